//! What the server counts about itself, and its form on `/metrics`.

use std::fmt::{self, Display};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::deliver::Kind;
use crate::log::Throttle;
use crate::sources::{Incident, Sources};

/// A destination that has taken nothing for this long, while it had something to take, is stuck.
const STUCK_AFTER: Duration = Duration::from_secs(10);

/// A number that any thread can change.
#[derive(Debug, Default)]
pub(crate) struct Count(AtomicU64);

impl Count {
    pub(crate) fn add(&self, amount: u64) {
        self.0.fetch_add(amount, Relaxed);
    }

    pub(crate) fn set(&self, value: u64) {
        self.0.store(value, Relaxed);
    }

    pub(crate) fn raise(&self, value: u64) {
        self.0.fetch_max(value, Relaxed);
    }

    pub(crate) fn get(&self) -> u64 {
        self.0.load(Relaxed)
    }
}

/// Declares an enum whose variants are the values of a label.
macro_rules! label_values {
    ($(#[$doc:meta])* $name:ident { $($variant:ident = $value:literal,)+ }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum $name {
            $($variant,)+
        }

        impl $name {
            const NAMES: &[&str] = &[$($value),+];
        }
    };
}

label_values! {
    /// What a source speaks.
    Protocol {
        Graphite = "graphite",
        Banshee = "banshee",
        Influx = "influx",
        Http = "http",
        Prometheus = "prometheus",
    }
}

label_values! {
    /// Why a sample reached no node.
    Reason {
        Malformed = "malformed",
        NotFinite = "not_finite",
        Future = "future",
        TooOld = "too_old",
        Duplicate = "duplicate",
        TooLate = "too_late",
        Replica = "replica",
        OtherShard = "other_shard",
        Unrouted = "unrouted",
        MeasureLimit = "measure_limit",
        MemoryLimit = "memory_limit",
    }
}

impl Protocol {
    pub(crate) fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }
}

/// The counts of one destination.
#[derive(Debug, Default)]
pub(crate) struct Deliveries {
    /// Its kind, with a number after it for all but the first.
    pub(crate) name: String,
    pub(crate) sent: Count,
    pub(crate) retries: Count,
    pub(crate) dropped: Count,
    pub(crate) queued: Count,
    /// When the attempts began that have not succeeded yet.
    trying_since: Mutex<Option<Instant>>,
    pub(crate) last_error: Mutex<Option<Incident>>,
    /// False for the counts of a kind that no flag names.
    pub(crate) is_used: bool,
}

impl Deliveries {
    pub(crate) fn begin_attempts(&self) {
        lock(&self.trying_since).get_or_insert_with(Instant::now);
    }

    pub(crate) fn end_attempts(&self) {
        *lock(&self.trying_since) = None;
    }

    pub(crate) fn stalled_for(&self) -> Duration {
        lock(&self.trying_since).map_or(Duration::ZERO, |since| since.elapsed())
    }
}

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Every sample received ends up processed or dropped, and may wait before that.
#[derive(Debug, Default)]
pub(crate) struct Counters {
    received: [Count; Protocol::NAMES.len()],
    dropped: [Count; Reason::NAMES.len()],
    drop_warnings: [Throttle; Reason::NAMES.len()],
    refused_connections: [Count; Protocol::NAMES.len()],
    pub(crate) sources: Sources,
    pub(crate) deliveries: Vec<Arc<Deliveries>>,
    save_failures: Mutex<Vec<String>>,
    /// Why polled series are not watched at present.
    source_trouble: Mutex<Option<String>>,
    pub(crate) failed_polls: Count,
    /// In seconds.
    pub(crate) poll_lag: Count,
    pub(crate) backfilling: Count,
    /// In microseconds.
    pub(crate) longest_save: Count,
    pub(crate) memory_limit: Count,
    pub(crate) waiting: Count,
    pub(crate) processed: Count,
    pub(crate) late: Count,
    pub(crate) lost_datagrams: Count,
    pub(crate) refused_requests: Count,
    pub(crate) measures: Count,
    pub(crate) expired: Count,
    pub(crate) alerts: Count,
    pub(crate) dropped_alerts: Count,
    pub(crate) reloads: Count,
    pub(crate) failed_reloads: Count,
    pub(crate) rule_errors: Count,
    /// The rules' clock, in seconds since 1970.
    pub(crate) clock: Count,
}

