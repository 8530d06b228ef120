//! The time functions: their names, and what the numbers in their parameters stand for.

use crate::unit::Unit;

/// One of the time functions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Function {
    Second,
    Minute,
    Hour,
    Day,
    Week,
    Month,
    Quarter,
    /// Ten to this power years: a year, decade, century or millennium.
    Years(u32),
    /// Counted from Sunday as 0.
    Weekday(i64),
    /// Counted from January as 0.
    MonthOfYear(i64),
}

/// Each function's name and its abbreviation.
const NAMES: [(&str, &str, Function); 30] = [
    ("second", "s", Function::Second),
    ("minute", "m", Function::Minute),
    ("hour", "h", Function::Hour),
    ("day", "d", Function::Day),
    ("week", "w", Function::Week),
    ("month", "n", Function::Month),
    ("quarter", "q", Function::Quarter),
    ("year", "y", Function::Years(0)),
    ("decade", "decade", Function::Years(1)),
    ("century", "century", Function::Years(2)),
    ("millennium", "millennium", Function::Years(3)),
    ("sunday", "su", Function::Weekday(0)),
    ("monday", "mo", Function::Weekday(1)),
    ("tuesday", "tu", Function::Weekday(2)),
    ("wednesday", "we", Function::Weekday(3)),
    ("thursday", "th", Function::Weekday(4)),
    ("friday", "fr", Function::Weekday(5)),
    ("saturday", "sa", Function::Weekday(6)),
    ("january", "jan", Function::MonthOfYear(0)),
    ("february", "feb", Function::MonthOfYear(1)),
    ("march", "mar", Function::MonthOfYear(2)),
    ("april", "apr", Function::MonthOfYear(3)),
    ("may", "may", Function::MonthOfYear(4)),
    ("june", "jun", Function::MonthOfYear(5)),
    ("july", "jul", Function::MonthOfYear(6)),
    ("august", "aug", Function::MonthOfYear(7)),
    ("september", "sep", Function::MonthOfYear(8)),
    ("october", "oct", Function::MonthOfYear(9)),
    ("november", "nov", Function::MonthOfYear(10)),
    ("december", "dec", Function::MonthOfYear(11)),
];

/// One number of a parameter: it counts intervals of `unit` within one of `parent`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Field {
    pub(crate) name: &'static str,
    /// What is written between the parent's number and this one.
    pub(crate) separator: char,
    pub(crate) unit: Unit,
    pub(crate) parent: Unit,
    pub(crate) least: i64,
    pub(crate) most: i64,
}

impl Function {
    /// A full name may have capitals. An abbreviation may not, or `M` for month would mean minute.
    pub(crate) fn named(word: &str) -> Option<Self> {
        let entry = NAMES
            .iter()
            .find(|(name, short, _)| word.eq_ignore_ascii_case(name) || word == *short);
        entry.map(|&(.., function)| function)
    }

    pub(crate) fn names() -> impl Iterator<Item = &'static str> {
        NAMES.iter().flat_map(|&(name, short, _)| [name, short])
    }

    pub(crate) fn unit(self) -> Unit {
        match self {
            Self::Second => Unit::SECOND,
            Self::Minute => Unit::MINUTE,
            Self::Hour => Unit::HOUR,
            Self::Day => Unit::DAY,
            Self::Week => Unit::WEEK,
            Self::Month => Unit::MONTH,
            Self::Quarter => Unit::QUARTER,
            Self::Years(power) => Unit::years(10_i64.pow(power)),
            Self::Weekday(day) => Unit::weekday(day),
            Self::MonthOfYear(month) => Unit::month_of_year(month),
        }
    }

    /// Describes this function's number when it is written with `digits` digits. Also returns the
    /// function whose number may come before it, such as the hour before a minute.
    pub(crate) fn field(self, digits: usize) -> (Field, Option<Self>) {
        let year = Self::Years(0);
        let (name, separator, parent, least, most) = match self {
            Self::Second => ("a second", ':', Self::Minute, 0, 59),
            Self::Minute => ("a minute", ':', Self::Hour, 0, 59),
            Self::Hour => ("an hour", '@', Self::Day, 0, 23),
            Self::Day => ("a day", '/', Self::Month, 1, 31),
            Self::Weekday(_) => ("a weekday's count", '/', Self::Month, 1, 5),
            Self::MonthOfYear(_) => ("a day", '/', year, 1, 31),
            Self::Week => ("a week", '/', year, 1, 54),
            Self::Month => ("a month", '/', year, 1, 12),
            Self::Quarter => ("a quarter", '/', year, 1, 4),
            // The digits written are the ones compared: `y(7)` comes once a decade.
            Self::Years(power) => {
                let digits = digits.min(4 - power as usize) as u32;
                (
                    "a number",
                    '/',
                    Self::Years(power + digits),
                    0,
                    10_i64.pow(digits) - 1,
                )
            }
        };
        let (unit, within) = match self {
            Self::MonthOfYear(_) => (Unit::DAY, self.unit()),
            _ => (self.unit(), parent.unit()),
        };
        let field = Field {
            name,
            separator,
            unit,
            parent: within,
            least,
            most,
        };
        (
            field,
            Some(parent).filter(|_| !matches!(self, Self::Years(_))),
        )
    }

    /// The weekdays or months from this one to `last`, around the week or the year if need be.
    pub(crate) fn through(self, last: Self) -> Option<Vec<Self>> {
        let around = |from: i64, to: i64, count: i64, make: fn(i64) -> Self| {
            (from..=from + (to - from).rem_euclid(count))
                .map(|n| make(n % count))
                .collect()
        };
        match (self, last) {
            (Self::Weekday(from), Self::Weekday(to)) => Some(around(from, to, 7, Self::Weekday)),
            (Self::MonthOfYear(from), Self::MonthOfYear(to)) => {
                Some(around(from, to, 12, Self::MonthOfYear))
            }
            _ => None,
        }
    }
}
