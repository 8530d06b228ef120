//! The way of one sample through a node.

use nb_abi::{Host, Result, Transition};
use nb_detectors::Sample;
use nb_detectors::episode::Episode;
use nb_time::Timestamp;

use super::{Dating, Model, Name, Reason, Shell, Tracked};
use crate::common::Id;

impl<M: Model> Shell<M> {
    #[inline]
    pub(super) fn take(
        &mut self,
        host: &mut Host,
        name: Name,
        sample: Sample,
        dating: Dating,
    ) -> Result {
        self.log_settings();
        let admitted = self.model.admit(host, &mut self.shared, name, sample);
        if let Ok(Some(id)) = admitted {
            if self.shared.silence.is_watched()
                || self.shared.has_exclusions()
                || self.shared.has_open_gaps
            {
                self.judge_with_care(host, id, sample, dating);
            } else {
                self.model.judge(host, &mut self.shared, id, sample, dating);
            }
            self.shared.touch(host);
        }
        self.settle(host);
        admitted.map(drop)
    }

    /// Judges a sample of a measure that may be paused, or may have been silent.
    #[inline(never)]
    fn judge_with_care(&mut self, host: &Host, id: Id, sample: Sample, dating: Dating) {
        // NodeBrain's timers can be late.
        if self
            .shared
            .silence
            .next()
            .is_some_and(|due| due <= host.now())
        {
            self.end_silences(host);
        }
        let counted_from = match dating {
            Dating::Stated => self.shared.silence.counted_from(sample.time),
            Dating::Host => Timestamp::MAX,
        };
        self.end_silence_before(id, sample.time, counted_from);
        let standing = |it: &M::Measure| (it.episode(), it.heard().is_some());
        let before = self.shared.measures.get(id).map(standing);
        if let Some((reason, _)) = self.shared.exclusion(id, sample.time) {
            self.shared.held.count_sample(reason);
            self.leave_out(id, reason, sample.time);
            if let Some(measure) = self.shared.measures.get_mut(id) {
                measure.hear(host.now());
            }
        } else if before.is_some_and(|(episode, _)| episode == Episode::NoData) {
            self.judge_after_gap(host, id, sample, dating);
        } else {
            self.model.judge(host, &mut self.shared, id, sample, dating);
        }
        let had_gap = before.is_some_and(|(episode, _)| episode == Episode::NoData);
        if had_gap || self.shared.measures.get(id).map(standing) != before {
            self.shared.watch_silence(id);
        }
    }

    /// The clear has the new sample's figures, and comes before any alert that those raise.
    fn judge_after_gap(&mut self, host: &Host, id: Id, sample: Sample, dating: Dating) {
        let (shared, model) = (&mut self.shared, &mut self.model);
        let earlier = shared.alerts.waiting();
        shared.set_episode(id, Episode::Interrupted);
        model.judge(host, shared, id, sample, dating);
        shared.raise(
            model,
            id,
            Transition::Clear,
            sample.time,
            Some(Reason::DataIsBack),
        );
        shared.alerts.put_last_after(earlier);
        shared.restart_silence(id, host.now());
    }
}
