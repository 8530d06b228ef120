//! Banshee's settings.

use nb_time::{Span, Zone};

use crate::window::MOST_WINDOWS;
use crate::{SettingError, setting};

/// The settings of a [`Banshee`](super::Banshee).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BansheeOptions {
    /// The length of the season. A day by default.
    pub period: Span,
    /// How far back it looks. 7 days by default.
    pub history: Span,
    /// How near in phase a sample must be, as a share of the period. 0.01 by default.
    pub offset: f64,
    /// The weight of the newest score in the trend. 0.1 by default.
    pub factor: f64,
    /// With this many samples in phase or fewer, the score is 0. 30 by default.
    pub least_count: usize,
    /// The least time between two fires of one measure, or zero. 20 minutes by default.
    pub alert_interval: Span,
    /// The most fires of one measure in a day, or 0 for no limit. 10 by default.
    pub daily_limit: u32,
    /// The zone on whose clocks periods and days are counted.
    pub zone: Zone,
}

impl Default for BansheeOptions {
    fn default() -> Self {
        Self {
            period: Span::DAY,
            history: Span::WEEK,
            offset: 0.01,
            factor: 0.1,
            least_count: 30,
            alert_interval: Span::MINUTE * 20,
            daily_limit: 10,
            zone: Zone::Utc,
        }
    }
}

impl BansheeOptions {
    pub(super) fn check(&self) -> Result<(), SettingError> {
        setting::duration("period", self.period)?;
        setting::duration("history", self.history)?;
        if self.periods() > MOST_WINDOWS {
            let allowed = format_args!("at most {MOST_WINDOWS} periods of {}", self.period);
            return Err(SettingError::new("history", allowed, self.history));
        }
        if !(0.0..0.5).contains(&self.offset) {
            let allowed = "at least 0 and below 0.5";
            return Err(SettingError::new("offset", allowed, self.offset));
        }
        if !(self.factor > 0.0 && self.factor <= 1.0) {
            let allowed = "above 0 and at most 1";
            return Err(SettingError::new("factor", allowed, self.factor));
        }
        setting::within("least_count", self.least_count, 0..=1_000_000_000)?;
        let intervals = Span::ZERO..=setting::LONGEST;
        setting::within("alert_interval", self.alert_interval, intervals)
    }

    /// How many periods are looked at, the present one included.
    pub(super) fn periods(&self) -> usize {
        let [history, period] = [self.history, self.period].map(|span| span.millis() as usize);
        history.div_ceil(period)
    }

    /// How far from the same phase a sample may be.
    pub(super) fn reach(&self) -> Span {
        Span::from_millis((self.offset * self.period.millis() as f64).round() as i64)
    }
}
