//! Random expressions, each with the intervals that brute force gives it over a fixed run of hours.

use std::ops::Range;
use std::sync::LazyLock;

use chrono::{Datelike, NaiveDateTime, Timelike};
use nb_time::{Span, Timestamp, Zone};
use proptest::prelude::*;
use proptest::sample::select;

use crate::utc;

pub(crate) const HOURS: usize = 300 * 24;

pub(crate) fn instant(hour: usize) -> Timestamp {
    utc("2025-10-01") + Span::HOUR * hour as i64
}

static CLOCK: LazyLock<Vec<NaiveDateTime>> = LazyLock::new(|| {
    let start = instant(0);
    (0..HOURS as i64)
        .map(|hour| Zone::Utc.wall_clock(start + Span::HOUR * hour))
        .collect()
});

type Set = Vec<Range<usize>>;

#[derive(Clone)]
pub(crate) struct Case {
    pub(crate) text: String,
    set: Set,
}

impl std::fmt::Debug for Case {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str(&self.text)
    }
}

impl Case {
    fn new(text: String, mut set: Set) -> Self {
        set.sort_by_key(|it| (it.start, it.end));
        set.dedup();
        Self { text, set }
    }

    /// For each hour, whether the condition holds, and whether it rises as the hour starts.
    pub(crate) fn hours(&self) -> Vec<(bool, bool)> {
        let (depths, carried) = (depths(&self.set), carried(&self.set));
        (0..HOURS)
            .map(|hour| (depths[hour] > 0, depths[hour] > 0 && !carried[hour]))
            .collect()
    }
}

fn depths(set: &Set) -> Vec<usize> {
    let mut depths = vec![0; HOURS];
    set.iter()
        .cloned()
        .flatten()
        .for_each(|hour| depths[hour] += 1);
    depths
}

/// For each hour, whether an interval runs into it from the hour before.
fn carried(set: &Set) -> Vec<bool> {
    let tails = set.iter().map(|it| it.start + 1..it.end).collect();
    depths(&tails).into_iter().map(|depth| depth > 0).collect()
}

/// The runs of hours for which `holds`, cut before each hour for which `cuts`.
fn runs(holds: impl Fn(usize) -> bool, cuts: impl Fn(usize) -> bool) -> Set {
    let mut set = Set::new();
    for hour in (0..HOURS).filter(|&hour| holds(hour)) {
        match set.last_mut() {
            Some(last) if last.end == hour && !cuts(hour) => last.end += 1,
            _ => set.push(hour..hour + 1),
        }
    }
    set
}

fn joined(holds: impl Fn(usize) -> bool) -> Set {
    runs(holds, |_| false)
}

fn between(value: u32, first: u32, last: u32) -> bool {
    if first <= last {
        (first..=last).contains(&value)
    } else {
        value >= first || value <= last
    }
}

fn function() -> impl Strategy<Value = Case> {
    (0..9, 0..24_u32, 0..24_u32, 0..7_usize).prop_map(|(kind, a, b, weekday)| {
        let hour = |at: usize| CLOCK[at].hour();
        let day = |at: usize| CLOCK[at].day();
        let midnight = |at| hour(at) == 0;
        let falls_on =
            |at: usize, weekday| CLOCK[at].weekday().num_days_from_sunday() as usize == weekday;
        let name = ["su", "mo", "tu", "we", "th", "fr", "sa"][weekday];
        let (c, d, nth) = (a + 1, b + 1, a % 4 + 1);
        let (text, set) = match kind {
            0 => (
                format!("h({a}_{b})"),
                runs(|at| between(hour(at), a, b), |at| hour(at) == a),
            ),
            1 => (
                format!("h({a}..{b})"),
                runs(|at| between(hour(at), a, b), |_| true),
            ),
            2 => (
                format!("d({c}_{d})"),
                runs(
                    |at| between(day(at), c, d),
                    |at| day(at) == c && midnight(at),
                ),
            ),
            3 => (
                format!("d({c}..{d})"),
                runs(|at| between(day(at), c, d), midnight),
            ),
            4 => (name.to_owned(), joined(|at| falls_on(at, weekday))),
            5 => (
                format!("{name}({nth})"),
                joined(|at| falls_on(at, weekday) && day(at).div_ceil(7) == nth),
            ),
            6 => ("d".to_owned(), runs(|_| true, midnight)),
            7 => (
                "w".to_owned(),
                runs(|_| true, |at| midnight(at) && falls_on(at, 0)),
            ),
            _ => (
                "n".to_owned(),
                runs(|_| true, |at| midnight(at) && day(at) == 1),
            ),
        };
        Case::new(text, set)
    })
}

