//! One node that a module has constructed, and the calls of its methods.

use std::cell::Cell;
use std::ffi::c_int;
use std::ptr::null_mut;
use std::rc::Rc;

use nb_abi::Sample;
use nb_abi::raw::extra::SampleFn;
use nb_abi::raw::{self, CellPtr};
use nb_time::Timestamp;

use super::handle::Handle;
use super::{Skill, scratch, with_runtime};
use crate::NodeId;
use crate::data::Datum;
use crate::graph::{Formula, List, Term};
use crate::rules::Verb;

pub(crate) struct Instance {
    pub(crate) id: NodeId,
    pub(crate) term: Rc<Term>,
    pub(crate) skill: Rc<Skill>,
    /// Equal for two nodes that were defined alike.
    pub(crate) signature: String,
    /// Whether it is left from before a reload, and waits for the new rules to define it again.
    pub(crate) is_kept: Cell<bool>,
    is_enabled: Cell<bool>,
    /// The module's own pointer, from construction to destruction.
    handle: Cell<Option<raw::Handle>>,
    sample: Option<SampleFn>,
}

type Keys<'a> = Option<&'a Rc<List>>;

impl Instance {
    pub(crate) fn new(id: NodeId, term: Rc<Term>, skill: Rc<Skill>, signature: String) -> Self {
        let (is_kept, is_enabled, handle) = Default::default();
        Self {
            id,
            term,
            sample: skill.method(0, |facet| &facet.sample),
            skill,
            signature,
            is_kept,
            is_enabled,
            handle,
        }
    }

    pub(super) fn is_alive(&self) -> bool {
        self.handle.get().is_some()
    }

    /// The first three arguments of every method, while the node is alive.
    #[inline]
    fn receiver(&self) -> Option<(CellPtr, raw::Handle, raw::Handle)> {
        Some((
            Handle::lend_term(&self.term).raw(),
            self.skill.handle.get(),
            self.handle.get()?,
        ))
    }

    /// Returns whether the module accepted the definition.
    pub(crate) fn construct(&self, arguments: Keys, options: &str) -> bool {
        let (context, arguments) = (Handle::lend_term(&self.term), Handle::lend_list(arguments));
        self.handle
            .set(match self.skill.method(0, |facet| &facet.construct) {
                Some(construct) => {
                    let (skill, mut options) = (self.skill.handle.get(), scratch(options));
                    // SAFETY: the module registered the method, and its arguments outlive the call.
                    let node = unsafe {
                        construct(context.raw(), skill, arguments.raw(), options.as_mut_ptr())
                    };
                    (!node.is_null()).then_some(node)
                }
                None => Some(null_mut()),
            });
        self.is_alive()
    }

    pub(crate) fn destroy(&self) {
        let receiver = self.receiver();
        self.handle.set(None);
        if let Some(((context, skill, node), destroy)) =
            receiver.zip(self.skill.method(0, |it| &it.destroy))
        {
            // SAFETY: the module registered the method, and the node is never passed to it again.
            unsafe { destroy(context, skill, node) };
        }
    }

    #[inline]
    pub(crate) fn assert(&self, facet: usize, keys: Keys, value: &Datum, verb: Verb) {
        let method = self.skill.method(facet, |facet| match verb {
            Verb::Assert => &facet.assert,
            Verb::Alert => &facet.alert,
        });
        if let Some(((context, skill, node), assert)) = self.receiver().zip(method) {
            // SAFETY: the module registered the method, and its arguments outlive the call.
            unsafe {
                assert(
                    context,
                    skill,
                    node,
                    Handle::lend_list(keys).raw(),
                    Handle::lend(value).raw(),
                )
            };
        }
    }

    /// Whether [`Self::sample`] can stand in for [`Self::assert`].
    #[inline]
    pub(crate) fn takes_samples(&self) -> bool {
        self.sample.is_some()
    }

    /// Any bookmark that the sample has must be from this node.
    #[inline]
    pub(crate) fn sample(&self, sample: &mut Sample, time: Timestamp) {
        sample.set_time(time);
        if let Some((node, take)) = self.handle.get().zip(self.sample) {
            // SAFETY: the module registered the method, and the sample outlives the call.
            unsafe { take(node, sample) };
        }
    }

    pub(crate) fn prepare(&self, samples: &mut [Sample]) {
        let method = self.skill.method(0, |facet| &facet.prepare);
        if let Some((node, prepare)) = self.handle.get().zip(method) {
            // SAFETY: the module registered the method, and the samples outlive the call.
            unsafe { prepare(node, samples.as_mut_ptr(), samples.len()) };
        }
    }

    #[inline]
    pub(crate) fn evaluate(&self, facet: usize, keys: Keys) -> Datum {
        let method = self.skill.method(facet, |facet| &facet.evaluate);
        let Some(((context, skill, node), evaluate)) = self.receiver().zip(method) else {
            return Datum::Unknown;
        };
        // SAFETY: the module registered the method, its arguments outlive the call, and it lends
        // its result, of which we take a reference at once.
        let result = unsafe {
            Handle::from_raw(evaluate(
                context,
                skill,
                node,
                Handle::lend_list(keys).raw(),
            ))
            .formula()
        };
        match result {
            Formula::Constant(value) => value,
            formula => with_runtime(|runtime| runtime.value_of(&formula)),
        }
    }

    pub(crate) fn command(&self, facet: usize, keys: Keys, text: &str) {
        let method = self.skill.method(facet, |facet| &facet.command);
        if let Some(((context, skill, node), command)) = self.receiver().zip(method) {
            // SAFETY: the module registered the method, and its arguments outlive the call.
            unsafe {
                command(
                    context,
                    skill,
                    node,
                    Handle::lend_list(keys).raw(),
                    scratch(text).as_mut_ptr(),
                )
            };
        }
    }

    pub(crate) fn show(&self, option: c_int) {
        if let Some(((context, skill, node), show)) =
            self.receiver().zip(self.skill.method(0, |it| &it.show))
        {
            // SAFETY: the module registered the method.
            unsafe { show(context, skill, node, option) };
        }
    }

    /// Enables or disables it, unless it is so already.
    pub(crate) fn switch(&self, on: bool) {
        let method = self
            .skill
            .method(0, |facet| if on { &facet.enable } else { &facet.disable });
        if let Some(((context, skill, node), switch)) = self.receiver().zip(method)
            && self.is_enabled.replace(on) != on
        {
            // SAFETY: the module registered the method.
            unsafe { switch(context, skill, node) };
        }
    }
}
