//! Alerts on their way out. Each is on the disk before anything else happens, and stays there until
//! every destination has had it.

mod alertmanager;
mod destination;
mod endpoint;
mod outbox;
mod stdout;
mod webhook;

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use nb_monitor::Event;

use crate::counters::Counters;
use crate::labels::LabelNames;
use crate::page::PageUrl;
use crate::state::{AlertLog, Backlog, Entry};
use crate::{Args, Error, log};
use alertmanager::Alertmanager;
use destination::Destination;
pub(crate) use destination::{DestinationId, Kind, Notice};
use endpoint::Endpoint;
use outbox::Outbox;

/// How long the queues get to empty when the server stops.
const LAST_WAIT: Duration = Duration::from_secs(5);

/// The receivers that the flags name, with their URLs checked.
pub(crate) struct Receivers {
    endpoints: Vec<(DestinationId, Endpoint)>,
    page: Option<PageUrl>,
}

impl Receivers {
    pub(crate) fn new(args: &Args) -> Result<Self, Error> {
        let mut receivers: Vec<(DestinationId, Endpoint)> = Vec::new();
        for (kind, url) in args.receivers() {
            let (id, path) = (
                DestinationId::new(kind, url),
                match kind {
                    Kind::Alertmanager => alertmanager::api_path,
                    _ => str::to_owned,
                },
            );
            if receivers.iter().all(|(other, _)| *other != id) {
                receivers.push((id, Endpoint::new(kind, url, path)?));
            }
        }
        Ok(Self {
            endpoints: receivers,
            page: None,
        })
    }

    /// Has each alert link to its plot on this page.
    pub(crate) fn link_to(&mut self, page: Option<PageUrl>) {
        self.page = page;
    }

    pub(crate) fn kinds(&self) -> impl Iterator<Item = Kind> {
        self.endpoints.iter().map(|(id, _)| id.kind)
    }
}

/// Every destination. No call but [`Self::close`] waits for one.
pub(crate) struct Outputs {
    outboxes: Vec<Arc<Outbox>>,
    log: Arc<Mutex<AlertLog>>,
    last_number: u64,
}

impl Outputs {
    /// Starts to deliver, beginning with what the last run could not.
    pub(crate) fn open(
        args: &Args,
        receivers: Receivers,
        (log, backlog): (AlertLog, Backlog),
        counters: &Counters,
    ) -> Result<Self, Error> {
        let open = Vec::from_iter(log.open_episodes().cloned());
        let numbers = backlog
            .notices
            .keys()
            .chain(backlog.delivered.values())
            .chain(open.iter().map(|it| &it.number));
        let mut outputs = Self {
            outboxes: Vec::new(),
            last_number: numbers.max().copied().unwrap_or(0),
            log: Arc::new(Mutex::new(log)),
        };
        let stdout = (DestinationId::new(Kind::Stdout, ""), None);
        let all = Vec::from_iter(
            [stdout]
                .into_iter()
                .chain(receivers.endpoints.into_iter().map(|it| (it.0, Some(it.1)))),
        );
        let ids = Vec::from_iter(all.iter().map(|&(id, _)| id));
        warn_of_orphans(&backlog, &ids);
        let mut destinations: Vec<Box<dyn Destination>> = Vec::new();
        for (index, (id, endpoint)) in all.into_iter().enumerate() {
            let delivered = starting_point(&backlog, id, &ids).unwrap_or(outputs.last_number);
            let rank = ids[..index]
                .iter()
                .filter(|other| other.kind == id.kind)
                .count();
            let outbox = Outbox::new(
                id,
                delivered,
                args.max_queued.get(),
                counters.deliveries(id.kind, rank),
            );
            backlog.notices.values().for_each(|it| outbox.offer(it));
            outputs.outboxes.push(outbox);
            let told = open
                .iter()
                .filter(|it| it.number <= delivered && id.kind.is_in(it.event.audience))
                .cloned();
            destinations.push(match (id.kind, endpoint) {
                (Kind::Alertmanager, Some(endpoint)) => Box::new(Alertmanager::new(
                    endpoint,
                    args,
                    receivers.page.clone(),
                    told,
                )),
                (_, Some(endpoint)) => Box::new(webhook::Webhook {
                    endpoint,
                    page: args.external_url.clone(),
                }),
                (_, None) => {
                    Box::new(stdout::Stdout::new(args.format, args.zone).map_err(Error::System)?)
                }
            });
        }
        outputs.tidy();
        for (outbox, destination) in outputs.outboxes.iter().zip(destinations) {
            outbox
                .start(destination, Arc::clone(&outputs.log))
                .map_err(Error::System)?;
        }
        Ok(outputs)
    }

