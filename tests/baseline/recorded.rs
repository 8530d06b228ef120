//! Real series, beside what NodeBrain's own module made of them.

use std::fs;

use nb_needs::needs;
use nb_time::{Span, Timestamp, Zone};
use pretty_assertions::assert_eq;
use serde_json::Value;

use super::data::profiles;
use super::session::{Session, nodebrain_with_ours};
use crate::support::{Sandbox, shared};

const NUMBERS: [&str; 7] = [
    "value",
    "average",
    "sigma",
    "deviation",
    "threshold",
    "limit",
    "level",
];

type Alert = (Timestamp, Vec<f64>);

struct Case {
    rules: String,
    data: String,
    profiles: String,
    alerts: Vec<Alert>,
    period: Span,
    /// In the first cycle, the threshold of NodeBrain's module lags.
    compared_from: Timestamp,
}

fn time(text: &str) -> Timestamp {
    Timestamp::parse(text, Zone::Utc).unwrap()
}

fn alert(json: &Value) -> Alert {
    assert_eq!(json["measure"], "value");
    let numbers = NUMBERS.map(|name| json[name].as_f64().unwrap());
    (time(json["time"].as_str().unwrap()), numbers.into())
}

impl Case {
    fn load(name: &str, cycle: Span, period: Span) -> Self {
        let folder = shared(&format!("cases/baseline/{name}"));
        let read = |name| fs::read_to_string(folder.join(name)).unwrap();
        let recorded = |line| alert(&serde_json::from_str(line).unwrap());
        let alerts = read("alerts.jsonl");
        let mut case = Self {
            rules: read("rules.nb"),
            data: fs::read_to_string(shared(read("data.txt").trim())).unwrap(),
            profiles: read("profiles.txt"),
            alerts: alerts.lines().map(recorded).collect(),
            period,
            compared_from: Timestamp::MIN,
        };
        let (first, _) = case.samples().next().unwrap();
        case.compared_from = first + cycle;
        case
    }

    fn cpu() -> Self {
        Self::load("cpu-daily-gauge", Span::DAY, Span::HOUR * 4)
    }

    fn taxi() -> Self {
        Self::load("taxi-weekly-sum", Span::WEEK, Span::HOUR)
    }

    fn samples(&self) -> impl Iterator<Item = (Timestamp, f64)> {
        let cells = self.data.lines().skip(1).filter_map(|l| l.split_once(','));
        cells.map(|(at, value)| (time(at), value.parse().unwrap()))
    }

    fn compare(&self, sandbox: &Sandbox, alerts: &[Alert]) {
        let late = |alerts: &[Alert]| {
            let late = alerts.iter().filter(|(at, _)| *at >= self.compared_from);
            Vec::from_iter(late.cloned())
        };
        assert!(!late(&self.alerts).is_empty());
        assert_eq!(late(alerts), late(&self.alerts));
        assert_eq!(profiles(sandbox, "profile"), self.profiles);
    }
}

#[needs(shared)]
#[test]
fn training_gives_the_recorded_profiles_and_alerts_and_a_backtest_the_same_alerts() {
    for case in [Case::cpu(), Case::taxi()] {
        let sandbox = Sandbox::new();
        let backtest = sandbox.replay(&case.rules, &case.data, &[]);
        assert!(!sandbox.path("profile").exists());
        let training = sandbox.replay(&case.rules, &case.data, &["--train"]);
        assert_eq!(backtest, training);
        case.compare(&sandbox, &Vec::from_iter(training.iter().map(alert)));
    }
}

#[needs(nodebrain, libfaketime, shared)]
#[test]
fn inside_nodebrain_the_cpu_load_gives_the_recorded_profiles_and_alerts() {
    play_in_nodebrain(Case::cpu());
}

#[needs(nodebrain, libfaketime, shared)]
#[test]
fn inside_nodebrain_the_taxi_counts_give_the_recorded_profiles_and_alerts() {
    play_in_nodebrain(Case::taxi());
}

fn play_in_nodebrain(case: Case) {
    let host = nodebrain_with_ours();
    let (sandbox, (mut now, _)) = (Sandbox::new(), case.samples().next().unwrap());
    // On this clock every sample would be due for saving.
    let rules = match case.rules.trim_end().trim_end_matches(';') {
        rules if rules.ends_with(')') => format!("{rules}:save_every=52w;\n"),
        rules => format!("{rules},save_every=52w;\n"),
    };
    let mut session = Session::start(&host, &sandbox, &rules, now);
    let mut alerts = Vec::new();
    let mut collect = |at, session: &mut Session| {
        for line in session.printed() {
            let numbers = line.split(' ').skip(1).map(|n| n.parse().unwrap());
            alerts.push((at, numbers.collect()));
        }
    };
    for (at, value) in case.samples() {
        while now.floor(case.period) + case.period <= at {
            now = now.floor(case.period) + case.period;
            collect(now, session.at(now));
        }
        collect(at, session.sample(at, value));
    }
    session.stop();
    case.compare(&sandbox, &alerts);
}
