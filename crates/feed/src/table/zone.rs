//! Finds the time zone that a table states: in the header of its times, in a column, or in a title.

use super::columns::Columns;
use super::header::Header;
use super::header_row::Row;
use super::time_parts::{Part, Parts};
use super::{Kind, names};
use crate::TimeFormat;
use crate::error::excerpt;
use crate::time::{Clock, ClockZone, abbreviation, shared_abbreviation};

use nb_time::{Span, Zone};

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

/// Abbreviations that are also words, and so name a zone only where one is expected.
const WORDS: [&str; 2] = ["WEST", "WET"];

/// The zone of a table's times, and how it is known.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum TableZone {
    /// Each time has its own offset, or counts from 1970. The zone is for any that does not.
    InEachTime(ClockZone),
    Stated(ClockZone),
    Given(Zone),
    /// The same, and it overrules an abbreviation after each time.
    GivenOverTimes(Zone),
    Assumed,
}

impl TableZone {
    pub(super) fn zone(self) -> ClockZone {
        match self {
            Self::InEachTime(zone) | Self::Stated(zone) => zone,
            Self::Given(zone) | Self::GivenOverTimes(zone) => ClockZone::Named(zone),
            Self::Assumed => ClockZone::UTC,
        }
    }
}

/// A place that speaks of a zone, and the zone if it could be made out.
struct Statement {
    line: u32,
    text: String,
    zone: Option<ClockZone>,
}

/// A column of zones becomes the last of the `parts`, unless a zone is `given`.
pub(super) fn choose(
    columns: &Columns,
    header: &Header,
    (parts, format): (&mut Parts, &TimeFormat),
    given: Option<Zone>,
    earlier: Option<TableZone>,
    notes: &mut Vec<String>,
) -> TableZone {
    let evidence = || parts.iter().map(|part| &columns.evidence[part.0]);
    let fallback = ClockZone::Named(given.unwrap_or_default());
    if let Some(shared) = evidence().find_map(|it| it.shared_zone.clone()) {
        note_shared(&shared, given, notes);
        return given.map_or(TableZone::InEachTime(fallback), TableZone::GivenOverTimes);
    }
    let has_offsets = match format {
        TimeFormat::Epoch | TimeFormat::EpochMillis => true,
        TimeFormat::Pattern(pattern) => ["%z", "%:z", "%#z", "%s", "%+"]
            .iter()
            .any(|it| pattern.contains(it)),
        _ => evidence().any(|it| it.has_offset),
    };
    if has_offsets {
        return TableZone::InEachTime(fallback);
    }
    let in_header = parts.iter().flat_map(|part| {
        header
            .about(part.0)
            .chain([(header.line, &*columns.names[part.0])])
    });
    let mut statements = Vec::from_iter(in_header.filter_map(of_header));
    if statements.is_empty()
        && let Some(column) = zone_column(columns, parts)
    {
        let evidence = &columns.evidence[column];
        let (line, text) = evidence.first.clone().unwrap_or_default();
        let varies_by_row =
            is_suffix(&text) && !matches!(format, TimeFormat::Pattern(_) | TimeFormat::Spreadsheet);
        if given.is_none() && varies_by_row && (text != "UTC" || evidence.distinct() > 1) {
            evidence
                .shared_zone
                .iter()
                .for_each(|it| note_shared(it, None, notes));
            parts.push((column, Part::Suffix));
            return TableZone::InEachTime(fallback);
        }
        let zone = of_setting(&text).filter(|_| evidence.distinct() == 1);
        statements.push(Statement { line, text, zone });
    }
    let below = |index: usize| header.titles.get(index + 1);
    let titles = header.titles.iter().enumerate();
    statements.extend(titles.filter_map(|(index, row)| of_title(row, below(index))));
    let stated = statements.iter().find_map(|it| Some((it, it.zone?)));
    match (given, stated, earlier) {
        (Some(given), stated, _) => {
            if let Some((Statement { line, .. }, zone)) = stated.filter(|it| it.1 != fallback) {
                notes.push(format!("line {line} gives the zone as {zone}, but the times were read in {given}, as --zone says"));
            }
            TableZone::Given(given)
        }
        (None, Some((statement, zone)), _) => {
            if ClockZone::named_plainly(&statement.text).is_none() {
                note_shared(&statement.text, None, notes);
            }
            TableZone::Stated(zone)
        }
        (None, None, Some(stated @ TableZone::Stated(_))) => stated,
        (None, None, _) => {
            notes.extend(statements.first().map(|Statement { line, text, .. }| {
                format!("line {line} may name the time zone, in {:?}, but the times were read as UTC; if that is wrong, give --zone", excerpt(text))
            }));
            TableZone::Assumed
        }
    }
}

fn note_shared(text: &str, given: Option<Zone>, notes: &mut Vec<String>) {
    notes.extend(shared_abbreviation(text).map(|(name, whose)| match given {
        Some(zone) => format!("times marked {name} were read in {zone}, as --zone says"),
        None => format!("{name} was taken for that of {whose}; if it is another, give --zone"),
    }));
}

/// Whether a time of day can end in this.
fn is_suffix(text: &str) -> bool {
    let is_offset = text.starts_with(['+', '-']) && text.len() > "+0".len();
    (is_offset || text.starts_with(|c: char| c.is_ascii_uppercase()))
        && Clock::parse(format!("00:00 {text}").as_bytes()).is_some_and(Clock::has_offset)
}

fn zone_column(columns: &Columns, parts: &Parts) -> Option<usize> {
    let after_time = parts.iter().map(|part| part.0 + 1).max();
    (0..columns.names.len()).find(|&column| {
        let name = &columns.names[column];
        let first = columns.evidence[column]
            .first
            .as_ref()
            .map_or("", |it| &it.1);
        let is_abbreviation = abbreviation(first.as_bytes()).is_some();
        let is_plain = (is_abbreviation && !WORDS.contains(&first))
            || ClockZone::named_plainly(first).is_some();
        let is_certain = !matches!(&*names::letters(name), "zone" | "offset");
        (names::is_zone(name)
            && !first.is_empty()
            && (is_certain || is_plain || (first.contains(':') && is_suffix(first))))
            || (name.is_empty() && after_time == Some(column) && is_abbreviation)
    })
}

fn of_header((line, text): (u32, &str)) -> Option<Statement> {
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
    let text = text.to_owned();
    (zone.is_some() || text.starts_with("(PDH-")).then_some(Statement { line, text, zone })
}

/// What follows the name of a setting.
fn of_setting(text: &str) -> Option<ClockZone> {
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
fn of_title(row: &Row, below: Option<&Row>) -> Option<Statement> {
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
    let zone = match is_on_times && !has_time {
        true => ClockZone::named(
            &Vec::from_iter(whole.split(' ').filter(|it| !WORDS.contains(it))).join(" "),
        )?,
        false => ClockZone::named_plainly(&whole)?,
    };
    let zone = Some(zone).filter(|_| !has_time);
    Some(Statement {
        line,
        text: whole,
        zone,
    })
}
