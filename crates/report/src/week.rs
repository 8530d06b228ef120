//! What a node expects in each hour of the week.

use nb_time::Timestamp;

const HOURS: usize = 7 * 24;
/// The epoch fell on a Thursday.
const EPOCH_HOUR: i64 = 3 * 24;

/// The latest expected value of each hour from Monday 00:00, or NaN where there was none.
#[derive(Debug)]
pub(crate) struct Week(Box<[f64; HOURS]>);

impl Default for Week {
    fn default() -> Self {
        Self(Box::new([f64::NAN; HOURS]))
    }
}

impl Week {
    pub(crate) fn note(&mut self, wall_clock: Timestamp, expected: f64) {
        let hour = wall_clock.seconds().div_euclid(3_600) + EPOCH_HOUR;
        self.0[hour.rem_euclid(HOURS as i64) as usize] = expected;
    }

    /// The hours, unless nothing has been learned.
    pub(crate) fn hours(&self) -> Option<&[f64]> {
        let learned = self.0.iter().any(|expected| expected.is_finite());
        learned.then_some(&self.0[..])
    }
}
