//! What it must catch, and how it recovers.

use std::ops::Range;

use super::harness::*;

/// 07:00 on the fifteenth day.
const FAULT: usize = 14 * DAY + 84;

/// Eighteen days with and without a season, in which `fault` turns the usual value and the noise
/// into the value for `rows`.
fn backgrounds(rows: Range<usize>, fault: impl Fn(f64, f64) -> f64) -> [Vec<Sample>; 2] {
    [0.0, 40.0].map(|swing| {
        let mut random = Random(1);
        series(18 * DAY, |row| {
            let (usual, noise) = (100.0 + swing * wave(row), 3.0 * random.normal());
            if rows.contains(&row) {
                fault(usual, noise)
            } else {
                usual + noise
            }
        })
    })
}

/// Checks that the second week on has one episode, and returns its reason.
#[track_caller]
fn one_episode(samples: &[Sample], starts: Range<usize>, ends_by: usize) -> String {
    let mut alerts = alerts(samples);
    alerts.retain(|alert| alert.row >= 7 * DAY);
    let [fire, clear] = &alerts[..] else {
        panic!("expected a fire and a clear: {alerts:?}");
    };
    assert!(fire.fires && starts.contains(&fire.row), "{fire:?}");
    assert!(!clear.fires && clear.row <= ends_by, "{clear:?}");
    // Only a lasting change is given more than a day.
    let end = if ends_by > FAULT + DAY {
        "new level"
    } else {
        "back to normal"
    };
    assert!(clear.reason.starts_with(end), "{clear:?}");
    fire.reason.clone()
}

#[test]
fn a_spike_and_a_dip_fire_at_once_and_do_not_echo() {
    for (size, word) in [(24.0, "spike"), (-90.0, "dip"), (1e12, "spike")] {
        for samples in backgrounds(FAULT..FAULT + 1, |usual, _| usual + size) {
            let reason = one_episode(&samples, FAULT..FAULT + 1, FAULT + 12);
            assert!(reason.starts_with(word), "{reason}");
        }
    }
}

#[test]
fn an_outage_clears_soon_after_it_ends_and_a_second_one_fires() {
    for mut samples in backgrounds(FAULT..FAULT + 6, |_, noise| noise) {
        one_episode(&samples, FAULT..FAULT + 1, FAULT + 6 + 12);
        samples[FAULT + 20].1 = 0.0;
        assert_eq!(fires(&samples, 7 * DAY), [FAULT, FAULT + 20]);
    }
}

#[test]
fn a_small_level_shift_is_found_within_two_hours() {
    for samples in backgrounds(FAULT..FAULT + 36, |usual, noise| usual + 10.0 + noise / 2.0) {
        let reason = one_episode(&samples, FAULT..FAULT + 25, FAULT + 72);
        assert_eq!(reason, "level shift: staying higher than usual");
    }
}

#[test]
fn a_lasting_level_is_normal_within_two_days_and_is_watched_again() {
    for shift in [15.0, -60.0, 3_000.0] {
        for mut samples in backgrounds(FAULT..usize::MAX, |usual, noise| usual + shift + noise) {
            one_episode(&samples, FAULT..FAULT + 12, FAULT + 2 * DAY);
            let last = samples.len() - 1;
            samples[last].1 -= 60.0 * shift.signum();
            assert_eq!(fires(&samples, FAULT + DAY), [last], "{shift}");
        }
    }
}

#[test]
fn a_change_of_variance_is_found_either_way() {
    for samples in backgrounds(FAULT..FAULT + 144, |usual, noise| usual + 4.0 * noise) {
        // Its first wild values can pass for a spike, which clears before the noise is evident.
        let fires = fires(&samples, 7 * DAY);
        assert!((1..=2).contains(&fires.len()), "{fires:?}");
        assert!(
            fires.iter().all(|row| (FAULT..FAULT + 36).contains(row)),
            "{fires:?}"
        );
    }
    for samples in backgrounds(FAULT..FAULT + 144, |usual, noise| usual + noise / 10.0) {
        let reason = one_episode(&samples, FAULT..FAULT + 72, FAULT + 200);
        assert_eq!(reason, "variance change: much steadier than usual");
    }
}

#[test]
fn a_stuck_sensor_is_a_flat_line() {
    for mut samples in backgrounds(0..0, |usual, _| usual) {
        // At the crest, the stuck value stays a plausible one.
        let (from, stuck) = (FAULT - 18, 100.0 + (samples[FAULT].1 - 100.0) * 0.95);
        samples[from..from + 24]
            .iter_mut()
            .for_each(|sample| sample.1 = stuck);
        let reason = one_episode(&samples, from..from + 18, from + 72);
        assert_eq!(reason, "flat line: the value has stopped changing");
    }
}

#[test]
fn a_peak_that_does_not_come_is_missed() {
    let mut random = Random(2);
    let samples = series(18 * DAY, |row| {
        let is_peak = (84..102).contains(&(row % DAY)) && row / DAY != 14;
        100.0 + 40.0 * f64::from(is_peak) + 3.0 * random.normal()
    });
    let reason = one_episode(&samples, FAULT..FAULT + 2, FAULT + 72);
    assert_eq!(reason, "missing peak: it is usually higher at this time");
}

#[test]
fn one_spike_of_any_size_does_not_blind_it() {
    for (row, size) in [
        (0, 1e9),
        (100, 1e9),
        (FAULT - DAY, 60.0),
        (FAULT - DAY, 1e15),
    ] {
        let mut samples = noisy_wave(15, 3);
        samples[row].1 += size;
        samples[FAULT].1 += 30.0;
        assert_eq!(fires(&samples, FAULT - DAY + 1), [FAULT], "{size} at {row}");
    }
}

#[test]
fn a_constant_is_quiet_and_a_jump_after_it_is_one_episode() {
    for constant in [0.0, 1.0, 0.1, 1e9 + 0.1] {
        for lasts in [1, usize::MAX / 2] {
            let jump = 1_000..1_000 + lasts;
            let samples = series(8 * DAY, |row| constant + f64::from(jump.contains(&row)));
            let alerts = alerts(&samples);
            let states: Vec<bool> = alerts.iter().map(|alert| alert.fires).collect();
            assert_eq!(
                (states, alerts[0].row),
                (vec![true, false], 1_000),
                "{alerts:?}"
            );
        }
    }
}
