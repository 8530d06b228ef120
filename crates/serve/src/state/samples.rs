//! Keeps the samples that wait for an earlier one or for a timer, since their senders will not repeat them.

use nb_monitor::{Batch, Live, WaitingChanges};

use super::location::SharedDirectory;
use super::log_file::LogFile;

pub(crate) struct SampleLog {
    file: LogFile<WaitingChanges>,
    /// The file's numbers are those of the last run.
    is_from_last_run: bool,
}

impl SampleLog {
    /// Also gives the samples that waited when the last run ended.
    pub(crate) fn open(directory: SharedDirectory) -> (Self, Vec<Batch>) {
        let (file, changes) = LogFile::open(directory, "samples", b"NBLWAITS\x01\x00");
        let log = Self {
            file,
            is_from_last_run: !changes.is_empty(),
        };
        (log, WaitingChanges::into_batches(changes))
    }

    /// Call this once the nodes have saved the samples that they have judged.
    pub(crate) fn save(&mut self, live: &mut Live) {
        let changes = live.waiting_changes();
        if changes.is_empty() && !self.is_from_last_run && self.failure().is_none() {
            return;
        }
        self.is_from_last_run = false;
        match self.file.needs_rewrite() {
            true => self.file.rewrite(&[live.all_waiting()]),
            false => self.file.append(&[changes], false),
        }
    }

    pub(crate) fn failure(&self) -> Option<&str> {
        self.file.failure()
    }
}
