//! Puts the pages together from their markup, scripts and data.
//!
//! Users' text reaches a report only inside JSON in which `<` is escaped, so it cannot end its
//! element. Each measure has an element of its own, which is parsed only when it is shown.

use std::io::{self, BufWriter, Write};

use nb_time::Timestamp;
use serde::Serialize;
use serde_json::{Value, json};

use crate::measure::{Measure, View};
use crate::{Episode, Listing, Panel, Report, ZoneOffsets};

/// The markup and the style, under a policy that lets a page connect to `$origins` alone.
macro_rules! markup {
    ($origins:literal) => {
        concat!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n",
            "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; ",
            "script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:; base-uri 'none'; ",
            "form-action 'none'; require-trusted-types-for 'script'; connect-src ",
            $origins,
            "\">\n<style>\n",
            include_str!("../page/theme.css"),
            include_str!("../page/page.css"),
            "</style>\n",
            include_str!("../page/page.html"),
        )
    };
}

/// The shared scripts, and then the one that starts a page.
macro_rules! scripts {
    ($($own:literal),+) => {
        concat!(
            "<script>\n\"use strict\";\n",
            include_str!("../page/text.js"),
            include_str!("../page/chart.js"),
            include_str!("../page/plot.js"),
            include_str!("../page/timeline.js"),
            include_str!("../page/list.js"),
            include_str!("../page/measure.js"),
            include_str!("../page/page.js"),
            $(include_str!($own),)+
            "</script>\n",
        )
    };
}

/// The page of a running server. It holds no data, and asks the server for that.
pub const LIVE_PAGE: &str = concat!(
    markup!("'self'"),
    scripts!("../page/status.js", "../page/live.js")
);

/// How many measures a report holds.
const MOST_MEASURES: usize = 5_000;
const NO_MEASURE: &str = "(alerts of no one measure)";

pub(crate) fn write(report: &Report, out: impl Write) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    let seen = (report.measures.iter()).filter(|it| !it.views.is_empty() || it.severity() > 0.0);
    let mut ranked = Vec::from_iter(seen.map(|it| (it.severity(), it)));
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut shown = Vec::from_iter(ranked.iter().take(MOST_MEASURES).map(|it| it.1));
    let other = report.other.severity() > 0.0;
    shown.extend(other.then_some(&report.other));

    out.write_all(markup!("'none'").as_bytes())?;
    write_data(&mut out, "index", &index(report, &shown, &ranked))?;
    for (number, measure) in shown.iter().enumerate() {
        let data = measure_data(report, measure);
        write_data(&mut out, &format!("measure-{number}"), &data)?;
    }
    out.write_all(scripts!("../page/report.js").as_bytes())?;
    out.flush()
}

fn write_data(out: &mut impl Write, id: &str, data: &impl Serialize) -> io::Result<()> {
    let json = serde_json::to_string(data)?.replace('<', "\\u003c");
    writeln!(
        out,
        r#"<script type="application/json" id="{id}">{json}</script>"#
    )
}

fn name_of<'a>(report: &Report, measure: &'a Measure) -> &'a str {
    match std::ptr::eq(measure, &report.other) {
        true => NO_MEASURE,
        false => &measure.name,
    }
}

/// A measure's episodes in order. One of no measure that got no clear may never have been due one.
fn episodes_of(report: &Report, measure: &Measure) -> Vec<Episode> {
    let mut episodes = Vec::from_iter(measure.episodes().cloned());
    episodes.sort_by_key(|it| it.start);
    if std::ptr::eq(measure, &report.other) {
        let open = episodes.iter_mut().filter(|it| it.end.is_none());
        open.for_each(|it| it.close(it.start));
    }
    episodes
}

fn index(report: &Report, shown: &[&Measure], ranked: &[(f64, &Measure)]) -> Value {
    let listings = shown.iter().enumerate().map(|(number, measure)| {
        let (name, episodes) = (name_of(report, measure), episodes_of(report, measure));
        Listing::new(number.to_string(), name.to_owned(), episodes.iter())
    });
    let mut timeline = report.ended.timeline.clone();
    let open = report.measures.iter().flat_map(|it| &it.open);
    open.for_each(|it| timeline.add(it));
    for mut episode in report.other.open.iter().cloned() {
        episode.close(episode.start);
        timeline.add(&episode);
    }
    let (from, to) = report.times.unwrap_or_default();
    json!({
        "title": report.title,
        "zone": ZoneOffsets::new(report.zone, from, to),
        "span": ([from, to].map(Timestamp::millis)),
        "timeline": timeline,
        "measures": Vec::from_iter(listings),
        "measureCount": ranked.len(),
        "abnormalCount": ranked.iter().filter(|it| it.0 > 0.0).count(),
        "leftOut": ranked.len().saturating_sub(MOST_MEASURES),
    })
}

#[derive(Serialize)]
struct MeasureData<'a> {
    name: &'a str,
    views: Vec<ViewData<'a>>,
    episodes: Vec<Episode>,
    unlisted: u64,
}

#[derive(Serialize)]
struct ViewData<'a> {
    #[serde(flatten)]
    panel: Panel,
    rows: u64,
    week: Option<&'a [f64]>,
}

fn measure_data<'a>(report: &Report, measure: &'a Measure) -> MeasureData<'a> {
    let view_data = |view: &'a View| {
        let (node, points) = (&report.nodes[view.node.0], view.track.points());
        ViewData {
            panel: Panel::new(
                &node.name,
                &node.kind,
                &points,
                view.track.longest_step(&points),
            ),
            rows: view.track.rows(),
            week: view.week.as_ref().and_then(|week| week.hours()),
        }
    };
    MeasureData {
        name: name_of(report, measure),
        views: measure.views.iter().map(view_data).collect(),
        episodes: episodes_of(report, measure),
        unlisted: measure.unlisted,
    }
}
