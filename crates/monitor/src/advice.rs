//! Tells the user of counters that go to a node as plain values.

use foldhash::HashSet;

use crate::name::metric;
use crate::{Monitor, SeriesId};

/// Advice that is yet to be given, once for all the series of one name.
#[derive(Default)]
pub(crate) struct Advice {
    names: HashSet<String>,
    waiting: Vec<String>,
}

impl Monitor {
    #[cold]
    pub(crate) fn advise_rate(&mut self, id: SeriesId) {
        let (name, Some(node)) = (metric(self.keys(id)), self.nodes_of(id).next()) else {
            return;
        };
        // A rule's string cannot hold a double quote, and a star or a brace would be read as syntax.
        let pattern = name.replace(['"', '{', '}'], "*");
        let node = &self.nodes()[node].name;
        let others = match self.router.has_routes {
            true => String::new(),
            false => format!(" and, for the other measures, route \"{{}}\" {node};"),
        };
        let text = format!(
            "{name:?} only rises, like a counter. To watch its rate, write route \"{pattern}\" {node} rate;{others}"
        );
        if self.advice.names.insert(name) {
            self.advice.waiting.push(text);
        }
    }

    /// Takes the advice so far. At the end of the data, `is_last` settles the series still in doubt.
    pub fn take_advice(&mut self, is_last: bool) -> Vec<String> {
        if is_last {
            let has_climbed = |&id: &SeriesId| {
                self.series
                    .get(id)
                    .is_some_and(|it| it.climb.has_climbed_throughout())
            };
            Vec::from_iter(self.all_series().filter(has_climbed))
                .into_iter()
                .for_each(|id| self.advise_rate(id));
        }
        std::mem::take(&mut self.advice.waiting)
    }
}
