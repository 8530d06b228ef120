//! What is refused when a node is defined, the forms of a holiday file, and the shell's help.

use pretty_assertions::assert_eq;

use super::data::{JUDGES, all_types, node};
use crate::support::{Outcome, Sandbox};

#[track_caller]
fn refused(sandbox: &Sandbox, script: &str) -> Outcome {
    let sandbox = sandbox.write("script.nb", script);
    sandbox.run(&["--quiet", "-b", "script.nb"]).failed()
}

#[test]
fn a_type_that_cannot_honour_an_option_says_why() {
    for option in ["for=5m", "orientation=above", "min_deviation=5", "clears"] {
        let name = option.split('=').next().unwrap();
        for kind in ["rocc", "triple_ewma"] {
            refused(&Sandbox::new(), &node(kind, option))
                .logs(&format!("has no option {name}, since "));
        }
    }
    refused(&Sandbox::new(), &node("baseline", "sum,for=5m")).logs("does not go with sum, which");
}

#[test]
fn a_bad_value_is_refused_with_what_is_allowed() {
    for (option, allowed) in [
        ("for=5", "a duration such as"),
        ("for=-5m", "a duration such as"),
        ("orientation=up", "one of above, below, out_of_band"),
        ("min_deviation=-1", "or a percentage such as 10%"),
        ("min_deviation=nan%", "or a percentage such as 10%"),
        ("absent=0s", "a duration above 0"),
        ("holidays=\"nowhere\"", "cannot read nowhere"),
    ] {
        for kind in JUDGES {
            refused(&Sandbox::new(), &node(kind, option)).logs(allowed);
        }
    }
    for command in ["pause 2", "pause 0s", "pause 1h,2h", "resume 1h"] {
        let script = format!("{}rocc:{command}\n", node("rocc", "trace"));
        refused(&Sandbox::new(), &script).logs(" alone");
    }
}

#[test]
fn help_lists_the_options_and_verbs_that_a_type_takes() {
    for kind in all_types() {
        let help = Sandbox::new().run_with_input(&["-b", "-"], format!("help {kind}\n"));
        let help = help.ok().stdout;
        let words = Vec::from_iter(help.split([' ', ',', '\n']));
        for word in ["absent=", "holidays=", "pause", "resume"] {
            assert!(words.contains(&word), "{word} in {help}");
        }
        for word in ["for=", "orientation=", "min_deviation="] {
            assert_eq!(words.contains(&word), JUDGES.contains(&kind), "{help}");
        }
    }
}

/// The days from 20 to 31 December 2026 whose samples are passed over.
fn holidays_in(file: &str) -> Vec<u32> {
    let mut script = node("rocc", "holidays=\"days\"");
    for day in 20..=31 {
        script +=
            &format!("rocc(\"k\"):sample \"2026-12-{day} 12:00\",{day};\n$ ^${{rocc(\"k\")}}\n");
    }
    let printed = Sandbox::new().write("days", file).script(&script).ok();
    let days = (20..=31).zip(printed.stdout.lines());
    let left_out = days.filter(|(day, last)| *last != day.to_string());
    left_out.map(|it| it.0).collect()
}

fn calendar(events: &[&str]) -> String {
    let event = |lines: &&str| format!("BEGIN:VEVENT\n{lines}\nEND:VEVENT\n");
    let events: String = events.iter().map(event).collect();
    format!("BEGIN:VCALENDAR\nVERSION:2.0\n{events}END:VCALENDAR\n")
}

#[test]
fn a_list_has_dates_and_ranges() {
    for file in [
        "2026-12-24..2026-12-26\n2026-12-31\n",
        "Date,Name\r2026-12-24..2026-12-26,Christmas\r2026-12-31,Day 365\r",
        "# Closed\r\n\r\n2026-12-31 New Year's Eve\r\n2026-12-24 to 2026-12-26 # Christmas",
        "\u{feff}\"2026-12-24/2026-12-25\",Christmas\n2026-12-25 - 2026-12-26;\n2026-12-31,\n",
    ] {
        assert_eq!(holidays_in(file), [24, 25, 26, 31], "{file}");
    }
}

#[test]
fn a_calendar_has_events_that_last_repeat_and_are_cancelled() {
    let events = [
        "DTSTART;VALUE=DATE:20261221\nDTEND;VALUE=DATE:20261223",
        "DTSTART;VALUE=DATE:19991225\nDURATION:P2D\nRRULE:FREQ=YEAR\n LY",
        "DTSTART;VALUE=DATE:20201228\nRRULE:FREQ=YEARLY;BYMONTH=12;BYDAY=-1MO",
        "DTSTART;VALUE=DATE:20201229\nRRULE:FREQ=YEARLY\nEXDATE;VALUE=DATE:20261229",
        "DTSTART;VALUE=DATE:20201230\nRRULE:FREQ=YEARLY;COUNT=6",
        "DTSTART;VALUE=DATE:20261231\nSTATUS:CANCELLED",
    ];
    assert_eq!(holidays_in(&calendar(&events)), [21, 22, 25, 26, 28]);
}

#[test]
fn a_holiday_that_could_be_misread_is_refused_with_its_line() {
    for (file, fault) in [
        (
            "2026-12-24\n01/02/2026\n",
            "days:2: expected a date such as",
        ),
        ("2026-02-30\n", "days:1: expected a date such as"),
        ("2026-12-24,2026-12-26\n", "days:1: expected a date such as"),
        ("2026-12-24..26\n", "days:1: expected a date such as"),
        ("2026-12-24 - 26\n", "days:1: expected a date such as"),
        ("2026-12-24 14:00\n", "days:1: expected a date such as"),
        ("2026-12-26..2026-12-24\n", "days:1: the range ends on"),
        (
            &calendar(&["DTSTART:20261224T140000Z"]),
            "days:4: expected an all-day event",
        ),
        (
            &calendar(&["DTSTART:20261224\nRRULE:FREQ=WEEKLY"]),
            "days:5: only yearly repeats",
        ),
        (
            "BEGIN:VCALENDAR\nBEGIN:VEVENT\nDTSTART:20261224\n",
            "ends inside its VEVENT",
        ),
    ] {
        let rules = node("rocc", "holidays=\"days\"");
        refused(Sandbox::new().write("days", file), &rules).logs(fault);
    }
}

#[test]
fn a_file_without_a_day_draws_a_warning() {
    let rules = node("rocc", "holidays=\"days\"");
    let outcome = Sandbox::new().write("days", "").script(&rules);
    outcome.ok().logs("days names no day");
}
