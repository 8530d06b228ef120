//! Simulates a `robust` baseline node on one measure, with its profile lines in memory.

use std::collections::HashMap;

use nb_detectors::baseline::{
    Baseline, Coverage, Cycle, History, LineState, Measure, Origin, Period, Robust, Statistics,
};
use nb_text::Number;
use nb_time::{Span, Timestamp};

/// The alerts and the error on the held-out half of the data.
#[derive(Clone, Copy, Default)]
pub(super) struct Outcome {
    pub(super) alerts: usize,
    /// The sum of the values' distances from their periods' averages.
    pub(super) error: f64,
}

/// A node's settings, and the stretch of time on which they are judged.
#[derive(Clone, Copy)]
pub(super) struct Trial {
    pub(super) baseline: Baseline,
    pub(super) cycle: Cycle,
    pub(super) start: Timestamp,
    pub(super) held_out_from: Timestamp,
    pub(super) end: Timestamp,
}

impl Trial {
    pub(super) fn run(&self, samples: &[(Timestamp, f64)]) -> Outcome {
        let first = samples.first().map_or(self.end, |sample| sample.0);
        let mut run = Run {
            trial: self,
            robust: Robust::new(self.baseline, &self.cycle),
            period: self.cycle.period_at(first),
            measure: Measure::default(),
            history: History::default(),
            lines: HashMap::new(),
            outcome: Outcome::default(),
        };
        for &(time, value) in samples {
            run.play_to(time);
            let statistics = run.measure.statistics();
            run.history.observe(statistics, value);
            let anomaly = self.baseline.observe(&mut run.measure, value);
            let judged = (!self.baseline.options().sum).then_some(value);
            run.count(time, judged, statistics, anomaly.is_some());
        }
        run.play_to(self.end);
        run.outcome
    }
}

struct Run<'a> {
    trial: &'a Trial,
    robust: Robust,
    period: Period,
    measure: Measure,
    history: History,
    lines: HashMap<Span, Statistics>,
    outcome: Outcome,
}

impl Run<'_> {
    fn count(&mut self, time: Timestamp, value: Option<f64>, known: Statistics, alerts: bool) {
        if time >= self.trial.held_out_from {
            self.outcome.alerts += usize::from(alerts);
            self.outcome.error += value.map_or(0.0, |value| (value - known.average()).abs());
        }
    }

    fn play_to(&mut self, time: Timestamp) {
        while time >= self.period.end {
            self.end_period();
            self.period = self.trial.cycle.period_at(self.period.end);
            if let Some(&line) = self.lines.get(&self.period.offset) {
                self.measure.set(line, Origin::History);
            }
        }
    }

    fn end_period(&mut self) {
        let (trial, Period { offset, start, end }) = (self.trial, self.period);
        let is_whole = trial.start - start < Span::SECOND && end - start == trial.cycle.period();
        let coverage = if is_whole {
            Coverage::Whole
        } else {
            Coverage::Partial
        };
        let line = match self.lines.contains_key(&offset) {
            true => LineState::Free,
            false => LineState::Missing,
        };
        let (known, baseline) = (self.measure.statistics(), &trial.baseline);
        let sum = baseline
            .value(&self.measure)
            .filter(|_| baseline.options().sum);
        let ended =
            (self.robust).end_period((&mut self.measure, &mut self.history), coverage, line);
        self.count(end, sum, known, ended.anomaly.is_some());
        if ended.is_news {
            // A profile holds ten digits.
            let learned = self.measure.statistics();
            let [average, deviation] =
                [learned.average(), learned.deviation()].map(|it| Number(it).rounded());
            self.lines.insert(
                offset,
                Statistics::new(average, deviation).unwrap_or(learned),
            );
        }
        self.robust.carry_over(&mut self.measure, &self.history);
    }
}
