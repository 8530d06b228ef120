//! Takes one sample through a node.

use nb_abi::{Host, Result, Transition};
use nb_detectors::Sample;
use nb_detectors::episode::Episode;
use nb_time::Timestamp;

use super::{MeasureState, Model, Name, NodeAdapter, Reason, TimeSource};
use crate::common::{Id, SampleKeys};

impl<M: Model> NodeAdapter<M> {
    /// Takes a sample from `nodebrain-lite`. With a bookmark, its keys need not be read.
    #[inline]
    pub(super) fn take_given(&mut self, host: &mut Host, given: &mut nb_abi::Sample) -> Result {
        let sample = Sample::new(given.time(), given.value());
        self.log_settings();
        match self.shared.measures.at_bookmark(given.bookmark()) {
            Some(id) if self.model.admit_known(&self.shared, id, sample) => {
                self.judge(host, id, sample, TimeSource::Host);
                self.settle(host);
                Ok(())
            }
            _ => self.take_and_bookmark(host, given),
        }
    }

    #[inline(never)]
    fn take_and_bookmark(&mut self, host: &mut Host, given: &mut nb_abi::Sample) -> Result {
        let sample = Sample::new(given.time(), given.value());
        let mut keys = SampleKeys::new();
        given.keys().for_each(|key| keys.push(key.into()));
        if let Some(id) = self.take(host, Name::Keys(&keys), sample, TimeSource::Host)? {
            given.set_bookmark(self.shared.measures.bookmark(id));
        }
        Ok(())
    }

    /// Returns the measure that took the sample, if any did.
    #[inline]
    pub(super) fn take(
        &mut self,
        host: &mut Host,
        name: Name,
        sample: Sample,
        dating: TimeSource,
    ) -> Result<Option<Id>> {
        self.log_settings();
        let admitted = self.model.admit(host, &mut self.shared, name, sample);
        if let Ok(Some(id)) = admitted {
            self.judge(host, id, sample, dating);
        }
        self.settle(host);
        admitted
    }

    #[inline(always)]
    fn judge(&mut self, host: &Host, id: Id, sample: Sample, dating: TimeSource) {
        let shared = &mut self.shared;
        if shared.silence.is_watched() || shared.has_exclusions() || shared.has_open_gaps {
            self.judge_with_gaps(host, id, sample, dating);
        } else {
            self.model.judge(host, shared, id, sample, dating);
        }
        self.shared.touch(host);
    }

    /// Judges a sample of a measure that may be paused, or may have been silent.
    #[inline(never)]
    fn judge_with_gaps(&mut self, host: &Host, id: Id, sample: Sample, dating: TimeSource) {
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
            TimeSource::Stated => self.shared.silence.counted_from(sample.time),
            TimeSource::Host => Timestamp::MAX,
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
    fn judge_after_gap(&mut self, host: &Host, id: Id, sample: Sample, dating: TimeSource) {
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
