//! Lines without editing: from a pipe, a file, or a terminal that cannot move its cursor.

use std::fs::File;
use std::io::{self, BufRead, BufReader, IsTerminal, Write};
use std::os::fd::AsFd;

use nb_engine::Engine;

use super::{Keyboard, Typed};
use crate::run::{LONGEST_WAIT, Signals, unbuffered_stdin};

const MAX_LINE_BYTES: usize = 16 << 20;

pub(super) struct Plain {
    input: BufReader<File>,
    /// Whether somebody is there to see a prompt and press Ctrl-C.
    attended: bool,
}

impl Plain {
    pub(super) fn open() -> io::Result<Self> {
        let input = unbuffered_stdin()?;
        Ok(Self {
            attended: input.is_terminal(),
            input: BufReader::new(input),
        })
    }
}

impl Keyboard for Plain {
    fn ask(&mut self, prompt: &str, engine: &mut Engine, signals: &Signals) -> io::Result<Typed> {
        if self.attended {
            signals.forgive_interrupt();
            engine.flush();
            write!(io::stderr(), "{prompt}")?;
        }
        let mut line = Vec::new();
        while !line.ends_with(b"\n") {
            if signals.arrived() || engine.ending().is_some() {
                if self.attended {
                    signals.forgive_interrupt();
                    writeln!(io::stderr())?;
                }
                return Ok(if signals.arrived() {
                    Typed::End
                } else {
                    Typed::Dropped
                });
            }
            if self.input.buffer().is_empty()
                && !engine.wait(Some(self.input.get_ref().as_fd()), Some(LONGEST_WAIT))
            {
                continue;
            }
            let taken = match self.input.fill_buf()? {
                [] if line.is_empty() => return Ok(Typed::End),
                [] => break,
                mut ready => ready.read_until(b'\n', &mut line)?,
            };
            self.input.consume(taken);
            if line.len() > MAX_LINE_BYTES {
                return Err(io::Error::other(
                    "standard input has a line of more than 16 MiB",
                ));
            }
        }
        let text = nb_text::decode_legacy(&line);
        Ok(Typed::Text(
            text.trim_start_matches('\u{feff}')
                .trim_end_matches('\n')
                .to_owned(),
        ))
    }
}
