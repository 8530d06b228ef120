//! The option `robust`.

use std::f64::consts::TAU;
use std::fs;

use nb_needs::needs;
use pretty_assertions::assert_eq;

use super::data::{FIRST, START, column, minute, node, profiles, train};
use super::session::{Launcher, Session, in_both_hosts, nodebrain_alone, our_host};
use crate::support::{Outcome, PROGRAM, Sandbox, shared};

const DAILY: &str = ",0.2,3,24*60,60):robust";
pub(super) const DAY: i64 = 1_440;

/// A daily wave with noise, every 20 minutes. `weekend` scales its Saturdays and Sundays.
pub(super) fn wave(days: i64, weekend: f64) -> Vec<(i64, f64)> {
    let sample = |at: i64| {
        let noise = f64::from(crc32fast::hash(format!("{}", at * at).as_bytes()) % 64) / 8.0;
        let scale = if matches!(at / DAY % 7, 2 | 3) {
            weekend
        } else {
            1.0
        };
        let level = 100.0 + 30.0 * (at as f64 / DAY as f64 * TAU).sin();
        (at, (level * scale).round() + noise)
    };
    (0..days * DAY).step_by(20).map(sample).collect()
}

/// Ten days of it, with one outage of three hours on the eighth.
fn with_outage() -> Vec<(i64, f64)> {
    let mut samples = wave(10, 1.0);
    samples[540..549].iter_mut().for_each(|it| it.1 = 0.0);
    samples
}

#[test]
fn an_outage_alerts_once_whatever_the_other_options() {
    for (options, states) in [
        ("", 1),
        (",fresh", 1),
        (",sum", 1),
        (",clears", 2),
        (",sum,clears", 2),
    ] {
        let alerts = train(
            &Sandbox::new(),
            &format!("{DAILY}{options}"),
            &with_outage(),
        );
        assert_eq!(
            (alerts.len(), column(&alerts, "value")[0]),
            (states, 0.0),
            "{options}"
        );
    }
}

#[test]
fn a_training_that_is_stopped_or_run_again_gives_the_same_profiles() {
    for options in ["", ",sum", ",fresh,clears"] {
        let (rest, samples) = (format!("{DAILY}{options}"), with_outage());
        let (whole, resumed, again) = (Sandbox::new(), Sandbox::new(), Sandbox::new());
        train(&whole, &rest, &samples);
        for part in [0..40, 40..544, 544..samples.len()] {
            train(&resumed, &rest, &samples[part.clone()]);
            train(&again, &rest, &samples[..part.end]);
        }
        assert_eq!(profiles(&resumed, "p"), profiles(&whole, "p"), "{options}");
        assert_eq!(profiles(&again, "p"), profiles(&whole, "p"), "{options}");
    }
}

#[test]
fn what_comes_during_a_pause_is_not_learned() {
    for options in ["", ",sum"] {
        let rest = format!("{DAILY}{options};\ndefine work on(~(m(50).h(11).d(11))):m:pause 200m");
        let (calm, broken) = (Sandbox::new(), Sandbox::new());
        train(&calm, &rest, &wave(10, 1.0));
        assert!(train(&broken, &rest, &with_outage()).is_empty());
        assert_eq!(profiles(&broken, "p"), profiles(&calm, "p"));
    }
}

#[test]
fn a_locked_line_stays_and_teaches_the_other_periods_nothing() {
    let learn = |line: &str| {
        let sandbox = Sandbox::new();
        train(sandbox.write(FIRST, line), DAILY, &wave(5, 1.0));
        assert_eq!(sandbox.read(FIRST), line);
        sandbox.read("p/00003600.nb")
    };
    assert_eq!(
        learn(".(\"value\"):set 100,9; # locked\n"),
        learn(".(\"value\"):set -5000,1; # locked\n")
    );
}

in_both_hosts!(a_real_clock_learns_what_a_replay_does, libfaketime);
fn a_real_clock_learns_what_a_replay_does(host: Launcher) {
    let (rest, samples) = (",0.2,3,180,60):robust", &wave(1, 1.0)[..46]);
    let (live, replayed) = (Sandbox::new(), Sandbox::new());
    train(&replayed, rest, samples);
    for part in [&samples[..20], &samples[20..]] {
        let mut session = Session::start(&host, &live, &node(rest), minute(part[0].0));
        part.iter()
            .for_each(|&(at, value)| _ = session.sample(minute(at), value));
        session.stop();
    }
    assert_eq!(profiles(&live, "p"), profiles(&replayed, "p"));
}

#[needs(nodebrain, libfaketime)]
#[test]
fn nodebrains_own_module_gets_the_same_limits_from_its_profiles() {
    let sandbox = Sandbox::new();
    train(&sandbox, DAILY, &with_outage());
    let alerts = |host: Launcher, options: &str| {
        let rules = node(&format!(",0.2,3,24*60,60):{options}"));
        let mut session = Session::start(&host, &sandbox, &rules, START);
        // Each value is further out than the last, so each alerts and names its period's limit.
        for hour in 0..6 {
            session
                .at(minute(hour * 60))
                .sample(minute(hour * 60), 1e3 * 8_f64.powi(hour as i32));
        }
        session.stop()
    };
    fs::remove_file(sandbox.path("p/node.state")).unwrap();
    let theirs = alerts(nodebrain_alone(), "static");
    assert_eq!(theirs.len(), 6);
    assert_eq!(alerts(our_host(), "static,robust"), theirs);
}

#[needs(shared)]
#[test]
fn a_daily_cycle_scores_well_on_nab() {
    let sandbox = Sandbox::new();
    let mut python = sandbox.write("rules.nb", node(DAILY)).tool("python3");
    let scorer = python.arg(shared("tools/nab_score.py"));
    let report = Outcome::of(scorer.args([PROGRAM, "rules.nb"])).ok().stdout;
    let score: f64 = report.split_whitespace().last().unwrap().parse().unwrap();
    assert!(score > 55.0, "{report}");
}

#[needs(shared)]
#[test]
fn a_weekly_cycle_finds_each_incident_of_the_taxi_counts_with_few_alerts() {
    const TAXI: &str = "realKnownCause/nyc_taxi.csv";
    let read = |name| fs::read_to_string(shared(&format!("data/nab/{name}"))).unwrap();
    let windows: serde_json::Value = serde_json::from_str(&read("combined_windows.json")).unwrap();
    let windows: [[String; 2]; 5] = serde_json::from_value(windows[TAXI].clone()).unwrap();
    for rest in [",0.2):robust", "):robust", ",0.2):robust,sum"] {
        let alerts = Sandbox::new().replay(&node(rest), &read(TAXI), &[]);
        let times = alerts
            .iter()
            .map(|it| it["time"].as_str().unwrap().replace('T', " "));
        let is_found = |[from, to]: &[String; 2]| times.clone().any(|it| (from..to).contains(&&it));
        assert!(alerts.len() <= 50 && windows.iter().all(is_found), "{rest}");
    }
}
