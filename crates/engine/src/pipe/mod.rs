//! The `pipe` module: a server that runs the commands written to a FIFO, and a client that writes them.
//!
//! It is part of the engine, since the module interface has no way to wait on a file.

mod client;
mod fifo;
mod identity;
mod server;

use std::cell::{Cell, OnceCell, RefCell};
use std::os::fd::{AsFd, BorrowedFd};
use std::rc::{Rc, Weak};

use nb_abi::{Arguments, Skill, Value};
use nix::poll::PollTimeout;
use nix::sys::epoll::{Epoll, EpollEvent};

use identity::Identities;
use server::Listener;

use crate::runtime::Runtime;
use crate::{NodeId, Shell};

/// The node types of the `pipe` module, which every engine has.
pub const PIPE_SKILLS: &[Skill] = &[
    Skill::of::<client::Client>("pipe"),
    Skill::of::<client::Client>("client"),
    Skill::of::<server::Server>("server"),
    Skill::of::<server::Server>("reader"),
];

/// The pipe servers of one engine.
#[derive(Default)]
pub(crate) struct Pipes {
    pub(crate) identities: Identities,
    /// Each belongs to its node.
    listeners: RefCell<Vec<Weak<Listener>>>,
    /// Readable once something has happened to a FIFO. A FIFO itself is so whenever it has no writer.
    changes: OnceCell<Epoll>,
    /// Whether a new server listens at once.
    are_open: Cell<bool>,
    is_serving: Cell<bool>,
    has_backlog: Cell<bool>,
}

impl Pipes {
    fn listeners(&self) -> Vec<Rc<Listener>> {
        self.listeners
            .borrow()
            .iter()
            .filter_map(Weak::upgrade)
            .collect()
    }

    /// What to wait on for commands.
    pub(crate) fn descriptor(&self) -> Option<BorrowedFd<'_>> {
        let changes = self.changes.get().filter(|_| !self.is_serving.get());
        changes.map(|changes| changes.0.as_fd())
    }

    /// Whether commands may be waiting, of which the descriptor will not tell.
    pub(crate) fn has_backlog(&self) -> bool {
        self.has_backlog.get() && !self.is_serving.get()
    }
}

/// The one argument of either node type.
fn only_string(arguments: &Arguments, example: &str) -> nb_abi::Result<String> {
    match arguments.values().as_slice() {
        [only]
            if let Value::Text(text) = only.value()
                && !text.is_empty() =>
        {
            Ok(text.into_owned())
        }
        _ => Err(format!("expected one string, as in {example}").into()),
    }
}

impl Runtime {
    /// A run that starts no programs, such as a replay, must not take or send a live agent's commands.
    fn may_use_pipes(&self) -> bool {
        self.settings.shell == Shell::Run && !self.settings.read_only
    }

    /// Has each server listen, and any that is defined later.
    pub(crate) fn open_pipes(&self) {
        self.pipes.are_open.set(true);
        let listeners = self.pipes.listeners();
        listeners
            .iter()
            .for_each(|listener| listener.switch(self, true));
    }

    /// `enable` and `disable`, if the node is a server.
    pub(crate) fn switch_pipe(&self, node: NodeId, on: bool) {
        let listeners = self.pipes.listeners();
        let own = listeners.iter().filter(|listener| listener.node == node);
        own.for_each(|listener| listener.switch(self, on));
    }

    /// Runs the commands that have arrived. One of them may wait, and the next must not overtake it.
    pub(crate) fn serve_pipes(&self) {
        let Some(changes) = self.pipes.changes.get() else {
            return;
        };
        if self.pipes.is_serving.replace(true) {
            return;
        }
        changes
            .wait(&mut [EpollEvent::empty(); 64], PollTimeout::ZERO)
            .ok();
        self.pipes.has_backlog.set(false);
        for listener in self.pipes.listeners() {
            if listener.serve(self) {
                self.pipes.has_backlog.set(true);
            }
        }
        self.pipes.is_serving.set(false);
    }
}
