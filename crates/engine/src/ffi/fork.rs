//! Going into the background.

use std::io::{self, PipeWriter, Read};

use nix::unistd::{ForkResult, fork};

/// Forks, and returns only in the child. The parent waits for one byte on the pipe that is returned,
/// and ends with that as its status, or with 255 if none comes.
pub(crate) fn continue_in_child() -> io::Result<PipeWriter> {
    let (mut reader, writer) = io::pipe()?;
    // SAFETY: rules and nodes run on this thread alone, and a program that asks to detach has no other
    // at work.
    if let ForkResult::Child = unsafe { fork() }? {
        return Ok(writer);
    }
    drop(writer);
    let mut status = [u8::MAX];
    reader.read_exact(&mut status).ok();
    // SAFETY: it takes any status. It runs no exit handler, so the nodes do not save: they are the child's.
    unsafe { libc::_exit(status[0].into()) }
}
