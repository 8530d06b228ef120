//! The one or two files that hold a node's state, and the changes on their way to them.
//!
//! Changes are appended to `node.state`. Once they would take long to read back, they go to
//! `node.state.next` instead, with a few checkpoints of whole measures in each block. When that file
//! has a checkpoint of every measure, it replaces the first.

use std::borrow::Cow;
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::unix::fs::MetadataExt;

use nb_profile::Directory;
use nb_profile::journal::Journal;
use nb_profile::state::{FILE_NAME, SIGNATURE};
use serde::Serialize;

use super::record::{Record, append};
use crate::common::{Id, Tree};

pub(super) const NEXT_NAME: &str = "node.state.next";

/// The measure has a number in the file that is being written.
const NAMED: u8 = 1;
/// `node.state.next` has its checkpoint.
pub(super) const COPIED: u8 = 2;
/// It is listed in [`Files::replaced`].
const REPLACED: u8 = 4;

const MIB: u64 = 1 << 20;
/// Each change pays for this many bytes of checkpoints. More would shorten a restart, and write more.
const CHECKPOINT_BYTES_PER_CHANGE: i64 = 160;
/// The checkpoints of one save take about this much, so that it is over in milliseconds.
const SLICE_BYTES: u64 = 4 * MIB;
/// So much of a replaced file is freed at each save. Freeing a gigabyte at once takes too long.
const FREED_BYTES: u64 = 16 * MIB;

/// How many bytes of a file are checkpoints, and how many are changes.
#[derive(Clone, Copy, Default)]
pub(super) struct Sizes {
    pub(super) checkpoints: u64,
    pub(super) changes: u64,
}

/// The file that is to replace `node.state`.
pub(super) struct Next {
    pub(super) journal: Journal,
    pub(super) sizes: Sizes,
}

/// The start of each file: the node's type, and its settings.
pub(super) struct Heading<'a> {
    pub(super) kind: &'static str,
    pub(super) settings: &'a [u8],
}

pub(super) struct Files {
    state: Journal,
    sizes: Sizes,
    next: Option<Next>,
    /// The position in the tree up to which `next` has checkpoints.
    cursor: usize,
    /// How many bytes of checkpoints the changes have paid for. One large measure can overdraw it.
    credit: i64,
    pending: Vec<u8>,
    /// How many of the pending bytes are checkpoints.
    pending_checkpoints: u64,
    /// Measures that are written whole at the next save.
    replaced: Vec<Id>,
    unsynced_bytes: u64,
    old_file: Option<File>,
    scratch: Vec<u8>,
}

impl Files {
    pub(super) fn new(state: Journal, sizes: Sizes, next: Option<Next>) -> Self {
        Self {
            state,
            sizes,
            next,
            cursor: 0,
            credit: 0,
            pending: Vec::new(),
            pending_checkpoints: 0,
            replaced: Vec::new(),
            unsynced_bytes: 0,
            old_file: None,
            scratch: Vec::new(),
        }
    }

    /// Replaces whatever files there are with one that has a checkpoint of each measure.
    pub(super) fn rewrite<T: Serialize>(
        directory: &Directory,
        heading: &Heading,
        progress: &[u8],
        measures: &mut Tree<T>,
    ) -> io::Result<Self> {
        let state = Journal::create(directory, FILE_NAME, SIGNATURE, |out| {
            out.block(&heading.block())?;
            let (mut block, mut scratch) = (Vec::new(), Vec::new());
            for (id, _) in measures.iter() {
                checkpoint(measures, id, &mut scratch, &mut block);
                if block.len() as u64 >= MIB {
                    out.block(&block)?;
                    block.clear();
                }
            }
            Record::Progress(progress).append_to(&mut block);
            Record::Complete.append_to(&mut block);
            out.block(&block)
        })?;
        match fs::remove_file(directory.file(NEXT_NAME)) {
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
            _ => measures.set_all_marks(NAMED),
        }
        let sizes = Sizes {
            checkpoints: state.end().length(),
            changes: 0,
        };
        Ok(Self::new(state, sizes, None))
    }

    pub(super) fn are_intact(&self) -> bool {
        self.state.is_intact() && self.next.iter().all(|next| next.journal.is_intact())
    }

    /// Whether so much waits that writing every measure afresh is the smaller job, or the safer one.
    #[inline]
    pub(super) fn is_overfull(&self) -> bool {
        self.pending.len() as u64 > self.sizes.checkpoints.clamp(8 * MIB, 64 * MIB)
    }

    #[inline]
    pub(super) fn log(&mut self, record: &Record) {
        record.append_to(&mut self.pending);
        self.credit += CHECKPOINT_BYTES_PER_CHANGE;
    }

    /// The number that stands for a measure in records.
    #[inline]
    pub(super) fn number<T>(&mut self, measures: &mut Tree<T>, id: Id) -> u32 {
        let number = id.index() as u32;
        if measures.mark(id, NAMED) {
            Record::Name(number, Cow::Borrowed(&measures.keys(id))).append_to(&mut self.pending);
        }
        number
    }

    #[inline]
    pub(super) fn replace_later<T>(&mut self, measures: &mut Tree<T>, id: Id) {
        if measures.mark(id, REPLACED) {
            self.replaced.push(id);
        }
    }

