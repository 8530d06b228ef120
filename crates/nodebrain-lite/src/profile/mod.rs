//! `nodebrain-lite profile`: looks at period profiles without running any rules.

mod check;
mod folder;
mod schedule;
mod show;

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use nb_time::Span;

use self::folder::Folder;

/// Checks or prints the period profiles of `baseline` nodes.
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  nodebrain-lite profile check profiles
  nodebrain-lite profile show profiles/indoor --tolerance 0.8")]
pub(crate) struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(Debug, clap::Subcommand)]
enum Action {
    /// Reports bad lines, measures named twice and wrong file names, and exits with 1 if it finds any
    #[command(after_help = "Example:\n  nodebrain-lite profile check profiles")]
    Check(Target),
    /// Prints each period as a time of day or week, with the normal range of each measure
    #[command(
        after_help = "Example:\n  nodebrain-lite profile show profiles/indoor --tolerance 0.8"
    )]
    Show {
        #[command(flatten)]
        target: Target,
        /// The node's tolerance [default: from its saved state, or else 3]
        #[arg(long, value_name = "SIGMAS", value_parser = tolerance)]
        tolerance: Option<f64>,
    },
}

#[derive(Debug, clap::Args)]
struct Target {
    /// A node's directory, or one that has such directories below it
    #[arg(value_name = "DIR")]
    directory: PathBuf,
    /// The node's cycle, in minutes or as in 1d [default: from its saved state, or else guessed]
    #[arg(long, value_name = "LENGTH", value_parser = length)]
    cycle: Option<Span>,
    /// The node's period, in minutes or as in 4h [default: from its saved state, or else guessed]
    #[arg(long, value_name = "LENGTH", value_parser = length)]
    period: Option<Span>,
}

fn length(text: &str) -> Result<Span, &'static str> {
    let minutes = text.parse::<u32>().map(|count| Span::MINUTE * count.into());
    let length = minutes.ok().or_else(|| text.parse().ok());
    let length = length.filter(|span| *span > Span::ZERO && span.millis() % 60_000 == 0);
    length.ok_or("expected a whole number of minutes, such as 240, 4h or 1w")
}

fn tolerance(text: &str) -> Result<f64, &'static str> {
    let number = text.parse().ok();
    (number.filter(|number: &f64| number.is_finite() && *number >= 0.0))
        .ok_or("expected a number that is not negative")
}

/// Why the profiles could not be looked at.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error("cannot read {}: {cause}", path.display())]
    Unreadable { path: PathBuf, cause: io::Error },
    #[error("there is no period profile, such as 00000000.nb, in or below {}", .0.display())]
    NoProfiles(PathBuf),
    #[error("cannot write the output: {0}")]
    Output(#[from] io::Error),
}

/// Runs the subcommand.
pub(crate) fn run(args: Args) -> Result<ExitCode, Error> {
    let (Action::Check(target) | Action::Show { target, .. }) = &args.action;
    let (folders, obstacles) = Folder::find_all(target)?;
    let mut out = BufWriter::new(io::stdout().lock());
    let (is_sound, written) = match args.action {
        Action::Check(_) => {
            let findings = check::findings(&folders, obstacles);
            let written = check::print(&mut out, &folders, &findings);
            (findings.is_empty(), written)
        }
        Action::Show { tolerance, .. } => {
            for finding in check::findings(&folders, obstacles) {
                writeln!(io::stderr(), "warning: {finding}")?;
            }
            (true, show::print(&mut out, &folders, tolerance))
        }
    };
    match written.and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(ExitCode::from(u8::from(!is_sound))),
    }
}
