//! One request to `/api/v1/query_range`, and what its status means.

use std::cell::Cell;
use std::io::Read;
use std::ops::RangeInclusive;
use std::path::Path;
use std::time::{Duration, Instant, SystemTime};

use nb_engine::Poll;
use nb_http::Address;
use nb_monitor::SeriesName;
use nb_time::{Span, Timestamp};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use ureq::http::header::{AUTHORIZATION, CONTENT_TYPE};
use ureq::http::{HeaderMap, HeaderName, HeaderValue, Request, Response, StatusCode};
use ureq::tls::{Certificate, PemItem, parse_pem};
use ureq::{Agent, Body};

use crate::FailureKind::{Denied, Partial, Refused, Slow, Unavailable};
use crate::answer::{self, Answer, Wanted};
use crate::{Args, Failure, SetupError, args};

const API: &str = "/api/v1";
/// A longer query is posted. Proxies limit the length of a URL, and some allow only GET.
const LONGEST_GET: usize = 4_000;
/// How much is read of an answer that is an error.
const LONGEST_ERROR: u64 = 64 * 1024;

/// A way to one server.
pub struct Client {
    agent: Agent,
    address: Address,
    headers: HeaderMap,
    args: Args,
    /// What the server's clock said in its last answer, and when that came.
    its_clock: Cell<Option<(Timestamp, Instant)>>,
}

impl Client {
    /// `None` without `--prometheus`. It makes no request.
    pub fn new(args: &Args) -> Result<Option<Self>, SetupError> {
        let Some(url) = &args.prometheus else {
            return Ok(None);
        };
        let address = Address::parse(url, endpoint).ok_or(SetupError::Url)?;
        let roots = args
            .prometheus_ca
            .as_deref()
            .map(certificates)
            .transpose()?;
        let timeout = Duration::from_secs_f64(args.prometheus_timeout.seconds_f64());
        let client = Self {
            agent: nb_http::client(&address, timeout, roots.unwrap_or_default())?,
            address,
            headers: headers(args).ok_or(SetupError::Header)?,
            args: args.clone(),
            its_clock: Cell::new(None),
        };
        client.authorization()?;
        Ok(Some(client))
    }

    /// The server's host and port.
    pub fn host(&self) -> &str {
        &self.address.host
    }

    /// The time on our clock, or on the server's if that is behind. Ours alone could ask for the future.
    pub fn present(&self) -> Timestamp {
        let ours = Timestamp::from(SystemTime::now());
        // The header leaves out the fraction of its second.
        let since =
            |heard: Instant| Span::from_millis(heard.elapsed().as_millis() as i64) + Span::SECOND;
        (self.its_clock.get()).map_or(ours, |(time, heard)| ours.min(time + since(heard)))
    }

    /// Whether the server answers a query that needs no data.
    pub fn is_up(&self) -> bool {
        self.series_at(
            &Poll::new("up", "1", Span::SECOND),
            Timestamp::from_seconds(1),
        )
        .is_ok()
    }

    /// The series that a poll has at one of its times, in order.
    pub fn series_at(&self, poll: &Poll, time: Timestamp) -> Result<Vec<SeriesName>, Failure> {
        Ok(self.range(poll, time..=time, &|_| true)?.series)
    }

    /// Whether a query that was refused is wrong in itself, and not for its data. Servers give both
    /// the same status, so it is asked again of a time that has no data.
    pub fn is_malformed(&self, poll: &Poll) -> bool {
        let time = Timestamp::from_seconds(Span::WEEK.seconds() * 520).floor(poll.every);
        self.series_at(poll, time)
            .is_err_and(|failure| failure.kind == Refused)
    }

    pub(crate) fn range(
        &self,
        poll: &Poll,
        times: RangeInclusive<Timestamp>,
        keep: &dyn Fn(&SeriesName) -> bool,
    ) -> Result<Answer, Failure> {
        let mut response = self.send(&self.parameters(poll, &times))?;
        if !response.status().is_success() {
            return Err(self.refusal(&mut response));
        }
        self.its_clock
            .set(nb_http::date(&response).map(|time| (time, Instant::now())));
        let wanted = Wanted { poll, times, keep };
        let answer = answer::read(response.body_mut().as_reader(), &wanted);
        let answer = answer.map_err(|it| Failure::new(it.kind, format!("{} {it}", self.host())))?;
        match answer.gap().filter(|_| !self.args.allow_partial) {
            Some(gap) => {
                let host = self.host();
                let cause = format!(
                    "{host} gave a partial answer, which only --allow-partial would use: {gap}"
                );
                Err(Failure::new(Partial, cause))
            }
            None => Ok(answer),
        }
    }

    fn parameters(&self, poll: &Poll, times: &RangeInclusive<Timestamp>) -> String {
        let mut text = format!(
            "query={}&start={}&end={}&step={}&timeout={}",
            utf8_percent_encode(&poll.query, NON_ALPHANUMERIC),
            times.start().seconds(),
            times.end().seconds(),
            poll.every.seconds(),
            self.args.prometheus_timeout.seconds(),
        );
        // VictoriaMetrics would cache the holes of an outage, which a sender's backlog then fills.
        text += "&nocache=1";
        if !self.args.allow_partial {
            // For Thanos, and for VictoriaMetrics.
            text += "&partial_response=false&deny_partial_response=1";
        }
        text
    }

