//! Agents: runs that stay after their scripts, to serve timers and pipes.

mod account;
mod detach;

use std::cell::{Cell, RefCell};
use std::fs::File;
use std::path::PathBuf;

use account::{Account, closed_directories};
use detach::Detached;

use crate::log::Importance;
use crate::runtime::Runtime;
use crate::{Ending, Shell};

/// The status of a run that could not become what its script asked for.
const REFUSED: u8 = 255;

/// What `set` has said about the agent, and how far that has been carried out.
#[derive(Default)]
pub(crate) struct Agent {
    pub(crate) stage: Cell<Stage>,
    paths: RefCell<Paths>,
    /// Whom to become, until that is done.
    account: RefCell<Option<Account>>,
    /// Held open for its lock.
    pid_file: Cell<Option<File>>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Stage {
    /// The program never starts an agent.
    #[default]
    Unavailable,
    /// It will start one after the scripts, if `-d` or `-s` asks.
    Possible,
    Started,
}

#[derive(Default)]
struct Paths {
    log: Option<PathBuf>,
    pid_file: Option<PathBuf>,
    directory: Option<PathBuf>,
}

/// A setting that takes effect when the agent starts.
#[derive(Clone, Copy)]
pub(crate) enum AgentSetting {
    Log,
    PidFile,
    Directory,
    User,
    Group,
    Jail,
}

impl AgentSetting {
    pub(crate) fn named(name: &str) -> Option<Self> {
        Some(match name {
            "log" | "logfile" => Self::Log,
            "pidfile" => Self::PidFile,
            "chdir" | "dir" => Self::Directory,
            "user" => Self::User,
            "group" => Self::Group,
            "jail" | "jaildir" => Self::Jail,
            _ => return None,
        })
    }
}

impl Agent {
    #[inline]
    pub(crate) fn owes_account_change(&self) -> bool {
        self.account.borrow().is_some()
    }
}

impl Runtime {
    /// An empty value undoes a setting.
    pub(crate) fn set_for_agent(&self, setting: AgentSetting, name: &str, value: &str) {
        let given = Some(value).filter(|value| !value.is_empty());
        let mut paths = self.agent.paths.borrow_mut();
        let path = match setting {
            AgentSetting::Log => &mut paths.log,
            AgentSetting::PidFile => &mut paths.pid_file,
            AgentSetting::Directory => &mut paths.directory,
            AgentSetting::User => return self.edit_account(|it| it.set_user(given)),
            AgentSetting::Group => return self.edit_account(|it| it.set_group(given)),
            AgentSetting::Jail if given.is_none() => return,
            AgentSetting::Jail => {
                return self
                    .refuse_limit("nodebrain-lite cannot change its root directory to a jail");
            }
        };
        match self.agent.stage.get() {
            Stage::Possible => *path = given.map(PathBuf::from),
            _ => self.warning(format_args!(
                "the option \"{name}\" does nothing here: it applies as -d or -s starts an agent"
            )),
        }
    }

    fn edit_account(&self, edit: impl FnOnce(&mut Account) -> Result<(), String>) {
        let edited = edit(self.agent.account.borrow_mut().get_or_insert_default());
        edited.unwrap_or_else(|reason| self.refuse_limit(&reason));
    }

    /// Whether the rules can start no program and change no file, as in a backtest.
    fn is_harmless(&self) -> bool {
        self.settings.read_only && self.settings.shell == Shell::LogOnly
    }

    /// Ends a run that would otherwise go on with more rights than its script asked for. The trial
    /// before a reload fails too, so that the old rules keep running.
    pub(crate) fn refuse_limit(&self, reason: &str) {
        if self.is_harmless() && !self.log.is_muted.get() {
            return self.warning(format_args!("{reason}, which will stop a run that can act"));
        }
        self.refuse(reason);
    }

    /// Ends the run if a command that cannot be parsed looks like a `set` of a limit.
    pub(crate) fn refuse_faulty_limit(&self, command: &str) {
        use AgentSetting::{Group, Jail, User};

        let mut words = command.split(|c: char| !c.is_ascii_alphabetic());
        let is_limit = |word| matches!(AgentSetting::named(word), Some(User | Group | Jail));
        if words
            .next()
            .is_some_and(|verb| verb.eq_ignore_ascii_case("set"))
            && words.any(is_limit)
        {
            self.refuse_limit("the faulty command may limit this run's rights");
        }
    }

    fn refuse(&self, reason: &str) {
        self.error(format_args!("{reason}. The run stops"));
        self.end(Ending::Exit(REFUSED.into()));
    }

    /// Becomes the user and group that were set, unless an agent that is about to start will.
    pub(crate) fn change_account_if_due(&self) {
        let asked = self.options.requests.get();
        let is_put_off =
            self.agent.stage.get() == Stage::Possible && (asked.daemon || asked.servant);
        if self.agent.owes_account_change() && !is_put_off {
            self.change_account()
                .unwrap_or_else(|reason| self.refuse_limit(&reason));
        }
    }

    fn change_account(&self) -> Result<(), String> {
        match self.agent.account.take() {
            Some(account) if self.is_harmless() => account.check(),
            Some(account) => {
                account.assume()?;
                self.note(format_args!("Running as {account}"));
                for directory in closed_directories() {
                    let directory = directory.display();
                    self.warning(format_args!(
                        "the directory {directory} is in use, and {account} cannot write to it"
                    ));
                }
                Ok(())
            }
            None => Ok(()),
        }
    }

    /// Does what `-d` or `-s` asks once the scripts have run. With both, `-s` holds, as in NodeBrain.
    pub(crate) fn start_agent(&self) {
        let (asked, paths) = (self.options.requests.get(), self.agent.paths.take());
        self.agent.stage.set(Stage::Started);
        let mut detached = None;
        let started = (|| {
            if asked.daemon && !asked.servant {
                let detached = detached.insert(self.detach(paths.log.as_deref())?);
                self.agent
                    .pid_file
                    .set(detached.write_pid(paths.pid_file.as_deref())?);
            } else if paths.log.is_some() || paths.pid_file.is_some() {
                self.warning("the options \"log\" and \"pidfile\" apply to -d, and not to -s");
            }
            self.open_pipes();
            if let Some(directory) = &paths.directory {
                std::env::set_current_dir(directory).map_err(|error| {
                    format!(
                        "cannot change the directory to {}: {error}",
                        directory.display()
                    )
                })?;
            }
            self.change_account()
        })();
        started.unwrap_or_else(|reason| self.refuse(&reason));
        if let Some(detached) = detached {
            self.finish_detaching(detached);
        }
    }

    /// Until now, what goes wrong has been shown to whoever started the agent.
    fn finish_detaching(&self, detached: Detached) {
        self.flush();
        if self.has_ended() {
            let bailed = self.ending.get() == Some(Ending::Bail);
            return detached.release_parent(if bailed { 254 } else { REFUSED });
        }
        if let Err(error) = detached.redirect() {
            self.refuse(&format!("cannot redirect the standard streams: {error}"));
            self.flush();
            return detached.release_parent(REFUSED);
        }
        self.log.streams_changed(self.settings.output);
        let id = std::process::id();
        self.stamped(
            Importance::Notable,
            "NB000I",
            ["Agent started as process ", &id.to_string()],
        );
        self.flush();
        detached.release_parent(0);
    }
}
