//! Watches live metrics with NodeBrain rules.
//!
//! ```text
//! sockets -> listen -> inbox -> watch -> state -> deliver -> stdout, Alertmanagers, webhooks
//! Prometheus -> poll -----------^
//! ```
//!
//! One thread reads and parses every socket, and another asks Prometheus. The calling thread runs the rules. Each destination
//! has a thread of its own, so that none can hold up detection or another destination.

#![forbid(unsafe_code)]

mod args;
mod bands;
mod check;
mod control;
mod counters;
mod deliver;
mod drops;
mod error;
mod inbox;
mod labels;
mod listen;
mod log;
mod page;
mod poll;
pub mod remote_write;
mod sources;
mod state;
mod watch;

use std::process::ExitCode;
use std::sync::Arc;

use nb_engine::Modules;

pub use args::Args;
pub use control::{Answer, Attachment};
pub use error::Error;

/// Serves until SIGTERM, SIGINT, or a rule that stops the engine.
pub fn run(args: &Args, modules: Modules) -> Result<ExitCode, Error> {
    let mut receivers = deliver::Receivers::new(args)?;
    let client = nb_prometheus::Client::new(&args.prometheus)?;
    if args.check {
        return check::run(args, modules, client.as_ref()).map(|()| ExitCode::SUCCESS);
    }
    let counters = Arc::new(counters::Counters::new(receivers.kinds()));
    let (inbox, messages, gate) = inbox::open();
    let network = listen::Network::bind(args, inbox, &counters)?;
    let _control_socket = network.open_control(args)?;
    receivers.link_to(network.page_url(args));
    let mut watcher = watch::Watcher::new(args, modules, receivers, counters)?;
    watcher.start_polls(args, client, gate)?;
    network.start()?;
    watcher.run(&messages)
}
