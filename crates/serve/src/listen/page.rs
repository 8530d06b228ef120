//! The routes of the live page, which only read.

use std::sync::Arc;

use http_body_util::Either;
use hyper::StatusCode;
use hyper::header::{self, HeaderValue};
use serde::Serialize;

use super::http::{Failure, Query, Response, typed};
use super::{Intake, Network};
use crate::Args;
use crate::counters::Protocol;
use crate::page::{Filter, MeasureData, PageUrl, RequestThrottle, Survey};

impl Network {
    /// Where people reach the page, if there is one.
    pub(crate) fn page_url(&self, args: &Args) -> Option<PageUrl> {
        let &(_, address) = self.bound.iter().find(|it| it.0 == Protocol::Http)?;
        Some((args.external_url.clone()).unwrap_or_else(|| PageUrl::of_listener(address)))
    }
}

/// The page itself holds no data, so a browser that has no token gets it too, and asks for one.
pub(super) fn document(is_admitted: bool) -> Response {
    let mut response = answer(nb_report::LIVE_PAGE, "text/html; charset=utf-8");
    let no_frames = HeaderValue::from_static("frame-ancestors 'none'");
    (response.headers_mut()).insert(header::CONTENT_SECURITY_POLICY, no_frames);
    if !is_admitted {
        *response.status_mut() = StatusCode::UNAUTHORIZED;
        let scheme = HeaderValue::from_static("Bearer");
        (response.headers_mut()).insert(header::WWW_AUTHENTICATE, scheme);
    }
    response
}

/// Answers the page's requests for data.
pub(super) struct Reader {
    intake: Arc<Intake>,
    /// Each has its own turns, so that a plot waits for no survey.
    surveys: RequestThrottle,
    plots: RequestThrottle,
}

impl Reader {
    pub(super) fn new(intake: Arc<Intake>) -> Self {
        let (surveys, plots) = (RequestThrottle::new(), RequestThrottle::new());
        Self {
            intake,
            surveys,
            plots,
        }
    }

    pub(super) async fn overview(&self, query: &Query) -> Result<Response, Failure> {
        let filter = Filter::read(|name| query.first(name));
        let filter = filter.map_err(|cause| Failure::new(StatusCode::BAD_REQUEST, cause))?;
        let mut turn = self.surveys.turn(&self.intake.inbox).await;
        let mut survey = turn.call(|watcher| Survey::begin(watcher, filter)).await;
        while let Some(unfinished) = survey.take_if(|it| !it.is_complete()) {
            survey = turn.call(|watcher| unfinished.advance(watcher)).await;
        }
        json(
            survey
                .ok_or_else(Failure::stopping)?
                .finish(&self.intake.counters),
        )
        .await
    }

    pub(super) async fn measure(&self, query: &Query) -> Result<Response, Failure> {
        let missing = || Failure::new(StatusCode::BAD_REQUEST, "expected the parameter id");
        let id = query.first("id").ok_or_else(missing)?.to_owned();
        let mut turn = self.plots.turn(&self.intake.inbox).await;
        let data = turn.call(move |watcher| MeasureData::read(watcher, &id));
        json(data.await.ok_or_else(Failure::stopping)?).await
    }
}

/// Writes on another thread, since this one also reads the samples.
async fn json(data: impl Serialize + Send + 'static) -> Result<Response, Failure> {
    let written = tokio::task::spawn_blocking(move || serde_json::to_vec(&data)).await;
    let body = (written.map_err(|_| Failure::stopping())?)
        .map_err(|error| Failure::new(StatusCode::INTERNAL_SERVER_ERROR, error))?;
    Ok(answer(body, "application/json"))
}

fn answer(body: impl Into<hyper::body::Bytes>, content_type: &'static str) -> Response {
    let mut response = Response::new(Either::Left(body.into().into()));
    let headers = [
        (header::CACHE_CONTROL, "no-store"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    ];
    let headers = headers.map(|(name, value)| (name, HeaderValue::from_static(value)));
    response.headers_mut().extend(headers);
    typed(response, content_type)
}
