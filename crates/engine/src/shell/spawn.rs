//! Starts programs.

use std::fs::File;
use std::io::{self, PipeReader};
use std::os::fd::OwnedFd;
use std::process::{Command, Stdio};
use std::rc::Rc;

use nb_syntax::{Program, Redirect, Shell};
use nb_text::{decode_legacy, printable};

use super::children::Child;
use super::stream::Stream;
use super::{position, quoting};
use crate::data::shield;
use crate::graph::Term;
use crate::log::{Fault, Importance, Outcome};
use crate::runtime::Runtime;

const SHELL: &str = "/bin/sh";

fn add_code(command: &mut Command, text: &str) -> io::Result<()> {
    let script = quoting::script(text).map_err(io::Error::other)?;
    command.arg(script.code).envs(script.variables);
    Ok(())
}

fn shell_command(shell: &str, text: &str) -> io::Result<Command> {
    let mut command = Command::new(shell);
    add_code(command.arg("-c"), text)?;
    Ok(command)
}

fn command(shell: &Shell) -> io::Result<Command> {
    let mut command = match shell.program {
        Program::Shell(name) => {
            return shell_command(&shield::reveal(name.unwrap_or(SHELL)), shell.text);
        }
        Program::Direct(Some(name)) => Command::new(&*shield::reveal(name)),
        Program::Direct(None) => Command::new(std::env::current_exe()?),
    };
    let mut words = vec![command.get_program().to_string_lossy().into_owned()];
    for word in quoting::arguments(shell.text) {
        if position::expects_code(&words) {
            add_code(&mut command, &word)?;
        } else {
            command.arg(&*shield::reveal(&word));
        }
        words.push(word);
    }
    Ok(command)
}

impl Runtime {
    pub(crate) fn run_shell<'a>(
        &self,
        context: &Rc<Term>,
        text: &'a str,
        shell: &Shell,
    ) -> Outcome<'a> {
        if self.only_logs(text) {
            return Ok(());
        }
        self.flush();
        let child = self.spawn(context, shell);
        let child =
            child.map_err(|error| Fault::new(text, format!("cannot run the command: {error}")))?;
        let started = format!("[{}] Started: {}", child.shown_id, shield::display(text));
        if shell.waits {
            self.log.line(Importance::Routine, started);
            self.wait_for(child);
        } else {
            self.note(started);
            self.children.borrow_mut().running.push(child);
        }
        Ok(())
    }

    fn only_logs(&self, command: &str) -> bool {
        if self.paging.are_actions_suspended.get() {
            return true;
        }
        let only_logs = self.settings.shell == crate::Shell::LogOnly;
        if only_logs {
            self.stamped(
                Importance::Notable,
                "NB000I",
                ["Not run: ", &shield::display(command)],
            );
        }
        only_logs
    }

    fn spawn(&self, context: &Rc<Term>, shell: &Shell) -> io::Result<Child> {
        let mut command = command(shell)?;
        self.make_room_for_child()?;
        let (output, output_pipe) = self.open(shell.output)?;
        let (errors, error_pipe) = match shell.errors == shell.output {
            true => (output.try_clone()?, None),
            false => self.open(shell.errors)?,
        };
        let process = command
            .stdin(Stdio::null())
            .stdout(output)
            .stderr(errors)
            .spawn();
        let process = process.map_err(|error| {
            io::Error::other(format!("{}: {error}", command.get_program().display()))
        })?;
        let streams = [(output_pipe, shell.output), (error_pipe, shell.errors)]
            .into_iter()
            .filter_map(|(pipe, redirect)| {
                Some(Stream::new(pipe?, redirect == Redirect::Commands))
            });
        Ok(Child {
            shown_id: if self.log.is_checking() {
                0
            } else {
                process.id()
            },
            process,
            streams: streams.collect(),
            context: Rc::clone(context),
            is_awaited: shell.waits,
            is_disowned: false,
        })
    }

    /// The child's end of a stream, and ours if it is a pipe.
    fn open(&self, redirect: Redirect) -> io::Result<(OwnedFd, Option<PipeReader>)> {
        let mut options = File::options();
        options.write(true).create(true);
        let path = match redirect {
            Redirect::Log | Redirect::Commands => {
                return io::pipe().map(|(ours, theirs)| (theirs.into(), Some(ours)));
            }
            Redirect::Discard => "/dev/null".into(),
            Redirect::Write(path) | Redirect::Append(path) => {
                let appends = matches!(redirect, Redirect::Append(_));
                options.append(appends).truncate(!appends);
                shield::reveal(path).as_ref().into()
            }
            Redirect::NewFile => {
                let count = self.children.borrow_mut().next_file_number();
                let (time, id) = (self.now().seconds(), std::process::id());
                let name = format!("servant.{time:010}.{id:05}.{count:03}.out");
                let path = self.options.out_directory.borrow().join(name);
                self.note(format_args!("Output goes to {}", path.display()));
                path
            }
        };
        let named = |error| io::Error::other(format!("{}: {error}", path.display()));
        Ok((options.open(&path).map_err(named)?.into(), None))
    }

    /// Runs a consultant with a term's name as its last argument, and returns its first line.
    pub(crate) fn consult(&self, consultant: &str, term: &str) -> Option<String> {
        let mut text = format!("{consultant} \"");
        shield::push(&mut text, term);
        text.push('"');
        self.message(
            "NB000T",
            format_args!("Resolving \"{term}\" via command : {text}"),
        );
        if self.only_logs(&text) {
            return None;
        }
        self.flush();
        let run = |mut it: Command| it.stdin(Stdio::inherit()).stderr(Stdio::inherit()).output();
        let output = shell_command(SHELL, &text)
            .and_then(run)
            .map(|output| output.stdout);
        let output = output
            .inspect_err(|error| self.error(format_args!("cannot run {text}: {error}")))
            .ok()?;
        let answer = decode_legacy(&output).lines().next().map(str::to_owned);
        match &answer {
            Some(answer) => self.log.line(
                Importance::Routine,
                format_args!("Value=({})", printable(answer)),
            ),
            None => self.error(format_args!("the consultant gave no value for \"{term}\"")),
        }
        answer
    }
}
