//! Why there is no answer.

use std::fmt::Display;
use std::io;
use std::path::PathBuf;
use std::time::Duration;

use nb_engine::Poll;

/// Why the flags give no client. No message shows the URL, which may hold a secret.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its variant means")]
pub enum SetupError {
    #[error("bad URL for --prometheus: expected http://HOST[:PORT][/PATH], or the same with https")]
    Url,
    #[error("cannot read {}: {}", .0.display(), .1)]
    Unreadable(PathBuf, io::Error),
    #[error("{0}: expected one line of text, which is not empty")]
    Secret(String),
    #[error("{}: expected certificates in PEM format", .0.display())]
    Certificates(PathBuf),
    #[error("a password for Prometheus needs a user in its URL, as in https://USER@HOST")]
    NoUser,
    #[error("Prometheus can be given a token or a user and password, and not both")]
    TwoLogins,
    #[error(
        "bad --prometheus-header or --prometheus-tenant: expected NAME: VALUE in printable ASCII"
    )]
    Header,
    #[error(
        "the rules poll nothing; give --query, or add a line such as: \
         poll orders \"sum(rate(orders_total[5m]))\" every 1m;"
    )]
    NoPolls,
    #[error(transparent)]
    Http(#[from] nb_http::Error),
}

/// What may be done about a [`Failure`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FailureKind {
    /// The server is down or busy, and the same request may work later.
    Unavailable,
    /// The address or the login is wrong, until somebody mends it.
    Denied,
    /// The query took too long. A shorter range may not.
    Slow,
    /// The server will not answer this query for this range. A shorter one may do.
    Refused,
    /// Part of the data was out of the server's reach.
    Partial,
}

/// Why a request gave no samples.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{cause}")]
#[non_exhaustive]
pub struct Failure {
    /// Its kind.
    pub kind: FailureKind,
    /// What the server or the system said.
    pub cause: String,
    /// How long the server wants to be left alone.
    pub pause: Duration,
}

impl Failure {
    pub(crate) fn new(kind: FailureKind, cause: impl Display) -> Self {
        Self {
            kind,
            cause: cause.to_string(),
            pause: Duration::ZERO,
        }
    }
}

/// A message about a poll, led by the file and the line of its rule.
pub fn at_rule(poll: &Poll, message: impl Display) -> String {
    match &poll.place {
        Some((file, line)) => format!("{file}:{line}: poll {}: {message}", poll.name),
        None => format!("--query: {message}"),
    }
}
