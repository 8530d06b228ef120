//! `absent`.

use std::time::SystemTime;

use pretty_assertions::assert_eq;

use super::data::{HOUR, JUDGES, STEP, all_types, rows, samples_from};
use super::hosts::{Alert, Case, briefs, in_every_host};
use crate::support::Sandbox;

const MISSING: f64 = f64::NAN;

in_every_host! {
    a_long_silence_fires_and_the_next_sample_clears: gaps(), check_gaps;
    a_silence_ends_the_episode_before_it: trouble_then_gap(), check_trouble_then_gap;
    a_silence_counts_from_the_end_of_a_pause: gap_in_pause(), check_gap_in_pause;
}

/// The sample after the first gap comes exactly `absent` after the one before it.
fn gaps() -> Case {
    let gaps = [
        (samples_from(2, 2), MISSING),
        (samples_from(6, 12), MISSING),
    ];
    Case {
        stops: vec![2 * HOUR + STEP, 6 * HOUR + STEP, 7 * HOUR, 8 * HOUR],
        ..Case::new(&all_types(), "absent=30m", rows(&gaps))
    }
}

fn check_gaps(alerts: &[Alert]) {
    for kind in all_types() {
        let expected = ["fire 06:20 no data", "clear 08:00 data is back"];
        assert_eq!(briefs(alerts, kind), expected, "{kind}");
    }
}

fn trouble_then_gap() -> Case {
    let troubles = [
        (samples_from(5, 1), 300.0),
        (5 * HOUR + STEP..8 * HOUR, MISSING),
    ];
    Case {
        stops: vec![5 * HOUR + 2 * STEP],
        ..Case::new(&JUDGES, "absent=30m", rows(&troubles))
    }
}

fn check_trouble_then_gap(alerts: &[Alert]) {
    for kind in JUDGES {
        let alerts = briefs(alerts, kind);
        assert!(alerts[0].starts_with("fire 05:00"), "{kind}: {alerts:?}");
        let expected = [
            "clear 05:30 no data",
            "fire 05:30 no data",
            "clear 08:00 data is back",
        ];
        assert_eq!(alerts[1..], expected, "{kind}");
    }
}

/// A pause without an end is cut short by one that has.
fn gap_in_pause() -> Case {
    let gap = [(2 * HOUR + STEP..8 * HOUR, MISSING)];
    let mut case = Case::new(&all_types(), "absent=30m", rows(&gap));
    case.command_at(2, "(\"load\"):pause");
    case.command_at(4, "(\"load\"):pause 1h");
    case.stops = vec![3 * HOUR + STEP, 4 * HOUR + STEP, 5 * HOUR + STEP];
    case
}

fn check_gap_in_pause(alerts: &[Alert]) {
    for kind in all_types() {
        let expected = ["fire 05:30 no data", "clear 08:00 data is back"];
        assert_eq!(briefs(alerts, kind), expected, "{kind}");
    }
}

#[test]
fn a_silence_counts_from_resume_across_a_restart_too() {
    let gap = [(2 * HOUR + STEP..8 * HOUR, MISSING)];
    let mut case = Case::new(&all_types(), "absent=30m", rows(&gap));
    case.command_at(2, "(\"load\"):pause");
    case.command_at(5, "(\"load\"):resume");
    case.stops = vec![5 * HOUR + STEP];
    check_gap_in_pause(&case.in_our_hosts());
}

#[test]
fn a_stop_of_our_own_is_no_silence() {
    let mut case = Case::new(&all_types(), "absent=30m", rows(&[]));
    let is_missed = |minute| (2 * HOUR..6 * HOUR).contains(&minute);
    case.rows.retain(|row| !is_missed(row.minute));
    assert_eq!(case.replayed().len(), 4 * all_types().len());
    assert_eq!(case.served(&[6 * HOUR]), []);

    // A measure that does not come back is missed from the start on.
    case.rows
        .retain(|row| row.measure != "load" || row.minute < 2 * HOUR);
    let alerts = case.served(&[6 * HOUR]);
    for kind in all_types() {
        assert_eq!(briefs(&alerts, kind), ["fire 06:30 no data"], "{kind}");
    }
}

#[test]
fn stated_times_show_a_silence_unless_a_pause_explains_it() {
    let alerts = |last: i64, between: &str| {
        let script = format!(
            "define m node baseline.ensemble:absent=1h;\n\
             m. define tell if(_state):$ ^${{_state}} ${{_reason}}\n\
             m(\"k\"):sample {},1;\n{between}m(\"k\"):sample {last},1;\n",
            last - 7_200
        );
        Sandbox::new().script(&script).ok().stdout
    };
    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs();
    let (now, pause) = (now.cast_signed(), "m:pause\nm:resume\n");
    let silence = "fire no data\nclear data is back\n";
    assert_eq!(alerts(now, ""), silence);
    assert_eq!(alerts(now, pause), "");
    assert_eq!(alerts(now - 86_400, pause), silence);
}
