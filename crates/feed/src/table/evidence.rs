//! What a column's cells reveal about it.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;

use super::units::Unit;
use super::{Delimiter, Kind, number, words};
use crate::Decimal;
use crate::error::excerpt;
use crate::time::{
    Clock, DateOrder, SPREADSHEET_LIKE, Written, compact, date, shared_abbreviation,
};

/// How many cells of one kind settle what a column holds.
const ENOUGH: u64 = 20;

const LONG_RUN: u64 = 2_000;

/// More different cells than a column of names or sizes is likely to have, and than are counted.
const MANY: usize = 9;

/// What loggers write for no value.
const SENTINELS: [f64; 8] = [
    -999.0, -999.9, -6_999.0, -7_999.0, -9_900.0, -9_999.0, -9_999.9, -99_999.0,
];

/// A cell to show in a message, with its line.
pub(super) type Example = (u32, String);

/// How cells divide between two ways of reading them.
#[derive(Clone, Default)]
pub(super) struct Votes {
    /// The cells that can be read only in the first way, and only in the second.
    pub(super) only: [u64; 2],
    /// The first cell that the two ways read differently.
    pub(super) doubt: Option<Example>,
}

impl Votes {
    fn add<T: PartialEq>(&mut self, readings: [Option<T>; 2], example: impl FnOnce() -> Example) {
        match readings {
            [Some(_), None] => self.only[0] += 1,
            [None, Some(_)] => self.only[1] += 1,
            [first, second] if first != second && self.doubt.is_none() => {
                self.doubt = Some(example());
            }
            _ => {}
        }
    }

    pub(super) fn is_undecided(&self) -> bool {
        self.only == [0, 0]
    }
}

#[derive(Clone, Default)]
pub(super) struct Evidence {
    kinds: [u64; Kind::COUNT],
    /// The first cell that is not empty.
    pub(super) first: Option<Example>,
    /// Between a decimal point and a decimal comma.
    pub(super) marks: Votes,
    /// Between day first and month first.
    pub(super) orders: Votes,
    /// A whole number of four digits or more has no mark, so thousands are not parted.
    pub(super) has_ungrouped: bool,
    /// A number under a thousand has no mark, so decimals are not always written.
    pub(super) has_short_whole: bool,
    pub(super) has_time_of_day: bool,
    has_other_than_midnight: bool,
    pub(super) has_offset: bool,
    pub(super) has_dotted_date: bool,
    /// An abbreviation that several zones share.
    pub(super) shared_zone: Option<String>,
    pub(super) has_lower_case: bool,
    pub(super) compact_dates: u64,
    /// Numbers that lie where a spreadsheet's day numbers do, close to the one before.
    pub(super) day_numbers: u64,
    pub(super) booleans: u64,
    /// Words such as `off`.
    states: u64,
    /// Its name says that numbers may follow any number of words.
    awaits_numbers: bool,
    /// Text that is plainly a number with a unit.
    amounts: u64,
    /// Text that may be one, such as `512M`.
    sizes: u64,
    /// The unit of the first of either.
    pub(super) unit: Option<String>,
    /// The first that has another unit, and the first whose unit is not even a multiple of it.
    pub(super) other_unit: Option<Example>,
    pub(super) alien_unit: Option<Example>,
    /// The first cell comes again.
    pub(super) recurs: bool,
    /// The hashes of its first [`MANY`] different cells.
    cells: Vec<u64>,
    /// Some number is more than a run of digits.
    pub(super) has_marks: bool,
    has_fraction: bool,
    /// Some whole number starts with a zero.
    pub(super) has_padding: bool,
    pub(super) least: f64,
    pub(super) most: f64,
    pub(super) sentinel: Option<f64>,
    previous_number: Option<f64>,
    /// Numbers that are one more, or one less, than the one before.
    unit_steps: u64,
    still_steps: u64,
}

impl Evidence {
    pub(super) fn new(awaits_numbers: bool) -> Self {
        Self {
            awaits_numbers,
            least: f64::INFINITY,
            most: f64::NEG_INFINITY,
            ..Self::default()
        }
    }

    pub(super) fn add_empty(&mut self, count: u64) {
        self.kinds[Kind::Empty as usize] += count;
    }

