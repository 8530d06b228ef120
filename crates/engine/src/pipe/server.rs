//! The `pipe.server` node type.

use std::cell::{Cell as Place, RefCell};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;
use std::rc::{Rc, Weak};

use nb_abi::{Arguments, Cell, Command, Detail, Host, Manual, Node, Result};
use nb_text::printable;
use nix::sys::epoll::{Epoll, EpollCreateFlags};
use nix::unistd::geteuid;

use super::fifo::{Fifo, Line};
use super::identity::{Rank, only_shows};
use super::only_string;
use crate::commands::Echo;
use crate::ffi::with_runtime;
use crate::graph::Term;
use crate::runtime::Runtime;
use crate::{NodeId, limits, log};

/// Reads in a row, after which timers and other pipes get their turn.
const READS_IN_A_TURN: usize = 16;

/// The node as the module interface holds it.
pub(super) struct Server(Rc<Listener>);

/// The part of a server that the engine works with, outside any call of the node.
pub(super) struct Listener {
    pub(super) node: NodeId,
    context: Weak<Term>,
    identity: String,
    /// As the script wrote it.
    name: Rc<str>,
    /// Fixed at the definition, since an agent may change its working directory.
    path: PathBuf,
    /// `None` while it is not listening.
    fifo: RefCell<Option<Fifo>>,
    /// Whether nobody but the agent's own user can write to the FIFO.
    is_private: Place<bool>,
    lines: Place<usize>,
}

impl Node for Server {
    type Facet = ();
    const FACETS: &[(&str, ())] = &[];
    const MANUAL: Manual = Manual {
        summary: "Runs the commands that other programs write to a FIFO.",
        example: "define feed node pipe.server(\"default@feed.fifo\");",
        options: &[],
        verbs: &["trace", "notrace"],
    };

    fn construct(_: &mut Host, arguments: &Arguments, _options: &str) -> Result<Self> {
        let text = only_string(arguments, "pipe.server(\"default@feed.fifo\")")?;
        let (identity, file) = text.split_once('@').unwrap_or(("default", &text));
        let path = std::path::absolute(file).map_err(|_| "expected a file's name after the @")?;
        let listener = with_runtime(|runtime| {
            // The newest node is the one that is being constructed.
            let instance = runtime.nodes.instances().pop()?;
            let listener = Rc::new(Listener {
                node: instance.id,
                context: Rc::downgrade(&instance.term),
                identity: identity.trim().to_owned(),
                name: printable(file).into(),
                path,
                fifo: RefCell::default(),
                is_private: Place::new(true),
                lines: Place::default(),
            });
            let mut listeners = runtime.pipes.listeners.borrow_mut();
            listeners.retain(|it| it.strong_count() > 0);
            listeners.push(Rc::downgrade(&listener));
            drop(listeners);
            listener.rank(runtime)?;
            listener.switch(runtime, runtime.pipes.are_open.get());
            Some(listener)
        });
        Ok(Self(listener.ok_or("its identity cannot be honoured")?))
    }

    fn assert(&mut self, _: &mut Host, _: &[Cell], _: &Cell) -> Result {
        Err("a pipe server keeps no values".into())
    }

    fn evaluate(&self, _: &mut Host, _: Option<()>, _: &[Cell]) -> Cell {
        Cell::unknown()
    }

    /// The log has each command already, so these verbs change nothing.
    fn command(&mut self, _: &mut Host, _: &[Cell], text: &str) -> Result {
        Command::parse(text, Self::MANUAL.verbs)?;
        Ok(())
    }

    fn show(&self, _: &mut Host, detail: Detail) -> String {
        let state = match (detail, self.0.fifo.borrow().is_some()) {
            (Detail::Report, _) => return String::new(),
            (Detail::Item, true) => "listening",
            (Detail::Item, false) => "not listening",
        };
        format!(" {state} on {}", self.0.name)
    }

    fn finish(&mut self, _: &mut Host) {
        self.0.fifo.take();
    }
}

