//! One poll's requests, and what is done when they fail.

use std::time::{Duration, Instant};

use nb_prometheus::{Client, Failure, FailureKind, Reader, at_rule};
use nb_time::{Span, Timestamp};

use crate::log;

const FIRST_PAUSE: Duration = Duration::from_millis(500);
const LONGEST_PAUSE: Duration = Duration::from_secs(10);
/// After this many failures in a row, the fault is looked for in the query or in its time.
const PLAIN_TRIES: u32 = 3;
/// A poll that has failed for three of its steps is down, within these bounds.
const SHORTEST_PATIENCE: Span = Span::from_seconds(10);
const LONGEST_PATIENCE: Span = Span::from_seconds(300);

/// Failures in a row.
pub(super) struct Failing {
    since: Instant,
    pub(super) count: u32,
    retry_at: Instant,
    pub(super) cause: String,
    /// The server works and this poll does not, so the other polls go on without it.
    pub(super) is_alone: bool,
}

pub(super) struct Stream {
    pub(super) reader: Reader,
    /// Earlier samples are history.
    pub(super) live_from: Timestamp,
    pub(super) failing: Option<Failing>,
    /// A time without answers that the nodes have yet to hear of.
    pub(super) outage: Option<(Timestamp, Timestamp)>,
    /// The first time that has had no answer, while requests fail.
    unanswered_from: Option<Timestamp>,
    /// How many times to pass over if the next cannot be had. It doubles, to get through a bad day.
    next_skip: i64,
    warnings: log::Throttle,
}

impl Stream {
    pub(super) fn new(reader: Reader, live_from: Timestamp) -> Self {
        Self {
            reader,
            live_from,
            failing: None,
            outage: None,
            unanswered_from: None,
            next_skip: 1,
            warnings: log::Throttle::default(),
        }
    }

    /// Why it fails, once it has done so for long enough to page.
    pub(super) fn lasting_failure(&self) -> Option<&str> {
        let patience = (self.reader.poll().every * 3).clamp(SHORTEST_PATIENCE, LONGEST_PATIENCE);
        let failing = self.failing.as_ref()?;
        (failing.since.elapsed().as_secs_f64() >= patience.seconds_f64()).then_some(&failing.cause)
    }

    pub(super) fn is_due(&self, until: Timestamp) -> bool {
        self.reader.needs_fetching(until)
            && self
                .failing
                .as_ref()
                .is_none_or(|it| it.retry_at <= Instant::now())
    }

    /// Fetches a range that ends by `until`, and says whether it has one. `latest` is the latest time
    /// that may be asked for.
    pub(super) fn fetch(&mut self, client: &Client, until: Timestamp, latest: Timestamp) -> bool {
        let (started, first) = (Instant::now(), self.reader.next_time());
        let mut fetched = self.reader.fetch(client, until);
        let is_old_fault = fetched
            .as_ref()
            .is_err_and(|it| self.is_lasting(it) && self.works_at(client, latest));
        if is_old_fault {
            // The server may just have come back.
            fetched = self.reader.fetch(client, until);
        }
        if fetched.is_err() || self.failing.is_some() {
            let from = *self
                .unanswered_from
                .get_or_insert(first.max(self.live_from));
            self.outage = Some((from, client.present()));
        }
        let Err(failure) = fetched else {
            if self.failing.take().is_some() {
                log::info(at_rule(self.reader.poll(), "it is answered again"));
            }
            (self.unanswered_from, self.next_skip) = (None, 1);
            return true;
        };
        if is_old_fault {
            self.skip(&failure, until);
        } else {
            self.note_failure(&failure, started, client);
        }
        false
    }

    fn is_lasting(&self, failure: &Failure) -> bool {
        let count = self.failing.as_ref().map_or(0, |it| it.count);
        failure.kind == FailureKind::Refused
            || (count + 1 >= PLAIN_TRIES && failure.pause.is_zero())
    }

    /// Whether the poll has an answer for a time after the one that fails.
    fn works_at(&self, client: &Client, latest: Timestamp) -> bool {
        let poll = self.reader.poll();
        let time = latest.floor(poll.every);
        time > self.reader.next_time() && client.series_at(poll, time).is_ok()
    }

    /// Waiting for an old time that may never work would leave the present unwatched.
    fn skip(&mut self, failure: &Failure, until: Timestamp) {
        let from = self.reader.next_time();
        self.reader.skip(self.next_skip, until);
        self.next_skip = self.next_skip.saturating_mul(2);
        let (poll, to) = (self.reader.poll(), self.reader.next_time());
        (self.warnings).warn(|| {
            at_rule(
                poll,
                format_args!("passing over the time from {from} to {to}: {failure}"),
            )
        });
        self.failing
            .iter_mut()
            .for_each(|it| it.retry_at = Instant::now());
    }

    fn note_failure(&mut self, failure: &Failure, started: Instant, client: &Client) {
        let is_alone = self.is_lasting(failure) && client.is_up();
        let cause = at_rule(self.reader.poll(), failure);
        let earlier = self.failing.take();
        if earlier.as_ref().is_none_or(|it| it.cause != cause) {
            self.warnings
                .warn(|| format!("{cause}. It is asked again until it works"));
        }
        let (since, count) = earlier.map_or((started, 0), |it| (it.since, it.count));
        let pause = (FIRST_PAUSE * 2u32.pow(count.min(8))).min(LONGEST_PAUSE);
        self.failing = Some(Failing {
            since,
            count: count.saturating_add(1),
            retry_at: Instant::now() + pause.max(failure.pause),
            cause,
            is_alone,
        });
    }
}
