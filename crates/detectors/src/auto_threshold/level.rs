//! The level at which a periodical curve lies on the next day.
//!
//! The method takes it from the last slots before midnight, which an outage may have filled. So a
//! level that differs from those before it is only one candidate, and the new day's samples choose.

use nb_time::Span;

use super::AutoThresholdOptions;
use super::curve::Point;
use super::days::Days;
use super::options::FEWEST_DAYS;
use crate::stats::median;

/// A level must have filled most of this time to be the first choice.
const LASTING: Span = Span::from_seconds(3 * Span::HOUR.seconds());

/// One that has not must also go on for this long after midnight.
const PROBATION: Span = Span::HOUR;

/// The levels that a day may have, with the likeliest first.
#[derive(Clone, Debug)]
pub(super) struct Levels(Vec<Candidate>);

#[derive(Clone, Copy, Debug)]
struct Candidate {
    level: f64,
    /// How many of the day's slots have been nearest to it, and any head start.
    votes: usize,
}

impl Levels {
    pub(super) fn of(days: &Days, curve: &[Point], options: &AutoThresholdOptions) -> Self {
        let slots_in = |span: Span| (span.millis() / days.gain.millis()) as usize;
        // Filled gaps are left out: they have the level of other days.
        let level = |age: usize, slots: usize| {
            let day = &days.whole[days.whole.len() - 1 - age].values;
            let gaps = day.iter().zip(curve).map(|(value, at)| value - at.median);
            let gaps = gaps.rev().filter(|gap| !gap.is_nan());
            median(&mut gaps.take(slots).collect::<Vec<_>>())
        };
        let latest = level(0, options.k_point);
        let lasting = level(0, options.k_point.max(slots_in(LASTING)));
        let whole_days: [_; FEWEST_DAYS] = std::array::from_fn(|age| level(age, curve.len()));
        let usual = median(&mut { whole_days });

        let deviation = median(&mut Vec::from_iter(curve.iter().map(|at| at.deviation)));
        let differs = |a: f64, b: f64| (a - b).abs() > options.n_p * deviation / 2.0;
        let candidate = |level, votes| Candidate { level, votes };
        let mut all = Vec::new();
        if differs(latest, lasting) {
            all.push(candidate(lasting, slots_in(PROBATION)));
        }
        all.push(candidate(latest, 0));
        if all.iter().all(|other| differs(usual, other.level)) {
            all.push(candidate(usual, 0));
        }
        Self(all)
    }

    /// Counts a slot that lay at `level`.
    #[inline]
    pub(super) fn vote(&mut self, level: f64) {
        let distance = |candidate: &Candidate| (candidate.level - level).abs();
        let nearest = (self.0.iter_mut()).min_by(|a, b| distance(a).total_cmp(&distance(b)));
        if let Some(nearest) = nearest {
            nearest.votes += 1;
        }
    }

    /// The level with the most votes, or the likeliest of those.
    #[inline]
    pub(super) fn chosen(&self) -> f64 {
        let leader = self.0.iter().rev().max_by_key(|candidate| candidate.votes);
        leader.map_or(0.0, |leader| leader.level)
    }
}
