//! The settings of Holt-Winters smoothing.

use nb_time::{Span, Zone};

use crate::{SettingError, setting};

/// The most slots that a cycle can have. A week of seconds is within it.
pub(super) const MOST_SLOTS: i64 = 1_000_000;

/// The most slots shorter than a minute that a cycle has unless a step is given: a week of minutes.
const USUAL_MOST_SLOTS: i64 = 10_080;

/// The settings of a [`TripleEwma`](super::TripleEwma).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TripleEwmaOptions {
    /// How many cycles the seasonal terms start from. 4 by default.
    pub num_cycles: usize,
    /// The length of the season. A week by default.
    pub cycle_length: Span,
    /// How fast the level follows, from 0 to 1. 0.1 by default.
    pub alpha: f64,
    /// How fast the trend follows. 0.1 by default.
    pub beta: f64,
    /// How fast the seasonal terms follow. 0.4 by default.
    pub gamma: f64,
    /// The share of the trend that is left after each step. 0.8 by default.
    pub damping: f64,
    /// How far ahead the smoothed value lies. Zero by default.
    pub forecast: Span,
    /// The width of a seasonal slot. By default, the usual spacing of samples.
    pub step: Option<Span>,
    /// The zone on whose clocks the slots are laid out.
    pub zone: Zone,
}

impl Default for TripleEwmaOptions {
    fn default() -> Self {
        Self {
            num_cycles: 4,
            cycle_length: Span::WEEK,
            alpha: 0.1,
            beta: 0.1,
            gamma: 0.4,
            damping: 0.8,
            forecast: Span::ZERO,
            step: None,
            zone: Zone::Utc,
        }
    }
}

impl TripleEwmaOptions {
    /// The time within which samples are not told apart. No slot is narrower.
    pub(super) fn grain(&self) -> Span {
        let by_default = || (self.cycle_length / USUAL_MOST_SLOTS).max(Span::from_millis(1));
        self.step.unwrap_or_else(by_default).min(Span::MINUTE)
    }

    /// Says so if damping leaves less than half of the trend's effect on the forecast. Without a
    /// step, the spacing of samples is not known yet, and a common one is assumed.
    pub(super) fn warning(&self) -> Option<String> {
        let Self {
            damping, forecast, ..
        } = self;
        let step = self.step.unwrap_or(Span::MINUTE);
        let steps = (forecast.seconds_f64() / step.seconds_f64()).round();
        let (followed, _) = super::model::damped(*damping, steps as i64);
        (self.beta > 0.0 && followed < steps / 2.0).then(|| {
            format!(
                "damping={damping} cancels most of the trend in forecast={forecast}: it is followed \
                 for {followed:.1} steps, of {steps} if a step is {step}. Give damping=1 to follow \
                 it all the way, or beta=0 to forecast by the season alone"
            )
        })
    }

    pub(super) fn check(&self) -> Result<(), SettingError> {
        setting::within("num_cycles", self.num_cycles, 1..=100)?;
        setting::duration("cycle_length", self.cycle_length)?;
        setting::within("alpha", self.alpha, 0.0..=1.0)?;
        setting::within("beta", self.beta, 0.0..=1.0)?;
        setting::within("gamma", self.gamma, 0.0..=1.0)?;
        setting::within("damping", self.damping, 0.0..=1.0)?;
        setting::within("forecast", self.forecast, Span::ZERO..=setting::LONGEST)?;
        let Some(step) = self.step else {
            return Ok(());
        };
        setting::duration("step", step)?;
        let cycle = self.cycle_length;
        if cycle.millis() % step.millis() != 0 || cycle.millis() / step.millis() > MOST_SLOTS {
            let allowed = format_args!(
                "a duration that divides cycle_length ({cycle}) into at most {MOST_SLOTS} slots"
            );
            return Err(SettingError::new("step", allowed, step));
        }
        Ok(())
    }
}
