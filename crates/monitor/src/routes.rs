//! Which nodes a series goes to.

use std::cmp::Reverse;

use foldhash::HashMap;
use nb_engine::{Engine, KeyHeaders, Selection};
use nb_text::Patterns;

use crate::Detector;
use crate::name::metric;

/// A node that a series goes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Target {
    /// Its index among the monitor's nodes.
    pub(crate) node: usize,
    /// Whether it gets the rate of change instead of the value.
    pub(crate) rate: bool,
}

/// How much a pattern says: the number of its labels, and then of the characters of its name.
type Exactness = (usize, usize);

/// Names one list of targets. A series is matched once, and series with the same list share it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Plan(u32);

impl Plan {
    /// It has no targets either, but the rules say so on purpose.
    pub(crate) const IGNORED: Self = Self(0);
}

pub(crate) struct Router {
    /// Plain patterns, which cost the same however many there are.
    patterns: Patterns<Vec<(Target, Exactness)>>,
    selectors: Vec<(Target, Selection)>,
    ignored: Vec<Selection>,
    /// With none, every node gets every series.
    pub(crate) has_routes: bool,
    pub(crate) headers: KeyHeaders,
    node_count: usize,
    plans: Vec<Vec<Target>>,
    known: HashMap<Vec<Target>, Plan>,
}

impl Router {
    pub(crate) fn new(engine: &Engine, nodes: &[Detector]) -> Self {
        let target = |id, rate| {
            Some(Target {
                node: nodes.iter().position(|it| it.id == id)?,
                rate,
            })
        };
        let (routes, mut patterns) = (engine.routes(), Patterns::<Vec<_>>::default());
        for route in &routes {
            let parts = || {
                route
                    .pattern
                    .as_str()
                    .split('.')
                    .filter(|&part| part != "*")
            };
            let exactness = (
                parts().filter(|it| it.contains('=')).count(),
                parts().map(str::len).sum(),
            );
            let mut targets = patterns.remove(&route.pattern).unwrap_or_default();
            targets.extend(target(route.node, route.rate).map(|it| (it, exactness)));
            patterns.insert(&route.pattern, targets);
        }
        let (ignored, routed): (Vec<_>, Vec<_>) = engine
            .selections()
            .into_iter()
            .partition(|it| it.target.is_none());
        let with_target =
            |it: Selection| Some((it.target.and_then(|(node, rate)| target(node, rate))?, it));
        Self {
            patterns,
            has_routes: !routes.is_empty() || !routed.is_empty(),
            selectors: routed.into_iter().filter_map(with_target).collect(),
            ignored,
            headers: engine.key_headers(),
            node_count: nodes.len(),
            plans: vec![Vec::new()],
            known: HashMap::default(),
        }
    }

    /// The plan for the series that has these keys.
    pub(crate) fn plan<'a>(&mut self, keys: impl Iterator<Item = &'a str>) -> Plan {
        let keys = nb_feed::wire::Keys::from_iter(keys);
        if self
            .ignored
            .iter()
            .any(|it| it.selector.matches(&keys, &self.headers))
        {
            return Plan::IGNORED;
        }
        let targets = match self.has_routes {
            true => self.matching(&keys),
            false => (0..self.node_count)
                .map(|node| Target { node, rate: false })
                .collect(),
        };
        *self.known.entry(targets).or_insert_with_key(|targets| {
            self.plans.push(targets.clone());
            Plan(self.plans.len() as u32 - 1)
        })
    }

    #[inline]
    pub(crate) fn targets(&self, plan: Plan) -> &[Target] {
        &self.plans[plan.0 as usize]
    }

    /// A node that several routes lead to gets each sample once, as the most exact of them says.
    fn matching(&self, keys: &[&str]) -> Vec<Target> {
        let (name, bare_name) = (keys.join("."), metric(keys.iter().copied()));
        let mut found = Vec::new();
        self.patterns
            .for_each_match(&name, |it| found.extend_from_slice(it));
        if bare_name != name {
            self.patterns
                .for_each_match(&bare_name, |it| found.extend_from_slice(it));
        }
        // Among plain patterns, the order in which they match decides.
        found.sort_by_key(|(target, _)| target.node);
        found.dedup_by_key(|(target, _)| target.node);
        let selected = self
            .selectors
            .iter()
            .rev()
            .filter(|(_, it)| it.selector.matches(keys, &self.headers));
        found.extend(selected.map(|(target, it)| (*target, it.selector.exactness())));
        found.sort_by_key(|&(target, exactness)| (target.node, Reverse(exactness)));
        found.dedup_by_key(|(target, _)| target.node);
        found.into_iter().map(|(target, _)| target).collect()
    }
}
