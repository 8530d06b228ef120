//! What a column's cells reveal about it.

use super::{Delimiter, Kind, number};
use crate::Decimal;
use crate::error::excerpt;
use crate::time::{DateOrder, SPREADSHEET_LIKE, Written, compact, date};

/// How many cells of one kind settle what a column holds.
const ENOUGH: u64 = 20;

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
    pub(super) has_lower_case: bool,
    pub(super) compact_dates: u64,
    /// Numbers that lie where a spreadsheet's day numbers do, close to the one before.
    pub(super) day_numbers: u64,
    pub(super) booleans: u64,
    /// Text that is a number with a unit.
    amounts: u64,
    /// The unit of the first amount.
    pub(super) unit: Option<String>,
    /// The first amount that has another unit.
    pub(super) other_unit: Option<Example>,
    /// The first cell comes again.
    pub(super) recurs: bool,
    /// Some number is more than a run of digits.
    pub(super) has_marks: bool,
    previous_number: Option<f64>,
}

impl Evidence {
    pub(super) fn add(&mut self, line: u32, text: &str) {
        let kind = Kind::of(text);
        let example = || (line, excerpt(text));
        self.kinds[kind as usize] += 1;
        if kind != Kind::Empty {
            self.recurs |= self.first.as_ref().is_some_and(|(_, first)| first == text);
            self.first.get_or_insert_with(example);
        }
        match kind {
            Kind::Number | Kind::Epoch => self.add_number(text, example),
            Kind::Date => {
                let orders = [DateOrder::DayFirst, DateOrder::MonthFirst];
                let dated = orders.iter().find_map(|&order| date(text, Some(order)));
                self.has_time_of_day |= dated.is_some_and(|(_, rest)| !rest.is_empty());
                let plain = Written::parse(text, None).is_some();
                let readings = orders.map(|order| Written::parse(text, Some(order)));
                match readings {
                    // A date with points reads day first, unless another rules that out.
                    [Some(_), Some(_)] if plain => {}
                    _ => self.orders.add(readings, example),
                }
            }
            Kind::Text => {
                self.has_lower_case |= text.contains(char::is_lowercase);
                let is = |word: &str| word.eq_ignore_ascii_case(text);
                self.booleans += u64::from(is("true") || is("false"));
                if let Some((number, unit)) = number::amount(text) {
                    self.amounts += 1;
                    self.add_number(number, example);
                    if self.unit.get_or_insert_with(|| unit.to_owned()) != unit {
                        self.other_unit.get_or_insert_with(example);
                    }
                }
            }
            Kind::Empty | Kind::Missing | Kind::Clock => {}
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
        }
        let is_recent = text.starts_with("19") || text.starts_with("20");
        self.compact_dates += u64::from(is_recent && compact(text).is_some());
        let number = readings[0].or(readings[1]).unwrap_or_default();
        let step = number - self.previous_number.replace(number).unwrap_or(number);
        self.day_numbers += u64::from(SPREADSHEET_LIKE.contains(&number) && step.abs() <= 7.0);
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

    /// Whether it holds dates that lack a time of day.
    pub(super) fn holds_days(&self) -> bool {
        let is_compact_day = |(_, first): &Example| first.len() == "20260403".len();
        match self.is_most(self.compact_dates) {
            true => self.first.as_ref().is_some_and(is_compact_day),
            false => self.is_mostly(Kind::Date) && !self.has_time_of_day,
        }
    }

    /// Whether no further cell is needed to know how to read the column.
    pub(super) fn is_settled(&self, delimiter: Delimiter) -> bool {
        if self.is_mostly(Kind::Date) {
            return self.orders.doubt.is_none() || self.orders.only.iter().sum::<u64>() >= ENOUGH;
        }
        // An export changes its unit just where the values are unusual.
        if self.is_mostly_amounts() {
            return self.other_unit.is_some();
        }
        let point_is_likely = delimiter == Delimiter::COMMA
            && (self.marks.doubt.as_ref()).is_none_or(|(_, text)| !text.contains(','));
        let marks_are_known = point_is_likely
            || self.is_mostly(Kind::Epoch)
            || self.marks.only.iter().sum::<u64>() >= ENOUGH;
        self.filled() >= ENOUGH && (!self.is_numeric() || marks_are_known)
    }
}
