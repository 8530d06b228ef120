//! The rule file, as it was when it last loaded without an error.

use std::fs;
use std::path::{Path, PathBuf};

use nb_engine::{Clock, Engine, Modules, Output, ReloadError, Settings, Shell, Verbosity};
use nb_monitor::Monitor;
use nb_time::{Timestamp, Zone};

use crate::{Args, Error, log};

pub(super) struct Rules {
    path: PathBuf,
    /// Kept, so that an edit takes effect only through a reload.
    text: Vec<u8>,
    modules: Modules,
    zone: Zone,
    max_series: usize,
}

impl Rules {
    pub(super) fn read(args: &Args, modules: Modules) -> Result<Self, Error> {
        Ok(Self {
            path: args.rules.clone(),
            text: read(&args.rules)?,
            modules,
            zone: args.zone,
            max_series: args.max_measures.get(),
        })
    }

    /// Runs the rules so that they write nothing and start no command.
    pub(super) fn rehearse(&self, time: Timestamp) -> Result<Monitor, Error> {
        self.run(&self.text, self.harmless(time))
    }

    pub(super) fn start(&self, time: Timestamp) -> Result<Monitor, Error> {
        self.run(&self.text, self.settings(time))
    }

    /// After an error, the old rules are still running.
    pub(super) fn reload(&mut self, monitor: &mut Monitor) -> Result<(), Error> {
        let text = read(&self.path)?;
        // The engine would accept a file without detectors, such as one that is being written.
        self.run(&text, self.harmless(monitor.engine().now()))?;
        match monitor.reload(&self.path) {
            Ok(()) => {}
            Err(error @ nb_monitor::Error::Reload(ReloadError::Incomplete(_))) => log::warn(error),
            Err(error) => return Err(error.into()),
        }
        self.text = text;
        Ok(())
    }

    fn run(&self, text: &[u8], settings: Settings) -> Result<Monitor, Error> {
        let mut engine = Engine::new(settings, self.modules);
        let ran = engine.run_reader(&self.path.to_string_lossy(), text);
        engine.flush();
        if ran.is_err() || engine.error_count() > 0 {
            return Err(Error::Rules(self.path.clone()));
        }
        let settings = nb_monitor::Settings {
            max_series: self.max_series,
            ..Default::default()
        };
        Ok(Monitor::new(engine, settings)?)
    }

    fn settings(&self, time: Timestamp) -> Settings {
        Settings {
            clock: Clock::Data(time),
            verbosity: Verbosity::Problems,
            output: Output::Stderr,
            zone: Some(self.zone),
            ..Settings::default()
        }
    }

    fn harmless(&self, time: Timestamp) -> Settings {
        Settings {
            read_only: true,
            shell: Shell::LogOnly,
            ..self.settings(time)
        }
    }
}

fn read(path: &Path) -> Result<Vec<u8>, Error> {
    fs::read(path).map_err(|cause| Error::Read {
        path: path.to_owned(),
        cause,
    })
}
