//! Makes the control socket's file, for its owner alone, and removes it again.

use std::fs::{self, File, Metadata, TryLockError};
use std::io::{self, ErrorKind};
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::os::unix::net::UnixListener;
use std::path::{self, Path, PathBuf};
use std::thread;
use std::time::Duration;

use nix::errno::Errno;
use nix::sys::socket::{self, AddressFamily, Backlog, SockFlag, SockType, UnixAddr};
use nix::sys::stat::{Mode, fchmod};

const LOCK_ATTEMPTS: usize = 20;
const LOCK_PAUSE: Duration = Duration::from_millis(10);

pub(crate) struct SocketFile {
    path: PathBuf,
    made: Metadata,
}

impl SocketFile {
    /// Takes the place of a socket that nobody listens on, and of nothing else.
    pub(crate) fn bind(path: &Path) -> io::Result<(Self, UnixListener)> {
        let (address, path) = (UnixAddr::new(path)?, path::absolute(path)?);
        let _lock = path.parent().and_then(lock);
        remove_if_stale(&path, &address)?;
        let listener = new_socket()?;
        // Linux gives the file the socket's mode, so there is no moment at which others could connect.
        fchmod(&listener, Mode::S_IRUSR | Mode::S_IWUSR)?;
        socket::bind(listener.as_raw_fd(), &address)?;
        let made = fs::symlink_metadata(&path)?;
        let file = Self { path, made };
        socket::listen(&listener, Backlog::MAXCONN)?;
        Ok((file, listener.into()))
    }

    pub(crate) fn owner(&self) -> u32 {
        self.made.uid()
    }
}

impl Drop for SocketFile {
    fn drop(&mut self) {
        // While this server saved, its successor may have bound the path. Inode numbers are reused.
        let identity = |it: &Metadata| (it.dev(), it.ino(), it.modified().ok());
        if fs::symlink_metadata(&self.path).is_ok_and(|it| identity(&it) == identity(&self.made)) {
            fs::remove_file(&self.path).ok();
        }
    }
}

fn new_socket() -> nix::Result<OwnedFd> {
    let flags = SockFlag::SOCK_CLOEXEC | SockFlag::SOCK_NONBLOCK;
    socket::socket(AddressFamily::Unix, SockType::Stream, flags, None)
}

/// Keeps two servers that start together from each finding the other's socket stale. A directory
/// that stays locked holds some node's state, so the wait is short.
fn lock(directory: &Path) -> Option<File> {
    let directory = File::open(directory).ok()?;
    for _ in 0..LOCK_ATTEMPTS {
        match directory.try_lock() {
            Err(TryLockError::WouldBlock) => thread::sleep(LOCK_PAUSE),
            _ => break,
        }
    }
    Some(directory)
}

fn remove_if_stale(path: &Path, address: &UnixAddr) -> io::Result<()> {
    match fs::symlink_metadata(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(()),
        Err(error) => return Err(error),
        Ok(found) if found.file_type().is_socket() => {}
        Ok(_) => return Err(io::Error::other("it exists, and is not a socket")),
    }
    let probe = new_socket()?;
    match socket::connect(probe.as_raw_fd(), address) {
        Err(Errno::ECONNREFUSED) => fs::remove_file(path),
        Ok(()) | Err(Errno::EAGAIN) => Err(io::Error::other("another process listens there")),
        Err(error) => Err(error.into()),
    }
}
