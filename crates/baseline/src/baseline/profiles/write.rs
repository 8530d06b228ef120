//! Writes changed profiles, around any edits that their files have had.

use std::io;

use nb_abi::{Host, Level};
use nb_detectors::baseline::Origin;
use nb_profile::{Directory, Draft, Profile, file_name};
use nb_time::Span;

use super::{LinkedProfile, ProfileCache, editors};
use crate::baseline::Measure;
use crate::common::Tree;

/// This many files are drafted before any is committed, which lets the disk take them together.
const BATCH: usize = 64;

impl ProfileCache {
    /// Writes each changed profile. One that cannot be written stays for the next call.
    pub(in crate::baseline) fn write(
        &mut self,
        host: &Host,
        directory: &mut Directory,
        measures: &mut Tree<Measure>,
    ) {
        self.unwritten_lines = 0;
        let open = self.open;
        self.cached
            .retain(|&offset, linked| linked.profile.is_changed() || Some(offset) == open);
        let mut changed = Vec::from_iter(self.changed().map(|(offset, _)| offset));
        changed.sort_unstable();
        let failure = if changed.is_empty() {
            None
        } else {
            self.write_all(host, directory, &changed, measures).err()
        };
        if failure != self.write_failure {
            match &failure {
                Some(failure) => host.log(
                    Level::Warning,
                    format_args!(
                        "cannot write {failure}. What was learned is kept in memory, and writing will be retried"
                    ),
                ),
                None => host.log(Level::Info, "the profiles are written again"),
            }
        }
        self.write_failure = failure;
    }

    /// The first file that could not be written, and why.
    pub(in crate::baseline) fn write_failure(&self) -> Option<&str> {
        self.write_failure.as_deref()
    }

    fn write_all(
        &mut self,
        host: &Host,
        directory: &mut Directory,
        changed: &[Span],
        measures: &mut Tree<Measure>,
    ) -> Result<(), String> {
        let path = directory.path().to_owned();
        (directory.claim()).map_err(|error| format!("{}: {error}", path.display()))?;
        let mut outcome = Ok(());
        for batch in changed.chunks(BATCH) {
            let draft = |&offset| self.draft(host, directory, offset, measures);
            let drafts: Vec<_> = batch.iter().map(draft).collect();
            for (&offset, draft) in batch.iter().zip(drafts) {
                match draft.and_then(Draft::commit) {
                    Ok(()) => self.retire(directory, offset),
                    Err(error) => {
                        let file = path.join(file_name(offset));
                        outcome = outcome.and(Err(format!("{}: {error}", file.display())));
                    }
                }
            }
        }
        let synced = directory.sync();
        outcome.and(synced.map_err(|error| format!("{}: {error}", path.display())))
    }

    fn draft(
        &mut self,
        host: &Host,
        directory: &Directory,
        offset: Span,
        measures: &mut Tree<Measure>,
    ) -> io::Result<Draft> {
        let name = file_name(offset);
        let path = self.home.as_deref().unwrap_or(directory.path()).join(&name);
        let being_saved = || io::Error::other("another program is saving it");
        let before = editors::version(&path);
        let newer = self.cached[&offset].profile.reload(directory, &name)?;
        let is_empty = before.is_some_and(|(_, length, _)| length == 0);
        if (newer.is_some() && editors::looks_unfinished(&path))
            || ((newer.is_some() || is_empty) && editors::is_open_for_writing(&path))
        {
            return Err(being_saved());
        }
        if let Some(newer) = newer {
            let mut edited = LinkedProfile::new(newer);
            self.complain(host, directory, offset, Ok(&edited.profile));
            let edits = edited.profile.merge(&self.cached[&offset].profile);
            match self.open {
                Some(open) if open == offset => edited.impose(&edits, measures, Origin::Pinned),
                // Its statistics carry over to any measure that the next profile does not name.
                None if self.ended == Some(offset) => {
                    edited.impose(&edits, measures, Origin::History);
                }
                _ => {}
            }
            self.replace(offset, edited);
        }
        let profile = &self.cached[&offset].profile;
        let draft = directory.draft(&name, |out| profile.write(out))?;
        // The draft itself notices any later change.
        let is_untouched = editors::version(&path) == before;
        is_untouched.then_some(draft).ok_or_else(being_saved)
    }

    /// Forgets a profile that has been written. The open one must go on from what its file now says.
    fn retire(&mut self, directory: &Directory, offset: Span) {
        if self.open == Some(offset) {
            // If it cannot be read now, the next merge takes all of its lines for edits.
            let profile = Profile::load(directory, &file_name(offset)).unwrap_or_default();
            self.replace(offset, LinkedProfile::new(profile));
        } else {
            self.cached.remove(&offset);
        }
    }

    fn replace(&mut self, offset: Span, mut linked: LinkedProfile) {
        linked.has_refusals = self.cached[&offset].has_refusals;
        self.cached.insert(offset, linked);
    }
}
