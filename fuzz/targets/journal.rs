//! Has a node of each type load a state file of version 2, go on from it and save.
//!
//! The input is taken as changes to the blocks of a real file, which then get good checksums.

#![no_main]

use std::fs;
use std::sync::LazyLock;

use nb_engine::{Clock, Engine, Modules, Settings, Verbosity};
use nb_profile::Directory;
use nb_profile::journal::{Journal, Reader};
use nb_profile::state::{FILE_NAME, SIGNATURE};
use nb_time::{Span, Timestamp};

const START: Timestamp = Timestamp::from_seconds(1_767_225_600);
const LEARNED: i64 = 120;
const TYPES: [(&str, &str); 8] = [
    ("baseline", ",0.5,3,1440,60):clears,absent=3h"),
    ("baseline.growth_rate", "):space_between_windows=1d,for=1h"),
    (
        "baseline.mean_std",
        "):space_between_windows=1d,auto_resolve_after=2h",
    ),
    ("baseline.triple_ewma", "):cycle_length=1d"),
    (
        "baseline.banshee",
        "):least_count=1;\nm:rule \"*\",up,max=60",
    ),
    ("baseline.auto_threshold", "):absent=3h"),
    ("baseline.rocc", "):thresholds=\"2h:10\""),
    ("baseline.ensemble", "):min_deviation=1"),
];

static HOME: LazyLock<tempfile::TempDir> =
    LazyLock::new(|| tempfile::tempdir().expect("there is a temporary directory"));

/// Runs a node from one hour up to another, with every kind of change on the way.
fn run(kind: usize, hours: impl Iterator<Item = i64>, first: i64) {
    let settings = Settings {
        clock: Clock::Data(START + Span::HOUR * first),
        verbosity: Verbosity::Problems,
        ..Settings::default()
    };
    let modules = Modules {
        baseline: nb_baseline::SKILLS,
        stock: &[],
    };
    let (mut engine, (name, rest)) = (Engine::new(settings, modules), TYPES[kind]);
    engine.hold_output(true);
    let definition = format!(
        "define m node {name}(\"{}\"{rest};",
        HOME.path().join("node").display()
    );
    definition.lines().for_each(|line| engine.run_line(line));
    for hour in hours {
        engine.advance_to(START + Span::HOUR * hour);
        engine.run_line(&format!(
            "assert m(\"a\")={},m(\"b\",{})=1;",
            50 + hour % 24,
            hour % 3
        ));
        match hour - LEARNED {
            -4 => engine.run_line("m:save"),
            -3 => engine.run_line("m(\"b\",1):pause 2h"),
            -2 => engine.run_line("assert ?m(\"b\",2);"),
            -1 => engine.run_line("m(\"b\"):prune"),
            _ => {}
        }
    }
    engine.run_line("show m");
}

static REAL: LazyLock<[Vec<Vec<u8>>; TYPES.len()]> = LazyLock::new(|| {
    std::array::from_fn(|kind| {
        fs::remove_dir_all(HOME.path().join("node")).ok();
        run(kind, 0..LEARNED, 0);
        let file = fs::read(HOME.path().join("node").join(FILE_NAME)).expect("the node has saved");
        let mut reader = Reader::new(&file[..], SIGNATURE).expect("it is in version 2");
        std::iter::from_fn(|| Some(reader.next_block().ok()??.to_vec())).collect()
    })
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [choice, changes @ ..] = bytes else {
        return;
    };
    let kind = usize::from(*choice) % TYPES.len();
    let mut blocks = REAL[kind].clone();
    for &[which, high, low, byte] in changes.as_chunks().0 {
        let block = &mut blocks[usize::from(which) % REAL[kind].len()];
        let at = usize::from(u16::from_be_bytes([high, low])) % block.len();
        block[at] = byte;
    }
    let path = HOME.path().join("node");
    fs::remove_dir_all(&path)
        .and_then(|()| fs::create_dir(&path))
        .expect("the directory is ours");
    let fill = |out: &mut nb_profile::journal::FirstBlocks| {
        blocks.iter().try_for_each(|block| out.block(block))
    };
    Journal::create(&Directory::new(path), FILE_NAME, SIGNATURE, fill).expect("it can be written");
    run(
        kind,
        [0, 1, 2, 30].into_iter().map(|hour| LEARNED + hour),
        LEARNED,
    );
});
