//! Keeps a node's state in its directory, writing in proportion to what has changed.
//!
//! The store does not know what a measure means. It needs no thread, so it works inside NodeBrain.

mod files;
mod load;
mod record;
mod schedule;

use std::borrow::Cow;
use std::fmt::Display;
use std::io::Cursor;
use std::time::Instant;

use nb_abi::{Host, Level, Result};
use nb_detectors::Sample;
use nb_detectors::episode::Episode;
use nb_profile::journal::Journal;
use nb_profile::state::FILE_NAME;
use nb_profile::{Directory, DirectoryError, Key};
use nb_time::{Span, Timestamp};
use serde::Serialize;

use crate::common::{Id, Options, Tree};
use files::{Files, Heading, NEXT_NAME, Next};
pub(crate) use load::Replay;
use load::{FileScan, Loaded, Unusable};
use record::Record;
pub(crate) use record::append;
use schedule::Schedule;

/// What a node does if its directory has a writer already.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum IfLocked {
    Refuse,
    ReadOnly,
}

/// How far a save goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Durability {
    /// It outlasts the process, and is flushed to the disk soon.
    Written,
    /// It outlasts a power cut.
    Synced,
}

/// A node's hold on its directory.
pub(crate) struct Store {
    directory: Directory,
    kind: &'static str,
    is_read_only: bool,
    schedule: Schedule,
    /// `None` if the next save must write every measure, in which case no change is logged.
    files: Option<Files>,
    has_new_settings: bool,
    failure: Option<String>,
}

impl Store {
    /// Creates and locks the directory of a node of type `kind`, unless this is a backtest. Any
    /// trouble but a second writer is only a warning.
    pub(crate) fn open(
        host: &Host,
        path: &str,
        kind: &'static str,
        options: &Options,
        if_locked: IfLocked,
    ) -> Result<Self> {
        if path.is_empty() {
            return Err("the directory's name is empty".into());
        }
        let mut store = Self {
            directory: Directory::new(path),
            kind,
            is_read_only: host.mode().read_only,
            schedule: Schedule::new(host, options.span("save_every")?),
            files: None,
            has_new_settings: true,
            failure: None,
        };
        match (!store.is_read_only).then(|| store.directory.claim()) {
            None | Some(Ok(())) => {}
            Some(Err(DirectoryError::Io(error))) => store.report(host, Err(error)),
            Some(Err(error @ DirectoryError::InUse)) if if_locked == IfLocked::ReadOnly => {
                let message = format!("{path}: {error}; this node reads it and saves nothing");
                host.log(Level::Warning, message);
                store.is_read_only = true;
            }
            Some(Err(error)) => return Err(format!("cannot use {path}: {error}").into()),
        }
        Ok(store)
    }

    /// The saved state, if there is any. What cannot be used is set aside with a warning.
    pub(crate) fn load<R: Replay>(&mut self, host: &Host) -> Option<(R, Tree<R::Measure>)> {
        let loaded = match self.read::<R>() {
            Ok(loaded) => loaded?,
            Err(cause) => {
                self.set_aside(host, FILE_NAME, cause, "starts without it");
                return None;
            }
        };
        let surveys = [(FILE_NAME, &loaded.state), (NEXT_NAME, &loaded.next)];
        let is_damaged =
            |survey: &Option<FileScan>| survey.as_ref().is_some_and(|it| it.is_damaged);
        match surveys.iter().find(|(_, survey)| is_damaged(survey)) {
            Some((name, _)) => {
                let effect = "goes on from what comes before the damage";
                self.set_aside(host, name, "its checksum is wrong", effect);
            }
            None if self.is_read_only => {}
            None => self.files = self.resume(loaded.state, loaded.next),
        }
        Some((loaded.replay, loaded.measures))
    }

    fn read<R: Replay>(&self) -> std::result::Result<Option<Loaded<R>>, Unusable> {
        let Some(state) = self.directory.open(FILE_NAME)? else {
            return Ok(None);
        };
        if self.is_read_only {
            // This keeps a writer from freeing the file once it has replaced it.
            state.try_lock_shared().ok();
        }
        load::load(self.kind, state, self.directory.open(NEXT_NAME)?).map(Some)
    }

    fn resume(&self, state: Option<FileScan>, next: Option<FileScan>) -> Option<Files> {
        let open =
            |name, survey: &FileScan| Journal::resume(&self.directory, name, survey.end).ok();
        let next = match next {
            Some(survey) => Some(Next {
                journal: open(NEXT_NAME, &survey)?,
                sizes: survey.sizes,
            }),
            None => None,
        };
        state.and_then(|it| Some(Files::new(open(FILE_NAME, &it)?, it.sizes, next)))
    }

    fn set_aside(&self, host: &Host, name: &str, cause: impl Display, effect: &str) {
        let fate = match (!self.is_read_only).then(|| self.directory.set_aside(name)) {
            None => "is left as it is".to_owned(),
            Some(Ok(name)) => format!("is set aside as {name}"),
            Some(Err(error)) => format!("cannot be set aside ({error})"),
        };
        let file = self.directory.path().join(name);
        let message = format_args!(
            "{} is damaged or unusable, since {cause}. It {fate}, and the node {effect}",
            file.display()
        );
        host.log(Level::Warning, message);
    }

    pub(crate) fn directory(&self) -> &Directory {
        &self.directory
    }

    pub(crate) fn directory_mut(&mut self) -> &mut Directory {
        &mut self.directory
    }

    pub(crate) fn is_read_only(&self) -> bool {
        self.is_read_only
    }

    /// Why the last save failed, if it did.
    pub(crate) fn failure(&self) -> Option<&str> {
        self.failure.as_deref()
    }

