//! What follows from a column's counts.

use super::{ENOUGH, Evidence, Example, MANY};
use crate::table::units::Unit;
use crate::table::words::Words;
use crate::table::{Delimiter, Kind};

impl Evidence {
    /// How many different cells it has, up to [`MANY`].
    pub(in crate::table) fn distinct(&self) -> usize {
        self.cells.len()
    }

    pub(in crate::table) fn has_many_values(&self) -> bool {
        self.distinct() == MANY
    }

    pub(in crate::table) fn is_whole(&self) -> bool {
        self.is_numeric() && !self.has_fraction
    }

    pub(in crate::table) fn counts_up(&self) -> bool {
        !self.recurs && self.steps_by_one()
    }

    pub(in crate::table) fn steps_by_one(&self) -> bool {
        self.is_whole() && self.numbers() > 2 && 10 * (self.unit_steps + 1) >= 9 * self.numbers()
    }

    /// Whether any cell could be a value.
    pub(in crate::table) fn has_readings(&self) -> bool {
        self.numbers() + self.amounts + self.sizes > 0
    }

    pub(in crate::table) fn has_digits(&self) -> bool {
        let first = self.first.as_ref();
        first.is_some_and(|it| it.1.contains(|c: char| c.is_ascii_digit()))
    }

    pub(in crate::table) fn is_mostly_numbers_and_states(&self) -> bool {
        2 * self.states >= self.count(Kind::Text) && self.states > 0
    }

    pub(in crate::table) fn is_yes_or_no(&self) -> bool {
        let first = self.first.as_ref();
        self.distinct() <= 2 && first.is_some_and(|it| Words("yes no").has(&it.1))
    }

    /// Its text, if all of that is the same.
    pub(in crate::table) fn only_word(&self) -> Option<&str> {
        let (word, count) = self.word.as_ref()?;
        (*count == self.count(Kind::Text)).then_some(word)
    }

    pub(in crate::table) fn is_mostly_quantities(&self) -> bool {
        self.is_most(self.amounts + self.sizes)
    }

    /// Whether nearly every cell is a number, with a unit or without.
    pub(in crate::table) fn is_all_quantities(&self) -> bool {
        self.unit.is_some()
            && 10 * (self.numbers() + self.amounts + self.sizes) >= 9 * self.filled()
    }

    /// Whether its numbers have units of several sizes, as `950` and `1.2 K` do.
    pub(in crate::table) fn is_scaled(&self) -> bool {
        let is_multiplier = |unit: &String| Unit::of(unit).measures_the_same_as(Unit::of(""));
        let has_plain = self.numbers() > 0 && self.unit.as_ref().is_some_and(is_multiplier);
        let has_sizes = self.other_unit.is_some() && self.is_mostly_quantities();
        self.alien_unit.is_none() && (has_plain || has_sizes)
    }

    pub(in crate::table) fn count(&self, kind: Kind) -> u64 {
        self.kinds[kind as usize]
    }

    pub(in crate::table) fn numbers(&self) -> u64 {
        self.count(Kind::Number) + self.count(Kind::Epoch)
    }

    /// The cells that say something.
    pub(in crate::table) fn filled(&self) -> u64 {
        self.numbers() + self.count(Kind::Date) + self.count(Kind::Clock) + self.count(Kind::Text)
    }

    /// Whether `count` is at least half of the cells that say something.
    pub(in crate::table) fn is_most(&self, count: u64) -> bool {
        count > 0 && 2 * count >= self.filled()
    }

    pub(in crate::table) fn is_mostly(&self, kind: Kind) -> bool {
        self.is_most(self.count(kind))
    }

    pub(in crate::table) fn is_numeric(&self) -> bool {
        self.is_most(self.numbers())
    }

    pub(in crate::table) fn is_mostly_amounts(&self) -> bool {
        self.is_most(self.amounts)
    }

    /// Whether it holds times of day, even in a form that cannot be read.
    pub(in crate::table) fn holds_clocks(&self) -> bool {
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
    pub(in crate::table) fn mostly_stands_still(&self) -> bool {
        self.numbers() > 3 && 4 * self.still_steps > 3 * self.numbers()
    }

    /// Whether it holds dates that lack a time of day.
    pub(in crate::table) fn holds_days(&self) -> bool {
        let is_compact_day =
            |(_, first): &Example| first.trim_end_matches(".0").len() == "20260403".len();
        match self.is_most(self.compact_dates) {
            true => self.first.as_ref().is_some_and(is_compact_day),
            false => self.is_mostly(Kind::Date) && !self.has_other_than_midnight,
        }
    }

    /// Whether no further cell is needed to know how to read the column.
    pub(in crate::table) fn is_settled(&self, delimiter: Delimiter) -> bool {
        if self.is_mostly(Kind::Date) {
            return !self.needs_order || self.orders.only.iter().sum::<u64>() >= ENOUGH;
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
