//! Prometheus as a source. A thread of its own asks the polls, and the rules' thread takes what it delivers.

mod poller;
mod progress;
mod stream;

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::time::{Duration, Instant};
use std::{io, thread};

use nb_engine::Poll;
use nb_monitor::{Batch, Live, Now, PollTimes, Purpose, SeriesName};
use nb_prometheus::{Client, FailureKind, SetupError, at_rule};
use nb_time::Timestamp;

use crate::counters::Counters;
use crate::inbox::IntakePause;
use crate::{Args, Error, drops, log};
use poller::Poller;
use progress::HistoryProgress;

/// How many deliveries may wait, so that a range is fetched while the one before is judged.
const QUEUED: usize = 64;
const HISTORY_SAVE_INTERVAL: Duration = Duration::from_secs(60);

/// What the poller gives the rules' thread, in order.
enum Delivery {
    Samples(Batch, Purpose),
    /// All polls that work have been delivered up to this time.
    Reached(Timestamp, Purpose),
    /// Asks, for each series, from when it needs history.
    Arrivals(Vec<SeriesName>, Sender<Vec<Option<Timestamp>>>),
    /// The poll of this name had no answers between these times.
    Outage(String, Timestamp, Timestamp),
    /// Why polls have kept failing, or `None` once they all work.
    Health(Option<String>),
    /// History has been delivered.
    Learned,
}

/// The rules' end of the poller.
pub(crate) struct Polls {
    args: nb_prometheus::Args,
    host: String,
    polls: Vec<Poll>,
    deliveries: Receiver<Delivery>,
    changes: Sender<Vec<Poll>>,
    /// Holds back the other sources while history is learned, since they would move the clock past it.
    gate: Option<IntakePause>,
    learning: Option<HistoryProgress>,
    /// Why the source is down, if it is.
    failure: Option<String>,
    saved: Instant,
    counters: Arc<Counters>,
}

/// The polls of the rules and of the flags. One without a server, or a server without one, is a mistake.
pub(crate) fn declared(args: &Args, live: &mut Live) -> Result<Vec<Poll>, Error> {
    let polls = args.prometheus.polls(live.monitor().engine().polls());
    match (polls.first(), args.prometheus.is_given()) {
        (None, true) => Err(SetupError::NoPolls.into()),
        (Some(poll), false) if args.has_listeners() => Err(Error::Poll(at_rule(
            poll,
            "there is no --prometheus URL to ask",
        ))),
        _ => Ok(polls),
    }
}

impl Polls {
    /// Refuses a query that is wrong, and starts the rules and the poller. A server that is down is waited for.
    pub(crate) fn start(
        args: &Args,
        client: Client,
        live: &mut Live,
        gate: IntakePause,
        counters: &Arc<Counters>,
    ) -> Result<Self, Error> {
        let (polls, delay) = (declared(args, live)?, args.prometheus.delay());
        let mut present = Vec::new();
        for poll in &polls {
            match client.series_at(poll, (client.present() - delay).floor(poll.every)) {
                Ok(series) => present.extend(series.into_iter().filter(|it| args.shard.keeps(it))),
                Err(failure) if failure.kind != FailureKind::Refused => break,
                Err(failure) if client.is_malformed(poll) => {
                    return Err(Error::Poll(at_rule(poll, failure)));
                }
                Err(_) => {}
            }
        }
        let times = PollTimes::new(client.present(), args.history, delay);
        let from = live.start_polling(times, &present, Now::read())?;
        let (sender, deliveries) = mpsc::sync_channel(QUEUED);
        let (changes, changed) = mpsc::channel();
        let latest = client.present() - delay;
        let host = client.host().to_owned();
        let poller = Poller::new(
            args,
            client,
            (&polls, from, latest),
            sender,
            Arc::clone(counters),
        );
        let thread = thread::Builder::new().name("poll".into());
        thread
            .spawn(move || poller.run(&changed))
            .map_err(Error::System)?;
        let polls = Self {
            args: args.prometheus.clone(),
            host,
            polls,
            deliveries,
            changes,
            gate: Some(gate),
            learning: Some(HistoryProgress::new(from.min(latest), latest)),
            failure: None,
            saved: Instant::now(),
            counters: Arc::clone(counters),
        };
        polls.publish_trouble();
        Ok(polls)
    }

    fn publish_trouble(&self) {
        let progress = || self.learning.as_ref().map(HistoryProgress::sentence);
        self.counters
            .set_source_trouble(self.failure.clone().or_else(progress));
    }

    /// Whether the poller is still delivering history as fast as it can.
    pub(crate) fn is_learning(&self) -> bool {
        self.learning.is_some() && self.failure.is_none()
    }

    /// Whether the nodes should save now. History can be read again, and logging each of its samples
    /// would write gigabytes.
    pub(crate) fn is_save_due(&mut self) -> bool {
        let is_due = !self.is_learning() || self.saved.elapsed() >= HISTORY_SAVE_INTERVAL;
        if is_due {
            self.saved = Instant::now();
        }
        is_due
    }

    /// Takes one delivery, and says whether there was one.
    pub(crate) fn deliver(&mut self, live: &mut Live) -> Result<bool, Error> {
        let delivery = match self.deliveries.try_recv() {
            Ok(delivery) => delivery,
            Err(TryRecvError::Empty) => return Ok(false),
            // Going on would look like watching.
            Err(TryRecvError::Disconnected) => {
                return Err(Error::System(io::Error::other(
                    "the thread that polls has ended",
                )));
            }
        };
        match delivery {
            Delivery::Samples(batch, purpose) => {
                live.receive_polled(&batch, purpose, |it| {
                    _ = drops::count(&self.counters, &it, false)
                });
            }
            Delivery::Reached(time, purpose) => {
                live.advance_polled(time, purpose);
                self.learning.iter_mut().for_each(|it| it.reach(time));
                self.publish_trouble();
            }
            Delivery::Arrivals(series, reply) => {
                reply
                    .send(series.iter().map(|it| live.history_needed(it)).collect())
                    .ok();
            }
            Delivery::Outage(poll, from, until) => live.excuse_silence(&poll, from, until),
            Delivery::Health(failure) => {
                live.report_source(&self.host, failure.as_deref());
                self.gate.take_if(|_| failure.is_some());
                self.failure = failure;
            }
            Delivery::Learned => {
                (self.gate, self.learning) = (None, None);
                let (totals, alerts) = (live.totals(), live.untold_alerts());
                log::info(format_args!(
                    "learned {} samples of history, and now watching {} measures. Alerts of the history, which are not sent unless they still fire: {alerts}",
                    totals.processed,
                    live.monitor().series_count(),
                ));
            }
        }
        Ok(true)
    }

    /// Passes on what a reload or an operator has changed.
    pub(crate) fn follow_rules(&mut self, live: &mut Live) {
        let polls = self.args.polls(live.monitor().engine().polls());
        if polls != self.polls {
            self.polls.clone_from(&polls);
            self.changes.send(polls).ok();
        }
    }
}
