//! Summary statistics that stay exact for a constant series.

/// The middle value, or the mean of the middle two. It reorders `values`. NaN if there are none.
#[inline]
pub(crate) fn median(values: &mut [f64]) -> f64 {
    let (low, high) = (
        |a: f64, b: f64| if a < b { a } else { b },
        |a: f64, b: f64| if a < b { b } else { a },
    );
    match *values {
        [] => f64::NAN,
        [only] => only,
        [a, b] => (a + b) / 2.0,
        [a, b, c] => high(low(a, b), low(high(a, b), c)),
        [a, b, c, d] => (high(low(a, b), low(c, d)) + low(high(a, b), high(c, d))) / 2.0,
        _ => middle(values, values.len() / 2, values.len().is_multiple_of(2)),
    }
}

/// The value of a rank, counted from 0, or with `and_previous` its mean with the one before.
pub(crate) fn middle(values: &mut [f64], rank: usize, and_previous: bool) -> f64 {
    let (below, &mut value, _) = values.select_nth_unstable_by(rank, f64::total_cmp);
    if and_previous {
        (below.iter().copied().fold(f64::MIN, f64::max) + value) / 2.0
    } else {
        value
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
        let mean = mean(values.iter().copied());
        let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
        Self {
            mean,
            variance: squares / values.len() as f64,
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
