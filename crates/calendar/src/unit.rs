//! The units of the Gregorian calendar, in wall-clock seconds from 1970-01-01 00:00.

use chrono::{DateTime, Datelike, NaiveDate, NaiveTime};

use crate::set::Stretch;

pub(crate) const HOUR: i64 = 3_600;
pub(crate) const DAY: i64 = 24 * HOUR;
pub(crate) const YEAR: i64 = 366 * DAY;

/// What a unit is counted in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Axis {
    Seconds,
    /// Months from January of the year 0.
    Months,
}

/// A repeating interval, such as every day or every Monday. The `n`th one starts at
/// `phase + n * stride` on its axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Unit {
    axis: Axis,
    phase: i64,
    stride: i64,
    length: i64,
}

impl Unit {
    pub(crate) const SECOND: Self = Self::every(1, Axis::Seconds);
    pub(crate) const MINUTE: Self = Self::every(60, Axis::Seconds);
    pub(crate) const HOUR: Self = Self::every(HOUR, Axis::Seconds);
    pub(crate) const DAY: Self = Self::every(DAY, Axis::Seconds);
    pub(crate) const WEEK: Self = Self {
        length: 7 * DAY,
        ..Self::weekday(0)
    };
    pub(crate) const MONTH: Self = Self::every(1, Axis::Months);
    pub(crate) const QUARTER: Self = Self::every(3, Axis::Months);
    pub(crate) const YEAR: Self = Self::years(1);

    const fn every(length: i64, axis: Axis) -> Self {
        Self {
            axis,
            phase: 0,
            stride: length,
            length,
        }
    }

    pub(crate) const fn years(count: i64) -> Self {
        Self::every(12 * count, Axis::Months)
    }

    /// One day of every week, counted from Sunday as 0.
    pub(crate) const fn weekday(day: i64) -> Self {
        const FIRST_SUNDAY: i64 = 3;
        Self {
            phase: (FIRST_SUNDAY + day) * DAY,
            stride: 7 * DAY,
            ..Self::DAY
        }
    }

    /// One month of every year, counted from January as 0.
    pub(crate) const fn month_of_year(month: i64) -> Self {
        Self {
            phase: month,
            stride: 12,
            ..Self::MONTH
        }
    }

    /// Whether a clock change can repeat a whole interval of this unit.
    pub(crate) fn is_shorter_than_a_day(self) -> bool {
        self.axis == Axis::Seconds && self.stride < DAY
    }

    pub(crate) fn nth(self, n: i64) -> Stretch {
        let start = self.phase + n * self.stride;
        let end = start + self.length;
        match self.axis {
            Axis::Seconds => Stretch::new(start, end),
            Axis::Months => Stretch::new(month_start(start), month_start(end)),
        }
    }

    /// The number of the first interval that ends after `time`.
    pub(crate) fn first_after(self, time: i64) -> i64 {
        let position = match self.axis {
            Axis::Seconds => time,
            Axis::Months => month_of(time),
        };
        (position - self.phase - self.length).div_euclid(self.stride) + 1
    }

    /// The intervals that overlap `window`, in order.
    pub(crate) fn overlapping(self, window: Stretch) -> impl Iterator<Item = Stretch> {
        (self.first_after(window.start)..)
            .map(move |n| self.nth(n))
            .take_while(move |stretch| stretch.start < window.end)
    }
}

/// The Gregorian calendar repeats every 400 years, which keeps any month within `chrono`'s range.
const ERA_MONTHS: i64 = 400 * 12;
const ERA_SECONDS: i64 = 146_097 * DAY;

fn month_start(month: i64) -> i64 {
    let in_era = month.rem_euclid(ERA_MONTHS) as u32;
    let date =
        NaiveDate::from_ymd_opt((in_era / 12) as i32, in_era % 12 + 1, 1).unwrap_or_default();
    date.and_time(NaiveTime::MIN).and_utc().timestamp() + month.div_euclid(ERA_MONTHS) * ERA_SECONDS
}

fn month_of(time: i64) -> i64 {
    let date = DateTime::from_timestamp(time.rem_euclid(ERA_SECONDS), 0).unwrap_or_default();
    i64::from(date.year()) * 12
        + i64::from(date.month0())
        + time.div_euclid(ERA_SECONDS) * ERA_MONTHS
}
