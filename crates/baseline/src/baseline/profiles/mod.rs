//! The period profiles that a node has in memory.
//!
//! On a real clock that is the open period's, and any that could not be written. On a data clock a
//! period can pass in a microsecond, so profiles stay here and are written in batches.

mod editors;
mod linked;
mod write;

use std::io;
use std::path::PathBuf;
use std::time::Duration;

use foldhash::HashMap;
use nb_abi::{Host, Level, Mode};
use nb_detectors::baseline::Origin;
use nb_profile::{Directory, Fingerprint, Profile, file_name};
use nb_time::Span;

use self::linked::LinkedProfile;
use crate::baseline::Measure;
use crate::common::Tree;

/// On a data clock, how long a profile that has not changed is used before its file is read again.
const REREAD_AFTER: Duration = Duration::from_secs(10);

/// On a data clock, profiles are written early once they hold about this many lines.
const MOST_LINES: usize = 2_000_000;

/// How many of a file's bad lines are logged.
const MOST_PROBLEMS: usize = 20;

pub(super) struct ProfileCache {
    mode: Mode,
    cached: HashMap<Span, LinkedProfile>,
    /// The open period. From its end until the next one opens, there is none.
    open: Option<Span>,
    /// The period that ended last.
    ended: Option<Span>,
    unwritten_lines: usize,
    /// What was last logged about each file, so that it is not repeated in every cycle.
    complaints: HashMap<Span, Vec<String>>,
    write_failure: Option<String>,
    /// The directory's absolute path, which stays right if the host changes its own.
    home: Option<PathBuf>,
}

impl ProfileCache {
    pub(super) fn new(mode: Mode) -> Self {
        Self {
            mode,
            cached: HashMap::default(),
            open: None,
            ended: None,
            unwritten_lines: 0,
            complaints: HashMap::default(),
            write_failure: None,
            home: None,
        }
    }

    /// Gives the measures the statistics of a period, and the host the other lines of its profile.
    pub(super) fn open(
        &mut self,
        host: &mut Host,
        directory: &Directory,
        offset: Span,
        measures: &mut Tree<Measure>,
    ) {
        let linked = self.fetch(host, directory, offset);
        link_all(host, linked, offset, measures);
        linked.each(measures, |measure, statistics| {
            measure.set(statistics, Origin::History);
        });
    }

    /// Opens the period in which the node stopped, when its file had the fingerprint `before`. The
    /// saved measures have their statistics already, and only an edit overrides those.
    pub(super) fn reopen(
        &mut self,
        host: &mut Host,
        directory: &Directory,
        (offset, before): (Span, Option<Fingerprint>),
        measures: &mut Tree<Measure>,
    ) {
        let linked = self.fetch(host, directory, offset);
        let is_edited = linked.profile.fingerprint() != before;
        link_all(host, linked, offset, measures);
        linked.each(measures, |measure, statistics| {
            if is_edited && measure.statistics() != statistics {
                measure.set(statistics, Origin::Pinned);
            } else if **measure == Default::default() {
                measure.set(statistics, Origin::History);
            }
        });
    }

    fn fetch(
        &mut self,
        host: &mut Host,
        directory: &Directory,
        offset: Span,
    ) -> &mut LinkedProfile {
        self.open = Some(offset);
        if self.home.is_none() {
            self.home = std::path::absolute(directory.path()).ok();
        }
        if !self.mode.data_clock {
            self.cached.retain(|_, linked| linked.profile.is_changed());
        }
        let is_current = |linked: &LinkedProfile| {
            linked.profile.is_changed() || linked.read_at.elapsed() < REREAD_AFTER
        };
        if !self.cached.get(&offset).is_some_and(is_current) {
            let read = Profile::load(directory, &file_name(offset));
            self.complain(host, directory, offset, read.as_ref());
            let linked = LinkedProfile::new(read.unwrap_or_default());
            self.cached.insert(offset, linked);
        }
        let linked = self.cached.entry(offset);
        let linked = linked.or_insert_with(|| LinkedProfile::new(Profile::default()));
        for command in linked.profile.commands() {
            host.command(command);
        }
        linked
    }

    /// The profile of the period that is ending, without the measures that were removed in it.
    pub(super) fn profile_to_update(
        &mut self,
        offset: Span,
        measures: &Tree<Measure>,
    ) -> Option<&mut LinkedProfile> {
        self.ended = self.open.take();
        let linked = self.cached.get_mut(&offset)?;
        if !linked.profile.is_changed() {
            self.unwritten_lines += measures.len();
        }
        linked.link_remaining(measures);
        Some(linked)
    }

    /// Whether writing cannot wait for the next save.
    pub(super) fn needs_writing(&self) -> bool {
        !self.mode.data_clock || self.unwritten_lines > MOST_LINES
    }

    /// The profiles that differ from their files, by their periods' offsets.
    pub(super) fn changed(&self) -> impl Iterator<Item = (Span, &Profile)> {
        let all = self
            .cached
            .iter()
            .map(|(&offset, it)| (offset, &it.profile));
        all.filter(|(_, profile)| profile.is_changed())
    }

    /// The fingerprint of the open period's file.
    pub(super) fn fingerprint(&self) -> Option<Fingerprint> {
        self.cached.get(&self.open?)?.profile.fingerprint()
    }

    fn complain(
        &mut self,
        host: &Host,
        directory: &Directory,
        offset: Span,
        read: Result<&Profile, &io::Error>,
    ) {
        let path = directory.path().join(file_name(offset));
        let path = path.display();
        let mut complaints = Vec::new();
        match read.map(Profile::problems) {
            Ok(problems) => {
                let shown = problems.iter().take(MOST_PROBLEMS);
                complaints.extend(shown.map(|problem| {
                    let (line, fault) = (problem.line, &problem.fault);
                    format!("{path}:{line}: {fault}. The line is skipped, and stays in the file")
                }));
                if let more @ 1.. = problems.len().saturating_sub(MOST_PROBLEMS) {
                    complaints.push(format!("{path}: {more} more lines are skipped"));
                }
            }
            Err(error) => complaints.push(format!(
                "cannot read {path}: {error}. It will not be overwritten, and the measures keep their statistics"
            )),
        }
        let before = self.complaints.remove(&offset).unwrap_or_default();
        for complaint in complaints.iter().filter(|text| !before.contains(text)) {
            host.log(Level::Warning, complaint);
        }
        if !complaints.is_empty() {
            self.complaints.insert(offset, complaints);
        }
    }
}

fn link_all(host: &Host, linked: &mut LinkedProfile, offset: Span, measures: &mut Tree<Measure>) {
    if let Err(refusal) = linked.link_all(measures) {
        let name = file_name(offset);
        host.log(Level::Warning, format_args!("in {name}, {refusal}"));
    }
}
