//! Cases worked out from a calendar.

use nb_calendar::{Calendars, Cause, Schedule};
use nb_time::{Span, Timestamp, Zone};

use crate::utc;

/// A Wednesday.
const NOW: &str = "2026-03-04 10:20:30";

fn coming(text: &str, now: &str, zone: &str, count: usize) -> String {
    let schedule = Schedule::parse(text).unwrap();
    let short = |time: Timestamp| {
        time.to_string()
            .replace("2026-", "")
            .replace(":00Z", "")
            .replace("T00:00", "")
    };
    let intervals = schedule
        .forecast(utc(now), zone.parse().unwrap())
        .take(count)
        .map(Result::unwrap);
    let shown: Vec<_> = intervals
        .map(|it| format!("{}/{}", short(it.start), short(it.end)))
        .collect();
    shown.join(" ")
}

#[test]
fn parameters_pick_what_they_name() {
    let cases = [
        ("h(8_17)", "03-04T08:00/03-04T18:00 03-05T08:00/03-05T18:00"),
        (
            "m(22:00_6:00)",
            "03-04T22:00/03-05T06:01 03-05T22:00/03-06T06:01",
        ),
        (
            "h(15@20_5)",
            "03-15T20:00/03-16T06:00 04-15T20:00/04-16T06:00",
        ),
        ("d(31)", "03-31/04-01 05-31/06-01"),
        ("d(29_31)", "03-29/04-01 04-29/05-01"),
        ("d(2/29)", "2028-02-29/2028-03-01 2032-02-29/2032-03-01"),
        ("d(2026/12/24_2027/1/2)", "12-24/2027-01-03"),
        ("jan(2027/15)", "2027-01-15/2027-01-16"),
        ("d(12/24..26)", "12-24/12-25 12-25/12-26"),
        ("su(1..2)", "03-08/03-09 04-05/04-06"),
        ("su(5)", "03-29/03-30 05-31/06-01"),
        ("w(1)", "12-27/2027-01-03 2027-12-26/2028-01-02"),
        ("q(2)", "04-01/07-01 2027-04-01/2027-07-01"),
        ("n(11_2)", "11-01/2027-03-01 2027-11-01/2028-03-01"),
        ("y(7)", "2027-01-01/2028-01-01 2037-01-01/2038-01-01"),
        ("decade(204)", "2040-01-01/2050-01-01"),
        ("fr..mo", "03-06/03-07 03-07/03-08"),
        ("Sunday . d(21)", "06-21/06-22 2027-02-21/2027-02-22"),
        ("tu.w.fr[-1]n", "03-24/03-25 04-21/04-22"),
        (
            "m(0).jan(1)",
            "2027-01-01/2027-01-01T00:01 2027-01-01T01:00/2027-01-01T01:01",
        ),
        ("d(2020/1/1)", ""),
        ("mo.tu", ""),
    ];
    for (text, expected) in cases {
        assert_eq!(coming(text, NOW, "UTC", 2), expected, "{text}");
    }
}

#[test]
fn a_time_of_day_comes_once_however_the_clocks_change() {
    let (spring, autumn) = ("2026-03-28 12:00", "2026-10-24 12:00");
    let cases = [
        (spring, "h(2)", "03-30/03-30T01:00 03-31/03-31T01:00"),
        (
            spring,
            "h(2_4)",
            "03-29T01:00/03-29T03:00 03-30/03-30T03:00",
        ),
        (
            spring,
            "su",
            "03-28T23:00/03-29T22:00 04-04T22:00/04-05T22:00",
        ),
        (autumn, "h(2)", "10-25/10-25T02:00 10-26T01:00/10-26T02:00"),
        (
            autumn,
            "m(2:59)",
            "10-25T00:59/10-25T01:00 10-26T01:59/10-26T02:00",
        ),
        (
            autumn,
            "m(30).h(2)",
            "10-25T00:30/10-25T00:31 10-25T01:30/10-25T01:31",
        ),
        (
            autumn,
            "h.h(2)",
            "10-25/10-25T01:00 10-25T01:00/10-25T02:00",
        ),
    ];
    for (now, text, expected) in cases {
        assert_eq!(coming(text, now, "Europe/Berlin", 2), expected, "{text}");
    }
}

