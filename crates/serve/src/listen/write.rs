//! The receiving end of Prometheus remote write. A sender repeats a request after 5xx, never after 4xx.

use std::fmt::Display;
use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use http_body_util::{BodyExt, LengthLimitError, Limited};
use hyper::body::{Body, Bytes, Incoming};
use hyper::header::{CONTENT_ENCODING, CONTENT_TYPE, RETRY_AFTER, USER_AGENT};
use hyper::{HeaderMap, Request, StatusCode};
use nb_monitor::{Batch, Order, Reading};
use tokio::sync::{Semaphore, SemaphorePermit};
use tokio::time::timeout;

use super::Intake;
use super::http::Failure;
use crate::counters::{Protocol, Reason};
use crate::inbox::Message;
use crate::log;
use crate::remote_write::{self, MAX_BODY_BYTES, SeriesView, WriteRequest};

/// How many bodies may be in memory at once.
const BODIES: usize = 8;
/// Bounds a batch, whose entries are larger than the smallest samples on the wire.
pub(super) const MAX_SAMPLES: u64 = 1_000_000;
/// How long a request may wait for its turn, and then for its body. Prometheus waits 30 seconds.
const PATIENCE: Duration = Duration::from_secs(20);

pub(super) struct Receiver {
    pub(super) intake: Arc<Intake>,
    turns: Semaphore,
}

impl Receiver {
    pub(super) fn new(intake: Arc<Intake>) -> Self {
        let turns = Semaphore::new(BODIES);
        Self { intake, turns }
    }

    pub(super) async fn receive(
        &self,
        request: Request<Incoming>,
        peer: SocketAddr,
    ) -> Result<(), Failure> {
        check_encoding(request.headers())?;
        let order = order_of(request.headers());
        let (_turn, body) = self.take_body(request).await?;
        let mut unpacking = Unpacking {
            batch: Batch::new(order),
            intake: &self.intake,
            peer,
            received: 0,
            first_fault: None,
        };
        let whole = unpacking.unpack(&body);
        let Unpacking {
            mut batch,
            received,
            first_fault,
            ..
        } = unpacking;
        self.intake.counters.received(Protocol::Http).add(received);
        if let Err(failure) = whole {
            let lost = batch.len() as u64;
            self.intake.counters.dropped(Reason::Malformed).add(lost);
            return Err(failure);
        }
        batch.sort_by_time();
        batch.set_source(&body);
        self.submit(batch, first_fault).await
    }

    /// A request's body, and its turn to be in memory.
    pub(super) async fn take_body(
        &self,
        request: Request<Incoming>,
    ) -> Result<(SemaphorePermit<'_>, Bytes), Failure> {
        let turn = timeout(PATIENCE, self.turns.acquire()).await;
        let turn = turn
            .ok()
            .and_then(Result::ok)
            .ok_or_else(|| try_again("the server is busy"))?;
        let body = read_body(request.into_body()).await?;
        match self.intake.stopping.load(Relaxed) {
            true => Err(try_again("the server is stopping")),
            false => Ok((turn, body)),
        }
    }

    /// Waits until the samples are safe. The request fails all the same if some had a fault.
    pub(super) async fn submit(
        &self,
        batch: Batch,
        first_fault: Option<String>,
    ) -> Result<(), Failure> {
        let answer = self.intake.inbox.ask(|reply| Message::Write(batch, reply));
        let refusal = answer
            .await
            .ok_or_else(|| try_again("the server is stopping"))?;
        match refusal.or(first_fault) {
            Some(cause) => Err(Failure::new(StatusCode::BAD_REQUEST, cause)),
            None => Ok(()),
        }
    }
}

/// The protocol asks for each series' samples in order. VictoriaMetrics' agent does not keep to that.
fn order_of(headers: &HeaderMap) -> Order {
    let agent = headers.get(USER_AGENT).map(|it| it.as_bytes());
    match agent.is_some_and(|agent| agent.starts_with(b"vmagent")) {
        true => Order::Parallel,
        false => Order::Rising,
    }
}

fn try_again(cause: &str) -> Failure {
    Failure::new(StatusCode::SERVICE_UNAVAILABLE, cause).with(RETRY_AFTER, "1")
}

