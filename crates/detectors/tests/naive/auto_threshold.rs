use std::collections::BTreeMap;
use std::f64::consts::TAU;

use nb_detectors::auto_threshold::{AutoThreshold, AutoThresholdOptions, Model};
use nb_detectors::{Event, Sample, Series};
use nb_needs::needs;
use nb_time::{Span, Timestamp};
use proptest::prelude::*;

use crate::data::*;

fn correlation(a: &[f64], b: &[f64]) -> f64 {
    let (mean_a, mean_b, spread) = (mean(a), mean(b), deviation(a) * deviation(b));
    let products: Vec<f64> = a
        .iter()
        .zip(b)
        .map(|(a, b)| (a - mean_a) * (b - mean_b))
        .collect();
    if spread == 0.0 {
        0.0
    } else {
        mean(&products) / spread
    }
}

fn clean(gain: Span, most: usize, samples: &[Sample]) -> Vec<Vec<Option<f64>>> {
    let slot = |time: Timestamp| ((time - time.floor(Span::DAY)).millis() / gain.millis()) as usize;
    let mut days = BTreeMap::new();
    for sample in samples {
        let empty = || vec![None; (Span::DAY.millis() / gain.millis()) as usize];
        let day = days
            .entry(sample.time.floor(Span::DAY))
            .or_insert_with(empty);
        day[slot(sample.time)].get_or_insert(sample.value);
    }
    let partial = samples.first().is_some_and(|first| slot(first.time) > 0);
    let days: Vec<_> = days.into_values().skip(partial.into()).collect();
    days[days.len().saturating_sub(most)..].to_vec()
}

fn fill(days: &[Vec<Option<f64>>]) -> Vec<Vec<f64>> {
    let slots = days[0].len();
    let column = |slot: usize| -> Vec<f64> { days.iter().filter_map(|day| day[slot]).collect() };
    let typical = |slot: usize| {
        let mut columns = (0..slots).map(|back| column((slot + slots - back) % slots));
        median(&columns.find(|column| !column.is_empty()).unwrap())
    };
    map(days, |day| {
        (0..slots)
            .map(|slot| day[slot].unwrap_or_else(|| typical(slot)))
            .collect()
    })
}

/// The level of the curve in each slot of `today`. Levels that are less far `apart` count as one.
fn levels(
    options: &AutoThresholdOptions,
    raw: &[Vec<Option<f64>>],
    curve: &[f64],
    apart: f64,
    today: &[Option<f64>],
) -> Vec<f64> {
    let hour = curve.len() / 24;
    let gap = |age: usize, count: usize| {
        let day = raw[raw.len() - 1 - age].iter().zip(curve);
        let gaps: Vec<f64> = day.filter_map(|(&value, at)| Some(value? - at)).collect();
        median(&gaps[gaps.len().saturating_sub(count)..])
    };
    let mut candidates = vec![(gap(0, options.k_point), 0)];
    let lasting = gap(0, options.k_point.max(3 * hour));
    if (lasting - candidates[0].0).abs() > apart {
        candidates.insert(0, (lasting, hour));
    }
    let usual = median(&[0, 1, 2].map(|age| gap(age, usize::MAX)));
    if candidates.iter().all(|it| (it.0 - usual).abs() > apart) {
        candidates.push((usual, 0));
    }
    let level = |(value, at): (&Option<f64>, &f64)| {
        if let Some(value) = value {
            let distances = map(&candidates, |it| (it.0 - (value - at)).abs());
            let nearest = distances.iter().position(|&it| it == sorted(&distances)[0]);
            candidates[nearest.unwrap()].1 += 1;
        }
        let most = candidates.iter().map(|it| it.1).max();
        candidates.iter().find(|it| Some(it.1) == most).unwrap().0
    };
    today.iter().zip(curve).map(level).collect()
}

