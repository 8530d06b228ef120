//! Writes the page: its markup, scripts and data.
//!
//! Users' text reaches the page only inside JSON in which `<` is escaped, so it cannot end its
//! element. Each measure has an element of its own, which is parsed only when it is shown.

use std::cmp::Reverse;
use std::io::{self, BufWriter, Write};

use nb_time::{Timestamp, Zone};
use serde_json::{Value, json};

use crate::report::{Measure, Report, View};
use crate::track::Point;

const MARKUP: &str = concat!(
    include_str!("../page/report.html"),
    "<style>\n",
    include_str!("../page/report.css"),
    "</style>\n",
);
const SCRIPTS: &str = concat!(
    include_str!(concat!(env!("OUT_DIR"), "/plotly.html")),
    "\n<script>\n\"use strict\";\n",
    include_str!("../page/plots.js"),
    include_str!("../page/report.js"),
    "</script>\n",
);

/// How many measures a page holds.
const MOST_MEASURES: usize = 5_000;

pub(crate) fn write(report: &Report, out: impl Write) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    let mut shown: Vec<&Measure> = report.measures.iter().collect();
    shown.retain(|measure| !measure.views.is_empty() || !measure.alerts.is_empty());
    shown.sort_by_key(|measure| Reverse(measure.fires));
    let measure_count = shown.len();
    shown.truncate(MOST_MEASURES);
    if !report.other.alerts.is_empty() {
        shown.push(&report.other);
    }

    out.write_all(MARKUP.as_bytes())?;
    write_data(&mut out, "index", &index(report, &shown, measure_count))?;
    for (number, measure) in shown.iter().enumerate() {
        let data = measure_data(measure, report.zone);
        write_data(&mut out, &format!("measure-{number}"), &data)?;
    }
    out.write_all(SCRIPTS.as_bytes())?;
    out.flush()
}

fn write_data(out: &mut impl Write, id: &str, data: &Value) -> io::Result<()> {
    let json = data.to_string().replace('<', "\\u003c");
    writeln!(
        out,
        r#"<script type="application/json" id="{id}">{json}</script>"#
    )
}

fn index(report: &Report, shown: &[&Measure], measure_count: usize) -> Value {
    let nodes = report.nodes.iter();
    let nodes = nodes.map(|node| json!({"name": node.name, "kind": node.kind}));
    let measures = shown.iter().map(|measure| {
        let is_other = std::ptr::eq(*measure, &report.other);
        json!({"name": (!is_other).then_some(&measure.name), "fires": measure.fires})
    });
    let fires: u64 = report.measures.iter().map(|measure| measure.fires).sum();
    json!({
        "title": report.title,
        "zone": report.zone.to_string(),
        "nodes": Value::from_iter(nodes),
        "measures": Value::from_iter(measures),
        "measureCount": measure_count,
        "fires": fires + report.other.fires,
    })
}

fn measure_data(measure: &Measure, zone: Zone) -> Value {
    let alerts = measure.alerts.iter().map(|alert| {
        json!({
            "time": wall_clock(alert.time, zone),
            "node": alert.node,
            "clears": alert.clears,
            "value": alert.value,
            "detail": alert.detail,
        })
    });
    json!({
        "views": Value::from_iter(measure.views.iter().map(|view| view_data(view, zone))),
        "alerts": Value::from_iter(alerts),
        "unlisted": measure.unlisted,
    })
}

/// Numbers that are not finite become `null`.
fn view_data(view: &View, zone: Zone) -> Value {
    let points = view.track.points();
    let column = |part: fn(&Point) -> f64| Value::from_iter(points.iter().map(part));
    json!({
        "node": view.node.0,
        "rows": view.track.rows(),
        "time": Value::from_iter(points.iter().map(|point| wall_clock(point.time, zone))),
        "value": column(|point| point.value),
        "expected": column(|point| point.expected),
        "lower": column(|point| point.lower),
        "upper": column(|point| point.upper),
        "week": view.week.as_ref().and_then(|week| week.hours()),
    })
}

/// The page treats these milliseconds as UTC, so the reader's own zone changes nothing.
fn wall_clock(time: Timestamp, zone: Zone) -> i64 {
    zone.shift(time).millis()
}
