//! The reading end of a FIFO, cut into lines.

use std::fs::{File, Metadata, TryLockError};
use std::io::{self, ErrorKind, Read};
use std::os::unix::fs::{FileTypeExt, OpenOptionsExt};
use std::path::Path;

use nb_text::decode_legacy;
use nix::errno::Errno;
use nix::sys::epoll::{Epoll, EpollEvent, EpollFlags};
use nix::sys::stat::Mode;
use nix::unistd::mkfifo;

use crate::limits;

/// As much as a FIFO holds.
const READ_BYTES: usize = 64 * 1024;

/// It stays open from one writer to the next, so an agent that has given up root can go on reading.
pub(super) struct Fifo {
    file: File,
    /// The start of a line whose end has yet to come.
    partial: Vec<u8>,
    /// Whether that line is too long, and is being skipped.
    is_overlong: bool,
}

pub(super) enum Line {
    Whole(String),
    TooLong,
    /// The last writer left before the line's end. What came may be part of a number.
    Unfinished(String),
}

impl Fifo {
    /// Makes the FIFO if it is missing, for its owner alone.
    pub(super) fn open(path: &Path, changes: &Epoll) -> io::Result<(Self, Metadata)> {
        match mkfifo(path, Mode::S_IRUSR | Mode::S_IWUSR) {
            Ok(()) | Err(Errno::EEXIST) => {}
            Err(error) => return Err(error.into()),
        }
        let flags = libc::O_NONBLOCK | libc::O_NOCTTY;
        let file = File::options().read(true).custom_flags(flags).open(path)?;
        let metadata = file.metadata()?;
        if !metadata.file_type().is_fifo() {
            return Err(io::Error::other("it exists, and is not a FIFO"));
        }
        // Two readers would each get some of the commands.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(io::Error::other("another server is reading it"));
        }
        changes.add(
            &file,
            EpollEvent::new(EpollFlags::EPOLLIN | EpollFlags::EPOLLET, 0),
        )?;
        let fifo = Self {
            file,
            partial: Vec::new(),
            is_overlong: false,
        };
        Ok((fifo, metadata))
    }

    /// The lines that one read completes, or `None` if there is nothing to read.
    pub(super) fn read(&mut self) -> Option<Vec<Line>> {
        let mut buffer = [0; READ_BYTES];
        match self.file.read(&mut buffer) {
            Ok(0) => {
                self.is_overlong = false;
                (!self.partial.is_empty()).then(|| vec![Line::Unfinished(self.take_text())])
            }
            Ok(length) => {
                let pieces = buffer[..length].split_inclusive(|&byte| byte == b'\n');
                Some(pieces.filter_map(|piece| self.append(piece)).collect())
            }
            Err(error) => (error.kind() == ErrorKind::Interrupted).then(Vec::new),
        }
    }

    fn append(&mut self, piece: &[u8]) -> Option<Line> {
        let is_end = piece.ends_with(b"\n");
        if self.is_overlong {
            self.is_overlong = !is_end;
            return None;
        }
        self.partial.extend_from_slice(piece);
        if self.partial.len() > limits::LINE_BYTES + usize::from(is_end) {
            (self.partial, self.is_overlong) = (Vec::new(), !is_end);
            return Some(Line::TooLong);
        }
        is_end.then(|| Line::Whole(self.take_text()))
    }

    fn take_text(&mut self) -> String {
        let text = decode_legacy(&self.partial);
        let text = text
            .trim_start_matches('\u{feff}')
            .trim_end_matches(['\r', '\n'])
            .to_owned();
        self.partial.clear();
        text
    }
}
