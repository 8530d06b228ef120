//! Data to feed a node, and ways to look at what it did.

use std::fs;

use nb_time::{Span, Timestamp};
use serde_json::Value;

use crate::support::Sandbox;

/// A Thursday's midnight, where daily and weekly cycles both start.
pub(super) const START: Timestamp = Timestamp::from_seconds(1_704_326_400);

/// The profile of the first period in the directory `p`.
pub(super) const FIRST: &str = "p/00000000.nb";

pub(super) fn minute(count: i64) -> Timestamp {
    START + Span::MINUTE * count
}

/// A data file for the measure `("value")`, from minutes after [`START`] and values.
pub(super) fn rows(samples: &[(i64, f64)]) -> String {
    let row = |&(at, value): &(i64, f64)| format!("{},{value}\n", minute(at));
    format!("time,value\n{}", String::from_iter(samples.iter().map(row)))
}

/// The node `m`, with its profiles in `p`. `rest` goes on from the directory's name.
pub(super) fn node(rest: &str) -> String {
    format!("define m node baseline(\"p\"{rest};\n")
}

/// Trains [`node`] on [`rows`], and returns the alerts.
#[track_caller]
pub(super) fn train(sandbox: &Sandbox, rest: &str, samples: &[(i64, f64)]) -> Vec<Value> {
    sandbox.replay(&node(rest), &rows(samples), &["--train"])
}

/// Runs commands after the definition of [`node`], and returns what they print.
#[track_caller]
pub(super) fn printed(sandbox: &Sandbox, rest: &str, commands: &str) -> String {
    sandbox.script(&(node(rest) + commands)).ok().stdout
}

/// One numeric attribute of each alert.
pub(super) fn column(alerts: &[Value], name: &str) -> Vec<f64> {
    let number = |alert: &Value| alert[name].as_f64().unwrap();
    alerts.iter().map(number).collect()
}

/// The names in a directory, in order.
pub(super) fn listing(sandbox: &Sandbox, directory: &str) -> Vec<String> {
    let entries = fs::read_dir(sandbox.path(directory)).unwrap();
    let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut names = Vec::from_iter(names);
    names.sort();
    names
}

/// Every line of every profile in a directory, behind its file's name.
pub(super) fn profiles(sandbox: &Sandbox, directory: &str) -> String {
    let mut all = String::new();
    for name in listing(sandbox, directory) {
        if name.ends_with(".nb") {
            let text = sandbox.read(&format!("{directory}/{name}"));
            let mut lines = Vec::from_iter(text.lines());
            lines.sort_unstable();
            all.extend(lines.iter().map(|line| format!("{name} {line}\n")));
        }
    }
    all
}
