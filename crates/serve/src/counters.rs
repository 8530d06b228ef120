//! What the server counts about itself, and its form on `/metrics`.

use std::fmt::{self, Display};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::log::Throttle;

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
    /// What a listener speaks.
    Protocol {
        Graphite = "graphite",
        Banshee = "banshee",
        Http = "http",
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
        Unrouted = "unrouted",
        MeasureLimit = "measure_limit",
    }
}

label_values! {
    /// Where alerts go.
    Destination {
        Stdout = "stdout",
        Alertmanager = "alertmanager",
        Webhook = "webhook",
    }
}

impl Protocol {
    pub(crate) fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }
}

impl Destination {
    pub(crate) fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }
}

/// The counts of one destination.
#[derive(Debug, Default)]
pub(crate) struct Deliveries {
    pub(crate) sent: Count,
    pub(crate) retries: Count,
    pub(crate) dropped: Count,
    pub(crate) queued: Count,
}

/// Every sample received ends up processed or dropped.
#[derive(Debug, Default)]
pub(crate) struct Counters {
    received: [Count; Protocol::NAMES.len()],
    dropped: [Count; Reason::NAMES.len()],
    drop_warnings: [Throttle; Reason::NAMES.len()],
    refused_connections: [Count; Protocol::NAMES.len()],
    deliveries: [Deliveries; Destination::NAMES.len()],
    pub(crate) processed: Count,
    pub(crate) late: Count,
    pub(crate) lost_datagrams: Count,
    pub(crate) refused_requests: Count,
    pub(crate) measures: Count,
    pub(crate) expired: Count,
    pub(crate) alerts: Count,
    pub(crate) reloads: Count,
    pub(crate) failed_reloads: Count,
    pub(crate) rule_errors: Count,
    /// The rules' clock, in seconds since 1970.
    pub(crate) clock: Count,
}

impl Counters {
    pub(crate) fn received(&self, protocol: Protocol) -> &Count {
        &self.received[protocol as usize]
    }

    pub(crate) fn dropped(&self, reason: Reason) -> &Count {
        &self.dropped[reason as usize]
    }

    pub(crate) fn refused_connections(&self, protocol: Protocol) -> &Count {
        &self.refused_connections[protocol as usize]
    }

    pub(crate) fn deliveries(&self, destination: Destination) -> &Deliveries {
        &self.deliveries[destination as usize]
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
            ("udp_datagrams_lost_total", "Datagrams that did not fit the socket's buffer.", &self.lost_datagrams),
            ("http_requests_refused_total", "Requests answered with a 4xx or 5xx status.", &self.refused_requests),
            ("measures", "Measures being watched.", &self.measures),
            ("measures_expired_total", "Measures forgotten after their silence.", &self.expired),
            ("alerts_total", "Alerts raised, clears included.", &self.alerts),
            ("reloads_total", "Reloads that took effect.", &self.reloads),
            ("reloads_failed_total", "Reloads that left the old rules running.", &self.failed_reloads),
            ("rule_errors_total", "Errors logged by rules and nodes.", &self.rule_errors),
            ("clock_seconds", "The time on the rules' clock.", &self.clock),
        ];
        for (name, help, count) in plain {
            writeln!(out, "{}nodebrain_{name} {}", Heading { name, help }, count.get())?;
        }
        let protocol = ("protocol", Protocol::NAMES);
        let destination = ("destination", Destination::NAMES);
        let each = |pick: fn(&Deliveries) -> &Count| self.deliveries.iter().map(pick).collect();
        let labelled: [(_, _, _, Vec<&Count>); _] = [
            ("samples_received_total", "Samples read, good or bad.", protocol, self.received.iter().collect()),
            ("samples_dropped_total", "Samples that reached no node.", ("reason", Reason::NAMES), self.dropped.iter().collect()),
            ("connections_refused_total", "Connections over the limit.", protocol, self.refused_connections.iter().collect()),
            ("deliveries_sent_total", "Messages delivered.", destination, each(|counts| &counts.sent)),
            ("deliveries_retried_total", "Attempts that failed and will be made again.", destination, each(|counts| &counts.retries)),
            ("deliveries_dropped_total", "Messages refused, or pushed out of a full queue.", destination, each(|counts| &counts.dropped)),
            ("deliveries_queued", "Messages that wait.", destination, each(|counts| &counts.queued)),
        ];
        for (name, help, (label, values), counts) in labelled {
            write!(out, "{}", Heading { name, help })?;
            for (value, count) in values.iter().zip(counts) {
                writeln!(out, "nodebrain_{name}{{{label}=\"{value}\"}} {}", count.get())?;
            }
        }
        Ok(())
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
