//! Gives each column a role: the user's, or a guess that suits the table as a whole.

use super::column_guess::Surroundings;
use super::columns::Columns;
use super::time_columns::TimeColumns;
use super::{names, remarks};
use crate::{Fault, Options};

/// The most that a measure can have.
const MAX_KEYS: usize = 48;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// The time, or one of its parts.
    Time,
    Key,
    Value,
    Flags,
    /// The unit of a column of values, by which those are scaled.
    Unit,
    Ignored,
}

/// What a column may be, if its behaviour over the whole table bears that out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Suspicion {
    /// Text under a name that says nothing.
    Text,
    /// Numbers that name a thing that has series, such as a site.
    ThingId,
    /// Numbers that name something else, such as a batch or a row.
    OtherId,
    /// Numbers under a name such as `PTID`, where each series has rows of its own.
    IdInLongTable,
    /// A few numbers before the time, in a table that has no header.
    UnnamedBeforeTime,
    /// The same under a name, in a table that has a `value`.
    BeforeTime,
    Unit,
    Status,
    /// It may be a remark on the row, or say what the row measures.
    Description,
    /// A latitude or the like, which is a measure only if it moves.
    Position,
}

/// What has been made of a column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Guess {
    Sure(Role),
    /// With what the user is told of the column.
    Noted(Role, &'static str),
    Suspected(Suspicion),
}

impl Guess {
    /// The role that it has unless a suspicion is borne out.
    pub(super) fn role(self) -> Role {
        match self {
            Self::Sure(role) | Self::Noted(role, _) => role,
            Self::Suspected(Suspicion::Position) => Role::Value,
            Self::Suspected(_) => Role::Key,
        }
    }
}

impl Columns {
    pub(super) fn guess_roles(
        &self,
        time: &TimeColumns,
        options: &Options,
    ) -> Result<Vec<Guess>, Fault> {
        let mut given = vec![None; self.names.len()];
        let flags = [
            ("--key-column", &options.key_columns, Role::Key),
            ("--value-column", &options.value_columns, Role::Value),
            ("--ignore-column", &options.ignored_columns, Role::Ignored),
        ];
        for (flag, names, role) in flags {
            for index in self.find_all(flag, names)? {
                given[index] = Some(role);
            }
        }
        time.columns().for_each(|it| given[it] = Some(Role::Time));
        let around = Surroundings::new(self, time);
        let guess = |(index, given): (usize, &Option<Role>)| {
            given.map_or_else(|| self.guess(index, &around), Guess::Sure)
        };
        let mut guesses = Vec::from_iter(given.iter().enumerate().map(guess));
        let free = Vec::from_iter((0..given.len()).filter(|&index| given[index].is_none()));
        if options.key_columns.is_empty() {
            self.find_ids_of_long_table(&mut guesses, &free, time, around.has_plain_value);
        }
        self.find_some_value(&mut guesses, &free);
        for index in free {
            let is_overruled = match guesses[index].role() {
                Role::Key => !options.key_columns.is_empty(),
                Role::Value => !options.value_columns.is_empty(),
                _ => false,
            };
            if is_overruled {
                guesses[index] = Guess::Sure(Role::Ignored);
            }
        }
        if options.key_columns.is_empty() {
            self.leave_out_excess_keys(&mut guesses);
        }
        Ok(guesses)
    }

    /// Where rows share a time or have one `value`, even `sensor` heads names and not readings.
    fn find_ids_of_long_table(
        &self,
        guesses: &mut [Guess],
        free: &[usize],
        time: &TimeColumns,
        has_plain_value: bool,
    ) {
        let holds_readings = |index: usize| {
            let name = &self.names[index];
            guesses[index].role() == Role::Value
                && !names::hints_at_id(name)
                && !name.ends_with("ID")
        };
        let shares_times = self.shares_times(time);
        let is_long = has_plain_value || (shares_times && (0..guesses.len()).any(holds_readings));
        for &index in free.iter().filter(|_| is_long) {
            let (name, column) = (&self.names[index], &self.evidence[index]);
            if !(column.is_numeric() && column.recurs && !column.has_marks) {
                continue;
            }
            let is_plain = names::is_thing(name) || column.distinct() == 1 || shares_times;
            if names::is_id_in_long_table(name) {
                if is_plain {
                    guesses[index] = Guess::Noted(Role::Key, remarks::NUMERIC_KEY);
                }
            } else if name
                .strip_suffix("ID")
                .is_some_and(|it| !names::may_number_periods(it))
            {
                guesses[index] = Guess::Suspected(Suspicion::IdInLongTable);
            }
        }
    }

    /// A wide table may have more constant text than a measure can have keys.
    fn leave_out_excess_keys(&self, guesses: &mut [Guess]) {
        let is_constant_key =
            |&it: &usize| guesses[it].role() == Role::Key && self.evidence[it].distinct() == 1;
        let constant = Vec::from_iter((0..guesses.len()).filter(is_constant_key));
        let values = guesses.iter().filter(|it| it.role() == Role::Value).count();
        if (MAX_KEYS + 1..values).contains(&constant.len()) {
            for index in constant {
                guesses[index] = Guess::Noted(Role::Ignored, remarks::EXCESS_KEY);
            }
        }
    }

    /// A table is meant to have a value, so if none is plain, a doubtful one will do.
    fn find_some_value(&self, guesses: &mut [Guess], free: &[usize]) {
        let is_value = |guess: &Guess| {
            matches!(
                guess,
                Guess::Sure(Role::Value) | Guess::Noted(Role::Value, _)
            )
        };
        if guesses.iter().any(is_value) {
            return;
        }
        let usable = free.iter().copied().filter(|&index| {
            let (name, column) = (&self.names[index], &self.evidence[index]);
            column.has_readings()
                && guesses[index].role() != Role::Flags
                && !(names::is_row_number(name) || (self.has_header && name.is_empty()))
        });
        let positions = Vec::from_iter(
            usable
                .clone()
                .filter(|&it| guesses[it].role() == Role::Value),
        );
        let rank = |&index: &usize| {
            (
                !names::is_id(&self.names[index]),
                self.evidence[index].distinct(),
            )
        };
        match usable.max_by_key(rank) {
            _ if !positions.is_empty() => positions
                .iter()
                .for_each(|&it| guesses[it] = Guess::Sure(Role::Value)),
            Some(index) => guesses[index] = Guess::Sure(Role::Value),
            None => {}
        }
    }
}
