//! Decides when each sample is judged, and how far the rules' clock has come.
//!
//! A replay takes samples in the order of their times. Between two timers, the order of different
//! series changes nothing, so a live sample is judged at once. Only one that would set off a timer
//! waits, until the samples from before that timer have had their chance to arrive.

use std::collections::BTreeMap;

use nb_time::{Span, Timestamp};

/// Bounds the memory of waiting samples. Beyond it, timers run early.
const MAX_HELD: usize = 1_000_000;

pub(super) struct Sequencer<T> {
    lateness: Span,
    /// By the time to which each moves the clock, then by arrival. Each has the machine's time
    /// from which it may set off a timer.
    held: BTreeMap<(Timestamp, u64), (Timestamp, T)>,
    serial: u64,
    /// The furthest that a sample has moved the clock.
    newest: Timestamp,
    /// How old that sample was when it arrived: little for a live feed, years for a recorded one.
    lag: Span,
}

impl<T> Sequencer<T> {
    pub(super) fn new(lateness: Span) -> Self {
        Self {
            lateness,
            held: BTreeMap::new(),
            serial: 0,
            newest: Timestamp::MIN,
            lag: Span::ZERO,
        }
    }

    /// The time to which a sample moves the clock. A sender whose own clock is fast cannot drag it.
    pub(super) fn due(&mut self, time: Timestamp, now: Timestamp, clock: Timestamp) -> Timestamp {
        let due = time.min(now + self.lateness);
        if due > self.newest && due >= clock {
            self.newest = due;
            self.lag = Span::ZERO.max(now - due);
        }
        due
    }

    /// Where the clock stands without samples: it runs on from the newest one, in real time.
    pub(super) fn quiet_clock(&self, now: Timestamp) -> Timestamp {
        now - self.lag - self.lateness
    }

    /// Has the clock run on from `time`, at which the rules have just started.
    pub(super) fn start_at(&mut self, time: Timestamp, now: Timestamp) {
        self.newest = (self.held.last_key_value()).map_or(time, |(&(due, _), _)| due.max(time));
        self.lag = Span::ZERO.max(now - self.newest);
    }

    /// The machine's clock has been set, and the samples' may have moved with it.
    pub(super) fn follow_step(&mut self, size: Span, moves_samples: bool) {
        match moves_samples {
            true => self.newest = self.newest + size,
            false => self.lag = Span::ZERO.max(self.lag + size),
        }
    }

    /// Whether a sample can be judged without going through [`Self::hold`].
    #[inline]
    pub(super) fn is_free(
        &self,
        due: Timestamp,
        ready_at: Timestamp,
        now: Timestamp,
        timer: Option<Timestamp>,
    ) -> bool {
        self.first().is_none_or(|first| due < first) && is_ready(due, ready_at, now, timer)
    }

    pub(super) fn hold(&mut self, due: Timestamp, ready_at: Timestamp, sample: T) {
        self.serial += 1;
        self.held.insert((due, self.serial), (ready_at, sample));
    }

    /// The time to which the next sample moves the clock.
    #[inline]
    pub(super) fn first(&self) -> Option<Timestamp> {
        self.held.first_key_value().map(|(&(due, _), _)| due)
    }

    /// The next sample that need not wait for `timer`, the next one that the rules have set.
    pub(super) fn release(
        &mut self,
        now: Timestamp,
        timer: Option<Timestamp>,
    ) -> Option<(Timestamp, T)> {
        let (&(due, _), &(ready_at, _)) = self.held.first_key_value()?;
        if !is_ready(due, ready_at, now, timer) && !self.is_overfull() {
            return None;
        }
        self.held.pop_first().map(|(_, (_, sample))| (due, sample))
    }

    pub(super) fn len(&self) -> usize {
        self.held.len()
    }

    pub(super) fn is_overfull(&self) -> bool {
        self.len() > MAX_HELD
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &T> {
        self.held.values().map(|(_, sample)| sample)
    }
}

#[inline]
fn is_ready(due: Timestamp, ready_at: Timestamp, now: Timestamp, timer: Option<Timestamp>) -> bool {
    timer.is_none_or(|timer| due < timer) || ready_at <= now
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    const LATENESS: i64 = 5;
    const PERIOD: i64 = 20;

    fn at(seconds: i64) -> Timestamp {
        Timestamp::from_seconds(seconds)
    }

    /// Feeds `(arrival, time)` pairs to rules with one periodic timer. For each sample, gives the
    /// period that was open when it was judged, and how long it waited.
    fn judge(samples: &[(i64, i64)]) -> Vec<(i64, i64)> {
        let mut sequencer = Sequencer::new(Span::from_seconds(LATENESS));
        let (mut clock, mut judged) = (at(0), vec![(-1, -1); samples.len()]);
        let period = |clock: Timestamp| clock.seconds() / PERIOD;
        for now in 0..200 {
            for (index, &(_, time)) in samples
                .iter()
                .enumerate()
                .filter(|(_, sample)| sample.0 == now)
            {
                let due = sequencer.due(at(time), at(now), clock);
                sequencer.hold(due, due + Span::from_seconds(LATENESS), index);
            }
            loop {
                let timer = at((period(clock) + 1) * PERIOD);
                let Some((due, index)) = sequencer.release(at(now), Some(timer)) else {
                    break;
                };
                clock = clock.max(due);
                judged[index] = (period(clock), now - samples[index].0);
            }
            clock = clock.max(sequencer.quiet_clock(at(now)));
        }
        judged
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 200, rng_seed: RngSeed::Fixed(7), ..Default::default() })]

        #[test]
        fn skewed_samples_land_in_the_period_that_sorting_gives(
            samples in prop::collection::vec((10..150i64, -LATENESS..=LATENESS), 1..60)
        ) {
            let samples: Vec<_> = samples.iter().map(|&(arrival, skew)| (arrival, arrival + skew)).collect();
            for (&(_, time), (period, wait)) in samples.iter().zip(judge(&samples)) {
                prop_assert_eq!(period, time / PERIOD);
                prop_assert!(wait <= 2 * LATENESS);
            }
        }
    }

    #[test]
    fn only_a_sample_past_a_timer_waits() {
        assert_eq!(
            judge(&[(19, 19), (21, 21), (23, 18)]),
            [(0, 0), (1, 5), (0, 0)]
        );
    }

    #[test]
    fn a_fast_clock_ends_no_period_early() {
        assert_eq!(judge(&[(2, 190), (15, 15)]), [(0, 0), (0, 0)]);
    }

    #[test]
    fn after_an_old_sample_the_clock_runs_on_from_its_time() {
        let mut sequencer = Sequencer::<()>::new(Span::from_seconds(LATENESS));
        sequencer.due(at(100), at(9_000), at(100));
        assert_eq!(sequencer.quiet_clock(at(9_060)), at(160 - LATENESS));
    }
}
