//! `profile check`.

use std::collections::HashMap;
use std::fmt;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use nb_profile::{Profile, Spelling, file_name, state};
use nb_text::printable;

use super::counted;
use super::folder::{Folder, seconds_in};

/// Something wrong, in the form that editors can jump to.
pub(super) struct Finding {
    path: PathBuf,
    line: Option<usize>,
    cause: String,
}

impl Finding {
    pub(super) fn new(path: &Path, line: Option<usize>, cause: String) -> Self {
        let path = path.to_owned();
        Self { path, line, cause }
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&printable(&self.path.to_string_lossy()))?;
        if let Some(line) = self.line {
            write!(out, ":{line}")?;
        }
        write!(out, ": {}", printable(&self.cause))
    }
}

/// All that is wrong, in the order of files and lines.
pub(super) fn findings(folders: &[Folder], mut findings: Vec<Finding>) -> Vec<Finding> {
    for folder in folders {
        check_folder(folder, &mut |name, line, cause| {
            let path = folder.directory.path().join(name);
            findings.push(Finding::new(&path, line, cause));
        });
    }
    findings.sort_by(|a, b| (&a.path, a.line).cmp(&(&b.path, b.line)));
    findings
}

fn check_folder(folder: &Folder, report: &mut impl FnMut(&str, Option<usize>, String)) {
    let mut commands = Vec::new();
    for &offset in &folder.periods {
        let name = file_name(offset);
        if let Some(cause) = folder.schedule.mismatch(offset) {
            report(&name, None, format!("the name fits no period: {cause}"));
        }
        match folder.read(&name) {
            Ok(profile) => {
                check_lines(&profile, |line, cause| report(&name, Some(line), cause));
                commands.extend_from_slice(profile.commands());
            }
            Err(error) => report(&name, None, format!("cannot be read: {error}")),
        }
    }
    let is_sourced = |name: &str| commands.iter().any(|command| command.contains(name));
    for name in folder.misnamed.iter().filter(|name| !is_sourced(name)) {
        let advice = match seconds_in(name) {
            Some(offset) => format!("is misspelled, and should be {}", file_name(offset)),
            None => "fits no period: expected eight digits and .nb".to_owned(),
        };
        report(
            name,
            None,
            format!("no node reads this file. Its name {advice}"),
        );
    }
    if let Err(cause) = &folder.saved {
        let cause = format!("the node will set it aside, since {cause}");
        report(state::FILE_NAME, None, cause);
    }
}

fn check_lines(profile: &Profile, mut report: impl FnMut(usize, String)) {
    for problem in profile.problems() {
        report(problem.line, problem.fault.to_string());
    }
    let mut lines = HashMap::new();
    for (line, entry) in profile.numbered_entries() {
        if let Some(earlier) = lines.insert(profile.keys(entry), line) {
            let keys = profile.keys(entry);
            let name = Spelling::of(&keys);
            let cause = format!("{name} is named twice, and this line overrides line {earlier}");
            report(line, cause);
        }
    }
}

pub(super) fn print(
    out: &mut impl Write,
    folders: &[Folder],
    findings: &[Finding],
) -> io::Result<()> {
    for finding in findings {
        writeln!(out, "{finding}")?;
    }
    let profiles = folders.iter().map(|folder| folder.periods.len()).sum();
    writeln!(
        out,
        "{} in {}: {}",
        counted(profiles, "profile", "profiles"),
        counted(folders.len(), "directory", "directories"),
        counted(findings.len(), "problem", "problems"),
    )
}
