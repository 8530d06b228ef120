//! Names the formats that cannot be read, and says what to do instead.

use crate::Fault;
use crate::source::Start;

/// How binary files begin.
const MARKS: [(&[u8], &str); 20] = [
    (b"\x28\xb5\x2f\xfd", "a zstd archive; unpack it first"),
    (b"\xfd7zXZ\0", "an xz archive; unpack it first"),
    (b"BZh91AY", "a bzip2 archive; unpack it first"),
    (b"\x04\x22\x4d\x18", "an lz4 archive; unpack it first"),
    (b"7z\xbc\xaf", "a 7z archive; unpack it first"),
    (b"Rar!\x1a", "a RAR archive; unpack it first"),
    (b"\x1f\x8b", "gzip inside gzip; unpack it first"),
    (b"PAR1\x15", "a Parquet file; export it as CSV"),
    (b"ARROW1", "an Arrow or Feather file; export it as CSV"),
    (b"Obj\x01", "an Avro file; export it as CSV"),
    (
        b"SQLite format 3\0",
        "an SQLite database; export a table as CSV",
    ),
    (b"\x89HDF", "an HDF5 or NetCDF file; export it as CSV"),
    (b"CDF\x01", "a NetCDF file; export it as CSV"),
    (b"CDF\x02", "a NetCDF file; export it as CSV"),
    (b"TDSm", "a TDMS file; export it as CSV"),
    (
        b"\"TOB",
        "a Campbell logger's binary file; convert it to TOA5",
    ),
    (b"RRD\0", "an RRD database; export it with rrdtool fetch"),
    (
        b"\x96\xd5",
        "a binary file of sysstat; export it with sadf -d",
    ),
    (b"%PDF-", "a PDF document; export the data as CSV"),
    (b"\x89PNG", "a PNG picture; export the data as CSV"),
];

/// Refuses what could otherwise be mistaken for a table.
pub(super) fn refuse_known(start: &Start) -> Result<(), Fault> {
    let marked = MARKS.iter().find(|(mark, _)| start.bytes.starts_with(mark));
    let is_tar = start.bytes.get(257..262) == Some(b"ustar");
    let tar = is_tar.then_some("a tar archive; unpack it first");
    let kind = marked
        .map(|it| it.1)
        .or(tar)
        .or_else(|| of_text(&start.text));
    kind.map_or(Ok(()), |kind| Err(Fault::Foreign(kind)))
}

fn of_text(text: &str) -> Option<&'static str> {
    let first = text.trim_start().lines().next()?;
    let tag = first.get(..9).unwrap_or(first).to_ascii_lowercase();
    let starts = |starts: &[&str]| starts.iter().any(|it| tag.starts_with(it));
    let is_graphite_raw = first.split_once('|').is_some_and(|(series, values)| {
        let numbers = Vec::from_iter(series.rsplit(',').map_while(|it| it.parse::<u32>().ok()));
        matches!(numbers[..], [_, end, start] if start > 100_000_000 && end >= start)
            && !values.contains('|')
    });
    let is_sysstat = first.strip_prefix("Linux ").is_some_and(|it| {
        it.starts_with(|c: char| c.is_ascii_digit()) && it.contains(" (") && it.contains(") ")
    });
    let is_nem12_day = |line: &str| line.starts_with("300,20") && line.get(12..13) == Some(",");
    Some(
        if starts(&["<?xml", "<xport", "<rrd", "<!doctype", "<html"]) {
            if text.contains("<xport>") || text.contains("<rrd>") {
                "rrdtool's XML; use rrdtool fetch, or rrdtool xport --json"
            } else if text.contains("<html") || text.contains("<HTML") {
                "an HTML page; export the data as CSV"
            } else {
                "an XML document; export the data as CSV or JSON"
            }
        } else if first.starts_with("LOCATION,") && text.contains("\nDATA PERIODS,") {
            "an EnergyPlus weather file; export it as CSV with a header"
        } else if first.starts_with("100,NEM1")
            || (first.starts_with("200,") && text.lines().take(2).any(is_nem12_day))
        {
            "a meter's NEM12 file; export it as CSV with a row for each time"
        } else if first.starts_with("* Sea-Bird") {
            "a Sea-Bird file, whose seconds do not count from 1970; export it as CSV with dates"
        } else if first.starts_with("#separator ") {
            "a log of Zeek; have it written as JSON"
        } else if is_graphite_raw {
            "Graphite's raw format; ask it for format=json"
        } else if is_sysstat && !text.lines().take(4).any(|it| it.starts_with('#')) {
            "a report of sar, iostat or pidstat; export it with sadf -d or pidstat -hH"
        } else {
            return None;
        },
    )
}

/// Replaces a fault whose advice would mislead, since the file is no table at all.
pub(super) fn explain(fault: Fault, start: &Start) -> Fault {
    let text = &start.text;
    let is_control = |c: &char| c.is_control() && !c.is_whitespace();
    let has_line = |start: &str| text.lines().any(|line| line.starts_with(start));
    Fault::Foreign(if matches!(fault, Fault::Io(_) | Fault::Scratch(_)) {
        return fault;
    } else if 20 * text.chars().filter(is_control).count() > text.len() {
        "a binary file of an unknown kind; export it as CSV"
    } else if has_line("INSERT INTO ") || has_line("CREATE TABLE ") {
        "an SQL dump; export a table as CSV"
    } else if text.starts_with("AAA,progname,") {
        "a recording of nmon; export one of its sections as CSV"
    } else if text.contains("about: 'RRDtool") {
        "what an old rrdtool calls JSON; use rrdtool fetch"
    } else if text.trim_start().starts_with('<') {
        "an XML document; export the data as CSV or JSON"
    } else {
        return fault;
    })
}
