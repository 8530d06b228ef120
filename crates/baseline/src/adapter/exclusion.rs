//! Times at which a measure is neither judged nor learned: pauses and holidays.

use std::fmt::Write;

use nb_abi::{Host, Result};
use nb_profile::Key;
use nb_time::{Span, Timestamp};

use super::{MeasureState, Model, NodeAdapter, NodeState, Reason};
use crate::common::{Id, shown_name};

/// A pause is remembered for this long after its end, for the sake of late samples.
const KEPT_AFTER_END: Span = Span::HOUR;

impl<M: Model> NodeState<M> {
    #[inline]
    pub(crate) fn has_exclusions(&self) -> bool {
        !self.pauses.is_empty() || self.holidays.is_some()
    }

    /// Why a measure is left out at `time`, and until when, if it is.
    pub(crate) fn exclusion(&self, id: Id, time: Timestamp) -> Option<(Reason, Timestamp)> {
        let pause =
            (!self.pauses.is_empty()).then(|| self.pauses.end(&self.measures.keys(id), time));
        let holiday = || Some((Reason::Holiday, self.holidays.as_ref()?.end(time)?));
        pause
            .flatten()
            .map(|end| (Reason::Paused, end))
            .or_else(holiday)
    }

    fn below(&self, keys: &[Key]) -> Vec<Id> {
        self.measures.sorted_below(keys).map(|(id, _)| id).collect()
    }
}

impl<M: Model> NodeAdapter<M> {
    pub(super) fn pause(&mut self, host: &mut Host, keys: &[Key], length: Option<Span>) {
        // A period that ends just as the pause starts was seen whole.
        self.model.follow_clock(host, &mut self.shared);
        let now = host.now();
        self.shared.pauses.forget_ended(now - KEPT_AFTER_END);
        self.shared.pauses.add(keys, now, length);
        for id in self.shared.below(keys) {
            self.leave_out(id, Reason::Paused, now);
            // Its silence was to count from the end of a pause that this one may have shortened.
            let heard = self.shared.measures.get(id).and_then(MeasureState::heard);
            if heard.is_some_and(|heard| heard > now) {
                self.shared.restart_silence_for_good(id, now);
            }
        }
        self.shared.note_new_settings();
    }

    pub(super) fn resume(&mut self, host: &Host, keys: &[Key]) -> Result {
        let (shared, now) = (&mut self.shared, host.now());
        if let [above @ .., _] = keys
            && shared.pauses.end(above, now).is_some()
        {
            let name = shown_name(keys);
            return Err(format!(
                "{name} is part of a wider pause: resume that, with the keys that it was given"
            )
            .into());
        }
        let mut paused = shared.below(keys);
        paused.retain(|&id| shared.exclusion(id, now).is_some());
        shared.pauses.remove(keys);
        shared.silence.resumed = now;
        for id in paused {
            shared.restart_silence_for_good(id, now);
        }
        shared.note_new_settings();
        Ok(())
    }

    /// Ends a measure's episode, and has it miss what comes next.
    #[cold]
    pub(super) fn leave_out(&mut self, id: Id, reason: Reason, time: Timestamp) {
        self.shared.end_episode(&self.model, id, reason, time);
        self.model.skip(&mut self.shared, id);
    }

    /// A line for each pause, for `show`.
    pub(super) fn list_pauses(&self, host: &Host, text: &mut String) {
        for (keys, end) in (self.shared.pauses.iter()).filter(|&(_, end)| host.now() < end) {
            let name = match keys {
                [] => "the node".to_owned(),
                _ => shown_name(keys),
            };
            match end {
                Timestamp::MAX => writeln!(text, "  {name} is paused"),
                _ => writeln!(text, "  {name} is paused until {end}"),
            }
            .unwrap_or_default();
        }
    }
}