fn until(left: &Set, right: &Set) -> Set {
    let stop = |start| right.iter().map(|it| it.start).find(|&stop| stop > start);
    left.iter()
        .map(|it| it.start..stop(it.start).unwrap_or(HOURS))
        .collect()
}

fn prefix(operator: char, Case { text, set }: Case) -> Case {
    let depth = depths(&set);
    let result = match operator {
        '!' => joined(|at| depth[at] == 0),
        '|' => joined(|at| depth[at] > 0),
        '&' => joined(|at| depth[at] > 1),
        '#' => until(&set, &set),
        '=' => set
            .into_iter()
            .filter(|it| depth[it.clone()].iter().any(|&depth| depth > 1))
            .collect(),
        _ => {
            let carried = carried(&set);
            runs(
                |at| depth[at] == 1 || operator == '~' && depth[at] > 1,
                |at| !carried[at],
            )
        }
    };
    Case::new(format!("{operator}({text})"), result)
}

fn infix(left: Case, operator: char, right: Case) -> Case {
    let (a, b) = (depths(&left.set), depths(&right.set));
    let meets = |it: &Range<usize>| b[it.clone()].iter().any(|&depth| depth > 0);
    let result = match operator {
        ',' => [left.set, right.set].concat(),
        '.' => left.set.into_iter().filter(meets).collect(),
        '!' => left.set.into_iter().filter(|it| !meets(it)).collect(),
        '#' => until(&left.set, &right.set),
        '&' => joined(|at| a[at] > 0 && b[at] > 0),
        '|' => joined(|at| a[at] > 0 || b[at] > 0),
        _ => joined(|at| (a[at] > 0) != (b[at] > 0)),
    };
    Case::new(format!("({}){operator}{}", left.text, right.text), result)
}

fn index(left: Case, count: i32, right: Case) -> Case {
    let pick = |parent: &Range<usize>| {
        let mut inside = left
            .set
            .iter()
            .filter(|it| it.start < parent.end && parent.start < it.end);
        let skip = count.unsigned_abs() as usize - 1;
        if count > 0 {
            inside.nth(skip)
        } else {
            inside.nth_back(skip)
        }
        .cloned()
    };
    Case::new(
        format!("({})[{count}]{}", left.text, right.text),
        right.set.iter().filter_map(pick).collect(),
    )
}

pub(crate) fn expression() -> impl Strategy<Value = Case> {
    function().prop_recursive(3, 6, 2, |inner| {
        let prefixes = select(&['!', '|', '&', '#', '=', '~', '%'][..]);
        let infixes = select(&[',', ',', '.', '!', '#', '&', '|', '%'][..]);
        let counts = select(&[1, 2, 3, -1, -2][..]);
        prop_oneof![
            2 => (prefixes, inner.clone()).prop_map(|(operator, operand)| prefix(operator, operand)),
            4 => (inner.clone(), infixes, inner.clone()).prop_map(|(a, operator, b)| infix(a, operator, b)),
            1 => (inner, counts, function()).prop_map(|(a, count, b)| index(a, count, b)),
        ]
        // Brute force sees a few months, so it cannot judge what happens more seldom.
        .prop_filter("recurs", |case| {
            case.set.len() >= 8 && case.set.iter().all(|it| it.len() < 45 * 24)
        })
    })
}
