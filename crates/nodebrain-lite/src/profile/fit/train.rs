//! Trains a real node in a directory of its own, and then moves its files to where they belong.

use std::path::Path;
use std::{fs, io};

use nb_engine::Shell;
use nb_monitor::{Alert, Permissions, Pipeline, Rules, Settings};
use nb_profile::{Directory, period_of, state};
use nb_time::Zone;

use super::data::{Data, MeasureData};
use crate::MODULES;
use crate::profile::Error;

/// Plays the data through the node that `rule` defines, which saves what it learns in `scratch`.
pub(super) fn train(
    rule: &str,
    scratch: &Path,
    data: &Data,
    zone: Zone,
) -> Result<Vec<Alert>, Error> {
    let failed = |cause: &dyn std::fmt::Display| Error::Refused(cause.to_string());
    let permissions = Permissions {
        saves: true,
        shell: Shell::LogOnly,
    };
    let file = scratch.join("rule.nb");
    fs::write(&file, rule).map_err(|error| failed(&error))?;
    let rules = Rules::read(&file, MODULES, zone).map_err(|error| failed(&error))?;
    let mut pipeline = Pipeline::start(&rules, data.start, permissions, Settings::default(), &[])
        .map_err(|error| failed(&error))?;
    let mut series = Vec::new();
    for MeasureData { keys, samples } in &data.measures {
        let id = pipeline
            .monitor_mut()
            .series(keys)
            .map_err(|error| failed(&error))?;
        series.push((id, samples.iter()));
    }
    let mut alerts = Vec::new();
    for &index in &data.order {
        let (id, samples) = &mut series[index as usize];
        if let Some(&(time, value)) = samples.next() {
            pipeline.judge(*id, time, time, Some(value));
            alerts.extend(pipeline.events().map(|event| event.alert));
        }
    }
    let engine = pipeline.monitor_mut().engine_mut();
    engine.shutdown();
    match engine.error_count() {
        0 => Ok(alerts),
        _ => Err(failed(&"the node could not learn the data")),
    }
}

/// The profiles and the saved state in a directory.
pub(super) fn node_files(directory: &Path) -> io::Result<Vec<String>> {
    let mut names = Vec::new();
    for entry in fs::read_dir(directory)? {
        let name = entry?.file_name().to_string_lossy().into_owned();
        let ending = name.strip_prefix(state::FILE_NAME);
        if period_of(&name).is_some() || ending.is_some_and(|it| !it.contains("damaged")) {
            names.push(name);
        }
    }
    Ok(names)
}

/// Puts the new files in place of the old. Other files stay.
pub(super) fn install(from: &Path, to: &Directory) -> io::Result<()> {
    let (old, new) = (node_files(to.path())?, node_files(from)?);
    for name in &new {
        fs::rename(from.join(name), to.path().join(name))?;
    }
    for name in old.iter().filter(|name| !new.contains(name)) {
        fs::remove_file(to.path().join(name))?;
    }
    to.sync()
}
