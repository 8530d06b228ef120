//! A directory with one writer, whose files are replaced whole or not at all.

use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, ErrorKind, Read};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use crate::draft::{DRAFT_SUFFIX, Draft};

/// Why a directory cannot be written.
#[derive(Debug, thiserror::Error)]
pub enum DirectoryError {
    /// Another writer holds the lock.
    #[error("it is locked by another node or process, and a directory can have only one writer")]
    InUse,
    /// The path names something else.
    #[error("it is not a directory")]
    NotADirectory,
    /// The system refused.
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// A node's directory.
#[derive(Debug)]
pub struct Directory {
    given: PathBuf,
    /// Fixed at the start, since a daemon may change its working directory.
    absolute: PathBuf,
    /// An `flock` belongs to the open file, so it passes to the child of a fork and ends with the
    /// last process, however that ends. It is never released by hand.
    lock: Option<File>,
}

impl Directory {
    /// Names a directory, and touches nothing.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        let given = path.into();
        Self {
            absolute: std::path::absolute(&given).unwrap_or_else(|_| given.clone()),
            given,
            lock: None,
        }
    }

    /// Its path as it was given, for messages.
    pub fn path(&self) -> &Path {
        &self.given
    }

    /// Creates the directory if it is missing, and becomes its one writer.
    pub fn claim(&mut self) -> Result<(), DirectoryError> {
        match fs::metadata(&self.absolute) {
            Ok(found) if !found.is_dir() => return Err(DirectoryError::NotADirectory),
            Ok(found) if self.has_locked(&found) => return Ok(()),
            Ok(_) => {}
            Err(_) => fs::create_dir_all(&self.absolute)?,
        }
        let handle = File::open(&self.absolute)?;
        match handle.try_lock() {
            Err(TryLockError::WouldBlock) => return Err(DirectoryError::InUse),
            // Some network file systems cannot lock. That is no reason to lose what was learned.
            Ok(()) | Err(TryLockError::Error(_)) => self.lock = Some(handle),
        }
        self.remove_drafts();
        Ok(())
    }

    /// Whether our lock is on this very directory, and not on one that was removed since.
    fn has_locked(&self, found: &fs::Metadata) -> bool {
        let locked = self.lock.as_ref().and_then(|lock| lock.metadata().ok());
        locked.is_some_and(|locked| (locked.dev(), locked.ino()) == (found.dev(), found.ino()))
    }

    /// Clears away what a killed writer left.
    fn remove_drafts(&self) {
        for entry in fs::read_dir(&self.absolute).into_iter().flatten().flatten() {
            if entry.file_name().to_string_lossy().ends_with(DRAFT_SUFFIX) {
                // One that stays does no harm.
                let _ = fs::remove_file(entry.path());
            }
        }
    }

    /// The full path of a file in it.
    pub fn file(&self, name: &str) -> PathBuf {
        self.absolute.join(name)
    }

    /// Opens a regular file for reading, or gives `None` if there is no such file.
    pub fn open(&self, name: &str) -> io::Result<Option<File>> {
        let path = self.file(name);
        let found = match fs::metadata(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound && !path.is_symlink() => {
                return Ok(None);
            }
            found => found?,
        };
        if !found.is_file() {
            return Err(io::Error::other("it is not a regular file"));
        }
        File::open(path).map(Some)
    }

    /// The content of a file of at most `limit` bytes, or `None` if there is no such file.
    pub fn read(&self, name: &str, limit: u64) -> io::Result<Option<Vec<u8>>> {
        let Some(mut file) = self.open(name)? else {
            return Ok(None);
        };
        let found = file.metadata()?;
        if found.len() > limit {
            let cause = format!("it is over the limit of {} MiB", limit >> 20);
            return Err(io::Error::other(cause));
        }
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(found.len() as usize)?;
        file.read_to_end(&mut bytes)?;
        Ok(Some(bytes))
    }

    /// Writes the next version of a file beside it. Claim the directory first.
    pub fn draft(
        &self,
        name: &str,
        write: impl FnOnce(&mut BufWriter<&File>) -> io::Result<()>,
    ) -> io::Result<Draft> {
        Draft::new(&self.absolute.join(name), write)
    }

    /// Renames a file to a name that is not taken, and returns that name.
    pub fn set_aside(&self, name: &str) -> io::Result<String> {
        let mut names = (1..=u16::MAX).map(|count| format!("{name}.damaged-{count}"));
        let aside = names.find(|name| !self.absolute.join(name).exists());
        let aside = aside.ok_or(ErrorKind::AlreadyExists)?;
        fs::rename(self.absolute.join(name), self.absolute.join(&aside))?;
        Ok(aside)
    }

    /// Makes the commits so far survive a power cut.
    pub fn sync(&self) -> io::Result<()> {
        self.lock.as_ref().map_or(Ok(()), File::sync_all)
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn a_failed_write_leaves_the_old_file_and_nothing_else() {
        let home = tempfile::tempdir().unwrap();
        fs::write(home.path().join("file"), "old").unwrap();
        let draft = Directory::new(home.path()).draft("file", |out| {
            out.write_all(&[b'x'; 1 << 17])?;
            Err(ErrorKind::StorageFull.into())
        });
        assert_eq!(draft.unwrap_err().kind(), ErrorKind::StorageFull);
        assert_eq!(fs::read(home.path().join("file")).unwrap(), b"old");
        assert_eq!(fs::read_dir(home.path()).unwrap().count(), 1);
    }

    #[test]
    fn a_directory_that_was_removed_is_created_and_locked_again() {
        let home = tempfile::tempdir().unwrap();
        let path = home.path().join("a/b");
        let (mut first, mut second) = (Directory::new(&path), Directory::new(&path));
        first.claim().unwrap();
        fs::remove_dir(&path).unwrap();
        first.claim().unwrap();
        assert!(matches!(second.claim(), Err(DirectoryError::InUse)));
        drop(first);
        second.claim().unwrap();
    }
}
