//! How an engine is run, and how its run ends.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use nb_time::{Timestamp, Zone};

/// How an [`Engine`](crate::Engine) is run. The default is how `nb` runs.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// What tells the time.
    pub clock: Clock,
    /// What reaches the log, which is standard error.
    pub verbosity: Verbosity,
    /// Where `^text` goes.
    pub output: Output,
    /// What becomes of `-` and `=` commands.
    pub shell: Shell,
    /// Whether nodes must leave their files alone.
    pub read_only: bool,
    /// Whether the first error ends the run.
    pub bail: bool,
    /// The zone of calendar conditions and of the log, if not the machine's own.
    pub zone: Option<Zone>,
    /// Whether errors are shown in colour.
    pub color: bool,
    /// While this is set, as by a signal handler, reading and waiting return early.
    pub interrupt: Arc<AtomicBool>,
}

/// What tells the time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Clock {
    /// The machine.
    #[default]
    Real,
    /// [`Engine::advance_to`](crate::Engine::advance_to) alone, from this start.
    Data(Timestamp),
}

/// What reaches the log.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Verbosity {
    /// Each command, each rule that fires and each message.
    #[default]
    Everything,
    /// Warnings, errors, and what shell commands print or would have run.
    Problems,
}

/// Where `^text` goes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Output {
    /// To standard output.
    #[default]
    Stdout,
    /// To standard error, with the log.
    Stderr,
}

/// What becomes of shell commands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Shell {
    /// They run.
    #[default]
    Run,
    /// They are logged, and do not run.
    LogOnly,
}

/// Why no more commands run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// `exit` gave this status.
    Exit(i32),
    /// `stop` ran, `quit` ran at a prompt, or the reader of standard output has gone.
    Stop,
    /// An error came while `bail` was set.
    Bail,
}

/// What switches have asked the program to do once its files are read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Requests {
    /// `-p`: prompt for commands.
    pub prompt: bool,
    /// `-s`: stay in the foreground and run timers.
    pub servant: bool,
    /// `-d`: go into the background.
    pub daemon: bool,
    /// `-q`: run `query`.
    pub query: bool,
}
