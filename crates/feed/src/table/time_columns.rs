//! Decides which columns give a row's time, and how they write it.

use super::columns::Columns;
use super::evidence::Evidence;
use super::header::Header;
use super::time_parts::{Part, Parts};
use super::zone::{self, TableZone};
use super::{Kind, names, notation};
use crate::{Fault, Options, Source, TimeFormat};

#[derive(Clone)]
pub(super) struct TimeColumns {
    /// Largest first.
    pub(super) parts: Parts,
    pub(super) format: TimeFormat,
    pub(super) zone: TableZone,
    /// The format, unless its order of day and month is arbitrary.
    format_to_inherit: Option<TimeFormat>,
}

/// From [`Columns::time_rank`]: columns up to this one hold dates or counts of seconds for certain.
const SURE_RANK: u8 = 2;

impl TimeColumns {
    /// A table inherits what it does not settle from an `earlier` one of its file.
    pub(super) fn choose(
        columns: &Columns,
        (source, header): (&Source, &Header),
        earlier: Option<&Self>,
        options: &Options,
        notes: &mut Vec<String>,
    ) -> Result<Self, Fault> {
        let mut parts = columns.time_parts(options)?;
        let (main, part) = parts[0];
        let stated = header
            .about(main)
            .find_map(|it| notation::stated_order(it.1));
        let order = stated.or(earlier.and_then(|it| it.format_to_inherit.clone()));
        let is_arbitrary = order.is_none() && columns.evidence[main].orders.is_undecided();
        let format = match &options.time_format {
            Some(format) => format.clone(),
            None if part == Part::Year => TimeFormat::Iso,
            None => notation::time_format(&columns.evidence[main], order)?,
        };
        let is_small = |it: &Evidence| it.is_mostly(Kind::Number) && !it.is_most(it.compact_dates);
        let is_guess = options.time_columns.is_empty() && parts.len() == 1;
        let is_doubtful = match header.has_names {
            true => names::letters(&columns.names[main]).len() <= 2,
            false => !header.titles.is_empty(),
        };
        if is_guess && is_doubtful && is_small(&columns.evidence[main]) {
            let label = columns.label(main);
            notes.push(format!("column {label} was taken for seconds since 1970; if it is a measure, give --time-column"));
        }
        let given = source.given_zone(options);
        let earlier = earlier.map(|it| it.zone);
        let zone = zone::choose(
            columns,
            header,
            (&mut parts, &format),
            given,
            earlier,
            notes,
        );
        Ok(Self {
            parts,
            format_to_inherit: (!is_arbitrary).then(|| format.clone()),
            format,
            zone,
        })
    }

    pub(super) fn columns(&self) -> impl Iterator<Item = usize> + Clone {
        self.parts.iter().map(|part| part.0)
    }
}

impl Columns {
    /// Whether the first row's time comes again, as it does where each series has rows of its own.
    pub(super) fn shares_times(&self, time: &TimeColumns) -> bool {
        time.columns().all(|it| self.evidence[it].recurs)
    }

