//! `profile fit`: from history to profiles, and the rule that uses them.

mod choose;
mod data;
mod train;
mod trial;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::ValueHint;
use nb_detectors::baseline::Cycle;
use nb_monitor::Alert;
use nb_profile::{Directory, Spelling};
use nb_text::{Number, printable};
use nb_time::{Span, Zone};

use self::choose::Choice;
use self::data::{Data, ReadingFlags};
use self::trial::Trial;
use super::range::round_to_step;
use super::{Error, counted, length, tolerance};

/// How many of the held-out alerts are listed.
const MOST_LISTED: usize = 20;

/// Makes profiles from history, and prints the rule that uses them and what it would have raised
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  nodebrain-lite profile fit orders.csv --out orders > rules.nb
      Pick the cycle, the period and the tolerance. What is printed is a rule file.
  nodebrain-lite profile fit jan.csv feb.csv --out hosts --alerts-per-week 5 --zone Europe/Athens
      For five alerts a week from all measures together, by the local clock.")]
pub(super) struct Args {
    /// Data files, in any form that replay reads; - is standard input
    #[arg(required = true, value_name = "DATA")]
    files: Vec<PathBuf>,
    /// The directory for the profiles
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    out: PathBuf,
    /// Replace the profiles that are there, with their edits and locks
    #[arg(long)]
    force: bool,
    /// How many alerts to allow, from all measures together [default: 1 for each, if a tolerance of 3 to 5 gives that]
    #[arg(long, value_name = "COUNT", value_parser = tolerance, conflicts_with = "tolerance")]
    alerts_per_week: Option<f64>,
    /// Judge each period's total, and not each value
    #[arg(long)]
    sum: bool,
    /// Use this cycle, in minutes or as in 1d [default: the better of 1d and 1w]
    #[arg(long, value_name = "LENGTH", value_parser = length)]
    cycle: Option<Span>,
    /// Use this period, in minutes or as in 4h [default: the best of 1h, 30m and 15m]
    #[arg(long, value_name = "LENGTH", value_parser = length)]
    period: Option<Span>,
    /// Use this tolerance
    #[arg(long, value_name = "SIGMAS", value_parser = tolerance)]
    tolerance: Option<f64>,
    /// How far each cycle moves a period's statistics, from 0 to 1
    #[arg(long, default_value_t = 0.2)]
    weight: f64,
    /// The node's name in the rule
    #[arg(long, default_value = "watch", value_parser = node_name)]
    name: String,
    #[command(flatten)]
    reading: ReadingFlags,
}

fn node_name(text: &str) -> Result<String, &'static str> {
    let is_name = text.starts_with(|c: char| c.is_ascii_alphabetic())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    (is_name.then(|| text.to_owned())).ok_or("expected a letter, and then letters, digits or _")
}

pub(super) fn run(out: &mut impl Write, args: &Args) -> Result<(), Error> {
    let refused =
        |cause: &dyn std::fmt::Display| Error::Refused(format!("{}: {cause}", args.out.display()));
    if (args.out.to_str()).is_none_or(|path| Spelling::of(&[path.into()]).is_escaped()) {
        return Err(refused(&"a rule cannot name this directory"));
    }
    let check_is_free = || match train::node_files(&args.out) {
        Ok(files) if !files.is_empty() && !args.force => Err(refused(
            &"it has profiles or saved state already. --force replaces them",
        )),
        _ => Ok(()),
    };
    check_is_free()?;
    let data = Data::read(&args.files, &args.reading)?;
    let choice = choose::choose(args, &data)?;

    let mut directory = Directory::new(&args.out);
    directory.claim().map_err(|cause| refused(&cause))?;
    check_is_free()?;
    let scratch = tempfile::tempdir_in(&args.out).map_err(|cause| refused(&cause))?;
    let training = rule(&args.name, scratch.path(), &choice.trial);
    let alerts = train::train(&training, scratch.path(), &data, args.reading.options.zone)?;
    train::install(scratch.path(), &directory).map_err(|cause| Error::Unwritable {
        path: args.out.clone(),
        cause,
    })?;
    writeln!(out, "{}", rule(&args.name, &args.out, &choice.trial))?;
    Ok(explain(out, args, &data, &choice, &alerts)?)
}

fn rule(name: &str, directory: &Path, trial: &Trial) -> String {
    let (options, cycle) = (trial.baseline.options(), &trial.cycle);
    let minutes = |span| match span {
        Span::WEEK => "7*24*60".to_owned(),
        Span::DAY => "24*60".to_owned(),
        _ => (span.seconds() / 60).to_string(),
    };
    let zone = match cycle.zone() {
        Zone::Utc => String::new(),
        zone => format!(",zone=\"{zone}\""),
    };
    format!(
        "define {name} node baseline(\"{}\",{},{},{},{}):robust,{}{zone};",
        directory.display(),
        Number(options.weight),
        Number(options.tolerance),
        minutes(cycle.length()),
        minutes(cycle.period()),
        if options.sum { "sum" } else { "fresh" },
    )
}

/// Says in comments what was chosen, and what it raised on the data that was held out.
fn explain(
    out: &mut impl Write,
    args: &Args,
    data: &Data,
    choice: &Choice,
    alerts: &[Alert],
) -> io::Result<()> {
    let Trial {
        cycle,
        held_out_from,
        end,
        ..
    } = choice.trial;
    let layout = |cycle: &Cycle| format!("{} in {}", cycle.length(), cycle.period());
    let time = |time| cycle.zone().wall_clock(time).format("%a %F %R");
    let measures = counted(data.series().count(), "measure", "measures");
    writeln!(
        out,
        "# Learned {measures} from {} to {}.",
        time(data.start),
        time(end)
    )?;
    let others = choice.compared.iter().filter(|(other, _)| *other != cycle);
    let others =
        Vec::from_iter(others.map(|(other, error)| format!("{} {error:.2}", layout(other))));
    if !others.is_empty() {
        writeln!(
            out,
            "# Chose {} periods. With its error as 1, the others have:\n#   {}",
            layout(&cycle),
            others.join(", ")
        )?;
    }
    let (earlier, held_out) = alerts.split_at(alerts.partition_point(|it| it.time < held_out_from));
    let weeks = (end - held_out_from).seconds_f64() / Span::WEEK.seconds_f64();
    let allowed =
        (args.alerts_per_week).map_or(String::new(), |it| format!(" of {} allowed", Number(it)));
    writeln!(
        out,
        "# It raises {} in the first half, and {} in the half held out: {:.1} a week{allowed}.",
        counted(earlier.len(), "alert", "alerts"),
        held_out.len(),
        held_out.len() as f64 / weeks,
    )?;
    for alert in held_out.iter().take(MOST_LISTED) {
        let number = |name| alert.number(name).unwrap_or_default();
        let (value, limit) = (number("value"), number("limit"));
        let side = if value > limit { "above" } else { "below" };
        let measure = printable(alert.text("measure").unwrap_or_default());
        let limit = round_to_step(limit, number("sigma") / 10.0);
        // NodeBrain substitutes in comments too.
        let measure = measure.replace("%{", "% {").replace("${", "$ {");
        writeln!(
            out,
            "#   {}  {measure} is {}, {side} {}",
            time(alert.time),
            Number(value),
            Number(limit)
        )?;
    }
    match held_out.len().saturating_sub(MOST_LISTED) {
        0 => Ok(()),
        more => writeln!(out, "#   and {more} more"),
    }
}
