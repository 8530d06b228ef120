//! The buffers in front of standard error and standard output.

use std::io::{self, Write, stderr, stdout};

use nix::sys::stat::fstat;

use crate::Output;

const CAPACITY: usize = 64 * 1024;

pub(super) struct Sinks {
    log: Vec<u8>,
    output: Vec<u8>,
    /// Whether output goes through the log's buffer, so that the two keep their order.
    is_merged: bool,
    /// The log is written in whole lines, and its failure is noticed at the next flush.
    is_broken: bool,
    carries_stdout: bool,
    /// Whether both are kept in one buffer, for the program to take.
    is_held: bool,
}

impl Sinks {
    pub(super) fn new(output: Output) -> Self {
        let identity = |status: nix::Result<nix::sys::stat::FileStat>| {
            status.ok().map(|status| (status.st_dev, status.st_ino))
        };
        let is_one_file = identity(fstat(stdout())) == identity(fstat(stderr()));
        Self {
            log: Vec::new(),
            output: Vec::new(),
            is_merged: is_one_file || output == Output::Stderr,
            is_broken: false,
            is_held: false,
            carries_stdout: is_one_file && output == Output::Stdout,
        }
    }

    pub(super) fn hold(&mut self, is_held: bool) {
        self.is_held = is_held;
    }

    pub(super) fn take(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.log)
    }

    #[inline]
    pub(super) fn log<const N: usize>(&mut self, pieces: [&str; N]) {
        for piece in pieces {
            self.log.extend_from_slice(piece.as_bytes());
        }
        if self.log.len() >= CAPACITY && self.log.ends_with(b"\n") {
            self.flush_log();
        }
    }

    pub(super) fn output(&mut self, line: &str) -> io::Result<()> {
        if self.is_merged || self.is_held {
            self.log([line, "\n"]);
            return self.log_status();
        }
        self.output.extend_from_slice(line.as_bytes());
        self.output.push(b'\n');
        if self.output.len() >= CAPACITY {
            self.flush()
        } else {
            Ok(())
        }
    }

    /// A log that cannot be written must not stop detection, so its errors are dropped.
    fn flush_log(&mut self) {
        if self.is_held {
            return;
        }
        let written = stderr().write_all(&self.log);
        self.is_broken |= written.is_err_and(|error| error.kind() == io::ErrorKind::BrokenPipe);
        self.log.clear();
    }

    fn log_status(&self) -> io::Result<()> {
        match self.is_broken && self.carries_stdout {
            true => Err(io::ErrorKind::BrokenPipe.into()),
            false => Ok(()),
        }
    }

    pub(super) fn flush(&mut self) -> io::Result<()> {
        self.flush_log();
        if self.output.is_empty() {
            return self.log_status();
        }
        let mut stdout = stdout().lock();
        let written = stdout.write_all(&self.output).and_then(|()| stdout.flush());
        self.output.clear();
        written
    }
}
