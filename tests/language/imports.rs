//! What the module imports. NodeBrain refuses to load it if one name is missing.

use std::collections::BTreeSet;
use std::path::Path;

use nb_needs::needs;

use crate::support::{Outcome, PROGRAM, RealNodeBrain, Sandbox, module_file};

fn allowed() -> BTreeSet<String> {
    let lines = include_str!("libnb-names.txt").lines();
    lines
        .filter(|line| !line.starts_with('#'))
        .map(str::to_owned)
        .collect()
}

/// The dynamic symbols of a file that have this type in `nm`'s listing.
fn symbols(file: &Path, is_wanted: impl Fn(&str) -> bool) -> BTreeSet<String> {
    let sandbox = Sandbox::new();
    let listing = Outcome::of(
        sandbox
            .tool("nm")
            .args(["--dynamic", "--portability"])
            .arg(file),
    )
    .ok();
    let name = |line: &str| {
        let mut words = line.split(' ');
        let name = words.next()?;
        is_wanted(words.next()?).then(|| name.to_owned())
    };
    listing.stdout.lines().filter_map(name).collect()
}

#[track_caller]
fn assert_exports_the_list(file: &Path) {
    let exports = symbols(file, |kind| kind != "U");
    assert_eq!(&allowed() - &exports, BTreeSet::new());
}

#[test]
fn the_module_imports_only_what_libnb_exports() {
    let mut imports = symbols(&module_file(), |kind| kind == "U");
    imports.retain(|name| !name.contains("@GLIBC_") && !name.contains("@GCC_"));
    assert!(imports.contains("nbAction"), "{imports:?}");
    assert_eq!(&imports - &allowed(), BTreeSet::new());
}

#[test]
fn our_program_exports_each_listed_name() {
    assert_exports_the_list(PROGRAM.as_ref());
}

#[needs(nodebrain)]
#[test]
fn libnb_exports_each_listed_name() {
    assert_exports_the_list(
        &RealNodeBrain::find()
            .program
            .with_file_name("../lib/libnb.so"),
    );
}
