//! Saved state.

use std::process::Stdio;
use std::time::Duration;
use std::{fs, thread};

use nb_profile::Directory;
use nb_profile::journal::{Journal, Reader};
use nb_profile::state::{FILE_NAME, SIGNATURE};
use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestRunner};

use super::harness::*;
use crate::support::Sandbox;

for_each_kind!(
    a_stopped_and_resumed_run_gives_the_same_alerts,
    inconsistent_state_with_a_good_checksum_is_dropped,
    a_backtest_ignores_state_that_is_ahead_and_leaves_it_alone,
);

pub(super) const STATE: &str = "state/node.state";

/// Six days of the wave, with an hour far above it at each of the `faults`.
pub(super) fn with_faults(faults: &[usize]) -> Vec<Sample> {
    let is_faulty = |index| {
        faults
            .iter()
            .any(|&fault| (fault..fault + 6).contains(&index))
    };
    series(6 * DAY, |index| {
        wave(index) + if is_faulty(index) { 200.0 } else { 0.0 }
    })
}

pub(super) fn resume(kind: Kind, sandbox: &Sandbox, samples: &[Sample]) -> String {
    run(sandbox, &kind.script("(\"state\")", "", samples)).stdout
}

fn a_stopped_and_resumed_run_gives_the_same_alerts(kind: Kind) {
    let config = ProptestConfig {
        cases: 3,
        rng_seed: RngSeed::Fixed(5),
        failure_persistence: None,
        ..ProptestConfig::default()
    };
    let cases = (1..4 * DAY, 4 * DAY..5 * DAY, 0..8_usize);
    let check = |(early, fault, into_fault): (usize, usize, usize)| {
        let (samples, sandbox) = (with_faults(&[fault, fault + 100]), Sandbox::new());
        let parts = [
            0..early,
            early..fault + into_fault,
            fault + into_fault..samples.len(),
        ];
        let resumed = parts
            .map(|part| resume(kind, &sandbox, &samples[part]))
            .concat();
        prop_assert!(resumed.contains("fire") || kind == TRIPLE_EWMA);
        prop_assert_eq!(resumed, output(&kind.script("", "", &samples)));
        Ok(())
    };
    TestRunner::new(config).run(&cases, check).unwrap();
}

fn inconsistent_state_with_a_good_checksum_is_dropped(kind: Kind) {
    let (sandbox, marked) = (Sandbox::new(), 123.456_f64);
    resume(kind, &sandbox, &series(2, |_| marked));
    let file = fs::read(sandbox.path(STATE)).unwrap();
    let mut reader = Reader::new(&file[..], SIGNATURE).unwrap();
    let [heading, mut records] = [(); 2].map(|()| reader.next_block().unwrap().unwrap().to_vec());
    let place = records
        .windows(8)
        .position(|bytes| bytes == marked.to_le_bytes())
        .unwrap();
    records[place..place + 8].copy_from_slice(&f64::INFINITY.to_le_bytes());
    let directory = Directory::new(sandbox.path("state"));
    Journal::create(&directory, FILE_NAME, SIGNATURE, |out| {
        out.block(&heading).and_then(|()| out.block(&records))
    })
    .unwrap();

    let samples = &with_faults(&[700])[2..];
    let resumed = run(&sandbox, &kind.script("(\"state\")", "", samples));
    let resumed =
        resumed.logs("1 of 1 measures start without the history, because of inconsistent state");
    assert_eq!(resumed.stdout, output(&kind.script("", "", samples)));
}

fn a_backtest_ignores_state_that_is_ahead_and_leaves_it_alone(kind: Kind) {
    let (sandbox, rules, data) = (
        Sandbox::new(),
        kind.define("(\"state\")", ""),
        csv(&with_faults(&[700])),
    );
    let trained = sandbox.replay(&rules, &data, &["--train"]);
    let saved = fs::read(sandbox.path(STATE)).unwrap();
    assert!(!trained.is_empty() || kind == TRIPLE_EWMA);
    assert_eq!(sandbox.replay(&rules, &data, &[]), trained);
    let log = sandbox.run(&["replay", "rules.nb", "data.csv"]).stderr;
    assert!(!log.contains("late"), "{log}");
    assert_eq!(fs::read(sandbox.path(STATE)).unwrap(), saved);
}

