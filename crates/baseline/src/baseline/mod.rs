//! The `baseline` node type: a drop-in for NodeBrain's Baseline module.

mod alerts;
mod definition;
mod measure;
mod periods;
mod profiles;
mod repeats;
mod restart;
mod robust;
mod samples;
mod show;
mod unwritten;

use nb_abi::{Arguments, Cell, Command, Detail, Host, Manual, Result, Value};
use nb_detectors::baseline::{History, Origin};
use nb_detectors::episode::Episode;
use nb_detectors::{Sample, Status};
use nb_profile::{Key, Layout, read_statistics};
use nb_time::{Span, Timestamp};
use serde::Serialize;

use self::definition::{Definition, Lookup};
use self::measure::{Extra, Measure};
use self::periods::Progress;
use self::profiles::ProfileCache;
use self::repeats::{LearnedSpan, Rerun};
pub use self::restart::check_baseline_state;
use self::restart::{BaselineReplay, Stop};
use crate::adapter::{
    self, Cause, MeasureState, Model, Name, NodeState, Setup, TimeSource, all_facets,
};
use crate::common::{Id, Options, keys_of, shown_name};
use crate::store::IfLocked;

/// Learns what is normal for each measure in each period of a cycle, and alerts on what is not.
pub(crate) struct BaselineNode {
    definition: Definition,
    progress: Progress,
    profiles: ProfileCache,
    /// How many periods have ended since the profiles were written.
    unwritten_periods: u64,
    taken: Option<LearnedSpan>,
    /// While samples are skipped because the node has taken them before, how it had stopped.
    rerun: Option<Box<(Rerun, Stop)>>,
    skipped: u64,
}

#[derive(Clone, Copy)]
pub(crate) enum Facet {
    Expected,
    Lower,
    Upper,
    Score,
    Firing,
}

impl Model for BaselineNode {
    type Measure = Measure;
    type Facet = Facet;
    type Replay = BaselineReplay;

    const NAME: &str = Layout::NODE_TYPE;
    const REFUSED: &[(&str, &str)] = &[];

    const FACETS: &[(&str, adapter::Facet<Facet>)] = all_facets![
        "expected" => Facet::Expected,
        "lower" => Facet::Lower,
        "upper" => Facet::Upper,
        "score" => Facet::Score,
        "firing" => Facet::Firing,
    ];

    const MANUAL: Manual = Manual {
        summary: "Learns what is normal for each period of a day or week, in profiles that you can edit.",
        example: "define indoor node baseline(\"indoor\",0,0.8,60,60):static;\n\
                  indoor(\"temperature\"):set 68,2;\n\
                  indoor. define report if(1):$ ^${_measure} is ${_value}, past ${_limit}\n\
                  assert indoor(\"temperature\")=73;",
        options: &[
            "found=",
            "notfound=",
            "order",
            "partition",
            "bin",
            "static",
            "sum",
            "fresh",
            "robust",
            "linear",
            "manual",
            "clears",
            "for=",
            "orientation=",
            "min_deviation=",
            "absent=",
            "holidays=",
            "zone=",
            "trace",
            "save_every=",
            "max_measures=",
        ],
        verbs: &[
            "set", "store", "restore", "prune", "pause", "resume", "repeat", "outage", "save",
            "trace", "balance", "flatten",
        ],
    };

    fn define(host: &Host, arguments: &Arguments, options: &Options) -> Result<(Self, Setup)> {
        let definition = Definition::read(host, arguments, options)?;
        let if_locked = match definition.is_static {
            true => IfLocked::ReadOnly,
            false => IfLocked::Refuse,
        };
        let setup = Setup {
            directory: Some((definition.directory.clone(), if_locked)),
            zone: definition.cycle.zone(),
            attributes: definition.attributes().to_vec(),
            resolve_after: None,
        };
        let node = Self {
            progress: Progress::starting(&definition.cycle, host.now()),
            profiles: ProfileCache::new(host.mode()),
            definition,
            unwritten_periods: 0,
            taken: None,
            rerun: None,
            skipped: 0,
        };
        Ok((node, setup))
    }

    fn refusal(name: &str, value: &Value) -> String {
        format!("{name} must be a finite number or ?, found {value}")
    }

    fn start(
        &mut self,
        host: &mut Host,
        shared: &mut NodeState<Self>,
        saved: Option<BaselineReplay>,
    ) {
        let stop = saved.and_then(|saved| saved.usable_stop(host, shared));
        if self.definition.lookup != Lookup::Exact {
            shared.measures.keep_ranges();
        }
        match stop {
            Some(stop) => self.resume(host, shared, stop),
            None => self.open_period(host, shared),
        }
    }

    fn settings(&self) -> impl Serialize {
        self.definition.settings()
    }

    fn progress(&self, host: &Host) -> impl Serialize {
        self.position(host)
    }

