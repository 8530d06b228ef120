//! Tells whether another program is part of the way through saving a profile.
//!
//! Most editors, and the shell's `>`, empty a file and then write it. If the file is replaced in
//! between, the rest goes to a file that no longer has a name.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::time::{Duration, SystemTime};

/// Programs write in whole buffers, so an unfinished file is usually empty or a multiple of this.
const BUFFER_BYTES: u64 = 4096;

/// A file that looks unfinished for longer was meant to be so.
const LONGEST_SAVE: Duration = Duration::from_secs(10);

/// Changes whenever a file is written to or replaced. A missing file has none.
pub(super) fn version(path: &Path) -> Option<(u64, u64, SystemTime)> {
    let file = fs::metadata(path).ok()?;
    Some((file.ino(), file.len(), file.modified().ok()?))
}

/// Guesses from the size and age of the file, for a writer that [`is_open_for_writing`] cannot see.
pub(super) fn looks_unfinished(path: &Path) -> bool {
    version(path).is_some_and(|(_, length, modified)| {
        // The clock of a file server may be ahead of ours.
        let age = modified.elapsed().unwrap_or_else(|ahead| ahead.duration());
        length.is_multiple_of(BUFFER_BYTES) && age < LONGEST_SAVE
    })
}

/// Whether any process that this user may inspect has the file open for writing. This reads the
/// descriptors of them all, so it is only for a file that shows signs of an edit.
pub(super) fn is_open_for_writing(path: &Path) -> bool {
    let Ok(path) = fs::canonicalize(path) else {
        return false;
    };
    let list = |directory: &Path| fs::read_dir(directory).into_iter().flatten().flatten();
    let descriptors = list(Path::new("/proc")).flat_map(|process| list(&process.path().join("fd")));
    descriptors
        .filter(|link| fs::read_link(link.path()).is_ok_and(|target| target == path))
        // The link's own permissions say how the file was opened.
        .any(|link| link.metadata().is_ok_and(|link| link.mode() & 0o200 != 0))
}
