//! Guesses what one column is for, from its name and its first cells.

use foldhash::HashSet;

use super::columns::Columns;
use super::further_times::{self, FirstTime};
use super::roles::{Guess, Role, Suspicion};
use super::time_columns::TimeColumns;
use super::{Kind, names, remarks};

/// A whole number this long would lose its last digits as a value, so it is a name.
const LEAST_INEXACT: f64 = 1e16;

/// What the rest of a table says that bears on a column.
pub(super) struct Surroundings<'a> {
    time_column: usize,
    first_time: Option<FirstTime>,
    /// Some column is named `value`.
    pub(super) has_plain_value: bool,
    /// Several columns hold only yes and no, and no rows share a time that they could tell apart.
    has_many_answers: bool,
    /// Words such as `M`, which stand among readings where there is none.
    fillers: HashSet<&'a str>,
}

impl<'a> Surroundings<'a> {
    pub(super) fn new(columns: &'a Columns, time: &TimeColumns) -> Self {
        let readings = columns.evidence.iter().filter(|it| it.has_marks);
        let words = readings
            .filter(|it| it.numbers() > 0)
            .filter_map(|it| it.only_word());
        let answers = columns.evidence.iter().filter(|it| it.is_yes_or_no());
        Self {
            time_column: time.columns().min().unwrap_or(0),
            first_time: FirstTime::of(columns, time),
            has_plain_value: columns.names.iter().any(|name| names::is_value(name)),
            has_many_answers: answers.count() >= 3 && !columns.shares_times(time),
            fillers: words.collect(),
        }
    }
}

impl Columns {
    pub(super) fn guess(&self, index: usize, around: &Surroundings) -> Guess {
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
        } else if names::is_description(name) {
            match column.is_mostly(Kind::Text) && column.count(Kind::Empty) == 0 {
                true => Guess::Suspected(Suspicion::Description),
                false => Guess::Sure(Role::Ignored),
            }
        } else if column.numbers() == 0
            && !(names::is_thing(name) || names::is_status(name))
            && column
                .only_word()
                .is_some_and(|it| around.fillers.contains(it))
        {
            Guess::Noted(Role::Ignored, remarks::ONLY_FILLER)
        } else if column.is_numeric()
            && let Some(remark) = further_times::remark(name, column, around.first_time)
        {
            Guess::Noted(Role::Ignored, remark)
        } else if column.is_numeric() {
            self.guess_of_numbers(index, around)
        } else {
            self.guess_of_text(index, around)
        }
    }

    fn guess_of_numbers(&self, index: usize, around: &Surroundings) -> Guess {
        let precedes_time = index < around.time_column;
        let (name, column) = (&self.names[index], &self.evidence[index]);
        let is_counter = column.counts_up()
            && (names::may_number_rows(name) || (precedes_time && name.is_empty()));
        let is_padded =
            column.has_padding && column.first.as_ref().is_some_and(|it| it.1.len() > 4);
        let is_measured_interval = names::letters(name) == "interval" && column.has_many_values();
        let is_bookkeeping = (names::is_bookkeeping(name) && !is_measured_interval)
            || (column.distinct() == 1 && column.first.as_ref().is_some_and(|it| it.1 == *name))
            || (name.eq_ignore_ascii_case("ms") && column.most == 0.0);
        // sysstat numbers the sum of all processors -1, and names a table's items in capitals.
        let is_sysstat_item = (name == "CPU" && column.least == -1.0)
            || (self.names[..index] == ["hostname", "interval", "timestamp"]
                && name.bytes().all(|it| it.is_ascii_uppercase()));
        let is_one_of_few = (column.distinct() > 1 || column.least >= 100.0)
            && !column.has_many_values()
            && name.chars().all(char::is_alphabetic);
        let are_few_before_time = precedes_time && !column.has_many_values();
        let is_id_with_point =
            names::is_id(name) && !column.has_true_fraction && !column.has_many_values();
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
        } else if !(column.is_whole() || is_id_with_point) || is_idle {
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
        } else if are_few_before_time && around.has_plain_value {
            Guess::Suspected(Suspicion::BeforeTime)
        } else if names::may_number_periods(name) && column.steps_by_one() {
            Guess::Noted(Role::Value, remarks::MAYBE_PERIOD)
        } else if names::is_code(name) || (names::is_status(name) && !column.has_many_values()) {
            Guess::Noted(Role::Value, remarks::MAYBE_CODE)
        } else if names::hints_at_id(name)
            || names::ends_like_id(name)
            || (names::is_thing(name) && is_one_of_few)
        {
            Guess::Noted(Role::Value, remarks::MAYBE_ID)
        } else {
            Guess::Sure(Role::Value)
        }
    }

    fn guess_of_text(&self, index: usize, around: &Surroundings) -> Guess {
        let (name, column) = (&self.names[index], &self.evidence[index]);
        let is_thing = names::is_thing(name) && !names::is_unit(name);
        // `200 OK` and `8GB` may be keys, but `950 ms` and `1.2 s` are readings.
        let varies_as_readings_do = !is_thing && (column.has_marks || column.has_many_values());
        let has_states = column.numbers() > 0
            && !is_thing
            && (column.is_mostly_numbers_and_states()
                || ((names::is_state(name) || column.only_word().is_some())
                    && varies_as_readings_do));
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
        } else if column.is_most(column.booleans)
            || (around.has_many_answers && column.is_yes_or_no())
        {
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