/// A sender of version 2.0 must get 415: its messages would read as empty ones of 1.0.
fn check_encoding(headers: &HeaderMap) -> Result<(), Failure> {
    let is_absent_or = |name, allowed: &[&str]| {
        headers.get(name).is_none_or(|value| {
            let text = value.to_str().unwrap_or_default().replace([' ', '"'], "");
            allowed
                .iter()
                .any(|allowed| allowed.eq_ignore_ascii_case(&text))
        })
    };
    let version_1 = [
        "application/x-protobuf",
        "application/x-protobuf;proto=prometheus.WriteRequest",
    ];
    if is_absent_or(CONTENT_TYPE, &version_1) && is_absent_or(CONTENT_ENCODING, &["snappy"]) {
        return Ok(());
    }
    let cause = "expected remote write 1.0: Content-Type application/x-protobuf and Content-Encoding snappy";
    Err(Failure::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, cause))
}

async fn read_body(body: Incoming) -> Result<Bytes, Failure> {
    if body.size_hint().lower() > MAX_BODY_BYTES as u64 {
        return Err(remote_write::Error::TooLarge.into());
    }
    match timeout(PATIENCE, Limited::new(body, MAX_BODY_BYTES).collect()).await {
        Ok(Ok(body)) => Ok(body.to_bytes()),
        Ok(Err(error)) if error.is::<LengthLimitError>() => {
            Err(remote_write::Error::TooLarge.into())
        }
        Ok(Err(_)) | Err(_) => Err(try_again("the body did not arrive whole")),
    }
}

impl From<remote_write::Error> for Failure {
    fn from(error: remote_write::Error) -> Self {
        match error {
            remote_write::Error::TooLarge => Self::new(StatusCode::PAYLOAD_TOO_LARGE, error),
            _ => Self::new(StatusCode::BAD_REQUEST, error),
        }
    }
}

/// A request on its way into a batch.
struct Unpacking<'a> {
    batch: Batch,
    intake: &'a Intake,
    peer: SocketAddr,
    received: u64,
    first_fault: Option<String>,
}

impl Unpacking<'_> {
    fn unpack(&mut self, body: &[u8]) -> Result<(), Failure> {
        let request = WriteRequest::decompress(body)?;
        let mut series = SeriesView::default();
        for message in request.messages() {
            series.read(message?)?;
            if self.received + series.samples.len() as u64 > MAX_SAMPLES {
                let cause = format_args!("the body has more than {MAX_SAMPLES} samples");
                return Err(Failure::new(StatusCode::PAYLOAD_TOO_LARGE, cause));
            }
            if !series.samples.is_empty() {
                self.add(&series);
            }
        }
        Ok(())
    }

    fn add(&mut self, series: &SeriesView) {
        self.received += series.samples.len() as u64;
        let place = match series.keys().map(|keys| self.batch.add_series(keys)) {
            Ok(Ok(place)) => place,
            Ok(Err(error)) => return self.refuse(series, error),
            Err(error) => return self.refuse(series, error),
        };
        for sample in &series.samples {
            let reading = match sample.value {
                _ if sample.is_stale_marker() => Reading::Stale,
                value if value.is_finite() => Reading::Value(value),
                // Valid, as for the quantiles of an idle summary, but nothing to judge.
                _ => {
                    self.intake.counters.dropped(Reason::NotFinite).add(1);
                    continue;
                }
            };
            self.batch.add(place.clone(), Some(sample.time), reading);
        }
    }

    #[cold]
    fn refuse(&mut self, series: &SeriesView, cause: impl Display) {
        let describe = || {
            let name = series.keys().ok().and_then(|mut keys| keys.next());
            let name = name.map(|[name, ..]| format!(": {}", log::excerpt(name.as_bytes())));
            format!(
                "dropped a series from {}: {cause}{}",
                self.peer,
                name.unwrap_or_default()
            )
        };
        let count = series.samples.len() as u64;
        self.intake
            .counters
            .refuse(Reason::Malformed, count, describe);
        self.first_fault.get_or_insert_with(describe);
    }
}
