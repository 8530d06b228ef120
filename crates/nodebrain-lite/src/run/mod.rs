//! Runs scripts the way `nb` does: each argument in order, then the prompt, the query and the
//! agent, for those that were asked for.

mod argument;
mod signals;

use std::env;
use std::ffi::OsString;
use std::fs::File;
use std::io::{self, IsTerminal};
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use nb_abi::Level;
use nb_engine::{Engine, Settings, Verbosity};

use self::argument::Argument;
pub(crate) use self::signals::{LONGEST_WAIT, Signals};
use crate::{MODULES, shell};

/// The status after a switch that is not understood.
const USAGE: u8 = 2;
/// The status when a script could not be read, or a signal cut it short.
const UNFINISHED: u8 = 255;

pub(crate) fn run(words: &[OsString]) -> io::Result<ExitCode> {
    let arguments: Vec<_> = words
        .iter()
        .flat_map(|word| Argument::split(word))
        .collect();
    let signals = Signals::catch()?;
    let quiet = arguments.contains(&Argument::Quiet);
    let settings = Settings {
        verbosity: if quiet {
            Verbosity::Problems
        } else {
            Verbosity::Everything
        },
        color: io::stderr().is_terminal() && color_is_welcome(),
        interrupt: signals.interrupt.clone(),
        ..Settings::default()
    };
    let engine = Engine::new(settings, MODULES);
    let mut run = Run {
        engine,
        signals,
        prefix: None,
        failure: None,
    };
    run.start(&arguments);
    for &argument in &arguments {
        if run.goes_on() {
            run.take(argument)?;
        }
    }
    run.finish(arguments.iter().any(|argument| argument.is_input()))?;
    if run.signals.arrived() {
        run.engine.log(Level::Info, "Stopping on a signal.");
    }
    run.engine.shutdown();
    Ok(ExitCode::from(match run.engine.exit_code() {
        0 => run.failure.unwrap_or(0),
        status => status,
    }))
}

/// Whether the environment allows colour on a terminal.
pub(crate) fn color_is_welcome() -> bool {
    env::var_os("NO_COLOR").is_none_or(|value| value.is_empty()) && !shell::is_dumb_terminal()
}

/// Standard input without `std`'s buffer, which would hide bytes from a wait.
pub(crate) fn unbuffered_stdin() -> io::Result<File> {
    io::stdin().as_fd().try_clone_to_owned().map(File::from)
}

struct Run<'a> {
    engine: Engine,
    signals: Signals,
    prefix: Option<&'a str>,
    failure: Option<u8>,
}

impl<'a> Run<'a> {
    fn goes_on(&self) -> bool {
        self.engine.ending().is_none() && !self.signals.arrived() && self.failure != Some(USAGE)
    }

    /// Applies the `+` switches, then reads the user's and the directory's start-up scripts.
    fn start(&mut self, arguments: &[Argument]) {
        self.engine.expect_agent();
        // A script that sets a user needs to know of a `-d` that follows it.
        for switch in arguments
            .iter()
            .filter_map(|argument| argument.agent_switch())
        {
            self.switch(switch);
        }
        let mut personal = env::home_dir().map(|home| home.join(".nb/user.nb"));
        for argument in arguments {
            if let Argument::EarlySwitches(letters) = argument {
                self.switch(letters);
                personal.take_if(|_| letters.contains('U'));
            }
        }
        for file in personal
            .into_iter()
            .chain([PathBuf::from(".nb/caboodle.nb")])
        {
            if file.is_file() && self.goes_on() {
                self.script(&file, Engine::run_file);
            }
        }
    }

    fn take(&mut self, argument: Argument<'a>) -> io::Result<()> {
        match argument {
            Argument::EarlySwitches(_) | Argument::Quiet => {}
            Argument::Switch(switch) => self.switch(switch),
            Argument::Prefix(prefix) => self.prefix = Some(prefix),
            Argument::Command(command) => self.engine.run_line(command),
            Argument::Parameter(assignment) => self.engine.set_parameter(assignment),
            Argument::Check(file) => self.script(file, Engine::run_check),
            Argument::File(file) => self.script(file, Engine::run_file),
            Argument::Source(text, file) => self.script(file, |engine, file| {
                file.metadata().map(|_| engine.run_source(text))
            }),
            Argument::Prompt(parameters) => {
                self.assert_parameters(parameters);
                self.prompt()?;
            }
            Argument::Pipe(parameters) => {
                self.assert_parameters(parameters);
                self.pipe();
            }
        }
        Ok(())
    }

    fn finish(&mut self, had_input: bool) -> io::Result<()> {
        let asked = self.engine.requests();
        let idle = !(had_input || asked.servant || asked.daemon);
        if self.goes_on() {
            if asked.prompt || self.prefix.is_some() || idle && io::stdin().is_terminal() {
                self.prompt()?;
            } else if idle {
                self.pipe();
            }
        }
        let asked = self.engine.requests();
        if asked.query && self.goes_on() {
            self.engine.run_line("query");
        }
        if (asked.daemon || asked.servant) && self.goes_on() {
            self.engine.start_agent();
        }
        if asked.servant && self.goes_on() {
            self.pipe();
        }
        while (asked.daemon || asked.servant) && self.goes_on() {
            self.engine.wait(None, Some(LONGEST_WAIT));
        }
        Ok(())
    }

    fn switch(&mut self, switch: &str) {
        let errors = self.engine.error_count();
        self.engine.set_option(switch);
        if self.engine.error_count() > errors {
            self.failure = Some(USAGE);
        }
    }

    fn script(&mut self, file: &Path, run: impl FnOnce(&mut Engine, &Path) -> io::Result<()>) {
        if let Err(error) = run(&mut self.engine, file) {
            self.unreadable(&format!("{file:?}"), &error);
        } else if self.signals.arrived() {
            self.failure = Some(UNFINISHED);
        }
    }

    fn pipe(&mut self) {
        let name = "standard input";
        if let Err(error) = unbuffered_stdin().and_then(|input| self.engine.run_pipe(name, input)) {
            self.unreadable(name, &error);
        }
    }

    fn unreadable(&mut self, name: &str, error: &io::Error) {
        self.engine
            .log(Level::Error, format_args!("Cannot read {name}: {error}"));
        self.failure = Some(UNFINISHED);
    }

    fn prompt(&mut self) -> io::Result<()> {
        shell::run(
            &mut self.engine,
            &self.signals,
            self.prefix.take().unwrap_or_default(),
        )
    }

    fn assert_parameters(&mut self, parameters: Option<&str>) {
        if let Some(parameters) = parameters {
            self.engine.run_line(&format!("%assert {parameters}"));
        }
    }
}
