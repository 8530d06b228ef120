//! What `baseline` does in its own way: levels, `clears`, sums and profiles.

use std::ops::Range;

use pretty_assertions::assert_eq;

use super::data::{HOUR, STEP, rows, samples_from};
use super::hosts::{Alert, Case, briefs, in_every_host};

in_every_host! {
    without_clears_an_episode_has_no_end: climb(""), expect(&["02:00", "02:30"]);
    with_clears_it_has_one: climb(",clears"), expect(&["fire 02:00", "fire 02:30", "clear 03:00"]);
    a_wait_needs_no_clears: climb(",for=20m"), expect(&["02:20", "02:30"]);
    a_side_needs_no_clears: climb(",orientation=below"), expect(&[]);
    a_margin_needs_no_clears: climb(",min_deviation=20%"), expect(&["02:30"]);
    a_sum_that_was_partly_paused_is_not_judged: paused_sum(), expect(&["fire 07:00", "clear 08:00"]);
}

fn expect(expected: &'static [&str]) -> impl Fn(&[Alert]) {
    move |alerts| assert_eq!(briefs(alerts, "baseline"), expected)
}

/// Half a day, for a node that expects this average and deviation.
fn case(options: &str, statistics: &str, troubles: &[(Range<i64>, f64)]) -> Case {
    let mut case = Case::new(&["baseline"], "", rows(troubles));
    case.rows.retain(|row| (0..12 * HOUR).contains(&row.minute));
    case.rules = format!(
        "define baseline node baseline(\"p\",0,3,60,60):static{options};\n\
         baseline(\"load\"):set {statistics};\n"
    );
    case
}

/// One level for half an hour, and then a higher one.
fn climb(options: &str) -> Case {
    let troubles = [(samples_from(2, 6), 20.0), (2 * HOUR + 30..3 * HOUR, 80.0)];
    let mut case = case(options, "200,2", &troubles);
    case.stops = vec![2 * HOUR + STEP, 2 * HOUR + 4 * STEP];
    case
}

/// Half an hour is paused at 02:00, and half an hour is lost at 06:00.
fn paused_sum() -> Case {
    let mut case = case(",sum,clears", "1200,20", &[(samples_from(6, 3), -200.0)]);
    case.command_at(2, ":pause 30m");
    case.stops = vec![2 * HOUR + STEP, 2 * HOUR + 4 * STEP, 7 * HOUR + STEP];
    case
}
