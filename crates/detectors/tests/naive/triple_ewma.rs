use nb_detectors::triple_ewma::{TripleEwma, TripleEwmaOptions};
use nb_detectors::{Sample, Series};
use nb_needs::needs;
use nb_time::Span;
use proptest::collection::vec;
use proptest::prelude::*;

use crate::data::*;

/// The expected value and the forecast at each sample.
fn run(options: TripleEwmaOptions, samples: &[Sample]) -> Vec<[Option<f64>; 2]> {
    let (detector, mut series) = (TripleEwma::new(options).unwrap(), Series::default());
    map(samples, |&sample| {
        assert_eq!(series.push(&detector, sample).unwrap().event, None);
        [series.verdict().expected, series.verdict().detail.smoothed]
    })
}

/// For evenly spaced, positive samples. After the first cycles, any of them may be left out.
fn agree(options: TripleEwmaOptions, step: Span, samples: &[Sample]) {
    let steps = |span: Span| (span.millis() / step.millis()) as usize;
    let (slots, cycles) = (steps(options.cycle_length), options.num_cycles);
    let Some((first, rest)) = samples.split_at_checked(slots * cycles) else {
        return;
    };
    // The least-squares line through the cycles' means, and each slot's ratio to it.
    let values = map(first, |sample| sample.value);
    let middle = (cycles - 1) as f64 / 2.0;
    let from_middle = (0..cycles).map(|cycle| cycle as f64 - middle);
    let rise: f64 = from_middle
        .clone()
        .zip(values.chunks(slots))
        .map(|(x, cycle)| x * mean(cycle))
        .sum();
    let run_length: f64 = from_middle.map(|x| x * x * slots as f64).sum();
    let mut trend = if cycles > 1 { rise / run_length } else { 0.0 };
    let line =
        |index: usize| mean(&values) + trend * (index as f64 - (values.len() - 1) as f64 / 2.0);
    let season = |slot: usize| {
        let indices = (slot..values.len()).step_by(slots);
        indices.clone().map(|index| values[index]).sum::<f64>() / indices.map(line).sum::<f64>()
    };
    let mut seasons: Vec<f64> = (0..slots).map(season).collect();
    let (mut level, mut reached) = (line(values.len() - 1), values.len() - 1);

    let TripleEwmaOptions {
        alpha,
        beta,
        gamma,
        damping,
        ..
    } = options;
    for (&sample, &found) in rest.iter().zip(&run(options, samples)[first.len()..]) {
        let index = steps(sample.time - first[0].time);
        for _ in reached + 1..index {
            trend *= damping;
            level += trend;
        }
        reached = index;
        let (base, season) = (level + damping * trend, seasons[index % slots]);
        let added = base + sample.value - base * season;
        let seen = (sample.value / season).min(added.max(5.0 * base));
        let new_level = alpha * seen + (1.0 - alpha) * base;
        trend = beta * (new_level - level) + (1.0 - beta) * damping * trend;
        seasons[index % slots] = gamma * sample.value / base + (1.0 - gamma) * season;
        level = new_level;
        let ahead = steps(options.forecast);
        let gain: f64 = (1..=ahead as i32).map(|power| damping.powi(power)).sum();
        let season_ahead = match ahead {
            0 => season,
            _ => seasons[(index + ahead) % slots],
        };
        let forecast = (level + gain * trend) * season_ahead;
        assert_close(found, [base * season, forecast], sample);
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn positive_series_with_gaps_agree(
        values in vec((80.0..120.0, 0..8), 40..120),
        (slots, num_cycles, ahead) in (2..8_i64, 1..5_usize, 0..10_i64),
        (alpha, beta, gamma, damping) in (0.0..=0.6, 0.0..=0.3, 0.0..=0.6, 0.0..=1.0),
    ) {
        let options = TripleEwmaOptions {
            num_cycles,
            cycle_length: Span::HOUR * slots,
            alpha,
            beta,
            gamma,
            damping,
            forecast: Span::HOUR * ahead,
            ..TripleEwmaOptions::default()
        };
        let mut samples = spaced(Span::HOUR, map(&values, |&(value, _)| value));
        let mut kept = values.iter().enumerate().map(|(index, &(_, die))| index < 30 || die > 0);
        samples.retain(|_| kept.next().unwrap());
        agree(options, Span::HOUR, &samples);
    }

    #[test]
    fn any_series_gives_finite_values(
        samples in rough(Span::HOUR, 300),
        [alpha, beta, gamma, damping] in [0.0..=1.0, 0.0..=1.0, 0.0..=1.0, 0.0..=1.0],
    ) {
        let options = TripleEwmaOptions {
            cycle_length: Span::HOUR * 6,
            forecast: Span::DAY,
            alpha,
            beta,
            gamma,
            damping,
            ..TripleEwmaOptions::default()
        };
        prop_assert!(run(options, &samples).into_iter().flatten().flatten().all(f64::is_finite));
    }
}

#[needs(shared)]
#[test]
fn nab_series_agree() {
    let weekly = TripleEwmaOptions {
        forecast: Span::HOUR,
        ..TripleEwmaOptions::default()
    };
    let daily = TripleEwmaOptions {
        cycle_length: Span::DAY,
        ..weekly
    };
    agree(weekly, Span::MINUTE * 30, &nab(TAXI, 8_000));
    agree(daily, Span::MINUTE * 5, &nab(CPU, 4_000));
}

/// Two exact cycles of `shape` start the model at level 65, trend 0 and seasons `shape / 65`.
/// The figures are from statsmodels 0.15.0, given that state and the 60 values that follow:
///
/// ```python
/// fit = ExponentialSmoothing(
///     values, trend="add", damped_trend=True, seasonal="mul", seasonal_periods=6,
///     initialization_method="known", initial_level=65, initial_trend=0, initial_seasonal=shape / 65,
/// ).fit(alpha, beta, gamma, damping_trend=damping, optimized=False)
/// ```
///
/// Row `i` has `fit.fittedvalues[i]`, and `forecast(3)[2]` of a fit
/// to `values[:i + 1]`.
#[test]
fn statsmodels_agrees_from_the_same_initial_state() {
    let shape = [20.0, 35.0, 80.0, 120.0, 95.0, 40.0];
    let value = |i: usize| shape[i % 6] * (1.0 + i as f64 / 100.0) + (i * i * 7 % 11) as f64 - 5.0;
    let samples = spaced(
        Span::HOUR,
        shape.repeat(2).into_iter().chain((0..60).map(value)),
    );
    let by_default = [
        (1, [34.0550000000, 93.1330556571]),
        (6, [18.2727384102, 132.1196766042]),
        (13, [37.1352151729, 105.3545063894]),
        (29, [52.1060797924, 100.2029097665]),
        (59, [63.0575192862, 125.5365837399]),
    ];
    let quick = [
        (1, [29.3781250000, 90.1837845229]),
        (6, [21.5932281758, 174.2980580220]),
        (13, [39.3902249550, 113.1672216784]),
        (29, [54.7277710568, 98.3650116958]),
        (59, [65.3246882047, 125.1995099441]),
    ];
    for ([alpha, beta, gamma, damping], recorded) in [
        ([0.1, 0.1, 0.4, 0.8], by_default),
        ([0.5, 0.3, 0.2, 0.95], quick),
    ] {
        let options = TripleEwmaOptions {
            num_cycles: 2,
            cycle_length: Span::HOUR * 6,
            alpha,
            beta,
            gamma,
            damping,
            ..TripleEwmaOptions::default()
        };
        let forecast = Span::HOUR * 3;
        let now = run(options, &samples);
        let ahead = run(
            TripleEwmaOptions {
                forecast,
                ..options
            },
            &samples,
        );
        for (row, figures) in recorded.map(|(index, figures)| (index + 12, figures)) {
            assert_close([now[row][0], ahead[row][1]], figures, samples[row]);
        }
    }
}

#[test]
fn a_slot_learns_the_mean_of_its_samples() {
    let options = TripleEwmaOptions {
        cycle_length: Span::HOUR * 4,
        step: Some(Span::HOUR),
        ..TripleEwmaOptions::default()
    };
    let mut noise = noise(2);
    let fine = spaced(Span::MINUTE * 15, (0..200).map(|_| 50.0 + noise()));
    let means = fine
        .chunks(4)
        .map(|hour| mean(&map(hour, |sample| sample.value)));
    let (by_sample, by_hour) = (
        run(options, &fine),
        run(options, &spaced(Span::HOUR, means)),
    );
    assert_close(by_sample[199], by_hour[49].map(Option::unwrap), fine[199]);
}

#[test]
fn a_series_without_ratios_is_still_followed() {
    let options = TripleEwmaOptions {
        cycle_length: Span::HOUR * 4,
        ..TripleEwmaOptions::default()
    };
    let around_zero = [-6.0, 2.0, 7.0, -3.0];
    for start in [around_zero, [0.0; 4], [10.0, 20.0, 30.0, 20.0]] {
        let samples = spaced(
            Span::HOUR,
            [start.repeat(6), around_zero.repeat(200)].concat(),
        );
        let [expected, _] = run(options, &samples)[samples.len() - 1];
        assert_close([expected], [-3.0], samples[samples.len() - 1]);
    }
}
