//! From a profile to the bytes of its file.

use std::collections::HashMap;
use std::io::{self, Write};

use nb_text::Number;

use super::read::continued;
use super::{EntryId, Profile, Status, lock, owned_keys, write_head};

impl Profile {
    /// Writes the file in UTF-8. Only the statements that have changed are spelled anew.
    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        let file = &self.text[..self.file_end];
        let is_crlf = file
            .split_once('\n')
            .is_some_and(|(l, _)| l.ends_with('\r'));
        let mut writer = Writer {
            profile: self,
            out,
            copied: 0,
            line_end: if is_crlf { "\r\n" } else { "\n" },
            statement: String::new(),
        };
        let read = self
            .entries
            .partition_point(|entry| (entry.start as usize) < self.file_end);
        let added = self.entries().skip_while(|id| (id.0 as usize) < read);
        let (inserted, appended) = self.place(added);

        let mut inserted = inserted.into_iter().peekable();
        for (id, entry) in (0..).map(EntryId).zip(&self.entries[..read]) {
            while let Some((position, id)) = inserted.next_if(|&(at, _)| at < entry.start) {
                writer.insert(position as usize, id)?;
            }
            writer.replace(id)?;
        }
        inserted.try_for_each(|(position, id)| writer.insert(position as usize, id))?;
        writer.copy_to(self.file_end)?;
        if !appended.is_empty() {
            writer.end_last_line()?;
        }
        (appended.into_iter()).try_for_each(|id| writer.insert(self.file_end, id))
    }

    /// Splits added entries into those that go at a position and those that go at the end. One goes
    /// just above a bad line for its measure, so that the line counts as soon as it is mended.
    fn place(&self, added: impl Iterator<Item = EntryId>) -> (Vec<(u32, EntryId)>, Vec<EntryId>) {
        let mut bad_lines = HashMap::new();
        for problem in self.problems.iter().rev() {
            if let Some(keys) = owned_keys(&self.text[problem.start as usize..self.file_end]) {
                bad_lines.insert(keys.into_vec(), problem.start);
            }
        }
        if bad_lines.is_empty() {
            return (Vec::new(), added.collect());
        }
        let (mut inserted, mut appended) = (Vec::new(), Vec::new());
        for id in added {
            match bad_lines.get(self.keys(id).as_slice()) {
                Some(&position) => inserted.push((position, id)),
                None => appended.push(id),
            }
        }
        inserted.sort_unstable();
        (inserted, appended)
    }
}

struct Writer<'a, W> {
    profile: &'a Profile,
    out: W,
    /// How much of the old text has been dealt with.
    copied: usize,
    line_end: &'static str,
    statement: String,
}

impl<W: Write> Writer<'_, W> {
    fn copy_to(&mut self, position: usize) -> io::Result<()> {
        let start = std::mem::replace(&mut self.copied, position);
        self.out
            .write_all(&self.profile.text.as_bytes()[start..position])
    }

    fn write_statement(&mut self, id: EntryId) -> io::Result<()> {
        let (entry, text) = (self.profile.entry(id), &mut self.statement);
        text.clear();
        match entry.plain_head {
            Some(length) => text.push_str(&self.profile.statement(entry)[..length.into()]),
            None => _ = write_head(text, &self.profile.keys(id)),
        }
        let (average, deviation) = (entry.statistics.average(), entry.statistics.deviation());
        for (before, number) in [(":set ", average), (",", deviation)] {
            text.push_str(before);
            Number(number).write_to(text).map_err(io::Error::other)?;
        }
        text.push(';');
        self.out.write_all(text.as_bytes())
    }

    fn insert(&mut self, position: usize, id: EntryId) -> io::Result<()> {
        self.copy_to(position)?;
        self.write_statement(id)?;
        if self.profile.is_locked(id) {
            self.out.write_all(lock::MARK.as_bytes())?;
        }
        self.out.write_all(self.line_end.as_bytes())
    }

    fn replace(&mut self, id: EntryId) -> io::Result<()> {
        let entry = self.profile.entry(id);
        if entry.status == Status::AsRead {
            return Ok(());
        }
        self.copy_to(entry.start as usize)?;
        self.copied = entry.end as usize;
        let rest = &self.profile.text[self.copied..self.profile.file_end];
        if entry.status == Status::Updated {
            self.write_statement(id)?;
            if rest.starts_with('\n') && !entry.is_locked {
                return Ok(());
            }
            let comment = rest.lines().next().unwrap_or_default();
            self.copied += comment.len();
            let comment = lock::respell(comment, entry.is_locked);
            return self.out.write_all(comment.as_bytes());
        }
        let rest = rest.split_inclusive('\n').next().unwrap_or_default();
        self.copied += rest.len() - rest.trim_start().len();
        // What followed the semicolon was a comment, and must not become a command.
        if !rest.trim().is_empty() && !rest.trim_start().starts_with("# ") {
            self.out.write_all(b"# ")?;
        }
        Ok(())
    }

    /// Makes sure that what comes next starts a line, and does not continue one.
    fn end_last_line(&mut self) -> io::Result<()> {
        let file = &self.profile.text[..self.profile.file_end];
        let is_open = !file.is_empty() && !file.ends_with('\n');
        let is_continued = file.lines().next_back().and_then(continued).is_some();
        let count = usize::from(is_open) + usize::from(is_continued);
        self.out.write_all(self.line_end.repeat(count).as_bytes())
    }
}
