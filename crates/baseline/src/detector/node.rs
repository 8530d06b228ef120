//! Makes any [`Kind`] of detector a node type.

use std::collections::BTreeMap;

use nb_abi::{Arguments, Cell, Command, Detail, Host, Level, Manual, Result, Transition, Value};
use nb_detectors::episode::{Episode, Policy};
use nb_detectors::{Detector, Event, Refusal, Sample, Series, Status, WarmUp};
use nb_profile::Key;
use nb_time::{Span, Timestamp, Zone};
use serde::{Deserialize, Serialize};

use super::replay::{DetectorReplay, Settings};
use super::report::{self, Refusals};
use super::{Facet, Kind, ReadFacet, sample_verb};
use crate::adapter::{
    Cause, MeasureState, Model, Name, NodeState, Reason, Setup, TimeSource, read_policy,
};
use crate::common::{Id, Options, keys_of, measure_name, shown_name};
use crate::store::IfLocked;

const ATTRIBUTES: [&str; 8] = [
    "_measure",
    "_value",
    "_average",
    "_deviation",
    "_limit",
    "_time",
    "_state",
    "_reason",
];

/// A detector, and which of its findings are worth an episode.
pub(super) struct DetectorWithPolicy<K> {
    pub(super) detector: K,
    pub(super) policy: Policy,
    zone: Zone,
}

impl<K: Kind> DetectorWithPolicy<K> {
    pub(super) fn new(options: &Options) -> Result<Self> {
        let (zone, mut policy) = (
            options.parsed("zone")?.unwrap_or_default(),
            read_policy(options)?,
        );
        if K::HAS_OWN_ORIENTATION {
            policy.orientation = Policy::default().orientation;
        }
        Ok(Self {
            detector: K::configure(options, zone)?,
            policy,
            zone,
        })
    }
}

/// `define NAME node baseline.KIND[("state directory")][:options];`
pub(crate) struct DetectorNode<K: Kind> {
    pub(super) judge: DetectorWithPolicy<K>,
    pub(super) settings: Settings,
    pub(super) refusals: Refusals,
    pub(super) has_advised: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(bound = "")]
pub(crate) struct Measure<D: Detector> {
    pub(super) series: Series<D>,
    /// The host's clock at the last sample.
    heard: Timestamp,
    /// Whether it has learned a sample since it was loaded.
    #[serde(skip)]
    pub(super) is_fed: bool,
}

impl<D: Detector> Default for Measure<D> {
    fn default() -> Self {
        Self {
            series: Series::default(),
            heard: Timestamp::default(),
            is_fed: false,
        }
    }
}

impl<D: Detector> MeasureState for Measure<D> {
    fn episode(&self) -> Episode {
        self.series.episode()
    }

    fn set_episode(&mut self, episode: Episode) {
        self.series.set_episode(episode);
    }

    fn last_time(&self) -> Option<Timestamp> {
        Some(self.series.last()?.time)
    }

    fn heard(&self) -> Option<Timestamp> {
        self.series.last().map(|_| self.heard)
    }

    fn hear(&mut self, now: Timestamp) {
        self.heard = now;
    }
}

impl<K: Kind> Model for DetectorNode<K> {
    type Measure = Measure<K>;
    type Facet = ReadFacet<K>;
    type Replay = DetectorReplay<K>;

    const NAME: &str = K::NAME;
    const MANUAL: Manual = K::MANUAL;
    const FACETS: &[(&str, Facet<K>)] = K::FACETS;
    const REFUSED: &[(&str, &str)] = K::REFUSED;

    fn define(host: &Host, arguments: &Arguments, options: &Options) -> Result<(Self, Setup)> {
        let judge = DetectorWithPolicy::<K>::new(options)?;
        if let Some(warning) = judge.detector.warning() {
            host.log(Level::Warning, warning);
        }
        let arguments = arguments.values();
        let directory = match &arguments.iter().map(Cell::value).collect::<Vec<_>>()[..] {
            [] => None,
            [Value::Text(directory)] => Some((directory.to_string(), IfLocked::Refuse)),
            _ => {
                let usage = format!("baseline.{}(\"state directory\"):options", K::NAME);
                return Err(format!("expected one argument at most, as in {usage}").into());
            }
        };
        let setup = Setup {
            directory,
            zone: judge.zone,
            attributes: [&ATTRIBUTES, K::ATTRIBUTES].concat(),
            resolve_after: judge.detector.resolve_after(),
        };
        let settings = Settings {
            options: options.source().to_owned(),
            rules: BTreeMap::new(),
        };
        let refusals = Refusals::default();
        let node = Self {
            judge,
            settings,
            refusals,
            has_advised: false,
        };
        Ok((node, setup))
    }

