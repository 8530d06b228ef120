//! Backtests NodeBrain rules on recorded data.
//!
//! One thread reads the files or asks Prometheus, and parses ahead. The other moves the engine's clock from row to row,
//! gives each sample to the nodes, and writes out the alerts.

#![forbid(unsafe_code)]

mod args;
mod error;
mod inputs;
mod page;
mod player;
mod polled;
mod progress;
mod reading;
mod rows;
mod rules;
mod summary;

use std::io::ErrorKind;
use std::sync::mpsc;
use std::{iter, thread};

use nb_engine::Modules;
use nb_feed::Batch;
use nb_monitor::Rules;
use nb_prometheus::Client;
use nb_time::Span;

pub use args::Args;
pub use error::Error;
use inputs::Inputs;
use player::Player;
use polled::History;
use progress::{Extent, Progress};
use summary::Tally;

/// How many batches may wait in the channel. The engine may have taken as many again.
const READ_AHEAD: usize = 8;

/// Runs `nodebrain-lite replay`. Alerts go to standard output, and all else to standard error.
pub fn run(args: Args, modules: Modules) -> Result<(), Error> {
    let replayed = match Client::new(&args.polling.server)? {
        Some(client) => replay_polls(&args, modules, client),
        None => replay_files(&args, modules),
    };
    match replayed {
        // Whoever read the alerts has seen enough.
        Err(Error::Stdout(error)) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        other => other,
    }
}

fn replay_files(args: &Args, modules: Modules) -> Result<(), Error> {
    let inputs = Inputs::sort_out(args)?;
    let Some(mut feed) = args.reading.open(&inputs)? else {
        return Ok(());
    };
    let rules = rules::read(args, inputs.rules.as_deref(), modules)?;
    let (extent, headers) = (Extent::Rows(feed.rows()), feed.key_headers());
    let batches = feed.by_ref().map(|batch| batch.map_err(Error::from));
    let tally = play(args, &inputs, (&rules, &headers), extent, batches)?;
    summary::warn_of_data(&feed, &inputs);
    tally.conclude(args, &inputs, feed.has_spare_columns())
}

fn replay_polls(args: &Args, modules: Modules, client: Client) -> Result<(), Error> {
    let inputs = Inputs::polled(args, client.host())?;
    let times = args.polling.times(args.zone())?;
    let [since, until] = [times.start(), times.end()].map(|it| it.floor(Span::SECOND));
    let rules = rules::read(args, inputs.rules.as_deref(), modules)?;
    let polls = args.polling.server.polls(rules.polls(since)?);
    let mut history = History::open(client, polls, times.clone())?;
    let played = play(
        args,
        &inputs,
        (&rules, &[]),
        Extent::Times(times),
        &mut history,
    );
    if matches!(played, Ok(_) | Err(Error::NoRows)) {
        history.warn_of_omissions();
    }
    match played {
        Ok(tally) => tally.conclude(args, &inputs, false),
        Err(Error::NoRows) => Err(Error::NoSamples(since, until)),
        Err(Error::Measure {
            cause: cause @ nb_monitor::Error::TooManySeries(_),
            ..
        }) => Err(Error::Poll(format!(
            "{cause}; narrow the query, or raise --max-measures"
        ))),
        Err(error) => Err(error),
    }
}

/// Reads `source` on a thread of its own, and runs the rules on this one.
fn play(
    args: &Args,
    inputs: &Inputs,
    (rules, key_headers): (&Rules, &[String]),
    extent: Extent,
    mut source: impl Iterator<Item = Result<Batch, Error>> + Send,
) -> Result<Tally, Error> {
    let end = match &extent {
        Extent::Times(times) => Some(*times.end()),
        Extent::Rows(_) => None,
    };
    let mut progress = Progress::new(extent);
    thread::scope(|scope| {
        let (sender, batches) = mpsc::sync_channel(READ_AHEAD);
        scope.spawn(move || source.try_for_each(|batch| sender.send(batch)).is_ok());
        let first = batches.recv().map_err(|_| Error::NoRows)??;
        let start = first.samples.first().ok_or(Error::NoRows)?.time;
        let pipeline = rules::start(args, rules, start, key_headers)?;
        let mut player = Player::new(args, inputs, pipeline)?;
        // Each `recv` from a full channel wakes the reader, so all that are ready are taken at once.
        let with_ready = |batch| iter::once(batch).chain(batches.try_iter().take(READ_AHEAD));
        let rest = batches.iter().flat_map(|it| Vec::from_iter(with_ready(it)));
        for batch in iter::once(Ok(first)).chain(rest) {
            let batch = batch?;
            progress.advance(&batch.samples);
            player.play(batch)?;
            progress.suspend(|| player.flush())?;
        }
        drop(progress);
        if let Some(end) = end {
            player.play_to(end)?;
            player.flush()?;
        }
        player.finish()
    })
}
