//! The Rust module that `docs/modules.md` walks through.

use std::fs;
use std::path::Path;
use std::process::Command;

use nb_needs::needs;

use crate::support::{Outcome, PROGRAM, RealNodeBrain, Sandbox, repository};

const SCRIPT: &str = "define p node peak;
p. define record if(1):$ ^record ${_value}
assert p()=3;
assert p()=2;
assert p()=5;
p:reset
assert p()=1;
define site node;
site. define q node peak;
assert site.q()=4;
show site.q
";

#[track_caller]
fn assert_works(outcome: Outcome) {
    let outcome = outcome.ok().logs("site.q peaked at 4\n");
    assert_eq!(outcome.stdout, "record 3\nrecord 5\nrecord 1\n");
}

fn sandbox_with_module() -> Sandbox {
    let built = Path::new(PROGRAM).with_file_name("examples/libnb_peak.so");
    // A run of all the tests has built it, and a run of some has not.
    if !built.exists() {
        let build = ["build", "--package", "nb-abi", "--example", "nb_peak"];
        let profile = if cfg!(debug_assertions) {
            "dev"
        } else {
            "release"
        };
        Outcome::of(
            Command::new(env!("CARGO"))
                .args(build)
                .args(["--profile", profile])
                .current_dir(repository("")),
        )
        .ok();
    }
    let sandbox = Sandbox::new();
    sandbox
        .write("nb_peak.so", fs::read(built).unwrap())
        .write("script.nb", SCRIPT);
    sandbox
}

#[test]
fn it_runs_here() {
    let sandbox = sandbox_with_module();
    let modules = sandbox.path("");
    let ours = Outcome::of(
        sandbox
            .command(&["script.nb"])
            .env("NB_MODULE_PATH", &modules),
    );
    assert_works(ours);
}

#[needs(nodebrain)]
#[test]
fn it_runs_in_nodebrain() {
    let sandbox = sandbox_with_module();
    let mut nb = RealNodeBrain::find().command(&sandbox, &sandbox.path(""));
    assert_works(Outcome::of(nb.arg("script.nb")));
}
