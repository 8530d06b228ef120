//! The settings of automatic thresholds.

use nb_time::{Span, Zone};

use crate::{SettingError, setting};

/// The fewest whole days that a fit takes.
pub(super) const FEWEST_DAYS: usize = 3;

/// The widest slot.
pub(super) const WIDEST_GAIN: Span = Span::DAY;

/// The settings of an [`AutoThreshold`](super::AutoThreshold), under the names that its source has.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AutoThresholdOptions {
    /// The width of a slot of the day. By default, the usual spacing of samples, or a minute if
    /// that is longer.
    pub gain: Option<Span>,
    /// The most days that a fit uses. 30 by default.
    pub day: usize,
    /// Classification smooths over `2n + 1` slots. 5 by default.
    pub n: usize,
    /// The mean correlation of each day with the next that makes a series periodical. 0.8 by default.
    pub cor_mean: f64,
    /// How many deviations the limits on values lie from the expected value. 3 by default.
    pub n_p: f64,
    /// A periodical limit is estimated from `2k + 1` slots of each day. 5 by default.
    pub k: usize,
    /// How many of the last slots set the level of a periodical curve. 10 by default.
    pub k_point: usize,
    /// How many spreads the limits on steps lie from the median step. 2.5 by default.
    pub n_iqr: f64,
    /// Which step, counted from the most extreme, marks the spread. 10 by default.
    pub n_diff_lim: usize,
    /// No limit on values is below this.
    pub bond_lower: Option<f64>,
    /// No limit on values is above this.
    pub bond_upper: Option<f64>,
    /// The zone whose midnight starts a day.
    pub zone: Zone,
}

impl Default for AutoThresholdOptions {
    fn default() -> Self {
        Self {
            gain: None,
            day: 30,
            n: 5,
            cor_mean: 0.8,
            n_p: 3.0,
            k: 5,
            k_point: 10,
            n_iqr: 2.5,
            n_diff_lim: 10,
            bond_lower: None,
            bond_upper: None,
            zone: Zone::Utc,
        }
    }
}

impl AutoThresholdOptions {
    pub(super) fn check(&self) -> Result<(), SettingError> {
        if let Some(gain) = self.gain {
            setting::within("gain", gain, Span::SECOND..=WIDEST_GAIN)?;
        }
        setting::within("day", self.day, FEWEST_DAYS..=366)?;
        setting::within("n", self.n, 1..=1_000)?;
        setting::within("cor_mean", self.cor_mean, -1.0..=1.0)?;
        setting::multiplier("n_p", self.n_p)?;
        setting::within("k", self.k, 0..=1_000)?;
        setting::within("k_point", self.k_point, 1..=86_400)?;
        setting::multiplier("n_iqr", self.n_iqr)?;
        setting::within("n_diff_lim", self.n_diff_lim, 1..=1_000_000)?;
        for (name, bond) in [
            ("bond_lower", self.bond_lower),
            ("bond_upper", self.bond_upper),
        ] {
            if let Some(bond) = bond.filter(|bond| !bond.is_finite()) {
                return Err(SettingError::new(name, "a finite number", bond));
            }
        }
        let (lower, upper) = self.bonds();
        setting::at_least(("bond_upper", upper), ("bond_lower", lower))
    }

    #[inline]
    pub(super) fn bonds(&self) -> (f64, f64) {
        (
            self.bond_lower.unwrap_or(f64::MIN),
            self.bond_upper.unwrap_or(f64::MAX),
        )
    }
}
