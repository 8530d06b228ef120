//! Finds the directories that hold profiles.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{fs, io};

use nb_detectors::baseline::{BaselineOptions, Cycle};
use nb_profile::{Directory, Key, Layout, Profile, file_name, period_of, state};
use nb_text::{Number, printable};
use nb_time::{Span, Zone};
use walkdir::WalkDir;

use super::check::Finding;
use super::keys::MeasureKeys;
use super::range::Line;
use super::schedule::Schedule;
use super::{DirectoryFlags, Error};

/// What editors, tools and people add to the name of a copy, a swap file or a lock.
const SIDE_FILE_ENDINGS: &str = "~ # ,v ___ .bak .backup .old .orig .rej .save .tmp .lock .crswap \
    .swp .swo .swn .swx .dpkg-old .dpkg-dist .dpkg-new .rpmsave .rpmnew";

/// Each period's lines, by the period's offset and the measure.
pub(super) type Contents = BTreeMap<Span, BTreeMap<MeasureKeys, Line>>;

/// One node's directory.
pub(super) struct Folder {
    pub(super) directory: Directory,
    /// The period of each file that is named as a profile, in order.
    pub(super) periods: Vec<Span>,
    /// The files that look as if they were meant to be profiles.
    pub(super) misnamed: Vec<String>,
    pub(super) schedule: Schedule,
    /// What the node's saved state says, or why it cannot be read.
    pub(super) saved: Result<Option<Layout>, String>,
}

impl Folder {
    /// The folders in and below the target, and what could not be searched.
    pub(super) fn find_all(target: &DirectoryFlags) -> Result<(Vec<Self>, Vec<Finding>), Error> {
        let top = &target.directory;
        fs::read_dir(top).map_err(|cause| Error::Unreadable {
            path: top.clone(),
            cause,
        })?;
        let (mut names, mut unreadable) = (BTreeMap::<PathBuf, Vec<String>>::new(), Vec::new());
        let walk = WalkDir::new(top).min_depth(1).follow_links(true);
        let walk = walk.sort_by_file_name().into_iter();
        for entry in walk.filter_entry(|entry| !is_side_file(entry.path())) {
            match entry {
                Ok(entry) => {
                    let name = entry.file_name().to_string_lossy().into_owned();
                    if !entry.file_type().is_dir() || period_of(&name).is_some() {
                        let parent = entry.path().parent().unwrap_or(top);
                        names.entry(parent.to_owned()).or_default().push(name);
                    }
                }
                // A link that leads nowhere, as an editor's lock does, never reaches the filter.
                Err(error) if error.depth() > 0 && error.path().is_some_and(is_side_file) => {}
                Err(error) => {
                    let cause = error.io_error().map(io::Error::to_string);
                    let cause = cause.unwrap_or_else(|| "the link leads in a circle".to_owned());
                    let path = error.path().unwrap_or(top);
                    unreadable.push(Finding::new(path, None, format!("cannot be read: {cause}")));
                }
            }
        }
        let folders = names.into_iter();
        let folders = folders.filter_map(|(path, names)| Self::new(&path, names, target));
        let folders = Vec::from_iter(folders);
        if folders.is_empty() && unreadable.is_empty() {
            return Err(Error::NoProfiles(top.clone()));
        }
        Ok((folders, unreadable))
    }

    fn new(path: &Path, names: Vec<String>, target: &DirectoryFlags) -> Option<Self> {
        let mut periods = Vec::from_iter(names.iter().filter_map(|name| period_of(name)));
        periods.sort_unstable();
        let is_misnamed = |name: &String| {
            let is_script = name.to_lowercase().ends_with(".nb");
            let is_meant = seconds_in(name).is_some() || (is_script && !periods.is_empty());
            is_meant && period_of(name).is_none()
        };
        let misnamed = Vec::from_iter(names.into_iter().filter(is_misnamed));
        if periods.is_empty() && misnamed.is_empty() {
            return None;
        }
        Some(Self::of(path, periods, misnamed, target))
    }

    /// The folder that the flags name. It may have no profile yet, if its cycle and period are known.
    pub(super) fn find_one(target: &DirectoryFlags) -> Result<Self, Error> {
        let top = &target.directory;
        let has_layout = target.cycle.is_some() && target.period.is_some();
        let found = match Self::find_all(target) {
            Ok((found, _)) => found,
            Err(Error::NoProfiles(_)) => Vec::new(),
            Err(_) if has_layout && !top.exists() => Vec::new(),
            Err(error) => return Err(error),
        };
        let (own, below): (Vec<_>, Vec<_>) =
            (found.into_iter()).partition(|folder| folder.directory.path() == top);
        let folder = match (own.into_iter().next(), below.first()) {
            (Some(own), _) => own,
            (None, Some(below)) => {
                return Err(Error::NotOneNode(
                    top.clone(),
                    below.directory.path().into(),
                ));
            }
            (None, None) => Self::of(top, Vec::new(), Vec::new(), target),
        };
        let (cycle, period) = (folder.schedule.cycle, folder.schedule.period);
        if folder.periods.is_empty() && folder.schedule.is_guessed {
            return Err(Error::NoLayout(top.clone()));
        }
        let minutes = |span: Span| span.seconds_f64() / 60.0;
        Cycle::from_minutes(minutes(cycle), minutes(period), Zone::Utc)?;
        Ok(folder)
    }

