//! The HTTP endpoints.

mod metrics;
mod query;

use std::convert::Infallible;
use std::fmt::Display;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use http_body_util::{Channel, Either, Full};
use hyper::body::{Bytes, Incoming};
use hyper::header::{self, HeaderName, HeaderValue};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Method, Request, StatusCode};
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::net::TcpStream;
use tokio::time::timeout;

use super::socket::Listener;
use super::token::Token;
use super::write::Receiver;
use super::{Intake, influx, page};
use crate::counters::Protocol;
use crate::inbox::Message;
use crate::log::{self, Throttle};
pub(super) use query::Query;

/// How long a connection may go without a whole request head. Scrapers come back sooner.
const IDLE_LIMIT: Duration = Duration::from_secs(120);
const HEAD_BYTES: usize = 64 * 1024;
/// How long the rules may be busy before `/healthz` calls them stuck.
const HEALTH_LIMIT: Duration = Duration::from_secs(30);
const TEXT: &str = "text/plain; charset=utf-8";

pub(super) type Response = hyper::Response<Either<Full<Bytes>, Channel<Bytes>>>;

/// An error status, and its cause for the client's log and ours.
pub(super) struct Failure {
    status: StatusCode,
    cause: String,
    header: Option<(HeaderName, &'static str)>,
}

impl Failure {
    pub(super) fn new(status: StatusCode, cause: impl Display) -> Self {
        Self {
            status,
            cause: cause.to_string(),
            header: None,
        }
    }

    pub(super) fn stopping() -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, "the server is stopping")
    }

    pub(super) fn with(mut self, name: HeaderName, value: &'static str) -> Self {
        self.header = Some((name, value));
        self
    }
}

struct Endpoints {
    intake: Arc<Intake>,
    token: Option<Token>,
    receiver: Receiver,
    reader: page::Reader,
    warnings: Throttle,
}

pub(super) fn serve(listener: Listener, token: Option<Token>, intake: Arc<Intake>) {
    let endpoints = Arc::new(Endpoints {
        receiver: Receiver::new(Arc::clone(&intake)),
        reader: page::Reader::new(Arc::clone(&intake)),
        intake,
        token,
        warnings: Throttle::default(),
    });
    tokio::spawn(
        listener.accept(move |stream, peer| converse(stream, peer, Arc::clone(&endpoints))),
    );
}

async fn converse(stream: TcpStream, peer: SocketAddr, endpoints: Arc<Endpoints>) {
    stream.set_nodelay(true).ok();
    let service =
        service_fn(|request| async { Ok::<_, Infallible>(endpoints.answer(request, peer).await) });
    let connection = http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(IDLE_LIMIT)
        .max_buf_size(HEAD_BYTES)
        .half_close(true)
        .serve_connection(TokioIo::new(stream), service);
    if let Err(error) = connection.await
        && error.is_parse()
    {
        endpoints.intake.counters.refused_requests.add(1);
        endpoints
            .warnings
            .warn(|| format!("bad HTTP from {peer}: {error}"));
    }
}

impl Endpoints {
    async fn answer(&self, request: Request<Incoming>, peer: SocketAddr) -> Response {
        let path = log::excerpt(request.uri().path().as_bytes());
        let brings_samples = request.method() == Method::POST;
        self.route(request, peer).await.unwrap_or_else(|failure| {
            let Failure {
                status,
                cause,
                header,
            } = failure;
            self.intake.counters.refused_requests.add(1);
            self.warnings
                .warn(|| format!("{status} for {path} from {peer}: {cause}"));
            let source = self.intake.counters.sources.listener(Protocol::Http);
            if let Some(source) = source.filter(|_| brings_samples) {
                source.note_error(format_args!("{status} for {peer}: {cause}"));
            }
            let mut response = text(status, cause + "\n");
            let header = header.map(|(name, value)| (name, HeaderValue::from_static(value)));
            response.headers_mut().extend(header);
            response
        })
    }

    async fn route(
        &self,
        request: Request<Incoming>,
        peer: SocketAddr,
    ) -> Result<Response, Failure> {
        let path = request.uri().path();
        let admitted = self
            .token
            .as_ref()
            .is_none_or(|token| token.admits(request.headers()));
        if path == "/" && matches!(*request.method(), Method::GET | Method::HEAD) {
            return Ok(page::document(admitted));
        }
        if !admitted && !matches!(path, "/healthz" | "/readyz") {
            let failure = Failure::new(
                StatusCode::UNAUTHORIZED,
                "the bearer token is missing or wrong",
            );
            return Err(failure.with(header::WWW_AUTHENTICATE, "Bearer"));
        }
        let only = |methods| {
            Failure::new(
                StatusCode::METHOD_NOT_ALLOWED,
                format_args!("expected {methods}"),
            )
            .with(header::ALLOW, methods)
        };
        match (path, request.method()) {
            ("/api/v1/write", &Method::POST) => {
                self.receiver.receive(request, peer).await?;
                Ok(text(StatusCode::NO_CONTENT, String::new()))
            }
            ("/write" | "/api/v2/write", &Method::POST) => {
                influx::receive(&self.receiver, request, peer).await?;
                Ok(text(StatusCode::NO_CONTENT, String::new()))
            }
            ("/metrics", &Method::GET | &Method::HEAD) => {
                metrics::answer(&Query::of(request.uri()), &self.intake).await
            }
            ("/page/overview", &Method::GET | &Method::HEAD) => {
                self.reader.overview(&Query::of(request.uri())).await
            }
            ("/page/measure", &Method::GET | &Method::HEAD) => {
                self.reader.measure(&Query::of(request.uri())).await
            }
            ("/healthz", &Method::GET | &Method::HEAD) => self.health().await,
            ("/readyz", &Method::GET | &Method::HEAD) => self.readiness(admitted).await,
            ("/api/v1/write" | "/write" | "/api/v2/write", _) => Err(only("POST")),
            ("/" | "/page/overview" | "/page/measure" | "/metrics" | "/healthz" | "/readyz", _) => {
                Err(only("GET, HEAD"))
            }
            _ => Err(Failure::new(
                StatusCode::NOT_FOUND,
                "expected /, /api/v1/write, /api/v2/write, /write, /metrics, /healthz or /readyz",
            )),
        }
    }

    async fn health(&self) -> Result<Response, Failure> {
        match timeout(HEALTH_LIMIT, self.intake.inbox.ask(Message::Ping)).await {
            Ok(Some(())) => Ok(text(StatusCode::OK, "ok\n".into())),
            _ => Err(Failure::new(
                StatusCode::SERVICE_UNAVAILABLE,
                "the rules do not answer",
            )),
        }
    }

    /// The causes name files and receivers, so they are only for a client that has the token.
    async fn readiness(&self, is_admitted: bool) -> Result<Response, Failure> {
        let troubles = self.intake.counters.troubles();
        let body = match is_admitted {
            _ if troubles.is_empty() => return self.health().await,
            true => troubles.join("\n"),
            false => "not ready".to_owned(),
        };
        Ok(text(StatusCode::SERVICE_UNAVAILABLE, body + "\n"))
    }
}

fn text(status: StatusCode, body: String) -> Response {
    let mut response = Response::new(Either::Left(body.into()));
    *response.status_mut() = status;
    typed(response, TEXT)
}

pub(super) fn typed(mut response: Response, content_type: &'static str) -> Response {
    let value = HeaderValue::from_static(content_type);
    response.headers_mut().insert(header::CONTENT_TYPE, value);
    response
}
