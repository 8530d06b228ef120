//! Bad data is reported or refused, and never misread.

use pretty_assertions::assert_eq;

use super::fixture::{clean, expected, read, sandbox, table};
use crate::support::{Outcome, Sandbox};

fn replay(data: impl AsRef<[u8]>, flags: &[&str]) -> Outcome {
    let command = [&["replay", "rules.nb", "data.csv"], flags].concat();
    sandbox().write("data.csv", data).run(&command)
}

#[track_caller]
fn is_refused(data: impl AsRef<[u8]>, message: &str) {
    assert_eq!(replay(data, &[]).failed().logs(message).stdout, "");
}

#[test]
fn skipped_rows_are_counted_and_the_first_few_shown() {
    let bad = "2026-03-13 07:00,high\nTotal,12\n2026-03-13 08:00,12,5\n2026-03-13 09:00,\"1\n";
    let data = clean() + &bad.repeat(2) + "2026-03-13 10:00,\n";
    assert_eq!(read(&data, &[]).alerts, expected().alerts);
    replay(data, &[])
        .ok()
        .logs("skipped 8 rows:")
        .logs("data.csv:14: expected a number, found \"high\"")
        .logs("data.csv:15: expected a time, found \"Total\"")
        .logs("data.csv:16: expected 2 cells, found more")
        .logs("and 3 more")
        .logs("skipped 1 empty value, the first at data.csv:22");
}

#[test]
fn a_faulty_first_row_does_not_pass_for_a_header() {
    let data = clean().replace("time,value", "2026-13-45 17:00,oops");
    assert_eq!(read(&data, &[]), *expected());
    replay(data, &[]).ok().logs("data.csv:1: expected a time");
}

#[test]
fn a_local_time_that_does_not_exist_is_skipped() {
    let data = "time,value\n2026-03-29 01:30,1\n2026-03-29 02:30,1\n";
    let outcome = replay(data, &["--zone", "Europe/Berlin"]).ok();
    outcome.logs("data.csv:3: \"2026-03-29 02:30\" does not exist in Europe/Berlin");
}

#[test]
fn what_is_ambiguous_is_refused_with_the_flag_that_settles_it() {
    let cases = [
        (
            "time,value\n03/04/2026,1\n",
            "--time-format day-first",
            "2026-04-03T00:00:00Z,step,value,1,",
        ),
        (
            "time,value\n03/04/2026,1\n",
            "--time-format month-first",
            "2026-03-04T00:00:00Z,step,value,1,",
        ),
        (
            "time,value\n46085.5,1\n",
            "--time-format spreadsheet",
            "2026-03-04T12:00:00Z,step,value,1,",
        ),
        (
            "time\tvalue\n2026-03-04\t1,234\n",
            "--decimal point",
            "2026-03-04T00:00:00Z,step,value,1234,",
        ),
        (
            "time;value\n2026-03-04;1.234\n2026-03-05;950\n",
            "--decimal comma",
            "2026-03-04T00:00:00Z,step,value,1234,",
        ),
        (
            "bytes 1500000000 1772582400\n",
            "--input-format graphite",
            "2026-03-04T00:00:00Z,step,bytes,1500000000,",
        ),
    ];
    for (data, flag, first_row) in cases {
        is_refused(data, flag);
        let rows = read(data, &flag.split(' ').collect::<Vec<_>>()).rows;
        assert!(rows[0].starts_with(first_row), "{flag}: {rows:?}");
    }
}

#[test]
fn a_doubtful_reading_comes_with_a_warning() {
    let cases: [(&[u8], &str); 8] = [
        (
            b"date,slot,flow\n2026-03-04,1,5\n2026-03-04,2,6\n",
            "2 of 4 values repeat a time",
        ),
        (
            b"time,value\n2026-03-04,\"1,234\"\n",
            "read as having thousands",
        ),
        (b"time;value\n2026-03-04;1,234\n", "read as having decimals"),
        (b"time,caf\xe9\n2026-03-04,1\n", "Windows-1252"),
        (b"time,sensor_id,value\n2026-03-04,7,1\n", "--key-column"),
        (b"time,a,b\n2026-03-04,1,12 ms\n", "numbers with units"),
        (b"time,ok,value\n2026-03-04,true,1\n", "was left out"),
        (b"2026-03-04,web,1\n2026-03-05,WEB.,1\n", "look alike"),
    ];
    for (data, warning) in cases {
        replay(data, &[]).ok().logs(warning);
    }
    assert!(!replay(clean(), &[]).ok().stderr.contains("warning"));
}

