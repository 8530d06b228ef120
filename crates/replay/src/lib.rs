//! Backtests NodeBrain rules on recorded data.
//!
//! One thread reads the files and parses ahead. The other moves the engine's clock from row to row,
//! gives each sample to the nodes, and writes out the alerts.

#![forbid(unsafe_code)]

mod args;
mod error;
mod inputs;
mod page;
mod player;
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

pub use args::Args;
pub use error::Error;
use inputs::Inputs;
use player::Player;
use progress::Progress;
use summary::Tally;

/// How many batches the reader may be ahead of the engine.
const READ_AHEAD: usize = 8;

/// Runs `nodebrain-lite replay`. Alerts go to standard output, and all else to standard error.
pub fn run(args: Args, modules: Modules) -> Result<(), Error> {
    let inputs = Inputs::sort_out(&args)?;
    let Some(mut feed) = args.reading.open(&inputs)? else {
        return Ok(());
    };

    let (progress, headers) = (Progress::new(feed.rows()), feed.key_headers());
    let played = thread::scope(|scope| {
        let (sender, batches) = mpsc::sync_channel(READ_AHEAD);
        let feed = &mut feed;
        scope.spawn(move || feed.try_for_each(|batch| sender.send(batch)).is_ok());
        play(
            &args,
            &inputs,
            modules,
            &headers,
            progress,
            batches.into_iter(),
        )
    });
    match played {
        // Whoever read the alerts has seen enough.
        Err(Error::Stdout(error)) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        Err(error) => Err(error),
        Ok(tally) => {
            summary::warn_of_omissions(feed.omissions(), &inputs);
            tally.conclude(&args, &inputs)
        }
    }
}

fn play(
    args: &Args,
    inputs: &Inputs,
    modules: Modules,
    key_headers: &[String],
    mut progress: Progress,
    mut batches: impl Iterator<Item = Result<Batch, nb_feed::Error>>,
) -> Result<Tally, Error> {
    let first = batches.next().ok_or(Error::NoRows)??;
    let start = first.samples.first().ok_or(Error::NoRows)?.time;
    let pipeline = rules::start(args, inputs.rules.as_deref(), modules, start, key_headers)?;
    let mut player = Player::new(args, inputs, pipeline)?;
    for batch in iter::once(Ok(first)).chain(batches) {
        let batch = batch?;
        progress.advance(&batch.samples);
        player.play(batch)?;
        progress.suspend(|| player.flush())?;
    }
    drop(progress);
    player.finish()
}
