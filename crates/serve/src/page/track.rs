//! One node's recent rows of one series, in a fixed number of small points.

use nb_report::{Band, Point};
use nb_time::{Span, Timestamp};

/// A row in 20 bytes. Its figures are relative to the track's base, and NaN where unknown.
#[derive(Clone, Copy)]
struct Packed {
    /// Since 1970.
    second: u32,
    /// The value, the expected value, and the lower and the upper limit.
    figures: [f32; 4],
}

impl Packed {
    /// How far its value lies beyond a limit, or 0.
    fn excess(&self) -> f32 {
        let [value, _, lower, upper] = self.figures;
        (value - upper).max(lower - value).max(0.0)
    }
}

/// The places of the rows that stand for a group. If some are beyond their limits, these are the
/// worst and those at both edges, so that a short spike does not come to look like a long ramp.
fn to_keep(group: &[Packed]) -> [usize; 5] {
    let (is_out, end) = (|it: &Packed| it.excess() > 0.0, group.len() - 1);
    let (Some(first), Some(last)) = (
        group.iter().position(is_out),
        group.iter().rposition(is_out),
    ) else {
        return [end; 5];
    };
    let worst = (first..=last).max_by(|&a, &b| group[a].excess().total_cmp(&group[b].excess()));
    [
        first.saturating_sub(1),
        first,
        worst.unwrap_or(first),
        last,
        last + 1,
    ]
}

/// How many points a track may have, and how many recent ones make one old one.
#[derive(Clone, Copy)]
pub(super) struct TrackCapacity {
    pub(super) points: usize,
    pub(super) thinning: usize,
}

impl TrackCapacity {
    pub(super) const ANY: Self = Self {
        points: usize::MAX,
        thinning: 1,
    };
}

/// About half its points are the latest rows, and the others are a selection of earlier ones.
#[derive(Clone, Default)]
pub(super) struct Track {
    /// Its node's place among the history's names.
    pub(super) node: u32,
    /// How many of the first points have been thinned.
    old: u32,
    /// The first value, for as long as all stay near it, and otherwise 0. An `f32` alone would
    /// flatten the small changes of a large number.
    base: f64,
    points: Vec<Packed>,
}

impl Track {
    pub(super) const POINT_BYTES: usize = size_of::<Packed>();

    pub(super) fn new(node: u32) -> Self {
        Self {
            node,
            ..Self::default()
        }
    }

    pub(super) fn push(&mut self, time: Timestamp, value: f64, band: Band, room: TrackCapacity) {
        if self.points.is_empty() {
            self.base = value;
        } else if self.base != 0.0 && (value - self.base).abs() > self.base.abs() / 2.0 {
            let base = std::mem::take(&mut self.base);
            let figures = self.points.iter_mut().flat_map(|it| &mut it.figures);
            figures.for_each(|figure| *figure = (f64::from(*figure) + base) as f32);
        }
        self.thin_to(room.points - 1, room);
        let length = self.points.len();
        if length == self.points.capacity() {
            (self.points).reserve_exact(length.max(16).min(room.points - length));
        }
        let figures = [Some(value), band.expected, band.lower, band.upper];
        self.points.push(Packed {
            second: time.seconds().clamp(0, u32::MAX.into()) as u32,
            figures: figures.map(|it| it.map_or(f32::NAN, |it| (it - self.base) as f32)),
        });
    }

    /// Says that its rows so far are few already, and must not be thinned again.
    pub(super) fn mark_as_thinned(&mut self) {
        self.old = self.points.len() as u32;
    }

    /// Gives up memory beyond `room`.
    pub(super) fn shrink(&mut self, room: TrackCapacity) {
        self.thin_to(room.points, room);
        self.points.shrink_to(room.points);
    }

    /// It thins many points at once, so that the others seldom have to move.
    fn thin_to(&mut self, most: usize, room: TrackCapacity) {
        if self.points.len() <= most {
            return;
        }
        let old = self.old as usize;
        let groups = (self.points.len() - old).saturating_sub(room.points * 3 / 8) / room.thinning;
        let (end, mut thinned) = (old + groups * room.thinning, old);
        for start in (old..end).step_by(room.thinning) {
            let group = start..start + room.thinning;
            let kept = to_keep(&self.points[group.clone()]);
            for place in group.filter(|place| kept.contains(&(place - start))) {
                self.points[thinned] = self.points[place];
                thinned += 1;
            }
        }
        self.points.drain(thinned..end);
        let too_old = thinned.saturating_sub(room.points / 2);
        let dropped = too_old.max(self.points.len().saturating_sub(most));
        self.points.drain(..dropped);
        self.old = thinned.saturating_sub(dropped) as u32;
    }

