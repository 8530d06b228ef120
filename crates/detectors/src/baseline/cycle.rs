//! Which period of a cycle a time falls in.

use nb_time::{Span, Timestamp, Zone};
use serde::{Deserialize, Serialize};

use crate::SettingError;
use crate::setting::LONGEST;

/// Periods of equal length that repeat. Cycles are counted from the start of 1970, a Thursday.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cycle {
    length: Span,
    period: Span,
    zone: Zone,
}

/// One period of one cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Period {
    /// How far into its cycle it starts.
    pub offset: Span,
    /// When it starts, by the zone's offset at the time that was asked about.
    pub start: Timestamp,
    /// When the next one starts. A clock change can make a period long or short.
    pub end: Timestamp,
}

impl Cycle {
    /// A cycle of `length` minutes, in periods of `period` minutes by the clocks of `zone`.
    pub fn from_minutes(length: f64, period: f64, zone: Zone) -> Result<Self, SettingError> {
        let cycle = Self {
            length: minutes("cycle", length)?,
            period: minutes("period", period)?,
            zone,
        };
        if length % period != 0.0 {
            let allowed = format_args!("a number of minutes that divides the cycle of {length}");
            return Err(SettingError::new("period", allowed, period));
        }
        Ok(cycle)
    }

    /// The length of the cycle.
    pub fn length(&self) -> Span {
        self.length
    }

    /// The length of a period.
    pub fn period(&self) -> Span {
        self.period
    }

    /// Whose clocks the periods follow.
    pub fn zone(&self) -> Zone {
        self.zone
    }

    /// The period that holds `time`.
    #[inline]
    pub fn period_at(&self, time: Timestamp) -> Period {
        let shift = self.zone.offset(time);
        let local_start = (time + shift).floor(self.period);
        let start = local_start - shift;
        let mut end = start + self.period;
        let last = end - Span::from_millis(1);
        if self.zone.offset(last) != shift {
            let change = self.clock_change(time, last);
            let new_shift = self.zone.offset(change);
            let goes_on = (change + new_shift).floor(self.period) == local_start;
            end = if goes_on {
                end + shift - new_shift
            } else {
                change
            };
        }
        let offset = local_start - local_start.floor(self.length);
        Period { offset, start, end }
    }

    /// The first instant at which the zone's offset is no longer that of `before`.
    #[cold]
    fn clock_change(&self, mut before: Timestamp, mut after: Timestamp) -> Timestamp {
        let shift = self.zone.offset(before);
        while (after - before).millis() > 1 {
            let middle = before + (after - before) / 2;
            if self.zone.offset(middle) == shift {
                before = middle;
            } else {
                after = middle;
            }
        }
        after
    }
}

fn minutes(name: &'static str, count: f64) -> Result<Span, SettingError> {
    let most = LONGEST.seconds() / 60;
    if count.fract() == 0.0 && (1.0..=most as f64).contains(&count) {
        return Ok(Span::MINUTE * count as i64);
    }
    let allowed = format_args!("a whole number of minutes from 1 to {most}");
    Err(SettingError::new(name, allowed, count))
}
