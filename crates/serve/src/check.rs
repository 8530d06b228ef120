//! `--check`: tries what a start would, beside a server that may be running. It binds and writes nothing.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use nb_engine::{Modules, Poll};
use nb_monitor::{Live, Now};
use nb_prometheus::{Client, at_rule};
use nb_text::printable;
use nix::unistd::{AccessFlags, eaccess};

use crate::{Args, Error, listen, log, poll, watch};

pub(crate) fn run(args: &Args, modules: Modules, client: Option<&Client>) -> Result<(), Error> {
    listen::check_token(args)?;
    let mut live = Live::new(
        watch::read_rules(args, modules)?,
        args.live_settings(),
        Now::read(),
    )?;
    let directories = live.monitor().directories().into_iter().map(PathBuf::from);
    for directory in directories.chain(args.state_dir.clone()) {
        if let Err(cause) = check_writable(&directory) {
            log::warn(format_args!(
                "this user could not save in {}: {cause}",
                directory.display()
            ));
        }
    }
    for poll in poll::declared(args, &mut live)? {
        let finding = match client {
            Some(client) => try_poll(args, client, &poll, &mut live)?,
            None => "not tried, since there is no --prometheus".to_owned(),
        };
        say(&at_rule(&poll, finding));
    }
    let nodes = Vec::from_iter(live.monitor().nodes().iter().map(|it| it.name.as_str()));
    say(&format!(
        "The rules and settings are sound. Detector nodes: {}.",
        nodes.join(", ")
    ));
    Ok(())
}

fn try_poll(args: &Args, client: &Client, poll: &Poll, live: &mut Live) -> Result<String, Error> {
    let time = (client.present() - args.prometheus.delay()).floor(poll.every);
    let series = client
        .series_at(poll, time)
        .map_err(|it| Error::Poll(at_rule(poll, it)))?;
    let own = series.iter().filter(|it| args.shard.keeps(it));
    let watched = own
        .filter(|it| live.monitor().is_routed(&Vec::from_iter(it.keys())))
        .count();
    if series.is_empty() {
        log::warn(at_rule(poll, "the answer is empty"));
    }
    Ok(format!(
        "{} series, of which this instance watches {watched}",
        series.len()
    ))
}

/// A directory that is missing will be made in the nearest one above it.
fn check_writable(directory: &Path) -> io::Result<()> {
    let absolute = std::path::absolute(directory)?;
    match absolute.ancestors().find(|it| it.exists()) {
        Some(nearest) if nearest.is_dir() => {
            Ok(eaccess(nearest, AccessFlags::W_OK | AccessFlags::X_OK)?)
        }
        _ => Err(io::ErrorKind::NotADirectory.into()),
    }
}

fn say(line: &str) {
    writeln!(io::stdout(), "{}", printable(line)).ok();
}
