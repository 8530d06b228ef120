//! Keeps each alert until every destination has had it, and each episode until it ends.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use nb_monitor::{Audience, Event, Memory, Transition};
use serde::{Deserialize, Serialize};

use super::location::SharedDirectory;
use super::log_file::LogFile;
use crate::deliver::{DestinationId, Notice};

/// The order of the variants and their fields is part of the file's format.
#[derive(Serialize, Deserialize)]
pub(crate) enum Entry {
    /// An alert was raised. It comes before the nodes' state that it left.
    Raised(Arc<Notice>),
    /// The nodes have saved the state that all earlier alerts left.
    Settled,
    /// A destination has had, or has no use for, every notice up to this number.
    Delivered(DestinationId, u64),
    /// In a file that was written afresh, a notice that some destination has yet to get...
    Waiting(Arc<Notice>),
    /// ...the last notice of an open episode...
    Open(Arc<Notice>),
    /// ...and an event that is not settled.
    Unsettled(Event),
}

/// What the last run left.
#[derive(Default)]
pub(crate) struct Backlog {
    /// By their numbers. Some may have reached every destination.
    pub(crate) notices: BTreeMap<u64, Arc<Notice>>,
    pub(crate) delivered: HashMap<DestinationId, u64>,
}

/// With no directory it keeps only the open episodes, in memory.
#[derive(Default)]
pub(crate) struct AlertLog {
    file: Option<LogFile<Entry>>,
    open: HashMap<(String, nb_monitor::SeriesName), Arc<Notice>>,
    unsettled: Vec<Event>,
}

impl AlertLog {
    pub(crate) fn open(directory: Option<SharedDirectory>) -> (Self, Backlog) {
        let (mut log, mut backlog) = (Self::default(), Backlog::default());
        let Some(directory) = directory else {
            return (log, backlog);
        };
        let (file, entries) = LogFile::open(directory, "alerts", b"NBLALERT\x01\x00");
        log.file = Some(file);
        for entry in entries {
            log.apply(&entry);
            match entry {
                Entry::Raised(notice) | Entry::Waiting(notice) => {
                    _ = backlog.notices.insert(notice.number, notice)
                }
                Entry::Delivered(destination, number) => {
                    _ = backlog.delivered.insert(destination, number)
                }
                Entry::Settled | Entry::Open(_) | Entry::Unsettled(_) => {}
            }
        }
        (log, backlog)
    }

    fn apply(&mut self, entry: &Entry) {
        match entry {
            Entry::Raised(notice) => {
                self.unsettled.push(notice.event.clone());
                self.follow(notice);
            }
            Entry::Open(notice) => self.follow(notice),
            Entry::Unsettled(event) => self.unsettled.push(event.clone()),
            Entry::Settled => self.unsettled.clear(),
            Entry::Delivered(..) | Entry::Waiting(_) => {}
        }
    }

    fn follow(&mut self, notice: &Arc<Notice>) {
        let event = &notice.event;
        let subject = || (event.alert.node.clone(), event.series.clone());
        match (event.audience, event.transition) {
            (Audience::Record | Audience::Displays, _) | (_, Transition::Single) => {}
            (_, Transition::Clear) => _ = self.open.remove(&subject()),
            _ => _ = self.open.insert(subject(), Arc::clone(notice)),
        }
    }

    pub(crate) fn open_episodes(&self) -> impl Iterator<Item = &Arc<Notice>> {
        self.open.values()
    }

    pub(crate) fn memory(&self) -> Memory {
        Memory {
            open: self.open.values().map(|it| it.event.clone()).collect(),
            unsettled: self.unsettled.clone(),
        }
    }

    /// New alerts are on the disk when this returns. Anything else outlasts at least the process.
    pub(crate) fn add(&mut self, entries: &[Entry]) {
        if let Some(file) = &mut self.file {
            file.append(entries, matches!(entries, [Entry::Raised(_), ..]));
        }
        entries.iter().for_each(|entry| self.apply(entry));
    }

    /// Writes the file afresh if that is due. `queues` gives what waits, and how far each destination is.
    pub(crate) fn tidy(&mut self, queues: impl FnOnce() -> Vec<Entry>) {
        if let Some(file) = self.file.as_mut().filter(|file| file.needs_rewrite()) {
            let mut entries = queues();
            entries.extend(self.open.values().cloned().map(Entry::Open));
            entries.extend(self.unsettled.iter().cloned().map(Entry::Unsettled));
            file.rewrite(&entries);
        }
    }

    pub(crate) fn is_kept(&self) -> bool {
        self.file.is_some()
    }

    pub(crate) fn failure(&self) -> Option<&str> {
        self.file.as_ref()?.failure()
    }
}
