//! Why a replay fails.

use std::io;
use std::path::PathBuf;

use nb_time::Timestamp;

/// Why a replay did not run, or cannot be trusted. Each message has its cause in it.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its variant means")]
pub enum Error {
    #[error("{} holds rules; name a data file after it, or - for standard input", .0.display())]
    NoData(PathBuf),
    #[error("{} holds rules, and only the first file may", .0.display())]
    MisplacedRules(PathBuf),
    #[error("{flag} {} would overwrite {what}", path.display())]
    Overwrite {
        flag: &'static str,
        path: PathBuf,
        what: &'static str,
    },
    #[error(transparent)]
    Data(#[from] nb_feed::Error),
    #[error("{} is data, and a replay takes either files or --prometheus", .0.display())]
    TwoSources(PathBuf),
    #[error("bad {0}: {1}; or give how long ago, such as 4w")]
    Time(&'static str, nb_time::Error),
    #[error("the history would start at {0} and end at {1}, before that")]
    NoTime(Timestamp, Timestamp),
    #[error(transparent)]
    Prometheus(#[from] nb_prometheus::SetupError),
    #[error("{}", nb_text::printable(.0))]
    Poll(String),
    #[error("the polls have no samples from {0} to {1}")]
    NoSamples(Timestamp, Timestamp),
    #[error("the data has no rows that can be used")]
    NoRows,
    #[error("{}: cannot be read: {}", .0.display(), .1)]
    UnreadableRules(PathBuf, io::Error),
    #[error("the rules have errors, shown above, so nothing was replayed")]
    FaultyRules,
    #[error("the rules ended the run before the end of the data")]
    Stopped,
    #[error("there were errors during the replay, shown above, so alerts may be missing")]
    FaultyRun,
    #[error(transparent)]
    Monitor(#[from] nb_monitor::Error),
    #[error("{place}: {cause}{}", remedy(cause))]
    Measure {
        place: String,
        cause: nb_monitor::Error,
    },
    #[error("{}: cannot be written: {}", .0.display(), .1)]
    Unwritable(PathBuf, io::Error),
    #[error("cannot write the alerts: {0}")]
    Stdout(io::Error),
}

fn remedy(cause: &nb_monitor::Error) -> &'static str {
    match cause {
        nb_monitor::Error::TooManySeries(_) => {
            "; name the keys with --key-column, or raise the limit with --max-measures"
        }
        nb_monitor::Error::OutOfMemory(_) => {
            "; replay fewer measures at a time, or raise the limit with --max-memory"
        }
        _ => "",
    }
}
