//! Lines from the editor. It blocks, so it has a thread of its own, and the engine keeps this one.

use std::io::{self, IsTerminal, PipeReader, Read, Write};
use std::os::fd::AsFd;
use std::sync::mpsc::{self, Receiver, Sender, SyncSender};
use std::thread;

use nix::sys::signal::{SigSet, Signal};
use nix::sys::termios::{SetArg, Termios, tcgetattr, tcsetattr};
use rustyline::ExternalPrinter;

use super::complete::Vocabulary;
use super::editor::Editor;
use super::{Interpreter, Keyboard, Typed};
use crate::run::Signals;

const END_BRACKETED_PASTE: &str = "\x1b[?2004l";
/// The pieces of output that may wait for the editor to show them above the line.
const BACKLOG: usize = 64;

pub(super) struct Terminal {
    questions: Sender<(String, Vocabulary)>,
    answers: Receiver<io::Result<Typed>>,
    /// Readable once an answer has been sent.
    bell: PipeReader,
    above_the_line: SyncSender<String>,
    /// The terminal's own settings, while the editor has it in raw mode.
    to_restore: Option<Termios>,
}

impl Terminal {
    pub(super) fn open() -> io::Result<Self> {
        let (mut editor, mut printer) = Editor::open()?;
        let (questions, asked) = mpsc::channel::<(String, Vocabulary)>();
        let (answer, answers) = mpsc::channel();
        let (bell, mut ring) = io::pipe()?;
        thread::Builder::new().spawn(move || {
            for (prompt, vocabulary) in asked {
                if answer.send(editor.read(&prompt, vocabulary)).is_err()
                    || ring.write_all(&[0]).is_err()
                {
                    break;
                }
            }
        })?;
        // Printing can wait for the editor's next line, which waits for the engine's thread.
        let (above_the_line, output) = mpsc::sync_channel(BACKLOG);
        let print = move || output.into_iter().try_for_each(|text| printer.print(text));
        with_suspension_blocked(|| thread::Builder::new().spawn(print))?;
        Ok(Self {
            questions,
            answers,
            bell,
            above_the_line,
            to_restore: None,
        })
    }

    /// Serves the engine until the editor has an answer, or the program must stop.
    fn await_answer(&mut self, rules: &mut dyn Interpreter, signals: &Signals) -> io::Result<bool> {
        loop {
            let answered = rules.wait_for(self.bell.as_fd());
            signals.forgive_interrupt();
            let over = answered || signals.arrived() || rules.has_ended();
            let output = String::from_utf8_lossy(&rules.held_output()).into_owned();
            let fresh_line = if answered { "" } else { "\r\x1b[K" };
            if over {
                write!(io::stdout(), "{fresh_line}{output}")?;
                return Ok(answered);
            }
            if !output.is_empty()
                && let Err(mpsc::TrySendError::Full(output)) = self.above_the_line.try_send(output)
            {
                write!(io::stdout(), "{fresh_line}{output}")?;
            }
        }
    }
}

impl Keyboard for Terminal {
    fn ask(
        &mut self,
        prompt: &str,
        rules: &mut dyn Interpreter,
        signals: &Signals,
    ) -> io::Result<Typed> {
        signals.forgive_interrupt();
        if signals.arrived() {
            return Ok(Typed::End);
        }
        let question = (prompt.to_owned(), rules.vocabulary()?);
        self.to_restore = tcgetattr(io::stdin()).ok();
        // A log that is redirected must not be brought back to the screen.
        rules.hold(io::stderr().is_terminal());
        let answered = with_suspension_blocked(|| {
            self.questions.send(question).map_err(io::Error::other)?;
            self.await_answer(rules, signals)
        });
        rules.hold(false);
        if !answered? {
            return Ok(Typed::End);
        }
        self.to_restore = None;
        self.bell.read_exact(&mut [0])?;
        self.answers.recv().map_err(io::Error::other)?
    }
}

impl Drop for Terminal {
    /// The editor cannot be told to give up a line, so what it did to the terminal is undone here.
    fn drop(&mut self) {
        if let Some(settings) = &self.to_restore {
            // These fail only when the terminal has gone.
            let _ = tcsetattr(io::stdin(), SetArg::TCSANOW, settings);
            let _ =
                write!(io::stdout(), "{END_BRACKETED_PASTE}").and_then(|()| io::stdout().flush());
        }
    }
}

/// Leaves SIGTSTP to the editor's thread. At Ctrl-Z it raises the signal and then sets raw mode
/// again, which would come before the pause if another thread took the signal.
fn with_suspension_blocked<T>(work: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    let suspension = SigSet::from(Signal::SIGTSTP);
    suspension.thread_block()?;
    let result = work();
    suspension.thread_unblock()?;
    result
}