    #[inline]
    fn admit(
        &mut self,
        host: &mut Host,
        shared: &mut NodeState<Self>,
        name: Name,
        sample: Sample,
    ) -> Result<Option<Id>> {
        if self.rerun.is_some() && self.skips(host, shared, name, sample) {
            return Ok(None);
        }
        self.catch_up(host, shared, sample.time);
        if !sample.value.is_finite() {
            return Err(
                Self::refusal(&shown_name(&name.keys()), &Value::Number(sample.value)).into(),
            );
        }
        LearnedSpan::note(&mut self.taken, sample);
        let id = match name {
            Name::Keys(keys) => self.destination(&mut shared.measures, keys),
            Name::Cells(cells) => self.destination(&mut shared.measures, &keys_of(cells)),
        };
        id.map(Some)
    }

    #[inline]
    fn admit_known(&mut self, _: &NodeState<Self>, _: Id, sample: Sample) -> bool {
        // With `bin`, a new range can take the keys over.
        let is_usual = self.rerun.is_none()
            && self.definition.lookup != Lookup::Bins
            && sample.value.is_finite()
            && self.progress.holds(sample.time);
        if is_usual {
            self.progress.note_sample(sample.time);
            LearnedSpan::note(&mut self.taken, sample);
        }
        is_usual
    }

    #[inline]
    fn judge(
        &mut self,
        host: &Host,
        shared: &mut NodeState<Self>,
        id: Id,
        sample: Sample,
        _: TimeSource,
    ) {
        self.check(host, shared, id, sample);
    }

    fn skip(&mut self, shared: &mut NodeState<Self>, id: Id) {
        if let Some(measure) = shared.measures.get_mut(id) {
            self.definition.leave_out(measure);
            shared.note_measure(id);
        }
    }

    fn alert(&self, keys: &[Key], measure: &Measure, cause: Cause) -> Vec<Cell> {
        self.definition.state_values(keys, measure, cause)
    }

    fn has_clears(&self) -> bool {
        self.definition.clears
    }

    fn evaluate(&self, shared: &NodeState<Self>, facet: Option<Facet>, keys: &[Cell]) -> Cell {
        let (definition, id) = (&self.definition, self.locate(&shared.measures, keys));
        let measure = id.and_then(|id| shared.measures.get(id));
        let Some(facet) = facet else {
            return match measure.and_then(|measure| self.last_value(measure)) {
                Some(value) => value.into(),
                None if id.is_some() => definition.found.clone(),
                None => definition.not_found.clone(),
            };
        };
        let verdict = measure.map(|it| definition.verdict(it)).unwrap_or_default();
        let episode = measure.map(MeasureState::episode).unwrap_or_default();
        match facet {
            Facet::Firing if episode == Episode::NoData => true.into(),
            _ if verdict.status == Status::Undecided => Cell::unknown(),
            Facet::Expected => verdict.expected.into(),
            Facet::Lower => verdict.lower.into(),
            Facet::Upper => verdict.upper.into(),
            Facet::Score => verdict.score.into(),
            Facet::Firing if definition.has_episodes => episode.is_open().into(),
            Facet::Firing => (verdict.status == Status::Anomalous).into(),
        }
    }

    fn last_value(&self, measure: &Measure) -> Option<f64> {
        self.definition.baseline.value(measure)
    }

    /// A profile that is in memory has a line for the measure too.
    fn measure_bytes(&self, _: Span) -> usize {
        const LINE_BYTES: usize = 128;
        let history = self.definition.robust.map_or(0, |_| size_of::<History>());
        size_of::<Measure>() + size_of::<Extra>() + history + LINE_BYTES
    }

    fn command(
        &mut self,
        host: &mut Host,
        shared: &mut NodeState<Self>,
        keys: &[Key],
        (command, text): (&Command, &str),
    ) -> Result<Option<Sample>> {
        // The others, `balance` and `flatten`, reshape a binary tree, and there is none.
        if command.verb == "set" {
            let statistics = read_statistics(&text.trim_start()[command.verb.len()..])?;
            let (id, measure) = shared.measures.entry(keys, Measure::default)?;
            measure.set(statistics, Origin::Given);
            shared.note_measure(id);
            shared.touch(host);
            host.publish();
        }
        Ok(None)
    }

    fn show(&self, shared: &NodeState<Self>, detail: Detail) -> String {
        match detail {
            Detail::Item => self.summary(),
            Detail::Report => self.listing(&shared.measures),
        }
    }

    fn follow_clock(&mut self, host: &mut Host, shared: &mut NodeState<Self>) -> bool {
        let open = self.progress.period;
        self.follow_timer(host, shared);
        // On a real clock the next timer is a second away.
        self.progress.period != open && !host.mode().data_clock
    }

    fn next_timer(&self) -> Option<Timestamp> {
        Some(self.progress.period.end)
    }

    fn before_save(&mut self, host: &Host, shared: &mut NodeState<Self>) {
        self.write_profiles(host, shared);
    }

    fn has_files_to_protect(&self) -> bool {
        self.unwritten_periods > 1
    }

    fn must_save(&self) -> bool {
        self.unwritten_periods > 0 && self.profiles.needs_writing()
    }

    fn write_failure(&self) -> Option<&str> {
        self.profiles.write_failure()
    }

    fn finish(&mut self, host: &Host, shared: &mut NodeState<Self>) {
        if self.progress.last_sample.is_some() && self.rerun.is_none() {
            // The time of the stop must be saved, even if nothing else has changed.
            shared.touch(host);
        }
        self.log_skipped(host);
        self.warn_of_warm_up(host, &shared.measures);
    }
}
