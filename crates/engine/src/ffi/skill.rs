//! Skills: the methods that a module registers for a node type.

use std::cell::{Cell, RefCell};
use std::ffi::{c_char, c_int, c_void};
use std::mem::transmute;
use std::ptr::null_mut;
use std::rc::Rc;

use nb_abi::raw::extra::{METHOD_PREPARE, METHOD_SAMPLE, PrepareFn, SampleFn};
use nb_abi::raw::{
    self, AssertFn, CommandFn, ConstructFn, DestroyFn, EvaluateFn, ShowFn, SwitchFn, method,
};

use super::handle::Handle;
use super::{Module, scratch, text};
use crate::graph::{List, Term};

pub(crate) struct Skill {
    /// `module.skill`, or one word for both.
    pub(crate) name: String,
    /// Equal for two skills that make the same nodes.
    pub(crate) signature: String,
    pub(crate) module: Rc<Module>,
    pub(super) handle: Cell<raw::Handle>,
    /// The first is the node's own, and has no name.
    facets: RefCell<Vec<Rc<Facet>>>,
}

#[derive(Default)]
pub(super) struct Facet {
    name: String,
    pub(super) construct: Cell<Option<ConstructFn>>,
    pub(super) destroy: Cell<Option<DestroyFn>>,
    pub(super) assert: Cell<Option<AssertFn>>,
    pub(super) alert: Cell<Option<AssertFn>>,
    pub(super) evaluate: Cell<Option<EvaluateFn>>,
    pub(super) command: Cell<Option<CommandFn>>,
    pub(super) show: Cell<Option<ShowFn>>,
    pub(super) enable: Cell<Option<SwitchFn>>,
    pub(super) disable: Cell<Option<SwitchFn>>,
    pub(super) sample: Cell<Option<SampleFn>>,
    pub(super) prepare: Cell<Option<PrepareFn>>,
}

impl Skill {
    pub(crate) fn new(name: &str, signature: String, module: Rc<Module>) -> Rc<Self> {
        let (handle, facets) = (Cell::new(null_mut()), RefCell::new(vec![Rc::default()]));
        Rc::new(Self {
            name: name.to_owned(),
            signature,
            module,
            handle,
            facets,
        })
    }

    /// Has the module register its methods. Returns whether it has such a skill.
    pub(crate) fn bind(
        self: &Rc<Self>,
        skill: &str,
        node: &Rc<Term>,
        arguments: Option<&Rc<List>>,
        options: &str,
    ) -> bool {
        let Some(bind) = self.module.bind_function(skill) else {
            return false;
        };
        let (node, arguments) = (
            Handle::lend_term(node).raw(),
            Handle::lend_list(arguments).raw(),
        );
        let own = Rc::as_ptr(self).cast_mut().cast();
        // SAFETY: each argument outlives the call.
        self.handle.set(unsafe {
            bind(
                node,
                self.module.handle,
                own,
                arguments,
                scratch(options).as_mut_ptr(),
            )
        });
        true
    }

    /// The index of a facet.
    #[inline]
    pub(crate) fn facet(&self, name: &str) -> Option<usize> {
        if name.is_empty() {
            Some(0)
        } else {
            self.facets.borrow().iter().position(|it| it.name == name)
        }
    }

    pub(crate) fn facet_names(&self) -> Vec<String> {
        self.facets
            .borrow()
            .iter()
            .skip(1)
            .map(|facet| facet.name.clone())
            .collect()
    }

    #[inline]
    pub(super) fn method<F: Copy>(
        &self,
        facet: usize,
        pick: impl FnOnce(&Facet) -> &Cell<Option<F>>,
    ) -> Option<F> {
        pick(self.facets.borrow().get(facet)?).get()
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn nbSkillFacet(
    _context: Handle,
    skill: *const Skill,
    name: *const c_char,
) -> *const Facet {
    // SAFETY: the module's contract, under which `skill` is the one that it is binding.
    let (skill, name) = unsafe { (&*skill, text(name)) };
    let index = skill.facet(&name);
    let mut facets = skill.facets.borrow_mut();
    let index = index.unwrap_or_else(|| {
        facets.push(Rc::new(Facet {
            name: name.into_owned(),
            ..Facet::default()
        }));
        facets.len() - 1
    });
    Rc::as_ptr(&facets[index])
}

#[unsafe(no_mangle)]
#[allow(
    clippy::missing_transmute_annotations,
    reason = "each field gives the type"
)]
unsafe extern "C" fn nbSkillMethod(
    _context: Handle,
    facet: *const Facet,
    id: c_int,
    code: *const c_void,
) -> c_int {
    // SAFETY: the facet came from `nbSkillFacet`, and the code has the signature of its method.
    unsafe {
        let facet = &*facet;
        match id {
            method::CONSTRUCT => facet.construct.set(transmute(code)),
            method::DESTROY => facet.destroy.set(transmute(code)),
            method::ASSERT => {
                facet.assert.set(transmute(code));
                facet.alert.set(transmute(code));
            }
            method::ALERT => facet.alert.set(transmute(code)),
            method::EVALUATE => facet.evaluate.set(transmute(code)),
            method::COMMAND => facet.command.set(transmute(code)),
            method::SHOW => facet.show.set(transmute(code)),
            method::ENABLE => facet.enable.set(transmute(code)),
            method::DISABLE => facet.disable.set(transmute(code)),
            METHOD_SAMPLE => facet.sample.set(transmute(code)),
            METHOD_PREPARE => facet.prepare.set(transmute(code)),
            // Nothing that we export leads to a call of these.
            method::COMPUTE | method::SOLVE | method::ALARM => {}
            _ => return -1,
        }
    }
    0
}

#[unsafe(no_mangle)]
unsafe extern "C" fn nbSkillSetMethod(
    context: Handle,
    skill: *const Skill,
    id: c_int,
    code: *const c_void,
) -> c_int {
    // SAFETY: the module's contract.
    unsafe {
        nbSkillMethod(
            context,
            nbSkillFacet(context, skill, c"".as_ptr()),
            id,
            code,
        )
    }
}
