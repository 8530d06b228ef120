//! Samples in and alerts out, as values and never as command text.

use nb_abi::Subject;
use nb_text::Pattern;
use nb_time::Timestamp;

use crate::data::Datum;
use crate::ffi::Instance;
use crate::graph::Definition;
use crate::rules::Verb;
use crate::runtime::Runtime;
use crate::{Engine, KeyHeaders, Keys, NodeId, Page, Poll, Selection};

/// A top-level node whose type has the facet `firing`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Detector {
    /// Its id.
    pub id: NodeId,
    /// Its name.
    pub name: String,
    /// Its type, such as `baseline.rocc`.
    pub kind: String,
}

/// One facet of one node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Facet {
    node: NodeId,
    index: usize,
}

/// What a term or a facet holds.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// `?`.
    Unknown,
    /// `!`.
    False,
    /// `!!`.
    True,
    /// A number.
    Number(f64),
    /// A string.
    Text(String),
}

impl Value {
    /// The number, if it is one.
    pub fn number(&self) -> Option<f64> {
        match *self {
            Self::Number(number) => Some(number),
            _ => None,
        }
    }
}

impl From<Datum> for Value {
    #[inline]
    fn from(value: Datum) -> Self {
        match value {
            Datum::Unknown => Self::Unknown,
            Datum::False => Self::False,
            Datum::True => Self::True,
            Datum::Number(number) => Self::Number(number),
            Datum::Text(text) => Self::Text(text.as_str().to_owned()),
        }
    }
}

/// An alert that a node has raised.
#[derive(Clone, Debug, PartialEq)]
pub struct Alert {
    /// The node.
    pub node: NodeId,
    /// Its full name.
    pub node_name: String,
    /// The time of the sample that raised it, or else the clock's.
    pub time: Timestamp,
    /// Each known attribute, such as `_measure`, in the node's order.
    pub attributes: Vec<(String, Value)>,
}

/// An alert, with what its node has said about it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Raised {
    /// The alert.
    pub alert: Alert,
    /// Its measure's keys and its part in an episode. A module need not say.
    pub subject: Option<Subject>,
    /// What `page` has said about it, if any rule has run that.
    pub page: Option<Page>,
    /// Whether a rule has run `drop` on it.
    pub is_dropped: bool,
    /// Whether `page` raised it, and no node. A rule gives a clear whether or not it has paged.
    pub is_from_rule: bool,
}

/// What a `route` command has declared.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Route {
    /// The names that it takes.
    pub pattern: Pattern,
    /// The detector that gets them.
    pub node: NodeId,
    /// Whether that gets a counter's rate.
    pub rate: bool,
}

impl Runtime {
    fn assert_list(&self, instance: &Instance, keys: &Keys, value: &Datum) {
        self.strings.sweep();
        (self.nodes).with_list_of(keys, |keys| {
            instance.assert(0, Some(keys), value, Verb::Assert)
        });
    }
}

impl Engine {
    /// The detectors, in order of definition.
    pub fn detectors(&self) -> Vec<Detector> {
        let instances = self.runtime.nodes.instances().into_iter();
        let detectors = instances.filter(|instance| self.runtime.is_top_detector(instance));
        detectors
            .map(|it| Detector {
                id: it.id,
                name: it.term.full_name().to_string(),
                kind: it.skill.name.clone(),
            })
            .collect()
    }

    /// The full names of the nodes that would be among them, were they not nested.
    pub fn nested_detectors(&self) -> Vec<String> {
        let instances = self.runtime.nodes.instances().into_iter();
        instances
            .filter(|it| it.skill.facet("firing").is_some() && !self.runtime.is_top_detector(it))
            .map(|it| it.term.full_name().to_string())
            .collect()
    }

    /// Every node that has a type, at any depth, in order of definition.
    pub fn typed_nodes(&self) -> Vec<NodeId> {
        self.runtime
            .nodes
            .instances()
            .iter()
            .map(|it| it.id)
            .collect()
    }

    /// The node that has this full name and a type.
    pub fn typed_node(&self, name: &str) -> Option<NodeId> {
        let mut instances = self.runtime.nodes.instances().into_iter();
        Some(
            instances
                .find(|it| it.term.full_name().to_string() == name)?
                .id,
        )
    }

    /// Gives a node a command, as `NAME(keys):command` does, even once the run has ended.
    pub fn tell(&mut self, node: NodeId, keys: Option<&Keys>, command: &str) {
        let runtime = self.enter();
        if let Some(instance) = runtime.nodes.get(node) {
            match keys {
                Some(keys) => (runtime.nodes)
                    .with_list_of(keys, |keys| instance.command(0, Some(keys), command)),
                None => instance.command(0, None, command),
            }
            runtime.conclude(&runtime.root);
        }
    }

    /// Tells the nodes what time it really is, while the clock follows a live feed.
    pub fn set_present(&mut self, time: Timestamp) {
        self.runtime.nodes.present.set(Some(time));
    }

