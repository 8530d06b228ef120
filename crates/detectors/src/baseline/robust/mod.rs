//! A way to learn a [`Baseline`]'s statistics that keeps it quiet on real data.
//!
//! Values are checked as ever, against an average and a deviation. What differs is how the end of a
//! period works those two out:
//!
//! - It learns from all of the period's samples, each clipped to the normal range.
//! - A period's first cycles count equally, until `weight` is the greater share.
//! - The range is at least as wide as the measure has needed lately, over all of its periods.
//! - A period that has no line yet is checked against the extent of the measure's values.
//!
//! Nothing here depends on the node's tolerance, so the same lines serve any.

mod history;
mod reach;
mod samples;
#[cfg(test)]
mod tests;
mod width;

use nb_time::Span;

pub use self::history::History;
use self::history::{EndedPeriod, Horizons};
use super::{Baseline, Coverage, Cycle, Measure, Origin, PeriodEnd};

/// What the open period's profile has for a measure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LineState {
    /// No line.
    Missing,
    /// A line that learning may change.
    Free,
    /// A line that it may not.
    Locked,
}

/// Ends periods in place of [`Baseline::end_period`].
#[derive(Clone, Copy, Debug)]
pub struct Robust {
    baseline: Baseline,
    horizons: Horizons,
}

impl Robust {
    /// For a baseline whose periods are those of `cycle`.
    pub fn new(baseline: Baseline, cycle: &Cycle) -> Self {
        let count = |span: Span, least| (span.millis() / cycle.period().millis()).max(least) as u32;
        let horizons = Horizons {
            cycle: count(cycle.length(), 1),
            warm_up: count(cycle.length().min(Span::DAY), 8),
            incident: count(Span::HOUR * 6, 1),
            memory: count(cycle.length().max(Span::DAY * 3), 24),
        };
        Self { baseline, horizons }
    }

    /// How many periods a measure must have had before one without a line is checked.
    pub fn warm_up(&self) -> u32 {
        self.horizons.warm_up
    }

    /// Checks the period's value as ever, and gives the measure the statistics for its line. Call
    /// [`Self::carry_over`] once they are stored.
    pub fn end_period(
        &self,
        (measure, history): (&mut Measure, &mut History),
        coverage: Coverage,
        line: LineState,
    ) -> PeriodEnd {
        let (options, before) = (self.baseline.options(), *measure);
        let is_partial_sum = options.sum && coverage == Coverage::Partial;
        let teaches = self.baseline.teaches(&before, coverage) && !is_partial_sum;
        let anomaly = self.baseline.end_period(measure, coverage).anomaly;
        history.is_given |= before.origin == Origin::Given;

        let is_known =
            before.statistics.is_learned() && (line != LineState::Missing || history.is_given);
        let is_fixed = line == LineState::Locked
            || before.origin == Origin::Pinned
            || (is_known && options.weight == 0.0);
        measure.statistics = before.statistics;
        if teaches && !is_fixed {
            let is_held_over = !options.sum && !history.has_samples();
            if options.sum || is_held_over {
                history.interrupt();
                history.observe(before.statistics, before.value);
            }
            let visit = EndedPeriod {
                checked_by: before.statistics,
                is_known,
                is_held_over,
            };
            measure.statistics = history.learn(visit, options.weight, self.horizons);
        }
        history.interrupt();
        let is_news = teaches || before.origin != Origin::History;
        PeriodEnd { anomaly, is_news }
    }

    /// Gives the measure the statistics for a next period that has no line.
    pub fn carry_over(&self, measure: &mut Measure, history: &History) {
        if !history.is_given {
            measure.statistics = history.overall(self.horizons).unwrap_or_default();
        }
    }
}
