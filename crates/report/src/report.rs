//! Collects what a replay saw.

use std::io::{self, Write};

use nb_time::{Timestamp, Zone};

use crate::page;
use crate::track::{Point, Track};
use crate::week::Week;

/// How many buckets all tracks share. Each holds two points.
const BUCKET_BUDGET: usize = 120_000;
/// The fewest and the most buckets that one track gets.
const TRACK_BUCKETS: (usize, usize) = (16, 16_384);
/// How many alerts, over all measures, keep the rows around them unthinned.
const CLOSE_UPS: usize = 2_000;
/// How many alerts are listed for one measure, and for all. Further ones are only counted.
const LISTED_ALERTS: (usize, usize) = (5_000, 100_000);

/// A node of a [`Report`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NodeId(pub(crate) usize);

/// A measure of a [`Report`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MeasureId(usize);

/// What a node thought of a row. A part that it does not know is `None`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Band {
    /// The expected value.
    pub expected: Option<f64>,
    /// The lower limit.
    pub lower: Option<f64>,
    /// The upper limit.
    pub upper: Option<f64>,
}

/// An alert, as the table shows it.
#[derive(Clone, Copy, Debug)]
pub struct Alert<'a> {
    /// The name of the node that raised it, which need not have been added.
    pub node: &'a str,
    /// Its measure, if it can be tied to one.
    pub measure: Option<MeasureId>,
    /// When it was raised.
    pub time: Timestamp,
    /// Whether it ends an episode.
    pub clears: bool,
    /// The value that raised it.
    pub value: Option<f64>,
    /// Its reason, or else its other attributes.
    pub detail: &'a str,
}

#[derive(Debug)]
pub(crate) struct Node {
    pub(crate) name: String,
    pub(crate) kind: String,
}

#[derive(Debug)]
pub(crate) struct ListedAlert {
    pub(crate) node: String,
    pub(crate) time: Timestamp,
    pub(crate) clears: bool,
    pub(crate) value: Option<f64>,
    pub(crate) detail: String,
}

/// One node's view of one measure.
#[derive(Debug)]
pub(crate) struct View {
    pub(crate) node: NodeId,
    pub(crate) track: Track,
    pub(crate) week: Option<Week>,
}

#[derive(Debug, Default)]
pub(crate) struct Measure {
    pub(crate) name: String,
    pub(crate) views: Vec<View>,
    pub(crate) alerts: Vec<ListedAlert>,
    pub(crate) fires: u64,
    pub(crate) unlisted: u64,
}

/// The rows and alerts of a replay, ready to be written as a page.
#[derive(Debug)]
pub struct Report {
    pub(crate) title: String,
    pub(crate) zone: Zone,
    pub(crate) nodes: Vec<Node>,
    pub(crate) measures: Vec<Measure>,
    /// Holds the alerts that belong to no measure.
    pub(crate) other: Measure,
    tracks: usize,
    buckets_per_track: usize,
    listed: usize,
    close_ups: usize,
}

impl Report {
    /// An empty report, whose times are shown in `zone`.
    pub fn new(title: &str, zone: Zone) -> Self {
        Self {
            title: title.to_owned(),
            zone,
            nodes: Vec::new(),
            measures: Vec::new(),
            other: Measure::default(),
            tracks: 0,
            buckets_per_track: TRACK_BUCKETS.1,
            listed: 0,
            close_ups: 0,
        }
    }

    /// Adds a node. One whose `kind` is `baseline` also gets a heat map of its learned week.
    pub fn add_node(&mut self, name: &str, kind: &str) -> NodeId {
        self.nodes.push(Node {
            name: name.to_owned(),
            kind: kind.to_owned(),
        });
        NodeId(self.nodes.len() - 1)
    }

    /// Adds a measure, which all nodes share.
    pub fn add_measure(&mut self, name: &str) -> MeasureId {
        self.measures.push(Measure {
            name: name.to_owned(),
            ..Measure::default()
        });
        MeasureId(self.measures.len() - 1)
    }

    /// Records a value that `node` was given, with its verdict.
    ///
    /// # Panics
    /// May panic if an id comes from another report.
    pub fn row(
        &mut self,
        node: NodeId,
        measure: MeasureId,
        time: Timestamp,
        value: f64,
        band: Band,
    ) {
        if !value.is_finite() {
            return;
        }
        let index = self.view_index(node, measure);
        let view = &mut self.measures[measure.0].views[index];
        let point = Point::new(time, value, band);
        view.track.push(point, self.buckets_per_track);
        if let (Some(week), Some(expected)) = (&mut view.week, band.expected) {
            week.note(self.zone.shift(time), expected);
        }
    }

    /// Records an alert, just before or after the row that raised it.
    ///
    /// # Panics
    /// May panic if the measure comes from another report.
    pub fn alert(&mut self, alert: Alert<'_>) {
        let measure = match alert.measure {
            Some(id) => &mut self.measures[id.0],
            None => &mut self.other,
        };
        measure.fires += u64::from(!alert.clears);
        if measure.alerts.len() >= LISTED_ALERTS.0 || self.listed >= LISTED_ALERTS.1 {
            measure.unlisted += 1;
            return;
        }
        self.listed += 1;
        measure.alerts.push(ListedAlert {
            node: alert.node.to_owned(),
            time: alert.time,
            clears: alert.clears,
            value: alert.value,
            detail: alert.detail.to_owned(),
        });
        if !alert.clears && self.close_ups < CLOSE_UPS {
            for view in &mut measure.views {
                view.track.keep_close_up();
                self.close_ups += 1;
            }
        }
    }

    /// Writes the page.
    pub fn write(&self, out: impl Write) -> io::Result<()> {
        page::write(self, out)
    }

    fn view_index(&mut self, node: NodeId, measure: MeasureId) -> usize {
        let views = &mut self.measures[measure.0].views;
        if let Some(index) = views.iter().position(|view| view.node == node) {
            return index;
        }
        views.push(View {
            node,
            track: Track::default(),
            week: (self.nodes[node.0].kind == "baseline").then(Week::default),
        });
        let index = views.len() - 1;
        self.tracks += 1;
        self.share_budget();
        index
    }

    /// Halves every track's share once there are too many tracks for the budget.
    fn share_budget(&mut self) {
        let over_budget = self.tracks * self.buckets_per_track > BUCKET_BUDGET;
        if over_budget && self.buckets_per_track > TRACK_BUCKETS.0 {
            self.buckets_per_track /= 2;
            for view in self.measures.iter_mut().flat_map(|m| &mut m.views) {
                view.track.shrink_to(self.buckets_per_track);
            }
        }
    }
}
