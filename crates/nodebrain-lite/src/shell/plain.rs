//! Lines without editing: from a pipe, a file, or a terminal that cannot move its cursor.

use std::fs::File;
use std::io::{self, BufRead, ErrorKind, IsTerminal, Read, Write};
use std::mem;
use std::os::fd::AsFd;

use nb_text::Utf8Reader;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};

use super::{Interpreter, Keyboard, Typed};
use crate::run::{Signals, unbuffered_stdin};

const MAX_LINE_BYTES: usize = 16 << 20;

pub(super) struct Plain {
    input: Utf8Reader<Impatient>,
    /// Whether somebody is there to see a prompt and press Ctrl-C.
    attended: bool,
    /// Whether the last line ended in a carriage return, to which a line feed would belong.
    after_return: bool,
}

/// Never waits. Making the descriptor itself non-blocking would affect all who share it.
struct Impatient(File);

impl Read for Impatient {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match poll(
            &mut [PollFd::new(self.0.as_fd(), PollFlags::POLLIN)],
            PollTimeout::ZERO,
        )? {
            0 => Err(ErrorKind::WouldBlock.into()),
            _ => self.0.read(buffer),
        }
    }
}

impl Plain {
    pub(super) fn open() -> io::Result<Self> {
        let input = unbuffered_stdin()?;
        Ok(Self {
            attended: input.is_terminal(),
            input: Utf8Reader::new(Impatient(input)),
            after_return: false,
        })
    }

    /// Adds what has arrived to `line`, and gives the answer once there is one.
    fn gather(&mut self, line: &mut String) -> io::Result<Option<Typed>> {
        if self.input.fill_buf()?.is_empty() {
            return Ok(Some(if line.is_empty() {
                Typed::End
            } else {
                Typed::Text(mem::take(line))
            }));
        }
        if mem::take(&mut self.after_return) && self.input.buffered().starts_with('\n') {
            self.input.consume(1);
        }
        let text = self.input.buffered();
        let end = text.find(['\r', '\n']);
        line.push_str(&text[..end.unwrap_or(text.len())]);
        self.after_return = end.is_some_and(|end| text[end..].starts_with('\r'));
        self.input.consume(end.map_or(text.len(), |end| end + 1));
        if line.len() > MAX_LINE_BYTES {
            return Err(io::Error::other(
                "standard input has a line of more than 16 MiB",
            ));
        }
        Ok(end.map(|_| Typed::Text(mem::take(line))))
    }
}

impl Keyboard for Plain {
    fn ask(
        &mut self,
        prompt: &str,
        rules: &mut dyn Interpreter,
        signals: &Signals,
    ) -> io::Result<Typed> {
        if self.attended {
            signals.forgive_interrupt();
            rules.hold(false);
            write!(io::stderr(), "{prompt}")?;
        }
        let mut line = String::new();
        while !signals.arrived() && !rules.has_ended() {
            match self.gather(&mut line) {
                Ok(Some(typed)) => return Ok(typed),
                Ok(None) => {}
                Err(error)
                    if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) =>
                {
                    rules.wait_for(io::stdin().as_fd());
                }
                Err(error) => return Err(error),
            }
        }
        if self.attended {
            signals.forgive_interrupt();
            writeln!(io::stderr())?;
        }
        Ok(if signals.arrived() {
            Typed::End
        } else {
            Typed::Dropped
        })
    }
}
