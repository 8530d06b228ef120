//! The health of sources and deliveries, as the page reads it.

use std::collections::BTreeMap;

use nb_time::Timestamp;
use serde::Serialize;
use serde_json::{Value, json};

use crate::counters::{Counters, Deliveries, lock};
use crate::log;
use crate::sources::{Incident, Source};

#[derive(Serialize)]
pub(super) struct Status {
    /// By the machine's clock, as are the other times here.
    now: i64,
    sources: Vec<Value>,
    receivers: Vec<Value>,
    /// Dropped samples by their reason.
    drops: BTreeMap<String, u64>,
    troubles: Vec<String>,
}

impl Status {
    pub(super) fn read(counters: &Counters) -> Self {
        let receivers = counters.deliveries.iter().filter(|it| it.is_used);
        let drops = counters.drops().filter(|it| it.1 > 0);
        Self {
            now: log::wall_clock().millis(),
            sources: (counters.sources.all().iter())
                .map(|it| source(it))
                .collect(),
            receivers: receivers.map(|it| receiver(it)).collect(),
            drops: drops
                .map(|(reason, count)| (reason.into(), count))
                .collect(),
            troubles: counters.troubles(),
        }
    }
}

fn source(source: &Source) -> Value {
    let health = source.health();
    json!({
        "name": source.name,
        "place": source.place,
        "isUp": health.is_up,
        "lastSamples": health.last_samples.map(Timestamp::millis),
        "lastError": health.last_error.as_ref().map(incident),
    })
}

fn receiver(counts: &Deliveries) -> Value {
    json!({
        "name": counts.name,
        "sent": counts.sent.get(),
        "queued": counts.queued.get(),
        "dropped": counts.dropped.get(),
        "stalledSeconds": counts.stalled_for().as_secs(),
        "lastError": lock(&counts.last_error).as_ref().map(incident),
    })
}

fn incident(incident: &Incident) -> Value {
    json!({"time": incident.time.millis(), "cause": incident.cause})
}
