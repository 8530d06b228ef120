//! A source of commands that keeps the engine going while it waits.

use std::io::{self, Read};
use std::os::fd::BorrowedFd;

use crate::runtime::Runtime;

pub(super) struct Input<'a, R> {
    pub(super) runtime: &'a Runtime,
    pub(super) source: R,
    /// What to wait on. Without it a read is taken to return soon.
    pub(super) descriptor: Option<BorrowedFd<'a>>,
}

impl<R: Read> Read for Input<'_, R> {
    /// Reports the end of the input when the engine is stopping.
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !self.runtime.is_stopping() {
            self.runtime.flush();
            if self.descriptor.is_none() || self.runtime.wait(self.descriptor, None) {
                match self.source.read(buffer) {
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                    read => return read,
                }
            }
        }
        Ok(0)
    }
}
