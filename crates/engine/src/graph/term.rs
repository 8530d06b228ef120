//! Terms: the named things, in a tree of contexts.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::hash::{BuildHasher, Hasher};
use std::ops::Deref;
use std::rc::{Rc, Weak};

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use nb_abi::prefetch;
use smallvec::SmallVec;

use super::Formula;
use super::signal::{Signal, prefetch_shared};
use crate::commands::Macro;
use crate::data::{Datum, Text};
use crate::ffi::Instance;
use crate::nodes::Node;
use crate::rules::Rule;

pub(crate) struct Term {
    pub(crate) word: Text,
    parent: Weak<Term>,
    /// How many terms are above it.
    pub(super) depth: usize,
    children: RefCell<Option<Box<Children>>>,
    pub(super) definition: RefCell<Definition>,
    pub(crate) standing: Cell<TermOrigin>,
    references: Cell<usize>,
    pub(super) signal: Signal,
    /// The computation for which the signal holds its value, though it is not live.
    pub(super) computed_in: Cell<u64>,
}

/// The terms directly below a term, by their words.
#[derive(Default)]
struct Children {
    table: HashTable<Rc<Term>>,
    hasher: RandomState,
}

#[inline]
fn hash(hasher: &RandomState, word: &str) -> u64 {
    let mut hasher = hasher.build_hasher();
    hasher.write(word.as_bytes());
    hasher.finish()
}

#[derive(Clone)]
pub(crate) enum Definition {
    /// Only a part of longer names, as `a` is of `a_b`.
    Path,
    Formula(Formula),
    Rule(Rc<Rule>),
    Node(Rc<Node>),
    Macro(Rc<Macro>),
    Text(Rc<Text>),
}

/// How a term came to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TermOrigin {
    /// It has only been mentioned, so `define` may still define it.
    Mentioned,
    /// It has been defined or asserted.
    Stated,
    /// A module made it for its alerts.
    Attribute,
}

impl Definition {
    pub(crate) const UNKNOWN: Self = Self::Formula(Formula::Constant(Datum::Unknown));

    pub(crate) fn plain_node() -> Self {
        Self::Node(Rc::default())
    }

    /// The formula whose value the term takes.
    pub(crate) fn formula(&self) -> Option<&Formula> {
        match self {
            Self::Formula(formula) => Some(formula),
            Self::Rule(rule) => Some(&rule.condition),
            _ => None,
        }
    }
}

impl Term {
    fn new(word: &str, parent: Option<&Rc<Term>>, definition: Definition) -> Rc<Self> {
        Rc::new(Self {
            word: Text::from_data(word),
            parent: parent.map(Rc::downgrade).unwrap_or_default(),
            depth: parent.map_or(0, |parent| parent.depth + 1),
            children: RefCell::default(),
            definition: RefCell::new(definition),
            standing: Cell::new(TermOrigin::Mentioned),
            references: Cell::new(0),
            signal: Signal::default(),
            computed_in: Cell::new(0),
        })
    }

    /// A context without a name: the top one, or the `%` terms of a file or a macro.
    pub(crate) fn scope(outer: Option<&Rc<Term>>) -> Rc<Self> {
        Self::new("", outer, Definition::plain_node())
    }

    pub(crate) fn add_child(self: &Rc<Self>, word: &str, definition: Definition) -> Rc<Self> {
        let child = Self::new(word, Some(self), definition);
        let mut children = self.children.borrow_mut();
        let Children { table, hasher } = &mut **children.get_or_insert_default();
        let hash_of = |term: &Rc<Self>| hash(hasher, term.word.as_str());
        let is_it = |other: &Rc<Self>| other.word.as_str() == child.word.as_str();
        let entry = table.entry(hash_of(&child), is_it, hash_of);
        entry.insert(Rc::clone(&child));
        child
    }

    /// Takes it out of its context.
    pub(crate) fn detach(&self) {
        let word = self.word.as_str();
        if let Some(parent) = self.parent()
            && let Some(Children { table, hasher }) = parent.children.borrow_mut().as_deref_mut()
            && let Ok(entry) = table.find_entry(hash(hasher, word), |it| it.word.as_str() == word)
        {
            entry.remove();
        }
    }

    pub(crate) fn parent(&self) -> Option<Rc<Self>> {
        self.parent.upgrade()
    }

    #[inline]
    pub(crate) fn is_child_of(&self, other: &Rc<Self>) -> bool {
        std::ptr::eq(self.parent.as_ptr(), Rc::as_ptr(other))
    }

