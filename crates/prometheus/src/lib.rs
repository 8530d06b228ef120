//! Reads the answers to PromQL queries from Prometheus, VictoriaMetrics, Thanos or Mimir.
//!
//! A [`Client`] asks for one range of one query. A [`Reader`] walks one poll through time in ranges
//! that fit in memory, and [`merge`] puts the samples of several readers in order of time.
//!
//! A poll is evaluated at whole multiples of its step since 1970, and always as a range. So a
//! backtest, a live run and each server of a pair all get the same samples.

#![forbid(unsafe_code)]

mod answer;
mod args;
mod client;
mod error;
mod merge;
mod reader;

pub use args::Args;
pub use client::Client;
pub use error::{Failure, FailureKind, SetupError, at_rule};
pub use merge::{Sample, merge};
pub use reader::{Filter, Reader};
