//! Watches live metrics with NodeBrain rules.
//!
//! ```text
//! sockets -> listen -> inbox -> watch -> deliver -> stdout, Alertmanager, webhook
//! ```
//!
//! One thread reads and parses every socket. The calling thread runs the rules. Each destination
//! has a thread of its own, so that none can hold up detection or another destination.

#![forbid(unsafe_code)]

mod args;
mod batch;
mod counters;
mod deliver;
mod error;
mod inbox;
mod labels;
mod listen;
mod log;
pub mod remote_write;
mod watch;

use std::process::ExitCode;
use std::sync::Arc;

use nb_engine::Modules;

pub use args::Args;
pub use error::Error;

/// Serves until SIGTERM, SIGINT, or a rule that stops the engine.
pub fn run(args: &Args, modules: Modules) -> Result<ExitCode, Error> {
    let counters = Arc::new(counters::Counters::default());
    let (inbox, messages) = inbox::open();
    let outlets = deliver::Outlets::open(args, &counters)?;
    let network = listen::Network::bind(args, inbox, &counters)?;
    let watcher = watch::Watcher::new(args, modules, outlets, counters)?;
    network.start()?;
    watcher.run(&messages)
}