    fn refusal(name: &str, value: &Value) -> String {
        format!("expected a number for {name}, found {value}")
    }

    fn start(
        &mut self,
        host: &mut Host,
        shared: &mut NodeState<Self>,
        saved: Option<Self::Replay>,
    ) {
        if let Some(saved) = saved {
            self.resume(host, shared, saved);
        }
    }

    fn settings(&self) -> impl Serialize {
        &self.settings
    }

    #[inline]
    fn admit(
        &mut self,
        host: &mut Host,
        shared: &mut NodeState<Self>,
        name: Name,
        sample: Sample,
    ) -> Result<Option<Id>> {
        let keys = &name.keys()[..];
        if !sample.value.is_finite() {
            self.refusals.note(host, keys, sample, Refusal::NotFinite);
            return Ok(None);
        }
        let (detector, known) = (&self.judge.detector, shared.measures.find(keys));
        let (id, measure) = match known.and_then(|id| Some((id, shared.measures.get_mut(id)?))) {
            Some(found) => found,
            None if !detector.watches(&mut K::State::default(), keys) => return Ok(None),
            None => shared.measures.entry(keys, Measure::default)?,
        };
        if !measure.is_fed && !self.is_news(host, keys, &mut measure.series, sample) {
            return Ok(None);
        }
        if self
            .judge
            .detector
            .watches(measure.series.state_mut(), keys)
        {
            return Ok(Some(id));
        }
        self.unwatch(host, shared, id, sample.time);
        Ok(None)
    }

    #[inline]
    fn admit_known(&mut self, shared: &NodeState<Self>, id: Id, sample: Sample) -> bool {
        // Only rules can make a node stop watching a measure.
        !K::HAS_RULES
            && sample.value.is_finite()
            && shared.measures.get(id).is_some_and(|it| it.is_fed)
    }

    #[inline]
    fn judge(
        &mut self,
        host: &Host,
        shared: &mut NodeState<Self>,
        id: Id,
        sample: Sample,
        dating: TimeSource,
    ) {
        let Some(measure) = shared.measures.get_mut(id) else {
            return;
        };
        let (
            DetectorWithPolicy {
                detector, policy, ..
            },
            series,
        ) = (&self.judge, &mut measure.series);
        let (mut learned, mut pushed) = (sample, series.push_under(policy, detector, sample));
        if let Err(Refusal::Late(reached)) = pushed
            && dating == TimeSource::Host
            && is_misdated(host, reached, sample.time)
        {
            learned.time = reached;
            pushed = series.push_under(policy, detector, learned);
        }
        let (outcome, hold) = match pushed {
            Ok(pushed) => pushed,
            Err(Refusal::Late(_)) if !measure.is_fed && is_training(host) => {
                return self.refusals.note_repeat();
            }
            Err(refusal) => {
                return self
                    .refusals
                    .note(host, &shared.measures.keys(id), sample, refusal);
            }
        };
        let (now, is_flagged) = (host.now(), series.verdict().status == Status::Flagged);
        (measure.heard, measure.is_fed) = (now, true);
        shared.held.count_episode(hold);
        if let Some(store) = &mut shared.store {
            store.note_sample(&mut shared.measures, id, learned, now - learned.time);
        }
        if let Some(reached) = outcome.misdated {
            report::log_misdated(host, &shared.measures.keys(id), reached, sample.time);
        }
        if shared.trace {
            self.trace(host, shared, id, sample.time);
        }
        let transition = match outcome.event {
            None => return,
            Some(Event::Fire) if is_flagged => Transition::Single,
            Some(Event::Fire) => Transition::Fire,
            Some(Event::Clear) => Transition::Clear,
        };
        if transition != Transition::Clear {
            self.advise(host, shared, id);
        }
        shared.raise(self, id, transition, sample.time, None);
    }

    fn alert(&self, keys: &[Key], measure: &Measure<K>, cause: Cause) -> Vec<Cell> {
        let (detector, series) = (&self.judge.detector, &measure.series);
        let reason = cause.reason.map(|reason| reason.text().to_owned());
        let reason = reason.or_else(|| detector.reason(series));
        let verdict = series.verdict();
        let deviation = verdict.expected.map(|expected| verdict.value - expected);
        let mut values: Vec<Cell> = vec![
            measure_name(keys).as_str().into(),
            verdict.value.into(),
            verdict.expected.into(),
            deviation.map(f64::abs).into(),
            verdict.limit.into(),
            cause.time.seconds_f64().into(),
            cause.state().into(),
            reason.as_deref().into(),
        ];
        // A type's own attributes explain a verdict, which an alert about missing data has not.
        if !matches!(cause.reason, Some(Reason::NoData | Reason::DataIsBack)) {
            values.extend(detector.attributes(series));
        }
        values
    }