    /// Tells the nodes that the rules are only being checked. Call it before they are defined.
    pub fn mark_as_trial(&mut self) {
        self.runtime.nodes.is_trial.set(true);
    }

    /// Sets the clock, forward or back, without running through the time between. Each timer that
    /// is passed runs once.
    pub fn jump_to(&mut self, time: Timestamp) {
        self.enter().jump_to(time);
    }

    /// The routes with plain patterns, in order of declaration.
    pub fn routes(&self) -> Vec<Route> {
        let routes = self.runtime.nodes.routes.borrow();
        routes
            .iter()
            .map(|((pattern, node), &rate)| Route {
                pattern: pattern.clone(),
                node: *node,
                rate,
            })
            .collect()
    }

    /// Each `ignore`, and each route that [`Self::routes`] cannot express, in order of declaration.
    pub fn selections(&self) -> Vec<Selection> {
        self.runtime.paging.selections.borrow().clone()
    }

    /// What `poll` commands have declared, in order.
    pub fn polls(&self) -> Vec<Poll> {
        self.runtime.paging.polls.borrow().clone()
    }

    /// Has rules run no shell command and write to no pipe, as while old data is learned, or ends that.
    pub fn suspend_actions(&mut self, are_suspended: bool) {
        self.runtime.paging.are_actions_suspended.set(are_suspended);
    }

    /// Makes labels of the first keys of every series.
    pub fn set_key_headers(&mut self, headers: KeyHeaders) {
        self.runtime.paging.headers.replace(headers);
    }

    /// What [`Self::set_key_headers`] was given.
    pub fn key_headers(&self) -> KeyHeaders {
        self.runtime.paging.headers.borrow().clone()
    }

    /// Whether there is an enabled rule of this full name whose condition is true.
    pub fn is_rule_true(&self, name: &str) -> bool {
        let (runtime, name) = (&self.runtime, nb_syntax::name(name).ok());
        let term = name.and_then(|name| runtime.find_here(&runtime.root, name));
        term.is_some_and(|it| matches!(it.definition(), Definition::Rule(rule) if rule.is_true()))
    }

    /// Makes keys, once for all the samples of a measure.
    pub fn keys<'a>(&self, parts: impl IntoIterator<Item = &'a str>) -> Keys {
        Keys::new(parts)
    }

    /// Asserts a sample and runs the rules that it wakes. It leaves the clock alone. NaN is no
    /// sample, and a node that is no longer defined takes none.
    #[inline]
    pub fn assert_sample(&mut self, node: NodeId, keys: &Keys, value: f64, time: Timestamp) {
        let runtime = self.enter();
        let Some(instance) = runtime.nodes.get(node).filter(|_| !value.is_nan()) else {
            return;
        };
        runtime.timers.sample_time.set(Some(time));
        if instance.takes_samples() {
            keys.with_sample(node, value, |sample| instance.sample(sample, time));
        } else {
            runtime.assert_list(&instance, keys, &value.into());
        }
        runtime.node_changed(&instance.term);
        runtime.conclude(&runtime.root);
        runtime.timers.sample_time.set(None);
    }

    /// Removes a measure from a node.
    pub fn forget(&mut self, node: NodeId, keys: &Keys) {
        let runtime = self.enter();
        if let Some(instance) = runtime.nodes.get(node) {
            runtime.assert_list(&instance, keys, &Datum::Unknown);
            runtime.node_changed(&instance.term);
            runtime.conclude(&runtime.root);
        }
    }

    /// Looks up a facet by its name, without the `@`.
    pub fn facet(&self, node: NodeId, name: &str) -> Option<Facet> {
        Some(Facet {
            node,
            index: self.runtime.nodes.get(node)?.skill.facet(name)?,
        })
    }

    /// `node@facet(keys)`.
    #[inline]
    pub fn read_facet(&mut self, facet: Facet, keys: &Keys) -> Value {
        let nodes = &self.enter().nodes;
        nodes.get(facet.node).map_or(Value::Unknown, |it| {
            nodes.with_list_of(keys, |keys| it.evaluate(facet.index, Some(keys)).into())
        })
    }

    /// Has alerts kept from now on, until they are taken.
    pub fn keep_alerts(&mut self) {
        self.runtime
            .nodes
            .alerts
            .borrow_mut()
            .get_or_insert_default();
    }

    /// Whether there are alerts to take.
    #[inline]
    pub fn has_alerts(&self) -> bool {
        self.runtime
            .nodes
            .alerts
            .borrow()
            .as_ref()
            .is_some_and(|alerts| !alerts.is_empty())
    }

    /// The alerts since the last call, oldest first.
    pub fn take_alerts(&mut self) -> Vec<Alert> {
        self.take_raised().into_iter().map(|it| it.alert).collect()
    }

    /// As [`Self::take_alerts`], with what each is about.
    pub fn take_raised(&mut self) -> Vec<Raised> {
        self.runtime
            .nodes
            .alerts
            .borrow_mut()
            .as_mut()
            .map(std::mem::take)
            .unwrap_or_default()
    }
}
