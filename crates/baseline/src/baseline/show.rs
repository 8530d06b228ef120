//! What a node tells people about itself.

use std::fmt::Write;

use nb_abi::{Host, Level};
use nb_profile::{Keys, file_name};
use nb_text::Number;

use super::{BaselineNode, Measure};
use crate::common::{Id, Tree, shown_key, shown_name};

impl BaselineNode {
    pub(super) fn summary(&self) -> String {
        let options = self.definition.baseline.options();
        let (weight, tolerance) = (options.weight, options.tolerance);
        format!(" weight={weight:.6} tolerance={tolerance:.6}")
    }

    /// A line for each element, indented by its depth.
    pub(super) fn listing(&self, measures: &Tree<Measure>) -> String {
        let (mut text, mut previous) = (String::new(), Keys::new());
        for (id, _) in measures.sorted() {
            let keys = measures.keys(id);
            let shared = keys.iter().zip(&previous).take_while(|(a, b)| a == b);
            for (depth, key) in (1..).zip(&keys).skip(shared.count()) {
                text.push_str(&"  ".repeat(depth));
                text.push_str(&shown_key(key));
                if depth == keys.len() {
                    write!(text, "={}", self.state_of(measures, id)).unwrap_or_default();
                }
                text.push('\n');
            }
            previous = keys;
        }
        text
    }

    /// A measure's value, average, sigma and level, as NodeBrain's module shows them.
    pub(super) fn state_of(&self, measures: &Tree<Measure>, id: Id) -> String {
        let measure = measures.get(id).map(|it| **it).unwrap_or_default();
        let value = self.definition.baseline.value(&measure);
        let statistics = measure.statistics();
        let mut text = format!(
            "{},a={},d={},l={}",
            value.map_or_else(|| "?".to_owned(), |value| Number(value).to_string()),
            Number(statistics.average()),
            Number(statistics.sigma()),
            measure.level()
        );
        if self.is_warming_up(&measure) && self.definition.robust.is_some() {
            text.push_str(" (warming up)");
        } else if self.is_warming_up(&measure) {
            let end = self.progress.period.end;
            write!(text, " (warming up until {end})").unwrap_or_default();
        }
        text
    }

    fn is_warming_up(&self, measure: &nb_detectors::baseline::Measure) -> bool {
        !measure.statistics().is_learned() && self.definition.baseline.value(measure).is_some()
    }

    pub(super) fn warn_of_warm_up(&self, host: &Host, measures: &Tree<Measure>) {
        let mut waiting = measures
            .iter()
            .filter(|(_, measure)| self.is_warming_up(measure));
        let Some((first, _)) = waiting.next() else {
            return;
        };
        let name = shown_name(&measures.keys(first));
        let subject = match waiting.count() {
            0 => format!("{name} is"),
            others => format!("{name} and {others} more are"),
        };
        let file = file_name(self.progress.period.offset);
        let (directory, period) = (&self.definition.directory, self.definition.cycle.period());
        let samples = match self.definition.robust {
            Some(robust) => format!("samples in {} periods of {period}", robust.warm_up()),
            None => format!("a value other than 0 at the end of a {period} period"),
        };
        let message = format_args!(
            "{subject} still warming up: a measure needs statistics in {directory}/{file}, or {samples}"
        );
        host.log(Level::Warning, message);
    }
}
