//! Spares a flood of old samples, such as learned history, the cost of rows that would be thinned away.

use nb_time::Timestamp;

/// How many rows may be made of old samples at once, and then in each second. A short recording is
/// thus shown whole, whatever its dates.
const BURST: i64 = 200_000;
const ROWS_PER_SECOND: i64 = 2_000;

pub(super) struct Backlog {
    rows_left: i64,
    /// The machine's time when they were last added to, in seconds.
    refilled: i64,
}

impl Backlog {
    pub(super) fn new() -> Self {
        Self {
            rows_left: BURST,
            refilled: 0,
        }
    }

    /// Whether the samples after one at `time` should be left out. Its track keeps every sample of
    /// the last `reach` seconds before `now`.
    pub(super) fn is_flood(&mut self, time: Timestamp, reach: f64, now: Timestamp) -> bool {
        if now.seconds_f64() - time.seconds_f64() <= reach {
            return false;
        }
        let seconds = now.seconds() - std::mem::replace(&mut self.refilled, now.seconds());
        self.rows_left = (self.rows_left + seconds.max(0) * ROWS_PER_SECOND).min(BURST);
        let is_spent = self.rows_left == 0;
        self.rows_left -= i64::from(!is_spent);
        is_spent
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_old_samples_beyond_the_allowance_are_a_flood() {
        let mut backlog = Backlog::new();
        let mut rows = |time, now| {
            let [time, now] = [time, now].map(Timestamp::from_seconds);
            (0..2 * BURST)
                .filter(|_| !backlog.is_flood(time, 60.0, now))
                .count() as i64
        };
        assert_eq!(rows(0, 1_000), BURST);
        assert_eq!(rows(0, 1_002), 2 * ROWS_PER_SECOND);
        assert_eq!(rows(950, 1_002), 2 * BURST);
    }
}
