//! Where a zone's rules come from.

use crate::support::{Outcome, Sandbox};

/// A file of the time zone database, for a zone whose clocks are always five hours ahead of UTC.
fn five_hours_ahead() -> Vec<u8> {
    let counts = [0, 0, 0, 0, 1, 4].map(u32::to_be_bytes).concat();
    let offset = (5 * 3600_u32).to_be_bytes();
    [&b"TZif"[..], &[0; 16], &counts, &offset, b"\0\0+05\0"].concat()
}

fn run(sandbox: &Sandbox, tz: &str, arguments: &[&str]) -> Outcome {
    let mut command = sandbox.command(arguments);
    Outcome::of(command.env("TZDIR", sandbox.path("zones")).env("TZ", tz))
}

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox
        .write("zones/Europe/Athens", five_hours_ahead())
        .write("zones/Atlantic/Newland", five_hours_ahead())
        .write("zones/Europe/Berlin", &five_hours_ahead()[..30])
        .write("data.csv", "time,value\n2026-01-05 12:00,1\n");
    sandbox
}

#[test]
fn the_database_comes_first_and_the_compiled_table_stands_in() {
    let sandbox = sandbox();
    for (tz, zone, hour) in [
        ("UTC", "europe/athens", "07"),
        ("UTC", "Europe/Berlin", "11"),
        ("UTC", "Asia/Tokyo", "03"),
        ("Europe/Athens", "local", "07"),
        (":Atlantic/Newland", "local", "07"),
        ("Asia/Tokyo", "local", "03"),
        ("XYZ3", "local", "15"),
    ] {
        let arguments = ["replay", "data.csv", "--output=rows.csv", "--zone", zone];
        // The summary turns the time back into the zone's.
        run(&sandbox, tz, &arguments)
            .ok()
            .logs("from 2026-01-05 12:00");
        let rows = sandbox.read("rows.csv");
        assert!(
            rows.contains(&format!("05T{hour}:00:00Z")),
            "{tz} {zone}: {rows}"
        );
    }
}

#[test]
fn the_module_reads_the_database_too() {
    let script = "define m node baseline.rocc:thresholds=\"1h:1\",zone=\"Europe/Athens\";\n\
        m(\"k\"):sample 0,1;\nm(\"k\"):sample 60,9;\n$ ^${m._message}\n";
    let outcome = run(sandbox().write("script.nb", script), "UTC", &["script.nb"]);
    assert_eq!(
        outcome.ok().stdout,
        "1970-01-01T05:01  +8.0 in 1h (> 1.0)\n"
    );
}

#[test]
fn a_zone_newer_than_the_table_is_told_how_to_be_used() {
    let arguments = ["replay", "data.csv", "--zone=Atlantic/Newland"];
    let refusal = run(&sandbox(), "UTC", &arguments).failed();
    refusal.logs("set TZ=Atlantic/Newland, and give the zone local");
}
