//! Converts a profile line's average and deviation to a normal range, and back.

use std::str::FromStr;

use nb_detectors::baseline::Statistics;
use nb_profile::{EntryId, Profile};
use nb_text::Number;

/// Figures are shown to about this share of the normal range's half-width.
const PRECISION: f64 = 1e-3;

/// Rounds to the greatest power of ten that is not above `step`.
pub(super) fn round_to_step(figure: f64, step: f64) -> f64 {
    let step = 10_f64.powf(step.log10().floor());
    let rounded = (figure / step).round() * step + 0.0;
    Number(if rounded.is_finite() { rounded } else { figure }).rounded()
}

/// What a profile says of one measure.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Line {
    pub(super) statistics: Statistics,
    pub(super) is_locked: bool,
}

impl Line {
    pub(super) fn of(profile: &Profile, entry: EntryId) -> Self {
        Self {
            statistics: profile.statistics(entry),
            is_locked: profile.is_locked(entry),
        }
    }

    /// The low end, the average and the high end, rounded to [`PRECISION`].
    pub(super) fn figures(self, tolerance: f64) -> [f64; 3] {
        let (average, unit) = (self.statistics.average(), self.statistics.unit(tolerance));
        [average - unit, average, average + unit]
            .map(|figure| round_to_step(figure, unit * PRECISION))
    }

    pub(super) fn range(self, tolerance: f64) -> Range {
        let [low, _, high] = self.figures(tolerance);
        Range { low, high }
    }

    pub(super) fn lock_note(self) -> &'static str {
        if self.is_locked { ", locked" } else { "" }
    }
}

/// The values that raise no alert. Both ends are included.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Range {
    pub(super) low: f64,
    pub(super) high: f64,
}

impl Range {
    /// The average and deviation that give this range.
    pub(super) fn statistics(self, tolerance: f64) -> Result<Statistics, String> {
        let Self { low, high } = self;
        if low > high {
            let (low, high) = (Number(low), Number(high));
            return Err(format!("the low end, {low}, is above the high end, {high}"));
        }
        if tolerance == 0.0 {
            return Err("a node with a tolerance of 0 has no range to set".to_owned());
        }
        let average = Number(low / 2.0 + high / 2.0).rounded();
        let with = |deviation| Statistics::new(average, deviation).map_err(|it| it.to_string());
        if low == high {
            let cause =
                "to a node, a range from 0 to 0 means that nothing is known: use -0.5 to 0.5";
            return with(0.0).and_then(|it| it.is_learned().then_some(it).ok_or(cause.into()));
        }
        let reach = (high - average).max(average - low);
        let deviation = Number(reach / with(1.0)?.unit(tolerance)).rounded();
        if with(deviation)?.unit(tolerance) >= reach {
            return with(deviation);
        }
        // Rounding to a file's ten digits must not leave an end outside the range.
        let last_digit = 10_f64.powf(deviation.log10().floor() - 9.0);
        with(Number(deviation + last_digit).rounded())
    }
}

impl FromStr for Range {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let end = |text: &str| text.trim().parse().ok().filter(|end: &f64| end.is_finite());
        let ends = text.split_once("..").filter(|_| !text.contains("..."));
        let range = ends.and_then(|(low, high)| end(low).zip(end(high)));
        (range.map(|(low, high)| Self { low, high }))
            .ok_or("expected LOW..HIGH, such as 60..75 or -0.5..0.5")
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn a_line_holds_both_ends_and_hardly_more(
            low in -99_999..99_999_i32, width in 1..99_999_i32, tolerance in 0.1..20.0,
        ) {
            let (low, high) = (f64::from(low) / 100.0, f64::from(low + width) / 100.0);
            let statistics = Range { low, high }.statistics(tolerance).unwrap();
            let (average, unit) = (statistics.average(), statistics.unit(tolerance));
            prop_assert!(high - average <= unit && average - low <= unit);
            prop_assert!(unit < (high - low) * 0.500_001);
        }
    }
}
