//! A short series, and what a replay makes of it.

use std::sync::LazyLock;

use nb_time::Timestamp;
use serde_json::Value;

use crate::support::Sandbox;

/// A node that judges from the second sample on, and fires at any step of more than 100.
pub(super) const RULES: &str = "define step node baseline.rocc:thresholds=\"1h:100\",symmetric;\n";

pub(super) struct Reading {
    pub(super) seconds: i64,
    pub(super) value: f64,
}

impl Reading {
    /// Its time by a `strftime` pattern, on a clock that is some hours ahead of UTC.
    pub(super) fn spell(&self, pattern: &str, hours: i64) -> String {
        let time = Timestamp::from_seconds(self.seconds + hours * 3_600);
        time.utc().format(pattern).to_string()
    }

    pub(super) fn iso(&self) -> String {
        self.spell("%F %T", 0)
    }
}

/// Twelve hourly readings from 2026-03-12 18:00, of which the fifth and the tenth stand out.
pub(super) fn readings() -> impl Iterator<Item = Reading> {
    let values = [
        950.25, 990.5, 1001.0, 1020.75, 2500.5, 1010.5, 1000.5, 980.0, 975.5, 12.5, 960.5, 970.5,
    ];
    values.into_iter().zip(0..).map(|(value, hour)| Reading {
        seconds: 1_773_338_400 + hour * 3_600,
        value,
    })
}

/// A line for each reading, below `header` unless that is empty.
pub(super) fn table(header: &str, spell: impl Fn(&Reading) -> String) -> String {
    let header = Some(header.to_owned()).filter(|it| !it.is_empty());
    let lines = header.into_iter().chain(readings().map(|it| spell(&it)));
    lines.map(|line| line + "\n").collect()
}

pub(super) fn clean() -> String {
    table("time,value", |it| format!("{},{}", it.iso(), it.value))
}

/// The readings as the measure `web.cpu`, and their negatives as `web.mem`.
pub(super) fn long() -> String {
    table("time,host,metric,value", |it| {
        format!("{0},web,cpu,{1}\n{0},web,mem,-{1}", it.iso(), it.value)
    })
}

/// All that a replay gave, less what depends on the file's form.
#[derive(Debug, PartialEq)]
pub(super) struct Replayed {
    /// Without their `line`.
    pub(super) alerts: Vec<Value>,
    /// The lines of `--output`, without the header.
    pub(super) rows: Vec<String>,
}

/// What the clean file gives.
pub(super) fn expected() -> &'static Replayed {
    static EXPECTED: LazyLock<Replayed> = LazyLock::new(|| {
        let clean = read(clean(), &[]);
        assert_eq!((clean.alerts.len(), clean.rows.len()), (2, 12));
        clean
    });
    &EXPECTED
}

/// A sandbox that has [`RULES`] as `rules.nb`.
pub(super) fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("rules.nb", RULES);
    sandbox
}

#[track_caller]
pub(super) fn read(data: impl AsRef<[u8]>, flags: &[&str]) -> Replayed {
    read_from(
        sandbox().write("data", data),
        &[&["data"], flags].concat(),
        b"",
    )
}

#[track_caller]
pub(super) fn read_from(sandbox: &Sandbox, arguments: &[&str], input: &[u8]) -> Replayed {
    let command = ["replay", "rules.nb", "--format=jsonl", "--output=rows.csv"];
    let outcome = sandbox.run_with_input(&[&command, arguments].concat(), input);
    let mut alerts = outcome.ok().json_lines();
    for alert in &mut alerts {
        alert.as_object_mut().unwrap().remove("line").unwrap();
    }
    let rows = sandbox.read("rows.csv");
    let rows = rows.lines().skip(1).map(str::to_owned).collect();
    Replayed { alerts, rows }
}
