//! The thread that asks the polls, and delivers their samples in order of time.
//!
//! All polls advance together, to a common *horizon*. Two kinds of stream are behind it, and catch up
//! a range at a time without holding up the rest: a poll that has failed alone, and the history of
//! series that have just arrived, whose present samples are withheld until then.

use std::collections::{HashSet, VecDeque};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::time::Duration;

use nb_engine::Poll;
use nb_monitor::{Batch, Order, PollTimes, Purpose, Reading, SeriesName, Shard};
use nb_prometheus::{Client, Reader, at_rule, merge};
use nb_time::{Span, Timestamp};

use super::Delivery;
use super::stream::Stream;
use crate::counters::{Counters, Protocol, Reason};
use crate::sources::Source;
use crate::{Args, log};

/// Few enough samples that the rules' thread soon attends to its other work.
const BATCH: usize = 4_096;
const IDLE: Duration = Duration::from_millis(200);
/// A new series has a history worth reading if it had a value this many steps ago.
const PROBED_STEPS: i64 = 10;
/// A series is watched without its history after this many failures to read that.
const BACKFILL_TRIES: u32 = 8;

/// The rules' thread has ended.
struct Closed;

struct Polled {
    stream: Stream,
    /// The first time that it asked for.
    start: Timestamp,
    has_warned_of_no_series: bool,
}

/// The history of some series of one poll.
struct Backfill {
    stream: Stream,
    series: Arc<HashSet<SeriesName>>,
}

/// Sends samples on, and keeps the counts.
struct SampleSender {
    deliveries: SyncSender<Delivery>,
    counters: Arc<Counters>,
    source: Arc<Source>,
}

pub(super) struct Poller {
    client: Client,
    shard: Shard,
    history: Span,
    delay: Span,
    polls: Vec<Polled>,
    backfills: VecDeque<Backfill>,
    /// The series of all backfills.
    withheld: HashSet<SeriesName>,
    horizon: Timestamp,
    /// Where the history ends, until it has been delivered.
    history_end: Option<Timestamp>,
    /// What the rules' thread was last told, if anything.
    is_down: Option<bool>,
    sender: SampleSender,
}

impl Poller {
    pub(super) fn new(
        args: &Args,
        client: Client,
        (polls, from, latest): (&[Poll], Timestamp, Timestamp),
        deliveries: SyncSender<Delivery>,
        counters: Arc<Counters>,
    ) -> Self {
        let (delay, source) = (
            args.prometheus.delay(),
            counters.sources.add("prometheus", client.host()),
        );
        let mut poller = Self {
            client,
            shard: args.shard,
            history: args.history,
            delay,
            polls: Vec::new(),
            backfills: VecDeque::new(),
            withheld: HashSet::new(),
            horizon: Timestamp::MIN,
            history_end: Some(latest),
            is_down: None,
            sender: SampleSender {
                deliveries,
                counters,
                source,
            },
        };
        poller.polls = polls
            .iter()
            .map(|it| poller.open(it.clone(), from, latest))
            .collect();
        poller
    }

    /// The last time up to `latest` is the first live one, so what is wrong now pages at once.
    fn open(&self, poll: Poll, from: Timestamp, latest: Timestamp) -> Polled {
        let (shard, live_from) = (self.shard, latest.floor(poll.every));
        let reader = Reader::new(
            poll,
            from.min(live_from),
            Arc::new(move |it| shard.keeps(it)),
        );
        Polled {
            start: reader.next_time(),
            stream: Stream::new(reader, live_from),
            has_warned_of_no_series: false,
        }
    }