#[test]
fn raw_history_serves_changed_options_at_once() {
    let samples = with_faults(&[800]);
    let changes = [
        (GROWTH_RATE, ",num_windows=2,window_to_compare=1h"),
        (MEAN_STD, ",calculation_mode=across,zone=\"Asia/Tokyo\""),
        (AUTO_THRESHOLD, ",n_p=5,day=3"),
        (ROCC, ",implied=off"),
    ];
    for (kind, change) in changes {
        let sandbox = Sandbox::new();
        resume(kind, &sandbox, &samples[..790]);
        let changed = run(
            &sandbox,
            &kind.script("(\"state\")", change, &samples[790..]),
        );
        let (changed, unbroken) = (
            kind.read(changed, &samples[790..]),
            kind.feed(change, &samples),
        );
        assert_eq!(
            (changed.log.as_str(), changed.fires[0]),
            ("", 10),
            "{change}"
        );
        assert_eq!(changed.expected, unbroken.expected[790..], "{change}");
    }
}

#[test]
fn what_changed_options_cannot_use_is_named() {
    let samples = with_faults(&[]);
    let changes = [
        (
            TRIPLE_EWMA,
            ",step=1h",
            "the seasonal terms, since step changed",
        ),
        (
            TRIPLE_EWMA,
            ",zone=\"Asia/Tokyo\"",
            "the seasonal terms, since zone changed",
        ),
        (
            AUTO_THRESHOLD,
            ",gain=1h",
            "the earlier days, since gain changed",
        ),
        (
            AUTO_THRESHOLD,
            ",zone=\"Asia/Tokyo\"",
            "the earlier days, since zone changed",
        ),
    ];
    for (kind, change, loss) in changes {
        let sandbox = Sandbox::new();
        resume(kind, &sandbox, &samples[..790]);
        run(
            &sandbox,
            &kind.script("(\"state\")", change, &samples[790..]),
        )
        .logs(&format!("state: 1 of 1 measures start without {loss}"))
        .logs("is still warming up");
    }
}

#[test]
fn a_silence_that_spans_a_restart_still_clears() {
    let rules = GROWTH_RATE.define("(\"state\")", ",auto_resolve_after=2h");
    let (sandbox, header) = (Sandbox::new(), "time,host,value\n");
    let before = format!("{header}2026-01-05 09:00,a,100\n2026-01-06 09:00,a,200\n");
    assert_eq!(
        sandbox.replay(&rules, &before, &["--train"])[0]["state"],
        "fire"
    );
    let after = format!("{header}2026-01-06 10:00,b,1\n2026-01-06 12:00,b,1\n");
    let alerts = sandbox.replay(&rules, &after, &["--train"]);
    assert_eq!(alerts.len(), 1);
    assert_eq!(alerts[0]["reason"], "auto");
    assert_eq!(alerts[0]["time"], "2026-01-06T11:00:00Z");
}

#[test]
fn the_timer_saves_before_the_process_ends() {
    let (sandbox, define) = (Sandbox::new(), ROCC.define("(\"state\")", ",save_every=1s"));
    sandbox.write(
        "rules.nb",
        format!("{define}m(\"k\"):sample {START},7;\ndefine stay on(~(1h));\n"),
    );
    let mut command = sandbox.command(&["--quiet", "-s", "rules.nb"]);
    let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
    let is_saved = (0..400).any(|_| {
        thread::sleep(Duration::from_millis(50));
        sandbox.path(STATE).exists()
    });
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(is_saved);
    assert_eq!(
        run(&sandbox, &format!("{define}$ ^${{m(\"k\")}}\n")).stdout,
        "7\n"
    );
}
