//! One output stream of a running program.

use std::io::{PipeReader, Read};
use std::os::fd::{AsFd, BorrowedFd};
use std::time::Duration;

use nix::poll::{PollFd, PollFlags, PollTimeout, poll};

use crate::limits;

/// As much as a pipe holds, so that one read takes all that an ended child left.
const PIPE_BYTES: usize = 64 * 1024;

pub(super) struct Stream {
    pub(super) pipe: PipeReader,
    pub(super) holds_commands: bool,
    /// The start of a line whose end has yet to come.
    partial: Vec<u8>,
}

impl Stream {
    pub(super) fn new(pipe: PipeReader, holds_commands: bool) -> Self {
        Self {
            pipe,
            holds_commands,
            partial: Vec::new(),
        }
    }

    /// Takes the whole lines that have arrived, and says whether more may come.
    pub(super) fn take_lines(&mut self, is_last_look: bool) -> (Vec<u8>, bool) {
        let mut is_open = !is_last_look;
        if first_is_ready([self.pipe.as_fd()], Duration::ZERO) {
            let mut buffer = vec![0; PIPE_BYTES];
            match self.pipe.read(&mut buffer) {
                Ok(0) | Err(_) => is_open = false,
                Ok(length) => self.partial.extend_from_slice(&buffer[..length]),
            }
        }
        let whole = match is_open && self.partial.len() <= limits::LINE_BYTES {
            true => memchr::memrchr(b'\n', &self.partial).map_or(0, |end| end + 1),
            false => self.partial.len(),
        };
        (self.partial.drain(..whole).collect(), is_open)
    }
}

/// Sleeps until a descriptor is readable, a signal comes or the time is up.
pub(super) fn first_is_ready<'a>(
    descriptors: impl IntoIterator<Item = BorrowedFd<'a>>,
    time: Duration,
) -> bool {
    let watch = |descriptor| PollFd::new(descriptor, PollFlags::POLLIN);
    let mut watched: Vec<_> = descriptors.into_iter().map(watch).collect();
    let timeout = PollTimeout::try_from(time).unwrap_or(PollTimeout::MAX);
    poll(&mut watched, timeout).is_ok() && watched.first().and_then(PollFd::any) == Some(true)
}
