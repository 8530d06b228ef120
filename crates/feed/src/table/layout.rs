//! Everything needed to read a table's rows.

use super::behaviour::{self, Constant};
use super::columns::Columns;
use super::header::Header;
use super::probe::Probe;
use super::record::Body;
use super::roles::{Guess, Role, Suspicion};
use super::time_columns::TimeColumns;
use super::values::ValueColumn;
use super::{names, numeric_key};
use crate::collector::KeyList;
use crate::{Fault, Options};

/// A very wide file could have a note for each column.
const MAX_NOTES: usize = 10;

#[derive(Clone)]
pub(crate) struct Layout {
    pub(super) body: Body,
    pub(super) names: Vec<String>,
    pub(super) roles: Vec<Role>,
    /// Keys that come before those of the columns, such as the name of a sheet.
    pub(super) titles: Vec<String>,
    /// The key columns, outermost first.
    pub(super) keys: Vec<usize>,
    pub(super) constants: Vec<Constant>,
    pub(super) time: TimeColumns,
    pub(super) values: Vec<ValueColumn>,
}

impl Layout {
    pub(super) fn decide(
        Probe { body, columns, .. }: Probe,
        header: &Header,
        earlier: Option<&TimeColumns>,
        options: &Options,
        notes: &mut Vec<String>,
    ) -> Result<Self, Fault> {
        let time = TimeColumns::choose(&columns, (&body.source, header), earlier, options, notes)?;
        let mut guesses = columns.guess_roles(&time, options)?;
        if !guesses.iter().any(|guess| guess.role() == Role::Value) {
            return Err(no_values(&columns, &time));
        }
        if options.key_columns.is_empty() && options.value_columns.is_empty() {
            numeric_key::find(&body, &columns, &time, &mut guesses)?;
        }
        let constants = behaviour::settle(&body, &columns.names, &time, &mut guesses)?;
        let roles = Vec::from_iter(guesses.iter().map(|guess| guess.role()));
        let values = ValueColumn::all(&columns, &guesses, body.syntax.custom(), options, notes)?;
        note_guesses(&columns, &guesses, notes);
        notes.extend(header.note());
        let given = columns.find_all("--key-column", &options.key_columns)?;
        let mut keys = Vec::from_iter((0..roles.len()).filter(|&it| roles[it] == Role::Key));
        keys.sort_by_key(|key| given.iter().position(|it| it == key));
        let mut names = columns.names;
        for value in values.iter() {
            if !names[value.index].is_empty() {
                names[value.index].clone_from(&value.name);
            }
        }
        Ok(Self {
            body,
            names,
            roles,
            titles: Vec::new(),
            keys,
            constants,
            time,
            values,
        })
    }

    /// The headers of the keys, outermost first.
    pub(crate) fn key_headers(&self) -> Vec<String> {
        let titles = self.titles.iter().map(|_| "table".to_owned());
        titles
            .chain(self.keys.iter().map(|&key| self.names[key].clone()))
            .collect()
    }

    pub(crate) fn has_spare_columns(&self) -> bool {
        self.roles.len() > self.time.parts.len() + 1
    }

    /// The identifiers that all its rows share.
    pub(super) fn constant_ids(&self) -> Vec<String> {
        let ids = self
            .constants
            .iter()
            .filter(|it| it.suspicion == Suspicion::ThingId);
        ids.map(|it| it.text.clone()).collect()
    }

    /// The keys with which every series starts.
    pub(super) fn first_keys(&self) -> KeyList {
        let mut keys = KeyList::default();
        self.titles.iter().for_each(|title| keys.push(title));
        keys
    }

    /// Whether the name of a column of values is the last key of its series. A lone `value` adds
    /// nothing to other keys.
    pub(super) fn values_are_keys(&self) -> bool {
        let has_keys = !(self.keys.is_empty() && self.titles.is_empty());
        !matches!(&self.values[..], [only] if has_keys && names::is_value(&only.name))
    }
}

/// Columns of which the same is said share a note.
fn note_guesses(columns: &Columns, guesses: &[Guess], notes: &mut Vec<String>) {
    let mut said: Vec<(&str, usize, usize)> = Vec::new();
    for (index, guess) in guesses.iter().enumerate() {
        if let Guess::Noted(_, note) = guess {
            match said.iter_mut().find(|it| it.0 == *note) {
                Some((.., more)) => *more += 1,
                None => said.push((note, index, 0)),
            }
        }
    }
    notes.truncate(MAX_NOTES);
    notes.extend(said.into_iter().map(|(note, index, more)| match more {
        0 => format!("column {} {note}", columns.label(index)),
        _ => format!("column {}, like {more} more, {note}", columns.label(index)),
    }));
}

fn no_values(columns: &Columns, time: &TimeColumns) -> Fault {
    let mut others = (0..columns.names.len()).filter(|it| !time.columns().any(|time| time == *it));
    if others.clone().next().is_none() {
        Fault::NoRows
    } else if others.any(|it| columns.evidence[it].has_readings()) {
        Fault::NoValues {
            columns: columns.list(),
        }
    } else {
        Fault::NoNumbers {
            columns: columns.list(),
        }
    }
}
