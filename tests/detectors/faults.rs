//! Faults that users have reported against other detectors, for each node type.

use super::harness::*;
use crate::support::{Outcome, RealNodeBrain, Sandbox};

for_each_kind!(
    a_constant_is_quiet_and_a_jump_after_it_is_not,
    zeros_and_negative_values_are_learned_like_any_other,
    uneven_spacing_and_repeated_times_are_quiet,
    empty_values_are_passed_over,
    a_week_long_gap_is_quiet_and_detection_returns,
    a_spike_does_not_fire_again_a_day_later,
    a_replay_that_ends_in_the_warm_up_says_so,
    a_local_peak_is_quiet_across_clock_changes,
    a_ramp_raises_no_storm,
    a_mistyped_year_does_no_lasting_harm,
    #[needs(nodebrain)]
    the_real_nodebrain_gives_the_same_alerts,
);

/// Seven days of the wave, with half an hour far above it on the last.
fn wave_with_fault() -> (Vec<Sample>, usize) {
    let fault = 6 * DAY + 40;
    let extra = |index| {
        if (fault..fault + 3).contains(&index) {
            200.0
        } else {
            0.0
        }
    };
    (series(7 * DAY, |index| wave(index) + extra(index)), fault)
}

fn a_constant_is_quiet_and_a_jump_after_it_is_not(kind: Kind) {
    for constant in [1.0, 0.1, 1e9 + 0.1] {
        let value = |index| {
            if index == 1_000 {
                2.0 * constant + 50.0
            } else {
                constant
            }
        };
        let run = kind.feed("", &series(1_030, value));
        let expected = run.expected[999].unwrap();
        assert!((expected / constant - 1.0).abs() < 1e-9, "{expected}");
        assert_eq!(run.surprises.first(), Some(&1_000), "{constant}");
        assert!(run.fires.len() <= 1, "{:?}", run.fires);
        assert_eq!(
            run.clears.len(),
            if kind == ROCC { 0 } else { run.fires.len() }
        );
    }
}

fn zeros_and_negative_values_are_learned_like_any_other(kind: Kind) {
    for pattern in [
        [0.0, 0.0, 5.0],
        [0.0, 0.0, -5.0],
        [-5.0, 0.0, 5.0],
        [0.0; 3],
    ] {
        let last = 6 * DAY;
        let value = |index| {
            if index == last {
                300.0
            } else {
                pattern[index % 3]
            }
        };
        let run = kind.feed("", &series(last + 1, value));
        assert!(run.expected[last - 1].is_some());
        assert_eq!(run.settled_surprises(), [last], "{pattern:?}");
    }
}

fn uneven_spacing_and_repeated_times_are_quiet(kind: Kind) {
    let minutes = [5, 15, 15, 30, 55];
    let time = |index: usize| START + (index / 5) as i64 * 3_600 + minutes[index % 5] * 60;
    let last = 6 * 24 * 5;
    let value = |index| if index == last { 300.0 } else { 50.0 };
    let samples: Vec<_> = (0..=last)
        .map(|index| (time(index), value(index)))
        .collect();
    let run = kind.feed("", &samples);
    assert_eq!((run.surprises, run.log.as_str()), (vec![last], ""));
}

fn empty_values_are_passed_over(kind: Kind) {
    let (samples, _) = wave_with_fault();
    let script = kind.script("", "", &samples);
    let empty = format!(
        "m(\"k\"):sample {},\"\";\nm(\"k\"):sample {START},?;\n$ ^",
        START * 2
    );
    let with_empties = script.replace("\n$ ^", &format!("\n{empty}"));
    assert_eq!(output(&with_empties), output(&script));
}

fn a_week_long_gap_is_quiet_and_detection_returns(kind: Kind) {
    let mut samples = series(17 * DAY, wave);
    samples.drain(5 * DAY + 30..12 * DAY + 30);
    let last = samples.len() - 1;
    samples[last].1 += 300.0;
    assert_eq!(kind.feed("", &samples).surprises, [last]);
}

