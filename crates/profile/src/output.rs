//! Writes to a path that a user has named, which may be a file, a pipe or a device.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Seek, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use crate::draft::{Draft, links};

/// Writes a file that a user has named, whole or not at all. A pipe or a device is written in place.
pub fn write_whole(
    file: &str,
    write: impl FnOnce(&mut BufWriter<&File>) -> io::Result<()>,
) -> io::Result<()> {
    let Some(stream) = stream(Path::new(file)).transpose()? else {
        return Draft::new(Path::new(file), write)?.commit();
    };
    let mut out = BufWriter::new(&stream);
    write(&mut out)?;
    out.flush()
}

/// The output of a long run, which takes the place of the old file only when it is committed.
///
/// Until then it is in a file without a name, so even a killed run leaves nothing behind. A pipe
/// or a device is written as the run goes.
#[derive(Debug)]
pub struct OutputFile {
    file: File,
    /// `None` if `file` is the destination itself.
    target: Option<PathBuf>,
}

impl OutputFile {
    /// Fails now if `path` could not be written later.
    pub fn create(path: &Path) -> io::Result<Self> {
        if let Some(file) = stream(path).transpose()? {
            return Ok(Self { file, target: None });
        }
        let target = std::path::absolute(links(path).last().unwrap_or_default())?;
        let beside = tempfile::tempfile_in(target.parent().unwrap_or(&target));
        let file = match File::options().write(true).open(path) {
            Ok(_) => beside.or_else(|_| tempfile::tempfile())?,
            Err(error) if error.kind() == ErrorKind::NotFound && !names_directory(path) => beside?,
            Err(error) => return Err(error),
        };
        let target = Some(target);
        Ok(Self { file, target })
    }

    /// Whether a commit would take the place of a file.
    pub fn replaces_a_file(&self) -> bool {
        self.target.as_deref().is_some_and(Path::exists)
    }

    /// Puts what was written at the path.
    pub fn commit(self) -> io::Result<()> {
        let Some(target) = &self.target else {
            return Ok(());
        };
        let copy_to = |mut out: &File| {
            (&self.file).rewind()?;
            io::copy(&mut &self.file, &mut out).map(drop)
        };
        let has_other_names = fs::metadata(target).is_ok_and(|old| old.nlink() > 1);
        if !has_other_names {
            match Draft::new(target, |out| copy_to(out.get_ref())).and_then(Draft::commit) {
                // The file may be writable though its directory is not, or be a mount of its own.
                Err(error) if forbids_renaming(&error) => {}
                result => return result,
            }
        }
        copy_to(&File::create(target)?)
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

fn names_directory(path: &Path) -> bool {
    path.as_os_str().as_encoded_bytes().ends_with(b"/")
}

fn forbids_renaming(error: &io::Error) -> bool {
    matches!(
        error.kind(),
        ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem | ErrorKind::ResourceBusy
    )
}

/// Opens a pipe, a device or an inherited descriptor, none of which may be replaced. A standard
/// stream can be a file, whose position must then be shared.
fn stream(path: &Path) -> Option<io::Result<File>> {
    let share = |stream: BorrowedFd| stream.try_clone_to_owned().map(File::from);
    let descriptor = links(path).find_map(|link| {
        let directories = ["/dev/fd", "/proc/self/fd"].into_iter();
        let mut numbers = directories.filter_map(|directory| link.strip_prefix(directory).ok());
        numbers.next()?.to_str()?.parse::<u32>().ok()
    });
    match descriptor {
        Some(1) => Some(share(io::stdout().as_fd())),
        Some(2) => Some(share(io::stderr().as_fd())),
        None if fs::metadata(path).ok()?.is_file() => None,
        _ => Some(File::options().append(true).open(path)),
    }
}
