//! Numbers that stand for no value.

use super::fixture::{read, read_with, table};
use crate::support::Sandbox;

/// Readings from `least` up, of which three, from `row` on, are `number`.
fn with_gap(least: i32, number: &str, row: usize) -> String {
    table("time,level", row + 20, |time, at| {
        match at.checked_sub(row) {
            Some(..3) => format!("{time},{number}"),
            _ => format!("{time},{}.5", least + at as i32 % 7),
        }
    })
}

#[test]
fn a_customary_number_that_stands_apart_is_pointed_out() {
    for (written, number) in [
        ("-9999", "-9999"),
        ("-9.99", "-9.99"),
        ("-99.000", "-99"),
        ("-200", "-200"),
        ("-1", "-1"),
        ("999.0", "999"),
        ("6553.5", "6553.5"),
        ("9.96921E+36", "9.96921e36"),
    ] {
        for row in [0, 2_500] {
            let data = with_gap(1, written, row);
            let line = row + 2;
            read(&data)
                .says(&format!("data:{line}: {number}, like 2 more, was read"))
                .says(&format!("give --no-value={number}\n"));
            let dropped = read_with(&data, &["--no-value", number]).says("3 empty values");
            assert_eq!(dropped.rows.len(), row + 17);
            assert!(!dropped.outcome.stderr.contains("--no-value"));
        }
    }
    read(with_gap(-700, "-999", 5)).says("--no-value=-999");
    read("time,level\n2026-03-16,-9999\n").says("--no-value=-9999");
    read("probe.t 21 1773651600\nprobe.t -127 1773651660\n").says("data:2: -127 was read");
}

#[test]
fn a_number_that_fits_its_series_is_a_reading() {
    for (least, number) in [(-7, "-9.99"), (0, "-1"), (95, "99.9"), (990, "999")] {
        read(with_gap(least, number, 0).replace(",0.5", ",0")).gives_no_warning();
    }
    read(with_gap(1, "4711", 5)).gives_no_warning();
    read(table("time,uptime", 9, |time, _| format!("{time},99.9"))).gives_no_warning();
    let spike = |time: &str, row| format!("{time},{}", if row == 4 { 999 } else { 1 });
    read(table("time,errors", 9, spike)).gives_no_warning();
}

#[test]
fn a_unit_beside_the_number_does_not_hide_it() {
    let data = table("time,power,unit", 3, |time, row| {
        format!("{time},{}", ["900,W", "-9999,kW", "1.5,kW"][row])
    });
    read(&data).says("if it stands for no value");
    read_with(&data, &["--no-value=-9999"]).gives("09:00 power 900, 09:20 power 1500");
}

#[test]
fn a_profile_is_fitted_without_them() {
    let sandbox = Sandbox::new();
    sandbox.write("history.csv", with_gap(1, "-9999", 2_500));
    let fit = |flag| sandbox.run(&["profile", "fit", "history.csv", flag]);
    fit("--out=with").ok().logs("give --no-value=-9999");
    let flags = ["--out=without", "--no-value=-9999"];
    let without = sandbox.run(&[&["profile", "fit", "history.csv"], &flags[..]].concat());
    without.ok().logs("skipped 3 empty values");
}
