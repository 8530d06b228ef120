//! Workbooks, each written by another program than the one that reads it.

use std::fs;

use super::fixture::{is_refused, read};
use crate::support::repository;

fn workbook(name: &str) -> Vec<u8> {
    fs::read(repository("tests/formats/workbooks").join(name)).unwrap()
}

#[test]
fn every_kind_gives_the_same_rows() {
    for name in [
        "plain.xlsx",
        "plain.xls",
        "plain.ods",
        "from-1904.xlsx",
        "months.xlsx",
    ] {
        let rows = "09:00 Temp 1.5, 09:10 Temp 1234.25, 2026-03-17T00:00 Temp -3";
        read(workbook(name)).gives(rows).gives_no_warning();
    }
}

#[test]
fn sheets_that_cover_the_same_times_are_separate_series() {
    read(workbook("sites.xlsx"))
        .gives("09:00 North.Temp 1, 09:00 South.Temp 3, 09:10 North.Temp 2")
        .says("sheet \"About\" was left out")
        .says("data:3: sheet \"South\": expected a number");
}

#[test]
fn a_workbook_that_is_cut_short_is_refused() {
    for name in ["plain.xlsx", "plain.xls", "plain.ods"] {
        is_refused(
            &workbook(name)[..1_000],
            "data: the workbook cannot be read",
        );
    }
}
