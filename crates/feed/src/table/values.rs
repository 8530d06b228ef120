//! How each column of values is named and written, and the reading of its cells.

use foldhash::{HashMap, HashSet};

use super::columns::Columns;
use super::roles::{Guess, Role};
use super::units::Unit;
use super::{Delimiter, Kind, notation, number};
use crate::collector::Collector;
use crate::error::excerpt;
use crate::{Decimal, Fault, Options, Place};

#[derive(Clone)]
pub(super) struct ValueColumn {
    pub(super) index: usize,
    pub(super) name: String,
    pub(super) decimal: Decimal,
    /// What stands beside its first number, if its numbers have units.
    pub(super) unit: Option<String>,
    /// Its units differ in size, so each number is converted to their base.
    pub(super) is_scaled: bool,
    /// Much of it is words, which belong to series that are no measures.
    pub(super) has_states: bool,
}

impl ValueColumn {
    pub(super) fn all(
        columns: &Columns,
        guesses: &[Guess],
        delimiter: Delimiter,
        options: &Options,
        notes: &mut Vec<String>,
    ) -> Result<Vec<Self>, Fault> {
        let named = names(columns, guesses, options, notes)?;
        let votes = |way: usize| {
            named
                .iter()
                .map(|it| columns.evidence[it.0].marks.only[way])
                .sum()
        };
        let file_votes = [votes(0), votes(1)];
        let describe = |(index, name): (usize, String)| {
            let column = &columns.evidence[index];
            let decimal = match options.decimal {
                Some(mark) => mark,
                None => notation::decimal_mark(column, file_votes, delimiter, notes)?,
            };
            let is_scaled = column.is_scaled();
            let unit = column
                .unit
                .clone()
                .filter(|_| is_scaled || column.is_mostly_quantities());
            if let (Some(unit), Some((line, found))) = (&unit, column.alien_unit.clone()) {
                let unit = excerpt(unit);
                return Err(Fault::MixedUnits { line, found, unit });
            }
            let has_states =
                unit.is_none() && column.count(Kind::Text) > (column.filled() / 5).max(2);
            let described = Self {
                index,
                name,
                decimal,
                unit,
                is_scaled,
                has_states,
            };
            notes.extend(described.note_of_scale().filter(|_| is_scaled));
            Ok(described)
        };
        named.into_iter().map(describe).collect()
    }

    pub(super) fn note_of_scale(&self) -> Option<String> {
        let (name, base) = (excerpt(&self.name), Unit::of(self.unit.as_ref()?).base());
        Some(format!(
            "column {name:?} has units of several sizes, and was converted to {base}"
        ))
    }

    /// The value of a cell, or NaN if it has none.
    pub(super) fn read(&self, text: &str, place: Place, collector: &mut Collector) -> f64 {
        self.number(text).unwrap_or_else(|| {
            if number::is_missing(text) {
                collector.omissions.note_empty(place);
            } else {
                let cause = || format!("expected a number, found {:?}", excerpt(text));
                collector.omissions.skip(place, cause);
            }
            f64::NAN
        })
    }

    fn number(&self, text: &str) -> Option<f64> {
        number::parse(text, self.decimal).or_else(|| {
            let (wanted, (number, found)) = (self.unit.as_deref()?, number::amount(text)?);
            let number = number::parse(number, self.decimal)?;
            if !self.is_scaled {
                return (found == wanted).then_some(number);
            }
            let unit =
                Some(Unit::of(found)).filter(|it| it.measures_the_same_as(Unit::of(wanted)))?;
            Some(unit.in_base(number)).filter(|it| it.is_finite())
        })
    }
}

/// The columns of values, each with a name of its own.
fn names(
    columns: &Columns,
    guesses: &[Guess],
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Vec<(usize, String)>, Fault> {
    let is_value = |index: usize| guesses[index].role() == Role::Value;
    // Numbers that a guess leaves out keep their place, so that no guess renames the others.
    let has_place = |&index: &usize| {
        let is_left_out = matches!(guesses[index], Guess::Noted(Role::Ignored, _));
        is_value(index)
            || (is_left_out
                && columns.evidence[index].is_numeric()
                && options.value_columns.is_empty()
                && !columns.has_header)
    };
    let places = (0..guesses.len()).filter(has_place).enumerate();
    let written = |(position, index): (usize, usize)| match &*columns.names[index] {
        "" if position == 0 => (index, "value".to_owned()),
        "" => (index, format!("value{}", position + 1)),
        name => (index, name.to_owned()),
    };
    let mut named = Vec::from_iter(places.filter(|it| is_value(it.1)).map(written));
    let taken = HashSet::from_iter(named.iter().map(|it| it.1.clone()));
    let (mut counts, mut first) = (HashMap::default(), None);
    for (index, name) in &mut named {
        let count: &mut usize = counts.entry(name.clone()).or_default();
        *count += 1;
        if *count > 1 {
            let numbered = format!("{name} ({count})");
            // With one name for all, the real ones are elsewhere.
            if taken.len() == 1 || taken.contains(&numbered) {
                return Err(Fault::RepeatedColumn(excerpt(name)));
            }
            first.get_or_insert_with(|| (*index + 1, excerpt(&numbered)));
            *name = numbered;
        }
    }
    notes.extend(first.map(|(column, name)| {
        format!("columns that repeat a name were numbered in their order, so that column {column} is {name:?}")
    }));
    Ok(named)
}
