use nb_detectors::against_periods::{
    CalculationMode, ClearLimits, Comparison, GrowthRate, GrowthRateOptions, MeanStd,
    MeanStdOptions, Orientation,
};
use nb_detectors::{Detector, Event, Sample, Series};
use nb_needs::needs;
use nb_time::Span;
use proptest::prelude::*;
use proptest::sample::select;

use crate::data::*;

/// The norm, and the limits to fire and to clear: `[norm, fire low, fire high, clear low, clear high]`.
type Thresholds = [f64; 5];

fn centre(options: &Comparison, values: &[f64]) -> f64 {
    if options.discard_historical_outliers {
        median(values)
    } else {
        mean(values)
    }
}

fn growth_rate(options: &GrowthRateOptions, windows: &[Vec<f64>]) -> Thresholds {
    let norm = centre(&options.comparison, &map(windows, |window| mean(window)));
    let (fire, clear) = (
        options.fire_growth_rate_threshold,
        options.clear_growth_rate_threshold,
    );
    [0.0, -fire, fire, -clear, clear].map(|rate| norm + rate * norm.abs())
}

fn mean_std(options: &MeanStdOptions, windows: &[Vec<f64>]) -> Thresholds {
    let (fire, clear) = (options.fire_num_stddev, options.clear_num_stddev);
    let multiples = [0.0, -fire, fire, -clear, clear];
    let mut moments = map(windows, |window| (mean(window), deviation(window)));
    if options.calculation_mode == CalculationMode::Within {
        return multiples.map(|n| centre(&options.comparison, &map(&moments, |(m, d)| m + n * d)));
    }
    if options.comparison.discard_historical_outliers && moments.len() >= 3 {
        moments.sort_by(|a, b| a.0.total_cmp(&b.0));
        moments = moments[1..moments.len() - 1].to_vec();
    }
    let overall = mean(&map(&moments, |&(mean, _)| mean));
    let variance = mean(&map(&moments, |(m, d)| d * d + (m - overall).powi(2)));
    multiples.map(|n| overall + n * variance.sqrt())
}

/// Checks every verdict, and returns how many episodes there were. A detector that `needs_spread`
/// does not fire on the first few samples of a lone earlier window.
fn agree<D: Detector<Detail = Option<ClearLimits>>>(
    detector: &D,
    options: &Comparison,
    samples: &[Sample],
    needs_spread: bool,
    thresholds: impl Fn(&[Vec<f64>]) -> Thresholds,
) -> usize {
    let (mut series, mut firing, mut episodes) = (Series::default(), false, 0);
    for (index, &sample) in samples.iter().enumerate() {
        let range = |k: usize| {
            let end = sample.time - options.space_between_windows * k as i64;
            let after = |time| samples[..=index].partition_point(|old| old.time <= time);
            after(end - options.window_to_compare)..after(end)
        };
        let window = |k: usize| -> Vec<f64> { map(&samples[range(k)], |old| old.value) };
        let has_just_begun = |held: std::ops::Range<usize>| {
            (1..range(0).len().min(5)).contains(&held.len())
                && samples[held.end].time - samples[held.start].time < options.window_to_compare
        };
        let mut earlier: Vec<_> = (1..=options.num_windows).map(window).collect();
        earlier.retain(|window| !window.is_empty());
        let event = series.push(detector, sample).unwrap().event;
        let verdict = series.verdict();
        if earlier.is_empty() {
            assert_eq!((verdict.expected, event), (None, None));
            continue;
        }
        let (value, naive) = (mean(&window(0)), thresholds(&earlier));
        let clear = verdict.detail.unwrap();
        let found = [
            verdict.expected,
            verdict.lower,
            verdict.upper,
            Some(clear.lower),
            Some(clear.upper),
        ];
        assert_close([Some(verdict.value)], [value], sample);
        // Which of two unlike windows with the same mean is trimmed is a matter of rounding.
        let mut moments = map(&earlier, |window| (mean(window), deviation(window)));
        moments.sort_by(|a, b| a.0.total_cmp(&b.0));
        let is_tie = |pair: &[(f64, f64)]| is_close(pair[0].0, pair[1].0) && pair[0].1 != pair[1].1;
        let rounded_tie = moments.windows(2).any(is_tie)
            && earlier.iter().flatten().any(|value| value.fract() != 0.0);
        if rounded_tie {
            assert_close([found[0]], [naive[0]], sample);
        } else {
            assert_close(found, naive, sample);
        }

        let [norm, fire_low, fire_high, clear_low, clear_high] = found.map(Option::unwrap);
        let (value, side) = (verdict.value, options.orientation);
        let (above, below) = (side != Orientation::Below, side != Orientation::Above);
        let fires = (above && value > fire_high) || (below && value < fire_low);
        let inside = (!above || value < clear_high) && (!below || value > clear_low);
        let waits = needs_spread
            && earlier.len() == 1
            && (1..=options.num_windows).map(range).any(has_just_begun);
        let expected = match firing {
            false => (fires && !waits).then_some(Event::Fire),
            true => (inside || value == norm).then_some(Event::Clear),
        };
        assert_eq!(event, expected, "at {}", sample.time);
        firing ^= event.is_some();
        episodes += usize::from(event == Some(Event::Fire));
    }
    episodes
}