fn destination_name(kind: Kind, rank: usize) -> String {
    match rank {
        0 => kind.name().to_owned(),
        _ => format!("{}-{}", kind.name(), rank + 1),
    }
}

impl Counters {
    /// Each kind of destination has counts, even if there is none of that kind.
    pub(crate) fn new(receivers: impl Iterator<Item = Kind>) -> Self {
        let receivers = Vec::from_iter(receivers);
        let names = Kind::ALL.into_iter().flat_map(|kind| {
            let count = receivers.iter().filter(|&&other| other == kind).count();
            let is_used = count > 0 || kind == Kind::Stdout;
            (0..count.max(1)).map(move |rank| (destination_name(kind, rank), is_used))
        });
        let counts = |(name, is_used)| Deliveries {
            name,
            is_used,
            ..Deliveries::default()
        };
        Self {
            deliveries: names.map(counts).map(Arc::new).collect(),
            ..Self::default()
        }
    }

    pub(crate) fn set_save_failures(&self, failures: Vec<String>) {
        *lock(&self.save_failures) = failures;
    }

    pub(crate) fn set_source_trouble(&self, trouble: Option<String>) {
        *lock(&self.source_trouble) = trouble;
    }

    /// Why the server cannot be relied on to page: saves that fail, deliveries that are stuck, and
    /// polls that fail or have not reached the present.
    pub(crate) fn troubles(&self) -> Vec<String> {
        let stuck = self
            .deliveries
            .iter()
            .filter(|it| it.stalled_for() >= STUCK_AFTER);
        let stuck = stuck.map(|it| {
            format!(
                "{} has taken no alert for {}s",
                it.name,
                it.stalled_for().as_secs()
            )
        });
        lock(&self.save_failures)
            .iter()
            .cloned()
            .chain(stuck)
            .chain(lock(&self.source_trouble).clone())
            .collect()
    }

    pub(crate) fn received(&self, protocol: Protocol) -> &Count {
        &self.received[protocol as usize]
    }

    pub(crate) fn dropped(&self, reason: Reason) -> &Count {
        &self.dropped[reason as usize]
    }

    /// Each reason's name, and how many samples were dropped for it.
    pub(crate) fn drops(&self) -> impl Iterator<Item = (&str, u64)> {
        (Reason::NAMES.iter().copied()).zip(self.dropped.iter().map(Count::get))
    }

    pub(crate) fn refused_connections(&self, protocol: Protocol) -> &Count {
        &self.refused_connections[protocol as usize]
    }

    /// `rank` counts the destinations of one kind from 0.
    pub(crate) fn deliveries(&self, kind: Kind, rank: usize) -> Arc<Deliveries> {
        let name = destination_name(kind, rank);
        let found = self.deliveries.iter().find(|it| it.name == name);
        found.cloned().unwrap_or_default()
    }

    pub(crate) fn total_received(&self) -> u64 {
        self.received.iter().map(Count::get).sum()
    }

    pub(crate) fn total_dropped(&self) -> u64 {
        self.dropped.iter().map(Count::get).sum()
    }

    /// Counts dropped samples, and says why at a limited rate.
    pub(crate) fn refuse(&self, reason: Reason, samples: u64, message: impl FnOnce() -> String) {
        self.dropped(reason).add(samples);
        self.drop_warnings[reason as usize].warn(message);
    }
}

