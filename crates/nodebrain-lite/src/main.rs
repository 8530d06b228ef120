//! The `nodebrain-lite` program.

#![forbid(unsafe_code)]

mod cli;
mod profile;
mod run;
mod shell;

use std::error::Error;
use std::io::{self, Write};
use std::process::ExitCode;
use std::{env, iter};

use nb_engine::Modules;
use nb_text::printable;

/// The node types that are linked in.
const MODULES: Modules = Modules {
    baseline: nb_baseline::SKILLS,
    stock: nb_stock::SKILLS,
};

fn main() -> ExitCode {
    match cli::dispatch(env::args_os().collect()) {
        Ok(status) => status,
        Err(error) if is_closed_pipe(&*error) => ExitCode::SUCCESS,
        Err(error) => {
            let cause = error.to_string();
            // With standard error gone too, the status is all that is left to tell.
            let _ = writeln!(io::stderr(), "nodebrain-lite: {}", printable(&cause));
            ExitCode::FAILURE
        }
    }
}

fn is_closed_pipe(error: &(dyn Error + 'static)) -> bool {
    iter::successors(Some(error), |&error| error.source())
        .filter_map(|error| error.downcast_ref::<io::Error>())
        .any(|error| error.kind() == io::ErrorKind::BrokenPipe)
}