fn both_agree(comparison: Comparison, samples: &[Sample]) -> [usize; 3] {
    let growth = GrowthRateOptions {
        comparison,
        ..GrowthRateOptions::default()
    };
    let detector = GrowthRate::new(growth).unwrap();
    let by_rate = agree(&detector, &comparison, samples, false, |windows| {
        growth_rate(&growth, windows)
    });
    let [within, across] =
        [CalculationMode::Within, CalculationMode::Across].map(|calculation_mode| {
            let options = MeanStdOptions {
                comparison,
                calculation_mode,
                ..MeanStdOptions::default()
            };
            let detector = MeanStd::new(options).unwrap();
            agree(&detector, &comparison, samples, true, |windows| {
                mean_std(&options, windows)
            })
        });
    [by_rate, within, across]
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn rough_series_agree(
        samples in rough(Span::MINUTE, 200),
        (window, slack, num_windows) in (1..12_i64, 0..10_i64, 1..=8_usize),
        discard_historical_outliers: bool,
        orientation in select(&[Orientation::Above, Orientation::Below, Orientation::OutOfBand]),
    ) {
        let comparison = Comparison {
            window_to_compare: Span::MINUTE * window,
            space_between_windows: Span::MINUTE * (window + slack),
            num_windows,
            discard_historical_outliers,
            orientation,
            ..Comparison::default()
        };
        both_agree(comparison, &samples);
    }
}

#[needs(shared)]
#[test]
fn nab_series_agree() {
    let comparison = Comparison {
        window_to_compare: Span::HOUR,
        space_between_windows: Span::DAY,
        orientation: Orientation::OutOfBand,
        ..Comparison::default()
    };
    for samples in [TAXI, CPU, SPEED].map(|file| nab(file, 4_000)) {
        let episodes = both_agree(comparison, &samples);
        assert!(episodes != [0; 3]);
    }
}

#[test]
fn small_digits_of_large_values_survive_a_long_run() {
    let mut noise = noise(1);
    let samples = spaced(Span::MINUTE, (0..20_000).map(|_| 1e9 + noise() / 100.0));
    let comparison = Comparison {
        space_between_windows: Span::HOUR,
        num_windows: 1,
        ..Comparison::default()
    };
    let options = MeanStdOptions {
        comparison,
        ..MeanStdOptions::default()
    };
    let (detector, mut series) = (MeanStd::new(options).unwrap(), Series::default());
    for &sample in &samples {
        series.push(&detector, sample).unwrap();
    }
    let window = map(&samples[20_000 - 75..20_000 - 60], |old| old.value - 1e9);
    let width = series.verdict().upper.unwrap() - series.verdict().expected.unwrap();
    assert!((width - 3.0 * deviation(&window)).abs() < 1e-6, "{width}");
}
