//! What a column's cells reveal about it.

mod findings;

use std::hash::BuildHasher;

use foldhash::fast::FixedState;

use super::units::Unit;
use super::{Kind, number, words};
use crate::Decimal;
use crate::error::excerpt;
use crate::time::{
    Clock, DateOrder, SPREADSHEET_LIKE, Written, compact, date, shared_abbreviation,
};

/// How many cells of one kind settle what a column holds.
const ENOUGH: u64 = 20;

/// After this many numbers, a column is still open only in wait for a decimal mark.
const LONG_RUN: u64 = 2_000;

/// More different cells than a column of names or sizes is likely to have, and than are counted.
const MANY: usize = 9;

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
    /// Some date is written as `03/04/2026` is, even if it is `01/01/2026`.
    pub(super) needs_order: bool,
    /// An abbreviation that several zones share.
    pub(super) shared_zone: Option<String>,
    pub(super) has_lower_case: bool,
    pub(super) compact_dates: u64,
    /// Numbers that lie where a spreadsheet's day numbers do, close to the one before.
    pub(super) day_numbers: u64,
    pub(super) booleans: u64,
    /// Words such as `off`.
    states: u64,
    /// The first cell of text, and how many are the same.
    word: Option<(String, u64)>,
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
    /// Some fraction is more than `.0`.
    pub(super) has_true_fraction: bool,
    /// Some whole number starts with a zero.
    pub(super) has_padding: bool,
    pub(super) least: f64,
    pub(super) most: f64,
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
        // Go writes the offset before the abbreviation.
        let lacks_offset = || !text.contains(" +") && !text.contains(" -");
        if self.shared_zone.is_none() && text.ends_with("ST") && lacks_offset() {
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
        self.has_time_of_day |= dated.is_none_or(|(_, rest)| !rest.is_empty());
        let plain = Written::parse(text, None).is_some();
        let readings = orders.map(|order| Written::parse(text, Some(order)));
        if let Some(written) = readings[0].or(readings[1]) {
            self.has_other_than_midnight |= !written.is_midnight();
            self.has_offset |= written.instant().is_some();
        }
        match readings {
            // A date with points reads day first, unless another or the header rules that out.
            [Some(one), Some(other)] if plain => self.has_dotted_date |= one != other,
            _ => {
                self.needs_order |= !plain;
                self.orders.add(readings, example);
            }
        }
    }

    fn add_text(&mut self, text: &str, example: impl FnOnce() -> Example + Copy) {
        self.has_lower_case |= text.contains(char::is_lowercase);
        let (word, count) = self.word.get_or_insert_with(|| (excerpt(text), 0));
        *count += u64::from(word == text);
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
        self.has_true_fraction |= number.fract() != 0.0;
        self.unit_steps += u64::from(step.abs() == 1.0);
        self.still_steps += u64::from(step == 0.0);
        (self.least, self.most) = (self.least.min(number), self.most.max(number));
    }
}
