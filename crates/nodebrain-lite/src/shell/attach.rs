//! `--attach SOCKET`: the shell, with a running server's rules behind it.

use std::io::{self, ErrorKind, IsTerminal, Write};
use std::os::fd::BorrowedFd;
use std::path::Path;
use std::process::ExitCode;

use nb_serve::Attachment;
use nb_text::printable;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};

use super::Shell;
use super::complete::Vocabulary;
use super::interpreter::Interpreter;
use crate::run::{LONGEST_WAIT, Signals};

struct Server<'a> {
    attachment: Attachment,
    signals: &'a Signals,
    has_failed: bool,
}

/// Runs `commands`, or with none those of standard input. Unless they were typed, the status says
/// whether any failed.
pub(crate) fn attach(socket: &Path, commands: &[&str]) -> io::Result<ExitCode> {
    let attachment = Attachment::open(socket).map_err(|error| {
        let hint = match error.kind() {
            ErrorKind::NotFound | ErrorKind::ConnectionRefused => {
                ". Is a server running with --control there?"
            }
            ErrorKind::PermissionDenied => ". Only the server's own user may attach",
            _ => "",
        };
        io::Error::other(format!(
            "cannot attach to {}: {error}{hint}",
            socket.display()
        ))
    })?;
    let signals = Signals::catch()?;
    let mut server = Server {
        attachment,
        signals: &signals,
        has_failed: false,
    };
    let mut shell = Shell::new(&mut server, "");
    if commands.is_empty() {
        let greeting = format!(
            "Attached to {}. Commands act on the running server. \"quit\" or Ctrl-D leaves it running.",
            socket.display()
        );
        shell.prompt(&greeting, &signals)?;
    }
    for command in commands {
        if shell.is_farewell(command) || signals.arrived() {
            break;
        }
        shell.obey(command)?;
    }
    let is_typed = commands.is_empty() && io::stdin().is_terminal();
    Ok(u8::from((server.has_failed || signals.arrived()) && !is_typed).into())
}

impl Interpreter for Server<'_> {
    fn run(&mut self, command: &str) -> io::Result<()> {
        let answer = self.attachment.run(command, || self.signals.arrived())?;
        self.has_failed |= answer.failed;
        match answer.failed {
            true => io::stderr().write_all(answer.text.as_bytes()),
            false => io::stdout().write_all(answer.text.as_bytes()),
        }
    }

    fn complain(&mut self, message: &str) {
        self.has_failed = true;
        // The status still tells of it.
        writeln!(io::stderr(), "{}", printable(message)).ok();
    }

    fn vocabulary(&mut self) -> io::Result<Vocabulary> {
        match self.attachment.names(|| self.signals.arrived())? {
            answer if answer.failed => Err(io::Error::other(answer.text.trim_end())),
            answer => Ok(Vocabulary::new(answer.terms, answer.detectors)),
        }
    }

    fn wait_for(&mut self, input: BorrowedFd) -> bool {
        let limit = PollTimeout::try_from(LONGEST_WAIT).unwrap_or(PollTimeout::MAX);
        poll(&mut [PollFd::new(input, PollFlags::POLLIN)], limit).is_ok_and(|ready| ready > 0)
    }

    /// Whoever types `exit` out of habit does not mean the server.
    fn farewells(&self) -> &'static [&'static str] {
        &["quit", "exit"]
    }
}
