//! When episodes began and ended, over all measures.

use std::collections::BTreeMap;

use serde::{Serialize, Serializer};

use crate::Episode;

/// Beyond this many distinct times, they are rounded more coarsely.
const MOST_TIMES: usize = 20_000;
/// Each divides the next, in seconds. After the last they double.
const STEPS: [i64; 8] = [5, 15, 60, 300, 900, 3_600, 21_600, 86_400];

/// Counts any number of episodes in bounded memory.
#[derive(Clone, Debug)]
pub struct Timeline {
    /// How many began and how many ended, by the second at which a step starts.
    changes: BTreeMap<i64, [u64; 2]>,
    step: i64,
}

impl Default for Timeline {
    fn default() -> Self {
        Self {
            changes: BTreeMap::new(),
            step: 1,
        }
    }
}

impl Timeline {
    /// Counts an episode's start, and its end if it has one.
    pub fn add(&mut self, episode: &Episode) {
        self.count(episode.start.seconds(), [1, 0]);
        if let Some(end) = episode.end {
            self.count(end.seconds(), [0, 1]);
        }
        while self.changes.len() > MOST_TIMES {
            let next = STEPS.into_iter().find(|&step| step > self.step);
            self.step = next.unwrap_or(self.step * 2);
            for (second, counts) in std::mem::take(&mut self.changes) {
                self.count(second, counts);
            }
        }
    }

    fn count(&mut self, second: i64, [began, ended]: [u64; 2]) {
        let start = second - second.rem_euclid(self.step);
        let counts = self.changes.entry(start).or_default();
        *counts = [counts[0] + began, counts[1] + ended];
    }
}

/// A list of `[milliseconds, began, ended]`.
impl Serialize for Timeline {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let changes = self.changes.iter();
        out.collect_seq(changes.map(|(second, [began, ended])| (second * 1_000, began, ended)))
    }
}

#[cfg(test)]
mod tests {
    use nb_time::Timestamp;

    use super::*;

    #[test]
    fn coarser_steps_lose_no_episode() {
        let mut timeline = Timeline::default();
        for second in -25_000..25_000 {
            timeline.add(&Episode::open(
                "w",
                Timestamp::from_seconds(second),
                "",
                None,
            ));
        }
        assert_eq!(timeline.changes.len(), 10_000);
        assert!(timeline.changes.values().all(|&counts| counts == [5, 0]));
    }
}
