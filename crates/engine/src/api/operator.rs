//! Commands from an operator who is attached to a server that must go on running.

use nb_syntax::{Command, Prefix};

use crate::Engine;

/// What came of an operator's command.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reply {
    /// What it logged and printed, in order.
    pub text: String,
    /// Whether that has an error in it.
    pub has_failed: bool,
}

impl Engine {
    /// Runs a command as [`Self::run_line`] does, and gives its log instead of writing it.
    ///
    /// A mistake is not counted as an error of the rules, and ends nothing under `set bail`. A
    /// command that would keep the rules waiting is refused.
    pub fn obey(&mut self, command: &str) -> Reply {
        self.hold_output(true);
        let (bail, errors) = (self.runtime.options.bail.replace(false), self.error_count());
        match objection(command) {
            Some(cause) => self.enter().error(cause),
            None => self.run_line(command),
        }
        let reply = Reply {
            text: String::from_utf8_lossy(&self.take_output()).into_owned(),
            has_failed: self.error_count() > errors,
        };
        self.runtime.log.forget_errors_after(errors);
        self.runtime.options.bail.set(bail);
        self.hold_output(false);
        reply
    }
}

/// Why a command must not run. This catches slips: an operator can still define a rule that waits.
fn objection(mut command: &str) -> Option<&'static str> {
    loop {
        if let Some(Prefix::Context(_, rest)) = nb_syntax::prefix(command).ok()? {
            command = rest;
            continue;
        }
        command = match nb_syntax::command(command).ok()? {
            Command::Assert(body) | Command::Alert(body) | Command::AssertIf(_, body) => {
                body.then?
            }
            Command::Shell(shell) if shell.waits => {
                return Some(
                    "detection would wait for this program: start it with = in place of -",
                );
            }
            Command::Query(_) => return Some("detection would wait for the answers to a query"),
            Command::Source(source) if matches!(source.file, "-" | "=") => {
                return Some("detection would wait for the server's standard input");
            }
            Command::Exit(_) | Command::Quit => {
                return Some("this would end the server: say stop if you mean that");
            }
            _ => return None,
        };
    }
}
