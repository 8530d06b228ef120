//! State files that releases have saved. Never save a fixture anew: add another for a new format.
//!
//! Each was saved after the first 700 samples, in the middle of a fault.

use std::fs;
use std::os::unix::process::ExitStatusExt;

use nb_profile::state::SIGNATURE;

use super::harness::*;
use super::restarts::{STATE, resume, with_faults};
use crate::support::{PROGRAM, Sandbox, repository};

for_each_kind!(
    version_1_opens_and_is_migrated_once,
    a_kill_during_the_migration_loses_nothing,
    version_2_opens,
);

const SAVED: usize = 700;
const FAULTS: [usize; 2] = [697, 800];

fn with_fixture(version: u8, kind: Kind) -> Sandbox {
    let path = format!("tests/detectors/state-v{version}/{}.state", kind.name);
    let sandbox = Sandbox::new();
    sandbox.write(STATE, fs::read(repository(&path)).unwrap());
    sandbox
}

/// Goes on from the fixture in two runs, which must print what an unbroken one does.
#[track_caller]
fn assert_goes_on(kind: Kind, sandbox: &Sandbox) {
    let (samples, mut resumed) = (with_faults(&FAULTS), String::new());
    for part in [SAVED..SAVED + 2, SAVED + 2..samples.len()] {
        let outcome = run(sandbox, &kind.script("(\"state\")", "", &samples[part]));
        let is_advice = |line: &str| line.contains("Widen window_to_compare");
        assert!(outcome.stderr.lines().all(is_advice), "{}", outcome.stderr);
        assert!(
            fs::read(sandbox.path(STATE))
                .unwrap()
                .starts_with(SIGNATURE)
        );
        resumed += &outcome.stdout;
    }
    let before = output(&kind.script("", "", &samples[..SAVED]));
    assert_eq!(before + &resumed, output(&kind.script("", "", &samples)));
    assert_eq!(fs::read_dir(sandbox.path("state")).unwrap().count(), 1);
}

fn version_1_opens_and_is_migrated_once(kind: Kind) {
    assert_goes_on(kind, &with_fixture(1, kind));

    let (sandbox, samples) = (with_fixture(1, kind), with_faults(&FAULTS));
    let [migrated, later] = [SAVED, SAVED + 1].map(|index| {
        resume(kind, &sandbox, &samples[index..=index]);
        fs::read(sandbox.path(STATE)).unwrap()
    });
    assert!(later.len() > migrated.len() && later.starts_with(&migrated));
}

/// A limit on the size of files has the kernel kill the process at that very byte.
fn a_kill_during_the_migration_loses_nothing(kind: Kind) {
    let (sample, whole) = (&with_faults(&FAULTS)[SAVED..=SAVED], with_fixture(1, kind));
    resume(kind, &whole, sample);
    let size = fs::metadata(whole.path(STATE)).unwrap().len();

    let sandbox = with_fixture(1, kind);
    sandbox.write("killed.nb", kind.script("(\"state\")", "", sample));
    for limit in [0, 5, 20, size / 2, size - 1] {
        let mut command = sandbox.tool("prlimit");
        command.args([
            "--core=0",
            &format!("--fsize={limit}"),
            PROGRAM,
            "killed.nb",
        ]);
        let status = command.output().unwrap().status;
        assert!(status.signal().is_some(), "{status} at {limit} bytes");
    }
    assert_goes_on(kind, &sandbox);
}

/// These end with changes that are not yet in a checkpoint: ten samples, and two measures removed.
fn version_2_opens(kind: Kind) {
    assert_goes_on(kind, &with_fixture(2, kind));
    let script = kind.define("(\"state\")", "") + "show m\n";
    let shown = with_fixture(2, kind)
        .script(&script)
        .ok()
        .logs("(\"kept\")=");
    let is_shown = |keys| shown.stderr.contains(keys);
    assert!(!is_shown("(\"removed\")=") && !is_shown("(\"pruned\",1)="));
}

/// Its own tests have its fixture of version 1.
#[test]
fn version_2_of_the_ensemble_opens() {
    let kind = Kind {
        name: "ensemble",
        options: "sensitivity=1",
    };
    version_2_opens(kind);
}
