//! Each folder of `cases` has a file in some program's shape, and its right reading.

use std::collections::BTreeMap;
use std::fs;

use pretty_assertions::assert_eq;

use super::fixture::values;
use crate::support::{Sandbox, repository};

/// The times and values of each measure, however it is spelled.
fn measures(text: &str) -> Vec<Vec<(String, String)>> {
    let mut found = BTreeMap::<_, Vec<_>>::new();
    for (time, measure, value) in values(text) {
        found
            .entry(measure)
            .or_default()
            .push((time, format!("{value:.5e}")));
    }
    let mut all = Vec::from_iter(found.into_values());
    all.sort();
    all
}

#[test]
fn every_case_is_read_rightly() {
    let list = |folder| fs::read_dir(folder).unwrap().map(|it| it.unwrap().path());
    let cases = Vec::from_iter(list(repository("tests/formats/cases")));
    assert!(cases.len() > 10);
    for case in cases {
        let input = list(case.clone())
            .find(|it| it.file_stem().unwrap() == "in")
            .unwrap();
        let sandbox = Sandbox::new();
        sandbox
            .run(&["replay", input.to_str().unwrap(), "--output=rows.csv"])
            .ok();
        let right = fs::read_to_string(case.join("right.csv")).unwrap();
        assert_eq!(
            measures(&sandbox.read("rows.csv")),
            measures(&right),
            "{case:?}"
        );
    }
}
