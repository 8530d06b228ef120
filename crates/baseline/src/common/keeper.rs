//! When and where a node saves its state, and what it says when it cannot.

use std::fmt::Display;
use std::time::{Duration, Instant};

use nb_abi::{Host, Level, Mode, Result};
use nb_profile::{Directory, DirectoryError, state};
use nb_time::{Span, Timestamp};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Options;

/// How long a change may stay unsaved, unless `save_every` says otherwise.
const DEFAULT_INTERVAL: Span = Span::from_seconds(10);

/// By default, a node works at least this many times as long as it spends saving.
const WORK_PER_SAVE: i64 = 20;

/// NodeBrain runs no timer while it reads a script, so the clock is also read after so many changes.
const CHANGES_PER_LOOK: u32 = 1024;

/// A node's hold on its directory.
///
/// Call [`touch`](Self::touch) after each change. When that returns true, and in the node's timer,
/// [`save`](Self::save) if it [`is_due`](Self::is_due), then set the timer for no later than the
/// [`deadline`](Self::deadline). Save once more when the node finishes.
pub(crate) struct Keeper {
    directory: Directory,
    kind: &'static str,
    mode: Mode,
    interval: Option<Span>,
    last_cost: Span,
    opened: Instant,
    /// When the oldest unsaved change was made, by [`Self::clock`].
    unsaved_since: Option<Timestamp>,
    changes: u32,
    failure: Option<String>,
}

impl Keeper {
    /// Creates and locks the directory of a node of type `kind`, unless this is a backtest. It reads
    /// the option `save_every`. A second writer is refused, and any other trouble is a warning.
    pub(crate) fn open(
        host: &Host,
        path: &str,
        kind: &'static str,
        options: &Options,
    ) -> Result<Self> {
        let mut keeper = Self::unclaimed(host, path, kind, options)?;
        keeper.claim(host).map_err(|error| keeper.refusal(&error))?;
        Ok(keeper)
    }

    /// As [`Self::open`], for a node that can do without saving if the directory has a writer.
    pub(crate) fn open_or_share(
        host: &Host,
        path: &str,
        kind: &'static str,
        options: &Options,
    ) -> Result<Self> {
        let mut keeper = Self::unclaimed(host, path, kind, options)?;
        match keeper.claim(host) {
            Err(error @ DirectoryError::InUse) => {
                let message = format!("{path}: {error}; this node reads it and saves nothing");
                host.log(Level::Warning, message);
                keeper.mode.read_only = true;
            }
            claimed => claimed.map_err(|error| keeper.refusal(&error))?,
        }
        Ok(keeper)
    }

    fn unclaimed(host: &Host, path: &str, kind: &'static str, options: &Options) -> Result<Self> {
        if path.is_empty() {
            return Err("the directory's name is empty".into());
        }
        Ok(Self {
            directory: Directory::new(path),
            kind,
            mode: host.mode(),
            interval: options.span("save_every")?,
            last_cost: Span::ZERO,
            opened: Instant::now(),
            unsaved_since: None,
            changes: 0,
            failure: None,
        })
    }

    fn claim(&mut self, host: &Host) -> std::result::Result<(), DirectoryError> {
        if self.mode.read_only {
            return Ok(());
        }
        match self.directory.claim() {
            Err(DirectoryError::Io(error)) => {
                self.report(host, Err(error));
                Ok(())
            }
            claimed => claimed,
        }
    }

    fn refusal(&self, error: &DirectoryError) -> String {
        format!("cannot use {}: {error}", self.directory.path().display())
    }

    /// The directory, for a node that keeps more files in it.
    pub(crate) fn directory(&mut self) -> &mut Directory {
        &mut self.directory
    }

    /// Whether nothing may be written.
    pub(crate) fn is_read_only(&self) -> bool {
        self.mode.read_only
    }

    /// The saved state, if there is any. What cannot be used is set aside with a warning.
    pub(crate) fn load<T: DeserializeOwned>(&self, host: &Host) -> Option<T> {
        let cause = match self.directory.read(state::FILE_NAME, u64::MAX) {
            Ok(bytes) => match state::decode(&bytes?, self.kind) {
                Ok(state) => return Some(state),
                Err(damage) => damage.to_string(),
            },
            Err(error) => error.to_string(),
        };
        let set_aside = || self.directory.set_aside(state::FILE_NAME);
        let fate = match (!self.mode.read_only).then(set_aside) {
            None => "is left as it is".to_owned(),
            Some(Ok(name)) => format!("is set aside as {name}"),
            Some(Err(error)) => format!("cannot be set aside ({error})"),
        };
        let file = self.directory.path().join(state::FILE_NAME);
        let message = format!(
            "{} is damaged or unusable, since {cause}. It {fate}, and the node starts without it",
            file.display()
        );
        host.log(Level::Warning, message);
        None
    }