    pub(super) fn run(mut self, changes: &Receiver<Vec<Poll>>) {
        while let Ok(has_more) = self.round() {
            match changes.recv_timeout(if has_more { Duration::ZERO } else { IDLE }) {
                Ok(polls) => self.replace_polls(polls),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
    }

    /// A poll that is asked as before goes on. Another starts now, and its series bring their history.
    fn replace_polls(&mut self, polls: Vec<Poll>) {
        let (mut old, latest) = (
            std::mem::take(&mut self.polls),
            self.client.present() - self.delay,
        );
        for poll in polls {
            let kept = old.iter_mut().position(|it| it.stream.reader.adopt(&poll));
            let polled =
                kept.map_or_else(|| self.open(poll, latest, latest), |it| old.swap_remove(it));
            self.polls.push(polled);
        }
        let is_gone = |it: &Backfill| {
            old.iter()
                .any(|old| old.stream.reader.poll().name == it.stream.reader.poll().name)
        };
        self.backfills.retain(|it| !is_gone(it));
        self.withheld = self
            .backfills
            .iter()
            .flat_map(|it| it.series.iter().cloned())
            .collect();
    }

    /// Says whether there is more to do at once.
    fn round(&mut self) -> Result<bool, Closed> {
        let latest = self.client.present() - self.delay;
        let (mut has_more, before) = (false, self.horizon);
        for index in 0..self.polls.len() {
            let stream = &self.polls[index].stream;
            let until = if stream.reader.fetched_until() < before {
                before
            } else {
                latest
            };
            if stream.is_due(until) {
                self.fetch(index, until, latest)?;
                has_more = true;
            }
        }
        self.report_health()?;
        let in_step = self
            .polls
            .iter()
            .map(|it| &it.stream)
            .filter(|it| it.failing.as_ref().is_none_or(|it| !it.is_alone));
        let reach = in_step
            .map(|it| it.reader.fetched_until())
            .filter(|&it| it >= before)
            .min();
        let reach = reach.unwrap_or(if self.polls.is_empty() {
            latest
        } else {
            before
        });
        self.horizon = reach.min(latest).max(before);
        let mut streams = Vec::from_iter(self.polls.iter_mut().map(|it| &mut it.stream));
        self.sender
            .send_samples(&mut streams, self.horizon, &self.withheld)?;
        has_more |= self.backfill(latest)?;
        self.report_horizon(latest)?;
        Ok(has_more)
    }

    fn fetch(&mut self, index: usize, until: Timestamp, latest: Timestamp) -> Result<(), Closed> {
        let polled = &mut self.polls[index];
        let (stream, counters) = (&mut polled.stream, &self.sender.counters);
        let first = stream.reader.next_time();
        if !stream.fetch(&self.client, until, latest) {
            counters.failed_polls.add(1);
            stream
                .failing
                .iter()
                .for_each(|it| self.sender.source.note_error(&it.cause));
            return Ok(());
        }
        let not_finite = stream.reader.take_not_finite();
        counters.received(Protocol::Prometheus).add(not_finite);
        counters.dropped(Reason::NotFinite).add(not_finite);
        stream.reader.take_remarks().into_iter().for_each(log::warn);
        let has_none =
            stream.reader.next_time() > stream.live_from && !stream.reader.has_had_series();
        if has_none && !std::mem::replace(&mut polled.has_warned_of_no_series, true) {
            log::warn(at_rule(
                stream.reader.poll(),
                "every answer has been empty so far",
            ));
        }
        // Within the history, a series that arrives is known to have had none.
        if first == polled.start || first >= stream.live_from {
            self.welcome_arrivals(index, first, latest)?;
        }
        Ok(())
    }

    /// Starts a backfill for the series that are new at `time`, and have a past that their nodes lack.
    fn welcome_arrivals(
        &mut self,
        index: usize,
        time: Timestamp,
        latest: Timestamp,
    ) -> Result<(), Closed> {
        let Polled { stream, start, .. } = &self.polls[index];
        let arrivals = stream
            .reader
            .arrivals()
            .filter(|it| !self.withheld.contains(it));
        let (poll, arrivals) = (stream.reader.poll(), Vec::from_iter(arrivals.cloned()));
        if arrivals.is_empty() {
            return Ok(());
        }
        let (reply, needs) = mpsc::channel();
        self.sender
            .send(Delivery::Arrivals(arrivals.clone(), reply))?;
        let needs = arrivals.into_iter().zip(needs.recv().map_err(|_| Closed)?);
        let is_lacking = |need: &Timestamp| *need <= *start && *need <= time - poll.every;
        let mut lacking =
            Vec::from_iter(needs.filter_map(|(it, need)| Some((it, need.filter(is_lacking)?))));
        if time > *start && !lacking.is_empty() {
            // Most are really new. Finding that out for one time spares reading the whole history.
            let older = self
                .client
                .series_at(poll, time - poll.every * PROBED_STEPS)
                .unwrap_or_default();
            lacking.retain(|(series, _)| older.binary_search(series).is_ok());
        }
        let Some(from) = lacking.iter().map(|it| it.1).min() else {
            return Ok(());
        };
        let from = from.max(PollTimes::new(latest, self.history, Span::ZERO).gap_start);
        let series = Arc::new(HashSet::from_iter(lacking.into_iter().map(|it| it.0)));
        let message = format_args!(
            "reading the history of {} series that are new here",
            series.len()
        );
        log::info(at_rule(poll, message));
        self.withheld.extend(series.iter().cloned());
        let wanted = Arc::clone(&series);
        let reader = Reader::new(poll.clone(), from, Arc::new(move |it| wanted.contains(it)));
        let stream = Stream::new(reader, stream.live_from);
        self.backfills.push_back(Backfill { stream, series });
        Ok(())
    }

    /// Takes the oldest backfill one range further, and says whether there is more to do at once.
    fn backfill(&mut self, latest: Timestamp) -> Result<bool, Closed> {
        let Some(Backfill { stream, series }) = self.backfills.front_mut() else {
            return Ok(false);
        };
        let is_due = stream.is_due(self.horizon);
        if is_due && stream.fetch(&self.client, self.horizon, latest) {
            stream.outage = None;
            stream.live_from = stream
                .live_from
                .max(self.horizon.floor(stream.reader.poll().every));
            self.sender
                .send_samples(&mut [stream], self.horizon, &HashSet::new())?;
        }
        let has_given_up = stream
            .failing
            .as_ref()
            .is_some_and(|it| it.is_alone && it.count >= BACKFILL_TRIES);
        if has_given_up {
            log::warn(at_rule(
                stream.reader.poll(),
                "its new series are watched without the rest of their history",
            ));
        }
        if has_given_up || stream.reader.fetched_until() >= self.horizon {
            self.withheld.retain(|it| !series.contains(it));
            self.backfills.pop_front();
        }
        Ok(is_due)
    }

    fn report_health(&mut self) -> Result<(), Closed> {
        let mut streams = self.polls.iter().map(|it| &it.stream);
        let works = streams.clone().all(|it| it.failing.is_none());
        self.sender.source.set_up(works);
        let failure = streams.find_map(Stream::lasting_failure).map(str::to_owned);
        if (works || failure.is_some()) && self.is_down.replace(!works) != Some(!works) {
            self.sender.send(Delivery::Health(failure))?;
        }
        Ok(())
    }

    fn report_horizon(&mut self, latest: Timestamp) -> Result<(), Closed> {
        let counters = &self.sender.counters;
        let behind = self
            .polls
            .iter()
            .map(|it| it.stream.reader.fetched_until())
            .fold(latest, Timestamp::min);
        counters
            .poll_lag
            .set((latest - behind).seconds().unsigned_abs());
        counters.backfilling.set(self.withheld.len() as u64);
        if let Some(end) = self.history_end {
            self.sender
                .send(Delivery::Reached(self.horizon.min(end), Purpose::History))?;
            if self.horizon < end {
                return Ok(());
            }
            self.history_end = None;
            self.sender.send(Delivery::Learned)?;
        }
        let mut streams = Vec::from_iter(self.polls.iter_mut().map(|it| &mut it.stream));
        self.sender.send_outages(&mut streams)?;
        self.sender
            .send(Delivery::Reached(self.horizon, Purpose::Live))
    }
}

impl SampleSender {
    fn send(&self, delivery: Delivery) -> Result<(), Closed> {
        self.deliveries.send(delivery).map_err(|_| Closed)
    }

    fn send_outages(&self, streams: &mut [&mut Stream]) -> Result<(), Closed> {
        for stream in streams {
            if let Some((from, until)) = stream.outage.take() {
                self.send(Delivery::Outage(
                    stream.reader.poll().name.clone(),
                    from,
                    until,
                ))?;
            }
        }
        Ok(())
    }

    /// Sends what the streams hold up to `until`, but for the `withheld` series.
    fn send_samples(
        &self,
        streams: &mut [&mut Stream],
        until: Timestamp,
        withheld: &HashSet<SeriesName>,
    ) -> Result<(), Closed> {
        let live_from = Vec::from_iter(streams.iter().map(|it| it.live_from));
        loop {
            let (mut batches, mut received) = (Vec::<(Batch, Purpose)>::new(), 0);
            let mut readers = Vec::from_iter(streams.iter_mut().map(|it| &mut it.reader));
            let merged = merge(&mut readers, until, BATCH, |sample| {
                if !withheld.is_empty() && withheld.contains(sample.series) {
                    return;
                }
                let purpose = if sample.time < live_from[sample.reader] {
                    Purpose::History
                } else {
                    Purpose::Live
                };
                if batches.last().is_none_or(|it| it.1 != purpose) {
                    batches.push((Batch::new(Order::Rising), purpose));
                }
                received += u64::from(sample.value.is_some());
                batches
                    .last_mut()
                    .into_iter()
                    .for_each(|(batch, _)| self.add(batch, sample));
            });
            if merged == 0 {
                return Ok(());
            }
            self.counters.received(Protocol::Prometheus).add(received);
            self.source.note_samples();
            for (batch, purpose) in batches {
                // In history, series that ended long ago must still go absent, unheard.
                if purpose == Purpose::Live {
                    self.send_outages(streams)?;
                }
                self.send(Delivery::Samples(batch, purpose))?;
            }
        }
    }

    fn add(&self, batch: &mut Batch, sample: nb_prometheus::Sample) {
        match (
            batch.add_series(sample.series.keys().map(|key| [key])),
            sample.value,
        ) {
            (Ok(series), value) => batch.add(
                series,
                Some(sample.time),
                value.map_or(Reading::Stale, Reading::Value),
            ),
            (Err(cause), Some(_)) => self.counters.refuse(Reason::Malformed, 1, || {
                format!(
                    "dropped a sample of {}: {cause}",
                    log::excerpt(sample.series.to_string().as_bytes())
                )
            }),
            (Err(_), None) => {}
        }
    }
}