impl Listener {
    fn log(&self, runtime: &Runtime, code: &str, text: impl std::fmt::Display) {
        if let Some(context) = self.context.upgrade() {
            runtime.message(
                code,
                format_args!("pipe.server {}: {text}", context.full_name()),
            );
        }
    }

    /// What its writers may do, or `None` if the run was stopped because that cannot be enforced. An
    /// identity that was never declared is harmless while only the agent's own user can write.
    fn rank(&self, runtime: &Runtime) -> Option<Rank> {
        let (identity, name) = (&self.identity, &self.name);
        let reason = match runtime.pipes.identities.rank(identity) {
            Some(Rank::Unsupported) => {
                "has a rank other than owner or guest, which cannot be enforced"
            }
            Some(rank) => return Some(rank),
            None if self.is_private.get() => return Some(Rank::Owner),
            None => "is not declared, and other users can write to the FIFO",
        };
        runtime.refuse_limit(&format!(
            "the identity \"{identity}\" of the pipe {name} {reason}"
        ));
        (!runtime.has_ended()).then_some(Rank::Guest)
    }

    pub(super) fn switch(&self, runtime: &Runtime, on: bool) {
        if !on {
            self.fifo.take();
        } else if self.fifo.borrow().is_none()
            && runtime.may_use_pipes()
            && let Err(error) = self.open(runtime)
        {
            self.log(
                runtime,
                "NM000E",
                format_args!("cannot listen on {}: {error}", self.name),
            );
        }
    }

    fn open(&self, runtime: &Runtime) -> io::Result<()> {
        let changes = match runtime.pipes.changes.get() {
            Some(changes) => changes,
            None => {
                let new = Epoll::new(EpollCreateFlags::EPOLL_CLOEXEC)?;
                runtime.pipes.changes.get_or_init(|| new)
            }
        };
        let (fifo, found) = Fifo::open(&self.path, changes)?;
        self.is_private
            .set(found.mode() & 0o022 == 0 && found.uid() == geteuid().as_raw());
        let (identity, name) = (&self.identity, &self.name);
        if self.rank(runtime) == Some(Rank::Owner) && found.mode() & 0o002 != 0 {
            self.log(
                runtime,
                "NM000W",
                format_args!("every user can write to {name}, and so run any command"),
            );
        }
        self.fifo.replace(Some(fifo));
        self.log(
            runtime,
            "NM000I",
            format_args!("Listening for FIFO connections as {identity}@{name}"),
        );
        Ok(())
    }

    /// Runs what has arrived, and returns whether there may be more.
    pub(super) fn serve(&self, runtime: &Runtime) -> bool {
        (0..READS_IN_A_TURN).all(|_| {
            let lines = self.fifo.borrow_mut().as_mut().and_then(Fifo::read);
            lines
                .map(|lines| lines.iter().for_each(|line| self.run(runtime, line)))
                .is_some()
        })
    }

    fn run(&self, runtime: &Runtime, line: &Line) {
        let Some(context) = self.context.upgrade().filter(|_| !runtime.has_ended()) else {
            return;
        };
        self.lines.update(|count| count + 1);
        let refusal = match (line, self.rank(runtime)) {
            (_, None) => return,
            (Line::Whole(command), Some(rank)) if rank == Rank::Owner || only_shows(command) => {
                let place = log::Place {
                    file: Some(Rc::clone(&self.name)),
                    line: self.lines.get(),
                };
                runtime.tick();
                return runtime.at_place(place, || {
                    runtime.execute_alone(&context, command, Echo::Script)
                });
            }
            (Line::Whole(command), _) => {
                format!(
                    "the guest \"{}\" may only show terms, and sent: {command}",
                    self.identity
                )
            }
            (Line::Unfinished(command), _) => {
                format!("a command with no line end is ignored: {command}")
            }
            (Line::TooLong, _) => {
                format!("a command can have {} bytes at most", limits::LINE_BYTES)
            }
        };
        self.log(runtime, "NM000E", refusal);
    }
}
