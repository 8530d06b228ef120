//! Collects what a replay saw.

use std::io::{self, Write};

use nb_time::{Timestamp, Zone};

use crate::measure::{Ended, Measure, View};
use crate::track::Track;
use crate::week::Week;
use crate::{Episode, Point, page};

/// How many buckets all tracks share. Each holds two points.
const BUCKET_BUDGET: usize = 120_000;
/// The fewest and the most buckets that one track gets.
const TRACK_BUCKETS: (usize, usize) = (16, 16_384);
/// How many episodes, over all measures, keep the rows around their starts unthinned. So does each
/// measure's first.
const CLOSE_UPS: usize = 2_000;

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

/// An alert, which opens or ends a row of the table.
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
    /// Its reason, or else its other attributes. That of a clear is left empty if all is simply normal.
    pub detail: &'a str,
}

#[derive(Debug)]
pub(crate) struct Node {
    pub(crate) name: String,
    pub(crate) kind: String,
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
    pub(crate) ended: Ended,
    /// The first and the last, of rows and alerts.
    pub(crate) times: Option<(Timestamp, Timestamp)>,
    tracks: usize,
    buckets_per_track: usize,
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
            ended: Ended::default(),
            times: None,
            tracks: 0,
            buckets_per_track: TRACK_BUCKETS.1,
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
        self.measures.push(Measure::new(name));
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
        self.note_time(time);
        let (measure, point) = (&mut self.measures[measure.0], Point::new(time, value, band));
        if let Some(episode) = measure.open_episode(&self.nodes[node.0].name) {
            episode.observe(point);
        }
        let view = &mut measure.views[index];
        view.track.push(point, self.buckets_per_track);
        if let (Some(week), Some(expected)) = (&mut view.week, band.expected) {
            week.note(self.zone.shift(time), expected);
        }
    }

    /// Ends the episode that `node` has open, if it has one and `is_normal` says so of the row at
    /// `time`. This is how the episodes of a node that gives no clears end.
    ///
    /// # Panics
    /// May panic if an id comes from another report.
    pub fn end_episode_if(
        &mut self,
        node: NodeId,
        measure: MeasureId,
        time: Timestamp,
        is_normal: impl FnOnce() -> bool,
    ) {
        let (node, measure) = (&self.nodes[node.0].name, &mut self.measures[measure.0]);
        if measure.open_episode(node).is_some() && is_normal() {
            measure.close(node, time, &mut self.ended);
        }
    }

    /// Records an alert, just before or after the row that raised it.
    ///
    /// # Panics
    /// May panic if the measure comes from another report.
    pub fn alert(&mut self, alert: Alert<'_>) {
        let views = alert
            .measure
            .iter()
            .flat_map(|id| &self.measures[id.0].views);
        let mut own = views.filter(|it| self.nodes[it.node.0].name == alert.node);
        let row = own.next().and_then(|it| it.track.last());
        let row = row.filter(|it| it.time == alert.time && Some(it.value) == alert.value);
        let band = row.map_or_else(Band::default, |it| Band {
            expected: Some(it.expected),
            lower: Some(it.lower),
            upper: Some(it.upper),
        });
        self.alert_against(alert, band);
    }

    /// As [`Self::alert`], with the band by which the alert's value was judged.
    pub fn alert_against(&mut self, alert: Alert<'_>, band: Band) {
        self.note_time(alert.time);
        let measure = match alert.measure {
            Some(id) => &mut self.measures[id.0],
            None => &mut self.other,
        };
        if alert.clears {
            measure.close(alert.node, alert.time, &mut self.ended);
            let mut ended = measure
                .ended
                .iter_mut()
                .rev()
                .take_while(|it| it.end >= Some(alert.time));
            if let Some(episode) = ended.find(|it| it.node == alert.node) {
                episode.remark = (!alert.detail.is_empty()).then(|| alert.detail.to_owned());
            }
            return;
        }
        let row = alert.value.map(|value| Point::new(alert.time, value, band));
        match measure.open_episode(alert.node) {
            // A measure that is abnormal already has become more so.
            Some(_) if alert.measure.is_some() && row.is_some() => return,
            Some(open) => {
                let end = alert.measure.map_or(open.start, |_| alert.time);
                measure.close(alert.node, end, &mut self.ended);
            }
            None => {}
        }
        let is_first = measure.episodes().next().is_none();
        (measure.open).push(Episode::open(alert.node, alert.time, alert.detail, row));
        if self.close_ups < CLOSE_UPS || is_first {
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

    fn note_time(&mut self, time: Timestamp) {
        let (first, last) = self.times.unwrap_or((time, time));
        self.times = Some((first.min(time), last.max(time)));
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
