//! A quiet week of ten-minute samples, a day of trouble after it, and the nodes that watch them.

use std::ops::Range;

/// Sunday 2026-01-11 00:00 UTC. Other times are given in minutes from it.
const TROUBLE_DAY: i64 = 1_768_089_600;
pub(super) const STEP: i64 = 10;
pub(super) const HOUR: i64 = 60;
pub(super) const DAY: i64 = 24 * HOUR;

/// The usual value, give or take 2.
pub(super) const USUAL: f64 = 200.0;

pub(super) fn epoch(minute: i64) -> i64 {
    TROUBLE_DAY + minute * 60
}

pub(super) fn minute_of(epoch: i64) -> i64 {
    (epoch - TROUBLE_DAY) / 60
}

/// So many samples from the start of an hour.
pub(super) fn samples_from(hour: i64, count: i64) -> Range<i64> {
    hour * HOUR..hour * HOUR + count * STEP
}

#[derive(Clone, Copy)]
pub(super) struct Row {
    pub(super) minute: i64,
    pub(super) measure: &'static str,
    pub(super) value: f64,
}

/// The samples of `load`, which each trouble moves by its amount, or removes if that is NaN.
/// The measure `calm` has no trouble, and keeps the clock going.
pub(super) fn rows(troubles: &[(Range<i64>, f64)]) -> Vec<Row> {
    let rows_at = |minute: i64| {
        let usual = USUAL + ((minute / STEP).rem_euclid(5) * 2 % 5 - 2) as f64;
        let now = troubles.iter().filter(|it| it.0.contains(&minute));
        let shift: f64 = now.map(|it| it.1).sum();
        [("calm", usual), ("load", usual + shift)].map(|(measure, value)| Row {
            minute,
            measure,
            value,
        })
    };
    let minutes = (-7 * DAY + 6 * HOUR..DAY + 6 * HOUR).step_by(STEP as usize);
    let rows = minutes.flat_map(rows_at);
    rows.filter(|row| !row.value.is_nan()).collect()
}

/// The types that have episodes.
pub(super) const JUDGES: [&str; 6] = [
    "baseline",
    "growth_rate",
    "mean_std",
    "banshee",
    "auto_threshold",
    "ensemble",
];

/// Those, and the two that have none.
pub(super) fn all_types() -> Vec<&'static str> {
    [&JUDGES[..], &["rocc", "triple_ewma"]].concat()
}

/// The name of a type's node. An underscore would put it inside another term.
pub(super) fn name(kind: &str) -> String {
    kind.replace('_', "")
}

/// Defines a node that has a directory, and finds a change of 40 odd.
pub(super) fn node(kind: &str, options: &str) -> String {
    let both_sides = match options.contains("orientation") {
        true => "",
        false => "orientation=out_of_band,",
    };
    let own = match kind {
        "baseline" => {
            return format!(
                "define baseline node baseline(\"baseline\",0,3,60,60):static,clears,{options};\n\
                 baseline(\"load\"):set {USUAL},2;\n"
            );
        }
        "growth_rate" => &format!(
            "{both_sides}space_between_windows=1d,window_to_compare=30m,\
             fire_growth_rate_threshold=0.05,clear_growth_rate_threshold=0.04,"
        ),
        "mean_std" => &format!("{both_sides}space_between_windows=1d,window_to_compare=50m,"),
        "banshee" => "offset=0.02,least_count=10,factor=0.3,",
        "rocc" => "thresholds=\"10min:20\",symmetric,implied=off,",
        "triple_ewma" => "cycle_length=1d,",
        _ => "",
    };
    let name = name(kind);
    format!("define {name} node baseline.{kind}(\"{kind}\"):{own}{options};\n")
}
