//! Tells the rules from the data, and keeps the outputs off both.

use std::fs::{self, File, Metadata};
use std::io::{self, Read};
use std::os::fd::AsFd;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{self, Path, PathBuf};

use nb_feed::{Place, Source};
use nb_monitor::Origin;

use crate::{Args, Error};

const STANDARD_INPUT: &str = "-";

pub(crate) struct Inputs {
    pub(crate) rules: Option<PathBuf>,
    data: Vec<PathBuf>,
    /// What messages call each data file, or the server.
    pub(crate) names: Vec<String>,
}

impl Inputs {
    pub(crate) fn sort_out(args: &Args) -> Result<Self, Error> {
        let (rules, mut data) = match &args.files[..] {
            [first, rest @ ..] if holds_rules(first, !rest.is_empty()) => {
                (Some(first.clone()), rest.to_vec())
            }
            all => (None, all.to_vec()),
        };
        if let Some(path) = data.iter().find(|path| has_rules_extension(path)) {
            return Err(Error::MisplacedRules(path.clone()));
        }
        if let Some(rules) = rules.as_ref().filter(|_| data.is_empty()) {
            match standard_input() {
                Some(input) if !input.file_type().is_char_device() => {
                    data.push(STANDARD_INPUT.into());
                }
                _ => return Err(Error::NoData(rules.clone())),
            }
        }
        let name = |path: &PathBuf| match is_standard_input(path) {
            true => "standard input".to_owned(),
            false => path.display().to_string(),
        };
        let names = data.iter().map(name).collect();
        let inputs = Self { rules, data, names };
        inputs.check_outputs(args)?;
        Ok(inputs)
    }

    /// For a replay of what the server `host` has stored.
    pub(crate) fn polled(args: &Args, host: &str) -> Result<Self, Error> {
        let is_data = |(index, path): &(usize, &PathBuf)| *index > 0 || !holds_rules(path, true);
        if let Some((_, path)) = args.files.iter().enumerate().find(is_data) {
            return Err(Error::TwoSources(path.clone()));
        }
        let inputs = Self {
            rules: args.files.first().cloned(),
            data: Vec::new(),
            names: vec![host.to_owned()],
        };
        inputs.check_outputs(args)?;
        Ok(inputs)
    }

    /// Where an alert's row stands. A poll has no rows.
    pub(crate) fn origin(&self, Place { file, line }: Place) -> Option<Origin<'_>> {
        let file = (self.data.len() > 1).then(|| self.names[file as usize].as_str());
        (!self.data.is_empty()).then_some(Origin { file, line })
    }

    pub(crate) fn sources(&self) -> Result<Vec<Source>, nb_feed::Error> {
        let open = |(path, name): (&PathBuf, &String)| match is_standard_input(path) {
            true => Source::spool(name, io::stdin().lock()),
            false => Source::file(path),
        };
        self.data.iter().zip(&self.names).map(open).collect()
    }

    /// `file:line`, or the server.
    pub(crate) fn spell(&self, place: Place) -> String {
        match self.data.is_empty() {
            true => self.names.concat(),
            false => format!("{}:{}", self.names[place.file as usize], place.line),
        }
    }

    fn check_outputs(&self, args: &Args) -> Result<(), Error> {
        let identify = |path: &PathBuf| match is_standard_input(path) {
            true => standard_input().as_ref().and_then(identity),
            false => fs::metadata(path).ok().as_ref().and_then(identity),
        };
        let inputs: Vec<_> = self
            .rules
            .iter()
            .chain(&self.data)
            .filter_map(identify)
            .collect();
        let outputs = [("--output", &args.output), ("--report", &args.report)];
        for (flag, path) in outputs {
            let Some(path) = path else { continue };
            let what = if identify(path).is_some_and(|file| inputs.contains(&file)) {
                "one of the inputs"
            } else if has_rules_extension(path) && path.exists() {
                "rules or a profile"
            } else if flag == "--report" && args.output.as_ref().is_some_and(|it| same(it, path)) {
                "the file of --output"
            } else {
                continue;
            };
            let path = path.clone();
            return Err(Error::Overwrite { flag, path, what });
        }
        Ok(())
    }
}

fn is_standard_input(path: &Path) -> bool {
    path == Path::new(STANDARD_INPUT)
}

fn standard_input() -> Option<Metadata> {
    let descriptor = io::stdin().as_fd().try_clone_to_owned().ok()?;
    File::from(descriptor).metadata().ok()
}

/// What a regular file is, under whichever name or link.
fn identity(metadata: &Metadata) -> Option<(u64, u64)> {
    metadata.is_file().then(|| (metadata.dev(), metadata.ino()))
}

/// Whether two paths, which need not exist yet, name one file.
fn same(one: &Path, other: &Path) -> bool {
    let resolve = |path| {
        fs::canonicalize(path)
            .or_else(|_| path::absolute(path))
            .ok()
    };
    resolve(one) == resolve(other)
}

fn has_rules_extension(path: &Path) -> bool {
    path.extension()
        .is_some_and(|it| it.eq_ignore_ascii_case("nb"))
}

/// Whether the first file is the rules. A pipe cannot be looked into, so its position decides.
fn holds_rules(path: &Path, others_follow: bool) -> bool {
    if has_rules_extension(path) || is_standard_input(path) {
        return has_rules_extension(path);
    }
    if !path.is_file() {
        return others_follow;
    }
    let mut start = Vec::new();
    let read = File::open(path).and_then(|file| file.take(64 * 1024).read_to_end(&mut start));
    let is_command = |line: &str| {
        let line = line.to_lowercase();
        match line.split_whitespace().take(3).collect::<Vec<_>>()[..] {
            ["define", _, kind] => kind.starts_with("node"),
            ["source", file, ..] => file.contains(".nb"),
            _ => false,
        }
    };
    read.is_ok() && nb_text::decode(&start).lines().any(is_command)
}
