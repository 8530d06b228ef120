//! An alert, with what outputs need to know about it.

use nb_text::printable;
use nb_time::Timestamp;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh64::Xxh64;

use crate::{Alert, SeriesName, Value};

const NO_DATA: &str = "no data";
/// The reasons of events that no node raised.
pub(crate) const RESTART: &str = "restart";
pub(crate) const STALE: &str = "stale";
pub(crate) const FORGOTTEN: &str = "forgotten";
/// What stands for the node in the alert that a polled source has failed. No term can have this name.
pub(crate) const SOURCE_DOWN: &str = "source-down";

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
    /// The receivers alone: no sample caused it, and it brings them up to date.
    Receivers,
    /// Receivers that show what is firing now: the series has gone stale, or has come back.
    Displays,
    /// A rule has dropped it, or the fire of its episode.
    Nobody,
}

/// What `page` has added to an alert.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Page {
    /// Each label's name and value.
    pub labels: Vec<(String, String)>,
    /// The same for the annotations.
    pub annotations: Vec<(String, String)>,
}

impl From<nb_engine::Page> for Page {
    fn from(page: nb_engine::Page) -> Self {
        Self {
            labels: page.labels,
            annotations: page.annotations,
        }
    }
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
    /// What the rules have added.
    pub page: Page,
    /// Whether a rule raised it, in which case its node and its series have the rule's name.
    pub is_from_rule: bool,
}

impl Event {
    pub(crate) fn new(alert: Alert, series: SeriesName, transition: Transition) -> Self {
        Self {
            alert,
            series,
            transition,
            audience: Audience::Everyone,
            opened_by: None,
            page: Page::default(),
            is_from_rule: false,
        }
    }

    /// The end of an episode for which its node will give no clear.
    pub(crate) fn forced_clear(
        node: &str,
        series: &SeriesName,
        reason: &str,
        time: Timestamp,
    ) -> Self {
        let attributes = [
            ("measure", series.to_string()),
            ("state", "clear".into()),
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
            ..Self::new(alert, series.clone(), Transition::Clear)
        }
    }

    /// The fire that says why the source at `host` gives no samples, or else its clear.
    pub(crate) fn about_source(host: &str, failure: Option<&str>, time: Timestamp) -> Self {
        let (state, transition) = match failure {
            Some(_) => ("fire", Transition::Fire),
            None => ("clear", Transition::Clear),
        };
        let text = |(name, text): (&str, &str)| (name.into(), Value::Text(text.into()));
        let alert = Alert {
            time,
            node: SOURCE_DOWN.to_owned(),
            series: None,
            labels: Vec::new(),
            attributes: [("measure", SOURCE_DOWN), ("state", state)]
                .map(text)
                .into(),
        };
        let summary = |cause| {
            (
                "summary".to_owned(),
                format!("polls fail, so their series are not watched: {cause}"),
            )
        };
        Self {
            page: Page {
                labels: vec![("source".to_owned(), host.to_owned())],
                annotations: Vec::from_iter(failure.map(summary)),
            },
            is_from_rule: true,
            ..Self::new(alert, SeriesName::new([SOURCE_DOWN]), transition)
        }
    }

    /// Makes it a part of the episode that `open` is the last word on, with the same labels and receivers.
    pub(crate) fn continuing(mut self, open: &Self) -> Self {
        self.opened_by = Some(open.episode());
        self.is_from_rule = open.is_from_rule;
        self.alert.labels.clone_from(&open.alert.labels);
        self.page.labels.clone_from(&open.page.labels);
        let own = &self.page.annotations;
        let earlier = open
            .page
            .annotations
            .iter()
            .filter(|it| own.iter().all(|other| other.0 != it.0));
        self.page.annotations = earlier.chain(own).cloned().collect();
        match (open.audience, self.audience) {
            (Audience::Nobody, _) => self.audience = Audience::Nobody,
            (_, Audience::Nobody) => self.audience = Audience::Everyone,
            _ => {}
        }
        self
    }

    /// One sentence that says what happened, with no control characters in it.
    pub fn describe(&self) -> String {
        let measure = self.alert.text("measure").unwrap_or_default();
        let summary = self.page.annotations.iter().find(|it| it.0 == "summary");
        let is_clear = self.transition == Transition::Clear;
        let sentence = match (self.alert.text("reason"), summary) {
            _ if is_clear && self.alert.node == SOURCE_DOWN => "the polls work again".to_owned(),
            (_, Some((_, summary))) if self.is_from_rule && is_clear => {
                format!("no longer so: {summary}")
            }
            (_, Some((_, summary))) if self.is_from_rule => summary.clone(),
            _ if self.is_from_rule && is_clear => {
                format!("the condition of {measure} no longer holds")
            }
            _ if self.is_from_rule => format!("the rule {measure} has fired"),
            (Some(NO_DATA), _) if is_clear => {
                format!("{measure} can no longer be judged, since it has no data")
            }
            (Some(NO_DATA), _) => format!("{measure} has no data"),
            (Some("data is back"), _) => format!("{measure} has data again"),
            (Some("paused"), _) => format!("{measure} is paused, and is not judged"),
            (Some("holiday"), _) => format!("{measure} is not judged on a holiday"),
            (Some(RESTART), _) => format!("{measure} is not firing since the restart"),
            (Some(STALE), _) => format!("{measure} has gone stale"),
            (Some(FORGOTTEN | "unwatched"), _) => format!("{measure} is no longer watched"),
            _ => return self.alert.describe(),
        };
        printable(&sentence).into_owned()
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
