//! An HTTP or HTTPS address that takes JSON.
//!
//! A URL's password, path and query may each be a secret, so messages show only its host.

use std::time::Duration;

use nb_http::Address;
use nb_time::Timestamp;
use ureq::Agent;
use ureq::http::StatusCode;
use ureq::http::header::AUTHORIZATION;

use super::destination::{Kind, Undelivered};
use crate::Error;

const TIMEOUT: Duration = Duration::from_secs(10);

/// Refusals that say nothing against the alert itself. A wrong address or password can be mended.
const PASSING: [StatusCode; 6] = [
    StatusCode::UNAUTHORIZED,
    StatusCode::FORBIDDEN,
    StatusCode::NOT_FOUND,
    StatusCode::PROXY_AUTHENTICATION_REQUIRED,
    StatusCode::REQUEST_TIMEOUT,
    StatusCode::TOO_MANY_REQUESTS,
];

pub(super) struct Endpoint {
    agent: Agent,
    target: Address,
}

impl Endpoint {
    /// `path` makes the path to post to from the one in the URL.
    pub(super) fn new(kind: Kind, url: &str, path: fn(&str) -> String) -> Result<Self, Error> {
        let target = Address::parse(url, path).ok_or(Error::Url(kind.name()))?;
        let agent = nb_http::client(&target, TIMEOUT, Vec::new()).map_err(|error| match error {
            nb_http::Error::NoCertificates => Error::NoCertificates,
            nb_http::Error::Proxy(variable) => Error::Proxy(variable),
        })?;
        Ok(Self { agent, target })
    }

    /// Gives the time on the receiver's clock, if its answer has that.
    pub(super) fn post(&self, json: &str) -> Result<Option<Timestamp>, Undelivered> {
        let mut request = self
            .agent
            .post(&self.target.uri)
            .content_type("application/json");
        if let Some(credentials) = self.target.credentials(None) {
            request = request.header(AUTHORIZATION, credentials);
        }
        let host = &self.target.host;
        let mut response = request.send(json).map_err(|error| Undelivered::ForNow {
            cause: match error {
                ureq::Error::BadUri(_) => format!("{host}: bad URL"),
                _ => format!("{host}: {error}"),
            },
            pause: Duration::ZERO,
        })?;
        // Reading to the end frees the connection for the next request.
        response.body_mut().read_to_vec().ok();
        let status = response.status();
        let cause = format!("{host} answered {status}");
        if status.is_success() {
            Ok(nb_http::date(&response))
        } else if status.is_server_error() || PASSING.contains(&status) {
            let pause = nb_http::retry_after(&response);
            Err(Undelivered::ForNow { cause, pause })
        } else {
            Err(Undelivered::ForGood { cause })
        }
    }
}
