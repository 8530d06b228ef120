//! The daily curve of a periodical series.
//!
//! Each slot needs the median of some hundreds of values, most of which its neighbour needs too. So
//! each slot's values are sorted once, and a median is found by a short walk through sorted columns.

use std::hint::select_unpredictable;

use crate::stats::{Moments, greater, lesser};

/// The centred values around one time of day.
#[derive(Clone, Copy, Debug)]
pub(super) struct Point {
    pub(super) median: f64,
    pub(super) deviation: f64,
}

/// For each slot, a point from `2k + 1` slots of all days. Each day comes with its own median, and
/// the slots wrap around midnight.
pub(super) fn curve(days: &[(&[f64], f64)], k: usize) -> Vec<Point> {
    let k = k.min((days[0].0.len() - 1) / 2);
    let mut table = Table::of(days, k);
    table.sort_columns();
    let mut cursors = vec![Cursor::default(); 2 * k + 1];
    let mut skew = 0.0;
    let point = |(first, columns): (usize, &[Moments])| {
        let moments = Moments::pooled(columns.iter().copied());
        // A median lies about as far from its mean as its neighbour's did.
        let median = table.median(first, &mut cursors, moments.mean + skew);
        skew = median - moments.mean;
        Point {
            median,
            deviation: moments.deviation(),
        }
    };
    let columns = table.moments();
    columns.windows(2 * k + 1).enumerate().map(point).collect()
}

/// A row for each day and a column for each slot, between a row of minus and one of plus infinity.
struct Table {
    cells: Vec<f64>,
    rows: usize,
    width: usize,
}

impl Table {
    /// Each row has `margin` more columns at either end, from the other end of its day.
    fn of(days: &[(&[f64], f64)], margin: usize) -> Self {
        let (rows, slots) = (days.len(), days[0].0.len());
        let width = slots + 2 * margin;
        let mut cells = Vec::with_capacity((rows + 2) * width);
        cells.resize(width, f64::NEG_INFINITY);
        for &(day, median) in days {
            for part in [&day[slots - margin..], day, &day[..margin]] {
                cells.extend(part.iter().map(|value| value - median));
            }
        }
        cells.resize((rows + 2) * width, f64::INFINITY);
        Self { cells, rows, width }
    }

    /// Batcher's merge exchange. Its steps do not depend on the values, so all columns take them
    /// together, in vector instructions.
    fn sort_columns(&mut self) {
        let top = self.rows.next_power_of_two() / 2;
        let halves = |from: usize| std::iter::successors(Some(from), |n| Some(n / 2));
        for bit in halves(top).take_while(|&bit| bit > 0) {
            let merges = halves(top).take_while(|&span| span > bit);
            for (distance, side) in [(bit, 0)]
                .into_iter()
                .chain(merges.map(|span| (span - bit, bit)))
            {
                for row in (0..self.rows - distance).filter(|row| row & bit == side) {
                    self.order_rows(row + 1, row + 1 + distance);
                }
            }
        }
    }

    fn order_rows(&mut self, low: usize, high: usize) {
        let (before, after) = self.cells.split_at_mut(high * self.width);
        for (low, high) in before[low * self.width..]
            .iter_mut()
            .zip(&mut after[..self.width])
        {
            (*low, *high) = (lesser(*low, *high), greater(*low, *high));
        }
    }

    /// The moments of each sorted column, summed from its middle value.
    fn moments(&self) -> Vec<Moments> {
        let rows = self.cells.chunks(self.width).skip(1);
        let pivots = &self.cells[self.rows.div_ceil(2) * self.width..][..self.width];
        let mut sums = vec![(0.0, 0.0); self.width];
        for row in rows.take(self.rows) {
            for (((offsets, squares), value), pivot) in sums.iter_mut().zip(row).zip(pivots) {
                *offsets += value - pivot;
                *squares += (value - pivot).powi(2);
            }
        }
        let count = self.rows as f64;
        let moments = |((offsets, squares), pivot): (&(f64, f64), &f64)| Moments {
            mean: pivot + offsets / count,
            variance: (squares / count - (offsets / count).powi(2)).max(0.0),
        };
        sums.iter().zip(pivots).map(moments).collect()
    }

