//! Replaces a file whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::fs::{MetadataExt, fchown};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

/// Ends the name of a file that is still being written.
pub(crate) const DRAFT_SUFFIX: &str = ".nbdraft";

/// The next version of a file. Dropped without a commit, it leaves the old one as it was.
#[derive(Debug)]
pub struct Draft {
    file: File,
    path: PathBuf,
    target: PathBuf,
    replaces: Option<Version>,
}

/// Changes when a file is saved.
type Version = (u64, u64, Option<SystemTime>);

fn version(file: &fs::Metadata) -> Version {
    (file.ino(), file.len(), file.modified().ok())
}

impl Draft {
    /// Writes beside `target`, or beside the file that it links to, with that file's permissions.
    pub(crate) fn new(
        target: &Path,
        write: impl FnOnce(&mut BufWriter<&File>) -> io::Result<()>,
    ) -> io::Result<Self> {
        let target = fs::canonicalize(target).unwrap_or_else(|_| target.to_owned());
        let old = fs::metadata(&target).ok();
        if old.as_ref().is_some_and(|old| old.permissions().readonly()) {
            let cause = "the file is read-only";
            return Err(io::Error::new(ErrorKind::PermissionDenied, cause));
        }
        let name = target.file_name().unwrap_or_default().to_string_lossy();
        let path = target.with_file_name(format!(".{name}.{}{DRAFT_SUFFIX}", std::process::id()));
        // A killed process with our id may have left one. If it stays, creating fails and says so.
        let _ = fs::remove_file(&path);
        let file = File::create_new(&path)?;
        let replaces = old.as_ref().map(version);
        let draft = Self {
            file,
            path,
            target,
            replaces,
        };
        if let Some(old) = old {
            // Only a privileged process can give a file away.
            let _ = fchown(&draft.file, Some(old.uid()), Some(old.gid()));
            draft.file.set_permissions(old.permissions())?;
        }
        let mut out = BufWriter::with_capacity(1 << 16, &draft.file);
        write(&mut out)?;
        out.into_inner()?;
        Ok(draft)
    }

    /// Puts it in the old file's place, once all of it is on the disk, unless someone has saved
    /// that file in the meantime.
    pub fn commit(self) -> io::Result<()> {
        self.file.sync_data()?;
        if fs::metadata(&self.target).ok().as_ref().map(version) != self.replaces {
            return Err(io::Error::other(
                "it was changed while it was being replaced",
            ));
        }
        fs::rename(&self.path, &self.target)
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        // After a commit there is nothing to remove.
        let _ = fs::remove_file(&self.path);
    }
}

/// Writes a file that a user has named, whole or not at all. A pipe or a device is written in place.
pub fn write_whole(
    file: &str,
    write: impl FnOnce(&mut BufWriter<&File>) -> io::Result<()>,
) -> io::Result<()> {
    let Some(stream) = stream(file).transpose()? else {
        return Draft::new(Path::new(file), write)?.commit();
    };
    let mut out = BufWriter::new(&stream);
    write(&mut out)?;
    out.flush()
}

/// Opens a pipe or a device, which must not be replaced. A standard stream can be a file, whose
/// position must then be shared.
fn stream(file: &str) -> Option<io::Result<File>> {
    let share = |stream: BorrowedFd| stream.try_clone_to_owned().map(File::from);
    match file {
        "/dev/stdout" => Some(share(io::stdout().as_fd())),
        "/dev/stderr" => Some(share(io::stderr().as_fd())),
        _ if fs::metadata(file).ok()?.is_file() => None,
        _ => Some(File::options().append(true).open(file)),
    }
}
