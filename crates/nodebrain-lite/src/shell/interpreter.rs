//! What the shell needs of whatever runs its commands: an engine of its own, or a server's.

use std::io;
use std::os::fd::BorrowedFd;

use nb_abi::Level;
use nb_engine::Engine;

use super::complete::Vocabulary;
use crate::run::LONGEST_WAIT;

pub(super) trait Interpreter {
    /// A fault in the command is reported to the user, and is no error here.
    fn run(&mut self, command: &str) -> io::Result<()>;

    /// Reports a fault that the shell has found.
    fn complain(&mut self, message: &str);

    fn vocabulary(&mut self) -> io::Result<Vocabulary>;

    /// Waits a little for `input`, and says whether that is readable.
    fn wait_for(&mut self, input: BorrowedFd) -> bool;

    /// The words that leave the shell.
    fn farewells(&self) -> &'static [&'static str] {
        &["quit"]
    }

    fn has_ended(&self) -> bool {
        false
    }

    /// Writes out what is buffered, and starts or stops keeping output for [`Self::held_output`].
    fn hold(&mut self, _is_held: bool) {}

    fn held_output(&mut self) -> Vec<u8> {
        Vec::new()
    }
}

impl Interpreter for Engine {
    fn run(&mut self, command: &str) -> io::Result<()> {
        self.run_line(command);
        Ok(())
    }

    fn complain(&mut self, message: &str) {
        self.log(Level::Error, message);
    }

    fn vocabulary(&mut self) -> io::Result<Vocabulary> {
        let detectors = self.detectors().into_iter().map(|it| (it.name, it.kind));
        Ok(Vocabulary::new(self.terms(), detectors.collect()))
    }

    /// Timers and child processes are served meanwhile.
    fn wait_for(&mut self, input: BorrowedFd) -> bool {
        self.wait(Some(input), Some(LONGEST_WAIT))
    }

    fn has_ended(&self) -> bool {
        self.ending().is_some()
    }

    fn hold(&mut self, is_held: bool) {
        self.hold_output(is_held);
    }

    fn held_output(&mut self) -> Vec<u8> {
        self.take_output()
    }
}
