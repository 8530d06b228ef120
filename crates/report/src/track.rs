//! A series of any length in bounded memory.

use std::collections::VecDeque;

use nb_time::Span;

use crate::Point;

/// How many rows are kept unthinned on each side of an alert.
const CLOSE_UP: usize = 24;

/// The lowest and the highest of a run of rows.
#[derive(Clone, Copy, Debug)]
struct Bucket {
    low: Point,
    high: Point,
}

impl Bucket {
    fn absorb(&mut self, later: Self) {
        if later.low.value < self.low.value {
            self.low = later.low;
        }
        // Ties go to the later row, so that a bucket of two equal rows keeps both.
        if later.high.value >= self.high.value {
            self.high = later.high;
        }
    }
}

/// Rows in buckets of equal count, which doubles whenever the buckets run out.
#[derive(Debug, Default)]
pub(crate) struct Track {
    rows: u64,
    /// A bucket holds two to this power rows.
    halvings: u32,
    buckets: Vec<Bucket>,
    recent: VecDeque<Point>,
    close_ups: Vec<Point>,
    still_to_keep: usize,
}

impl Track {
    pub(crate) fn push(&mut self, point: Point, most_buckets: usize) {
        if self.rows >> self.halvings >= most_buckets as u64 {
            self.halve();
        }
        let alone = Bucket {
            low: point,
            high: point,
        };
        match self.buckets.get_mut((self.rows >> self.halvings) as usize) {
            Some(open) => open.absorb(alone),
            None => self.buckets.push(alone),
        }
        self.rows += 1;

        if self.still_to_keep > 0 {
            self.still_to_keep -= 1;
            self.close_ups.push(point);
        } else {
            if self.recent.len() == CLOSE_UP {
                self.recent.pop_front();
            }
            self.recent.push_back(point);
        }
    }

    /// Exempts the latest rows, and the next ones, from thinning.
    pub(crate) fn keep_close_up(&mut self) {
        self.close_ups.extend(self.recent.drain(..));
        self.still_to_keep = CLOSE_UP;
    }

    pub(crate) fn shrink_to(&mut self, most_buckets: usize) {
        while self.buckets.len() > most_buckets {
            self.halve();
        }
        self.buckets.shrink_to(most_buckets);
    }

    pub(crate) fn rows(&self) -> u64 {
        self.rows
    }

    pub(crate) fn last(&self) -> Option<Point> {
        self.recent.back().or(self.close_ups.last()).copied()
    }

    /// Two of its [`points`](Self::points) that are further apart have a gap in the data between them.
    pub(crate) fn longest_step(&self, points: &[Point]) -> Span {
        let length =
            (points.first().zip(points.last())).map_or(0, |(a, b)| (b.time - a.time).millis());
        let spacing = length / self.rows.max(2).cast_signed() + 1;
        Span::from_millis(spacing * (8 + (2 << self.halvings)))
    }

    /// The rows that were kept, in order of time.
    pub(crate) fn points(&self) -> Vec<Point> {
        let extremes = self.buckets.iter().flat_map(|b| [&b.low, &b.high]);
        let kept = extremes.chain(&self.close_ups).chain(&self.recent);
        let mut points: Vec<Point> = kept.copied().collect();
        points.sort_by(|a, b| a.time.cmp(&b.time).then(a.value.total_cmp(&b.value)));
        points.dedup_by_key(|point| (point.time, point.value));
        points
    }

    fn halve(&mut self) {
        let merged = self.buckets.chunks(2).map(|pair| {
            let mut bucket = pair[0];
            bucket.absorb(pair[pair.len() - 1]);
            bucket
        });
        self.buckets = merged.collect();
        self.halvings += 1;
    }
}

#[cfg(test)]
mod tests {
    use nb_time::Timestamp;

    use super::*;
    use crate::Band;

    fn point(row: i64, value: f64) -> Point {
        Point::new(Timestamp::from_seconds(row), value, Band::default())
    }

    fn times(track: &Track) -> Vec<i64> {
        track.points().iter().map(|p| p.time.seconds()).collect()
    }

    #[test]
    fn a_short_series_is_kept_whole() {
        let mut track = Track::default();
        (0..128).for_each(|row| track.push(point(row, (row % 3) as f64), 64));
        assert_eq!(times(&track), Vec::from_iter(0..128));
    }

    #[test]
    fn spikes_dips_and_the_rows_around_an_alert_survive_thinning() {
        let mut track = Track::default();
        for row in 0..100_000 {
            let value = match row {
                12_345 => 99.0,
                12_346 => -99.0,
                _ => (row % 7) as f64,
            };
            track.push(point(row, value), 64);
            if row == 70_000 {
                track.keep_close_up();
            }
        }
        track.shrink_to(16);
        let kept = times(&track);
        assert!(kept.len() <= 2 * 16 + 3 * CLOSE_UP, "{}", kept.len());
        for row in [12_345, 12_346, 99_999].into_iter().chain(69_980..70_020) {
            assert!(kept.contains(&row), "row {row} is gone");
        }
    }
}
