//! Summary statistics that stay exact for a constant series.

use std::cmp::Ordering;

/// As `f64::min`, in one instruction. If either number is NaN, it gives `b`.
#[inline]
pub(crate) fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// As `f64::max`, in one instruction. If either number is NaN, it gives `b`.
#[inline]
pub(crate) fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// The middle value, or the mean of the middle two. It reorders `values`. NaN if there are none.
#[inline]
pub(crate) fn median(values: &mut [f64]) -> f64 {
    match *values {
        [] => f64::NAN,
        [only] => only,
        [a, b] => (a + b) / 2.0,
        [a, b, c] => greater(lesser(a, b), lesser(greater(a, b), c)),
        [a, b, c, d] => {
            (greater(lesser(a, b), lesser(c, d)) + lesser(greater(a, b), greater(c, d))) / 2.0
        }
        _ => median_of_many(values),
    }
}

/// As `f64::total_cmp`, in fewer instructions, for numbers that are not NaN.
#[inline]
pub(crate) fn order(a: &f64, b: &f64) -> Ordering {
    a.partial_cmp(b).unwrap_or(Ordering::Equal)
}

fn median_of_many(values: &mut [f64]) -> f64 {
    let count = values.len();
    let (below, &mut middle, _) = values.select_nth_unstable_by(count / 2, order);
    if count.is_multiple_of(2) {
        (below.iter().copied().fold(f64::MIN, greater) + middle) / 2.0
    } else {
        middle
    }
}

/// The mean and population variance of some values.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Moments {
    pub(crate) mean: f64,
    pub(crate) variance: f64,
}

impl Moments {
    pub(crate) fn of(values: &[f64]) -> Self {
        let (first, count) = (
            values.first().copied().unwrap_or(f64::NAN),
            values.len() as f64,
        );
        let mean = first + total(values, |value| value - first) / count;
        Self {
            mean,
            variance: total(values, |value| (value - mean).powi(2)) / count,
        }
    }

    /// The moments of several groups together, each with the same weight.
    #[inline]
    pub(crate) fn pooled(groups: impl Iterator<Item = Self> + Clone) -> Self {
        let overall = mean(groups.clone().map(|group| group.mean));
        Self {
            mean: overall,
            variance: mean(groups.map(|group| group.variance + (group.mean - overall).powi(2))),
        }
    }

    #[inline]
    pub(crate) fn deviation(self) -> f64 {
        self.variance.sqrt()
    }
}

/// A sum in four lanes, so that no addition waits for the one before.
#[inline]
fn total(values: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    let (quads, rest) = values.as_chunks::<4>();
    let lanes = quads.iter().fold([0.0; 4], |lanes, quad| {
        std::array::from_fn(|lane| lanes[lane] + term(quad[lane]))
    });
    lanes
        .into_iter()
        .chain(rest.iter().map(|&value| term(value)))
        .sum()
}

/// The mean, summed from the first value so that equal values give exactly that. NaN if there are none.
#[inline]
pub(crate) fn mean(mut values: impl Iterator<Item = f64>) -> f64 {
    let first = values.next().unwrap_or(f64::NAN);
    let (count, offsets) = values.fold((1.0, 0.0), |(count, offsets), value| {
        (count + 1.0, offsets + (value - first))
    });
    first + offsets / count
}

/// Whether `excess` is more than rounding can explain in arithmetic on numbers up to `scale`.
#[inline]
pub(crate) fn beyond_rounding(excess: f64, scale: f64) -> bool {
    excess > 4.0 * f64::EPSILON * scale
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn equal_values_have_their_own_mean_and_no_variance() {
        for mean in [0.1, 1e9 + 0.1, -1e100] {
            let exact = Moments {
                mean,
                variance: 0.0,
            };
            assert_eq!(Moments::of(&[mean; 7]), exact);
            assert_eq!(Moments::pooled([exact; 3].into_iter()), exact);
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn the_median_agrees_with_sorting(mut values in vec((-5..5).prop_map(f64::from), 1..9)) {
            let found = median(&mut values.clone());
            values.sort_by(f64::total_cmp);
            prop_assert_eq!(found, (values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0);
        }
    }
}
