//! `profile set`.

use std::io::Write;

use clap::ArgGroup;

use super::edit::{EditFlags, Edits};
use super::folder::Folder;
use super::keys::KnownMeasures;
use super::range::{Line, Range};
use super::when::When;
use super::{Error, RangeFlags};

/// Sets a measure's normal range in many periods at once, or locks it against learning
#[derive(Debug, clap::Args)]
#[command(group = ArgGroup::new("change").required(true).multiple(true), after_help = "\
Examples:
  nodebrain-lite profile set indoor --when 'h(9_16).(mo..fr)' temperature --range 60..75
      From 09:00 to 17:00 on weekdays. Learning goes on from there.
  nodebrain-lite profile set hosts --when 'h(2)' db1 load --range 0..40 --lock
      For the measure (\"db1\",\"load\"), and learning leaves it alone.")]
pub(super) struct Args {
    #[command(flatten)]
    ranges: RangeFlags,
    /// The measure's keys, one word for each
    #[arg(required = true, value_name = "KEY", allow_negative_numbers = true)]
    keys: Vec<String>,
    /// The periods, as a time condition of the rule language [default: all]
    #[arg(long, value_name = "CONDITION", value_parser = When::parse)]
    when: Option<When>,
    /// The values that raise no alert
    #[arg(
        long,
        value_name = "LOW..HIGH",
        allow_hyphen_values = true,
        group = "change"
    )]
    range: Option<Range>,
    /// Keep learning from changing these lines
    #[arg(long, group = "change", conflicts_with = "unlock")]
    lock: bool,
    /// Let learning change them again
    #[arg(long, group = "change")]
    unlock: bool,
    #[command(flatten)]
    flags: EditFlags,
}

pub(super) fn run(out: &mut impl Write, args: &Args) -> Result<(), Error> {
    let folder = Folder::find_one(&args.ranges.target)?;
    let contents = folder.contents()?;
    let mut edits = Edits::new(&folder, &contents);
    let known = KnownMeasures::new(&contents, args.flags.add);
    plan(args, &folder, &known, &mut edits).map_err(Error::Refused)?;
    edits.apply(out, args.ranges.tolerance, &args.flags)
}

fn plan(
    args: &Args,
    folder: &Folder,
    known: &KnownMeasures,
    edits: &mut Edits,
) -> Result<(), String> {
    let name = known.find(&Vec::from_iter(args.keys.iter().map(String::as_str)))?;
    let tolerance = folder.tolerance(args.ranges.tolerance);
    let given = args.range.map(|it| it.statistics(tolerance)).transpose()?;
    let mut periods = match &args.when {
        Some(when) => when.periods(&folder.schedule)?,
        None => folder.schedule.periods(),
    };
    periods.retain(|&offset| given.is_some() || edits.line(offset, &name).is_some());
    if periods.is_empty() {
        return Err("the measure has no line in those periods: give --range".to_owned());
    }
    for offset in periods {
        let old = edits.line(offset, &name);
        let line = Line {
            statistics: given.or(old.map(|it| it.statistics)).unwrap_or_default(),
            is_locked: args.lock || (!args.unlock && old.is_some_and(|it| it.is_locked)),
        };
        edits.set(offset, name.clone(), line);
    }
    Ok(())
}
