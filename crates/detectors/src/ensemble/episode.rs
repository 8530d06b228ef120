//! The course of one episode, from its first abnormal sample to its end.

use serde::{Deserialize, Serialize};

use super::arithmetic::{blend, share};
use super::pace::SampleStep;

/// An episode ends after this many calm samples in a row.
const CALM_SAMPLES: f64 = 10.0;
/// A sample is calm only if its signals are within this share of their limits.
const CALM_SHARE: f64 = 0.8;
/// The same in an episode with no value outside the band. A slow drift would flap otherwise.
const MILD_CALM_SHARE: f64 = 0.6;
/// A value within this share of the band is back from a spike or a dip.
const BACK: f64 = 0.6;
/// After this many days outside the band, the values are the new level. A bad day is not.
const DAYS_OUTSIDE: f64 = 1.25;
/// The same for values that are mostly inside it.
const DAYS_INSIDE: f64 = 0.6;
/// The same in samples, before the first verdict.
const WARM_UP_SAMPLES: f64 = 12.0;

/// It is followed whether or not it is reported, since the level must not learn from it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Episode {
    samples: f64,
    /// How many of the latest samples were calm.
    calm: f64,
    /// The share of the latest samples that were outside the band.
    outside: f64,
    /// The mean of the latest residuals.
    residual: f64,
    /// The mean change from one residual to the next, and the last one.
    change: f64,
    last_residual: f64,
    /// Whether a value outside the band has left its mark on the signals.
    has_marked_signals: bool,
}

/// How an episode ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum End {
    BackToNormal,
    /// The level is to move by `shift`, and values there change by about `noise`.
    NewLevel {
        shift: f64,
        noise: f64,
    },
}

/// One sample's residual, and its shares of the band and of the signals' limits.
#[derive(Clone, Copy, Debug)]
pub(super) struct Deviation {
    pub(super) residual: f64,
    pub(super) band: f64,
    pub(super) signals: f64,
}

impl Episode {
    /// Says, once, that a value with this share of the band is back from outside it.
    #[inline]
    pub(super) fn is_back(&mut self, band: f64) -> bool {
        band < BACK && std::mem::take(&mut self.has_marked_signals)
    }

    pub(super) fn follow(
        &mut self,
        sample: Deviation,
        pace: SampleStep,
        is_warming_up: bool,
    ) -> Option<End> {
        let is_outside = sample.band > 1.0;
        self.samples += 1.0;
        self.has_marked_signals |= is_outside;
        let last = std::mem::replace(&mut self.last_residual, sample.residual);
        if self.samples > 1.0 {
            blend(
                &mut self.change,
                (sample.residual - last).abs(),
                share(self.samples - 1.0, 16.0),
            );
        }
        blend(
            &mut self.residual,
            sample.residual,
            share(self.samples, 8.0),
        );
        blend(
            &mut self.outside,
            f64::from(is_outside),
            share(self.samples, 64.0),
        );
        let calm_share = if self.outside > 0.0 {
            CALM_SHARE
        } else {
            MILD_CALM_SHARE
        };
        if !is_outside && sample.signals < calm_share {
            self.calm += 1.0;
            // Slow samples are waited for a quarter of a day, but three are needed.
            let enough = (pace.per_day() as f64 / 4.0).clamp(3.0, CALM_SAMPLES);
            return (self.calm >= enough).then_some(End::BackToNormal);
        }
        self.calm = 0.0;
        let longest = if is_warming_up {
            WARM_UP_SAMPLES
        } else if self.outside > 0.5 {
            DAYS_OUTSIDE * pace.averaged_day()
        } else {
            DAYS_INSIDE * pace.averaged_day()
        };
        (self.samples > longest).then_some(End::NewLevel {
            shift: self.residual,
            noise: self.change,
        })
    }
}
