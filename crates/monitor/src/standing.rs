//! What nodes say about themselves and their measures, through the facets that all of ours have.

use nb_engine::{NodeId, Value};
use nb_time::{Span, Timestamp};

use crate::{Event, Monitor, SeriesId, SeriesName};

impl Monitor {
    /// `None` if the node has no such facet.
    fn ask<'a>(
        &mut self,
        node: NodeId,
        facet: &str,
        keys: impl IntoIterator<Item = &'a str>,
    ) -> Option<Value> {
        let (facet, keys) = (self.engine.facet(node, facet)?, self.engine.keys(keys));
        Some(self.engine.read_facet(facet, &keys))
    }

    /// What a node says of a series through any of its facets, or `None` if it lacks that facet.
    pub fn ask_about(&mut self, node: usize, facet: &str, id: SeriesId) -> Option<Value> {
        let facet = self.engine.facet(self.nodes()[node].id, facet)?;
        Some(self.engine.read_facet(facet, &self.series.get(id)?.keys))
    }

    /// Whether a node owes a clear for a series, if it can say.
    pub(crate) fn is_in_episode(&mut self, node: usize, id: SeriesId) -> Option<bool> {
        self.ask_about(node, "episode", id).map(is_firing)
    }

    /// Has a node raise a series' fire again, so that the rules have their say on it.
    pub(crate) fn repeat_fire(&mut self, node: usize, id: SeriesId) {
        let (node, keys) = (
            self.nodes()[node].id,
            self.series.get(id).map(|it| &it.keys),
        );
        self.engine.tell(node, keys, "repeat");
    }

    /// False if the node or the rule that opened an episode is gone, or owes no clear for it.
    pub(crate) fn may_clear(&mut self, open: &Event) -> bool {
        if open.is_from_rule {
            return self.engine.is_rule_true(&open.alert.node);
        }
        let node = self.engine.typed_node(&open.alert.node);
        node.is_some_and(|node| {
            self.ask(node, "episode", open.series.keys())
                .is_none_or(is_firing)
        })
    }

    /// The time up to which all of a series' nodes have had its samples, if they all know.
    pub(crate) fn last_time(&mut self, id: SeriesId) -> Option<Timestamp> {
        let nodes = Vec::from_iter(self.nodes_of(id));
        nodes
            .into_iter()
            .map(|node| self.series_time(node, id))
            .min()?
    }

    /// The same for one node.
    pub(crate) fn series_time(&mut self, node: usize, id: SeriesId) -> Option<Timestamp> {
        Timestamp::from_seconds_f64(self.ask_about(node, "time", id)?.number()?)
    }

    /// A facet of a whole node that is a time.
    pub(crate) fn node_time(&mut self, node: usize, facet: &str) -> Option<Timestamp> {
        Timestamp::from_seconds_f64(self.ask(self.nodes()[node].id, facet, [])?.number()?)
    }

    /// Tells a node that no samples could arrive for a time.
    pub(crate) fn excuse_silence(&mut self, node: usize, from: Timestamp, until: Timestamp) {
        let node = self.nodes()[node].id;
        if from < until && self.engine.facet(node, "stopped").is_some() {
            let command = format!("outage {},{}", from.seconds(), until.seconds());
            self.engine.tell(node, None, &command);
        }
    }

    /// Removes from the nodes each measure that is `unwanted`, and says how many. One that no route
    /// leads to is a rule's, and stays.
    pub(crate) fn forget_measures(&mut self, unwanted: impl Fn(&SeriesName) -> bool) -> usize {
        let mut count = 0;
        for index in 0..self.nodes().len() {
            let node = self.nodes()[index].id;
            let mut names = self.measures(node);
            names.sort_unstable();
            // Removing a measure removes those below it, which follow it in this order.
            let mut next_kept: Option<&SeriesName> = None;
            for name in names.iter().rev() {
                let plan = self.router.plan(name.keys());
                let is_routed = self.router.targets(plan).iter().any(|it| it.node == index);
                if !(is_routed && unwanted(name))
                    || next_kept.is_some_and(|kept| kept.is_below(name))
                {
                    next_kept = Some(name);
                } else {
                    self.engine.forget(node, &self.engine.keys(name.keys()));
                    count += 1;
                }
            }
        }
        count
    }

    /// Those of a node's measures that could be series.
    fn measures(&mut self, node: NodeId) -> Vec<SeriesName> {
        let (mut names, mut from) = (Vec::new(), 0);
        while let Some(Value::Text(text)) = self.ask(node, "measure", [&*from.to_string()]) {
            let (position, keys) = text.split_once('\n').unwrap_or((&text, ""));
            names.extend((!keys.is_empty()).then(|| SeriesName::new(keys.split('\n'))));
            match position.parse::<u32>() {
                Ok(position) if u64::from(position) >= from => from = u64::from(position) + 1,
                _ => break,
            }
        }
        names
    }

    /// About how many bytes one of a node's measures comes to take.
    pub(crate) fn measure_bytes(&mut self, node: usize, spacing: Span) -> u64 {
        let bytes = self.ask(
            self.nodes()[node].id,
            "bytes",
            [spacing.to_string().as_str()],
        );
        bytes.and_then(|it| it.number()).unwrap_or_default() as u64
    }

    /// For each node that has one, the text of a facet.
    fn texts(&mut self, facet: &str) -> Vec<(NodeId, String)> {
        let nodes = self.engine.typed_nodes().into_iter();
        let text = |node| match self.ask(node, facet, [])? {
            Value::Text(text) => Some((node, text)),
            _ => None,
        };
        nodes.filter_map(text).collect()
    }

    /// The nodes' directories, in order of definition.
    pub fn directories(&mut self) -> Vec<String> {
        self.texts("directory").into_iter().map(|it| it.1).collect()
    }

    /// Why each node whose last save failed could not save.
    pub fn save_failures(&mut self) -> Vec<String> {
        self.texts("unsaved").into_iter().map(|it| it.1).collect()
    }

    /// Has every node save what has changed. `is_urgent` waits for the disk, and overrides `save_every`.
    pub fn save(&mut self, is_urgent: bool) {
        for node in self.engine.typed_nodes() {
            if self.engine.facet(node, "directory").is_some() {
                self.engine
                    .tell(node, None, if is_urgent { "save" } else { "save due" });
            }
        }
    }

    /// How much one of a node's options, or the verb `pause`, has held back.
    pub fn held_back(&mut self, node: usize, option: &str) -> u64 {
        let count = self.ask(self.nodes()[node].id, "held", [option]);
        count.and_then(|it| it.number()).unwrap_or_default() as u64
    }
}

fn is_firing(episode: Value) -> bool {
    matches!(episode, Value::Text(text) if text == "firing")
}