    /// The median of sorted columns, one for each cursor, from `first` on.
    fn median(&self, first: usize, cursors: &mut [Cursor], guess: f64) -> f64 {
        let count = self.rows * cursors.len();
        let (low_rank, high_rank) = ((count - 1) / 2, count / 2);
        let below = self.cut(first, cursors, guess);
        let (a, b) = if below <= low_rank {
            self.walk::<true>(cursors, low_rank - below, high_rank - below)
        } else if below > high_rank {
            self.walk::<false>(cursors, below - 1 - high_rank, below - 1 - low_rank)
        } else {
            let places = cursors.iter().map(|cursor| cursor.place);
            let above = places.clone().map(|place| self.cells[place + self.width]);
            let under = places.map(|place| self.cells[place]);
            (under.fold(f64::MIN, greater), above.fold(f64::MAX, lesser))
        };
        (a + b) / 2.0
    }

    /// Puts each cursor on its column's last cell below `value`, and counts the values below it.
    fn cut(&self, first: usize, cursors: &mut [Cursor], value: f64) -> usize {
        for (column, cursor) in (first..).zip(cursors.iter_mut()) {
            cursor.place = column;
        }
        let mut rest = self.rows + 1;
        while rest > 1 {
            let stride = rest / 2 * self.width;
            for Cursor { place, .. } in cursors.iter_mut() {
                let next = *place + stride;
                *place = select_unpredictable(self.cells[next] < value, next, *place);
            }
            rest -= rest / 2;
        }
        let moved = (first..)
            .zip(&*cursors)
            .map(|(column, cursor)| cursor.place - column);
        moved.sum::<usize>() / self.width
    }

    /// Merges the columns away from the cut, and returns the values that come `near`th and `far`th.
    fn walk<const UP: bool>(&self, cursors: &mut [Cursor], near: usize, far: usize) -> (f64, f64) {
        let sign = if UP { 1.0 } else { -1.0 };
        for cursor in cursors.iter_mut() {
            cursor.place += if UP { self.width } else { 0 };
            cursor.key = sign * self.cells[cursor.place];
        }
        let (mut passed, mut at_near) = (0, 0.0);
        loop {
            let (mut next, mut key) = (0, f64::INFINITY);
            for (index, cursor) in cursors.iter().enumerate() {
                next = select_unpredictable(cursor.key < key, index, next);
                key = lesser(cursor.key, key);
            }
            if passed <= near {
                at_near = key;
            }
            let cursor = &mut cursors[next];
            while cursor.key == key {
                cursor.place = if UP {
                    cursor.place + self.width
                } else {
                    cursor.place - self.width
                };
                cursor.key = sign * self.cells[cursor.place];
                passed += 1;
            }
            if passed > far {
                return (sign * at_near, sign * key);
            }
        }
    }
}

/// A cell of one column, and its value as the present walk orders it.
#[derive(Clone, Copy, Default)]
struct Cursor {
    place: usize,
    key: f64,
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::stats::median;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn medians_are_right_for_any_number_of_days_and_ties(
            days in vec(vec((-6..6).prop_map(f64::from), 5), 1..70),
            k in 0..3_usize,
        ) {
            let centred: Vec<_> = days.iter().map(|day| (day.as_slice(), 0.0)).collect();
            for (slot, point) in curve(&centred, k).into_iter().enumerate() {
                let around = (slot + 5 - k..=slot + 5 + k).map(|slot| slot % 5);
                let values = around.flat_map(|slot| days.iter().map(move |day| day[slot]));
                prop_assert_eq!(point.median, median(&mut values.collect::<Vec<_>>()));
            }
        }
    }
}
