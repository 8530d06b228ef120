//! `pause`, `resume` and `holidays`.

use pretty_assertions::assert_eq;

use super::data::{DAY, HOUR, JUDGES, STEP, all_types, name, rows, samples_from};
use super::hosts::{Alert, Case, briefs, in_every_host};
use crate::support::Sandbox;

in_every_host! {
    a_maintenance_window_is_one_rule: backup(), check_backup;
    a_pause_ends_an_episode_and_resume_ends_the_pause: repair(), check_repair;
    a_holiday_in_a_list_is_left_out: holiday("# Closed\n2026-01-11\n"), check_holiday;
    a_holiday_in_a_calendar_is_left_out: holiday(CALENDAR), check_holiday;
}

const CALENDAR: &str = "BEGIN:VCALENDAR\r\nBEGIN:VEVENT\r\nDTSTART;VALUE=DATE:20200111\r\n\
    DTEND;VALUE=DATE:20200112\r\nRRULE:FREQ=YEARLY\r\nEND:VEVENT\r\nEND:VCALENDAR\r\n";

/// Checks that the first alert of each type is a fire at this time, and that no fire follows it.
#[track_caller]
fn check_only_fire(alerts: &[Alert], time: &str) {
    for kind in JUDGES.into_iter().chain(["rocc"]) {
        let mut alerts = briefs(alerts, kind);
        alerts.retain(|alert| alert.starts_with("fire"));
        let is_right = matches!(&alerts[..], [fire] if fire.contains(time));
        assert!(is_right, "{kind}: {alerts:?}");
    }
    assert_eq!(briefs(alerts, "triple_ewma"), [""; 0]);
}

/// The backup fills its window, and a blip comes at the first sample after it.
fn backup() -> Case {
    let troubles = [(samples_from(2, 12), 500.0), (samples_from(4, 1), 100.0)];
    let mut case = Case::new(&all_types(), "save_every=1h", rows(&troubles));
    // rocc compares with the last record that it judged.
    case.rules = case.rules.replace("10min:20", "3h:20");
    case.command_at(2, ":pause 2h");
    case.stops = vec![2 * HOUR + 3 * STEP, 3 * HOUR + 3 * STEP];
    case
}

fn check_backup(alerts: &[Alert]) {
    check_only_fire(alerts, "04:00");
}

fn repair() -> Case {
    let troubles = [
        (2 * HOUR - STEP..6 * HOUR, 100.0),
        (samples_from(12, 1), 100.0),
    ];
    let mut case = Case::new(&JUDGES, "save_every=1h", rows(&troubles));
    case.command_at(2, "(\"load\"):pause");
    case.command_at(6, "(\"load\"):resume");
    case.stops = vec![3 * HOUR + STEP, 7 * HOUR + STEP];
    case
}

fn check_repair(alerts: &[Alert]) {
    for kind in JUDGES {
        let alerts = briefs(alerts, kind);
        let starts = ["fire 01:50", "clear 02:00 paused", "fire 12:00", "clear"];
        let is_right = |(alert, start): (&String, &str)| alert.starts_with(start);
        let all_right = alerts.len() == 4 && alerts.iter().zip(starts).all(is_right);
        assert!(all_right, "{kind}: {alerts:?}");
    }
}

/// In Athens the holiday runs from 22:00 to 22:00 UTC. It has trouble, and then a silence.
fn holiday(holidays: &'static str) -> Case {
    let end = DAY - 2 * HOUR;
    let troubles = [
        (-2 * HOUR..end, 500.0),
        (samples_from(10, 30), f64::NAN),
        (end + STEP..end + 2 * STEP, 100.0),
    ];
    let options = "holidays=\"days\",zone=\"Europe/Athens\",absent=30m";
    Case {
        stops: vec![HOUR, 12 * HOUR, end],
        holidays,
        ..Case::new(&all_types(), options, rows(&troubles))
    }
}

fn check_holiday(alerts: &[Alert]) {
    check_only_fire(alerts, "22:10");
}

#[test]
fn a_pause_covers_the_measures_below_its_keys_and_no_others() {
    let script = r#"define m node baseline.banshee:alert_interval=0;
m:rule "*.*",max=10;
m. define tell if(_state):$ ^${_state} ${_measure} ${_reason}
m("db"):pause
assert m("db","disk")=50,m("web","disk")=50;
$ ^${m@episode("web","disk")} ${m@held("pause")} ${m("db","disk")}
m("db","disk"):resume
m("db"):resume
assert m("db","disk")=50;
"#;
    let outcome = Sandbox::new().script(script);
    assert_eq!(
        outcome.logs("is part of a wider pause").stdout,
        "fire web.disk ?\nfiring 1 ?\nfire db.disk ?\n"
    );
}

/// Each type's limits at the end are those of a node that never got the rows in question.
#[test]
fn what_is_paused_or_on_a_holiday_is_not_learned() {
    let last_verdicts = |options: &str, pause: &str, shift: f64| {
        let mut case = Case::new(&all_types(), options, rows(&[(0..DAY, shift)]));
        case.rules = case
            .rules
            .replace("0,3,60,60):static,", "0.5,3,60,60):fresh,");
        for node in all_types().into_iter().map(name) {
            case.rules += &pause.replace("NODE", &node);
        }
        case.holidays = "2026-01-11";
        let command = ["replay", "rules.nb", "feed.txt", "--output=rows.csv"];
        let sandbox = case.sandbox();
        sandbox.run(&command).ok();
        let rows = sandbox.read("rows.csv");
        let next_day = rows.lines().filter(|row| row.starts_with("2026-01-12"));
        Vec::from_iter(
            next_day
                .filter(|row| row.contains(",load,"))
                .map(str::to_owned),
        )
    };
    let unseen = last_verdicts("save_every=1h", "", f64::NAN);
    let pause = "define NODEOff on(~(d(11))):NODE(\"load\"):pause 1d\n";
    assert_eq!(last_verdicts("save_every=1h", pause, 500.0), unseen);
    assert_eq!(last_verdicts("holidays=\"days\"", "", 500.0), unseen);
    assert_ne!(last_verdicts("save_every=1h", "", 500.0), unseen);
}