    /// The time up to which it has been thinned, if it has been.
    pub(super) fn thinned_until(&self) -> Option<Timestamp> {
        let last_old = self.points[..self.old as usize].last()?;
        Some(Timestamp::from_seconds(last_old.second.into()))
    }

    /// Whether its last row is of that second.
    pub(super) fn ends_at(&self, time: Timestamp) -> bool {
        (self.points.last()).is_some_and(|it| i64::from(it.second) == time.seconds())
    }

    /// Its rows in order of time.
    pub(super) fn points(&self) -> Vec<Point> {
        let mut packed = self.points.clone();
        packed.retain(|it| it.figures[0].is_finite());
        packed.sort_by_key(|it| it.second);
        let unpack = |it: Packed| {
            let [value, expected, lower, upper] = it.figures.map(|it| f64::from(it) + self.base);
            let [expected, lower, upper] = [expected, lower, upper].map(Some);
            let band = Band {
                expected,
                lower,
                upper,
            };
            Point::new(Timestamp::from_seconds(it.second.into()), value, band)
        };
        packed.into_iter().map(unpack).collect()
    }

    /// Two points that are further apart have a gap in the data between them. Up to `stride`
    /// samples lie between two recent ones.
    pub(super) fn longest_step(&self, stride: u8) -> Span {
        // Rows that were kept around alerts can be many, so the median would be too short.
        let usual_step = |points: &[Packed]| {
            let steps = points
                .windows(2)
                .map(|it| it[1].second.abs_diff(it[0].second));
            let mut steps = Vec::from_iter(steps.chain([0]));
            let rank = steps.len() * 3 / 4;
            i64::from(*steps.select_nth_unstable(rank).1).max(1)
        };
        let (old, recent) = self.points.split_at(self.old as usize);
        let recent_steps = 5 * i64::from(stride).max(if old.is_empty() { 1 } else { 8 });
        Span::from_seconds((3 * usual_step(old)).max(recent_steps * usual_step(recent)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn filled(values: impl IntoIterator<Item = f64>, room: TrackCapacity) -> Track {
        let mut track = Track::new(0);
        let band = Band {
            upper: Some(2e12),
            ..Band::default()
        };
        for (second, value) in (0..).zip(values) {
            track.push(Timestamp::from_seconds(second), value, band, room);
            assert!(track.points.capacity() <= room.points);
        }
        track
    }

    fn seconds(track: &Track) -> Vec<u32> {
        track.points.iter().map(|it| it.second).collect()
    }

    #[test]
    fn any_room_keeps_the_latest_rows_whole_and_reaches_further_back() {
        for (points, thinning) in [(8, 1), (13, 2), (50, 16), (100, 16), (1_000, 16)] {
            let room = TrackCapacity { points, thinning };
            let mut track = filled((0..20_000).map(f64::from), room);
            let kept = seconds(&track);
            assert!(kept.is_sorted());
            assert!(kept.ends_with(&Vec::from_iter(20_000 - points as u32 * 3 / 8..20_000)));
            assert!(
                20_000 - kept[0] as usize >= points * thinning / 4,
                "{points}: {kept:?}"
            );
            track.shrink(TrackCapacity {
                points: 8,
                thinning: 2,
            });
            assert!(track.points.capacity() <= 8 && seconds(&track).ends_with(&[19_998, 19_999]));
        }
    }

    #[test]
    fn thinning_keeps_a_row_beyond_its_limit_and_its_neighbours() {
        let values = (0..900).map(|row| if row == 333 { 3e12 } else { 1.0 });
        let room = TrackCapacity {
            points: 128,
            thinning: 16,
        };
        let kept = seconds(&filled(values, room));
        assert!([332, 333, 334].iter().all(|row| kept.contains(row)));
    }

    #[test]
    fn small_changes_of_a_large_number_and_a_fall_from_one_are_both_kept() {
        let read = |values: [f64; 3]| {
            let track = filled(
                values,
                TrackCapacity {
                    points: 8,
                    thinning: 2,
                },
            );
            let last_two = track.points[1..].iter();
            Vec::from_iter(last_two.map(|it| f64::from(it.figures[0]) + track.base))
        };
        assert_eq!(
            read([1e12, 1e12 + 1.0, 1e12 + 3.0]),
            [1e12 + 1.0, 1e12 + 3.0]
        );
        assert_eq!(read([1e12, 0.25, 0.5]), [0.25, 0.5]);
    }
}
