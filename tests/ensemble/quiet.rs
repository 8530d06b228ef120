//! What must raise nothing, or next to nothing.

use super::harness::*;

const MONTHS: usize = 2;

/// The false alarms in the months after the first week of a five-minute series.
fn false_alarms(mut value: impl FnMut(usize, &mut Random) -> f64) -> usize {
    let mut random = Random(7);
    let samples = series((7 + 30 * MONTHS) * DAY, |row| value(row, &mut random));
    fires(&samples, 7 * DAY).len()
}

macro_rules! at_most_one_a_month {
    ($($name:ident: $value:expr,)*) => {$(
        #[test]
        fn $name() {
            let found = false_alarms($value);
            println!("{found} false alarms in {MONTHS} months");
            assert!(found <= MONTHS);
        }
    )*};
}

at_most_one_a_month! {
    normal_noise: |_, random| 100.0 + 5.0 * random.normal(),
    a_daily_wave: |row, random| 100.0 + 40.0 * wave(row) + 3.0 * random.normal(),
    quiet_weekends: |row, random| {
        let swing = if row / DAY % 7 >= 5 { 10.0 } else { 40.0 };
        100.0 + swing * (1.0 + wave(row)) + 3.0 * random.normal()
    },
    noise_that_grows_with_the_wave: |row, random| {
        (100.0 + 80.0 * wave(row)) * (1.0 + 0.08 * random.normal())
    },
    skewed_noise: |_, random| random.exponential(),
    small_counts: |_, random| random.poisson(3.0),
    autocorrelated_noise: {
        let mut last = 0.0;
        move |_, random| {
            last = 0.9 * last + random.normal();
            last
        }
    },
}

#[test]
fn an_hourly_wave_from_its_start() {
    let hourly = |seed| Vec::from_iter(noisy_wave(30, seed).into_iter().step_by(12));
    let found: usize = (0..10).map(|seed| fires(&hourly(seed), 0).len()).sum();
    assert!(found <= 5, "{found} false alarms in ten first months");
}

#[test]
fn a_ramp_at_any_step() {
    for step in [1, 300, 3_600, 86_400] {
        let samples: Vec<_> = (0..3_000)
            .map(|row| (START + step * row, 0.1 * row as f64))
            .collect();
        assert_eq!(alerts(&samples), [], "every {step} s");
    }
}

#[test]
fn zeros_and_negative_values() {
    for pattern in [[0.0, 0.0, 5.0], [0.0, 0.0, -5.0], [-5.0, 0.0, 5.0]] {
        let mut samples = series(9 * DAY + 1, |row| pattern[row % 3]);
        samples[9 * DAY].1 = 50.0;
        assert_eq!(fires(&samples, 0), [9 * DAY], "{pattern:?}");
    }
}

#[test]
fn uneven_spacing_and_repeated_times() {
    let (minutes, mut random) = ([5, 15, 15, 30, 55], Random(4));
    let time = |row: usize| START + (row / 5) as i64 * 3_600 + minutes[row % 5] * 60;
    let mut samples: Vec<_> = (0..2_000)
        .map(|row| (time(row), random.uniform()))
        .collect();
    samples[1_999].1 = 3.0;
    assert_eq!(fires(&samples, 0), [1_999]);
}

#[test]
fn a_week_long_gap() {
    let mut samples = noisy_wave(19, 5);
    samples.drain(9 * DAY + 30..16 * DAY + 100);
    let last = samples.len() - 1;
    samples[last].1 += 30.0;
    assert_eq!(fires(&samples, 7 * DAY), [last]);
}

#[test]
fn a_change_of_step() {
    let hourly = noisy_wave(30, 6).into_iter().step_by(12);
    let mut samples: Vec<_> = hourly
        .chain(noisy_wave(40, 7).split_off(30 * DAY))
        .collect();
    let last = samples.len() - 1;
    samples[last].1 += 30.0;
    assert_eq!(fires(&samples, last - 5 * DAY), [last]);
}

#[test]
fn a_local_peak_across_clock_changes() {
    // The clocks of Berlin change at 01:00 UTC on 2026-03-29 and 2026-10-25.
    for (change, before, after) in [(1_774_746_000, 1, 2), (1_792_890_000, 2, 1)] {
        let mut random = Random(8);
        let times = (-10 * DAY as i64..3 * DAY as i64).map(|row| change + 300 * row);
        let samples = Vec::from_iter(times.map(|time| {
            let hour = (time / 3_600 + if time < change { before } else { after }) % 24;
            (time, 100.0 + 60.0 * f64::from(hour == 9) + random.normal())
        }));
        let late = |rules| {
            alerts_under(rules, &samples)
                .iter()
                .any(|alert| alert.row > 7 * DAY)
        };
        assert!(!late(
            "define watch node baseline.ensemble:zone=\"Europe/Berlin\";"
        ));
        assert!(late(RULES));
    }
}
