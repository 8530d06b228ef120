//! Finds the time zone that a table states: in the header of its times, in a column, or in a title.

use nb_time::Zone;

use super::columns::Columns;
use super::header::Header;
use super::names;
use super::time_parts::{Part, Parts};
use super::zone_statement::{Statement, WORDS, of_header, of_setting, of_title};
use crate::TimeFormat;
use crate::error::excerpt;
use crate::time::{Clock, ClockZone, abbreviation, shared_abbreviation};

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
        // A JSON field has its name in no header.
        let name = (header.line.max(1), &*columns.names[part.0]);
        header.about(part.0).chain([name])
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
