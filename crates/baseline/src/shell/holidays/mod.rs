//! The days of the option `holidays`, from a list of dates or an iCalendar file.

mod icalendar;

use std::fs;

use chrono::{NaiveDate, NaiveTime};
use nb_abi::Result;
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
    pub(super) fn read(file: &str, zone: Zone) -> Result<Self> {
        let bytes = fs::read(file)
            .map_err(|error| format!("option holidays: cannot read {file}: {error}"))?;
        let text = nb_text::decode(&bytes);
        let days = match icalendar::is_one(&text) {
            true => icalendar::read(&text),
            false => read_list(&text),
        };
        let mut runs =
            days.map_err(|(line, cause)| format!("option holidays: {file}:{line}: {cause}"))?;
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
    let lines = (1..).zip(
        text.split_terminator('\n')
            .flat_map(|line| line.trim_end().split('\r')),
    );
    let lines = lines.map(|(number, line)| (number, line.split('#').next().unwrap_or_default()));
    let lines = lines.filter(|(_, line)| !line.trim_matches(is_filler).is_empty());
    lines
        .map(|(number, line)| read_line(line).map_err(|cause| (number, cause)))
        .collect()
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
    if !(name.is_empty() || name.starts_with(is_filler)) || numbers.count() > 1 {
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
