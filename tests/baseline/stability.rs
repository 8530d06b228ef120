//! Our module never harms NodeBrain's memory, whatever was in it before.

use std::fmt::Write;

use nb_needs::{needs, path_of};

use crate::support::{Outcome, RealNodeBrain, Sandbox};

/// Each type beside `baseline`, with options under which a jump after six days raises an alert.
const DETECTORS: [&str; 7] = [
    "growth_rate:space_between_windows=10m,window_to_compare=10m,num_windows=1",
    "mean_std:space_between_windows=1h,window_to_compare=30m,num_windows=2",
    "triple_ewma:cycle_length=1d",
    "banshee:least_count=2,offset=0.02",
    "auto_threshold:k=1",
    "rocc:thresholds=\"10min:20\"",
    "ensemble",
];

/// A `baseline` node with so many measures in its profile, of which `burst` alert in one command.
fn baseline_script(sandbox: &Sandbox, measures: usize, burst: usize) -> String {
    let line = |n| format!(".(\"host{n}\",\"load\"):set 100,2;\n");
    sandbox.write("d/00000000.nb", String::from_iter((0..measures).map(line)));
    let mut script = "define m node baseline(\"d\",0.5,3,60,60);\n\
        m. define r if(1):^alert\n"
        .to_owned();
    for n in 0..measures {
        let value = 100.0 + n as f64 / measures as f64;
        writeln!(script, "m. assert (\"host{n}\",\"load\")={value};").unwrap();
    }
    let jumps = (0..burst).map(|n| format!("(\"host{n}\",\"load\")=300"));
    script + &format!("m. assert {};\n", Vec::from_iter(jumps).join(","))
}

/// A detector node with so many quiet measures, and `burst` more that learn a wave and then jump.
fn detector_script(detector: &str, measures: usize, burst: usize) -> String {
    const START: usize = 1_767_571_200;
    const SAMPLES: usize = 6 * 144;

    let mut script = format!("define m node baseline.{detector};\nm. define r if(1):^alert\n");
    if detector.starts_with("triple_ewma") {
        // It only forecasts, so rules raise its alerts.
        for n in 0..burst {
            writeln!(script, "define high{n} on(m(\"k{n}\")>200):m. alert k={n};").unwrap();
        }
    }
    let mut sample = |key: &str, index: usize, value: f64| {
        let time = START + 600 * index;
        writeln!(script, "m(\"{key}\"):sample {time},{value};").unwrap();
    };
    for n in 0..measures {
        sample(&format!("host{n}"), 0, 100.0 + n as f64 / measures as f64);
    }
    for n in 0..burst {
        for index in 0..SAMPLES + 6 {
            let jump = if index < SAMPLES { 0.0 } else { 900.0 };
            sample(&format!("k{n}"), index, 100.0 + (index % 5) as f64 + jump);
        }
    }
    script
}

/// Writes the script of one run, and returns how many alerts it must raise at least.
fn prepare(sandbox: &Sandbox, run: usize) -> usize {
    let (measures, is_burst) = (5_000 - 47 * run, run % 3 == 1);
    // Every other run is the `baseline` node's, whose profile leaves the most behind in the pool.
    let (script, alerts) = if run.is_multiple_of(2) {
        let burst = if is_burst { 20 + run } else { 1 };
        (baseline_script(sandbox, measures, burst), burst)
    } else {
        let burst = if is_burst { 4 } else { 1 };
        let detector = DETECTORS[run / 2 % DETECTORS.len()];
        (detector_script(detector, measures / 4, burst), burst)
    };
    sandbox.write("script.nb", script + "^alive\n");
    alerts
}

#[track_caller]
fn assert_alive(outcome: &Outcome, alerts: usize, case: &str) {
    let log = &outcome.stderr;
    let end = &log[log.floor_char_boundary(log.len().saturating_sub(2_000))..];
    assert_eq!(outcome.status, Some(0), "{case}: {end}");
    assert!(outcome.stdout.ends_with("alive\n"), "{case}: {end}");
    let raised = outcome.stdout.matches("alert\n").count();
    assert!(raised >= alerts, "{case}: {raised} alerts: {end}");
}

#[needs(nodebrain)]
#[test]
fn a_hundred_runs_of_every_size_and_node_type_leave_nodebrain_alive() {
    let nb = RealNodeBrain::find();
    let home = Sandbox::new();
    let modules = nb.install_ours(&home);
    for run in 0..100 {
        let sandbox = Sandbox::new();
        let alerts = prepare(&sandbox, run);
        let outcome = Outcome::of(nb.command(&sandbox, &modules).arg("script.nb"));
        assert_alive(&outcome, alerts, &format!("run {run}"));
    }
}

/// Runs `script.nb` in NodeBrain under valgrind, which fails the run if it finds a fault.
fn under_valgrind(sandbox: &Sandbox, switches: &[&str]) -> Outcome {
    let nb = RealNodeBrain::find();
    let mut valgrind = sandbox.tool(path_of!(valgrind));
    valgrind
        .env("NB_MODULE_PATH", nb.install_ours(sandbox))
        .args([
            "--quiet",
            "--error-exitcode=99",
            "--exit-on-first-error=yes",
        ]);
    Outcome::of(valgrind.arg(&nb.program).args(switches).arg("script.nb"))
}

#[needs(nodebrain, valgrind)]
#[test]
fn valgrind_finds_no_fault_in_alerts_facets_or_commands() {
    let sandbox = Sandbox::new();
    let mut script = baseline_script(&sandbox, 300, 40);
    // A profile's other lines are queued as commands. Some of these make a string of an action's size.
    let commands = (80..110).map(|length| format!("^{}\n", "x".repeat(length)));
    sandbox.write("c/00000000.nb", String::from_iter(commands));
    script += "define c node baseline(\"c\",0.5,3,60,60);\nshow m\nundefine m\n";
    script += &detector_script(DETECTORS[5], 10, 1);
    script += "$ ^${m@expected(\"k0\")}\n^alive\n";
    sandbox.write("script.nb", script);
    assert_alive(&under_valgrind(&sandbox, &["++shim"]), 41, "alerts");
}

#[needs(nodebrain, valgrind)]
#[test]
fn valgrind_finds_no_fault_in_long_names_and_messages() {
    let sandbox = Sandbox::new();
    let mut script = "define m node baseline(\"d\",0.5,3,60,60);\nm. define r if(1):^alert\n\
        assert long=\"LONG\";\n"
        .replace("LONG", &"x".repeat(1_000));
    // The name that an alert gives is of each length around that of the pool's largest block.
    for last in 40..60 {
        let keys = format!("long,long,long,long,\"{}\"", "y".repeat(last));
        writeln!(script, "m({keys}):set 100,2;\nm. assert ({keys})=300;").unwrap();
    }
    let keys = ["long"; 20].join(",");
    writeln!(
        script,
        "m. assert ({keys})=\"no number\";\nm({keys}):sum\n^alive"
    )
    .unwrap();
    sandbox.write("script.nb", script);
    assert_alive(&under_valgrind(&sandbox, &[]), 20, "long names");
}

#[test]
#[ignore = "takes minutes, and needs NodeBrain and valgrind"]
fn valgrind_finds_no_fault_in_the_hundred_runs() {
    for run in 0..100 {
        let sandbox = Sandbox::new();
        let alerts = prepare(&sandbox, run);
        assert_alive(
            &under_valgrind(&sandbox, &[]),
            alerts,
            &format!("run {run}"),
        );
    }
}