    /// Whether the next save writes every measure.
    pub(crate) fn will_rewrite(&self) -> bool {
        self.files.is_none()
    }

    /// Notes a change to so many measures that all are written afresh.
    pub(crate) fn note_all(&mut self) {
        self.files = None;
    }

    /// Notes that a small measure has changed, which is then written whole.
    #[inline]
    pub(crate) fn note_measure<T>(&mut self, measures: &mut Tree<T>, id: Id) {
        if let Some(files) = &mut self.files {
            files.replace_later(measures, id);
        }
    }

    /// Notes a sample that a large measure has learned, `delay` after its time.
    #[inline]
    pub(crate) fn note_sample<T>(
        &mut self,
        measures: &mut Tree<T>,
        id: Id,
        sample: Sample,
        delay: Span,
    ) {
        self.log(|files| Record::Sample(files.number(measures, id), sample, delay));
    }

    pub(crate) fn note_episode<T>(&mut self, measures: &mut Tree<T>, id: Id, episode: Episode) {
        self.log(|files| Record::Episode(files.number(measures, id), episode));
    }

    pub(crate) fn note_removal(&mut self, keys: &[Key]) {
        self.log(|_| Record::Remove(Cow::Borrowed(keys)));
    }

    pub(crate) fn note_pruning(&mut self, keys: &[Key]) {
        self.log(|_| Record::Prune(Cow::Borrowed(keys)));
    }

    pub(crate) fn note_new_settings(&mut self) {
        self.has_new_settings = true;
    }

    /// Logs the settings if they have changed. Call it before each sample and each save.
    #[inline(always)]
    pub(crate) fn log_settings(&mut self, settings: impl FnOnce() -> Vec<u8>) {
        if std::mem::take(&mut self.has_new_settings) && self.files.is_some() {
            let settings = settings();
            self.log(|_| Record::Settings(&settings));
        }
    }

    #[inline]
    fn log<'a>(&mut self, record: impl FnOnce(&mut Files) -> Record<'a>) {
        self.files.take_if(|files| {
            let record = record(files);
            files.log(&record);
            files.is_overfull()
        });
    }

    /// Notes that there is something to save. True means that the node should ask
    /// [`Self::is_due`], and set its timer for no later than the [`Self::deadline`].
    #[inline]
    pub(crate) fn touch(&mut self, host: &Host) -> bool {
        !self.is_read_only && self.schedule.touch(host)
    }

    /// Whether the node saves only when the host asks.
    pub(crate) fn is_saved_by_host(&self) -> bool {
        self.schedule.is_set_by_host()
    }

    pub(crate) fn is_due(&self, host: &Host, measures: usize) -> bool {
        self.schedule.is_due(host, measures)
    }

    pub(crate) fn deadline(&self, measures: usize) -> Option<Timestamp> {
        self.schedule.deadline(measures)
    }

    /// Saves what has changed. A failure is logged, and is due again after the interval.
    pub(crate) fn save<T: Serialize>(&mut self, host: &Host, save: Save, measures: &mut Tree<T>) {
        if self.is_read_only {
            return;
        }
        let must_sync = save.durability == Durability::Synced || self.schedule.needs_sync(host);
        let outcome = match self.schedule.has_changes() {
            true => self.write(&save, measures),
            false if self.failure.is_some() => return,
            false => Ok(false),
        };
        let outcome = outcome.and_then(|is_synced| match &mut self.files {
            Some(files) if must_sync || files.needs_sync() => {
                // After a failed flush the system may have dropped what it held.
                let synced = files.sync().inspect_err(|_| self.files = None);
                Ok(synced.map(|()| true)?)
            }
            _ => Ok(is_synced || must_sync),
        });
        let is_synced = matches!(outcome, Ok(true));
        let has_failed = outcome.is_err() || save.must_repeat;
        (self.schedule).saved(host, save.started.elapsed(), has_failed, is_synced);
        self.report(host, outcome.map(drop));
    }

    /// Says whether what it wrote is synced already.
    fn write<T: Serialize>(
        &mut self,
        save: &Save,
        measures: &mut Tree<T>,
    ) -> std::result::Result<bool, DirectoryError> {
        self.log_settings(save.settings);
        self.files.take_if(|files| !files.are_intact());
        if let Some(files) = &mut self.files {
            let appended = files.append(save.progress, measures);
            if appended.is_err() || !files.needs_next() {
                self.files.take_if(|files| files.is_overfull());
                return Ok(appended.map(|()| false)?);
            }
        }
        let heading = Heading {
            kind: self.kind,
            settings: &(save.settings)(),
        };
        self.directory.claim()?;
        let directory = &self.directory;
        match &mut self.files {
            Some(files) => files.start_next(directory, &heading, measures)?,
            None => {
                self.files = Some(Files::rewrite(
                    directory,
                    &heading,
                    save.progress,
                    measures,
                )?)
            }
        }
        Ok(true)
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

/// What a node adds to its measures when it saves.
pub(crate) struct Save<'a> {
    pub(crate) settings: &'a dyn Fn() -> Vec<u8>,
    pub(crate) progress: &'a [u8],
    pub(crate) durability: Durability,
    /// When the node began, with any files of its own.
    pub(crate) started: Instant,
    /// One of those files could not be written.
    pub(crate) must_repeat: bool,
}

/// Reads a state file that is in memory, with no host.
pub(crate) fn load_bytes<R: Replay>(kind: &str, bytes: &[u8]) -> Option<(R, Tree<R::Measure>)> {
    let loaded = load::load(kind, Cursor::new(bytes), None).ok()?;
    Some((loaded.replay, loaded.measures))
}
