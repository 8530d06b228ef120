//! Starts an engine that can do no harm, and loads the rules into it.

use std::path::Path;

use nb_engine::{Clock, Engine, Modules, Output, Settings, Shell, Verbosity};
use nb_monitor::Monitor;
use nb_time::{Timestamp, Zone};

use crate::{Args, Error};

/// The rule that stands in when the user gives none.
pub(crate) fn default_rule(args: &Args) -> String {
    let name = "watch";
    match args.zone {
        Zone::Utc => format!("define {name} node baseline.ensemble;"),
        zone => format!("define {name} node baseline.ensemble:zone=\"{zone}\";"),
    }
}

/// Runs the rules with the clock at `start`. Rules with an error are refused, since a backtest of
/// what is left of them would look cleaner than it is.
pub(crate) fn load(
    args: &Args,
    rules: Option<&Path>,
    modules: Modules,
    start: Timestamp,
) -> Result<Monitor, Error> {
    let settings = Settings {
        clock: Clock::Data(start),
        verbosity: Verbosity::Problems,
        output: Output::Stderr,
        shell: if args.run_actions {
            Shell::Run
        } else {
            Shell::LogOnly
        },
        read_only: !args.train,
        zone: Some(args.zone),
        ..Settings::default()
    };
    let mut engine = Engine::new(settings, modules);
    match rules {
        Some(path) => engine
            .run_file(path)
            .map_err(|error| Error::UnreadableRules(path.to_owned(), error))?,
        None => engine.run_line(&default_rule(args)),
    }
    if engine.error_count() > 0 {
        return Err(Error::FaultyRules);
    }
    if engine.ending().is_some() {
        return Err(Error::Stopped);
    }
    Ok(Monitor::new(engine, args.monitor_settings())?)
}
