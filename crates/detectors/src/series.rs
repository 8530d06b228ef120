//! One measure on its way through a detector.

use nb_time::{Span, Timestamp};
use serde::{Deserialize, Serialize};

use crate::episode::{Episode, Hold, Policy};
use crate::{Detector, Inconsistent, Restored, Sample, Status, Verdict, WarmUp};

/// A step in time beyond this may be a mistyped date.
const LEAP: Span = Span::from_seconds(4 * Span::WEEK.seconds());

/// How many samples after a leap prove that it was real.
const PROOF: u8 = 64;

/// One measure: what a detector has learned about it, and whether it is firing. Serde can save it.
///
/// A mistyped date does no lasting harm. When time leaps more than four weeks ahead, what was
/// learned before is kept aside for the next 64 samples, and is put back if time returns.
#[derive(Debug, Serialize, Deserialize)]
#[serde(bound = "")]
pub struct Series<D: Detector> {
    state: D::State,
    last: Option<Sample>,
    verdict: Verdict<D::Detail>,
    episode: Episode,
    /// Samples learned since the start or the last leap, up to [`PROOF`].
    run: u8,
    before_leap: Option<Box<(D::State, Sample)>>,
    /// Whether the one sample so far has been followed by one from long before it.
    #[serde(skip)]
    is_first_in_doubt: bool,
}

/// What a sample changed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Outcome {
    /// The alert that it calls for.
    pub event: Option<Event>,
    /// It showed that the latest samples were misdated. They reached this time, and are forgotten.
    pub misdated: Option<Timestamp>,
}

/// The start or end of an episode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// The measure has stopped being normal.
    Fire,
    /// The measure is normal again.
    Clear,
}

/// Why a sample was not learned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Refusal {
    /// It is older than the last sample, which was at this time.
    #[error("it is late: the measure has reached {0}")]
    Late(Timestamp),
    /// Its value is NaN or infinite, or its time is outside the years 1 to 9999.
    #[error("it is not finite")]
    NotFinite,
}

impl<D: Detector> Default for Series<D> {
    fn default() -> Self {
        Self {
            state: D::State::default(),
            last: None,
            verdict: Verdict::default(),
            episode: Episode::Normal,
            run: 0,
            before_leap: None,
            is_first_in_doubt: false,
        }
    }
}

impl<D: Detector> Series<D> {
    /// Judges and learns a sample. Samples may share a time.
    #[inline]
    pub fn push(&mut self, detector: &D, sample: Sample) -> Result<Outcome, Refusal> {
        Ok(self.push_under(&Policy::default(), detector, sample)?.0)
    }

    /// As [`Self::push`], with only the episodes that `policy` allows. It also says why one did not
    /// open.
    #[inline]
    pub fn push_under(
        &mut self,
        policy: &Policy,
        detector: &D,
        sample: Sample,
    ) -> Result<(Outcome, Option<Hold>), Refusal> {
        let value = sample.value.clamp(-Sample::LARGEST, Sample::LARGEST);
        let bounded = Sample { value, ..sample };
        if !(sample.value.is_finite() && bounded.is_sound()) {
            return Err(Refusal::NotFinite);
        }
        let misdated = match self.last {
            Some(last) if sample.time < last.time => Some(self.go_back(last.time, sample.time)?),
            _ => None,
        };
        if let Some(last) = self.last.filter(|last| sample.time - last.time > LEAP) {
            self.note_leap(last);
        }
        if self.run < PROOF {
            self.run += 1;
        } else if self.before_leap.is_some() {
            self.before_leap = None;
        }
        self.last = Some(sample);
        let was_open = self.episode.is_open();
        self.verdict = detector.observe(&mut self.state, bounded, was_open);
        let would_open = !was_open && self.verdict.status == Status::Anomalous;
        let outlier =
            |verdict: &_| Some((value, detector.outlying_side(&self.state, verdict, value)?));
        let step = policy.follow(&mut self.episode, &mut self.verdict, sample.time, outlier);
        if would_open && step.event.is_none() {
            detector.withhold(&mut self.state);
        }
        let event = step.event;
        Ok((Outcome { event, misdated }, step.hold))
    }