    pub(super) fn add(&mut self, line: u32, text: &str) {
        // A long run of whole numbers is read only in wait for a decimal mark.
        if self.count(Kind::Number) > LONG_RUN
            && (1..=8).contains(&text.len())
            && text.bytes().all(|it| it.is_ascii_digit())
            && self.compact_dates + self.day_numbers == 0
        {
            self.kinds[Kind::Number as usize] += 1;
            self.has_ungrouped |= text.len() > 3;
            self.has_short_whole |= text.len() <= 3;
            self.unit_steps += u64::from(self.counts_up());
            return;
        }
        let kind = Kind::of(text);
        let example = || (line, excerpt(text));
        self.kinds[kind as usize] += 1;
        if kind != Kind::Empty {
            self.recurs |= self.first.as_ref().is_some_and(|(_, first)| first == text);
            self.first.get_or_insert_with(example);
        }
        if kind != Kind::Empty && self.cells.len() < MANY {
            let hash = FixedState::default().hash_one(text);
            self.cells
                .extend(Some(hash).filter(|it| !self.cells.contains(it)));
        }
        if self.shared_zone.is_none() && text.ends_with("ST") {
            self.shared_zone = shared_abbreviation(text).map(|it| it.0.to_owned());
        }
        match kind {
            Kind::Number | Kind::Epoch => self.add_number(text, example),
            Kind::Date => self.add_date(text, example),
            Kind::Clock => {
                self.has_offset |= Clock::parse(text.as_bytes()).is_some_and(Clock::has_offset)
            }
            Kind::Text => self.add_text(text, example),
            Kind::Empty | Kind::Missing => {}
        }
    }

    fn add_date(&mut self, text: &str, example: impl FnOnce() -> Example) {
        let orders = [DateOrder::DayFirst, DateOrder::MonthFirst];
        let dated = orders.iter().find_map(|&order| date(text, Some(order)));
        self.has_time_of_day |= dated.is_some_and(|(_, rest)| !rest.is_empty());
        let plain = Written::parse(text, None).is_some();
        let readings = orders.map(|order| Written::parse(text, Some(order)));
        if let Some(written) = readings[0].or(readings[1]) {
            self.has_other_than_midnight |= !written.is_midnight();
            self.has_offset |= written.instant().is_some();
        }
        match readings {
            // A date with points reads day first, unless another or the header rules that out.
            [Some(one), Some(other)] if plain => self.has_dotted_date |= one != other,
            _ => self.orders.add(readings, example),
        }
    }

    fn add_text(&mut self, text: &str, example: impl FnOnce() -> Example + Copy) {
        self.has_lower_case |= text.contains(char::is_lowercase);
        let is = |word: &str| word.eq_ignore_ascii_case(text);
        self.booleans += u64::from(is("true") || is("false"));
        let Some((number, unit)) = number::amount(text) else {
            // Only the first are looked up, since a column of names may be examined to its end.
            self.states += u64::from(
                self.states + ENOUGH * 5 >= self.count(Kind::Text) && words::STATES.has(text),
            );
            return;
        };
        match number::is_plain_amount(text, unit) {
            true => self.amounts += 1,
            false if Unit::of(unit).is_known => self.sizes += 1,
            false => return,
        }
        self.add_number(number, example);
        let first = self.unit.get_or_insert_with(|| unit.to_owned());
        if first != unit {
            self.other_unit.get_or_insert_with(example);
            if !Unit::of(first).measures_the_same_as(Unit::of(unit)) {
                self.alien_unit.get_or_insert_with(example);
            }
        }
    }

    fn add_number(&mut self, text: &str, example: impl FnOnce() -> Example) {
        let readings = [Decimal::Point, Decimal::Comma].map(|mark| number::parse(text, mark));
        self.marks.add(readings, example);
        self.has_marks |= !text.bytes().all(|byte| byte.is_ascii_digit());
        let digits = text.trim_start_matches('-');
        if digits.bytes().all(|byte| byte.is_ascii_digit()) {
            self.has_ungrouped |= digits.len() > 3;
            self.has_short_whole |= digits.len() <= 3;
            self.has_padding |= digits.len() > 1 && digits.starts_with('0');
        } else {
            self.has_fraction = true;
        }
        let is_recent = text.starts_with("19") || text.starts_with("20");
        self.compact_dates += u64::from(is_recent && compact(text).is_some());
        let number = readings[0].or(readings[1]).unwrap_or_default();
        let step = number - self.previous_number.replace(number).unwrap_or(number);
        self.day_numbers += u64::from(SPREADSHEET_LIKE.contains(&number) && step.abs() <= 7.0);
        self.unit_steps += u64::from(step.abs() == 1.0);
        self.still_steps += u64::from(step == 0.0);
        (self.least, self.most) = (self.least.min(number), self.most.max(number));
        if number < 0.0 && SENTINELS.contains(&number) {
            self.sentinel = Some(number);
        }
    }
}

/// What follows from the counts.
impl Evidence {
    /// How many different cells it has, up to [`MANY`].
    pub(super) fn distinct(&self) -> usize {
        self.cells.len()
    }

    pub(super) fn has_many_values(&self) -> bool {
        self.distinct() == MANY
    }

    pub(super) fn is_whole(&self) -> bool {
        self.is_numeric() && !self.has_fraction
    }

