//! One value beside its forecasts and its band.

use super::Reason;
use super::band::{Band, Forecasts};

/// A value beside its forecasts and limits.
pub(super) struct Fit {
    pub(super) value: f64,
    pub(super) outlook: Forecasts,
    pub(super) band: Band,
    /// The residual as a share of the band's width on its side.
    pub(super) share: f64,
    /// Whether it is unusual, but known at this time: a job. The running means leave it out.
    pub(super) is_routine: bool,
}

impl Fit {
    /// What is wrong with the value, if it is outside the band or a signal shows a `fault`.
    #[inline]
    pub(super) fn reason(&self, fault: Option<Reason>) -> Option<Reason> {
        let Forecasts {
            expected, level, ..
        } = self.outlook;
        let reason = match (self.share > 1.0, self.value > expected) {
            (true, true) => Reason::Spike,
            (true, false) => Reason::Dip,
            (false, _) => fault?,
        };
        let peak = expected - level;
        let is_peak_gone = (peak / 2.0..peak * 2.0).contains(&(expected - self.value));
        Some(match reason {
            Reason::Dip | Reason::ShiftDown if is_peak_gone => Reason::MissingPeak,
            _ => reason,
        })
    }
}
