//! Picks a node's cycle, period and tolerance.
//!
//! The first half of the data is only learned. In the second, each value is judged by the profiles
//! as they stood before it, as in a running node.

use std::ops::RangeInclusive;

use nb_detectors::baseline::{Baseline, BaselineOptions, Cycle};
use nb_text::Number;
use nb_time::Span;

use super::Args;
use super::data::Data;
use super::trial::Trial;
use crate::profile::{Error, warn};

/// In minutes. Those up to an hour are tried, and a longer one only if samples are that far apart.
const PERIODS: [i64; 9] = [15, 30, 60, 120, 180, 240, 360, 720, 1_440];

/// More files are worth it only if they cut the error by this factor.
const LEAST_IMPROVEMENT: f64 = 1.1;

/// The data must span this many cycles, so that its first half holds a whole one.
const LEAST_CYCLES: i64 = 2;

const TOLERANCES: [f64; 20] = [
    20.0, 16.0, 12.0, 10.0, 8.0, 7.0, 6.0, 5.0, 4.5, 4.0, 3.5, 3.0, 2.75, 2.5, 2.25, 2.0, 1.75,
    1.5, 1.25, 1.0,
];

/// The tolerances allowed without `--alerts-per-week`. The default aim is one alert a week for each
/// measure, and without this bound a history with many incidents would meet it by missing them.
const USUAL_TOLERANCES: RangeInclusive<f64> = 3.0..=5.0;

pub(super) struct Choice {
    pub(super) trial: Trial,
    /// Each cycle and period that was tried, with its error as a multiple of the chosen one's.
    pub(super) compared: Vec<(Cycle, f64)>,
}

pub(super) fn choose(args: &Args, data: &Data) -> Result<Choice, Error> {
    let baseline = Baseline::new(BaselineOptions {
        weight: args.weight,
        sum: args.sum,
        fresh: !args.sum,
        ..BaselineOptions::default()
    })?;
    let held_out_from = data.start + (data.end - data.start) / 2;
    let trial = |cycle| Trial {
        baseline,
        cycle,
        start: data.start,
        held_out_from,
        end: data.end,
    };
    let cycles = candidates(args, data)?;
    let errors = Vec::from_iter(cycles.iter().map(|&cycle| error(&trial(cycle), data)));
    let least = errors.iter().copied().fold(f64::INFINITY, f64::min);
    let best = errors
        .iter()
        .position(|&error| error <= least * LEAST_IMPROVEMENT)
        .unwrap_or(0);
    let compared =
        (cycles.iter().zip(&errors)).map(|(&cycle, error)| (cycle, error / errors[best]));

    let trial = trial(cycles[best]);
    let tolerance = match args.tolerance {
        Some(given) => given,
        None => tolerance(trial, data, args.alerts_per_week)?,
    };
    Ok(Choice {
        trial: with_tolerance(trial, tolerance)?,
        compared: compared.collect(),
    })
}

/// The cycles and periods worth trying, with the fewest files first.
fn candidates(args: &Args, data: &Data) -> Result<Vec<Cycle>, Error> {
    // Clocks jitter, so samples may come a little less often than periods.
    let (spacing, span) = (
        data.spacing() - data.spacing() / 10,
        data.end - data.start + data.spacing(),
    );
    let lengths = args
        .cycle
        .map_or(vec![Span::DAY, Span::WEEK], |it| vec![it]);
    let minutes = |span: Span| span.seconds_f64() / 60.0;
    let mut cycles = Vec::new();
    for &length in lengths
        .iter()
        .filter(|&&it| args.cycle.is_some() || args.period.is_none_or(|period| period <= it))
    {
        let divides = |period: &Span| length.millis() % period.millis() == 0;
        let mut periods = PERIODS.map(|it| Span::MINUTE * it).to_vec();
        periods.retain(|&period| period >= spacing && divides(&period));
        let longest = periods.first().map_or(length, |&it| it.max(Span::HOUR));
        periods.retain(|&period| period <= longest);
        if let Some(only) = args.period.or(periods.is_empty().then_some(length)) {
            periods = vec![only];
        }
        for period in periods {
            cycles.push(Cycle::from_minutes(
                minutes(length),
                minutes(period),
                args.reading.options.zone,
            )?);
        }
    }
    let shortest = cycles
        .first()
        .map(Cycle::length)
        .ok_or_else(|| Error::Refused("a period of more than a week needs --cycle".to_owned()))?;
    cycles.retain(|cycle| cycle.length() * LEAST_CYCLES <= span);
    cycles.sort_by_key(|cycle| cycle.length().millis() / cycle.period().millis());
    if cycles.is_empty() {
        let needed = shortest * LEAST_CYCLES;
        return Err(Error::Refused(format!(
            "the data spans {span}, and a {shortest} cycle needs {needed}: one cycle to learn, and one to judge by"
        )));
    }
    Ok(cycles)
}

/// A trial's error, as a geometric mean over the measures so that their units do not matter.
fn error(trial: &Trial, data: &Data) -> f64 {
    let logarithm = |samples: &[_]| {
        // A measure that is predicted all but exactly must not outvote the others.
        let size: f64 = samples
            .iter()
            .map(|&(_, value): &(_, f64)| value.abs())
            .sum();
        (trial.run(samples).error + size * 1e-6)
            .clamp(f64::MIN_POSITIVE, f64::MAX)
            .ln()
    };
    (data.series().map(logarithm).sum::<f64>() / data.series().count() as f64).exp()
}

fn with_tolerance(trial: Trial, tolerance: f64) -> Result<Trial, Error> {
    let baseline = Baseline::new(BaselineOptions {
        tolerance,
        ..*trial.baseline.options()
    })?;
    Ok(Trial { baseline, ..trial })
}

/// Finds the lowest tolerance that keeps to the rate of alerts. It starts from the highest, because
/// a very low one gives few alerts too: a measure that never returns to normal alerts only once.
fn tolerance(trial: Trial, data: &Data, stated: Option<f64>) -> Result<f64, Error> {
    let alerts = |tolerance| {
        let trial = with_tolerance(trial, tolerance)?;
        Ok::<_, Error>(data.series().map(|it| trial.run(it).alerts).sum::<usize>() as f64)
    };
    let weeks = (trial.end - trial.held_out_from).seconds_f64() / Span::WEEK.seconds_f64();
    let rate = stated.unwrap_or(data.series().count() as f64);
    let widest = stated.map_or(*USUAL_TOLERANCES.end(), |_| TOLERANCES[0]);
    let (allowed, unavoidable) = (rate * weeks, alerts(widest)?);
    let warning = match Number(rate) {
        rate if unavoidable > allowed => Some(format!(
            "no tolerance up to {widest} keeps to {rate} a week: the data has incidents that any range would raise"
        )),
        rate if allowed < 1.0 => Some(format!(
            "the data is too short to show a rate of {rate} a week"
        )),
        _ => None,
    };
    let may_go_below_usual = stated.is_some() && warning.is_none();
    let mut chosen = widest;
    for tolerance in TOLERANCES.into_iter().filter(|&it| it < widest) {
        if !(may_go_below_usual || tolerance >= *USUAL_TOLERANCES.start())
            || alerts(tolerance)? > allowed.max(unavoidable)
        {
            break;
        }
        chosen = tolerance;
    }
    warning
        .filter(|_| stated.is_some())
        .inspect(|warning| warn(warning));
    if chosen > *USUAL_TOLERANCES.end() {
        warn(format_args!(
            "a tolerance of {chosen} is wide. Real incidents in the data count towards the rate too, and such a range may miss the next"
        ));
    }
    Ok(chosen)
}
