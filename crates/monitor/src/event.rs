//! An alert, with what outputs need to know about it.

use nb_time::Timestamp;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh64::Xxh64;

use crate::{Alert, SeriesName, Value};

/// What an event does to its episode.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Transition {
    /// It stands alone, and no clear will follow.
    Single,
    /// It opens an episode.
    Fire,
    /// It says more about an episode that is open.
    Update,
    /// It ends the episode.
    Clear,
}

impl From<nb_engine::Transition> for Transition {
    fn from(transition: nb_engine::Transition) -> Self {
        match transition {
            nb_engine::Transition::Fire => Self::Fire,
            nb_engine::Transition::Update => Self::Update,
            nb_engine::Transition::Clear => Self::Clear,
            _ => Self::Single,
        }
    }
}

/// Who is told of an event.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Audience {
    /// Every output.
    Everyone,
    /// The printed record alone: it repeats a fire that the receivers have had.
    Record,
    /// The receivers alone: no node raised it, and it brings them up to date.
    Receivers,
    /// Receivers that show what is firing now: the series has gone stale, or has come back.
    Displays,
}

/// An alert on its way out. The order of its fields is part of the format of `serve`'s queue.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Event {
    /// What the node said.
    pub alert: Alert,
    /// The series that it is about.
    pub series: SeriesName,
    /// What it does to the series' episode.
    pub transition: Transition,
    /// Who is told.
    pub audience: Audience,
    /// The id and the time of the fire that opened its episode, if that was an earlier event.
    pub opened_by: Option<(u64, Timestamp)>,
}

impl Event {
    pub(crate) fn new(alert: Alert, series: SeriesName, transition: Transition) -> Self {
        Self {
            alert,
            series,
            transition,
            audience: Audience::Everyone,
            opened_by: None,
        }
    }

    /// An event that no node raised, about an episode that a node has or had.
    pub(crate) fn correction(
        node: &str,
        series: &SeriesName,
        transition: Transition,
        reason: &str,
        time: Timestamp,
    ) -> Self {
        let state = match transition {
            Transition::Clear => "clear",
            _ => "fire",
        };
        let attributes = [
            ("measure", series.to_string()),
            ("state", state.into()),
            ("reason", reason.into()),
        ];
        let alert = Alert {
            time,
            node: node.to_owned(),
            series: None,
            labels: series
                .labels()
                .map(|it| (it.0.into(), it.1.into()))
                .collect(),
            attributes: attributes
                .map(|(name, text)| (name.into(), Value::Text(text)))
                .into(),
        };
        Self {
            audience: Audience::Receivers,
            ..Self::new(alert, series.clone(), transition)
        }
    }

    /// The same samples give the same id, in any run and on any machine.
    pub fn id(&self) -> u64 {
        let mut hash = Xxh64::new(self.series.stable_hash());
        hash.update(self.alert.node.as_bytes());
        hash.update(&self.alert.time.millis().to_le_bytes());
        hash.update(self.alert.attributes_except(&[]).as_bytes());
        hash.digest()
    }

    /// The id and the time of the event that opened its episode, which may be this one.
    pub fn episode(&self) -> (u64, Timestamp) {
        self.opened_by
            .unwrap_or_else(|| (self.id(), self.alert.time))
    }
}
