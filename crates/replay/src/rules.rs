//! Loads the rules so that they can do no harm.

use std::path::Path;

use nb_engine::{Modules, Shell};
use nb_monitor::{Permissions, Pipeline, Rules, RulesError};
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

/// Runs the rules with the clock at `start`.
pub(crate) fn start(
    args: &Args,
    path: Option<&Path>,
    modules: Modules,
    start: Timestamp,
) -> Result<Pipeline, Error> {
    let rules = match path {
        Some(path) => Rules::read(path, modules, args.zone)?,
        None => Rules::built_in(default_rule(args), modules, args.zone),
    };
    let permissions = Permissions {
        saves: args.train,
        shell: if args.run_actions {
            Shell::Run
        } else {
            Shell::LogOnly
        },
    };
    Ok(Pipeline::start(
        &rules,
        start,
        permissions,
        args.monitor_settings(),
    )?)
}

impl From<RulesError> for Error {
    fn from(error: RulesError) -> Self {
        match error {
            RulesError::Unreadable(path, cause) => Self::UnreadableRules(path, cause),
            RulesError::Faulty(_) => Self::FaultyRules,
            RulesError::Ended(_) => Self::Stopped,
            RulesError::Monitor(error) => error.into(),
        }
    }
}
