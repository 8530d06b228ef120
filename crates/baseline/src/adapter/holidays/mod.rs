//! The days of the option `holidays`, from a list of dates or an iCalendar file.

mod icalendar;

use std::fs;

use chrono::{NaiveDate, NaiveTime};
use nb_abi::{Host, Level, Result};
use nb_time::{Span, Timestamp, Zone};

/// A first and a last day.
type Days = (NaiveDate, NaiveDate);

/// A line's number, and what is wrong with it.
type Fault = (usize, String);

const EXPECTED: &str =
    "expected a date such as 2026-12-25, or a range such as 2026-12-24..2026-12-26";
/// What may stand between the two dates of a range.
const RANGE_MARKS: [&str; 6] = ["..", "/", "to", "--", "-", "–"];

pub(crate) struct Holidays {
    /// In order, with days between them.
    runs: Vec<Days>,
    zone: Zone,
}

impl Holidays {
    pub(super) fn read(host: &Host, file: &str, zone: Zone) -> Result<Self> {
        let bytes = fs::read(file)
            .map_err(|error| format!("option holidays: cannot read {file}: {error}"))?;
        let text = nb_text::decode(&bytes)
            .replace("\r\n", "\n")
            .replace('\r', "\n");
        let days = match icalendar::is_one(&text) {
            true => icalendar::read(&text),
            false => read_list(&text),
        };
        let mut runs =
            days.map_err(|(line, cause)| format!("option holidays: {file}:{line}: {cause}"))?;
        if runs.is_empty() {
            host.log(
                Level::Warning,
                format_args!("option holidays: {file} names no day"),
            );
        }
        runs.sort_unstable();
        runs.dedup_by(|next, run| {
            let joins = run.1.succ_opt().is_none_or(|after| next.0 <= after);
            if joins {
                run.1 = run.1.max(next.1);
            }
            joins
        });
        Ok(Self { runs, zone })
    }

    /// When the holidays that hold `time` are over, if any do.
    pub(super) fn end(&self, time: Timestamp) -> Option<Timestamp> {
        let day = self.zone.wall_clock(time).date();
        let &(first, last) = self
            .runs
            .get(self.runs.partition_point(|run| run.1 < day))?;
        let midnight = (first <= day)
            .then(|| last.succ_opt())??
            .and_time(NaiveTime::MIN);
        // Where the clocks change at midnight, there may be none.
        let end = self.zone.resolve(midnight).earliest();
        Some(end.unwrap_or_else(|| {
            time + Span::from_seconds((midnight - self.zone.wall_clock(time)).num_seconds())
        }))
    }
}

fn read_list(text: &str) -> std::result::Result<Vec<Days>, Fault> {
    let lines = (1..).zip(text.lines());
    let lines = lines.map(|(number, line)| (number, line.split('#').next().unwrap_or_default()));
    let lines = lines.filter(|(_, line)| !line.trim_matches(is_filler).is_empty());
    lines
        .skip_while(|(_, line)| is_header(line))
        .map(|(number, line)| read_line(line).map_err(|cause| (number, cause)))
        .collect()
}

/// Whether a line is the header of a table such as `date,name`.
fn is_header(line: &str) -> bool {
    let first = line.split(is_filler).find(|cell| !cell.is_empty());
    first.is_some_and(|it| it.eq_ignore_ascii_case("date")) && !line.contains(char::is_numeric)
}

/// What a spreadsheet puts around and between cells.
fn is_filler(character: char) -> bool {
    character.is_whitespace() || [',', ';', '"'].contains(&character)
}

/// A date or a range, and then perhaps its name.
fn read_line(line: &str) -> std::result::Result<Days, String> {
    let refuse = || format!("{EXPECTED}, found {:?}", line.trim());
    let (first, rest) = date(line).ok_or_else(refuse)?;
    let marked = RANGE_MARKS
        .iter()
        .find_map(|mark| date(rest.trim_start().strip_prefix(mark)?));
    let (last, name) = marked.unwrap_or((first, rest));
    // Two numbers in a name are more likely a second date, a mistyped one, or a time of day.
    let numbers = name
        .split(|c: char| !c.is_ascii_digit())
        .filter(|it| !it.is_empty());
    // So is a number after a mark, as in `2026-12-24 to 26`.
    let is_cut_short = RANGE_MARKS
        .iter()
        .filter_map(|mark| name.trim_start().strip_prefix(mark))
        .any(|end| {
            end.split(is_filler)
                .find(|it| !it.is_empty())
                .is_some_and(|it| it.parse::<u8>().is_ok())
        });
    if !(name.is_empty() || name.starts_with(is_filler)) || numbers.count() > 1 || is_cut_short {
        return Err(refuse());
    }
    match first <= last {
        true => Ok((first, last)),
        false => Err(format!(
            "the range ends on {last}, before it starts on {first}"
        )),
    }
}

/// A date in the one order that cannot be misread, and what follows it.
fn date(text: &str) -> Option<(NaiveDate, &str)> {
    let (date, rest) = text
        .trim_start_matches(is_filler)
        .split_at_checked("2026-12-25".len())?;
    let has_year = date.bytes().take(4).all(|it| it.is_ascii_digit());
    Some((date.parse().ok().filter(|_| has_year)?, rest))
}