    fn of(path: &Path, periods: Vec<Span>, misnamed: Vec<String>, target: &DirectoryFlags) -> Self {
        let directory = Directory::new(path);
        let saved = saved_layout(&directory);
        let layout = saved.as_ref().ok().and_then(Option::as_ref);
        let cycle = target.cycle.or(layout.map(|layout| layout.cycle));
        let period = target.period.or(layout.map(|layout| layout.period));
        Self {
            schedule: Schedule::of(&periods, cycle, period),
            directory,
            periods,
            misnamed,
            saved,
        }
    }

    pub(super) fn layout(&self) -> Option<&Layout> {
        self.saved.as_ref().ok()?.as_ref()
    }

    /// The tolerance that is given, or else the saved one.
    pub(super) fn known_tolerance(&self, given: Option<f64>) -> Option<f64> {
        given.or(self.layout().map(|layout| layout.tolerance))
    }

    /// The known tolerance, or else a node's default.
    pub(super) fn tolerance(&self, given: Option<f64>) -> f64 {
        (self.known_tolerance(given)).unwrap_or(BaselineOptions::default().tolerance)
    }

    /// A line that gives the cycle, period, zone and tolerance, and marks those that are assumed.
    pub(super) fn heading(&self, tolerance: Option<f64>) -> String {
        let assumed = |is_assumed| if is_assumed { " (assumed)" } else { "" };
        format!(
            "{}: {} cycle in {} periods, {} time{}, tolerance {}{}",
            printable(&self.directory.path().to_string_lossy()),
            self.schedule.cycle,
            self.schedule.period,
            self.layout().map_or("UTC", |layout| &layout.zone),
            assumed(self.schedule.is_guessed),
            Number(self.tolerance(tolerance)),
            assumed(self.known_tolerance(tolerance).is_none()),
        )
    }

    /// The periods whose files a node would read, in display order.
    pub(super) fn listed_periods(&self) -> Vec<Span> {
        let mut periods = self.periods.clone();
        periods.retain(|&offset| self.schedule.mismatch(offset).is_none());
        periods.sort_by_key(|&offset| self.schedule.rank(offset));
        periods
    }

    /// What a period's profile says of each measure that has statistics in it.
    pub(super) fn lines(&self, offset: Span) -> Result<BTreeMap<MeasureKeys, Line>, Error> {
        let profile = self.read(&file_name(offset));
        let profile = profile.map_err(|cause| Error::Unreadable {
            path: self.path_of(offset),
            cause,
        })?;
        let mut lines = BTreeMap::new();
        for entry in profile.entries() {
            let name = profile.keys(entry).into_iter().map(Key::into_owned);
            lines.insert(name.collect(), Line::of(&profile, entry));
        }
        lines.retain(|_, line| line.statistics.is_learned());
        Ok(lines)
    }

    /// The lines of every period.
    pub(super) fn contents(&self) -> Result<Contents, Error> {
        let periods = self.listed_periods().into_iter();
        (periods.map(|offset| Ok((offset, self.lines(offset)?)))).collect()
    }

    pub(super) fn path_of(&self, offset: Span) -> PathBuf {
        self.directory.path().join(file_name(offset))
    }

    pub(super) fn read(&self, name: &str) -> io::Result<Profile> {
        Profile::load(&self.directory, name)
    }
}

/// Whether a path is hidden, or is a file that an editor or a person keeps beside the real one.
fn is_side_file(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default();
    let name = name.to_string_lossy().to_lowercase();
    // Copies may be numbered or dated, as in `.save.1` and `.nb.2026-01-05`.
    let unnumbered = name.trim_end_matches(|c: char| c.is_ascii_digit() || ".-_".contains(c));
    let mut endings = SIDE_FILE_ENDINGS.split_whitespace();
    let is_copy = (unnumbered != name && unnumbered.ends_with(".nb"))
        || endings.any(|ending| name.ends_with(ending) || unnumbered.ends_with(ending));
    name.starts_with('.') || (is_copy && !path.is_dir())
}

/// The number in a name such as `3600.nb`, `00003600.NB`, `00003600.nb.txt` or `00003600`.
pub(super) fn seconds_in(name: &str) -> Option<Span> {
    let (digits, ending) = name.split_once('.').unwrap_or((name, ""));
    let is_like_a_profile =
        ending.to_lowercase().starts_with("nb") || (digits.len() == 8 && digits.starts_with('0'));
    let seconds: u32 = digits.trim().parse().ok().filter(|_| is_like_a_profile)?;
    Some(Span::from_seconds(seconds.into()))
}

fn saved_layout(directory: &Directory) -> Result<Option<Layout>, String> {
    let bytes = directory.read(state::FILE_NAME, u64::MAX);
    let Some(bytes) = bytes.map_err(|error| error.to_string())? else {
        return Ok(None);
    };
    state::open(&bytes).map_err(|damage| damage.to_string())?;
    Ok(Layout::from_state(&bytes))
}
