//! What every place that alerts go to has in common.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use nb_monitor::{Audience, Event, SeriesName};
use serde::{Deserialize, Serialize};

use crate::labels::Labels;

/// An event that is queued for delivery.
#[derive(Serialize, Deserialize)]
pub(crate) struct Notice {
    /// Counts up from 1, across restarts.
    pub(crate) number: u64,
    pub(crate) event: Event,
    /// Its identity in Alertmanager, which is the same throughout an episode.
    pub(crate) labels: Labels,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Kind {
    Stdout,
    Alertmanager,
    Webhook,
}

impl Kind {
    pub(crate) const ALL: [Self; 3] = [Self::Stdout, Self::Alertmanager, Self::Webhook];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Stdout => "stdout",
            Self::Alertmanager => "alertmanager",
            Self::Webhook => "webhook",
        }
    }

    pub(super) fn is_in(self, audience: Audience) -> bool {
        match audience {
            Audience::Everyone => true,
            Audience::Nobody => false,
            Audience::Record => self == Self::Stdout,
            Audience::Receivers => self != Self::Stdout,
            Audience::Displays => self == Self::Alertmanager,
        }
    }
}

/// Tells a destination from one run to the next. Its URL may hold a secret, so only a hash is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct DestinationId {
    pub(super) kind: Kind,
    url_hash: u64,
}

impl DestinationId {
    pub(super) fn new(kind: Kind, url: &str) -> Self {
        let url_hash = SeriesName::new([url]).stable_hash();
        Self { kind, url_hash }
    }
}

/// Takes notices on a thread of its own, so it may block.
pub(super) trait Destination: Send + 'static {
    /// How many of the waiting notices, of which there is at least one, go together.
    fn batch_size(&self, waiting: &VecDeque<Arc<Notice>>) -> usize;

    fn deliver(&mut self, notices: &[Arc<Notice>]) -> Result<(), Undelivered>;

    /// Sends whatever it needs to of its own accord, and says how many messages those were.
    fn keep_up(&mut self) -> Result<usize, Undelivered> {
        Ok(0)
    }
}

pub(super) enum Undelivered {
    /// The same notices may get through later, but not before `pause`.
    ForNow {
        cause: String,
        pause: Duration,
    },
    ForGood {
        cause: String,
    },
}