    /// Real time. A clock that follows data says nothing of how much work is at risk.
    fn clock(&self, host: &Host) -> Timestamp {
        if self.mode.data_clock {
            Timestamp::from_millis(self.opened.elapsed().as_millis() as i64)
        } else {
            host.now()
        }
    }

    fn interval(&self) -> Span {
        let default = || DEFAULT_INTERVAL.max(self.last_cost * WORK_PER_SAVE);
        self.interval.unwrap_or_else(default)
    }

    /// Notes a change. True means that it is time to ask [`Self::is_due`] and to set the timer.
    #[inline]
    pub(crate) fn touch(&mut self, host: &Host) -> bool {
        self.changes = self.changes.wrapping_add(1);
        if self.unsaved_since.is_none() {
            self.unsaved_since = Some(self.clock(host));
            return true;
        }
        self.changes.is_multiple_of(CHANGES_PER_LOOK)
    }

    /// Whether a change has waited long enough, or the clock has been set back since.
    pub(crate) fn is_due(&self, host: &Host) -> bool {
        let has_waited = |since| !(since..since + self.interval()).contains(&self.clock(host));
        !self.mode.read_only && self.unsaved_since.is_some_and(has_waited)
    }

    /// When a timer should next ask [`Self::is_due`]. A data clock needs none.
    pub(crate) fn deadline(&self) -> Option<Timestamp> {
        let needs_timer = !self.mode.read_only && !self.mode.data_clock;
        let since = self.unsaved_since.filter(|_| needs_timer)?;
        Some(since + self.interval())
    }

    /// Saves, if anything has changed. A failure is logged, and is due again after the interval.
    pub(crate) fn save(&mut self, host: &Host, state: &impl Serialize) {
        if self.mode.read_only || self.unsaved_since.is_none() {
            return;
        }
        let started = Instant::now();
        let outcome = self.write(state);
        self.last_cost = Span::from_millis(started.elapsed().as_millis() as i64);
        self.unsaved_since = outcome.is_err().then(|| self.clock(host));
        self.report(host, outcome);
    }

    /// Counts the time that other files took towards the cost of the last save.
    pub(crate) fn add_cost(&mut self, cost: Duration) {
        self.last_cost = self.last_cost + Span::from_millis(cost.as_millis() as i64);
    }

    /// Saves for the last time. A training run that cannot has failed, so there that is an error.
    pub(crate) fn finish(&mut self, host: &Host, state: &impl Serialize) {
        self.save(host, state);
        if let Some(cause) = &self.failure {
            let path = self.directory.path().display();
            self.log_loss(host, format_args!("the state in {path}: {cause}"));
        }
    }

    /// Says that the node is ending with `what` unsaved.
    pub(crate) fn log_loss(&self, host: &Host, what: impl Display) {
        // Under `nb -b`, an error would call `exit` from within `exit`.
        let level = if self.mode.data_clock {
            Level::Error
        } else {
            Level::Warning
        };
        host.log(level, format_args!("ending without having saved {what}"));
    }

    fn write(&mut self, state: &impl Serialize) -> std::result::Result<(), DirectoryError> {
        self.directory.claim()?;
        let draft = self
            .directory
            .draft(state::FILE_NAME, |out| state::encode(out, self.kind, state));
        draft?.commit()?;
        Ok(self.directory.sync()?)
    }

    /// Logs a failure once, and its end.
    fn report(&mut self, host: &Host, outcome: std::result::Result<(), impl Display>) {
        let failure = outcome.err().map(|error| error.to_string());
        if failure != self.failure {
            let path = self.directory.path().display();
            match &failure {
                Some(cause) => host.log(
                    Level::Warning,
                    format_args!(
                        "cannot save state in {path}: {cause}. Detection goes on, and saving will be retried"
                    ),
                ),
                None => host.log(Level::Info, format_args!("state is saved in {path} again")),
            }
        }
        self.failure = failure;
    }
}