    fn log(&self) -> MutexGuard<'_, AlertLog> {
        self.log.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Puts events on the disk, and then has `save_nodes` save the state that they left, which says
    /// whether it could. Only then are they sent.
    pub(crate) fn send(
        &mut self,
        events: Vec<Event>,
        names: &mut LabelNames,
        save_nodes: impl FnOnce() -> bool,
    ) {
        self.tidy();
        let (mut notices, mut log) = (
            Vec::new(),
            self.log.lock().unwrap_or_else(PoisonError::into_inner),
        );
        for event in events {
            self.last_number += 1;
            notices.push(Arc::new(Notice {
                number: self.last_number,
                labels: names.of_alert(&event),
                event,
            }));
        }
        log.add(&Vec::from_iter(notices.iter().cloned().map(Entry::Raised)));
        drop(log);
        if save_nodes() {
            self.log().add(&[Entry::Settled]);
        }
        for notice in &notices {
            self.outboxes.iter().for_each(|outbox| outbox.offer(notice));
        }
    }

    /// Writes the queue's file afresh if it has grown, has gone, or could not be written.
    pub(crate) fn tidy(&self) {
        self.log().tidy(|| {
            let (mut entries, mut waiting) = (Vec::new(), BTreeMap::new());
            for outbox in &self.outboxes {
                let (delivered, notices) = outbox.progress();
                entries.push(Entry::Delivered(outbox.id, delivered));
                waiting.extend(notices.into_iter().map(|it| (it.number, it)));
            }
            entries.extend(waiting.into_values().map(Entry::Waiting));
            entries
        });
    }

    /// Why the queue cannot be saved, if it cannot.
    pub(crate) fn failure(&self) -> Option<String> {
        self.log().failure().map(str::to_owned)
    }

    /// Waits a little for the queues to empty. False means that alerts for a receiver are lost.
    pub(crate) fn close(&self) -> bool {
        let deadline = Instant::now() + LAST_WAIT;
        self.outboxes.iter().for_each(|outbox| outbox.hurry());
        let left = Vec::from_iter(
            self.outboxes
                .iter()
                .map(|it| (it, it.finish(deadline)))
                .filter(|it| it.1 > 0),
        );
        self.tidy();
        let is_kept = self.log().is_kept() && self.failure().is_none();
        for (outbox, count) in &left {
            let fate = if is_kept {
                ", which the next start will send"
            } else {
                ""
            };
            log::warn(format_args!(
                "stopping with {count} alerts not delivered to {}{fate}",
                outbox.name()
            ));
        }
        is_kept
            || left
                .iter()
                .all(|(outbox, _)| outbox.id.kind == Kind::Stdout)
    }
}

/// A new destination takes over from one of its kind that has gone, as when a wrong URL is mended.
fn starting_point(backlog: &Backlog, id: DestinationId, present: &[DestinationId]) -> Option<u64> {
    let gone = backlog
        .delivered
        .iter()
        .filter(|(other, _)| other.kind == id.kind && !present.contains(other));
    backlog
        .delivered
        .get(&id)
        .or(gone.map(|it| it.1).min())
        .copied()
}

fn warn_of_orphans(backlog: &Backlog, present: &[DestinationId]) {
    let has_heir = |kind| {
        present
            .iter()
            .any(|it| it.kind == kind && !backlog.delivered.contains_key(it))
    };
    for (id, &delivered) in &backlog.delivered {
        let waiting = backlog
            .notices
            .values()
            .filter(|it| it.number > delivered && id.kind.is_in(it.event.audience));
        if let count @ 1.. = waiting.count()
            && !present.contains(id)
            && !has_heir(id.kind)
        {
            let flag = id.kind.name();
            log::warn(format_args!(
                "dropped {count} alerts that waited for a --{flag} which is no longer given"
            ));
        }
    }
}
