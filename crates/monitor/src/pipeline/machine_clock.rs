//! The machine's time, without the steps that its wall clock sometimes takes.

use std::time::{Instant, SystemTime};

use nb_time::{Span, Timestamp};

/// A smaller step is simply followed.
const LARGE_STEP: Span = Span::MINUTE;
/// A step that lasts this long was a correction.
const PROOF: Span = Span::from_seconds(10 * 60);

/// A reading of the machine's two clocks. The pipeline reads none itself.
#[derive(Clone, Copy, Debug)]
pub struct Now {
    wall: Timestamp,
    steady: Instant,
}

impl Now {
    /// Reads both.
    pub fn read() -> Self {
        Self {
            wall: SystemTime::now().into(),
            steady: Instant::now(),
        }
    }
}

/// A step of the wall clock that has not lasted long enough to be accepted.
struct Step {
    size: Span,
    /// When it began, or when a sample last showed it to be wrong.
    doubted: Timestamp,
    /// Whether any sender's clock has stayed as it was.
    has_unmoved_senders: bool,
}

/// A step that has been accepted.
#[derive(Debug, PartialEq)]
pub(super) struct Correction {
    pub(super) size: Span,
    /// Whether the samples' times have moved with it.
    pub(super) moves_samples: bool,
}

pub(super) struct MachineClock {
    origin: Instant,
    /// The time that is believed to have been at `origin`.
    start: Timestamp,
    step: Option<Step>,
}

impl MachineClock {
    pub(super) fn new(now: Now) -> Self {
        Self {
            origin: now.steady,
            start: now.wall,
            step: None,
        }
    }

    /// The time that is believed.
    pub(super) fn read(&mut self, now: Now) -> Timestamp {
        let elapsed = now.steady.saturating_duration_since(self.origin);
        let elapsed = Span::from_millis(elapsed.as_millis() as i64);
        let time = self.start + elapsed;
        let size = now.wall - time;
        if !is_large(size) {
            (self.start, self.step) = (now.wall - elapsed, None);
            return now.wall;
        }
        if self
            .step
            .as_ref()
            .is_none_or(|step| is_large(size - step.size))
        {
            self.step = Some(Step {
                size,
                doubted: time,
                has_unmoved_senders: false,
            });
        }
        time
    }

    /// How far the wall clock is from the time that is believed, if that is far.
    pub(super) fn step(&self) -> Option<Span> {
        self.step.as_ref().map(|step| step.size)
    }

    /// A sample's time, less any step that its sender's clock has taken with ours. `expected` is
    /// the time that samples now have.
    #[inline]
    pub(super) fn restamp(
        &mut self,
        time: Timestamp,
        expected: Timestamp,
        now: Timestamp,
    ) -> Timestamp {
        let Some(step) = &mut self.step else {
            return time;
        };
        let distance = |time: Timestamp| (time - expected).millis().unsigned_abs();
        if distance(time - step.size) < distance(time) {
            return time - step.size;
        }
        step.has_unmoved_senders = true;
        // To accept the step would put this sample in the future.
        if time - (now + step.size) > LARGE_STEP {
            step.doubted = now;
        }
        time
    }

    /// Accepts a step that has lasted.
    pub(super) fn take_correction(&mut self, now: Timestamp) -> Option<Correction> {
        let step = self.step.take_if(|step| now - step.doubted >= PROOF)?;
        self.start = self.start + step.size;
        Some(Correction {
            size: step.size,
            moves_samples: !step.has_unmoved_senders,
        })
    }
}

fn is_large(step: Span) -> bool {
    !(-LARGE_STEP..=LARGE_STEP).contains(&step)
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    const START: Timestamp = Timestamp::from_seconds(1_800_000_000);

    /// Runs for an hour with the wall clock `step` off, and a sender whose clock is `sender` off.
    fn corrections(step: Span, sender: Span) -> Vec<(i64, Correction)> {
        let origin = Instant::now();
        let at = |minute: i64, step| Now {
            wall: START + Span::MINUTE * minute + step,
            steady: origin + Duration::from_secs(60 * minute.unsigned_abs()),
        };
        let (mut clock, mut found) = (MachineClock::new(at(0, Span::ZERO)), Vec::new());
        for minute in 1..60 {
            let (now, time) = (clock.read(at(minute, step)), START + Span::MINUTE * minute);
            if found.is_empty() {
                assert_eq!((now, clock.restamp(time + sender, now, now)), (time, time));
            }
            found.extend(clock.take_correction(now).map(|it| (minute, it)));
        }
        found
    }

    #[test]
    fn a_step_is_believed_after_ten_minutes_unless_samples_disprove_it() {
        let (ahead, back) = (Span::HOUR, -Span::HOUR);
        let once = |size, moves_samples| {
            [(
                11,
                Correction {
                    size,
                    moves_samples,
                },
            )]
        };
        assert_eq!(corrections(ahead, ahead), once(ahead, true));
        assert_eq!(corrections(back, back), once(back, true));
        assert_eq!(corrections(ahead, Span::ZERO), once(ahead, false));
        assert_eq!(corrections(back, Span::ZERO), []);
    }
}