    fn time_parts(&self, options: &Options) -> Result<Parts, Fault> {
        let given = self.find_all("--time-column", &options.time_columns)?;
        let mut taken = self.find_all("--ignore-column", &options.ignored_columns)?;
        let candidates = (0..self.names.len()).filter(|index| !taken.contains(index));
        let best = candidates
            .filter_map(|index| Some((self.time_rank(index)?, index)))
            .min();
        taken.extend(self.find_all("--key-column", &options.key_columns)?);
        taken.extend(self.find_all("--value-column", &options.value_columns)?);
        let is_free = |column: usize| !taken.contains(&column);
        let is_spelled_out = matches!(options.time_format, Some(TimeFormat::Pattern(_)));
        let apart = self
            .date_parts()
            .filter(|parts| !is_spelled_out && parts.iter().all(|part| is_free(part.0)));
        let mut parts = match (&given[..], best, apart) {
            ([_, _, ..], ..) if is_spelled_out => {
                return Ok(given.iter().map(|&it| (it, Part::Whole)).collect());
            }
            ([_, _, ..], ..) => return Ok(self.given_parts(&given)),
            (&[year], _, Some(parts)) if parts[0].0 == year => parts,
            (&[column], ..) => vec![(column, Part::Whole)],
            ([], Some((..=SURE_RANK, column)), _) => vec![(column, Part::Whole)],
            ([], _, Some(parts)) => parts,
            ([], Some((_, column)), None) => {
                if options.time_format.is_none() {
                    self.refuse_numbers_that_are_no_times(column)?;
                }
                vec![(column, Part::Whole)]
            }
            ([], None, None) => return Err(self.no_time()),
        };
        let is_a_day = match parts[..] {
            [(column, _)] => self.evidence[column].holds_days(),
            _ => parts[parts.len() - 1].1 != Part::Month,
        };
        if is_a_day {
            self.add_time_of_day(&mut parts, is_free);
        }
        let (last, part) = parts[parts.len() - 1];
        let next = self.evidence.get(last + 1).and_then(|it| it.first.as_ref());
        if part != Part::Whole
            && is_free(last + 1)
            && next.is_some_and(|it| names::is_half_of_day(&it.1))
        {
            parts.push((last + 1, Part::Suffix));
        }
        Ok(parts)
    }

    /// How likely a column is to hold the times: the lower, the likelier.
    fn time_rank(&self, index: usize) -> Option<u8> {
        let column = &self.evidence[index];
        let named = names::is_time(&self.names[index]);
        let (dates, epochs) = (column.is_mostly(Kind::Date), column.is_mostly(Kind::Epoch));
        if names::is_time_of_sky(&self.names[index]) {
            return dates.then_some(u8::MAX);
        }
        let precise = dates && column.has_time_of_day;
        let name = names::letters(&self.names[index]);
        let mentions_time =
            name.contains("time") || name.contains("date") || name.contains("datum");
        let ranks = [
            named && (precise || epochs),
            precise,
            dates,
            (named || name.starts_with("yyyy")) && column.is_most(column.compact_dates),
            named && column.filled() > 0,
            epochs && (index == 0 || !self.has_header),
            index == 0 && !self.has_header && column.filled() > 0,
            mentions_time && (epochs || column.is_most(column.compact_dates)),
        ];
        ranks.iter().position(|&holds| holds).map(|rank| rank as u8)
    }

    /// Any number is a count of seconds since 1970, but a year or a logger's number is not meant so.
    fn refuse_numbers_that_are_no_times(&self, index: usize) -> Result<(), Fault> {
        let column = &self.evidence[index];
        let is_small = column.is_mostly(Kind::Number) && !column.is_most(column.compact_dates);
        // Rows that share a time need a key, and a year comes first.
        let has_keys = self
            .evidence
            .iter()
            .any(|it| it.is_mostly(Kind::Text) && it.distinct() > 1);
        let is_year = (1_900.0..2_100.0).contains(&column.most);
        let cause = if !is_small {
            return Ok(());
        } else if !self.has_header && self.evidence.iter().any(|it| it.is_mostly(Kind::Clock)) {
            "a time of day stands in another column; give --time-column for each part of the time, and --time-format"
        } else if column.has_padding && column.first.as_ref().is_some_and(|it| it.1.len() == 6) {
            "six digits can be a date in three ways; give --time-format, such as %m%d%y"
        } else if !self.has_header
            && (column.mostly_stands_still() || column.distinct() == 1 && column.recurs)
            && (is_year || !has_keys)
        {
            "give --time-column once for each part of the time, from the year down"
        } else {
            return Ok(());
        };
        let (line, found) = column.first.clone().unwrap_or_default();
        Err(Fault::UnusableTimes { line, found, cause })
    }

    fn no_time(&self) -> Fault {
        let with = |kind| self.evidence.iter().find(|it| it.is_mostly(kind));
        let has_digits = self.evidence.iter().filter(|it| it.has_digits()).count();
        match with(Kind::Clock).or(self.evidence.iter().find(|it| it.first.is_some())) {
            Some(column) if has_digits >= 2 || column.is_mostly(Kind::Clock) => {
                notation::no_time(column)
            }
            _ => Fault::NoRows,
        }
    }
}