    /// Itself, then each term above it.
    pub(crate) fn lineage(self: &Rc<Self>) -> impl Iterator<Item = Rc<Self>> + use<> {
        std::iter::successors(Some(Rc::clone(self)), |term| term.parent())
    }

    /// The nearest node above it.
    pub(crate) fn context(self: &Rc<Self>) -> Option<Rc<Self>> {
        self.lineage().skip(1).find(|term| term.is_node())
    }

    #[inline]
    pub(crate) fn child(&self, word: &str) -> Option<Rc<Self>> {
        let children = self.children.borrow();
        let Children { table, hasher } = children.as_deref()?;
        let find = |word: &str| table.find(hash(hasher, word), |it| it.word.as_str() == word);
        let found = find(word).or_else(|| match Text::without_zeros(word) {
            Cow::Borrowed(_) => None,
            Cow::Owned(word) => find(&word),
        });
        found.cloned()
    }

    /// Starts to bring into the processor's cache what assertions to these children will read.
    pub(crate) fn prefetch_children<'a>(&self, words: impl Iterator<Item = &'a str>) {
        let children = self.children.borrow();
        let Some(Children { table, hasher }) = children.as_deref() else {
            return;
        };
        let mut likely = SmallVec::<[_; 32]>::new();
        // The words are not compared, since that would wait for each term's memory in turn.
        for term in words.filter_map(|word| table.find(hash(hasher, word), |_| true)) {
            prefetch_shared(term);
            likely.push(term);
        }
        for term in likely {
            prefetch(term.word.as_c_string(), 1);
            term.signal.prefetch_subscriber();
        }
    }

    pub(crate) fn has_children(&self) -> bool {
        (self.children.borrow().as_ref()).is_some_and(|it| !it.table.is_empty())
    }

    /// In order of name.
    pub(crate) fn children(&self) -> Vec<Rc<Self>> {
        let table = self.children.borrow();
        let mut children = Vec::from_iter(table.iter().flat_map(|it| &it.table).cloned());
        children.sort_unstable_by(|this, other| this.word.as_str().cmp(other.word.as_str()));
        children
    }

    /// Every term below it, each before its own children.
    pub(crate) fn descendants(&self) -> Vec<Rc<Self>> {
        let with_own = |child: Rc<Self>| {
            let below = child.descendants();
            std::iter::once(child).chain(below)
        };
        self.children().into_iter().flat_map(with_own).collect()
    }

    #[inline]
    pub(crate) fn definition(&self) -> Definition {
        self.definition.borrow().clone()
    }

    #[inline]
    pub(crate) fn node(&self) -> Option<Rc<Node>> {
        match &*self.definition.borrow() {
            Definition::Node(node) => Some(Rc::clone(node)),
            _ => None,
        }
    }

    #[inline]
    pub(crate) fn is_node(&self) -> bool {
        matches!(*self.definition.borrow(), Definition::Node(_))
    }

    /// Its value, if it is defined as a constant.
    #[inline]
    pub(crate) fn constant(&self) -> Option<Datum> {
        match &*self.definition.borrow() {
            Definition::Formula(Formula::Constant(value)) => Some(value.clone()),
            _ => None,
        }
    }

    #[inline]
    pub(crate) fn is_hushed(&self) -> bool {
        matches!(&*self.definition.borrow(), Definition::Node(node) if node.is_hushed.get())
    }

    /// Whether it is the node of this instance.
    #[inline]
    pub(crate) fn has_instance(&self, instance: &Rc<Instance>) -> bool {
        matches!(&*self.definition.borrow(), Definition::Node(node) if node.has_instance(instance))
    }

    /// Whether a formula or a rule's action names it.
    pub(crate) fn is_referenced(&self) -> bool {
        self.references.get() > 0
    }
}

/// A use of a term that keeps `undefine` from removing it.
pub(crate) struct Reference(Rc<Term>);

impl From<Rc<Term>> for Reference {
    fn from(term: Rc<Term>) -> Self {
        term.references.update(|count| count + 1);
        Self(term)
    }
}

impl Clone for Reference {
    fn clone(&self) -> Self {
        Rc::clone(&self.0).into()
    }
}

impl Drop for Reference {
    fn drop(&mut self) {
        self.0.references.update(|count| count - 1);
    }
}

impl Deref for Reference {
    type Target = Rc<Term>;

    fn deref(&self) -> &Rc<Term> {
        &self.0
    }
}