fn a_spike_does_not_fire_again_a_day_later(kind: Kind) {
    let spike = 5 * DAY + 36;
    let value = |index| wave(index) + if index == spike { 80.0 } else { 0.0 };
    let run = kind.feed("", &series(8 * DAY, value));
    assert_eq!(run.settled_surprises().first(), Some(&spike));
    if kind == TRIPLE_EWMA {
        // It discards nothing: the seasonal term takes the share `gamma` of the spike.
        let echo = run.expected[spike + DAY].unwrap() - wave(spike);
        assert!((echo - 0.4 * 80.0).abs() < 2.0, "{echo}");
    } else {
        assert_eq!(run.settled_surprises(), [spike]);
    }
}

fn a_replay_that_ends_in_the_warm_up_says_so(kind: Kind) {
    let samples: Vec<_> = (0..100).map(|index| (START + 300 * index, 5.0)).collect();
    let sandbox = Sandbox::new();
    sandbox
        .write("rules.nb", kind.define("", ""))
        .write("data.csv", csv(&samples));
    let log = sandbox.run(&["replay", "rules.nb", "data.csv"]).ok().stderr;
    let missing = match kind {
        ROCC => return assert!(!log.contains("warming"), "{log}"),
        AUTO_THRESHOLD => "2d15h45m",
        _ => "15h45m",
    };
    let warning = format!("(\"value\") is still warming up: it needs {missing} more history");
    assert_eq!(log.matches(&warning).count(), 1, "{log}");
}

fn a_local_peak_is_quiet_across_clock_changes(kind: Kind) {
    // The clocks of Berlin change at 01:00 UTC on 2026-03-29 and 2026-10-25.
    for (change, before, after) in [(1_774_746_000, 1, 2), (1_792_890_000, 2, 1)] {
        let value = |time: i64| {
            let hours_ahead = if time < change { before } else { after };
            let from_nine = (time + hours_ahead * 3_600) % 86_400 - 9 * 3_600;
            100.0 + (60 - 15 * from_nine.abs() / STEP).max(0) as f64
        };
        let times = (-6 * DAY as i64..3 * DAY as i64).map(|step| change + step * STEP);
        let samples: Vec<_> = times.map(|time| (time, value(time))).collect();
        let local = kind.feed(",zone=\"Europe/Berlin\"", &samples);
        assert_eq!((local.surprises, local.log.as_str()), (vec![], ""));
        assert_eq!(
            kind.feed("", &samples).expected == local.expected,
            kind == ROCC
        );
    }
}

fn a_ramp_raises_no_storm(kind: Kind) {
    let run = kind.feed("", &series(10 * DAY, |index| 1_000.0 + 0.1 * index as f64));
    // To `mean_std` a steady climb is truly unlike the earlier days: one episode, which stays open.
    let episodes = usize::from(kind == MEAN_STD);
    assert_eq!((run.surprises.len(), run.clears.len()), (episodes, 0));
    assert!(run.expected[10 * DAY - 1].is_some());
}

fn a_mistyped_year_does_no_lasting_harm(kind: Kind) {
    let (mut samples, fault) = wave_with_fault();
    let clean = kind.feed("", &samples);
    let place = fault - 10;
    let (time, value) = samples[place];
    samples.insert(place, (time + 65_743 * 86_400, value));
    let run = kind.feed("", &samples);
    assert_eq!(run.expected[place + 1..], clean.expected[place..]);
    assert!(run.surprises.contains(&(fault + 1)));
    assert!(
        run.log.contains("around 2206-01-11T05:00:00Z was misdated"),
        "{}",
        run.log
    );
}

fn the_real_nodebrain_gives_the_same_alerts(kind: Kind) {
    let nb = RealNodeBrain::find();
    let (samples, fault) = wave_with_fault();
    let (sandbox, script) = (Sandbox::new(), kind.script("", "", &samples));
    let modules = nb.install_ours(sandbox.write("script.nb", &script));
    let outcome = Outcome::of(nb.command(&sandbox, &modules).arg("script.nb")).ok();
    let stdout = outcome.stdout.clone();
    assert_eq!(
        kind.read(outcome, &samples).settled_surprises().first(),
        Some(&fault)
    );
    assert_eq!(stdout, output(&script));
}
