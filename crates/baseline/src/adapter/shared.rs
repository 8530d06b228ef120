//! The parts that every node has, which the adapter lends to its type.

use nb_abi::{Host, Transition};
use nb_detectors::episode::Episode;
use nb_profile::Key;
use nb_time::Timestamp;

use super::alerts::Alerts;
use super::holidays::Holidays;
use super::paging::HeldBack;
use super::pauses::Pauses;
use super::silence::Silence;
use super::{Cause, MeasureState, Model, Reason};
use crate::common::{Id, Tree};
use crate::store::Store;

pub(crate) struct NodeState<M: Model> {
    pub(crate) measures: Tree<M::Measure>,
    /// `None` if the node has no directory.
    pub(crate) store: Option<Store>,
    pub(crate) alerts: Alerts,
    pub(crate) held: HeldBack,
    pub(crate) trace: bool,
    /// The node's timer may have to be set anew, or a save may be due.
    pub(crate) needs_timer: bool,
    pub(super) pauses: Pauses,
    pub(super) holidays: Option<Holidays>,
    pub(super) silence: Silence,
    /// Some measures were saved while firing for want of samples. They clear even without `absent`.
    pub(super) has_open_gaps: bool,
}

impl<M: Model> NodeState<M> {
    /// Notes that there is something to save.
    #[inline]
    pub(crate) fn touch(&mut self, host: &Host) {
        if self.store.as_mut().is_some_and(|store| store.touch(host)) {
            self.needs_timer = true;
        }
    }

    pub(crate) fn note_new_settings(&mut self) {
        self.store.iter_mut().for_each(Store::note_new_settings);
    }

    /// Has every measure saved afresh.
    pub(crate) fn note_all(&mut self) {
        self.store.iter_mut().for_each(Store::note_all);
    }

    /// Has a measure saved whole.
    #[inline]
    pub(crate) fn note_measure(&mut self, id: Id) {
        if let Some(store) = &mut self.store {
            store.note_measure(&mut self.measures, id);
        }
    }

    /// Raises an alert with the figures that a measure has now.
    #[cold]
    pub(crate) fn raise(
        &mut self,
        model: &M,
        id: Id,
        transition: Transition,
        time: Timestamp,
        reason: Option<Reason>,
    ) {
        let (keys, measure) = (self.measures.keys(id), self.measures.get(id));
        let cause = Cause {
            transition,
            time,
            reason,
        };
        if let Some(values) = measure.map(|measure| model.alert(&keys, measure, cause)) {
            self.alerts.raise(&keys, transition, values);
        }
    }

    pub(super) fn repeat_fire(&mut self, model: &M, keys: &[Key], now: Timestamp) {
        let Some(id) = self.measures.find(keys) else {
            return;
        };
        let measure = self.measures.get(id);
        let (time, reason) = match measure.map(MeasureState::episode) {
            Some(Episode::Firing) => (measure.and_then(MeasureState::last_time), None),
            Some(Episode::NoData) => (None, Some(Reason::NoData)),
            _ => return,
        };
        self.raise(model, id, Transition::Update, time.unwrap_or(now), reason);
    }

    /// Moves an episode on without a sample.
    pub(super) fn set_episode(&mut self, id: Id, episode: Episode) {
        if let Some(measure) = self
            .measures
            .get_mut(id)
            .filter(|it| it.episode() != episode)
        {
            measure.set_episode(episode);
            if let Some(store) = &mut self.store {
                store.note_episode(&mut self.measures, id, episode);
            }
        }
    }

    /// Ends a measure's episode, with a clear if one was promised.
    pub(crate) fn end_episode(&mut self, model: &M, id: Id, reason: Reason, time: Timestamp) {
        let episode = self.measures.get(id).map(MeasureState::episode);
        let after = match reason {
            Reason::Silence | Reason::Unwatched => Episode::Normal,
            _ if episode == Some(Episode::Normal) => Episode::Normal,
            _ => Episode::Interrupted,
        };
        self.set_episode(id, after);
        if episode == Some(Episode::NoData)
            || (episode == Some(Episode::Firing) && model.has_clears())
        {
            self.raise(model, id, Transition::Clear, time, Some(reason));
        }
    }
}
