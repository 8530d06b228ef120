//! Loads the rules so that they can do no harm.

use std::path::Path;

use nb_engine::{Modules, Shell};
use nb_monitor::{Permissions, Pipeline, Rules, RulesError};
use nb_time::Timestamp;

use crate::{Args, Error};

pub(crate) fn read(args: &Args, path: Option<&Path>, modules: Modules) -> Result<Rules, Error> {
    Ok(match path {
        Some(path) => Rules::read(path, modules, args.zone())?,
        None => Rules::built_in(None, modules, args.zone()),
    })
}

/// Runs the rules with the clock at `start`.
pub(crate) fn start(
    args: &Args,
    rules: &Rules,
    start: Timestamp,
    key_headers: &[String],
) -> Result<Pipeline, Error> {
    let permissions = Permissions {
        saves: args.train,
        shell: if args.run_actions {
            Shell::Run
        } else {
            Shell::LogOnly
        },
    };
    Ok(Pipeline::start(
        rules,
        start,
        permissions,
        args.monitor_settings(),
        key_headers,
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
