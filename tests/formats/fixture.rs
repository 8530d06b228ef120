//! Replays some data, and gives what was read in a form that is quick to compare.

use pretty_assertions::assert_eq;

use crate::support::{Outcome, Sandbox};

pub(super) struct Read {
    /// `time measure value` for each value. A time on 2026-03-16 is given as `HH:MM`.
    pub(super) rows: Vec<String>,
    pub(super) outcome: Outcome,
}

impl Read {
    #[track_caller]
    pub(super) fn gives(self, rows: &str) -> Self {
        assert_eq!(self.rows.join(", "), rows, "{}", self.outcome.stderr);
        self
    }

    /// Checks the measures, in order of first appearance.
    #[track_caller]
    pub(super) fn has_measures(self, measures: &str) -> Self {
        let mut found = Vec::new();
        for row in &self.rows {
            let (_, rest) = row.split_once(' ').unwrap();
            let (measure, _) = rest.rsplit_once(' ').unwrap();
            found.extend(Some(measure).filter(|it| !found.contains(it)));
        }
        assert_eq!(found.join(", "), measures, "{}", self.outcome.stderr);
        self
    }

    #[track_caller]
    pub(super) fn says(self, text: &str) -> Self {
        let outcome = self.outcome.logs(text);
        Self { outcome, ..self }
    }

    #[track_caller]
    pub(super) fn gives_no_warning(self) -> Self {
        let log = &self.outcome.stderr;
        assert!(!log.contains("warning"), "{log}");
        self
    }
}

fn replay(files: &[&[u8]], flags: &[&str]) -> (Sandbox, Outcome) {
    let sandbox = Sandbox::new();
    let names = ["data", "more", "third"];
    for (name, content) in names.iter().zip(files) {
        sandbox.write(name, content);
    }
    let command = [
        &["replay", "--output=rows.csv"],
        &names[..files.len()],
        flags,
    ]
    .concat();
    let outcome = sandbox.run(&command);
    (sandbox, outcome)
}

#[track_caller]
pub(super) fn read_files(files: &[&[u8]], flags: &[&str]) -> Read {
    let (sandbox, outcome) = replay(files, flags);
    let outcome = outcome.ok();
    let rows = values(&sandbox.read("rows.csv"))
        .into_iter()
        .map(|(time, measure, value)| {
            let short = time.trim_start_matches("2026-03-16T").replace(":00Z", "");
            format!("{short} {measure} {value}")
        });
    Read {
        rows: rows.collect(),
        outcome,
    }
}

#[track_caller]
pub(super) fn read(data: impl AsRef<[u8]>) -> Read {
    read_files(&[data.as_ref()], &[])
}

#[track_caller]
pub(super) fn read_with(data: impl AsRef<[u8]>, flags: &[&str]) -> Read {
    read_files(&[data.as_ref()], flags)
}

/// Returns the whole message.
#[track_caller]
pub(super) fn is_refused(data: impl AsRef<[u8]>, message: &str) -> String {
    replay(&[data.as_ref()], &[])
        .1
        .failed()
        .logs(message)
        .stderr
}

/// The time, the measure and the value of each row of a CSV file that has a value.
pub(super) fn values(text: &str) -> Vec<(String, String, f64)> {
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    let header = reader.headers().unwrap().clone();
    let columns =
        ["time", "measure", "value"].map(|name| header.iter().position(|it| it == name).unwrap());
    let rows = reader
        .records()
        .map(|row| columns.map(|it| row.as_ref().unwrap()[it].to_owned()));
    rows.filter_map(|[time, measure, value]| Some((time, measure, value.parse().ok()?)))
        .collect()
}

/// Rows ten minutes apart from 09:00, each of which gets its time and its number from 0.
pub(super) fn table(header: &str, rows: usize, spell: impl Fn(&str, usize) -> String) -> String {
    let row = |row: usize| {
        let time = nb_time::Timestamp::from_seconds(1_773_651_600 + 600 * row as i64);
        spell(&time.utc().format("%F %T").to_string(), row) + "\n"
    };
    format!("{header}\n{}", String::from_iter((0..rows).map(row)))
}
