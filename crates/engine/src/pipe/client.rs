//! The `pipe` node type, which is also called `pipe.client`.

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::time::{Duration, Instant};

use nb_abi::{Arguments, Cell, Detail, Host, Level, Manual, Node, Result};
use nb_text::printable;

use super::only_string;
use crate::ffi::with_runtime;
use crate::runtime::Runtime;

/// How long a line waits for a reader, and for room. No rule runs meanwhile.
const PATIENCE: Duration = Duration::from_secs(5);

pub(super) struct Client {
    file: String,
    /// Whether the last line was lost. If so the next does not wait, or a dead reader would stall the rules.
    is_failing: bool,
}

impl Node for Client {
    type Facet = ();
    const FACETS: &[(&str, ())] = &[];
    const MANUAL: Manual = Manual {
        summary: "Writes the text of each of its commands to a FIFO, as one line.",
        example: "define out node pipe(\"feed.fifo\");",
        options: &[],
        verbs: &[],
    };

    fn construct(_: &mut Host, arguments: &Arguments, _options: &str) -> Result<Self> {
        Ok(Self {
            file: only_string(arguments, "pipe(\"feed.fifo\")")?,
            is_failing: false,
        })
    }

    fn assert(&mut self, _: &mut Host, _: &[Cell], _: &Cell) -> Result {
        Err("a pipe keeps no values: give it a line to write, as in out:assert a=1;".into())
    }

    fn evaluate(&self, _: &mut Host, _: Option<()>, _: &[Cell]) -> Cell {
        Cell::unknown()
    }

    fn command(&mut self, host: &mut Host, _: &[Cell], text: &str) -> Result {
        if with_runtime(|it| it.paging.are_actions_suspended.get()) {
            return Ok(());
        }
        if !with_runtime(Runtime::may_use_pipes) {
            host.log(
                Level::Info,
                format_args!("would write to {}: {text}", self.file),
            );
            return Ok(());
        }
        let written = self.write(format!("{text}\n").as_bytes());
        self.is_failing = written.is_err();
        Ok(written
            .map_err(|error| format!("cannot write to {}: {error}. Not sent: {text}", self.file))?)
    }

    fn show(&self, _: &mut Host, detail: Detail) -> String {
        match detail {
            Detail::Item => format!(" to {}", printable(&self.file)),
            Detail::Report => String::new(),
        }
    }
}

impl Client {
    /// Opens the file for each line, as NodeBrain does, so that a reader sees an end after each.
    fn write(&self, mut line: &[u8]) -> io::Result<()> {
        let deadline = Instant::now()
            + if self.is_failing {
                Duration::ZERO
            } else {
                PATIENCE
            };
        let wait = |reason: &str| {
            if Instant::now() >= deadline || with_runtime(Runtime::is_stopping) {
                return Err(io::Error::other(reason));
            }
            std::thread::sleep(Duration::from_millis(1));
            Ok(())
        };
        let mut options = File::options();
        options
            .append(true)
            .custom_flags(libc::O_NONBLOCK | libc::O_NOCTTY);
        let mut file = loop {
            match options.open(&self.file) {
                Err(error) if error.raw_os_error() == Some(libc::ENXIO) => {
                    wait("nothing is reading it")?
                }
                opened => break opened?,
            }
        };
        while !line.is_empty() {
            match file.write(line) {
                Ok(0) => return Err(ErrorKind::WriteZero.into()),
                Ok(length) => line = &line[length..],
                Err(error)
                    if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) =>
                {
                    wait("it is full")?
                }
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }
}
