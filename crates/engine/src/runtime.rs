//! The state of one engine.
//!
//! Modules call back while the engine is calling them, so all of it is shared and changed through
//! cells. No borrow is held across a call into a module or a nested command.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::atomic::Ordering;

use nb_time::Zone;

use crate::agent::Agent;
use crate::commands::Options;
use crate::data::Strings;
use crate::graph::{Graph, Term, Timers};
use crate::log::Log;
use crate::nodes::{Modules, Nodes};
use crate::paging::Paging;
use crate::pipe::Pipes;
use crate::rules::Agenda;
use crate::script::Sources;
use crate::shell::Children;
use crate::{Ending, Settings};

pub(crate) struct Runtime {
    pub(crate) settings: Settings,
    pub(crate) options: Options,
    pub(crate) log: Log,
    /// The top context.
    pub(crate) root: Rc<Term>,
    pub(crate) graph: Graph,
    pub(crate) timers: Timers,
    pub(crate) agenda: Agenda,
    pub(crate) nodes: Nodes,
    pub(crate) paging: Paging,
    pub(crate) strings: Strings,
    pub(crate) sources: Sources,
    pub(crate) children: RefCell<Children>,
    pub(crate) pipes: Pipes,
    pub(crate) agent: Agent,
    pub(crate) ending: Cell<Option<Ending>>,
}

impl Runtime {
    pub(crate) fn new(settings: Settings, modules: Modules) -> Self {
        Self {
            options: Options::new(settings.bail),
            log: Log::new(&settings),
            root: Term::scope(None),
            graph: Graph::default(),
            timers: Timers::new(settings.clock),
            agenda: Agenda::default(),
            nodes: Nodes::new(modules),
            paging: Paging::default(),
            strings: Strings::default(),
            sources: Sources::new(),
            children: RefCell::default(),
            pipes: Pipes::default(),
            agent: Agent::default(),
            ending: Cell::new(None),
            settings,
        }
    }

    pub(crate) fn zone(&self) -> Zone {
        self.settings.zone.unwrap_or(Zone::System)
    }

    /// Ends the run, unless it has ended already.
    pub(crate) fn end(&self, ending: Ending) {
        self.ending.set(self.ending.get().or(Some(ending)));
    }

    #[inline]
    pub(crate) fn has_ended(&self) -> bool {
        self.ending.get().is_some()
    }

    /// Whether reading and waiting should stop.
    #[inline]
    pub(crate) fn is_stopping(&self) -> bool {
        self.has_ended() || self.settings.interrupt.load(Ordering::Relaxed)
    }
}

/// Runs `work` with a count of depth raised by one.
#[inline]
pub(crate) fn deeper<T>(depth: &Cell<usize>, work: impl FnOnce() -> T) -> T {
    depth.update(|depth| depth + 1);
    let result = work();
    depth.update(|depth| depth - 1);
    result
}
