//! The windowed evaluation against brute force.

use chrono::Timelike;
use nb_calendar::Schedule;
use nb_time::{Span, Timestamp, Zone};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use crate::naive::{self, HOURS, instant};
use crate::utc;

/// Follows a schedule as a host does, asking only when told to, and notes at each of `times`
/// whether it holds and whether it has just risen.
fn follow(schedule: &Schedule, zone: Zone, times: &[Timestamp]) -> Vec<(bool, bool)> {
    let start = times[0] - Span::SECOND;
    let (mut holds, mut due) = schedule.state(start, start, zone).unwrap();
    let mut rose = None;
    let observe = |&time: &Timestamp| {
        while let Some(now) = due.filter(|&due| due <= time) {
            let held = holds;
            (holds, due) = schedule.state(now, start, zone).unwrap();
            rose = (holds && !held).then_some(now);
        }
        (holds, rose == Some(time))
    };
    times.iter().map(observe).collect()
}

/// The eves of clock changes by an hour, by half an hour, and at midnight.
const CLOCK_CHANGES: &[(&str, &str)] = &[
    ("Europe/Berlin", "2026-03-28"),
    ("Europe/Berlin", "2026-10-24"),
    ("Australia/Lord_Howe", "2026-04-04"),
    ("Australia/Lord_Howe", "2026-10-03"),
    ("America/Havana", "2026-03-07"),
    ("America/Havana", "2026-10-31"),
    ("America/Santiago", "2026-04-04"),
];

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 100,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 50,
        ..ProptestConfig::default()
    })]

    #[test]
    fn operators_agree_with_brute_force(case in naive::expression(), from in 0..31 * 24_usize) {
        let schedule = Schedule::parse(&case.text);
        let hours = HOURS / 2 + from..HOURS / 2 + from + 9 * 24;
        let times: Vec<_> = hours.clone().map(instant).collect();
        prop_assert_eq!(&follow(&schedule.unwrap(), Zone::Utc, &times), &case.hours()[hours]);
    }

    #[test]
    fn a_span_of_hours_holds_while_the_wall_clock_shows_them(
        (zone, eve) in select(CLOCK_CHANGES),
        first in 21..28_u32,
        length in 1..5_u32,
    ) {
        let zone: Zone = zone.parse().unwrap();
        let hours: Vec<_> = (first..first + length).map(|hour| hour % 24).collect();
        let schedule = Schedule::parse(&format!("h({}_{})", hours[0], hours[hours.len() - 1])).unwrap();
        let times: Vec<_> = (0..2 * 96).map(|quarter| utc(eve) + Span::MINUTE * 15 * quarter).collect();
        for (time, (holds, _)) in times.iter().zip(follow(&schedule, zone, &times)) {
            prop_assert_eq!(holds, hours.contains(&zone.wall_clock(*time).hour()), "{}", time);
        }
    }

    #[test]
    fn any_text_gives_an_error_within_it_or_a_schedule_that_moves_on(
        text in r"([hdnwy]|mo|jan)(\([0-9]{1,2}([/@:_]|\.\.)?[0-9]?\))?([,.!#&|%é]|\[-?[0-9]\])?(fr|q|\()?",
    ) {
        let now = instant(0);
        match Schedule::parse(&text) {
            Ok(schedule) => prop_assert!(schedule.state(now, now, Zone::Utc).unwrap().1.unwrap() > now),
            Err(error) => prop_assert!(text.is_char_boundary(error.offset)),
        }
    }
}
