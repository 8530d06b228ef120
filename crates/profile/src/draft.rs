//! Replaces a file whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind};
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
        let target = links(target).last().unwrap_or_default();
        let old = fs::metadata(&target).ok();
        if old.as_ref().is_some_and(|old| old.permissions().readonly()) {
            let cause = "the file is read-only";
            return Err(io::Error::new(ErrorKind::PermissionDenied, cause));
        }
        let name = target.file_name().unwrap_or_default().to_string_lossy();
        // The draft's name must fit wherever the target's does.
        let name = &name[..name.floor_char_boundary(200)];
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

/// `path`, and then each path that symbolic links lead to from it. The last need not exist.
pub(crate) fn links(path: &Path) -> impl Iterator<Item = PathBuf> {
    // The kernel gives up on a loop after as many.
    const MOST_LINKS: usize = 40;
    let follow = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_owned()), follow).take(MOST_LINKS + 1)
}
