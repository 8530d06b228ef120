//! The engine as a program sees it.

mod operator;
mod reload;
mod samples;

use std::fmt::Display;
use std::io::{self, Read};
use std::os::fd::{AsFd, BorrowedFd};
use std::path::Path;
use std::rc::Rc;
use std::time::Duration;

use nb_abi::Level;
use nb_time::Timestamp;

pub use operator::Reply;
pub use reload::ReloadError;
pub use samples::{Alert, Detector, Facet, Raised, Route, Value};

use crate::agent::Stage;
use crate::commands::Echo;
use crate::graph::Definition;
use crate::log::{Fault, Outcome};
use crate::runtime::Runtime;
use crate::script::Style;
use crate::{Ending, Modules, Requests, Settings, ffi, limits};

/// Terms, rules, nodes and a clock.
///
/// A fault in a script is logged and counted, and the script goes on. Only the failure to read a
/// script is returned.
pub struct Engine {
    runtime: Rc<Runtime>,
}

impl Engine {
    /// An engine with nothing defined.
    pub fn new(settings: Settings, modules: Modules) -> Self {
        Self {
            runtime: Rc::new(Runtime::new(settings, modules)),
        }
    }

    /// Every way in goes through here, since a thread can have several engines.
    #[inline]
    fn enter(&self) -> &Runtime {
        ffi::enter(&self.runtime);
        &self.runtime
    }

    fn with_own_scope<T>(&mut self, work: impl FnOnce(&Runtime) -> T) -> T {
        let runtime = self.enter();
        let result = runtime.in_scope(runtime.sources.new_scope(), || work(runtime));
        runtime.change_account_if_due();
        runtime.flush();
        result
    }

