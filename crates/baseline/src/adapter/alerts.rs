//! Alerts on their way to the rules.

use nb_abi::{Attribute, Cell, Host, Subject, Transition};
use nb_profile::Key;
use nb_time::Timestamp;

use crate::common::plain_key;

/// Why an episode starts or ends when no verdict is the cause.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reason {
    /// `auto_resolve_after` has passed.
    Silence,
    NoData,
    DataIsBack,
    Paused,
    Holiday,
    /// No rule of a `banshee` node matches the measure any more.
    Unwatched,
}

impl Reason {
    /// The alert's `_reason`.
    pub(crate) fn text(self) -> &'static str {
        match self {
            Self::Silence => "auto",
            Self::NoData => "no data",
            Self::DataIsBack => "data is back",
            Self::Paused => "paused",
            Self::Holiday => "holiday",
            Self::Unwatched => "unwatched",
        }
    }
}

/// What an alert says of its episode.
#[derive(Clone, Copy)]
pub(crate) struct Cause {
    pub(crate) transition: Transition,
    pub(crate) time: Timestamp,
    /// `None` if it is the verdict on the last sample.
    pub(crate) reason: Option<Reason>,
}

impl Cause {
    /// The alert's `_state`.
    pub(crate) fn state(self) -> &'static str {
        match self.transition {
            Transition::Clear => "clear",
            _ => "fire",
        }
    }
}

/// Alerts that are raised while the node is being defined wait here until its first sample or
/// timer, by when its rules are defined too.
pub(crate) struct Alerts {
    attributes: Vec<Attribute>,
    waiting: Vec<(Subject, Vec<Cell>)>,
}

impl Alerts {
    pub(super) fn new(host: &mut Host, names: &[&str]) -> Self {
        Self {
            attributes: names.iter().map(|name| host.attribute(name)).collect(),
            waiting: Vec::new(),
        }
    }

    /// `values` are those of the attributes, in order.
    #[cold]
    pub(crate) fn raise(&mut self, keys: &[Key], transition: Transition, values: Vec<Cell>) {
        let subject = Subject::new(transition, keys.iter().map(plain_key));
        self.waiting.push((subject, values));
    }

    #[inline]
    pub(super) fn waiting(&self) -> usize {
        self.waiting.len()
    }

    /// Puts the last alert in front of all but the first `count`.
    pub(super) fn put_last_after(&mut self, count: usize) {
        self.waiting[count..].rotate_right(1);
    }

    #[cold]
    pub(super) fn deliver(&mut self, host: &mut Host) {
        for (subject, values) in self.waiting.drain(..) {
            host.alert_about(subject, self.attributes.iter().copied().zip(values));
        }
    }
}