/// The model, and the lower limit, expected value and upper limit of each slot.
fn fit(
    options: &AutoThresholdOptions,
    raw: &[Vec<Option<f64>>],
    today: &[Option<f64>],
) -> (Model, Vec<[f64; 3]>) {
    let (days, slots, n, k) = (fill(raw), raw[0].len(), options.n, options.k);
    let smooth = |day: &Vec<f64>| -> Vec<f64> {
        (0..slots)
            .map(|i| mean(&day[i.saturating_sub(n)..(i + n + 1).min(slots)]))
            .collect()
    };
    let correlations: Vec<f64> = map(&days, smooth)
        .windows(2)
        .map(|pair| correlation(&pair[0], &pair[1]))
        .collect();
    let medians = map(&days, |day| median(day));
    let rises: Vec<f64> = medians.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let is_trend = median(&rises).abs() > 1.5 * mean(&map(&days, |day| deviation(day)));
    let centred = |day: usize| map(&days[day], |value| value - medians[day]);
    let band = |expected: f64, deviation: f64| {
        let (lowest, highest) = (
            options.bond_lower.unwrap_or(f64::MIN),
            options.bond_upper.unwrap_or(f64::MAX),
        );
        [-1.0, 0.0, 1.0]
            .map(|side| (expected + side * options.n_p * deviation).clamp(lowest, highest))
    };
    let newest = days.len() - 1;

    if mean(&correlations) > options.cor_mean && !is_trend {
        let is_used = |day: &usize| correlations[(newest - 1).min(*day)] > options.cor_mean - 0.1;
        let used: Vec<_> = (0..days.len()).filter(is_used).map(centred).collect();
        let around = |slot: usize| -> Vec<f64> {
            let neighbours = (0..=2 * k).map(|i| (slot + slots + i - k) % slots);
            neighbours
                .flat_map(|slot| map(&used, |day| day[slot]))
                .collect()
        };
        let curve: Vec<f64> = (0..slots).map(|slot| median(&around(slot))).collect();
        let spread: Vec<f64> = (0..slots).map(|slot| deviation(&around(slot))).collect();
        let levels = levels(
            options,
            raw,
            &curve,
            options.n_p * median(&spread) / 2.0,
            today,
        );
        let limits = |slot: usize| band(curve[slot] + levels[slot], spread[slot]);
        return (Model::Periodical, (0..slots).map(limits).collect());
    }
    let local: Vec<f64> = days
        .iter()
        .flat_map(|day| day.chunks_exact(2 * n + 1).map(deviation))
        .collect();
    if (0.7..=1.4).contains(&(mean(&local) / deviation(&days.concat()))) {
        let all: Vec<f64> = (0..days.len()).flat_map(centred).collect();
        return (
            Model::Static,
            vec![band(medians[newest], deviation(&all)); slots],
        );
    }
    let values: Vec<f64> = raw.concat().into_iter().flatten().collect();
    let steps = sorted(
        &values
            .windows(2)
            .map(|pair| pair[1] - pair[0])
            .collect::<Vec<_>>(),
    );
    let (typical, rank) = (median(&steps), options.n_diff_lim);
    let limits = [steps[rank - 1], typical, steps[steps.len() - rank]];
    (
        Model::Random,
        vec![limits.map(|step| typical + options.n_iqr * (step - typical)); slots],
    )
}

fn agree(options: AutoThresholdOptions, gain: Span, samples: &[Sample]) {
    let (detector, mut series) = (AutoThreshold::new(options).unwrap(), Series::default());
    let mut seen = 0;
    for day in samples.chunk_by(|a, b| a.time.floor(Span::DAY) == b.time.floor(Span::DAY)) {
        let whole = clean(gain, options.day, &samples[..seen]);
        let today = clean(gain, 1, &samples[..seen + day.len()]);
        let fitted = (whole.len() >= 3).then(|| fit(&options, &whole, &today[0]));
        for &sample in day {
            let previous = series.last();
            series.push(&detector, sample).unwrap();
            let verdict = series.verdict();
            let Some((model, bands)) = &fitted else {
                assert!(series.is_warming_up());
                continue;
            };
            let slot = (sample.time - sample.time.floor(Span::DAY)).millis() / gain.millis();
            let mut band = bands[slot as usize];
            if *model == Model::Random {
                if sample.time - previous.unwrap().time > Span::DAY {
                    assert!(series.is_warming_up());
                    continue;
                }
                band = band.map(|step| previous.unwrap().value + step);
            }
            assert_eq!(verdict.detail, Some(*model), "at {}", sample.time);
            assert_close(
                [verdict.lower, verdict.expected, verdict.upper],
                band,
                sample,
            );
            assert_eq!(
                series.firing(),
                Some(!(band[0]..=band[2]).contains(&sample.value))
            );
        }
        seen += day.len();
    }
}

