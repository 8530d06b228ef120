//! The steps that differ under the option `robust`.

use nb_detectors::baseline::{Coverage, LineState, PeriodEnd};

use super::Measure;
use super::definition::Definition;
use crate::common::Tree;

impl Definition {
    /// Checks the period's value, and gives the measure the statistics for its line.
    pub(super) fn end_period(
        &self,
        measure: &mut Measure,
        coverage: Coverage,
        line: LineState,
    ) -> PeriodEnd {
        match &self.robust {
            Some(robust) => robust.end_period(measure.with_history(), coverage, line),
            None => self.baseline.end_period(measure, coverage),
        }
    }

    /// Once their lines are stored, gives the measures what serves a next period that has none.
    pub(super) fn carry_over(&self, measures: &mut Tree<Measure>) {
        if let Some(robust) = &self.robust {
            for (_, measure) in measures.iter_mut() {
                let (measure, history) = measure.with_history();
                robust.carry_over(measure, history);
            }
        }
    }

    /// Drops what a measure has gathered in the open period.
    pub(super) fn interrupt(&self, measure: &mut Measure) {
        self.baseline.interrupt(measure);
        if self.robust.is_some() {
            measure.with_history().1.interrupt();
        }
    }
}
