//! What a replay says of how it read its files.

use pretty_assertions::assert_eq;

use super::fixture::{read, read_files, table};
use crate::support::Sandbox;

const DATA: &str = "Date,Time (UTC+1),host,cpu,mem,flag\n16/03/2026,09:00,web,1.5,20,E\n";

#[test]
fn one_line_says_what_was_taken_for_what() {
    let reading = "time \"Date\" + \"Time (UTC+1)\" (day first); zone UTC+01:00 as the file states; \
                   key \"host\"; values \"cpu\", \"mem\"; flag \"flag\".\n";
    read(DATA).says(&format!("Reading data: {reading}"));
    read_files(&[DATA.as_bytes(); 3], &[]).says(&format!("Reading data and 2 more: {reading}"));
}

#[test]
fn a_dry_run_prints_the_first_rows_and_writes_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write("data", DATA);
    let outcome = sandbox.run(&["replay", "data", "--dry-run", "--output=rows.csv"]);
    let expected = "\
row     time in UTC          measure  value  flags
data:2  2026-03-16 08:00:00  web.cpu    1.5  E
data:2  2026-03-16 08:00:00  web.mem     20  E
";
    assert_eq!(outcome.ok().stdout, expected);
    assert!(!sandbox.path("rows.csv").exists());
    sandbox.write(
        "data",
        table("time,level", 500, |time, _| format!("{time},1")),
    );
    assert_eq!(
        sandbox
            .run(&["replay", "data", "--dry-run"])
            .ok()
            .stdout
            .lines()
            .count(),
        21
    );
}

#[test]
fn advice_on_columns_is_only_for_tables_that_have_some_to_spare() {
    for data in [
        "a 1 1773651600\n".repeat(3),
        "2026-03-16 09:00,1\n".repeat(3),
    ] {
        let log = read(data)
            .says("2 of 3 values repeat a time")
            .outcome
            .stderr;
        assert!(!log.contains("-column"), "{log}");
    }
    read(format!("time,a,b\n{}", "2026-03-16,1,2\n".repeat(3))).says("give --key-column");
}