    /// Writes what waits as one block. After an error it goes on waiting.
    pub(super) fn append<T: Serialize>(
        &mut self,
        progress: &[u8],
        measures: &mut Tree<T>,
    ) -> io::Result<()> {
        self.log_replaced(measures);
        let is_complete = self.next.is_some() && self.copy_some(measures);
        let length = self.pending.len();
        Record::Progress(progress).append_to(&mut self.pending);
        if is_complete {
            Record::Complete.append_to(&mut self.pending);
        }
        let (journal, sizes) = match &mut self.next {
            Some(next) => (&mut next.journal, &mut next.sizes),
            None => (&mut self.state, &mut self.sizes),
        };
        if let Err(error) = journal.append(&self.pending) {
            self.pending.truncate(length);
            return Err(error);
        }
        let written = self.pending.len() as u64;
        sizes.checkpoints += self.pending_checkpoints;
        sizes.changes += written - std::mem::take(&mut self.pending_checkpoints);
        self.unsynced_bytes += written;
        self.pending.clear();
        self.free_some();
        if let Some(next) = self.next.as_mut().filter(|_| is_complete) {
            self.old_file = Some(next.journal.replace(&self.state)?);
        }
        if let Some(next) = self.next.take_if(|_| is_complete) {
            (self.state, self.sizes) = (next.journal, next.sizes);
        }
        Ok(())
    }

    fn log_replaced<T: Serialize>(&mut self, measures: &mut Tree<T>) {
        let (mut replaced, mut bytes) = (std::mem::take(&mut self.replaced), Vec::new());
        for id in replaced.drain(..) {
            if let Some(measure) = measures.get(id) {
                bytes.clear();
                append(measure, &mut bytes);
                measures.unmark(id, REPLACED);
                let number = self.number(measures, id);
                self.log(&Record::Replace(number, &bytes));
            }
        }
        self.replaced = replaced;
    }

    /// Adds the checkpoints that are paid for, and says whether those were the last.
    fn copy_some<T: Serialize>(&mut self, measures: &mut Tree<T>) -> bool {
        let start = self.pending.len() as u64;
        let most = SLICE_BYTES
            .max(2 * start)
            .min(self.credit.max(0).unsigned_abs());
        let mut copied = 0;
        while copied < most
            && let Some(id) = measures.first_from(self.cursor)
        {
            self.cursor = id.index() + 1;
            if measures.mark(id, COPIED) {
                measures.mark(id, NAMED);
                checkpoint(measures, id, &mut self.scratch, &mut self.pending);
                copied = self.pending.len() as u64 - start;
            }
        }
        self.pending_checkpoints += copied;
        self.credit -= copied.cast_signed();
        measures.first_from(self.cursor).is_none()
    }

    /// Starts `node.state.next` if the time for that has come. Nothing may be waiting.
    pub(super) fn start_next<T>(
        &mut self,
        directory: &Directory,
        heading: &Heading,
        measures: &mut Tree<T>,
    ) -> io::Result<()> {
        // Only a file that is synced is sure to end where its successor says.
        self.sync()?;
        let mut link = Vec::new();
        Record::Follows(self.state.end()).append_to(&mut link);
        let journal = Journal::create(directory, NEXT_NAME, SIGNATURE, |out| {
            out.block(&heading.block())?;
            out.block(&link)
        })?;
        let sizes = Sizes::default();
        (self.next, self.cursor, self.credit) = (Some(Next { journal, sizes }), 0, 0);
        measures.set_all_marks(0);
        Ok(())
    }

    pub(super) fn needs_next(&self) -> bool {
        let most_changes = (2 * self.sizes.checkpoints).clamp(MIB, 32 * MIB);
        self.next.is_none() && self.sizes.changes > most_changes
    }

    /// Flushing little and often keeps each flush short.
    pub(super) fn needs_sync(&self) -> bool {
        self.unsynced_bytes >= MIB
    }

    pub(super) fn sync(&mut self) -> io::Result<()> {
        if std::mem::take(&mut self.unsynced_bytes) == 0 {
            return Ok(());
        }
        let journal = self.next.as_ref().map_or(&self.state, |next| &next.journal);
        journal.sync()
    }

    /// Shortens the replaced file, unless it has another name or a backtest is reading it.
    fn free_some(&mut self) {
        self.old_file.take_if(|file| {
            let length = file.metadata().ok().filter(|it| it.nlink() == 0);
            let left = length.and_then(|it| it.len().checked_sub(FREED_BYTES));
            left.is_none_or(|left| file.try_lock().is_err() || file.set_len(left).is_err())
        });
    }
}

impl Heading<'_> {
    fn block(&self) -> Vec<u8> {
        let mut block = Vec::new();
        append(&self.kind, &mut block);
        block.extend(self.settings);
        block
    }
}

fn checkpoint<T: Serialize>(measures: &Tree<T>, id: Id, scratch: &mut Vec<u8>, out: &mut Vec<u8>) {
    if let Some(measure) = measures.get(id) {
        scratch.clear();
        append(measure, scratch);
        let keys = measures.keys(id);
        Record::Checkpoint(id.index() as u32, Cow::Borrowed(&keys), scratch).append_to(out);
    }
}
