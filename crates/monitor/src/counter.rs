//! The rate of a counter.

use nb_time::Timestamp;

/// A counter's last reading, and its rate up to then.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Counter {
    time: Timestamp,
    count: f64,
    /// The increase a second, if the last reading offered gave one.
    pub(crate) rate: Option<f64>,
}

impl Counter {
    pub(crate) fn new(time: Timestamp, count: f64) -> Self {
        let rate = None;
        Self { time, count, rate }
    }

    /// A count that falls has been reset, and has risen from zero since. A reading that is no later
    /// than the last is ignored, since it would look like a reset.
    pub(crate) fn read(&mut self, time: Timestamp, count: f64) {
        if time <= self.time || !count.is_finite() {
            self.rate = None;
            return;
        }
        let start = if count < self.count { 0.0 } else { self.count };
        let rate = (count - start) / (time - self.time).seconds_f64();
        *self = Self::new(time, count);
        self.rate = rate.is_finite().then_some(rate);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn resets_and_late_readings_give_no_spike() {
        let mut counter = Counter::new(Timestamp::from_seconds(0), 1_000.0);
        let readings = [
            (10, 1_100.0),
            (5, 1_050.0),
            (10, 1_100.0),
            (20, 1_200.0),
            (30, 80.0),
        ];
        let rates = readings.map(|(seconds, count)| {
            counter.read(Timestamp::from_seconds(seconds), count);
            counter.rate
        });
        assert_eq!(rates, [Some(10.0), None, None, Some(10.0), Some(8.0)]);
    }
}