/// Writes Prometheus's text format.
impl Display for Counters {
    #[rustfmt::skip]
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let plain = [
            ("samples_processed_total", "Samples that the rules have taken.", &self.processed),
            ("samples_late_total", "Samples processed more than --lateness behind the clock.", &self.late),
            ("samples_waiting", "Samples that wait for an earlier one, or for a timer.", &self.waiting),
            ("udp_datagrams_lost_total", "Datagrams that did not fit the socket's buffer.", &self.lost_datagrams),
            ("http_requests_refused_total", "Requests answered with a 4xx or 5xx status.", &self.refused_requests),
            ("polls_failed_total", "Polls that had no usable answer.", &self.failed_polls),
            ("poll_lag_seconds", "How far the slowest poll is behind, beyond --delay.", &self.poll_lag),
            ("measures_backfilling", "New series whose history is being read.", &self.backfilling),
            ("measures", "Measures being watched.", &self.measures),
            ("measures_expired_total", "Measures forgotten after their silence.", &self.expired),
            ("alerts_total", "Alerts raised, clears included.", &self.alerts),
            ("alerts_dropped_total", "Alerts that a rule has dropped, clears included.", &self.dropped_alerts),
            ("reloads_total", "Reloads that took effect.", &self.reloads),
            ("reloads_failed_total", "Reloads that left the old rules running.", &self.failed_reloads),
            ("rule_errors_total", "Errors logged by rules and nodes.", &self.rule_errors),
            ("clock_seconds", "The time on the rules' clock.", &self.clock),
            ("memory_limit_bytes", "The memory beyond which new measures are refused.", &self.memory_limit),
        ];
        let failing = lock(&self.save_failures).len();
        let derived = [
            ("saves_failing", "Nodes and queues whose last save failed.", failing as f64),
            ("save_longest_seconds", "The longest that a save has held up the rules.", self.longest_save.get() as f64 / 1e6),
            ("ready", "1 while /readyz answers 200.", f64::from(self.troubles().is_empty())),
        ];
        let plain = plain.map(|(name, help, count)| (name, help, count.get() as f64));
        for (name, help, value) in plain.into_iter().chain(derived) {
            writeln!(out, "{}nodebrain_{name} {value}", Heading { name, help })?;
        }
        let protocol = ("protocol", Protocol::NAMES);
        let names = Vec::from_iter(self.deliveries.iter().map(|it| it.name.as_str()));
        let destination = ("destination", &names[..]);
        let all = |counts: &[Count]| counts.iter().map(Count::get).collect();
        let each = |pick: fn(&Deliveries) -> u64| self.deliveries.iter().map(|it| pick(it)).collect();
        let labelled: [(_, _, _, Vec<u64>); _] = [
            ("samples_received_total", "Samples read, good or bad.", protocol, all(&self.received)),
            ("samples_dropped_total", "Samples that reached no node.", ("reason", Reason::NAMES), all(&self.dropped)),
            ("connections_refused_total", "Connections over the limit.", protocol, all(&self.refused_connections)),
            ("deliveries_sent_total", "Messages delivered.", destination, each(|counts| counts.sent.get())),
            ("deliveries_retried_total", "Attempts that failed and will be made again.", destination, each(|counts| counts.retries.get())),
            ("deliveries_dropped_total", "Messages refused, or pushed out of a full queue.", destination, each(|counts| counts.dropped.get())),
            ("deliveries_queued", "Messages that wait.", destination, each(|counts| counts.queued.get())),
            ("deliveries_stalled_seconds", "How long the present attempts have gone without success.", destination, each(|counts| counts.stalled_for().as_secs())),
        ];
        for (name, help, (label, values), counts) in labelled {
            write!(out, "{}", Heading { name, help })?;
            for (value, count) in values.iter().zip(counts) {
                writeln!(out, "nodebrain_{name}{{{label}=\"{value}\"}} {count}")?;
            }
        }
        self.sources.fmt(out)
    }
}

/// The lines that open a family of metrics.
pub(crate) struct Heading<'a> {
    pub(crate) name: &'a str,
    pub(crate) help: &'a str,
}

impl Display for Heading<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { name, help } = self;
        let kind = if name.ends_with("_total") {
            "counter"
        } else {
            "gauge"
        };
        writeln!(out, "# HELP nodebrain_{name} {help}")?;
        writeln!(out, "# TYPE nodebrain_{name} {kind}")
    }
}
