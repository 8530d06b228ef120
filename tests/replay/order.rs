//! Rows in any order, in any number of files, give what the sorted file gives.

use nb_needs::needs;
use pretty_assertions::assert_eq;

use super::fixture::{clean, expected, long, read, read_from, sandbox};
use crate::support::{Sandbox, shared};

/// `text` with its rows rearranged below its header.
fn rearranged(text: &str, arrange: impl Fn(&mut Vec<&str>)) -> String {
    let (header, rows) = text.split_once('\n').unwrap();
    let mut rows: Vec<_> = rows.lines().collect();
    arrange(&mut rows);
    format!("{header}\n{}\n", rows.join("\n"))
}

#[test]
fn newest_first_and_grouped_rows_from_a_file_or_standard_input() {
    let sorted = read(long(), &[]);
    let forms = [
        rearranged(&long(), |rows| rows.reverse()),
        rearranged(&long(), |rows| rows.sort_by_key(|it| it.contains("mem"))),
        rearranged(&long(), |rows| rows[4..12].rotate_left(2)),
    ];
    for data in forms {
        assert_eq!(read(&data, &[]), sorted);
        assert_eq!(read_from(&sandbox(), &["-"], data.as_bytes()), sorted);
    }
}

#[test]
fn an_alert_has_the_line_of_its_own_row() {
    let data = rearranged(&clean(), |rows| rows.reverse());
    let alerts = Sandbox::new().replay(super::fixture::RULES, &data, &[]);
    assert_eq!([&alerts[0]["line"], &alerts[1]["line"]], [9, 4]);
}

#[test]
fn several_files_merge_by_time() {
    let text = clean();
    let rows: Vec<_> = text.lines().skip(1).collect();
    let every_third = |start| {
        rows.iter()
            .skip(start)
            .step_by(3)
            .map(|it| format!("{it}\n"))
    };
    let sandbox = sandbox();
    sandbox
        .write("a.csv", every_third(2).collect::<String>())
        .write("b.csv", every_third(0).rev().collect::<String>())
        .write(
            "c.csv",
            every_third(1).collect::<String>().replace(',', ";"),
        );
    let files = ["a.csv", "b.csv", "c.csv"];
    assert_eq!(read_from(&sandbox, &files, b""), *expected());
    let text = sandbox.run(&[&["replay", "rules.nb"], &files[..]].concat());
    assert!(text.ok().stdout.contains("(c.csv:2)"));
}

#[test]
fn keys_keep_the_order_of_the_first_file_or_of_the_flags() {
    let sandbox = sandbox();
    sandbox
        .write("a.csv", "time,host,metric,value\n2026-03-04,web,cpu,1\n")
        .write("b.csv", "Metric,Host,time,value\ncpu,web,2026-03-05,2\n");
    let names = |flags: &[&str], name| {
        let rows = read_from(&sandbox, &[&["a.csv", "b.csv"], flags].concat(), b"").rows;
        rows.iter().filter(|row| row.contains(name)).count()
    };
    assert_eq!(names(&[], ",web.cpu,"), 2);
    assert_eq!(
        names(&["--key-column=metric", "--key-column=host"], ",cpu.web,"),
        2
    );
}

#[test]
fn the_hour_that_a_clock_change_repeats_is_read_twice() {
    let file = |times: [&str; 6]| {
        let rows = times.iter().zip(0..).map(|(time, step)| {
            format!("2026-10-25 {time},a,{step}\n2026-10-25 {time},b,{step}\n")
        });
        "time,host,value\n".to_owned() + &rows.collect::<String>()
    };
    let cases = [
        (
            [
                "00:00+02", "01:00+02", "02:00+02", "02:00+01", "03:00+01", "04:00+01",
            ],
            ["00:00", "01:00", "02:00", "02:00", "03:00", "04:00"],
        ),
        (
            [
                "02:00+02", "02:30+02", "02:00+01", "02:30+01", "03:00+01", "03:30+01",
            ],
            ["02:00", "02:30", "02:00", "02:30", "03:00", "03:30"],
        ),
    ];
    for (exact, local) in cases {
        let (exact, local) = (read(file(exact), &[]), file(local));
        let newest_first = rearranged(&local, |rows| rows.reverse());
        let grouped = rearranged(&local, |rows| rows.sort_by_key(|it| it.contains(",b,")));
        for data in [local, newest_first, grouped] {
            assert_eq!(read(&data, &["--zone", "Europe/Berlin"]), exact, "{data}");
        }
    }
}

#[test]
fn a_duplicated_row_does_not_start_the_repeated_hour_again() {
    let file = |times: &[&str]| {
        times
            .iter()
            .map(|time| format!("2026-10-25 {time},1\n"))
            .collect::<String>()
    };
    let exact = [
        "01:30+02", "02:00+02", "02:00+02", "02:30+02", "02:30+02", "02:00+01", "02:30+01",
        "03:00+01",
    ];
    let mut local = exact.map(|time| &time[..5]);
    let expected = read(file(&exact), &[]).rows;
    assert_eq!(
        read(file(&local), &["--zone", "Europe/Berlin"]).rows,
        expected
    );
    local.reverse();
    assert_eq!(
        read(file(&local), &["--zone", "Europe/Berlin"]).rows,
        expected
    );
}

#[needs(shared)]
#[test]
fn every_nab_file_replays_with_all_its_rows() {
    let nab = shared("data/nab");
    let sandbox = Sandbox::new();
    sandbox.write(
        "rules.nb",
        "define m node baseline.rocc:thresholds=\"1s:1e18\";",
    );
    let files = walkdir::WalkDir::new(nab).into_iter().map(Result::unwrap);
    let files = files.filter(|entry| entry.path().extension().is_some_and(|it| it == "csv"));
    let replayed = files.inspect(|file| {
        let rows = std::fs::read_to_string(file.path())
            .unwrap()
            .lines()
            .count()
            - 1;
        let outcome = sandbox.run(&["replay", "rules.nb", file.path().to_str().unwrap()]);
        outcome
            .ok()
            .logs(&format!(" in {rows} values of 1 measure"));
    });
    assert_eq!(replayed.count(), 58);
}
