//! Plays the same rules and rows through `replay`, `serve` and NodeBrain.

use std::fmt::{self, Write as _};
use std::fs::{self, File};
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use nb_needs::path_of;
use nb_time::Timestamp;
use pretty_assertions::assert_eq;
use serde_json::Value;

use super::data::{Row, epoch, minute_of, name, node};
use crate::serve::server::Server;
use crate::support::{RealNodeBrain, Sandbox};

#[derive(PartialEq)]
pub(super) struct Alert {
    pub(super) node: String,
    pub(super) measure: String,
    pub(super) minute: i64,
    /// `"fire"` or `"clear"`, or empty from a `baseline` without `clears`.
    pub(super) state: String,
    pub(super) reason: String,
    /// In thousandths, since the hosts print numbers to different lengths.
    figures: [Option<i64>; 3],
}

const FIGURES: [&str; 3] = ["value", "average", "limit"];

/// One line each keeps a failure readable.
impl fmt::Debug for Alert {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (node, measure, figures) = (&self.node, &self.measure, self.figures);
        write!(out, "{node}({measure}) {} {figures:?}", self.brief())
    }
}

impl Alert {
    /// `fire 02:30 no data`. The hours go on past 24.
    pub(super) fn brief(&self) -> String {
        let (hour, minute) = (self.minute.div_euclid(60), self.minute.rem_euclid(60));
        let text = format!("{} {hour:02}:{minute:02} {}", self.state, self.reason);
        text.trim().to_owned()
    }

    fn new(minute: i64, field: impl Fn(&str) -> Option<String>) -> Self {
        let text = |name| field(name).unwrap_or_default();
        let figure = |name| Some((field(name)?.parse::<f64>().ok()? * 1e3).round() as i64);
        Self {
            node: text("node"),
            measure: text("measure"),
            minute,
            state: text("state"),
            reason: text("reason"),
            figures: FIGURES.map(figure),
        }
    }

    fn from_json(alert: &Value) -> Self {
        let time = Timestamp::parse(alert["time"].as_str().unwrap(), Default::default());
        Self::new(minute_of(time.unwrap().seconds()), |name| {
            let value = alert.get(name).filter(|it| !it.is_null())?;
            Some(value.as_str().map_or(value.to_string(), str::to_owned))
        })
    }

    /// How far the limit is from the expected value.
    pub(super) fn allowance(&self) -> f64 {
        let [_, expected, limit] = self.figures.map(Option::unwrap);
        (limit - expected).abs() as f64 / 1e3
    }
}

pub(super) struct Case {
    pub(super) kinds: Vec<&'static str>,
    pub(super) rules: String,
    pub(super) rows: Vec<Row>,
    /// The minutes before which the restarted server is stopped.
    pub(super) stops: Vec<i64>,
    /// The content of the file `days`.
    pub(super) holidays: &'static str,
}

