//! A rule file, and how it is run on the clock of some data.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::{fs, io};

use nb_engine::{Clock, Engine, Modules, Output, Poll, Settings, Shell, Verbosity};
use nb_time::{Timestamp, Zone};

/// Why rules cannot be run.
#[derive(Debug, thiserror::Error)]
pub enum RulesError {
    /// Their file cannot be read.
    #[error("cannot read {}: {}", .0.display(), .1)]
    Unreadable(PathBuf, io::Error),
    /// They have errors, which are in the log.
    #[error("{} has errors", .0.display())]
    Faulty(PathBuf),
    /// They end the run before any sample.
    #[error("{} ends the run before any sample", .0.display())]
    Ended(PathBuf),
    /// They cannot watch anything.
    #[error(transparent)]
    Monitor(#[from] crate::Error),
}

/// What rules may do beside raising alerts.
#[derive(Clone, Copy, Debug)]
pub struct Permissions {
    /// Whether nodes write their profiles and state.
    pub saves: bool,
    /// Whether shell commands run, or are only logged.
    pub shell: Shell,
}

const HARMLESS: Permissions = Permissions {
    saves: false,
    shell: Shell::LogOnly,
};

/// The text of the rules. It is kept, so that an edit takes effect only through a reload.
#[derive(Clone)]
pub struct Rules {
    /// `None` for rules that are built in.
    path: Option<PathBuf>,
    text: Vec<u8>,
    modules: Modules,
    zone: Zone,
}

impl Rules {
    /// Reads a file. `zone` is that of calendar conditions.
    pub fn read(path: &Path, modules: Modules, zone: Zone) -> Result<Self, RulesError> {
        Ok(Self {
            text: fs::read(path).map_err(|cause| RulesError::Unreadable(path.to_owned(), cause))?,
            path: Some(path.to_owned()),
            modules,
            zone,
        })
    }

    /// The rule that stands in when the user gives none. `directory` must hold no double quote.
    pub fn default_rule(directory: Option<&str>, zone: Zone) -> String {
        let directory = directory
            .map(|it| format!("(\"{it}\")"))
            .unwrap_or_default();
        match zone {
            Zone::Utc => format!("define watch node baseline.ensemble{directory};"),
            zone => format!("define watch node baseline.ensemble{directory}:zone=\"{zone}\";"),
        }
    }

    /// Just the [default rule](Self::default_rule).
    pub fn built_in(directory: Option<&str>, modules: Modules, zone: Zone) -> Self {
        Self {
            path: None,
            text: Self::default_rule(directory, zone).into(),
            modules,
            zone,
        }
    }

    pub(crate) fn path(&self) -> &Path {
        self.path
            .as_deref()
            .unwrap_or(Path::new("the built-in rule"))
    }

    /// `None` if there is no file to read.
    pub(crate) fn read_again(&self) -> Option<Result<Self, RulesError>> {
        Some(Self::read(self.path.as_ref()?, self.modules, self.zone))
    }

    /// The polls that they declare when they start at `start`. It writes nothing and starts no command.
    pub fn polls(&self, start: Timestamp) -> Result<Vec<Poll>, RulesError> {
        let mut engine = self.engine(start, HARMLESS);
        engine.mark_as_trial();
        Ok(self.run_silently(engine)?.polls())
    }

    /// Runs them on their saved state, which they leave as it is.
    pub(crate) fn inspect(&self, start: Timestamp) -> Result<Engine, RulesError> {
        self.run_silently(self.engine(start, HARMLESS))
    }

    /// For a run whose log the real one will repeat, unless it fails.
    fn run_silently(&self, mut engine: Engine) -> Result<Engine, RulesError> {
        engine.hold_output(true);
        let ran = self.run_in(&mut engine);
        if ran.is_err() {
            io::stderr().write_all(&engine.take_output()).ok();
        }
        ran.map(|()| engine)
    }

    /// Runs them with the clock at `start`. `present` is the real time, which a replay does not have.
    pub(crate) fn start(
        &self,
        start: Timestamp,
        present: Option<Timestamp>,
        permissions: Permissions,
    ) -> Result<Engine, RulesError> {
        let mut engine = self.engine(start, permissions);
        present.into_iter().for_each(|it| engine.set_present(it));
        self.run(engine)
    }

    /// Runs them so that they load no state, write nothing and start no command.
    pub(crate) fn try_out(&self, start: Timestamp) -> Result<Engine, RulesError> {
        let mut engine = self.engine(start, HARMLESS);
        engine.mark_as_trial();
        self.run(engine)
    }

    fn engine(&self, start: Timestamp, permissions: Permissions) -> Engine {
        let settings = Settings {
            clock: Clock::Data(start),
            verbosity: Verbosity::Problems,
            output: Output::Stderr,
            shell: permissions.shell,
            read_only: !permissions.saves,
            zone: Some(self.zone),
            ..Settings::default()
        };
        Engine::new(settings, self.modules)
    }

    fn run(&self, mut engine: Engine) -> Result<Engine, RulesError> {
        self.run_in(&mut engine).map(|()| engine)
    }

    /// Rules with an error are refused, since what is left of them would look quieter than it is.
    fn run_in(&self, engine: &mut Engine) -> Result<(), RulesError> {
        // A node that goes on from saved state can raise an alert before the rules have all run.
        engine.keep_alerts();
        let ran = engine.run_reader(&self.path().to_string_lossy(), &self.text[..]);
        engine.flush();
        match ran.is_ok() && engine.error_count() == 0 {
            true => Ok(()),
            false => Err(RulesError::Faulty(self.path().to_owned())),
        }
    }
}
