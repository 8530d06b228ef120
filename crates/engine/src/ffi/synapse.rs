//! Synapses: a module's timers, and its watches on formulas.

use std::cell::Cell;
use std::ffi::c_int;
use std::ptr;
use std::rc::{Rc, Weak};

use nb_abi::raw::{self, SynapseFn};
use nb_time::Timestamp;

use super::handle::Handle;
use super::{Instance, with_runtime};
use crate::graph::{Formula, Subscriber, Term, Timer};

pub(crate) struct Synapse {
    pub(crate) context: Rc<Term>,
    pub(crate) timer: Timer,
    /// The node that opened it, which may be destroyed without closing it.
    owner: Option<Weak<Instance>>,
    skill: raw::Handle,
    node: raw::Handle,
    watched: Option<Formula>,
    /// `None` once it is closed.
    handler: Cell<Option<SynapseFn>>,
}

impl Synapse {
    pub(crate) fn fire(&self) {
        let is_alive = |owner: &Weak<Instance>| owner.upgrade().is_some_and(|it| it.is_alive());
        if let Some(handler) = self
            .handler
            .get()
            .filter(|_| self.owner.as_ref().is_none_or(is_alive))
        {
            let watched = self
                .watched
                .as_ref()
                .map_or(Handle::NULL, Handle::lend_formula);
            // SAFETY: the module gave these for this handler, and its node still exists.
            unsafe {
                handler(
                    Handle::lend_term(&self.context).raw(),
                    self.skill,
                    self.node,
                    watched.raw(),
                )
            };
        }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn nbSynapseOpen(
    context: Handle,
    skill: raw::Handle,
    node: raw::Handle,
    cell: Handle,
    handler: Option<SynapseFn>,
) -> *const Synapse {
    // SAFETY: the module's contract.
    let (Some(context), formula) = (unsafe { (context.term(), cell.formula()) }) else {
        return ptr::null();
    };
    let synapse = Rc::new(Synapse {
        owner: context
            .node()
            .and_then(|node| node.instance())
            .as_ref()
            .map(Rc::downgrade),
        context,
        timer: Timer::default(),
        skill,
        node,
        watched: (cell != Handle::NULL).then_some(formula),
        handler: Cell::new(handler),
    });
    if let Some(watched) = &synapse.watched {
        with_runtime(|it| it.subscribe(watched, &Subscriber::Synapse(Rc::clone(&synapse))));
    }
    Rc::into_raw(synapse)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn nbSynapseSetTimer(_context: Handle, synapse: *const Synapse, seconds: c_int) {
    if synapse.is_null() {
        return;
    }
    // SAFETY: it came from `nbSynapseOpen` and is open, and the new count is the one taken over.
    let synapse = unsafe {
        Rc::increment_strong_count(synapse);
        Rc::from_raw(synapse)
    };
    with_runtime(|runtime| {
        let second = runtime.now().seconds() + i64::from(seconds.max(1));
        let time = (seconds != 0).then(|| Timestamp::from_seconds(second));
        runtime.set_timer(&synapse.timer, time, || {
            Subscriber::Synapse(Rc::clone(&synapse))
        });
    });
}

#[unsafe(no_mangle)]
unsafe extern "C" fn nbSynapseClose(_context: Handle, synapse: *const Synapse) -> raw::Handle {
    if !synapse.is_null() {
        // SAFETY: this takes back the count that `nbSynapseOpen` gave out.
        let synapse = unsafe { Rc::from_raw(synapse) };
        synapse.handler.set(None);
        with_runtime(|runtime| {
            runtime.cancel_timer(&synapse.timer);
            if let Some(watched) = &synapse.watched {
                runtime.unsubscribe(watched, &Subscriber::Synapse(Rc::clone(&synapse)));
            }
        });
    }
    ptr::null_mut()
}
