//! Guesses what each column is for, from its name and its first cells.

use super::columns::Columns;
use super::further_times::{self, FirstTime};
use super::time_columns::TimeColumns;
use super::{Kind, names, remarks};
use crate::{Fault, Options};

/// A whole number this long would lose its last digits as a value, so it is a name.
const LEAST_INEXACT: f64 = 1e16;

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
    /// A few numbers before the time, in a table that has no header.
    UnnamedBeforeTime,
    /// The same under a name, in a table that has a `value`.
    BeforeTime,
    Unit,
    Status,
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
        let (time_column, first_time) =
            (time.columns().min().unwrap_or(0), FirstTime::of(self, time));
        let guess = |(index, given): (usize, &Option<Role>)| {
            given.map_or_else(|| self.guess(index, time_column, first_time), Guess::Sure)
        };
        let mut guesses = Vec::from_iter(given.iter().enumerate().map(guess));
        let free = Vec::from_iter((0..given.len()).filter(|&index| given[index].is_none()));
        if options.key_columns.is_empty() {
            self.find_ids_of_long_table(&mut guesses, &free, time);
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
        Ok(guesses)
    }

    fn has_plain_value(&self) -> bool {
        self.names.iter().any(|name| names::is_value(name))
    }

    /// Where rows share a time or have one `value`, even `sensor` heads names and not readings.
    fn find_ids_of_long_table(&self, guesses: &mut [Guess], free: &[usize], time: &TimeColumns) {
        let holds_readings = |&index: &usize| {
            guesses[index].role() == Role::Value && !names::hints_at_id(&self.names[index])
        };
        let is_long = self.has_plain_value()
            || (time.columns().all(|it| self.evidence[it].recurs)
                && (0..guesses.len()).any(|it| holds_readings(&it)));
        for &index in free.iter().filter(|_| is_long) {
            let (name, column) = (&self.names[index], &self.evidence[index]);
            if names::is_id_in_long_table(name)
                && column.is_numeric()
                && column.recurs
                && !column.has_marks
            {
                let is_plain = names::is_thing(name)
                    || column.distinct() == 1
                    || time.columns().all(|it| self.evidence[it].recurs);
                if is_plain {
                    guesses[index] = Guess::Noted(Role::Key, remarks::NUMERIC_KEY);
                }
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

    fn guess(&self, index: usize, time_column: usize, first_time: Option<FirstTime>) -> Guess {
        let (name, column) = (&self.names[index], &self.evidence[index]);
        // Hydrologists keep `time,value,flags` with no header, and flags in capitals.
        let is_third_of_three =
            !self.has_header && index == 2 && self.evidence[3..].iter().all(|it| it.filled() == 0);
        let looks_like_flags =
            !column.is_numeric() && (column.count(Kind::Empty) > 0 || !column.has_lower_case);
        if names::is_flags(name)
            || (names::ends_in_flag(name) && !column.is_numeric())
            || (names::is_quality_code(name) && column.is_whole())
            || (is_third_of_three && looks_like_flags && self.evidence[1].is_numeric())
        {
            Guess::Sure(Role::Flags)
        } else if names::is_value(name) {
            Guess::Sure(Role::Value)
        } else if column.filled() == 0 || names::is_remark(name) {
            Guess::Sure(Role::Ignored)
        } else if column.is_numeric()
            && let Some(remark) = further_times::remark(name, column, first_time)
        {
            Guess::Noted(Role::Ignored, remark)
        } else if column.is_numeric() {
            self.guess_of_numbers(index, index < time_column)
        } else {
            self.guess_of_text(index)
        }
    }

    fn guess_of_numbers(&self, index: usize, precedes_time: bool) -> Guess {
        let (name, column) = (&self.names[index], &self.evidence[index]);
        let is_counter = column.counts_up()
            && (names::may_number_rows(name) || (precedes_time && name.is_empty()));
        let is_padded =
            column.has_padding && column.first.as_ref().is_some_and(|it| it.1.len() > 4);
        let is_measured_interval = names::letters(name) == "interval" && column.has_many_values();
        let is_bookkeeping = (names::is_bookkeeping(name) && !is_measured_interval)
            || (name == "ms" && column.most == 0.0);
        // sysstat numbers the sum of all processors -1, and names a table's items in capitals.
        let is_sysstat_item = (name == "CPU" && column.least == -1.0)
            || (self.names[..index] == ["hostname", "interval", "timestamp"]
                && name.bytes().all(|it| it.is_ascii_uppercase()));
        let is_one_of_few = column.distinct() > 1
            && !column.has_many_values()
            && name.chars().all(char::is_alphabetic);
        let are_few_before_time = precedes_time && !column.has_many_values();
        // vmstat's idle time.
        let is_idle = name == "id" && self.names[..index].last().is_some_and(|it| it == "sy");
        if self.has_header && name.is_empty() {
            Guess::Noted(Role::Ignored, remarks::UNNAMED)
        } else if is_counter || (names::is_row_number(name) && !column.recurs) {
            Guess::Noted(Role::Ignored, remarks::ROW_NUMBERS)
        } else if names::is_position(name) {
            Guess::Suspected(Suspicion::Position)
        } else if self.repeats_the_time(index) {
            Guess::Noted(Role::Ignored, remarks::PART_OF_TIME)
        } else if !column.is_whole() || is_idle {
            Guess::Sure(Role::Value)
        } else if is_bookkeeping {
            Guess::Noted(Role::Ignored, remarks::BOOKKEEPING)
        } else if (names::is_id(name) && names::is_thing(name)) || is_sysstat_item {
            Guess::Suspected(Suspicion::ThingId)
        } else if names::is_id(name)
            || names::is_row_number(name)
            || (is_padded && column.distinct() == 1)
            || (column.least >= LEAST_INEXACT && !column.has_many_values())
        {
            Guess::Suspected(Suspicion::OtherId)
        } else if are_few_before_time && name.is_empty() {
            Guess::Suspected(Suspicion::UnnamedBeforeTime)
        } else if are_few_before_time && self.has_plain_value() {
            Guess::Suspected(Suspicion::BeforeTime)
        } else if names::is_code(name) {
            Guess::Noted(Role::Value, remarks::MAYBE_CODE)
        } else if names::hints_at_id(name) || (names::is_thing(name) && is_one_of_few) {
            Guess::Noted(Role::Value, remarks::MAYBE_ID)
        } else {
            Guess::Sure(Role::Value)
        }
    }

    fn guess_of_text(&self, index: usize) -> Guess {
        let (name, column) = (&self.names[index], &self.evidence[index]);
        let is_thing = names::is_thing(name) && !names::is_unit(name);
        // `200 OK` and `8GB` may be keys, but `950 ms` and `1.2 s` are readings.
        let varies_as_readings_do = !is_thing && (column.has_marks || column.has_many_values());
        let has_states = column.numbers() > 0
            && !is_thing
            && (column.is_mostly_numbers_and_states()
                || (names::is_state(name) && varies_as_readings_do));
        let is_qualified =
            |it: usize| self.evidence[it].is_numeric() && names::qualifies(name, &self.names[it]);
        if column.is_mostly_amounts() && column.other_unit.is_none() {
            Guess::Noted(Role::Value, remarks::WITH_UNITS)
        } else if column.is_all_quantities()
            && (varies_as_readings_do
                || (column.is_scaled()
                    && column.is_mostly_amounts()
                    && !is_thing
                    && column.distinct() > 4))
        {
            Guess::Sure(Role::Value)
        } else if has_states {
            Guess::Noted(Role::Value, remarks::WITH_STATES)
        } else if column.is_mostly(Kind::Date) || column.is_mostly(Kind::Clock) {
            Guess::Noted(Role::Ignored, remarks::FURTHER_TIMES)
        } else if column.is_most(column.booleans) {
            Guess::Noted(Role::Ignored, remarks::BOOLEANS)
        } else if column.count(Kind::Empty) > column.filled() {
            Guess::Noted(Role::Ignored, remarks::MOSTLY_EMPTY)
        } else if column.is_mostly_amounts() {
            Guess::Noted(Role::Key, remarks::SEVERAL_UNITS)
        } else if names::is_unit(name) {
            Guess::Suspected(Suspicion::Unit)
        } else if is_thing || (names::is_id(name) && column.recurs) {
            Guess::Sure(Role::Key)
        } else if names::is_status(name) || index.checked_sub(1).is_some_and(is_qualified) {
            Guess::Suspected(Suspicion::Status)
        } else {
            Guess::Suspected(Suspicion::Text)
        }
    }
}
