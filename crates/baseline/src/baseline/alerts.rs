//! From an anomaly to an alert, by way of the measure's episode.

use nb_abi::{Cell, Transition};
use nb_detectors::baseline::{self, Anomaly, Coverage, LineState};
use nb_detectors::episode::{Episode, Hold, Side};
use nb_detectors::{Event, Status, Verdict};
use nb_profile::Key;
use nb_text::Number;
use nb_time::{Span, Timestamp};

use super::definition::Definition;
use super::{BaselineNode, Measure};
use crate::adapter::{Cause, MeasureState, NodeState};
use crate::common::{Id, measure_name};

/// The last three are there only with `clears` or `absent`.
const ATTRIBUTES: [&str; 11] = [
    "_measure",
    "_value",
    "_average",
    "_sigma",
    "_deviation",
    "_threshold",
    "_limit",
    "_level",
    "_time",
    "_state",
    "_reason",
];

/// What a check of a value calls for.
pub(super) enum Finding {
    Anomaly(Transition, Anomaly),
    /// The measure is normal again. This is how it stood at the check.
    Normal(baseline::Measure),
}

impl Definition {
    pub(super) fn attributes(&self) -> &'static [&'static str] {
        &ATTRIBUTES[..if self.clears || self.has_absent {
            11
        } else {
            8
        }]
    }

    /// The normal range, as wide as the options make it, and where the value lies in it.
    pub(super) fn verdict(&self, measure: &baseline::Measure) -> Verdict {
        let mut verdict = self.baseline.verdict(measure);
        self.policy.widen(&mut verdict);
        verdict
    }

    /// Moves a measure's episode on after a check, before which it stood as `checked` does, but
    /// for its value. An anomaly that the options hold back leaves its level as it was.
    pub(super) fn follow(
        &self,
        measure: &mut Measure,
        checked: baseline::Measure,
        anomaly: Option<Anomaly>,
        time: Timestamp,
    ) -> (Option<Finding>, Option<Hold>) {
        let mut verdict = self.baseline.verdict(&checked);
        if verdict.status == Status::Undecided {
            return (None, None);
        }
        let is_outside = anomaly.is_some() || verdict.score.is_some_and(|score| score.abs() > 1.0);
        verdict.status = if is_outside {
            Status::Anomalous
        } else {
            Status::Normal
        };
        let outlier = |it: &Verdict| Some((it.value, Side::of(it.score?))).filter(|_| is_outside);
        let episode = &mut measure.extra_mut().episode;
        let step = self.policy.follow(episode, &mut verdict, time, outlier);
        let is_firing = *episode == Episode::Firing;
        let transition = match step.event {
            Some(Event::Clear) if self.clears => {
                measure.reset_level();
                return (Some(Finding::Normal(checked)), step.hold);
            }
            _ if !self.clears => Transition::Single,
            Some(_) => Transition::Fire,
            None => Transition::Update,
        };
        if anomaly.is_some() && !is_firing {
            measure.set_level(checked.level());
        }
        let widen = |mut anomaly: Anomaly| {
            let (lower, upper) = (verdict.lower, verdict.upper);
            anomaly.limit = match Side::of(anomaly.value - anomaly.statistics.average()) {
                Side::Below => lower.map_or(anomaly.limit, |it| it.min(anomaly.limit)),
                Side::Above => upper.map_or(anomaly.limit, |it| it.max(anomaly.limit)),
            };
            Finding::Anomaly(transition, anomaly)
        };
        (anomaly.filter(|_| is_firing).map(widen), step.hold)
    }

    /// Ends a period for a measure that has episodes, or was left out of some of it. The first
    /// result says whether its statistics were learned or given in this period.
    pub(super) fn end_in_episode(
        &self,
        measure: &mut Measure,
        (coverage, line): (Coverage, LineState),
        time: Timestamp,
    ) -> (bool, Option<Finding>, Option<Hold>) {
        let has_missed = std::mem::take(&mut measure.extra_mut().has_missed_samples);
        if has_missed && self.baseline.options().sum {
            self.interrupt(measure);
        }
        let episode = measure.episode();
        if self.clears && episode != Episode::Firing {
            measure.reset_level();
        }
        let coverage = if has_missed {
            Coverage::Partial
        } else {
            coverage
        };
        let checked = **measure;
        let is_judged = self.baseline.teaches(&checked, coverage);
        let end = self.end_period(measure, coverage, line);
        // `for` is timed on samples, and a period's end is none. With no data there is no value.
        let is_waiting = self.policy.min_duration > Span::ZERO && episode != Episode::Firing;
        if is_waiting || episode == Episode::NoData {
            let level = checked.level().min(measure.level());
            measure.set_level(level);
            return (end.is_news, None, None);
        }
        let (finding, hold) = match is_judged {
            true => self.follow(measure, checked, end.anomaly, time),
            false => (None, None),
        };
        match self.robust {
            _ if self.has_episodes => {}
            Some(_) => measure.extra_mut().episode = Episode::Normal,
            None => measure.extra = None,
        }
        (end.is_news, finding, hold)
    }

    /// Keeps what a measure has so far in the open period from being judged or learned.
    pub(super) fn leave_out(&self, measure: &mut Measure) {
        measure.extra_mut().has_missed_samples = true;
        measure.reset_level();
        self.interrupt(measure);
    }

    fn name(&self, keys: &[Key]) -> Cell {
        if !self.as_manual {
            return measure_name(keys).as_str().into();
        }
        let quoted = keys.chunks(1).map(|key| format!("'{}'", measure_name(key)));
        quoted.collect::<Vec<_>>().join(".").as_str().into()
    }

    fn values(&self, keys: &[Key], numbers: [Option<f64>; 7], cause: Cause) -> Vec<Cell> {
        let mut values = Vec::with_capacity(ATTRIBUTES.len());
        values.push(self.name(keys));
        values.extend(numbers.map(|number| number.map(|it| Number(it).rounded()).into()));
        if cause.transition != Transition::Single {
            let reason = cause.reason.map(|reason| reason.text());
            values.extend([
                cause.time.seconds_f64().into(),
                cause.state().into(),
                reason.into(),
            ]);
        }
        values
    }

    fn anomaly_values(&self, keys: &[Key], mut anomaly: Anomaly, cause: Cause) -> Vec<Cell> {
        let statistics = anomaly.statistics;
        if self.as_manual {
            let average = statistics.average();
            anomaly.limit = average + anomaly.threshold.copysign(anomaly.value - average);
            anomaly.level -= 1;
        }
        let numbers = [
            anomaly.value,
            statistics.average(),
            statistics.sigma(),
            anomaly.deviation,
            anomaly.threshold,
            anomaly.limit,
            anomaly.level.into(),
        ];
        self.values(keys, numbers.map(Some), cause)
    }

    /// The attributes of an alert that no anomaly caused.
    pub(super) fn state_values(
        &self,
        keys: &[Key],
        measure: &baseline::Measure,
        cause: Cause,
    ) -> Vec<Cell> {
        let (verdict, value) = (self.verdict(measure), self.baseline.value(measure));
        let deviation = verdict
            .expected
            .zip(value)
            .map(|(it, value)| (value - it).abs());
        let sigma = verdict.expected.map(|_| measure.statistics().sigma());
        let numbers = [
            value,
            verdict.expected,
            sigma,
            deviation,
            None,
            verdict.limit,
            None,
        ];
        self.values(keys, numbers, cause)
    }
}

impl BaselineNode {
    #[cold]
    pub(super) fn report(
        &self,
        shared: &mut NodeState<Self>,
        id: Id,
        finding: Finding,
        time: Timestamp,
    ) {
        let keys = shared.measures.keys(id);
        let cause = |transition| Cause {
            transition,
            time,
            reason: None,
        };
        let (transition, values) = match finding {
            Finding::Anomaly(transition, anomaly) => (
                transition,
                self.definition
                    .anomaly_values(&keys, anomaly, cause(transition)),
            ),
            Finding::Normal(measure) => {
                let clear = Transition::Clear;
                (
                    clear,
                    self.definition.state_values(&keys, &measure, cause(clear)),
                )
            }
        };
        shared.alerts.raise(&keys, transition, values);
    }
}
