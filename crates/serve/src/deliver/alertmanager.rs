//! Alertmanager's v2 API.

use std::sync::Arc;

use nb_time::{Span, Timestamp};
use serde_json::{Value, json};

use super::endpoint::Endpoint;
use super::outbox::{Courier, Undelivered};
use crate::counters::Destination;
use crate::labels::Labels;
use crate::{Error, log};

const API_PATH: &str = "/api/v2/alerts";

/// What Alertmanager is told of one alert. Its labels are its identity.
pub(super) struct Notice {
    pub(super) labels: Labels,
    pub(super) annotations: Labels,
    pub(super) started: Timestamp,
}

pub(super) enum Update {
    Firing(Arc<Notice>),
    Resolved(Arc<Notice>, Timestamp),
}

pub(super) struct Alertmanager {
    endpoint: Endpoint,
    /// How long an alert fires without another word from us. It outlasts a restart.
    lease: Span,
}

impl Alertmanager {
    pub(super) fn new(url: &str, resend: Span) -> Result<Self, Error> {
        let path = |given: &str| {
            given
                .trim_end_matches('/')
                .trim_end_matches(API_PATH)
                .to_owned()
                + API_PATH
        };
        Ok(Self {
            endpoint: Endpoint::new(Self::DESTINATION, url, path)?,
            lease: Span::MINUTE.max(resend * 4),
        })
    }

    /// The lease starts now, so that an alert which has waited long still arrives firing.
    fn to_json(&self, update: &Update) -> Value {
        let (notice, end) = match update {
            Update::Firing(notice) => (notice, log::wall_clock() + self.lease),
            Update::Resolved(notice, end) => (notice, *end),
        };
        json!({
            "labels": notice.labels,
            "annotations": notice.annotations,
            "startsAt": notice.started.min(end).to_string(),
            "endsAt": end.to_string(),
        })
    }
}

impl Courier for Alertmanager {
    type Message = Update;
    const DESTINATION: Destination = Destination::Alertmanager;
    const LOAD: usize = 256;

    fn deliver(&mut self, updates: &[Update]) -> Result<(), Undelivered> {
        let alerts: Value = updates.iter().map(|update| self.to_json(update)).collect();
        self.endpoint.post(&alerts.to_string())
    }
}
