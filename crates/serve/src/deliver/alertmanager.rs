//! Alertmanager's v2 API. A node speaks once, but Alertmanager must hear of an alert again and again.

use std::collections::{HashMap, HashSet, VecDeque};
use std::sync::Arc;
use std::time::{Duration, Instant};

use nb_monitor::Transition;
use nb_time::{Span, Timestamp};
use serde_json::{Value, json};

use super::destination::{Destination, Notice, Undelivered};
use super::endpoint::Endpoint;
use crate::labels::Labels;
use crate::page::PageUrl;
use crate::{Args, log};

const API_PATH: &str = "/api/v2/alerts";
const BATCH: usize = 256;
/// Alertmanager ignores an end that is still to come by its own clock, so ours lie this far back.
const MARGIN: Span = Span::from_seconds(2);

/// An alert that Alertmanager has been told is firing.
struct Firing {
    notice: Arc<Notice>,
    started: Timestamp,
    sent: Option<Instant>,
    /// When it is resolved, if no clear will come.
    ends: Option<Instant>,
}

/// One alert in a request.
struct Update<'a> {
    notice: &'a Notice,
    started: Timestamp,
    is_resolved: bool,
}

pub(super) struct Alertmanager {
    endpoint: Endpoint,
    page: Option<PageUrl>,
    resend: Duration,
    /// How long an alert fires without another word from us. It outlasts a restart.
    lease: Span,
    resolve_after: Duration,
    firing: HashMap<Labels, Firing>,
    /// What its clock said in its last answer, and when that came.
    its_clock: Option<(Timestamp, Instant)>,
}

pub(super) fn api_path(given: &str) -> String {
    let prefix = given.trim_end_matches('/').trim_end_matches(API_PATH);
    [prefix, API_PATH].concat()
}

impl Alertmanager {
    /// `open` are the episodes of the last run that it has been told of.
    pub(super) fn new(
        endpoint: Endpoint,
        args: &Args,
        page: Option<PageUrl>,
        open: impl Iterator<Item = Arc<Notice>>,
    ) -> Self {
        let duration = |span: Span| Duration::from_millis(span.millis().unsigned_abs());
        let firing = |notice: Arc<Notice>| Firing {
            started: notice.event.episode().1,
            notice,
            sent: None,
            ends: None,
        };
        Self {
            endpoint,
            page,
            resend: duration(args.resend),
            lease: Span::MINUTE.max(args.resend * 4),
            resolve_after: duration(args.resolve_after),
            firing: open.map(|it| (it.labels.clone(), firing(it))).collect(),
            its_clock: None,
        }
    }

    /// The time on its clock, or as near as can be told.
    fn its_time(&self) -> Timestamp {
        let since = |heard: Instant| Span::from_millis(heard.elapsed().as_millis() as i64);
        (self.its_clock).map_or_else(log::wall_clock, |(time, heard)| time + since(heard))
    }

    /// The lease starts now, so that an alert which has waited long still arrives firing.
    fn post(&mut self, updates: &[Update]) -> Result<(), Undelivered> {
        // The answer can show that the times were wrong by its clock. They are then sent once more.
        for _ in 0..2 {
            let now = self.its_time();
            let alerts = updates.iter().map(|update| {
                let end = if update.is_resolved {
                    now - MARGIN
                } else {
                    now + self.lease
                };
                let mut alert = to_json(update.notice, update.started.min(end).min(now), end);
                if let Some(page) = &self.page {
                    alert["generatorURL"] = page.of_episode(&update.notice.event).into();
                }
                alert
            });
            let date = self.endpoint.post(&alerts.collect::<Value>().to_string())?;
            self.its_clock = date.map(|date| (date, Instant::now()));
            if date.is_none_or(|date| (now - MARGIN..now + self.lease / 4).contains(&date)) {
                break;
            }
        }
        Ok(())
    }

    /// An alert that has no clear goes on from the one before it, if that still fires.
    fn start_of(&self, notice: &Notice) -> Timestamp {
        let earlier = self.firing.get(&notice.labels);
        earlier.map_or_else(|| notice.event.episode().1, |it| it.started)
    }
}

impl Destination for Alertmanager {
    /// Two words about one alert go in separate requests, so that they are taken in order.
    fn batch_size(&self, waiting: &VecDeque<Arc<Notice>>) -> usize {
        let mut seen = HashSet::new();
        let distinct = waiting.iter().take_while(|it| seen.insert(&it.labels));
        distinct.take(BATCH).count()
    }

    fn deliver(&mut self, notices: &[Arc<Notice>]) -> Result<(), Undelivered> {
        let updates = Vec::from_iter(notices.iter().map(|notice| Update {
            notice,
            started: self.start_of(notice),
            is_resolved: notice.event.transition == Transition::Clear,
        }));
        let posted = self.post(&updates);
        let now = Instant::now();
        for (notice, update) in notices.iter().zip(updates) {
            if matches!(posted, Err(Undelivered::ForNow { .. })) {
                break;
            }
            // After a refusal too, or an alert whose clear it was would be repeated for ever.
            let is_in_episode = self
                .firing
                .remove(&notice.labels)
                .is_some_and(|it| it.ends.is_none());
            let is_single = notice.event.transition == Transition::Single && !is_in_episode;
            if !update.is_resolved {
                let firing = Firing {
                    notice: Arc::clone(notice),
                    started: update.started,
                    sent: Some(now),
                    ends: now.checked_add(self.resolve_after).filter(|_| is_single),
                };
                self.firing.insert(notice.labels.clone(), firing);
            }
        }
        posted
    }

    /// Repeats the alerts that are due, and resolves those without a clear whose time is up.
    fn keep_up(&mut self) -> Result<usize, Undelivered> {
        let now = Instant::now();
        let is_over = |it: &Firing| it.ends.is_some_and(|end| end <= now);
        let is_due =
            |it: &&Firing| is_over(it) || it.sent.is_none_or(|sent| now - sent >= self.resend);
        let due = self.firing.values().filter(is_due);
        let due = Vec::from_iter(due.map(|it| (Arc::clone(&it.notice), it.started, is_over(it))));
        for batch in due.chunks(BATCH) {
            let updates = batch
                .iter()
                .map(|&(ref notice, started, is_resolved)| Update {
                    notice,
                    started,
                    is_resolved,
                });
            let posted = self.post(&Vec::from_iter(updates));
            if matches!(posted, Err(Undelivered::ForNow { .. })) {
                posted?;
            }
            for (notice, _, is_resolved) in batch {
                if *is_resolved {
                    self.firing.remove(&notice.labels);
                } else if let Some(firing) = self.firing.get_mut(&notice.labels) {
                    firing.sent = Some(now);
                }
            }
        }
        Ok(due.len())
    }
}

fn to_json(notice: &Notice, start: Timestamp, end: Timestamp) -> Value {
    let alert = &notice.event.alert;
    let attributes = alert
        .attributes
        .iter()
        .map(|(name, value)| (name.clone(), value.to_string()));
    let annotations: Labels = attributes
        .chain([("summary".into(), notice.event.describe())])
        .chain(notice.event.page.annotations.iter().cloned())
        .collect();
    json!({
        "labels": notice.labels,
        "annotations": annotations,
        "startsAt": start.to_string(),
        "endsAt": end.to_string(),
    })
}
