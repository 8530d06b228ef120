//! One period's file: its text as it was read, and the changes to make to it.

mod encoding;
mod lock;
mod merge;
mod read;
#[cfg(test)]
mod tests;
mod write;

use std::fmt::Write;

use nb_detectors::baseline::Statistics;
use nb_text::Number;

pub use self::read::{Fingerprint, NotText};
use crate::line::{self, ESCAPED};
use crate::{Fault, Key, Keys, Spelling};

/// A period profile. The default one stands for a file that does not exist.
///
/// ```
/// use nb_detectors::baseline::Statistics;
/// use nb_profile::Profile;
///
/// let mut profile = Profile::read(b"# Office\n.(\"heat\") : SET 6.8e1, 2  # agreed\n".to_vec())?;
/// let heat = profile.entries().next().expect("one measure");
/// assert_eq!(profile.statistics(heat), Statistics::new(68.0, 2.0)?);
///
/// profile.update(heat, Statistics::new(68.5, 1.5)?);
/// let mut file = Vec::new();
/// profile.write(&mut file)?;
/// assert_eq!(file, b"# Office\n.(\"heat\"):set 68.5,1.5;  # agreed\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Default)]
pub struct Profile {
    /// The file's text, and after it the start of each added statement.
    text: String,
    /// Where the file's text ends.
    file_end: usize,
    entries: Vec<Entry>,
    commands: Vec<String>,
    problems: Vec<Problem>,
    fingerprint: Option<Fingerprint>,
    is_changed: bool,
}

/// One of the lines that set a measure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct EntryId(u32);

/// A statement, by its place in the text.
#[derive(Debug)]
struct Entry {
    start: u32,
    end: u32,
    /// The length of `.(keys)`, if it can be copied as it is into a line for NodeBrain.
    plain_head: Option<u16>,
    status: Status,
    is_locked: bool,
    statistics: Statistics,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
    AsRead,
    Updated,
    Removed,
}

/// A line that cannot be used. It stays in the file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    /// Its number, from 1.
    pub line: usize,
    /// What is wrong with it.
    pub fault: Fault,
    start: u32,
}

impl Profile {
    /// The lines that set a measure, in order. Of two for one measure, the later counts.
    pub fn entries(&self) -> impl Iterator<Item = EntryId> {
        let entries = (0..).map(EntryId).zip(&self.entries);
        entries.filter_map(|(id, entry)| (entry.status != Status::Removed).then_some(id))
    }

    fn entry(&self, id: EntryId) -> &Entry {
        &self.entries[id.0 as usize]
    }

    fn statement(&self, entry: &Entry) -> &str {
        &self.text[entry.start as usize..entry.end as usize]
    }

    /// The keys of an entry's measure.
    pub fn keys(&self, id: EntryId) -> Keys<'_> {
        let entry = self.entry(id);
        let statement = self.statement(entry);
        match entry.plain_head {
            Some(_) => line::known_keys(statement),
            None => owned_keys(statement).unwrap_or_default(),
        }
    }

    /// An entry's statistics.
    #[inline]
    pub fn statistics(&self, id: EntryId) -> Statistics {
        self.entry(id).statistics
    }

    /// Whether an entry's line has the comment `# locked`, which tells learning to leave it alone.
    #[inline]
    pub fn is_locked(&self, id: EntryId) -> bool {
        self.entry(id).is_locked
    }

    /// Locks or unlocks an entry.
    pub fn set_locked(&mut self, id: EntryId, is_locked: bool) {
        let entry = &mut self.entries[id.0 as usize];
        if entry.is_locked != is_locked && entry.status != Status::Removed {
            (entry.is_locked, entry.status) = (is_locked, Status::Updated);
            self.is_changed = true;
        }
    }

    /// Each entry that was read, with the number of its line.
    pub fn numbered_entries(&self) -> impl Iterator<Item = (usize, EntryId)> {
        let (mut line, mut counted) = (1, 0);
        self.entries().map_while(move |id| {
            let start = self.entry(id).start as usize;
            let before = self.text[..self.file_end].get(counted..start)?;
            (line, counted) = (line + before.matches('\n').count(), start);
            (start < self.file_end).then_some((line, id))
        })
    }

    /// The lines for the host to run, in order.
    pub fn commands(&self) -> &[String] {
        &self.commands
    }

    /// The lines that cannot be used, in order.
    pub fn problems(&self) -> &[Problem] {
        &self.problems
    }

    /// Identifies the file that was read, if there was one.
    pub fn fingerprint(&self) -> Option<Fingerprint> {
        self.fingerprint
    }

    /// Whether it differs from the file that was read.
    pub fn is_changed(&self) -> bool {
        self.is_changed
    }

    /// Gives an entry new statistics, rounded to the ten digits that the file will hold. A locked
    /// entry stays as it is.
    #[inline]
    pub fn update(&mut self, id: EntryId, statistics: Statistics) {
        let entry = &mut self.entries[id.0 as usize];
        if entry.statistics != statistics && !entry.is_locked {
            (entry.statistics, entry.status) = (rounded(statistics), Status::Updated);
            self.is_changed = true;
        }
    }

    /// Adds an entry at the end, for a measure that has none. `None` means that the file is full.
    pub fn add(&mut self, keys: &[Key], statistics: Statistics) -> Option<EntryId> {
        let start = u32::try_from(self.text.len()).ok()?;
        let is_plain = write_head(&mut self.text, keys);
        let end = u32::try_from(self.text.len()).ok()?;
        self.entries.push(Entry {
            start,
            end,
            plain_head: u16::try_from(end - start).ok().filter(|_| is_plain),
            status: Status::Updated,
            is_locked: false,
            statistics: rounded(statistics),
        });
        self.is_changed = true;
        Some(EntryId(self.entries.len() as u32 - 1))
    }

    /// Removes an entry. A comment on its line stays.
    pub fn remove(&mut self, id: EntryId) {
        self.entries[id.0 as usize].status = Status::Removed;
        self.is_changed = true;
    }
}

#[inline]
fn rounded(statistics: Statistics) -> Statistics {
    let round = |number| Number(number).rounded();
    Statistics::new(round(statistics.average()), round(statistics.deviation()))
        .unwrap_or(statistics)
}

/// Appends the part of a statement before `:set`, and says whether it is free of escapes.
fn write_head(text: &mut String, keys: &[Key]) -> bool {
    let keys = Spelling::of(keys);
    let marker = if keys.is_escaped() { ESCAPED } else { "" };
    write!(text, "{marker}.{keys}").unwrap_or_default();
    !keys.is_escaped()
}

/// The keys of the line at the start of `text`, which may be continued.
fn owned_keys<'a>(text: &str) -> Option<Keys<'a>> {
    let line = read::Lines::new(text).next()?;
    let (keys, _) = line::keys(&line.text).ok()?;
    Some(keys.into_iter().map(|key| key.into_owned()).collect())
}
