//! What a cell looks like, before anything is known of its column.

use std::net::Ipv4Addr;

use super::number;
use crate::Decimal;
use crate::time::{Clock, DateOrder, EPOCH_LIKE, Written};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Empty,
    /// A word such as `NA`.
    Missing,
    Number,
    /// A number large enough to be a time.
    Epoch,
    /// A date, with or without a time of day.
    Date,
    /// A time of day.
    Clock,
    Text,
}

impl Kind {
    pub(super) const COUNT: usize = Self::Text as usize + 1;

    pub(crate) fn of(text: &str) -> Self {
        let number = number::parse(text, Decimal::Point);
        let is_date = |order| Written::parse(text, Some(order)).is_some();
        match number.or_else(|| number::parse(text, Decimal::Comma)) {
            // 192.168.100.200 would pass for a number with points between its thousands.
            Some(_) if text.parse::<Ipv4Addr>().is_ok() => Self::Text,
            Some(number) if EPOCH_LIKE.contains(&number) => Self::Epoch,
            Some(_) => Self::Number,
            None if text.is_empty() => Self::Empty,
            None if number::is_missing(text) => Self::Missing,
            None if is_date(DateOrder::DayFirst) || is_date(DateOrder::MonthFirst) => Self::Date,
            None if text.contains(':') && Clock::parse(text.as_bytes()).is_some() => Self::Clock,
            None => Self::Text,
        }
    }

    /// The same, but `12 ms` is a number.
    pub(crate) fn of_amount(text: &str) -> Self {
        let is_amount =
            || number::amount(text).is_some_and(|it| number::is_plain_amount(text, it.1));
        match Self::of(text) {
            Self::Text if is_amount() => Self::Number,
            kind => kind,
        }
    }

    pub(crate) fn is_number(self) -> bool {
        matches!(self, Self::Number | Self::Epoch)
    }

    pub(crate) fn is_instant(self) -> bool {
        matches!(self, Self::Date | Self::Epoch)
    }

    /// Whether it could be a row's time or its value.
    pub(crate) fn is_figure(self) -> bool {
        self.is_number() || self == Self::Date
    }
}
