//! Writes edits into profiles, as `import` and `set` do, beside a node that may be running.
//!
//! The directory's lock stays with the node. Each file is read just before it is replaced, and is
//! read again if the node has written it in between. The node in turn keeps any edit that it finds.

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::io::{self, Write};

use nb_profile::{Key, Profile, Spelling, file_name};
use nb_text::Number;
use nb_time::Span;

use super::folder::{Contents, Folder};
use super::keys::MeasureKeys;
use super::range::Line;
use super::{Error, counted};

/// How often a file is tried. A node replaces it at most once a second.
const ATTEMPTS: usize = 3;

#[derive(Debug, clap::Args)]
pub(super) struct EditFlags {
    /// Take measures that no profile has yet
    #[arg(long)]
    pub(super) add: bool,
    /// Show what would change, and change nothing
    #[arg(long)]
    dry_run: bool,
}

/// Changes to a folder's profile lines, collected before any file is written.
pub(super) struct Edits<'a> {
    folder: &'a Folder,
    before: &'a Contents,
    after: Contents,
}

impl<'a> Edits<'a> {
    pub(super) fn new(folder: &'a Folder, before: &'a Contents) -> Self {
        let after = Contents::new();
        Self {
            folder,
            before,
            after,
        }
    }

    /// A line as it is now.
    pub(super) fn line(&self, offset: Span, name: &MeasureKeys) -> Option<Line> {
        self.before.get(&offset)?.get(name).copied()
    }

    pub(super) fn set(&mut self, offset: Span, name: MeasureKeys, line: Line) {
        if self.line(offset, &name) != Some(line) {
            self.after.entry(offset).or_default().insert(name, line);
        }
    }

    /// Makes the edits, and then lists them.
    pub(super) fn apply(
        &self,
        out: &mut impl Write,
        tolerance: Option<f64>,
        flags: &EditFlags,
    ) -> Result<(), Error> {
        if !flags.dry_run && !self.after.is_empty() {
            self.write_all()?;
        }
        writeln!(out, "{}", self.folder.heading(tolerance))?;
        self.list(out, self.folder.tolerance(tolerance))?;
        let lines = counted(
            self.after.values().map(BTreeMap::len).sum(),
            "line",
            "lines",
        );
        let files = counted(self.after.len(), "profile", "profiles");
        Ok(match (self.after.is_empty(), flags.dry_run) {
            (true, _) => writeln!(out, "Nothing changes"),
            (_, true) => writeln!(out, "Would change {lines} in {files}"),
            (_, false) => writeln!(out, "Changed {lines} in {files}"),
        }?)
    }

    fn list(&self, out: &mut impl Write, tolerance: f64) -> io::Result<()> {
        let schedule = &self.folder.schedule;
        let describe = |line: Line| {
            let [low, _, high] = line.figures(tolerance).map(Number);
            format!("{low}..{high}{}", line.lock_note())
        };
        let mut periods = Vec::from_iter(&self.after);
        periods.sort_by_key(|&(&offset, _)| schedule.rank(offset));
        for (&offset, lines) in periods {
            for (name, &line) in lines {
                let old = self.line(offset, name).map_or("none".to_owned(), describe);
                let (period, name) = (schedule.label(offset), Spelling::of(name));
                writeln!(out, "{period}  {name}  {old} -> {}", describe(line))?;
            }
        }
        Ok(())
    }

    fn write_all(&self) -> Result<(), Error> {
        let directory = self.folder.directory.path();
        fs::create_dir_all(directory).map_err(|cause| Error::Unwritable {
            path: directory.to_owned(),
            cause,
        })?;
        let unwritable = |offset, cause| Error::Unwritable {
            path: self.folder.path_of(offset),
            cause,
        };
        // Try an empty draft of each file first, so that an unwritable one is found before any change.
        for &offset in self.after.keys() {
            (self.folder.directory.draft(&file_name(offset), |_| Ok(())))
                .map_err(|cause| Error::Refused(unwritable(offset, cause).to_string()))?;
        }
        for (written, (&offset, lines)) in self.after.iter().enumerate() {
            let attempt = || self.write(&file_name(offset), lines);
            let outcome = (1..ATTEMPTS).fold(attempt(), |last, _| last.or_else(|_| attempt()));
            outcome.map_err(|cause| Error::Unfinished {
                cause: Box::new(unwritable(offset, cause)),
                written,
                wanted: self.after.len(),
            })?;
        }
        Ok(())
    }

    fn write(&self, name: &str, lines: &BTreeMap<MeasureKeys, Line>) -> io::Result<()> {
        let directory = &self.folder.directory;
        // The draft notes the file's version first, and so refuses to replace any later one.
        let draft = directory.draft(name, |out| {
            let old = directory.read(name, u64::MAX)?.unwrap_or_default();
            out.write_all(&Profile::rewrite(old, |profile| change(profile, lines))?)
        });
        draft?.commit()
    }
}

fn change(profile: &mut Profile, lines: &BTreeMap<MeasureKeys, Line>) -> io::Result<()> {
    let name = |entry| MeasureKeys::from_iter(profile.keys(entry).into_iter().map(Key::into_owned));
    let entries: HashMap<_, _> = profile.entries().map(|it| (name(it), it)).collect();
    for (name, line) in lines {
        let entry = (entries.get(name).copied())
            .or_else(|| profile.add(name, line.statistics))
            .ok_or(io::ErrorKind::FileTooLarge)?;
        profile.set_locked(entry, false);
        profile.update(entry, line.statistics);
        profile.set_locked(entry, line.is_locked);
    }
    Ok(())
}
