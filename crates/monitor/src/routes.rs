//! Which nodes a series goes to.

use foldhash::HashMap;
use nb_engine::Route;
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

/// Names one list of targets. A series is matched once, and series with the same list share it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Plan(u32);

pub(crate) struct Router {
    /// `None` if the rules have no routes, so that every node gets every series.
    patterns: Option<Patterns<Vec<Target>>>,
    node_count: usize,
    plans: Vec<Vec<Target>>,
    known: HashMap<Vec<Target>, Plan>,
}

impl Router {
    pub(crate) fn new(routes: &[Route], nodes: &[Detector]) -> Self {
        let mut patterns = Patterns::<Vec<Target>>::default();
        for route in routes {
            if let Some(node) = nodes.iter().position(|node| node.id == route.node) {
                let mut targets = patterns.remove(&route.pattern).unwrap_or_default();
                let rate = route.rate;
                targets.push(Target { node, rate });
                patterns.insert(&route.pattern, targets);
            }
        }
        Self {
            patterns: (!routes.is_empty()).then_some(patterns),
            node_count: nodes.len(),
            plans: Vec::new(),
            known: HashMap::default(),
        }
    }

    /// The plan for the series that has these keys.
    pub(crate) fn plan<'a>(&mut self, keys: impl Iterator<Item = &'a str>) -> Plan {
        let targets = match &self.patterns {
            Some(patterns) => matching(patterns, &Vec::from_iter(keys)),
            None => (0..self.node_count)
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
}

/// A node that several routes lead to gets each sample once, as the most exact of them says.
fn matching(patterns: &Patterns<Vec<Target>>, keys: &[&str]) -> Vec<Target> {
    let (name, bare_name) = (keys.join("."), metric(keys.iter().copied()));
    let mut targets = Vec::new();
    patterns.for_each_match(&name, |found| targets.extend_from_slice(found));
    if bare_name != name {
        patterns.for_each_match(&bare_name, |found| targets.extend_from_slice(found));
    }
    targets.sort_by_key(|target| target.node);
    targets.dedup_by_key(|target| target.node);
    targets
}
