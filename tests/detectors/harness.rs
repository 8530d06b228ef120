//! Feeds a node through `sample`, and reads back what it made of each.

use std::f64::consts::TAU;
use std::fmt::Write;

use crate::support::{Outcome, Sandbox};

/// Monday 2026-01-05 00:00 UTC.
pub(super) const START: i64 = 1_767_571_200;
pub(super) const STEP: i64 = 600;
/// The samples in a day.
pub(super) const DAY: usize = 144;

/// A NaN in a limit or the score would make the width `w` unknown.
const WATCH: &str = r#"m. define print if(_state):$ ^${_state}
define e cell m@expected("k");
define w cell m@upper("k") - m@lower("k") + 0 * m@score("k");
"#;

/// Epoch seconds, and a value.
pub(super) type Sample = (i64, f64);

/// A node type, with options for a daily season of ten-minute samples.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Kind {
    pub(super) name: &'static str,
    pub(super) options: &'static str,
}

pub(super) const GROWTH_RATE: Kind = Kind {
    name: "growth_rate",
    options: "space_between_windows=1d,orientation=out_of_band",
};
pub(super) const MEAN_STD: Kind = Kind {
    name: "mean_std",
    options: "space_between_windows=1d,window_to_compare=30m,orientation=out_of_band",
};
pub(super) const TRIPLE_EWMA: Kind = Kind {
    name: "triple_ewma",
    options: "cycle_length=1d",
};
pub(super) const BANSHEE: Kind = Kind {
    name: "banshee",
    options: "offset=0.02,least_count=10",
};
pub(super) const AUTO_THRESHOLD: Kind = Kind {
    name: "auto_threshold",
    options: "k=1",
};
pub(super) const ROCC: Kind = Kind {
    name: "rocc",
    options: "thresholds=\"10min:20 1h:60\",symmetric",
};

/// Makes each of the functions, which take a [`Kind`], a test for each kind.
macro_rules! for_each_kind {
    ($($(#[needs($need:ident)])? $test:ident),+ $(,)?) => {$(
        mod $test {
            super::for_each_kind!(@ $test ($($need)?): growth_rate GROWTH_RATE, mean_std MEAN_STD, triple_ewma TRIPLE_EWMA,
                banshee BANSHEE, auto_threshold AUTO_THRESHOLD, rocc ROCC);
        }
    )+};
    (@ $test:ident $needs:tt: $($name:ident $kind:ident),+) => {$(
        #[nb_needs::needs $needs]
        #[test]
        fn $name() {
            super::$test(crate::detectors::harness::$kind);
        }
    )+};
}
pub(super) use for_each_kind;

impl Kind {
    /// Defines the node `m`. `arguments` and `more` are empty, or as `("state")` and `,trace`.
    pub(super) fn define(self, arguments: &str, more: &str) -> String {
        format!(
            "define m node baseline.{}{arguments}:{}{more};\n",
            self.name, self.options
        )
    }

    /// A script that prints each alert, and after each sample its expected value and the width of its limits.
    pub(super) fn script(self, arguments: &str, more: &str, samples: &[Sample]) -> String {
        let mut script = self.define(arguments, more) + WATCH;
        for (time, value) in samples {
            writeln!(
                script,
                "m(\"k\"):sample {time},{value:?};\n$ ^${{e}} ${{w}}"
            )
            .unwrap();
        }
        script
    }

    pub(super) fn feed(self, more: &str, samples: &[Sample]) -> Run {
        let outcome = run(&Sandbox::new(), &self.script("", more, samples));
        self.read(outcome, samples)
    }

    pub(super) fn read(self, outcome: Outcome, samples: &[Sample]) -> Run {
        let mut run = Run {
            log: outcome.stderr,
            ..Run::default()
        };
        for line in outcome.stdout.lines() {
            let index = run.expected.len();
            match line {
                "fire" => run.fires.push(index),
                "clear" => run.clears.push(index),
                _ => {
                    let (expected, width) = line.split_once(' ').unwrap();
                    let [expected, width] = [expected, width].map(|word| word.parse::<f64>().ok());
                    assert!(expected.is_none_or(f64::is_finite), "{line}");
                    if expected.is_some() && ![TRIPLE_EWMA, ROCC].contains(&self) {
                        assert!(
                            width.is_some_and(|width| (0.0..f64::MAX).contains(&width)),
                            "{line}"
                        );
                    }
                    run.expected.push(expected);
                }
            }
        }
        assert_eq!(run.expected.len(), samples.len());
        run.surprises = run.fires.clone();
        if self == TRIPLE_EWMA {
            assert_eq!(run.fires, [0; 0]);
            let is_missed = |&index: &usize| {
                run.expected[index]
                    .is_some_and(|expected| (samples[index].1 - expected).abs() > 20.0)
            };
            run.surprises = (0..samples.len()).filter(is_missed).collect();
        }
        run
    }
}

/// What a node made of some samples, by their index.
#[derive(Debug, Default)]
pub(super) struct Run {
    pub(super) fires: Vec<usize>,
    pub(super) clears: Vec<usize>,
    /// The fires or, since `triple_ewma` has none, where its forecast was more than 20 off.
    pub(super) surprises: Vec<usize>,
    pub(super) expected: Vec<Option<f64>>,
    pub(super) log: String,
}

impl Run {
    /// The surprises from the fourth day on, when a median has three earlier days to choose from.
    pub(super) fn settled_surprises(&self) -> Vec<usize> {
        let surprises = self.surprises.iter().copied();
        surprises.filter(|&index| index >= 3 * DAY).collect()
    }
}

/// Runs a script that must succeed, with only warnings and errors in its log. The warning that the
/// windows of [`MEAN_STD`] are thin is left out, since the saved fixtures need those windows.
#[track_caller]
pub(super) fn run(sandbox: &Sandbox, script: &str) -> Outcome {
    let sandbox = sandbox.write("script.nb", script);
    let mut outcome = sandbox.run(&["--quiet", "-b", "script.nb"]).ok();
    let lines = outcome.stderr.split_inclusive('\n');
    let kept = lines.filter(|line| !line.contains("too few for a deviation"));
    outcome.stderr = kept.collect();
    outcome
}

/// Runs a script that must be stopped by an error.
#[track_caller]
pub(super) fn refused(sandbox: &Sandbox, script: &str) -> Outcome {
    sandbox
        .write("script.nb", script)
        .run(&["--quiet", "-b", "script.nb"])
        .failed()
}

/// The standard output of a script that must succeed.
#[track_caller]
pub(super) fn output(script: &str) -> String {
    run(&Sandbox::new(), script).stdout
}

/// Samples ten minutes apart from [`START`].
pub(super) fn series(count: usize, value: impl Fn(usize) -> f64) -> Vec<Sample> {
    (0..count)
        .map(|index| (START + STEP * index as i64, value(index)))
        .collect()
}

/// A daily wave from 70 to 130, in hundredths.
pub(super) fn wave(index: usize) -> f64 {
    (10_000.0 + 3_000.0 * ((index % DAY) as f64 / DAY as f64 * TAU).sin()).round() / 100.0
}

pub(super) fn csv(samples: &[Sample]) -> String {
    let rows = samples
        .iter()
        .map(|(time, value)| format!("{time},{value}\n"));
    format!("timestamp,value\n{}", rows.collect::<String>())
}
