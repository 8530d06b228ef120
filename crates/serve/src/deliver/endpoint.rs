//! An HTTP or HTTPS address that takes JSON.
//!
//! A URL's password, path and query may each be a secret, so messages show only its host.

use std::env;
use std::sync::Arc;
use std::time::Duration;

use base64::prelude::{BASE64_STANDARD, Engine};
use chrono::DateTime;
use nb_time::Timestamp;
use percent_encoding::percent_decode_str;
use ureq::http::header::{AUTHORIZATION, DATE, RETRY_AFTER};
use ureq::http::{Response, StatusCode, Uri};
use ureq::tls::{Certificate, RootCerts, TlsConfig};
use ureq::{Agent, Body};

use super::destination::{Kind, Undelivered};
use super::proxy::proxy_for;
use crate::Error;

const TIMEOUT: Duration = Duration::from_secs(10);
/// The longest `Retry-After` that is honoured in full.
const LONGEST_WAIT: Duration = Duration::from_secs(300);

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
    target: Target,
}

impl Endpoint {
    /// `path` makes the path to post to from the one in the URL.
    pub(super) fn new(kind: Kind, url: &str, path: fn(&str) -> String) -> Result<Self, Error> {
        let target = Target::parse(url, path).ok_or(Error::Url(kind.name()))?;
        let config = Agent::config_builder()
            .timeout_global(Some(TIMEOUT))
            .http_status_as_error(false)
            // Following one would turn the POST into a GET, and look like success.
            .max_redirects(0)
            .proxy(proxy_for(&target.uri, |name| env::var(name).ok())?)
            .user_agent(concat!("nodebrain-lite/", env!("CARGO_PKG_VERSION")));
        let roots = trusted_roots();
        if roots.is_empty() && target.uri.scheme_str() == Some("https") {
            return Err(Error::NoCertificates);
        }
        #[allow(
            deprecated,
            reason = "ring has no post-quantum key exchange, but is quick to build anywhere"
        )]
        let provider = rustls::crypto::ring::default_provider();
        let tls = TlsConfig::builder()
            .root_certs(RootCerts::Specific(Arc::new(roots)))
            .unversioned_rustls_crypto_provider(Arc::new(provider));
        let agent = config.tls_config(tls.build()).build().new_agent();
        Ok(Self { agent, target })
    }

    /// Gives the time on the receiver's clock, if its answer has that.
    pub(super) fn post(&self, json: &str) -> Result<Option<Timestamp>, Undelivered> {
        let mut request = self
            .agent
            .post(&self.target.uri)
            .content_type("application/json");
        if let Some(credentials) = &self.target.credentials {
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
            let date = response.headers().get(DATE).and_then(|it| it.to_str().ok());
            Ok(date.and_then(|it| Some(DateTime::parse_from_rfc2822(it).ok()?.to_utc().into())))
        } else if status.is_server_error() || PASSING.contains(&status) {
            let pause = retry_after(&response).unwrap_or_default();
            Err(Undelivered::ForNow { cause, pause })
        } else {
            Err(Undelivered::ForGood { cause })
        }
    }
}

fn retry_after(response: &Response<Body>) -> Option<Duration> {
    let seconds = response
        .headers()
        .get(RETRY_AFTER)?
        .to_str()
        .ok()?
        .parse()
        .ok()?;
    Some(Duration::from_secs(seconds).min(LONGEST_WAIT))
}

/// What the system trusts, or what `SSL_CERT_FILE` and `SSL_CERT_DIR` name.
fn trusted_roots() -> Vec<Certificate<'static>> {
    let found = rustls_native_certs::load_native_certs().certs;
    found
        .iter()
        .map(|der| Certificate::from_der(der).to_owned())
        .collect()
}

struct Target {
    /// Without the user and password.
    uri: Uri,
    /// With the port.
    host: String,
    /// The value of the `Authorization` header.
    credentials: Option<String>,
}

impl Target {
    fn parse(url: &str, path: fn(&str) -> String) -> Option<Self> {
        let url: Uri = url.trim().parse().ok()?;
        let scheme = url
            .scheme_str()
            .filter(|scheme| ["http", "https"].contains(scheme))?;
        let authority = url.authority()?.as_str();
        let (user, host) = authority.rsplit_once('@').unwrap_or(("", authority));
        // A bad port would be passed over. It may also be the start of a password with a slash.
        let port = host.strip_prefix(url.host().filter(|name| !name.is_empty())?)?;
        if !port.is_empty() && url.port().is_none() {
            return None;
        }
        let query = url
            .query()
            .map(|query| format!("?{query}"))
            .unwrap_or_default();
        let credentials = (!user.is_empty()).then(|| {
            let mut pair: Vec<u8> = percent_decode_str(user).collect();
            pair.extend((!user.contains(':')).then_some(b':'));
            format!("Basic {}", BASE64_STANDARD.encode(pair))
        });
        Some(Self {
            uri: format!("{scheme}://{host}{}{query}", path(url.path()))
                .parse()
                .ok()?,
            host: host.to_owned(),
            credentials,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_password_moves_from_the_url_to_a_header() {
        let target =
            Target::parse("https://me:p%40ss@[::1]:8443/hook?key=1", str::to_owned).unwrap();
        assert_eq!(target.uri, "https://[::1]:8443/hook?key=1");
        assert_eq!(target.credentials.as_deref(), Some("Basic bWU6cEBzcw=="));
    }

    #[test]
    fn refuses_a_url_that_would_go_astray() {
        for url in [
            "",
            "localhost:9093",
            "ftp://localhost",
            "http://:80",
            "http://localhost:99999",
            "http://me:pa/ss@localhost",
        ] {
            assert!(Target::parse(url, str::to_owned).is_none(), "{url}");
        }
    }
}
