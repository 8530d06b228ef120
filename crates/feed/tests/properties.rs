//! The feed against naive versions of itself, and against arbitrary bytes.

use nb_feed::{Feed, Options, Source, read_bytes};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const START: i64 = 1_800_000_000;

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}

/// The times of a file that spans several batches and whose rows are up to `lateness` late.
fn times((rows, lateness, seed): (i64, i64, i64)) -> impl Iterator<Item = i64> {
    (0..rows).map(move |row| START + row / 2 - (row * row * seed) % 9_973 % lateness)
}

proptest! {
    #![proptest_config(seeded(8))]

    #[test]
    fn merging_is_a_stable_sort(
        files in vec((1..12_000_i64, prop::sample::select(&[1, 2, 50, 9_000]), 1..99_i64), 1..4),
    ) {
        let (mut sources, mut sorted) = (Vec::new(), Vec::new());
        for (file, &shape) in (0..).zip(&files) {
            let text: String = times(shape).map(|time| format!("{time},1\n")).collect();
            sources.push(Source::bytes("file", text.into_bytes()));
            let mut rows: Vec<_> = times(shape).zip(1..).map(|(it, line)| (it, file, line)).collect();
            let count = |order| rows.windows(2).filter(|it| it[0].0.cmp(&it[1].0) == order).count();
            if count(std::cmp::Ordering::Greater) > count(std::cmp::Ordering::Less) {
                rows.reverse();
            }
            sorted.extend(rows);
        }
        sorted.sort_by_key(|row| row.0);
        let mut merged = Vec::new();
        for batch in Feed::open(sources, &Options::default())? {
            let samples = batch?.samples.into_iter();
            merged.extend(samples.map(|it| (it.time.seconds(), it.place.file, it.place.line)));
        }
        prop_assert!(merged == sorted);
    }
}

const PIECES: &[&str] = &[
    ",",
    ",",
    ";",
    "\t",
    " ",
    "\n",
    "\n",
    "\r",
    "\"",
    "#",
    "é",
    "\0",
    "time",
    "value",
    "NA",
    "1",
    "1,5",
    "1.234",
    "-",
    "1e999",
    "1800000000",
    "2026-03-04",
    "03/04/26",
    "0001-01-03",
    "9999-12-29",
    "10:00",
    "T",
    "+23",
    "{",
    "}",
    "{\"t\":1800000000,\"a\":",
    ":",
    "a;b=c",
];

proptest! {
    #![proptest_config(seeded(1_000))]

    #[test]
    fn any_text_is_refused_or_read_in_order(pieces in vec(prop::sample::select(PIECES), 0..40)) {
        if let Ok(all) = read_bytes(pieces.concat().as_bytes(), &Options::default()) {
            prop_assert!(all.samples.is_sorted_by_key(|sample| sample.time));
            for sample in &all.samples {
                prop_assert!(!sample.value.is_infinite());
                prop_assert!((sample.series as usize) < all.new_series.len());
                prop_assert!((sample.flags as usize) < all.new_flags.len());
            }
        }
    }
}