impl Case {
    /// A node of each kind, all with these options.
    pub(super) fn new(kinds: &[&'static str], options: &str, rows: Vec<Row>) -> Self {
        Self {
            kinds: kinds.to_vec(),
            rules: kinds.iter().map(|kind| node(kind, options)).collect(),
            rows,
            stops: Vec::new(),
            holidays: "",
        }
    }

    /// Adds a rule for each node, which gives it a command at this hour on Sundays.
    pub(super) fn command_at(&mut self, hour: u8, command: &str) {
        for node in self.kinds.iter().map(|kind| name(kind)) {
            self.rules += &format!("define {node}{hour} on(~(h({hour}).su)):{node}{command}\n");
        }
    }

    pub(super) fn sandbox(&self) -> Sandbox {
        let sandbox = Sandbox::new();
        sandbox
            .write("rules.nb", &self.rules)
            .write("days", self.holidays)
            .write("feed.txt", lines(&self.rows));
        sandbox
    }

    pub(super) fn replayed(&self) -> Vec<Alert> {
        let command = ["replay", "rules.nb", "feed.txt", "--format=jsonl"];
        let alerts = self.sandbox().run(&command).ok().json_lines();
        by_measure(alerts.iter().map(Alert::from_json))
    }

    /// The alerts of a server that is stopped and started again before each of these minutes.
    pub(super) fn served(&self, stops: &[i64]) -> Vec<Alert> {
        let (sandbox, mut alerts) = (self.sandbox(), Vec::new());
        let run_of = |row: &Row| stops.partition_point(|&stop| stop <= row.minute);
        for rows in self.rows.chunk_by(|a, b| run_of(a) == run_of(b)) {
            let mut server = Server::start(&sandbox, &self.rules, &[]);
            server.feed(lines(rows));
            alerts.extend(server.stop());
        }
        by_measure(alerts.iter().map(Alert::from_json))
    }

    /// Checks that `serve` gives the alerts of `replay`, with and without restarts, and returns them.
    pub(super) fn in_our_hosts(&self) -> Vec<Alert> {
        let replayed = self.replayed();
        assert_eq!(self.served(&[]), replayed, "in serve");
        assert!(!self.stops.is_empty());
        assert_eq!(self.served(&self.stops), replayed, "across restarts");
        replayed
    }

    /// NodeBrain reads its clock from a file, which is set to each row's time.
    pub(super) fn in_nodebrain(&self) -> Vec<Alert> {
        let (nb, sandbox) = (RealNodeBrain::find(), self.sandbox());
        let names = [&["time", "measure", "state", "reason"], &FIGURES[..]].concat();
        let terms: String = names.iter().map(|name| format!("|${{_{name}}}")).collect();
        let mut rules = self.rules.clone();
        let nodes = Vec::from_iter(self.kinds.iter().map(|kind| name(kind)));
        for node in &nodes {
            writeln!(rules, "{node}. define tell if(_measure):$ ^{node}{terms}").unwrap();
        }
        let set_clock = |minute| {
            let time = Timestamp::from_seconds(epoch(minute)).utc();
            sandbox.write("clock.new", time.format("%F %T").to_string());
            fs::rename(sandbox.path("clock.new"), sandbox.path("clock")).unwrap();
        };
        set_clock(self.rows[0].minute);
        let mut command = nb.command(sandbox.write("rules.nb", rules), &nb.install_ours(&sandbox));
        command
            .args(["-s", "rules.nb"])
            .env("FAKETIME_NO_CACHE", "1")
            .env("FAKETIME_TIMESTAMP_FILE", sandbox.path("clock"))
            .env("LD_PRELOAD", path_of!(libfaketime))
            .stderr(File::create(sandbox.path("log")).unwrap());
        let piped = command.stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = piped.spawn().unwrap();
        let mut input = child.stdin.take().unwrap();
        let mut output = BufReader::new(child.stdout.take().unwrap()).lines();
        let mut alerts = Vec::new();
        let mut exchange = |commands: &str, minute| {
            input
                .write_all(format!("{commands}^end\n").as_bytes())
                .unwrap();
            let printed = output.by_ref().map(Result::unwrap);
            for line in printed.take_while(|line| line != "end") {
                let field = |name: &str| {
                    let mut fields = ["node"].iter().chain(&names).zip(line.split('|'));
                    let (_, text) = fields.find(|it| *it.0 == name)?;
                    (text != "?").then(|| text.to_owned())
                };
                let stated = field("time").map(|it| minute_of(it.parse::<f64>().unwrap() as i64));
                alerts.push(Alert::new(stated.unwrap_or(minute), field));
            }
        };
        exchange("", self.rows[0].minute);
        for rows in self.rows.chunk_by(|a, b| a.minute == b.minute) {
            set_clock(rows[0].minute);
            // Timers run between reads, so the second exchange comes after them.
            if rows[0].minute >= 0 {
                (0..2).for_each(|_| exchange("", rows[0].minute));
            }
            let mut commands = String::new();
            for Row { measure, value, .. } in rows {
                for node in &nodes {
                    writeln!(commands, "assert {node}(\"{measure}\")={value};").unwrap();
                }
            }
            exchange(&commands, rows[0].minute);
        }
        writeln!(input, "stop").unwrap();
        assert!(child.wait().unwrap().success(), "{}", sandbox.read("log"));
        by_measure(alerts.into_iter())
    }
}

fn lines(rows: &[Row]) -> String {
    let line = |row: &Row| format!("{} {} {}\n", row.measure, row.value, epoch(row.minute));
    rows.iter().map(line).collect()
}

/// Hosts may differ in which node they serve first, but not in the order of one measure's alerts.
fn by_measure(alerts: impl Iterator<Item = Alert>) -> Vec<Alert> {
    let mut alerts = Vec::from_iter(alerts);
    alerts.sort_by_key(|alert| (alert.node.clone(), alert.measure.clone()));
    alerts
}

/// Makes two tests of a function that gives a [`Case`] and one that checks its alerts.
macro_rules! in_every_host {
    ($($name:ident: $case:expr, $check:expr;)+) => {$(
        mod $name {
            use super::*;

            #[test]
            fn here() {
                $check(&$case.in_our_hosts());
            }

            #[nb_needs::needs(nodebrain, libfaketime)]
            #[test]
            fn in_nodebrain() {
                let case = $case;
                pretty_assertions::assert_eq!(case.in_nodebrain(), case.replayed());
            }
        }
    )+};
}
pub(super) use in_every_host;

/// One node's alerts about `load`. No other measure may have any.
#[track_caller]
pub(super) fn alerts_of<'a>(alerts: &'a [Alert], kind: &str) -> Vec<&'a Alert> {
    let alerts = Vec::from_iter(alerts.iter().filter(|alert| alert.node == name(kind)));
    assert!(alerts.iter().all(|it| it.measure == "load"), "{alerts:#?}");
    alerts
}

/// The same, each as [`Alert::brief`].
#[track_caller]
pub(super) fn briefs(alerts: &[Alert], kind: &str) -> Vec<String> {
    let alerts = alerts_of(alerts, kind).into_iter();
    alerts.map(Alert::brief).collect()
}
