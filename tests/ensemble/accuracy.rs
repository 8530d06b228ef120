//! The figures in `docs/accuracy.md`. `--nocapture` prints them.

use std::ops::Range;

use nb_needs::needs;

use super::harness::{RULES, Sample, fires};
use super::production::{Metric, generate};
use crate::support::{Outcome, PROGRAM, Sandbox, shared};

/// The rows that are not scored.
const LEARNING: usize = 48;
const SERIES_PER_METRIC: u64 = 25;

#[derive(Clone, Copy, Default)]
struct Tally {
    incidents: usize,
    found: usize,
    false_alarms: usize,
}

impl Tally {
    /// An alarm finds an incident if it comes during it, or at most two rows after.
    fn add(&mut self, alarms: &[usize], incidents: &[Range<usize>]) {
        let finds = |row: &usize, rows: &Range<usize>| (rows.start..rows.end + 2).contains(row);
        for rows in incidents.iter().filter(|rows| rows.start >= LEARNING) {
            self.incidents += 1;
            self.found += usize::from(alarms.iter().any(|row| finds(row, rows)));
        }
        let is_false = |row: &&usize| !incidents.iter().any(|rows| finds(row, rows));
        self.false_alarms += alarms.iter().filter(is_false).count();
    }

    fn f1(self) -> f64 {
        2.0 * self.found as f64 / (self.incidents + self.found + self.false_alarms) as f64
    }
}

/// The first row of each run that a rule, given the earlier values, calls unusual.
fn alarms(samples: &[Sample], is_unusual: fn(&[f64], f64) -> bool) -> Vec<usize> {
    let values: Vec<f64> = samples.iter().map(|sample| sample.1).collect();
    let unusual = |row: usize| is_unusual(&values[..row], values[row]);
    (LEARNING..values.len())
        .filter(|&row| unusual(row) && !unusual(row - 1))
        .collect()
}

fn is_outside_range(earlier: &[f64], value: f64) -> bool {
    let (mut low, mut high) = (f64::MAX, f64::MIN);
    for &each in earlier {
        (low, high) = (low.min(each), high.max(each));
    }
    (value - high).max(low - value) > 0.05 * (high - low)
}

fn is_beyond_three_sigma(earlier: &[f64], value: f64) -> bool {
    let window = &earlier[earlier.len().saturating_sub(500)..];
    let (mut mean, mut square) = (0.0, 0.0);
    for each in window {
        mean += each / window.len() as f64;
        square += each * each / window.len() as f64;
    }
    (value - mean).powi(2) > 9.0 * (square - mean * mean)
}

#[test]
fn it_beats_two_simple_rules_on_frequent_incidents() {
    let mut overall = [Tally::default(); 3];
    println!("event F1 of the ensemble, the range rule and three sigma");
    for metric in Metric::ALL {
        let mut own = [Tally::default(); 3];
        for seed in 0..SERIES_PER_METRIC {
            let (samples, incidents) = generate(metric, seed);
            let rivals = [
                fires(&samples, LEARNING),
                alarms(&samples, is_outside_range),
                alarms(&samples, is_beyond_three_sigma),
            ];
            for (rival, alarms) in rivals.iter().enumerate() {
                own[rival].add(alarms, &incidents);
                overall[rival].add(alarms, &incidents);
            }
        }
        println!("{metric:?} {:.2?}", own.map(Tally::f1));
    }
    let [ensemble, range, three_sigma] = overall.map(Tally::f1);
    println!(
        "All {:.2?} of {} incidents",
        [ensemble, range, three_sigma],
        overall[0].incidents
    );
    assert!(ensemble > range.max(three_sigma) + 0.03);
}

/// What one of the scorers in `../shared` prints for the ensemble with no options.
fn score(scorer: &str, folder: Option<&str>) -> String {
    let sandbox = Sandbox::new();
    let mut python = sandbox.write("rules.nb", RULES).tool("python3");
    python.arg(shared(scorer)).args([PROGRAM, "rules.nb"]);
    let report = Outcome::of(python.args(folder.map(shared))).ok().stdout;
    println!("{report}");
    report
}

fn numbers(report: &str) -> Vec<f64> {
    let words = report.split([' ', '\n', ')']);
    words.filter_map(|word| word.parse().ok()).collect()
}

/// Checks the event F1 on a folder of labelled series, and returns the share of outages found.
fn reaches(folder: &str, floor: f64) -> f64 {
    let report = score("tools/event_score.py", Some(folder));
    let [f1, strict, .., outages_found, outages] = numbers(&report)[..] else {
        panic!("not a score: {report}");
    };
    assert!(f1 >= floor && strict >= f1 - 0.06, "{report}");
    outages_found / outages
}

#[needs(shared)]
#[test]
fn it_finds_the_events_and_outages_of_web_services() {
    assert!(reaches("data/kpi", 0.65) >= 0.9);
}

#[needs(shared)]
#[test]
fn it_finds_the_faults_of_river_sensors() {
    reaches("data/river", 0.45);
}

#[needs(shared)]
#[test]
fn it_scores_at_least_70_on_nab() {
    let report = score("tools/nab_score.py", None);
    assert!(numbers(&report).last() >= Some(&70.0));
}
