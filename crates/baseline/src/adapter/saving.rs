//! Saves a node, and takes it up again.

use std::fmt::Display;
use std::time::Instant;

use nb_abi::{Host, Level, Result};
use nb_detectors::Sample;
use nb_detectors::episode::Episode;
use nb_profile::state::Damage;
use nb_time::Timestamp;
use serde::Serialize;

use super::pauses::Pauses;
use super::{MeasureState, Model, NodeAdapter};
use crate::common::{Id, Options, Tree};
use crate::store::{Durability, Replay, Save, Store, append};

/// What a type's records say, and what the adapter has put after each of them.
#[derive(Default)]
pub(crate) struct Saved<R> {
    pub(crate) model: R,
    pauses: Pauses,
    /// When the node stopped, and since when it had been listening.
    stop: Option<(Timestamp, Timestamp)>,
}

impl<R: Replay> Replay for Saved<R> {
    type Measure = R::Measure;

    fn version_1(&mut self, payload: &[u8]) -> std::result::Result<Tree<R::Measure>, Damage> {
        self.model.version_1(payload)
    }

    fn settings(&mut self, bytes: &mut &[u8]) -> std::result::Result<(), Damage> {
        self.model.settings(bytes)?;
        self.pauses = take(bytes)?;
        Ok(())
    }

    fn progress(&mut self, bytes: &mut &[u8]) -> std::result::Result<(), Damage> {
        self.model.progress(bytes)?;
        self.stop = Some(take(bytes)?);
        Ok(())
    }

    fn check(&mut self, measure: &mut R::Measure) {
        self.model.check(measure);
    }

    fn sample(&mut self, measures: &mut Tree<R::Measure>, id: Id, sample: Sample) {
        self.model.sample(measures, id, sample);
    }
}

/// Reads a value from the front of `bytes`.
pub(crate) fn take<T: serde::de::DeserializeOwned>(
    bytes: &mut &[u8],
) -> std::result::Result<T, Damage> {
    let (value, rest) = postcard::take_from_bytes(bytes).map_err(|_| Damage::Content)?;
    *bytes = rest;
    Ok(value)
}

fn encoded(value: &impl Serialize) -> Vec<u8> {
    let mut bytes = Vec::new();
    append(value, &mut bytes);
    bytes
}

impl<M: Model> NodeAdapter<M> {
    /// Starts the node, from its saved state if it has any.
    pub(super) fn start(&mut self, host: &mut Host, options: &Options) -> Result {
        let shared = &mut self.shared;
        let store = shared.store.as_mut().filter(|_| !host.is_trial());
        let Some((saved, measures)) = store.and_then(|store| store.load::<Saved<M::Replay>>(host))
        else {
            self.model.start(host, shared, None);
            return Ok(());
        };
        shared.measures = measures.limited(options)?;
        // A backtest of earlier data is not what the pauses were meant for.
        if !host.mode().read_only || saved.stop.is_none_or(|(time, _)| time <= host.now()) {
            shared.pauses = saved.pauses;
        }
        shared.silence.resume(saved.stop, host.now());
        self.model.start(host, shared, Some(saved.model));
        if shared.silence.is_watched() {
            let ids: Vec<_> = shared.measures.iter().map(|(id, _)| id).collect();
            ids.into_iter().for_each(|id| shared.watch_silence(id));
        }
        shared.has_open_gaps =
            (shared.measures.iter()).any(|(_, it)| it.episode() == Episode::NoData);
        // This is how version 1 migrates, and how a damaged file is replaced.
        if shared.store.as_ref().is_some_and(|it| it.will_rewrite()) {
            shared.touch(host);
        }
        Ok(())
    }

    #[inline]
    pub(super) fn log_settings(&mut self) {
        if let Some(store) = &mut self.shared.store {
            store.log_settings(|| encoded(&(self.model.settings(), &self.shared.pauses)));
        }
    }

    pub(super) fn save_if_due(&mut self, host: &mut Host) {
        let is_due = |store: &Store| store.is_due(host, self.shared.measures.len());
        if self.model.must_save() || self.shared.store.as_ref().is_some_and(is_due) {
            self.save(host, Durability::Written);
        }
    }

    pub(super) fn save(&mut self, host: &mut Host, durability: Durability) {
        if (self.shared.store.as_ref()).is_none_or(Store::is_read_only) {
            return;
        }
        let (started, had_failed) = (Instant::now(), self.failure().is_some());
        if self.model.has_files_to_protect() {
            self.save_state(host, Durability::Synced, started);
            self.shared.touch(host);
        }
        self.model.before_save(host, &mut self.shared);
        self.save_state(host, durability, started);
        if self.failure().is_some() != had_failed {
            host.publish();
        }
    }

    /// Why the last save failed, if it did.
    pub(super) fn failure(&self) -> Option<&str> {
        let failure = self.shared.store.as_ref().and_then(Store::failure);
        failure.or(self.model.write_failure())
    }

    fn save_state(&mut self, host: &Host, durability: Durability, started: Instant) {
        let shared = &mut self.shared;
        let Some(store) = &mut shared.store else {
            return;
        };
        let stop = (host.now(), shared.silence.listening_since);
        let save = Save {
            settings: &|| encoded(&(self.model.settings(), &shared.pauses)),
            progress: &encoded(&(self.model.progress(host), stop)),
            durability,
            started,
            must_repeat: self.model.write_failure().is_some(),
        };
        store.save(host, save, &mut shared.measures);
        shared.needs_timer = true;
    }

    /// Saves for the last time. A run on data that cannot has failed, so there that is an error.
    pub(super) fn save_at_exit(&mut self, host: &mut Host) {
        if self.shared.silence.is_watched() && self.shared.measures.len() > 0 {
            // The time of the stop tells the next run how long the node was not listening.
            self.shared.touch(host);
        }
        self.save(host, Durability::Synced);
        // Under `nb -b`, an error would call `exit` from within `exit`.
        let level = match host.mode().data_clock {
            true => Level::Error,
            false => Level::Warning,
        };
        let log_loss = |what: &dyn Display| {
            host.log(level, format_args!("ending without having saved {what}"))
        };
        if let Some(failure) = self.model.write_failure() {
            log_loss(&failure);
        }
        if let Some(store) = &self.shared.store
            && let Some(cause) = store.failure()
        {
            let path = store.directory().path().display();
            log_loss(&format_args!("the state in {path}: {cause}"));
        }
    }
}
