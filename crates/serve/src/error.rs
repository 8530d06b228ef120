//! What stops the server from starting or going on.

use std::io;
use std::net::SocketAddr;
use std::path::PathBuf;

/// Why `serve` gave up.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file cannot be read.
    #[error("cannot read {}: {cause}", path.display())]
    Read {
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// The rules have errors, which are in the log.
    #[error("{} has errors", .0.display())]
    Rules(PathBuf),
    /// The rules cannot watch anything.
    #[error(transparent)]
    Monitor(#[from] nb_monitor::Error),
    /// An address cannot be bound.
    #[error("cannot listen on {address}: {cause}")]
    Listen {
        /// The address.
        address: SocketAddr,
        /// What the system said.
        cause: io::Error,
    },
    /// The flags for Prometheus cannot be used.
    #[error(transparent)]
    Prometheus(#[from] nb_prometheus::SetupError),
    /// A poll cannot be asked. The text has its rule's line.
    #[error("{}", nb_text::printable(.0))]
    Poll(String),
    /// `--control` cannot be used.
    #[error("cannot use {} for --control: {}", .0.display(), .1)]
    Control(PathBuf, io::Error),
    /// The token could never be sent in a header.
    #[error("bad token: expected one word of printable ASCII")]
    Token,
    /// A flag's URL is not usable. It is not shown, since it may hold a secret.
    #[error("bad URL for --{0}: expected http://HOST[:PORT][/PATH], or the same with https")]
    Url(&'static str),
    /// No server could be verified.
    #[error("{}", nb_http::Error::NoCertificates)]
    NoCertificates,
    /// A variable names a proxy that cannot be used. Its URL is not shown, since it may hold a secret.
    #[error("{}", nb_http::Error::Proxy(.0))]
    Proxy(&'static str),
    /// `--state-dir` cannot be used.
    #[error("cannot use {} for --state-dir: {}", .0.display(), .1)]
    StateDirectory(PathBuf, nb_profile::DirectoryError),
    /// There are no rules, and no place is known for the state of the one that stands in.
    #[error(
        "found no place for what is learned: give --state-dir a path with no double quote in it"
    )]
    NoStateDirectory,
    /// The server has stopped, and something is lost. The log says what.
    #[error("stopped with state or alerts that could not be saved, as shown above")]
    Unsaved,
    /// The system refused a thread, a signal handler or the like.
    #[error("cannot start: {0}")]
    System(io::Error),
}

impl From<nb_monitor::RulesError> for Error {
    fn from(error: nb_monitor::RulesError) -> Self {
        match error {
            nb_monitor::RulesError::Unreadable(path, cause) => Self::Read { path, cause },
            nb_monitor::RulesError::Faulty(path) | nb_monitor::RulesError::Ended(path) => {
                Self::Rules(path)
            }
            nb_monitor::RulesError::Monitor(error) => error.into(),
        }
    }
}
