//! Makes out a time zone in a header or a title.

use nb_time::Span;

use super::header_row::Row;
use super::words::Words;
use super::{Kind, names};
use crate::time::{ClockZone, has_garbled_offset};

/// What a setting of the zone is called, without spaces or marks.
const SETTINGS: [&str; 8] = [
    "timezone",
    "zeitzone",
    "fuseauhoraire",
    "zonahoraria",
    "utcoffset",
    "gmtoffset",
    "offsetfromutc",
    "tz",
];

/// These say that times are not in UTC, and not which zone they are in.
const LOCAL: Words = Words("local lst ldt lokal ortszeit locale");

/// Abbreviations that are also words, and so name a zone only where one is expected.
pub(super) const WORDS: [&str; 2] = ["WEST", "WET"];

/// A place that speaks of a zone, and the zone if it could be made out.
pub(super) struct Statement {
    pub(super) line: u32,
    pub(super) text: String,
    pub(super) zone: Option<ClockZone>,
}

pub(super) fn of_header((line, text): (u32, &str)) -> Option<Statement> {
    // Windows's Performance Monitor ends with the minutes by which the zone is behind UTC.
    let behind = || {
        let (_, minutes) = text.strip_suffix(')')?.rsplit_once('(')?;
        ClockZone::fixed(Span::MINUTE * -i64::from(minutes.parse::<i16>().ok()?))
    };
    let offset = || {
        let mut words = text.split([' ', '(', ')', '[', ']', ',']);
        ClockZone::of_offset(
            words.find(|it| it.starts_with(['+', '-']) && it.len() >= "+0100".len())?,
        )
    };
    let zone = match text.starts_with("(PDH-") {
        true => behind(),
        false => ClockZone::named(text)
            .or_else(|| ClockZone::named(&text.to_uppercase()))
            .or_else(offset),
    };
    let is_unclear = says_local(text) || text.starts_with("(PDH-") || has_garbled_offset(text);
    let text = text.to_owned();
    (zone.is_some() || is_unclear).then_some(Statement { line, text, zone })
}

/// What follows the name of a setting.
pub(super) fn of_setting(text: &str) -> Option<ClockZone> {
    let seconds = text
        .parse()
        .ok()
        .filter(|it: &i32| it.unsigned_abs() >= 1_800);
    let in_seconds = || ClockZone::fixed(Span::from_seconds(seconds?.into()));
    let offset = || ClockZone::of_offset(text.split([' ', '(']).next()?);
    let named = || ClockZone::named(&text.to_uppercase());
    ClockZone::named(text)
        .or_else(in_seconds)
        .or_else(offset)
        .or_else(named)
}

/// `Time zone: X`, a cell `timezone` beside or above its value, or a remark on the times.
pub(super) fn of_title(row: &Row, below: Option<&Row>) -> Option<Statement> {
    let (line, whole) = (row.line, row.cells.join(" "));
    let is_setting = |name: &str| {
        let name = names::letters(name);
        SETTINGS
            .iter()
            .any(|it| name == *it || (it.len() > 2 && name.contains(it)))
    };
    let in_cells = || {
        let is_name =
            |cell: &String| is_setting(cell) && !cell.trim_end_matches(':').contains([':', '=']);
        let column = row.cells.iter().position(is_name)?;
        let beside = row
            .cells
            .get(column + 1)
            .filter(|it| of_setting(it).is_some());
        let under = below.filter(|it| it.cells.len() == row.cells.len() && row.filled() > 2);
        let value = beside.or(under.and_then(|it| it.cells.get(column)));
        value
            .or(row.cells.get(column + 1).filter(|_| row.filled() == 2))
            .cloned()
    };
    let after_mark = || {
        let mut pieces = whole.split([':', '=']).scan(0, |end, piece| {
            *end += piece.len() + 1;
            Some((piece, *end))
        });
        let (_, end) = pieces.find(|it| is_setting(it.0))?;
        Some(whole.get(end..)?.trim().to_owned())
    };
    if let Some(text) = in_cells().or_else(after_mark).filter(|it| !it.is_empty()) {
        let zone = of_setting(&text).or_else(|| ClockZone::named_plainly(&whole));
        return Some(Statement { line, text, zone });
    }
    // The zone beside a time is that of the export, which need not be that of the data.
    let words = || whole.split([' ', ',', ';', '(', ')']);
    let is_clock =
        |word: &str| word.contains(':') && word.starts_with(|c: char| c.is_ascii_digit());
    let has_time = words().any(is_clock) || row.count(|kind| kind == Kind::Clock) > 0;
    let lower = whole.to_lowercase();
    let is_on_times = ["time", "zeit", "heure", "hora", "dates"]
        .iter()
        .any(|it| lower.contains(it));
    let named = ClockZone::named(
        &Vec::from_iter(whole.split(' ').filter(|it| !WORDS.contains(it))).join(" "),
    );
    let zone = match (has_time, is_on_times) {
        (true, _) => None,
        (false, true) => named,
        (false, false) => ClockZone::named_plainly(&whole),
    };
    let zone = zone.or_else(|| before_position(row));
    let is_unclear = named.is_some_and(|it| it != ClockZone::UTC)
        || (!has_time && (has_garbled_offset(&whole) || (is_on_times && says_local(&whole))));
    let text = whole;
    (zone.is_some() || is_unclear).then_some(Statement { line, text, zone })
}

fn says_local(text: &str) -> bool {
    text.split(|c: char| !c.is_alphabetic())
        .any(|word| LOCAL.has(word))
}

/// Weather files give a site's offset, latitude and longitude in a row, with no word for any.
fn before_position(row: &Row) -> Option<ClockZone> {
    let is_precise = |cell: &String| cell.split_once('.').is_some_and(|it| it.1.len() >= 3);
    row.cells.array_windows().find_map(|cells: &[String; 3]| {
        let [offset, latitude, longitude] = cells.each_ref().map(|it| it.parse::<f64>().ok());
        let is_position = cells[1..].iter().all(is_precise) && latitude?.abs() <= 90.0;
        // The sun passes 15 degrees an hour.
        let fits = (offset? - longitude? / 15.0).abs() <= 1.5 && longitude?.abs() > 22.5;
        ClockZone::of_offset(&cells[0]).filter(|_| is_position && fits)
    })
}
