//! The ensemble as a node: online, free of units, in both hosts and across restarts.

use std::fs;

use nb_needs::needs;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::harness::*;
use crate::support::{Outcome, RealNodeBrain, Sandbox, repository};

const STATE: &str = "state/node.state";

/// Six days with a spike, a shift, a dip and a flat line.
fn eventful(seed: u64) -> Vec<Sample> {
    let mut samples = noisy_wave(6, seed);
    for (row, sample) in samples.iter_mut().enumerate() {
        sample.1 = match row {
            900 => sample.1 + 150.0,
            1_100..1_200 => sample.1 + 60.0,
            1_400 => -80.0,
            1_600..1_640 => 90.0,
            _ => sample.1,
        };
    }
    samples
}

/// A script that prints each alert.
fn script(node: &str, samples: &[Sample]) -> String {
    let feed = samples
        .iter()
        .map(|(time, value)| format!("m(\"k\"):sample {time},{value:.4};\n"));
    format!(
        "define m node baseline.ensemble{node};\n\
         m. define say if(_state):$ ^${{_time}} ${{_state}} ${{_average}} ${{_limit}} ${{_reason}}\n{}",
        feed.collect::<String>()
    )
}

fn output(sandbox: &Sandbox, node: &str, samples: &[Sample]) -> String {
    sandbox.script(&script(node, samples)).ok().stdout
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 5,
        rng_seed: RngSeed::Fixed(6),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_alerts_of_a_prefix_are_a_prefix_of_the_alerts(seed: u64, cut in 901..6 * DAY) {
        let samples = eventful(seed);
        let mut whole = alerts(&samples);
        whole.retain(|alert| alert.row < cut);
        prop_assert!(!whole.is_empty());
        prop_assert_eq!(alerts(&samples[..cut]), whole);
    }

    #[test]
    fn rescaling_changes_no_alert(seed: u64, power in -12.0..12.0, offset in -1e3..1e3, counts: bool) {
        let mut samples = eventful(seed);
        if counts {
            samples.iter_mut().for_each(|sample| sample.1 = (sample.1 / 8.0).round());
        }
        let rescale = |&(time, value): &Sample| (time, (value + offset) * 10_f64.powf(power));
        let plain = alerts(&samples);
        prop_assert!(plain.len() >= 4);
        prop_assert_eq!(alerts(&Vec::from_iter(samples.iter().map(rescale))), plain);
    }

    #[test]
    fn a_stopped_and_resumed_run_gives_the_same_alerts(seed: u64, early in 1..32_usize, late in 1_090..1_220_usize) {
        let (samples, sandbox) = (eventful(seed), Sandbox::new());
        let parts = [0..early, early..late, late..samples.len()];
        let resumed = parts.map(|part| output(&sandbox, "(\"state\")", &samples[part])).concat();
        prop_assert!(resumed.contains("fire"));
        prop_assert_eq!(resumed, output(&sandbox, "", &samples));
    }
}

/// The fixture is what release 0.1.0 saved after 1,150 samples, in the middle of an episode.
#[test]
fn state_of_format_version_1_still_opens() {
    let (samples, sandbox) = (eventful(1), Sandbox::new());
    sandbox.write(
        STATE,
        fs::read(repository("tests/ensemble/v1.state")).unwrap(),
    );
    let resumed = output(&sandbox, "(\"state\")", &samples[1_150..]);
    assert_eq!(resumed.split(' ').nth(1), Some("clear"), "{resumed}");
    let dip = format!("{} fire", samples[1_400].0);
    assert!(resumed.contains(&dip), "{resumed}");
}

#[test]
fn a_new_zone_starts_afresh_and_a_new_sensitivity_does_not() {
    let samples = eventful(1);
    for (option, keeps) in [("sensitivity=2", true), ("zone=\"Asia/Tokyo\"", false)] {
        let sandbox = Sandbox::new();
        output(&sandbox, "(\"state\")", &samples[..890]);
        let run = sandbox.script(&script(
            &format!("(\"state\"):{option}"),
            &samples[890..910],
        ));
        assert_eq!(run.stdout.contains("fire"), keeps);
        assert_eq!(run.stderr.contains("the zone changed"), !keeps);
    }
}

#[needs(nodebrain)]
#[test]
fn the_real_nodebrain_gives_the_same_alerts() {
    let nb = RealNodeBrain::find();
    let (samples, sandbox) = (eventful(1), Sandbox::new());
    let ours = output(&sandbox, "", &samples);
    assert!(
        ours.contains("spike: far above the expected value"),
        "{ours}"
    );
    let modules = nb.install_ours(&sandbox);
    let theirs = Outcome::of(nb.command(&sandbox, &modules).arg("script.nb")).ok();
    assert_eq!(theirs.stdout, ours);
}

#[test]
fn it_finds_the_season() {
    for (weekend, swing, season) in [
        (0.0, 0.0, "none"),
        (0.0, 40.0, "daily"),
        (30.0, 40.0, "weekly"),
    ] {
        let mut random = Random(1);
        let samples = series(23 * DAY, |row| {
            swing * wave(row) - weekend * f64::from(row / DAY % 7 >= 5) + 3.0 * random.normal()
        });
        let hourly = Vec::from_iter(samples.into_iter().step_by(12));
        let script = script("", &hourly) + "$ ^${m@season(\"k\")}\n";
        let said = Sandbox::new().script(&script).ok().stdout;
        assert_eq!(said.lines().last(), Some(season));
    }
}

#[test]
fn sensitivity_moves_the_limits_and_is_checked() {
    let mut samples = noisy_wave(15, 1);
    for (day, size) in [(10, 150.0), (12, 27.0), (14, 14.0)] {
        samples[day * DAY].1 = 100.0 + size;
    }
    let finds = |sensitivity: &str| {
        let rules = format!("define watch node baseline.ensemble:sensitivity={sensitivity};");
        let alerts = alerts_under(&rules, &samples);
        [10, 12, 14].map(|day| alerts.iter().any(|alert| alert.row == day * DAY))
    };
    assert_eq!(finds("0.05"), [true, false, false]);
    assert_eq!(finds("1"), [true, true, false]);
    assert_eq!(finds("8"), [true, true, true]);
    Sandbox::new()
        .script("define m node baseline.ensemble:sensitivity=0;")
        .logs("sensitivity must be from 0.01 to 10, found 0");
}

#[test]
fn a_replay_that_ends_in_the_warm_up_says_so_and_empty_values_do_not_count() {
    let sandbox = Sandbox::new();
    let data = csv(&series(100, |_| 5.0)) + &format!("{},\n", START + 100 * 300);
    sandbox.write("rules.nb", RULES).write("data.csv", data);
    sandbox
        .run(&["replay", "rules.nb", "data.csv"])
        .ok()
        .logs("still warming up: it has 100 of the 289 samples needed");
}