/// The first changes of state, in milliseconds from the start.
fn changes(text: &str) -> Vec<(i64, bool)> {
    let (schedule, start) = (Schedule::parse(text).unwrap(), utc(NOW));
    let mut now = start;
    let step = |_| {
        let (holds, next) = schedule.state(now, start, Zone::Utc).unwrap();
        (
            (std::mem::replace(&mut now, next.unwrap()) - start).millis(),
            holds,
        )
    };
    (0..4).map(step).collect()
}

#[test]
fn every_beat_and_every_interval_has_its_own_rising_edge() {
    assert_eq!(
        changes("3s"),
        [(0, false), (3_000, true), (5_999, false), (6_000, true)]
    );
    assert_eq!(
        changes("s"),
        [(0, true), (999, false), (1_000, true), (1_999, false)]
    );
    assert_eq!(
        changes("|s(31..33)"),
        [(0, false), (1_000, true), (4_000, false), (61_000, true)]
    );
}

#[test]
fn a_delay_lasts_for_a_duration_or_until_the_next_start() {
    let end = |text| {
        Schedule::parse(text)
            .unwrap()
            .delay_end(utc(NOW), Zone::Utc)
            .unwrap()
    };
    assert_eq!(end("1h30m"), Some(utc(NOW) + Span::MINUTE * 90));
    assert_eq!(end("h"), Some(utc("2026-03-04 11:00")));
    assert_eq!(end("y(2020)"), None);
}

#[test]
fn a_declared_calendar_stands_for_its_expression_in_parentheses() {
    let mut calendars = Calendars::default();
    calendars.declare("Dayoff", "fr[-1]n").unwrap();
    assert_eq!(
        Schedule::parse_with("Dayoff.jan", &calendars),
        Schedule::parse("(fr[-1]n).jan")
    );
    assert_eq!(calendars.declare("Dayoff", "friday[-1]month"), Ok(()));
    assert_eq!(
        calendars.declare("Dayoff", "mo").unwrap_err().cause,
        Cause::Redeclared("Dayoff".into())
    );
    assert!(calendars.declare("h", "mo").is_err());
}

#[test]
fn an_error_gives_its_place_and_cause() {
    let deep = "(".repeat(100_000);
    let cases = [
        ("h(9_24)", 4, "an hour from 0 to 23, found 24"),
        ("h(9:30)", 4, "year/month/day@hour"),
        ("d(2/30)", 2, "never occurs"),
        ("d(2027/2/29)", 2, "never occurs"),
        ("d(2027/1/2_2026/12/24)", 2, "ends before it starts"),
        ("m(5_7:45)", 2, "say as much as its end"),
        ("y(12345)", 2, "from 0 to 9999"),
        ("d[0]n", 2, "counts from 1"),
        ("d[9_5]n", 2, "ends before it starts"),
        ("h(8).mondy", 5, "did you mean \"monday\""),
        ("mo..jan", 0, "two weekdays or two months"),
        ("mo tu", 3, "operators"),
        ("(mo", 3, ")"),
        ("", 0, "a time function"),
        ("0s", 0, "a second or more"),
        ("1n", 0, "s, m, h, d or w"),
        ("{/2h}.h(8)", 0, "not supported"),
        ("s[5]y", 0, "too many intervals"),
        ("y(2077).s", 0, "too many intervals"),
        (&deep, 200, "at most 200"),
    ];
    for (text, offset, cause) in cases {
        let error = Schedule::parse(text).unwrap_err();
        assert!(error.to_string().contains(cause), "{text}: {error}");
        assert_eq!(error.offset, offset, "{text}");
    }
}

#[test]
fn the_ends_of_time_are_safe() {
    for text in ["1w", "w(1)", "#y(2026)", "millennium(9)"] {
        for now in [
            Timestamp::MIN,
            Timestamp::MAX,
            Timestamp::from_millis(i64::MAX),
        ] {
            let (_, next) = Schedule::parse(text)
                .unwrap()
                .state(now, utc(NOW), Zone::Utc)
                .unwrap();
            assert!(next.is_none_or(|next| next > now), "{text}");
        }
    }
}