    fn report<'a>(&mut self, text: &'a str, work: impl FnOnce(&Runtime) -> Outcome<'a>) {
        let runtime = self.enter();
        if let Err(fault) = work(runtime) {
            runtime.report(text, &fault);
        }
    }

    /// Runs a script file, in any encoding that [`nb_text::decode`] knows.
    pub fn run_file(&mut self, path: &Path) -> io::Result<()> {
        self.with_own_scope(|it| it.read_file(&it.root, path, Style::File))
    }

    /// Runs `file,a=1,b="x"` as the `source` command does, and logs any failure to read it.
    pub fn run_source(&mut self, argument: &str) {
        self.report(argument, |it| {
            it.source(&it.root, &nb_syntax::source(argument)?)
        });
    }

    /// Runs a script as [`Self::run_file`] does. Errors give `name` as its file.
    pub fn run_reader(&mut self, name: &str, input: impl Read) -> io::Result<()> {
        self.with_own_scope(|it| it.read_commands(&it.root, name, input, None, Style::File))
    }

    /// Runs commands as they arrive, and timers while none does.
    pub fn run_pipe(&mut self, name: &str, input: impl Read + AsFd) -> io::Result<()> {
        let descriptor = input.as_fd().try_clone_to_owned()?;
        self.with_own_scope(|it| {
            it.read_commands(&it.root, name, input, Some(descriptor.as_fd()), Style::Pipe)
        })
    }

    /// Runs a script and compares its log with the `~` lines in it. A difference is an error.
    pub fn run_check(&mut self, path: &Path) -> io::Result<()> {
        self.with_own_scope(|it| it.check_file(&it.root, path))
    }

    /// Runs one command, as typed at a prompt.
    pub fn run_line(&mut self, line: &str) {
        let runtime = self.enter();
        if line.len() > limits::LINE_BYTES {
            return runtime.error(format_args!(
                "a command can have {} bytes at most",
                limits::LINE_BYTES
            ));
        }
        runtime.keep_up();
        runtime.execute(
            &runtime.root,
            line.trim_end_matches(['\r', '\n']),
            Echo::Silent,
        );
        runtime.advance_to(runtime.now());
    }

    /// Applies one of `nb`'s switches, such as `-b`, `+bU` or `--noAudit`, or logs why not.
    pub fn set_option(&mut self, option: &str) {
        self.report(option, |it| {
            it.set(&nb_syntax::settings(option).map_err(Fault::from)?)
        });
    }

    /// Defines a `%` term from `name=value`, or logs why not.
    pub fn set_parameter(&mut self, argument: &str) {
        self.report(argument, |it| it.define_argument(argument));
    }

    /// What switches and `set` commands have asked of the program.
    pub fn requests(&self) -> Requests {
        self.runtime.options.requests.get()
    }

    /// Promises a call of [`Self::start_agent`] after the scripts, if `-d` or `-s` is then among the
    /// [requests](Self::requests). Without this, `set user` and `set group` apply before the next
    /// command, and `log`, `pidfile` and `chdir` do nothing.
    pub fn expect_agent(&mut self) {
        self.runtime.agent.stage.set(Stage::Possible);
    }

    /// Detaches if `-d` asks, [listens](Self::listen), and applies `chdir`, `group` and `user`. A failure
    /// is logged and ends the run.
    ///
    /// To detach it forks, and returns only in the child. No other thread may be at work then.
    pub fn start_agent(&mut self) {
        self.enter().start_agent();
    }

    /// Has the `pipe.server` nodes listen, now and whenever one is defined. [`Self::wait`] and
    /// [`Self::serve_children`] run their commands.
    pub fn listen(&mut self) {
        self.enter().open_pipes();
    }

    /// Writes a message to the log. An error counts as one of the script's.
    pub fn log(&mut self, level: Level, message: impl Display) {
        self.enter()
            .message(&format!("NB000{}", char::from(level as u8)), message);
    }

    /// How many errors have been logged.
    pub fn error_count(&self) -> u64 {
        self.runtime.log.errors.get()
    }

    /// Why no more commands run, once that is so.
    #[inline]
    pub fn ending(&self) -> Option<Ending> {
        self.runtime.ending.get()
    }

    /// The status that `nb` would end with: that of `exit`, 254 after bailing out, and otherwise 0
    /// whatever the errors. A failed check gives 255.
    pub fn exit_code(&self) -> u8 {
        match self.ending() {
            Some(Ending::Bail) => 254,
            _ if self.runtime.sources.check_failed.get() => 255,
            Some(Ending::Exit(status)) => status.to_le_bytes()[0],
            Some(Ending::Stop) | None => 0,
        }
    }

    /// Writes out the log and the output, which are buffered.
    pub fn flush(&mut self) {
        self.enter().flush();
    }

    /// Starts or stops keeping the log and the output for [`Self::take_output`], as a prompt does
    /// while a line is being edited.
    pub fn hold_output(&mut self, is_held: bool) {
        self.flush();
        self.runtime.log.hold(is_held);
    }

    /// What has been held, in order.
    pub fn take_output(&mut self) -> Vec<u8> {
        self.runtime.log.take_held()
    }

    /// The full name of each term.
    pub fn terms(&self) -> Vec<String> {
        let terms = self.runtime.root.descendants().into_iter();
        let named = terms.filter(|term| !matches!(term.definition(), Definition::Path));
        named.map(|term| term.full_name().to_string()).collect()
    }

    /// The clock.
    #[inline]
    pub fn now(&self) -> Timestamp {
        self.runtime.now()
    }

    /// Moves the clock forward, and runs each timer on the way at its own time.
    #[inline]
    pub fn advance_to(&mut self, time: Timestamp) {
        self.enter().advance_to(time);
    }

    /// When the next timer is due.
    pub fn next_timer(&self) -> Option<Timestamp> {
        self.runtime.timers.next()
    }

    /// Whether a program started with `=` has yet to be reaped.
    #[inline]
    pub fn has_children(&self) -> bool {
        self.runtime.children.borrow().any()
    }

    /// Handles what such programs have printed and what has come through pipe servers, and reaps the
    /// programs that have ended. It never waits.
    pub fn serve_children(&mut self) {
        let runtime = self.enter();
        runtime.serve_children();
        runtime.serve_pipes();
    }

    /// Flushes, sleeps until there is something to do or `limit` has passed, and runs what is due.
    /// Returns whether `input` is readable. It may return early, so call it in a loop.
    pub fn wait(&mut self, input: Option<BorrowedFd>, limit: Option<Duration>) -> bool {
        self.enter().wait(input, limit)
    }

    /// Destroys the nodes, so that they save what they have learned. Dropping the engine does too.
    pub fn shutdown(&mut self) {
        let runtime = self.enter();
        // What was written before a signal still counts.
        runtime.serve_pipes();
        runtime.release_children();
        runtime.retire_nodes(|_| true);
        runtime.blank(&runtime.sources.globals);
        runtime.clear_rules();
        runtime.flush();
    }
}

impl Drop for Engine {
    fn drop(&mut self) {
        // After a panic the state may be half changed, and the modules' exit handlers will save.
        if !std::thread::panicking() {
            self.shutdown();
        }
    }
}