    #[cold]
    fn note_leap(&mut self, last: Sample) {
        // Of two leaps in a row, the first has more to lose.
        if self.before_leap.is_none() || self.run > 1 {
            self.before_leap = Some(Box::new((self.state.clone(), last)));
            self.run = 0;
        }
    }

    /// Forgets the samples up to `reached` if one at `time` shows that they were misdated.
    #[cold]
    fn go_back(&mut self, reached: Timestamp, time: Timestamp) -> Result<Timestamp, Refusal> {
        let resumes = |from: Timestamp| from <= time && time - from < reached - time;
        if let Some(before) = self.before_leap.take_if(|before| resumes(before.1.time)) {
            (self.state, self.last) = (before.0, Some(before.1));
            self.run = PROOF;
        } else if self.run == 1 && self.before_leap.is_none() && reached - time > LEAP {
            // Either the very first sample is misdated or this one is. The next one decides.
            self.is_first_in_doubt = !self.is_first_in_doubt;
            if self.is_first_in_doubt {
                return Err(Refusal::Late(reached));
            }
            (self.state, self.last) = Default::default();
            self.run = 0;
        } else {
            return Err(Refusal::Late(reached));
        }
        Ok(reached)
    }

    /// When the open episode ends if no sample comes. See [`Detector::resolve_after`].
    #[inline]
    pub fn resolves_at(&self, detector: &D) -> Option<Timestamp> {
        let last = self.last.filter(|_| self.episode == Episode::Firing)?;
        Some(last.time + detector.resolve_after()?)
    }

    /// Ends the open episode without a sample, and says whether there was one.
    pub fn resolve(&mut self) -> bool {
        std::mem::take(&mut self.episode).is_open()
    }

    /// Where the measure stands.
    pub fn episode(&self) -> Episode {
        self.episode
    }

    /// Moves the episode on without a sample, as a timer does.
    pub fn set_episode(&mut self, episode: Episode) {
        self.episode = episode;
    }

    /// Checks a deserialized series, and fits it to `detector`. Call this before anything else.
    pub fn restore(&mut self, detector: &D) -> Result<Restored, Inconsistent> {
        let Some(last) = self.last else {
            *self = Self::default();
            return Ok(Restored::Whole);
        };
        let restore = |state: &mut D::State, last: Sample| {
            let sound = last.value.is_finite() && Sample::new(last.time, 0.0).is_sound();
            Inconsistent::unless(sound, "the last sample is not finite")?;
            detector.restore(state, last.time)
        };
        if let Some((state, last)) = self.before_leap.as_deref_mut() {
            restore(state, *last)?;
        }
        let restored = restore(&mut self.state, last)?;
        if restored != Restored::Whole {
            self.verdict = Verdict::undecided(last.value);
        }
        Ok(restored)
    }

    /// The last sample that was learned.
    pub fn last(&self) -> Option<Sample> {
        self.last
    }

    /// The verdict on the last sample.
    pub fn verdict(&self) -> &Verdict<D::Detail> {
        &self.verdict
    }

    /// Whether the measure is in an episode or its last sample was abnormal, if that can be said.
    pub fn firing(&self) -> Option<bool> {
        match self.verdict.status {
            _ if self.episode.is_open() => Some(true),
            Status::Undecided => None,
            // An anomalous sample outside an episode is one whose episode is pending or resolved.
            Status::Normal | Status::Anomalous => Some(false),
            Status::HeldBack | Status::Flagged => Some(true),
        }
    }

    /// Whether the last sample was left undecided.
    pub fn is_warming_up(&self) -> bool {
        self.last.is_some() && self.verdict.status == Status::Undecided
    }

    /// Why the last sample was left undecided, if it was. This may read the whole history.
    pub fn warm_up(&self, detector: &D) -> Option<WarmUp> {
        let last = self.last.filter(|_| self.is_warming_up())?;
        Some(detector.warm_up(&self.state, last.time))
    }

    /// What the detector has learned.
    pub fn state(&self) -> &D::State {
        &self.state
    }

    /// What the detector has learned, for its own methods to change.
    pub fn state_mut(&mut self) -> &mut D::State {
        &mut self.state
    }
}
