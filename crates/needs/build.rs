//! Looks for what tests need, and passes each path on as `FOUND_<name>`.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::{env, fs};

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    // A variable that is set counts even if it is wrong, so that a mistake in it fails the tests.
    report("nodebrain", variable("NODEBRAIN_NB"));
    report("nodebrain_source", variable("NODEBRAIN_SOURCE"));
    report("shared", shared());
    let is_root = fs::metadata("/proc/self").is_ok_and(|process| process.uid() == 0);
    report("root", is_root.then(|| "/".into()));
    let chromium = program("chromium").or_else(|| program("chromium-browser"));
    report("chromium", installed(chromium));
    report("valgrind", installed(program("valgrind")));
    report("libfaketime", installed(libfaketime()));
}

fn report(name: &str, path: Option<PathBuf>) {
    if let Some(path) = path {
        println!("cargo::rustc-env=FOUND_{name}={}", path.display());
    }
}

fn variable(name: &str) -> Option<PathBuf> {
    println!("cargo::rerun-if-env-changed={name}");
    env::var_os(name)
        .filter(|it| !it.is_empty())
        .map(Into::into)
}

/// Reruns this script when `path` changes. Cargo treats a missing path as changed on every run,
/// so only one that exists is watched.
fn watch(path: &Path) {
    if path.exists() {
        println!("cargo::rerun-if-changed={}", path.display());
    }
}

fn shared() -> Option<PathBuf> {
    let folder = Path::new("../../../shared").canonicalize().ok()?;
    watch(&folder.join("cases"));
    Some(folder)
}

/// Passes `found` on, and reruns this script if it is removed or may have been installed.
fn installed(found: Option<PathBuf>) -> Option<PathBuf> {
    watch(found.as_deref().unwrap_or(Path::new("/usr/bin")));
    found
}

fn program(name: &str) -> Option<PathBuf> {
    env::split_paths(&env::var_os("PATH")?)
        .map(|folder| folder.join(name))
        .find(|program| program.is_file())
}

fn libfaketime() -> Option<PathBuf> {
    let below = fs::read_dir("/usr/lib").into_iter().flatten().flatten();
    let mut folders = below.map(|entry| entry.path()).chain(["/usr/lib".into()]);
    folders.find_map(|folder| folder.join("faketime/libfaketime.so.1").canonicalize().ok())
}