    fn send(&self, parameters: &str) -> Result<Response<Body>, Failure> {
        let uri = &self.address.uri;
        let is_long = parameters.len() > LONGEST_GET;
        let mut request = match (is_long, uri.query()) {
            (true, _) => {
                Request::post(uri).header(CONTENT_TYPE, "application/x-www-form-urlencoded")
            }
            (false, None) => Request::get(format!("{uri}?{parameters}")),
            (false, Some(_)) => Request::get(format!("{uri}&{parameters}")),
        };
        for (name, value) in &self.headers {
            request = request.header(name, value);
        }
        if let Some(value) = self
            .authorization()
            .map_err(|it| Failure::new(Denied, it))?
        {
            request = request.header(AUTHORIZATION, value);
        }
        let run = || match is_long {
            true => self.agent.run(request.body(parameters)?),
            false => self.agent.run(request.body(())?),
        };
        run().map_err(|error| {
            let host = self.host();
            match error {
                ureq::Error::Timeout(_) => Failure::new(Slow, format!("{host} {}", answer::TIMED_OUT)),
                ureq::Error::BadUri(_) | ureq::Error::Http(_) => {
                    Failure::new(Denied, format!("{host}: the URL or the token cannot be sent"))
                }
                _ if error.to_string().contains("UnknownIssuer") => {
                    let cause = "has a certificate from an unknown authority, which --prometheus-ca can name";
                    Failure::new(Denied, format!("{host} {cause}"))
                }
                _ => Failure::new(Unavailable, format!("{host}: {error}")),
            }
        })
    }

    /// The files are read for each request, since tokens are renewed while a server runs.
    fn authorization(&self) -> Result<Option<String>, SetupError> {
        let password = self.args.password()?;
        match (
            self.args.token()?,
            self.address.credentials(password.as_deref()),
        ) {
            (_, None) if password.is_some() => Err(SetupError::NoUser),
            (Some(_), Some(_)) => Err(SetupError::TwoLogins),
            (token, basic) => Ok(token.map(|it| format!("Bearer {it}")).or(basic)),
        }
    }

    fn refusal(&self, response: &mut Response<Body>) -> Failure {
        let (status, mut body) = (response.status(), Vec::new());
        let mut reader = response.body_mut().as_reader().take(LONGEST_ERROR);
        reader.read_to_end(&mut body).ok();
        let (error_type, message) = answer::read_error(&body);
        let (kind, hint) = match status.as_u16() {
            _ if error_type == "timeout" => (Slow, ""),
            400 | 413 | 414 | 422 => (Refused, ""),
            408 | 499 | 504 => (Slow, ""),
            401 | 403 => (
                Denied,
                " (see --prometheus-token-file and --prometheus-tenant)",
            ),
            300..400 | 404 => (
                Denied,
                " (the URL is what comes before /api/v1, with any prefix such as /prometheus)",
            ),
            429 | 500.. => (Unavailable, ""),
            _ => (Denied, ""),
        };
        let said = match status {
            StatusCode::BAD_REQUEST | StatusCode::UNPROCESSABLE_ENTITY if !message.is_empty() => {
                format!("says: {message}")
            }
            _ if message.is_empty() => format!("answered {status}"),
            _ => format!("answered {status}: {message}"),
        };
        Failure {
            pause: nb_http::retry_after(response),
            ..Failure::new(kind, format!("{} {said}{hint}", self.host()))
        }
    }
}

/// People paste the address of the API as often as that of the server.
fn endpoint(path: &str) -> String {
    let path = path.trim_end_matches('/');
    let pasted =
        ["", "/query", "/query_range"].map(|end| path.strip_suffix(&format!("{API}{end}")));
    let prefix = pasted.into_iter().flatten().next().unwrap_or(path);
    format!("{prefix}{API}/query_range")
}

fn headers(args: &Args) -> Option<HeaderMap> {
    let tenant = args
        .prometheus_tenant
        .iter()
        .map(|it| Some(("X-Scope-OrgID", it.as_str())));
    let others = args.prometheus_header.iter().map(|it| it.split_once(':'));
    let parse = |pair: Option<(&str, &str)>| {
        let (name, value) = pair?;
        let name = HeaderName::try_from(name.trim()).ok()?;
        Some((name, HeaderValue::try_from(value.trim()).ok()?))
    };
    tenant.chain(others).map(parse).collect()
}

fn certificates(path: &Path) -> Result<Vec<Certificate<'static>>, SetupError> {
    let text = args::read(path)?;
    let text = nb_text::decode(&text);
    let found = Vec::from_iter(parse_pem(text.as_bytes()).filter_map(|item| match item {
        Ok(PemItem::Certificate(certificate)) => Some(certificate),
        _ => None,
    }));
    match found.is_empty() {
        true => Err(SetupError::Certificates(path.to_owned())),
        false => Ok(found),
    }
}
