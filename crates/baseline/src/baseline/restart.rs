//! Saves what the profiles do not hold, and goes on from it.

use nb_abi::{Host, Level};
use nb_detectors::Sample;
use nb_detectors::baseline::{self, Coverage, Thresholds};
use nb_profile::state::{self, Damage};
use nb_profile::{Fingerprint, Layout};
use nb_time::{Span, Timestamp};
use serde::{Deserialize, Serialize};

use super::periods::{Progress, is_live};
use super::unwritten::{self, UnwrittenProfile};
use super::{BaselineNode, LearnedSpan, Measure, Rerun};
use crate::adapter::{Model, Name, NodeState, Saved, take};
use crate::common::{Tree, Version1};
use crate::store::{self, Replay};

/// A stop that takes up to one part in this many of a period leaves that period whole.
const HARMLESS_PART: i64 = 10;

/// Version 1 does not say where its data began. It is taken to be this long before its end.
const LONGEST_HISTORY: Span = Span::from_seconds(3_650 * Span::DAY.seconds());

/// The settings that give the saved measures their meaning.
#[derive(Serialize, Deserialize)]
pub(super) struct Settings {
    /// It comes first, for [`Layout::from_state`].
    pub(super) layout: Layout,
    pub(super) sum: bool,
    pub(super) thresholds: Thresholds,
}

/// Where a node stood in time.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Position {
    time: Timestamp,
    progress: Progress,
    open_profile: Option<Fingerprint>,
}

/// How and when a node stopped.
pub(super) struct Stop {
    settings: Settings,
    position: Position,
    taken: Option<LearnedSpan>,
}

impl Stop {
    fn harmless(&self) -> Span {
        self.settings.layout.period / HARMLESS_PART
    }

    /// Whether a node that had gone on until `time` would have seen nothing more, or hardly.
    fn misses_nothing_until(&self, time: Timestamp) -> bool {
        let progress = &self.position.progress;
        let is_next_sample = match (progress.last_sample, progress.spacing) {
            (Some(last), Some(spacing)) => time - last <= spacing + spacing / 2,
            _ => false,
        };
        is_next_sample || time - self.position.time <= self.harmless()
    }
}

#[derive(Default)]
pub(crate) struct BaselineReplay {
    settings: Option<Settings>,
    position: Option<(Position, Option<LearnedSpan>)>,
    unwritten: Vec<UnwrittenProfile>,
}

impl Replay for BaselineReplay {
    type Measure = Measure;

    fn version_1(&mut self, payload: &[u8]) -> Result<Tree<Measure>, Damage> {
        let (settings, position, measures): (_, Position, Version1<baseline::Measure, _>) =
            state::decode_payload(payload)?;
        let taken = (position.progress.last_sample)
            .map(|last| LearnedSpan::between(last - LONGEST_HISTORY, last));
        (self.settings, self.position) = (Some(settings), Some((position, taken)));
        Ok(measures.0)
    }

    fn settings(&mut self, bytes: &mut &[u8]) -> Result<(), Damage> {
        self.settings = Some(take(bytes)?);
        Ok(())
    }

    fn progress(&mut self, bytes: &mut &[u8]) -> Result<(), Damage> {
        self.position = Some(take(bytes)?);
        self.unwritten = take(bytes)?;
        Ok(())
    }
}

impl BaselineReplay {
    /// A backtest of data that the state has seen does without it.
    pub(super) fn usable_stop(
        self,
        host: &Host,
        shared: &mut NodeState<BaselineNode>,
    ) -> Option<Stop> {
        let (mode, (position, taken)) = (host.mode(), self.position?);
        if mode.read_only && mode.data_clock && position.time >= host.now() {
            shared.measures.remove(&[]);
            return None;
        }
        if let Some(store) = shared.store.as_ref().filter(|store| !store.is_read_only()) {
            unwritten::write_all(host, store.directory(), &self.unwritten);
        }
        Some(Stop {
            settings: self.settings?,
            position,
            taken,
        })
    }
}

/// Whether `bytes` are a `baseline` node's state: a whole file, or what [`state::open`] gives of one.
/// It needs no host, so a fuzzer can call it.
pub fn check_baseline_state(mut bytes: &[u8]) -> bool {
    let mut saved = Saved::<BaselineReplay>::default();
    store::load_bytes::<Saved<BaselineReplay>>(Layout::NODE_TYPE, bytes).is_some()
        || saved.version_1(bytes).is_ok()
        || (saved.settings(&mut bytes).is_ok() && bytes.is_empty())
}

impl BaselineNode {
    pub(super) fn position(
        &self,
        host: &Host,
    ) -> (Position, Option<LearnedSpan>, Vec<UnwrittenProfile>) {
        // After a wrong date, a data clock stays ahead of the data.
        let now = host.now().min(self.progress.period.end);
        let position = Position {
            time: self
                .rerun
                .as_ref()
                .map_or(now, |rerun| rerun.1.position.time),
            progress: self.progress,
            open_profile: self.profiles.fingerprint(),
        };
        let changed = self
            .profiles
            .changed()
            .filter(|_| self.has_files_to_protect());
        (
            position,
            self.taken,
            changed.filter_map(UnwrittenProfile::of).collect(),
        )
    }

