//! `nodebrain-lite profile`: makes, shows and edits period profiles without running any rules.

mod check;
mod edit;
mod fit;
mod folder;
mod keys;
mod page;
mod range;
mod schedule;
mod set;
mod show;
mod table;
mod when;

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::ValueHint;
use nb_detectors::SettingError;
use nb_text::printable;
use nb_time::Span;

use self::folder::Folder;

/// Makes, checks, shows or edits the period profiles of `baseline` nodes.
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  nodebrain-lite profile fit orders.csv --out profiles/orders > rules.nb
  nodebrain-lite profile check profiles
  nodebrain-lite profile show profiles/indoor --tolerance 0.8
  nodebrain-lite profile export profiles/orders > week.csv
  nodebrain-lite profile set profiles/indoor --when 'h(9_16).(mo..fr)' temperature --range 60..75")]
pub(crate) struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(Debug, clap::Subcommand)]
enum Action {
    Fit(Box<fit::Args>),
    /// Reports bad lines, measures named twice and wrong file names, and exits with 1 if it finds any
    #[command(after_help = "Example:\n  nodebrain-lite profile check profiles")]
    Check(DirectoryFlags),
    /// Prints each period as a time of day or week, with the normal range of each measure
    #[command(after_help = "\
Examples:
  nodebrain-lite profile show profiles/indoor --tolerance 0.8
  nodebrain-lite profile show profiles --report week.html")]
    Show {
        #[command(flatten)]
        ranges: RangeFlags,
        /// Instead, write a page that draws each measure's cycle as a band
        #[arg(long, value_name = "PAGE.html")]
        report: Option<PathBuf>,
    },
    /// Prints one node's profiles as a CSV table, with a row for each period and measure
    #[command(after_help = "Example:\n  nodebrain-lite profile export profiles/orders > week.csv")]
    Export(RangeFlags),
    Import(table::ImportArgs),
    Set(set::Args),
}

/// A node's directory, and the tolerance that turns its profile lines into normal ranges.
#[derive(Debug, clap::Args)]
struct RangeFlags {
    #[command(flatten)]
    target: DirectoryFlags,
    /// The node's tolerance [default: from its saved state, or else 3]
    #[arg(long, value_name = "SIGMAS", value_parser = tolerance)]
    tolerance: Option<f64>,
}

#[derive(Debug, clap::Args)]
struct DirectoryFlags {
    /// A node's directory. `check` and `show` search those below it too
    #[arg(value_name = "DIR", value_hint = ValueHint::DirPath)]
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

fn counted(count: usize, one: &str, many: &str) -> String {
    match count {
        0 => format!("no {many}"),
        1 => format!("1 {one}"),
        _ => format!("{count} {many}"),
    }
}

/// Why the subcommand could not do its work.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error("cannot read {}: {cause}", path.display())]
    Unreadable { path: PathBuf, cause: io::Error },
    #[error("cannot write {}: {cause}", path.display())]
    Unwritable { path: PathBuf, cause: io::Error },
    #[error("there is no period profile, such as 00000000.nb, in or below {}", .0.display())]
    NoProfiles(PathBuf),
    #[error("{} has no period profile, such as 00000000.nb. To start one, give --cycle and --period", .0.display())]
    NoLayout(PathBuf),
    #[error("{} has no profiles of its own: name one node's directory, such as {}", .0.display(), .1.display())]
    NotOneNode(PathBuf, PathBuf),
    #[error(transparent)]
    Setting(#[from] SettingError),
    #[error(transparent)]
    Data(#[from] nb_feed::Error),
    #[error("{0}. Nothing was changed")]
    Refused(String),
    #[error(
        "{cause}. {written} of {wanted} profiles were changed: run the command again for the rest"
    )]
    Unfinished {
        cause: Box<Error>,
        written: usize,
        wanted: usize,
    },
    #[error("cannot write the output: {0}")]
    Output(#[from] io::Error),
}

/// Runs the subcommand.
pub(crate) fn run(args: Args) -> Result<ExitCode, Error> {
    let mut out = BufWriter::new(io::stdout().lock());
    let mut status = ExitCode::SUCCESS;
    let done = match args.action {
        Action::Check(target) => {
            let (folders, unreadable) = Folder::find_all(&target)?;
            let findings = check::findings(&folders, unreadable);
            status = ExitCode::from(u8::from(!findings.is_empty()));
            check::print(&mut out, &folders, &findings).map_err(Error::from)
        }
        Action::Show { ranges, report } => {
            let (folders, unreadable) = Folder::find_all(&ranges.target)?;
            check::findings(&folders, unreadable).iter().for_each(warn);
            match report {
                Some(path) => page::write(&path, &folders, &ranges),
                None => show::print(&mut out, &folders, ranges.tolerance).map_err(Error::from),
            }
        }
        Action::Fit(args) => fit::run(&mut out, &args),
        Action::Export(ranges) => table::export(&mut out, &ranges),
        Action::Import(args) => table::import(&mut out, &args),
        Action::Set(args) => set::run(&mut out, &args),
    };
    match done.and_then(|()| Ok(out.flush()?)) {
        Err(Error::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => Ok(status),
        done => done.map(|()| status),
    }
}

fn warn(message: impl std::fmt::Display) {
    // A warning that cannot be shown is no reason to stop.
    let _ = writeln!(io::stderr(), "warning: {}", printable(&message.to_string()));
}
