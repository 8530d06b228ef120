//! The HTTP client's set-up: addresses, proxies and trusted certificates.

#![forbid(unsafe_code)]

mod address;
mod proxy;

use std::env;
use std::sync::Arc;
use std::time::Duration;

use chrono::DateTime;
use nb_time::Timestamp;
use ureq::http::Response;
use ureq::http::header::{DATE, RETRY_AFTER};
use ureq::tls::{Certificate, RootCerts, TlsConfig};
use ureq::{Agent, Body};

pub use address::Address;

/// The longest `Retry-After` that is honoured in full.
const LONGEST_WAIT: Duration = Duration::from_secs(300);

/// Why no request could be made.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// No server could be verified.
    #[error(
        "found no trusted certificate for HTTPS: install ca-certificates, or name a PEM file in SSL_CERT_FILE"
    )]
    NoCertificates,
    /// A variable names a proxy that cannot be used. Its URL is not shown, since it may hold a secret.
    #[error(
        "cannot use the proxy in {0}: expected http://HOST:PORT, or the same with https. To do without it, list the host in NO_PROXY"
    )]
    Proxy(&'static str),
}

/// A client for `address`. It trusts `roots`, and those of the system or of `SSL_CERT_FILE` and `SSL_CERT_DIR`.
pub fn client(
    address: &Address,
    timeout: Duration,
    mut roots: Vec<Certificate<'static>>,
) -> Result<Agent, Error> {
    let config = Agent::config_builder()
        .timeout_global(Some(timeout))
        .http_status_as_error(false)
        // Following one would turn a POST into a GET, and look like success.
        .max_redirects(0)
        .proxy(proxy::proxy_for(&address.uri, |name| env::var(name).ok())?)
        .user_agent(concat!("nodebrain-lite/", env!("CARGO_PKG_VERSION")));
    let found = rustls_native_certs::load_native_certs().certs;
    roots.extend(
        found
            .iter()
            .map(|der| Certificate::from_der(der).to_owned()),
    );
    if roots.is_empty() && address.uri.scheme_str() == Some("https") {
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
    Ok(config.tls_config(tls.build()).build().new_agent())
}

/// How long a server has asked to be left alone, or zero.
pub fn retry_after(response: &Response<Body>) -> Duration {
    let header = response.headers().get(RETRY_AFTER);
    let seconds = header.and_then(|it| it.to_str().ok()?.parse().ok());
    Duration::from_secs(seconds.unwrap_or(0)).min(LONGEST_WAIT)
}

/// The time on a server's clock, in whole seconds, if its answer has that.
pub fn date(response: &Response<Body>) -> Option<Timestamp> {
    let text = response.headers().get(DATE)?.to_str().ok()?;
    Some(DateTime::parse_from_rfc2822(text).ok()?.to_utc().into())
}
