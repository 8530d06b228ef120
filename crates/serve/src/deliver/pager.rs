//! The alerts that fire now. Nodes speak once, but Alertmanager must hear again and again.

use std::sync::Arc;

use foldhash::HashMap;
use nb_monitor::{Alert, Facet, Monitor, SeriesId};
use nb_time::{Span, Timestamp};

use super::alertmanager::{Notice, Update};
use super::outbox::Outbox;
use crate::labels::{self, Labels};
use crate::{Args, log};

/// The node types whose alerts are never followed by a clear.
const WITHOUT_CLEAR: [&str; 2] = ["baseline", "baseline.rocc"];

#[derive(PartialEq, Eq, Hash)]
enum Subject {
    Series(SeriesId),
    /// A measure that a rule asserted.
    Derived(String),
}

struct Episode {
    node: String,
    notice: Arc<Notice>,
    sent: Timestamp,
    /// When it ends, if no clear will come.
    ends: Option<Timestamp>,
}

pub(super) struct Pager {
    pub(super) outbox: Outbox<Update>,
    episodes: HashMap<Subject, Vec<Episode>>,
    resend: Span,
    resolve_after: Span,
}

impl Pager {
    pub(super) fn new(outbox: Outbox<Update>, args: &Args) -> Self {
        Self {
            outbox,
            episodes: HashMap::default(),
            resend: args.resend,
            resolve_after: args.resolve_after,
        }
    }

    pub(super) fn report(&mut self, alert: &Alert, monitor: &Monitor) {
        let now = log::wall_clock();
        let measure = alert.text("measure").unwrap_or_default();
        let (subject, labels) = match alert.series {
            Some(id) => (Subject::Series(id), labels::of_series(monitor.keys(id))),
            None => (
                Subject::Derived(measure.into()),
                labels::of_series([measure]),
            ),
        };
        let open = self.episodes.entry(subject).or_default();
        let earlier = open
            .extract_if(.., |episode| episode.node == alert.node)
            .next();
        let started = earlier.map_or(alert.time.min(now), |episode| episode.notice.started);
        let notice = notice(&alert.node, labels, annotations(alert), started);
        if alert.is_clear() {
            return self.outbox.push(Update::Resolved(notice, now));
        }
        // The type of a node that is not at the top level is unknown, but shows in its alert.
        let by_looks = alert.text("state").is_some() && alert.get("flag").is_none();
        let node = monitor.nodes().iter().find(|node| node.name == alert.node);
        let clears = node.map_or(by_looks, |node| has_clear(&node.kind));
        self.outbox.push(Update::Firing(Arc::clone(&notice)));
        open.push(Episode {
            node: alert.node.clone(),
            notice,
            sent: now,
            ends: (!clears).then(|| now + self.resolve_after),
        });
    }

    /// Takes up the episodes that began before a restart or a stale marker: no node repeats a fire.
    pub(super) fn resume(&mut self, id: SeriesId, monitor: &mut Monitor) {
        for index in monitor.nodes_of(id).collect::<Vec<_>>() {
            if !has_clear(&monitor.nodes()[index].kind) || !is_firing(monitor, index, id) {
                continue;
            }
            let (node, now) = (monitor.nodes()[index].name.clone(), log::wall_clock());
            let open = self.episodes.entry(Subject::Series(id)).or_default();
            if open.iter().all(|episode| episode.node != node) {
                let summary = format!("{} is still not normal", monitor.name(id));
                let annotations = Labels::from([("summary".into(), summary)]);
                let notice = notice(&node, labels::of_series(monitor.keys(id)), annotations, now);
                self.outbox.push(Update::Firing(Arc::clone(&notice)));
                open.push(Episode {
                    node,
                    notice,
                    sent: now,
                    ends: None,
                });
            }
        }
    }

    pub(super) fn resolve(&mut self, id: SeriesId) {
        for episode in self
            .episodes
            .remove(&Subject::Series(id))
            .unwrap_or_default()
        {
            self.outbox
                .push(Update::Resolved(episode.notice, log::wall_clock()));
        }
    }

    /// Resolves the episodes that are over, and repeats those that are due.
    pub(super) fn review(&mut self, monitor: &mut Monitor) {
        let now = log::wall_clock();
        let is_down = self.outbox.is_failing();
        let mut room = if is_down { 0 } else { self.outbox.spare_room() };
        self.episodes.retain(|subject, open| {
            open.retain_mut(|episode| {
                if is_down {
                    // An alert that nobody could see yet gets its full time once they can.
                    episode.ends = episode.ends.map(|_| now + self.resolve_after);
                }
                let is_due = room > 0 && now - episode.sent >= self.resend;
                let is_over = match episode.ends {
                    Some(end) => now >= end,
                    None => is_due && !can_still_clear(subject, &episode.node, monitor),
                };
                let notice = || Arc::clone(&episode.notice);
                if is_over {
                    self.outbox.push(Update::Resolved(notice(), now));
                } else if is_due {
                    self.outbox.push(Update::Firing(notice()));
                    (episode.sent, room) = (now, room - 1);
                }
                !is_over
            });
            !open.is_empty()
        });
    }
}

fn has_clear(kind: &str) -> bool {
    !WITHOUT_CLEAR.contains(&kind)
}

fn is_firing(monitor: &mut Monitor, node: usize, id: SeriesId) -> bool {
    monitor
        .facet(node, id, Facet::Firing)
        .is_some_and(|firing| firing != 0.0)
}

/// No clear will come from a node that a reload has removed, or for a measure that a rule has.
fn can_still_clear(subject: &Subject, node: &str, monitor: &mut Monitor) -> bool {
    let index = monitor.nodes().iter().position(|known| known.name == node);
    match (subject, index) {
        (&Subject::Series(id), Some(index)) => is_firing(monitor, index, id),
        (Subject::Derived(_), Some(_)) => true,
        (_, None) => monitor.engine().terms().iter().any(|term| term == node),
    }
}

fn notice(node: &str, mut labels: Labels, annotations: Labels, started: Timestamp) -> Arc<Notice> {
    labels.insert(labels::ALERT_NAME.into(), node.into());
    Arc::new(Notice {
        labels,
        annotations,
        started,
    })
}

fn annotations(alert: &Alert) -> Labels {
    let attributes = alert
        .attributes
        .iter()
        .map(|(name, value)| (name.clone(), value.to_string()));
    attributes
        .chain([("summary".into(), alert.describe())])
        .collect()
}