/// A daily wave, white noise or a random walk with jumps.
fn generate(model: Model, step: Span, days: i64, seed: u64) -> Vec<Sample> {
    let (mut noise, mut walk) = (noise(seed), 0.0);
    let slots = Span::DAY.millis() / step.millis();
    let value = |index: i64| match model {
        Model::Periodical => 100.0 + 30.0 * (index as f64 / slots as f64 * TAU).sin() + noise(),
        Model::Static => 100.0 + noise(),
        Model::Random => {
            walk += noise() * if index % 499 == 0 { 20.0 } else { 1.0 };
            100.0 + walk
        }
    };
    spaced(step, (0..days * slots).map(value))
}

const MODELS: [Model; 3] = [Model::Periodical, Model::Static, Model::Random];

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn generated_series_with_gaps_and_duplicates_agree(
        (model, seed) in (proptest::sample::select(&MODELS), any::<u64>()),
        (day, n, k, k_point, n_diff_lim) in (3..7_usize, 1..5_usize, 0..4_usize, 1..9_usize, 1..9_usize),
        holes in proptest::collection::vec((0..400_usize, prop_oneof![1..4_usize, 1..90_usize]), 0..4),
        (repeat, bonded, states_gain) in (0..100_usize, any::<bool>(), any::<bool>()),
    ) {
        let gain = Span::MINUTE * 30;
        let mut samples = generate(model, gain, 14, seed);
        for (start, length) in holes {
            samples.drain(start..start + length);
        }
        samples.insert(repeat + 1, Sample { value: 77.0, ..samples[repeat] });
        let options = AutoThresholdOptions {
            gain: states_gain.then_some(gain),
            day,
            n,
            k,
            k_point,
            n_diff_lim,
            bond_lower: bonded.then_some(80.0),
            bond_upper: bonded.then_some(102.0),
            ..AutoThresholdOptions::default()
        };
        agree(options, gain, &samples);
    }
}

#[needs(shared)]
#[test]
fn nab_series_agree() {
    for (file, minutes, rows) in [(TAXI, 30, 1_800), (CPU, 5, 2_500), (SPEED, 5, 2_500)] {
        agree(
            AutoThresholdOptions::default(),
            Span::MINUTE * minutes,
            &nab(file, rows),
        );
    }
}

#[test]
fn each_kind_of_series_gets_its_model_which_finds_a_fault() {
    let detector = AutoThreshold::new(AutoThresholdOptions::default()).unwrap();
    for model in MODELS {
        let mut samples = generate(model, Span::MINUTE * 5, 11, 7);
        let fault = samples.len() - 100;
        samples[fault].value += 15.0;
        let (mut series, mut fires) = (Series::default(), Vec::new());
        for (index, &sample) in samples.iter().enumerate() {
            let event = series.push(&detector, sample).unwrap().event;
            fires.extend((event == Some(Event::Fire)).then_some(index));
        }
        assert_eq!(series.verdict().detail, Some(model));
        assert!(
            fires.contains(&fault) && fires.len() < 16,
            "{model}: {fires:?}"
        );
    }
}

#[test]
fn the_next_day_has_the_limits_that_are_then_applied() {
    let detector = AutoThreshold::new(AutoThresholdOptions::default()).unwrap();
    let samples = generate(Model::Periodical, Span::HOUR, 4, 3);
    let mut series = Series::default();
    for &sample in &samples[..72] {
        assert!(detector.next_day(series.state()).is_empty());
        series.push(&detector, sample).unwrap();
    }
    let promised = detector.next_day(series.state());
    assert_eq!(promised.len(), 24);
    for (limits, &sample) in promised.iter().zip(&samples[72..]) {
        assert_eq!(detector.next_day(series.state()), promised);
        series.push(&detector, sample).unwrap();
        assert_eq!(
            (limits.time, Some(limits.upper)),
            (sample.time, series.verdict().upper)
        );
    }
}
