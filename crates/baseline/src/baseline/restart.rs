//! Saves what the profiles do not hold, and goes on from it.

use std::time::Instant;

use nb_abi::{Host, Level};
use nb_detectors::baseline::{Coverage, Measure, Thresholds};
use nb_profile::{Fingerprint, Layout, state};
use nb_time::{Span, Timestamp};
use serde::{Deserialize, Serialize};

use super::BaselineNode;
use super::periods::{Progress, is_live};
use crate::common::{Keeper, Tree};

/// A stop that takes up to one part in so many of a period leaves that period whole.
const HARMLESS_PART: i64 = 10;

/// How and when a node stopped. In the state file its measures follow.
#[derive(Serialize, Deserialize)]
pub(super) struct Stop {
    /// It comes first, for [`Layout::from_state`].
    layout: Layout,
    sum: bool,
    thresholds: Thresholds,
    time: Timestamp,
    progress: Progress,
    open_profile: Option<Fingerprint>,
}

impl Stop {
    /// Whether a node that had gone on until `time` would have seen nothing more, or hardly.
    fn misses_nothing_until(&self, time: Timestamp) -> bool {
        let is_next_sample = match (self.progress.last_sample, self.progress.spacing) {
            (Some(last), Some(spacing)) => time - last <= spacing + spacing / 2,
            _ => false,
        };
        is_next_sample || time - self.time <= self.layout.period / HARMLESS_PART
    }
}

/// The saved state, unless this is a backtest of data that it has seen.
pub(super) fn load(host: &Host, keeper: &Keeper) -> Option<(Stop, Tree<Measure>)> {
    let saved: Option<(Stop, _)> = keeper.load(host);
    let mode = host.mode();
    saved.filter(|(stop, _)| !(mode.read_only && mode.data_clock && stop.time >= host.now()))
}

/// Whether `payload`, the part of a state file after its node type, is a `baseline` node's state.
/// It needs no host, so a fuzzer can call it.
pub fn check_baseline_state(payload: &[u8]) -> bool {
    state::decode_payload::<(Stop, Tree<Measure>)>(payload).is_ok()
}

impl BaselineNode {
    fn stop(&self, host: &Host) -> Stop {
        let options = self.definition.baseline.options();
        Stop {
            layout: self.definition.layout(),
            sum: options.sum,
            thresholds: options.thresholds,
            // After a wrong date, a data clock stays ahead of the data.
            time: host.now().min(self.progress.period.end),
            progress: self.progress,
            open_profile: self.profiles.fingerprint(),
        }
    }

    pub(super) fn save_if_due(&mut self, host: &Host) {
        if self.keeper.is_due(host) {
            self.save(host);
        }
    }

    /// The profiles go first. If the process dies in between, [`Self::resume`] finds the open
    /// period's file changed, and so does not learn that period twice.
    pub(super) fn save(&mut self, host: &Host) {
        if self.keeper.is_read_only() {
            return;
        }
        let (started, directory) = (Instant::now(), self.keeper.directory());
        self.profiles.write(host, directory, &mut self.measures);
        let profiles_took = started.elapsed();
        self.keeper.save(host, &(self.stop(host), &self.measures));
        self.keeper.add_cost(profiles_took);
        if self.profiles.write_failure().is_some() {
            self.keeper.touch(host);
        }
    }

    pub(super) fn save_at_exit(&mut self, host: &Host) {
        if self.keeper.is_read_only() {
            return;
        }
        let directory = self.keeper.directory();
        self.profiles.write(host, directory, &mut self.measures);
        if let Some(failure) = self.profiles.write_failure() {
            self.keeper.log_loss(host, failure);
        }
        if self.progress.last_sample.is_some() {
            // The time of the stop is news in itself.
            self.keeper.touch(host);
        }
        self.keeper.finish(host, &(self.stop(host), &self.measures));
    }

    pub(super) fn resume(&mut self, host: &mut Host, stop: &Stop) {
        let now = host.now();
        let (period, harmless) = (stop.progress.period, stop.layout.period / HARMLESS_PART);
        let is_usable = self.adapt(host, stop)
            && stop.time - now <= harmless
            && self
                .definition
                .cycle
                .period_at(period.end - Span::SECOND)
                .end
                == period.end;
        if !is_usable {
            return self.start_afresh(host, now);
        }
        self.progress = stop.progress;
        let (directory, open) = (self.keeper.directory(), (period.offset, stop.open_profile));
        self.profiles
            .reopen(host, directory, open, &mut self.measures);
        if self.goes_on_unbroken(host, stop) {
            return self.play_to(host, now);
        }
        self.progress.last_sample = None;
        if !stop.misses_nothing_until(now.min(period.end)) {
            self.progress.coverage = Coverage::Partial;
        }
        if now >= period.end {
            self.end_period(host);
            self.start_afresh(host, now);
        }
    }

    /// Whether the time since the stop is to be played as if the node had been running.
    fn goes_on_unbroken(&self, host: &Host, stop: &Stop) -> bool {
        let now = host.now();
        // Training on one file after another is training on them together, gaps and all.
        let is_more_training = !is_live(host)
            && !host.mode().read_only
            && now - stop.time <= self.definition.cycle.length().max(Span::DAY);
        (is_more_training || stop.misses_nothing_until(now))
            && now - stop.progress.period.end <= self.longest_silence()
    }

    /// Fits the measures to changed settings, and says whether the open period still applies.
    fn adapt(&mut self, host: &Host, stop: &Stop) -> bool {
        let (old, new) = (&stop.layout, self.definition.layout());
        let options = self.definition.baseline.options();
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
        if stop.sum != options.sum {
            let effect = "the values are dropped, and the profiles, which were learned for other values, are kept";
            warn("the option sum", effect);
            for (_, measure) in self.measures.iter_mut() {
                measure.forget_value();
            }
        }
        if (old.tolerance, stop.thresholds) != (new.tolerance, options.thresholds) {
            let effect = "the levels go back to 0, and all else is kept";
            warn("the tolerance or the option linear", effect);
            for (_, measure) in self.measures.iter_mut() {
                measure.reset_level();
            }
        }
        !has_new_periods && stop.sum == options.sum
    }
}