    pub(super) fn resume(&mut self, host: &mut Host, shared: &mut NodeState<Self>, stop: Stop) {
        let (now, position) = (host.now(), stop.position);
        let (period, cycle) = (position.progress.period, &self.definition.cycle);
        let fits = cycle.period_at(period.end - Span::SECOND).end == period.end;
        let taken = stop
            .taken
            .filter(|_| !is_live(host) && !host.mode().read_only);
        let rerun = taken.and_then(|taken| Rerun::within(taken, now));
        let is_ahead = position.time - now > stop.harmless();
        if !self.adapt(host, shared, &stop.settings) || !fits || (is_ahead && rerun.is_none()) {
            return self.start_afresh(host, shared, now);
        }
        (self.progress, self.taken) = (position.progress, stop.taken);
        self.reopen_period(host, shared, position.open_profile);
        if let Some(rerun) = rerun {
            self.rerun = Some(Box::new((rerun, stop)));
            return;
        }
        if self.goes_on_unbroken(host, &stop) {
            return self.play_to(host, shared, now);
        }
        (self.progress.last_sample, self.taken) = (None, None);
        if !stop.misses_nothing_until(now.min(period.end)) {
            self.progress.coverage = Coverage::Partial;
        }
        if now >= period.end {
            self.end_period(host, shared);
            self.start_afresh(host, shared, now);
        }
    }

    /// Whether a sample is one that the node took before it stopped.
    #[cold]
    pub(super) fn skips(
        &mut self,
        host: &mut Host,
        shared: &mut NodeState<Self>,
        name: Name,
        sample: Sample,
    ) -> bool {
        let Some((rerun, stop)) = self.rerun.as_deref_mut() else {
            return false;
        };
        let measure = shared
            .measures
            .find(&name.keys())
            .and_then(|id| shared.measures.get(id));
        let is_other_data = self.skipped == 0 && !measure.is_some_and(|it| it.has_had_sample());
        if !is_other_data && rerun.repeats(sample) {
            self.skipped += 1;
            return true;
        }
        let goes_back = is_other_data && stop.position.time - sample.time > stop.harmless();
        self.rerun = None;
        if goes_back {
            self.start_afresh(host, shared, sample.time);
        }
        false
    }

    pub(super) fn log_skipped(&self, host: &Host) {
        if self.skipped > 0 {
            host.log(
                Level::Warning,
                crate::adapter::repeats_skipped(self.skipped),
            );
        }
    }

    /// Whether the time since the stop is to be played as if the node had been running.
    fn goes_on_unbroken(&self, host: &Host, stop: &Stop) -> bool {
        let (now, position) = (host.now(), &stop.position);
        // Training on one file after another is training on them together, gaps and all.
        let is_more_training = !is_live(host)
            && !host.mode().read_only
            && now - position.time <= self.definition.cycle.length().max(Span::DAY);
        (is_more_training || stop.misses_nothing_until(now))
            && now - position.progress.period.end <= self.longest_silence()
    }

    /// Fits the measures to changed settings, and says whether the open period still applies.
    fn adapt(&self, host: &Host, shared: &mut NodeState<Self>, saved: &Settings) -> bool {
        let (old, now) = (&saved.layout, self.definition.settings());
        let new = &now.layout;
        let warn = |what: &str, effect: &str| {
            let message = format_args!("{what} has changed since the state was saved: {effect}");
            host.log(Level::Warning, message);
        };
        let has_new_periods =
            (old.cycle, old.period, &old.zone) != (new.cycle, new.period, &new.zone);
        if has_new_periods {
            warn(
                &format!(
                    "the cycle ({}), period ({}) or zone ({})",
                    old.cycle, old.period, old.zone
                ),
                "the open period is dropped, and the profiles, which were learned for other times, are kept",
            );
        }
        if saved.sum != now.sum {
            let effect = "the values are dropped, and the profiles, which were learned for other values, are kept";
            warn("the option sum", effect);
            for (_, measure) in shared.measures.iter_mut() {
                measure.forget_value();
            }
        }
        if (old.tolerance, saved.thresholds) != (new.tolerance, now.thresholds) {
            let effect = "the levels go back to 0, and all else is kept";
            warn("the tolerance or the option linear", effect);
            for (_, measure) in shared.measures.iter_mut() {
                measure.reset_level();
            }
            shared.note_all();
        }
        let applies = !has_new_periods && saved.sum == now.sum;
        if !applies || self.definition.robust.is_none() {
            (shared.measures.iter_mut()).for_each(|(_, measure)| measure.drop_history());
        }
        applies
    }
}
