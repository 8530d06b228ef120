//! InfluxDB's line protocol: its points, and the bodies that its clients post.

use std::fmt::Display;
use std::io::Read;
use std::net::SocketAddr;

use flate2::read::MultiGzDecoder;
use hyper::body::Incoming;
use hyper::header::CONTENT_ENCODING;
use hyper::{Request, StatusCode};
use nb_feed::wire::influx::{Point, Precision};
use nb_monitor::{Batch, Order, Reading};

use super::http::{Failure, Query};
use super::write::{MAX_SAMPLES, Receiver};
use crate::counters::{Counters, Protocol, Reason};
use crate::log;
use crate::remote_write::MAX_BODY_BYTES;

/// A line names its tags once for all its fields, and a batch names them for each.
const MAX_NAMES_BYTES: usize = 4 * MAX_BODY_BYTES;

/// Puts the numbers of some lines into a batch.
pub(super) struct Unpacking<'a> {
    batch: &'a mut Batch,
    counters: &'a Counters,
    peer: SocketAddr,
    precision: Option<Precision>,
    names_bytes: usize,
    first_fault: Option<String>,
    has_unstamped: bool,
}

impl<'a> Unpacking<'a> {
    pub(super) fn new(batch: &'a mut Batch, counters: &'a Counters, peer: SocketAddr) -> Self {
        Self {
            batch,
            counters,
            peer,
            precision: None,
            names_bytes: 0,
            first_fault: None,
            has_unstamped: false,
        }
    }

    pub(super) fn add_line(&mut self, line: &[u8]) {
        let parsed = Point::parse(line).and_then(|point| {
            point
                .map(|it| Ok((it.time(self.precision)?, it)))
                .transpose()
        });
        let (time, point) = match parsed {
            Ok(None) => return,
            Ok(Some(stamped)) => stamped,
            Err(error) => {
                self.counters.received(Protocol::Influx).add(1);
                return self.refuse(line, error);
            }
        };
        self.has_unstamped |= time.is_none();
        for (field, value) in point.numbers() {
            if self.is_full() {
                return;
            }
            self.counters.received(Protocol::Influx).add(1);
            if !value.is_finite() {
                self.counters.dropped(Reason::NotFinite).add(1);
                continue;
            }
            self.names_bytes += point.keys(field).flatten().map(str::len).sum::<usize>();
            match self.batch.add_series(point.keys(field)) {
                Ok(series) => self.batch.add(series, time, Reading::Value(*value)),
                Err(error) => self.refuse(line, error),
            }
        }
    }

    /// Only a body can fill a batch. What one read of a socket holds is far less.
    fn is_full(&self) -> bool {
        self.batch.len() as u64 > MAX_SAMPLES || self.names_bytes > MAX_NAMES_BYTES
    }

    #[cold]
    fn refuse(&mut self, line: &[u8], cause: impl Display) {
        let describe = || {
            let (peer, line) = (self.peer, log::excerpt(line));
            format!("dropped an influx line from {peer}: {cause}: {line}")
        };
        self.counters.refuse(Reason::Malformed, 1, describe);
        self.first_fault.get_or_insert_with(describe);
    }
}

/// Answers a request to `/write` or `/api/v2/write`. Its database or bucket makes no difference.
pub(super) async fn receive(
    receiver: &Receiver,
    request: Request<Incoming>,
    peer: SocketAddr,
) -> Result<(), Failure> {
    let precision = precision(&Query::of(request.uri()))?;
    let encoding = request.headers().get(CONTENT_ENCODING);
    let is_gzip = match encoding
        .map(|it| it.as_bytes().to_ascii_lowercase())
        .as_deref()
    {
        None | Some(b"identity") => false,
        Some(b"gzip") => true,
        Some(_) => {
            let cause = "expected a plain body, or Content-Encoding gzip";
            return Err(Failure::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, cause));
        }
    };
    let (_turn, mut body) = receiver.take_body(request).await?;
    if is_gzip {
        body = gunzip(&body)?.into();
    }
    let lines = || body.split(|&byte| byte == b'\n');
    // Points that have no times of their own can share that of their arrival.
    let first = lines().find_map(|line| Point::parse(line).ok()?);
    let is_stamped = first.is_some_and(|point| point.time(None) != Ok(None));
    let mut batch = Batch::new(if is_stamped {
        Order::Rising
    } else {
        Order::AsSent
    });
    let counters = &receiver.intake.counters;
    let mut unpacking = Unpacking {
        precision,
        ..Unpacking::new(&mut batch, counters, peer)
    };
    lines().for_each(|line| unpacking.add_line(line));
    if unpacking.is_full() {
        counters.dropped(Reason::Malformed).add(batch.len() as u64);
        let cause = "the body has too many samples; send smaller batches";
        return Err(Failure::new(StatusCode::PAYLOAD_TOO_LARGE, cause));
    }
    let Unpacking {
        first_fault,
        has_unstamped,
        ..
    } = unpacking;
    // Without times, the same body again is a new reading and no repeat.
    if !has_unstamped {
        batch.sort_by_time();
        batch.set_source(&body);
    }
    receiver.submit(batch, first_fault).await
}

fn precision(query: &Query) -> Result<Option<Precision>, Failure> {
    let unknown = || {
        Failure::new(
            StatusCode::BAD_REQUEST,
            "expected precision ns, us, ms, s, m or h",
        )
    };
    let name = query.first("precision").filter(|name| !name.is_empty());
    name.map(|name| Precision::named(name).ok_or_else(unknown))
        .transpose()
}

fn gunzip(body: &[u8]) -> Result<Vec<u8>, Failure> {
    let mut text = Vec::new();
    match MultiGzDecoder::new(body)
        .take(MAX_BODY_BYTES as u64 + 1)
        .read_to_end(&mut text)
    {
        Ok(..=MAX_BODY_BYTES) => Ok(text),
        Ok(_) => Err(crate::remote_write::Error::TooLarge.into()),
        Err(error) => Err(Failure::new(
            StatusCode::BAD_REQUEST,
            format_args!("the body is not gzip: {error}"),
        )),
    }
}
