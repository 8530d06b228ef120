//! The rate of a counter, and how a counter that is taken as a plain value shows itself.

use nb_time::Timestamp;

const WRAP: f64 = (1_u64 << 32) as f64;
/// A fall is a reset or a wrap only if that gives a rate of at most this many times the recent peak.
const PLAUSIBLE: f64 = 4.0;

/// A counter's last reading, and its rate up to then.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Counter {
    time: Timestamp,
    count: f64,
    /// The increase a second, if the last reading offered gave one.
    pub(crate) rate: Option<f64>,
    /// The highest recent rate.
    peak: Option<f64>,
    /// The last reading was a little below `count`, and was passed over.
    has_dipped: bool,
}

impl Counter {
    pub(crate) fn new(time: Timestamp, count: f64) -> Self {
        Self {
            time,
            count,
            rate: None,
            peak: None,
            has_dipped: false,
        }
    }

    /// A reading that is no later than the last is ignored, since it would look like a reset.
    pub(crate) fn read(&mut self, time: Timestamp, count: f64) {
        self.rate = None;
        if time <= self.time || !count.is_finite() {
            return;
        }
        let seconds = (time - self.time).seconds_f64();
        let rate = match count < self.count {
            true => self.rate_after_fall(count, seconds),
            false => Some((count - self.count) / seconds),
        };
        // One low reading may be a slip, after which the count goes on from where it was.
        self.has_dipped = rate.is_none() && !self.has_dipped && count > self.count / 2.0;
        if !self.has_dipped {
            (self.time, self.count) = (time, count);
        }
        if let Some(rate) = rate.filter(|rate| rate.is_finite()) {
            self.peak = Some(self.peak.map_or(rate, |peak| rate.max(peak * 0.9)));
            self.rate = Some(rate);
        }
    }

    /// The counter has wrapped at 32 bits, or has been reset to zero, or neither fits.
    fn rate_after_fall(&self, count: f64, seconds: f64) -> Option<f64> {
        let could_wrap = (WRAP / 2.0..WRAP).contains(&self.count);
        let wrapped = could_wrap.then(|| (WRAP - self.count + count) / seconds);
        let reset = (0.0..=self.count / 2.0)
            .contains(&count)
            .then(|| count / seconds);
        let Some(peak) = self.peak else {
            return reset.filter(|_| !could_wrap && count <= self.count / 10.0);
        };
        wrapped
            .into_iter()
            .chain(reset)
            .find(|&rate| rate <= PLAUSIBLE * peak)
    }
}

/// Watches a series' first values for the steady climb of a counter.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct CounterDetector {
    last: f64,
    samples: u8,
    rises: u8,
    /// Whether it is known to be a counter, or not to be one.
    is_settled: bool,
}

impl CounterDetector {
    /// A counter's name tells as much as a long climb does.
    const SUFFIXES: [&str; 4] = ["_total", "_count", "_sum", "_bucket"];
    const NAMED_RISES: u8 = 3;
    const SAMPLES: u8 = 200;
    /// This many are enough if there will be no more.
    const FEWEST_SAMPLES: u8 = 20;

    #[inline]
    pub(crate) fn is_settled(&self) -> bool {
        self.is_settled
    }

    /// True, once, when the values so far show a counter.
    #[cold]
    pub(crate) fn observe(&mut self, name: &str, value: f64) -> bool {
        let is_named = Self::SUFFIXES.iter().any(|suffix| name.ends_with(suffix));
        let could_count = value >= self.last && (is_named || value.fract() == 0.0);
        self.rises += u8::from(self.samples > 0 && value > self.last);
        (self.last, self.samples) = (value, self.samples + 1);
        let is_counter = could_count
            && match is_named {
                true => self.rises >= Self::NAMED_RISES,
                false => self.samples == Self::SAMPLES && self.has_climbed(),
            };
        self.is_settled = is_counter || !could_count || self.samples == Self::SAMPLES;
        is_counter
    }

    fn has_climbed(&self) -> bool {
        self.samples >= Self::FEWEST_SAMPLES && self.rises >= self.samples / 4 * 3
    }

    /// Whether it has climbed for all of data that has now ended.
    pub(crate) fn has_climbed_throughout(&self) -> bool {
        !self.is_settled && self.has_climbed()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rates<const N: usize>(first: f64, readings: [(i64, f64); N]) -> [Option<f64>; N] {
        let mut counter = Counter::new(Timestamp::from_seconds(0), first);
        readings.map(|(seconds, count)| {
            counter.read(Timestamp::from_seconds(seconds), count);
            counter.rate
        })
    }

    #[test]
    fn resets_and_late_readings_give_no_spike() {
        let readings = [
            (10, 1_100.0),
            (5, 1_050.0),
            (10, 1_100.0),
            (20, 1_200.0),
            (30, 80.0),
        ];
        assert_eq!(
            rates(1_000.0, readings),
            [Some(10.0), None, None, Some(10.0), Some(8.0)]
        );
    }

    #[test]
    fn a_wrap_at_32_bits_keeps_the_rate() {
        let readings = [(10, WRAP - 300.0), (20, 700.0), (30, 1_700.0)];
        assert_eq!(rates(WRAP - 1_300.0, readings), [Some(100.0); 3]);
        assert_eq!(
            rates(WRAP - 300.0, [(10, 700.0), (20, 1_700.0)]),
            [None, Some(100.0)]
        );
    }

    #[test]
    fn a_fall_that_is_no_reset_gives_no_rate() {
        let slip = [(10, 1e6 + 100.0), (20, 1e6 + 99.0), (30, 1e6 + 300.0)];
        assert_eq!(rates(1e6, slip), [Some(10.0), None, Some(10.0)]);
        let lasting = [
            (10, 1e6 + 100.0),
            (20, 9e5),
            (30, 9e5 + 100.0),
            (40, 9e5 + 200.0),
        ];
        assert_eq!(rates(1e6, lasting), [Some(10.0), None, None, Some(10.0)]);
        let deep = [(10, 1e6 + 100.0), (20, 3e5), (30, 3e5 + 100.0)];
        assert_eq!(rates(1e6, deep), [Some(10.0), None, Some(10.0)]);
    }
}