    fn evaluate(
        &self,
        shared: &NodeState<Self>,
        facet: Option<ReadFacet<K>>,
        keys: &[Cell],
    ) -> Cell {
        match (series(shared, &keys_of(keys)), facet) {
            (Some(series), Some(read)) => read(series),
            (series, _) => series.and_then(K::value).into(),
        }
    }

    fn warm_up(&self, measure: &Measure<K>) -> Option<WarmUp> {
        measure.series.warm_up(&self.judge.detector)
    }

    fn last_value(&self, measure: &Measure<K>) -> Option<f64> {
        Some(measure.series.last()?.value)
    }

    fn measure_bytes(&self, spacing: Span) -> usize {
        size_of::<Measure<K>>() + self.judge.detector.history_bytes(spacing)
    }

    fn command(
        &mut self,
        host: &mut Host,
        shared: &mut NodeState<Self>,
        keys: &[Key],
        (command, text): (&Command, &str),
    ) -> Result<Option<Sample>> {
        let series = series(shared, keys);
        if command.verb == "sample" {
            let last = series.and_then(Series::last);
            return sample_verb::read(host, command, self.judge.zone, last);
        }
        if !K::HAS_RULES {
            return self
                .judge
                .detector
                .command(host, command, keys, series)
                .map(|()| None);
        }
        let change = self.judge.detector.change_rules(command, keys)?;
        if let Some(warning) = change.warning {
            host.log(Level::Warning, warning);
        }
        match change.is_removal {
            true => self.settings.rules.remove(&change.pattern),
            false => self.settings.rules.insert(change.pattern, text.to_owned()),
        };
        shared.note_new_settings();
        Ok(None)
    }

    fn show(&self, shared: &NodeState<Self>, detail: Detail) -> String {
        match detail {
            Detail::Item => String::new(),
            Detail::Report => self.report(shared),
        }
    }

    fn finish(&mut self, host: &Host, shared: &mut NodeState<Self>) {
        self.log_summary(host, shared);
    }
}

impl<K: Kind> DetectorNode<K> {
    /// Compares a measure's first sample in this run with the last one that it saved.
    #[cold]
    fn is_news(
        &mut self,
        host: &Host,
        keys: &[Key],
        series: &mut Series<K>,
        first: Sample,
    ) -> bool {
        let Some(last) = series.last() else {
            return true;
        };
        if host.mode().read_only && last.time > first.time {
            let (name, reached) = (shown_name(keys), last.time);
            let message =
                format_args!("{name} starts afresh, since its saved state reaches {reached}");
            host.log(Level::Info, message);
            *series = Series::default();
        } else if last == first && host.mode().data_clock {
            self.refusals.note_repeat();
            return false;
        }
        true
    }

    /// The measure keeps its place, since a rule can still match those below it.
    #[cold]
    fn unwatch(&self, host: &Host, shared: &mut NodeState<Self>, id: Id, time: Timestamp) {
        shared.end_episode(self, id, Reason::Unwatched, time);
        let measure = shared.measures.get_mut(id);
        if let Some(measure) = measure.filter(|it| it.series.last().is_some()) {
            *measure = Measure::default();
            shared.note_measure(id);
            shared.touch(host);
        }
    }
}

fn is_training(host: &Host) -> bool {
    host.mode().data_clock && host.present().is_none()
}

/// Whether a measure has reached a time that is still to come, by a clock that has been set back or
/// by a sample dated ahead. Refusing all samples until then would leave it blind.
#[cold]
fn is_misdated(host: &Host, reached: Timestamp, time: Timestamp) -> bool {
    let is_current =
        |present: Timestamp| (time - present).millis().abs() < (reached - present).millis();
    (host.present()).is_some_and(|present| time <= present + Span::MINUTE && is_current(present))
}

fn series<'a, K: Kind>(
    shared: &'a NodeState<DetectorNode<K>>,
    keys: &[Key],
) -> Option<&'a Series<K>> {
    Some(&shared.measures.get(shared.measures.find(keys)?)?.series)
}