#[test]
fn one_late_date_settles_the_order_of_day_and_month() {
    let rows = (0..1_400).map(|it| format!("03/04/2026 {}:{:02},1\n", it / 60, it % 60));
    let data = rows.collect::<String>() + "03/13/2026 0:00,1\n";
    assert!(read(data, &[]).rows[0].starts_with("2026-03-04T"));
}

#[test]
fn a_file_that_gives_nothing_is_an_error() {
    is_refused("", "data.csv: there are no data rows");
    is_refused("time,value\n", "data.csv: there are no data rows");
    is_refused(
        "time,value\n2026-03-04,NA\n",
        "data.csv: there are no data rows",
    );
    is_refused(
        "time,value\n2026-03-04,1,5\n",
        "data.csv:2: no row has a usable",
    );
    is_refused("time,value\nnoon,1\n", "--time-format");
    is_refused("x,y\n1,2\n", "--time-column");
    is_refused(
        "time,state\n2026-03-04,up\n",
        "has a number beside the time",
    );
    is_refused("time,a,a\n2026-03-04,1,2\n", "two columns are named \"a\"");
    is_refused("5\n6\n", "expected rows that each have a time and a number");
    is_refused(b"PK\x03\x04", "workbook");
    is_refused(b"\x1f\x8b\x08\0", "data.csv: cannot be read");
    let misnamed = replay(clean(), &["--value-column", "level"]).failed();
    misnamed.logs("no column \"level\"; the columns are \"time\", \"value\"");
}

#[test]
fn a_unit_of_another_kind_is_refused_however_far_down() {
    let rows = (0..1_500).map(|row| format!("{},950 ms\n", 1_800_000_000 + row));
    let data = rows.collect::<String>() + "1800001500,1.2 kg\n";
    for header in ["time,value\n", "time,latency\n"] {
        is_refused(
            header.to_owned() + &data,
            "data.csv:1502: \"1.2 kg\" is in a column whose unit was \"ms\"",
        );
    }
    let beside_numbers = data.replace('\n', ",1\n");
    is_refused(&beside_numbers, "whose unit was");
    assert_eq!(
        read(beside_numbers, &["--ignore-column=2"]).rows.len(),
        1_501
    );
}

#[test]
fn limits_give_a_clear_refusal() {
    let endless = clean() + &"9".repeat(5 << 20);
    is_refused(
        endless,
        "data.csv:14: the line is longer than the limit of 4 MiB",
    );
    let keyed = |keys: &str| table("", |it| format!("{},{keys}{}", it.iso(), it.value));
    assert_eq!(read(keyed(&"k,".repeat(48)), &[]).alerts.len(), 2);
    is_refused(
        keyed(&"k,".repeat(60)),
        "data.csv:1: a measure has 60 keys, and the limit is 48",
    );
    is_refused(keyed(&("k".repeat(5_000) + ",")), "the limit is 4096");
    let hosts = table("", |it| format!("{},host{},1", it.iso(), it.seconds));
    replay(&hosts, &["--max-measures=12"]).ok();
    let too_many = replay(&hosts, &["--max-measures=11"]).failed();
    too_many.logs("data.csv:12: there are more than 11 measures");
}

#[test]
fn a_mistyped_year_costs_only_its_own_row() {
    let rules = "define m node baseline(\"profile\",0.5,3,24*60,60):sum;";
    let train = |rows: &[String]| {
        let sandbox = Sandbox::new();
        sandbox
            .write("rules.nb", rules)
            .write("data.csv", rows.join("\n"));
        let outcome = sandbox
            .run(&["replay", "rules.nb", "data.csv", "--train"])
            .ok();
        (sandbox.read("profile/00072000.nb"), outcome)
    };
    let rows: Vec<_> = clean().lines().skip(1).map(str::to_owned).collect();
    for (year, index) in ["2206", "1026", "2027"]
        .into_iter()
        .flat_map(|it| [(it, 0), (it, 6), (it, 11)])
    {
        let (mut mistyped, mut without) = (rows.clone(), rows.clone());
        mistyped[index] = rows[index].replace("2026", year);
        without[index].clear();
        let ((profile, outcome), (clean_profile, clean)) = (train(&mistyped), train(&without));
        assert_eq!((profile, &outcome.stdout), (clean_profile, &clean.stdout));
        outcome.logs(&format!("data.csv:{}: {year}-03-", index + 1));
    }
}

#[test]
fn rows_that_really_are_far_apart_can_be_kept() {
    let data = clean() + &clean().replace("time,value\n", "").replace("2026", "2206");
    is_refused(&data, "--allow-gaps");
    assert_eq!(read(data, &["--allow-gaps"]).alerts.len(), 4);
}
