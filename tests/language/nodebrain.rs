//! What NodeBrain 0.9.04 printed, and its own check scripts.

use std::fs;

use nb_needs::needs;
use pretty_assertions::assert_eq;
use walkdir::WalkDir;

use crate::support::{RealNodeBrain, Sandbox, repository};

/// Lines between two `step` lines are sorted, since NodeBrain orders them by memory address.
pub(super) fn by_step(output: &str) -> Vec<Vec<&str>> {
    let mut steps: Vec<Vec<_>> = output
        .split("step ")
        .map(|step| step.lines().collect())
        .collect();
    steps.iter_mut().for_each(|step| step.sort_unstable());
    steps
}

#[test]
fn each_recorded_case_prints_its_output() {
    let files = fs::read_dir(repository("tests/language/cases"))
        .unwrap()
        .map(|it| it.unwrap().path());
    let scripts: Vec<_> = files
        .filter(|path| path.extension().is_some_and(|it| it == "nb"))
        .collect();
    assert_eq!(scripts.len(), 5);
    for script in scripts {
        let recorded = fs::read_to_string(script.with_extension("out")).unwrap();
        let outcome = Sandbox::new().run(&["-b", script.to_str().unwrap()]).ok();
        assert_eq!(
            by_step(&outcome.stdout),
            by_step(&recorded),
            "{}",
            script.display()
        );
    }
}

#[needs(nodebrain_source)]
#[test]
fn nodebrains_check_scripts_pass() {
    let mut transcripts = 0;
    for part in ["lib", "module/tree", "module/cache", "module/baseline"] {
        let caboodle = RealNodeBrain::source(&format!("{part}/caboodle"));
        // A check writes beside its script, so it runs on a copy.
        let (sandbox, mut scripts) = (Sandbox::new(), Vec::new());
        fs::create_dir(sandbox.path("check")).unwrap();
        for entry in WalkDir::new(caboodle.join("check"))
            .min_depth(1)
            .max_depth(1)
        {
            let file = entry.unwrap().into_path();
            let name = format!("check/{}", file.file_name().unwrap().display());
            fs::copy(&file, sandbox.path(&name)).unwrap();
            scripts.push(name);
        }
        for script in scripts {
            if script == "check/tree.nb~" {
                // Its last transcript lists rows in the order of their memory addresses.
                let log = sandbox.run(&["+U", &format!("~{script}")]).failed().stderr;
                let lines = |name: &str| {
                    let mut lines: Vec<_> = sandbox.read(name).lines().map(str::to_owned).collect();
                    lines.sort();
                    lines
                };
                assert_eq!(log.matches("Check error").count(), 1);
                assert_eq!(lines(&script), lines(&format!("{script}~")));
            } else if script.ends_with(".nb~") {
                sandbox.run(&["+bU", &format!("~{script}")]).ok();
                transcripts += 1;
            } else if script.ends_with(".nb-") {
                sandbox.run(&["+bU", &script]).ok();
            }
        }
    }
    assert_eq!(transcripts, 16);
}