    pub(super) fn counts_up(&self) -> bool {
        self.is_whole()
            && !self.recurs
            && self.numbers() > 2
            && 10 * (self.unit_steps + 1) >= 9 * self.numbers()
    }

    /// Whether any cell could be a value.
    pub(super) fn has_readings(&self) -> bool {
        self.numbers() + self.amounts + self.sizes > 0
    }

    pub(super) fn has_digits(&self) -> bool {
        let first = self.first.as_ref();
        first.is_some_and(|it| it.1.contains(|c: char| c.is_ascii_digit()))
    }

    pub(super) fn is_mostly_numbers_and_states(&self) -> bool {
        2 * self.states >= self.count(Kind::Text) && self.states > 0
    }

    pub(super) fn is_mostly_quantities(&self) -> bool {
        self.is_most(self.amounts + self.sizes)
    }

    /// Whether nearly every cell is a number, with a unit or without.
    pub(super) fn is_all_quantities(&self) -> bool {
        self.unit.is_some()
            && 10 * (self.numbers() + self.amounts + self.sizes) >= 9 * self.filled()
    }

    /// Whether its numbers have units of several sizes, as `950` and `1.2 K` do.
    pub(super) fn is_scaled(&self) -> bool {
        let is_multiplier = |unit: &String| Unit::of(unit).measures_the_same_as(Unit::of(""));
        let has_plain = self.numbers() > 0 && self.unit.as_ref().is_some_and(is_multiplier);
        let has_sizes = self.other_unit.is_some() && self.is_mostly_quantities();
        self.alien_unit.is_none() && (has_plain || has_sizes)
    }

    pub(super) fn count(&self, kind: Kind) -> u64 {
        self.kinds[kind as usize]
    }

    pub(super) fn numbers(&self) -> u64 {
        self.count(Kind::Number) + self.count(Kind::Epoch)
    }

    /// The cells that say something.
    pub(super) fn filled(&self) -> u64 {
        self.numbers() + self.count(Kind::Date) + self.count(Kind::Clock) + self.count(Kind::Text)
    }

    /// Whether `count` is at least half of the cells that say something.
    pub(super) fn is_most(&self, count: u64) -> bool {
        count > 0 && 2 * count >= self.filled()
    }

    pub(super) fn is_mostly(&self, kind: Kind) -> bool {
        self.is_most(self.count(kind))
    }

    pub(super) fn is_numeric(&self) -> bool {
        self.is_most(self.numbers())
    }

    pub(super) fn is_mostly_amounts(&self) -> bool {
        self.is_most(self.amounts)
    }

    /// Whether it holds times of day, even in a form that cannot be read.
    pub(super) fn holds_clocks(&self) -> bool {
        let start = self.first.as_ref().map(|it| it.1.as_bytes());
        let is_like =
            |text: &[u8]| matches!(text, [b'0'..=b'9', b':', b'0'..=b'5', b'0'..=b'9', ..]);
        let starts_so =
            start.is_some_and(|it| is_like(it) || (it[0].is_ascii_digit() && is_like(&it[1..])));
        self.is_mostly(Kind::Clock)
            || (starts_so
                && self.is_mostly(Kind::Text)
                && self
                    .first
                    .as_ref()
                    .is_some_and(|it| it.1.matches(':').count() <= 2))
    }

    /// Whether most numbers are the same as the one before.
    pub(super) fn mostly_stands_still(&self) -> bool {
        self.numbers() > 3 && 4 * self.still_steps > 3 * self.numbers()
    }

    /// Whether it holds dates that lack a time of day.
    pub(super) fn holds_days(&self) -> bool {
        let is_compact_day = |(_, first): &Example| first.len() == "20260403".len();
        match self.is_most(self.compact_dates) {
            true => self.first.as_ref().is_some_and(is_compact_day),
            false => self.is_mostly(Kind::Date) && !self.has_other_than_midnight,
        }
    }

    /// Whether no further cell is needed to know how to read the column.
    pub(super) fn is_settled(&self, delimiter: Delimiter) -> bool {
        if self.is_mostly(Kind::Date) {
            return self.orders.doubt.is_none() || self.orders.only.iter().sum::<u64>() >= ENOUGH;
        }
        // An export changes its unit just where the values are unusual.
        if self.is_mostly_quantities() {
            return self.other_unit.is_some();
        }
        if self.awaits_numbers && !self.is_numeric() {
            return self.numbers() >= ENOUGH;
        }
        let point_is_likely = delimiter == Delimiter::COMMA
            && (self.marks.doubt.as_ref()).is_none_or(|(_, text)| !text.contains(','));
        let marks_are_known = point_is_likely
            || self.is_mostly(Kind::Epoch)
            || self.marks.only.iter().sum::<u64>() >= ENOUGH;
        self.filled() >= ENOUGH && (!self.is_numeric() || marks_are_known)
    }
}
