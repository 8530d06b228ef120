//! Nodes, and the modules that give them their types.

mod calls;
mod define;
mod keys;
mod search;
mod skills;

use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};
use std::sync::atomic::{AtomicU64, Ordering};

use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::IndexMap;
use nb_abi::Subject;
use nb_text::Pattern;
use nb_time::Timestamp;

pub(crate) use calls::module_text;
pub use keys::Keys;
pub(crate) use search::Wanted;
pub use search::{ModuleError, Modules};
pub(crate) use skills::{ModuleDeclaration, SkillDeclaration};

use crate::Raised;
use crate::ffi::{Instance, Module, Skill};
use crate::graph::{List, Term};
use crate::rules::Rule;

/// A context for terms and rules, with a type or without.
#[derive(Default)]
pub(crate) struct Node {
    instance: RefCell<Option<Rc<Instance>>>,
    /// The `if` rules whose conditions are true, in the order in which they became so.
    pub(crate) true_rules: RefCell<Vec<Rc<Rule>>>,
    /// The terms that the last alert set.
    pub(crate) attributes: RefCell<Vec<Weak<Term>>>,
    pub(crate) alerts: Cell<u64>,
    pub(crate) is_hushed: Cell<bool>,
    pub(crate) is_echoed: Cell<bool>,
    pub(crate) consultant: RefCell<Option<String>>,
}

impl Node {
    #[inline]
    pub(crate) fn instance(&self) -> Option<Rc<Instance>> {
        self.instance.borrow().clone()
    }

    #[inline]
    pub(crate) fn has_instance(&self, instance: &Rc<Instance>) -> bool {
        (self.instance.borrow().as_ref()).is_some_and(|own| Rc::ptr_eq(own, instance))
    }

    /// Undoes `use`.
    pub(crate) fn reset_options(&self) {
        self.is_hushed.take();
        self.is_echoed.take();
        self.consultant.take();
    }
}

/// Names a node for as long as it is defined. Ids sort in order of definition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId {
    serial: u64,
    slot: usize,
}

impl NodeId {
    /// The id of a node that has no type.
    pub(crate) const NONE: Self = Self { serial: 0, slot: 0 };

    /// A small number that no other node of the engine has for now.
    #[inline]
    pub(crate) fn slot(self) -> usize {
        self.slot
    }
}

pub(crate) struct Nodes {
    pub(crate) linked: Modules,
    slots: RefCell<Vec<Option<Rc<Instance>>>>,
    module_declarations: RefCell<HashMap<String, Rc<ModuleDeclaration>>>,
    skill_declarations: RefCell<HashMap<String, Rc<SkillDeclaration>>>,
    modules: RefCell<HashMap<String, Rc<Module>>>,
    skills: RefCell<HashMap<String, Rc<Skill>>>,
    /// Whether each route asks for a rate.
    pub(crate) routes: RefCell<IndexMap<(Pattern, NodeId), bool, RandomState>>,
    /// The alerts that nodes have queued, if the program has asked for them.
    pub(crate) alerts: RefCell<Option<Vec<Raised>>>,
    /// What the alert that a module is about to queue is about.
    pub(crate) next_subject: Cell<Option<Subject>>,
    /// The real time, while a data clock follows a live feed.
    pub(crate) present: Cell<Option<Timestamp>>,
    /// Whether the rules are only being checked.
    pub(crate) is_trial: Cell<bool>,
    /// The list that [`Self::with_list`] lent last, kept for its memory.
    spare_keys: Cell<Option<Rc<List>>>,
}

impl Nodes {
    pub(crate) fn new(linked: Modules) -> Self {
        Self {
            linked,
            slots: RefCell::default(),
            module_declarations: RefCell::default(),
            skill_declarations: RefCell::default(),
            modules: RefCell::default(),
            skills: RefCell::default(),
            routes: RefCell::default(),
            alerts: RefCell::default(),
            next_subject: Cell::default(),
            present: Cell::default(),
            is_trial: Cell::default(),
            spare_keys: Cell::default(),
        }
    }

    #[inline]
    pub(crate) fn get(&self, id: NodeId) -> Option<Rc<Instance>> {
        self.slots
            .borrow()
            .get(id.slot)?
            .as_ref()
            .filter(|instance| instance.id == id)
            .cloned()
    }

    /// In order of definition.
    pub(crate) fn instances(&self) -> Vec<Rc<Instance>> {
        let mut instances: Vec<_> = self.slots.borrow().iter().flatten().cloned().collect();
        instances.sort_unstable_by_key(|instance| instance.id);
        instances
    }

    fn add(&self, make: impl FnOnce(NodeId) -> Instance) -> Rc<Instance> {
        let mut slots = self.slots.borrow_mut();
        let slot = slots.iter().position(Option::is_none).unwrap_or_else(|| {
            slots.push(None);
            slots.len() - 1
        });
        // No two engines share an id, since keys carry each node's bookmark from one to another.
        static SERIAL: AtomicU64 = AtomicU64::new(1);
        let serial = SERIAL.fetch_add(1, Ordering::Relaxed);
        let instance = Rc::new(make(NodeId { serial, slot }));
        Rc::clone(slots[slot].insert(instance))
    }
}
