//! The health of each place that samples come from, for the page and for `/metrics`.

use std::fmt::{self, Display};
use std::net::SocketAddr;
use std::sync::{Arc, Mutex};

use nb_time::Timestamp;

use crate::counters::{Counters, Heading, Protocol, lock};
use crate::log;

/// Something that went wrong, and when by the machine's clock.
#[derive(Clone, Debug)]
pub(crate) struct Incident {
    pub(crate) time: Timestamp,
    pub(crate) cause: String,
}

impl Incident {
    /// Whoever has the token will see `cause`, so it must hold no secret.
    pub(crate) fn now(cause: impl Display) -> Self {
        Self {
            time: log::wall_clock(),
            cause: cause.to_string(),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Health {
    pub(crate) is_up: bool,
    /// When it last gave samples, by the machine's clock.
    pub(crate) last_samples: Option<Timestamp>,
    /// It stays when the source is up again.
    pub(crate) last_error: Option<Incident>,
}

/// A listener, or a server that is polled. Any thread can report on it.
#[derive(Debug)]
pub(crate) struct Source {
    pub(crate) name: String,
    /// Its address, with no password or path.
    pub(crate) place: String,
    health: Mutex<Health>,
}

impl Source {
    pub(crate) fn health(&self) -> Health {
        lock(&self.health).clone()
    }

    pub(crate) fn set_up(&self, is_up: bool) {
        lock(&self.health).is_up = is_up;
    }

    pub(crate) fn note_samples(&self) {
        lock(&self.health).last_samples = Some(log::wall_clock());
    }

    pub(crate) fn note_error(&self, cause: impl Display) {
        lock(&self.health).last_error = Some(Incident::now(cause));
    }
}

#[derive(Debug, Default)]
pub(crate) struct Sources {
    all: Mutex<Vec<Arc<Source>>>,
    /// Each listener, with its count of samples at the last look.
    listeners: Mutex<Vec<(Protocol, Arc<Source>, u64)>>,
}

impl Sources {
    /// Adds a source, which is down until it says otherwise. `name` becomes a label as it is.
    pub(crate) fn add(&self, name: &'static str, place: impl Display) -> Arc<Source> {
        let source = Arc::new(Source {
            name: name.to_owned(),
            place: place.to_string(),
            health: Mutex::default(),
        });
        lock(&self.all).push(Arc::clone(&source));
        source
    }

    pub(crate) fn add_listener(&self, protocol: Protocol, address: SocketAddr) {
        let source = self.add(protocol.name(), address);
        source.set_up(true);
        lock(&self.listeners).push((protocol, source, 0));
    }

    pub(crate) fn all(&self) -> Vec<Arc<Source>> {
        lock(&self.all).clone()
    }

    pub(crate) fn listener(&self, protocol: Protocol) -> Option<Arc<Source>> {
        let listeners = lock(&self.listeners);
        let found = listeners.iter().find(|it| it.0 == protocol);
        found.map(|it| Arc::clone(&it.1))
    }

    /// Notes which listeners have had samples since the last call, which spares them doing so.
    pub(crate) fn follow_listeners(&self, counters: &Counters) {
        for (protocol, source, seen) in lock(&self.listeners).iter_mut() {
            let received = counters.received(*protocol).get();
            if std::mem::replace(seen, received) != received {
                source.note_samples();
            }
        }
    }
}

/// Writes Prometheus's text format.
impl Display for Sources {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sources = self.all();
        let mut family = |name, help, value: fn(Health) -> Option<i64>| {
            write!(out, "{}", Heading { name, help })?;
            let mut values = (sources.iter()).filter_map(|it| Some((it, value(it.health())?)));
            values.try_for_each(|(source, value)| {
                writeln!(
                    out,
                    "nodebrain_{name}{{source=\"{}\"}} {value}",
                    source.name
                )
            })
        };
        family("source_up", "1 while it listens or answers.", |it| {
            Some(it.is_up.into())
        })?;
        family(
            "source_last_samples_seconds",
            "When it last gave samples.",
            |it| it.last_samples.map(Timestamp::seconds),
        )
    }
}
