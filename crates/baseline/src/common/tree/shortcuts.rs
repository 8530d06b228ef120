//! Finds a measure from the host's cells without reading them.
//!
//! A host keeps one object for each value, so a key that comes again has the same address.

use foldhash::HashMap;
use nb_abi::Cell;

use super::symbols::Symbol;
use super::{FREE, Id, ROOT, Tree};

/// The most keys that are remembered, since each keeps one of the host's objects alive.
const MOST_KEYS: usize = 1 << 15;

/// The symbols that some of the host's cells stand for in one tree.
#[derive(Default)]
pub(crate) struct Shortcuts {
    /// Holding the cell keeps its address from being reused.
    symbols: HashMap<usize, (Symbol, Cell)>,
    /// For each of the first symbols, the address of one such cell, or 0.
    addresses: Vec<usize>,
    /// What [`Tree::removals`] said when these were noted. A removal can free a symbol.
    noted_at: u64,
}

impl Shortcuts {
    /// The element that `cells` name. `None` means only that there is no shortcut to it.
    #[inline]
    pub(crate) fn find<T>(&self, tree: &Tree<T>, cells: &[Cell]) -> Option<Id> {
        if self.noted_at != tree.removals {
            return None;
        }
        let id = match tree.guesses() {
            [same, _] if self.is_named(tree, same, cells) => same,
            [_, next] if self.is_named(tree, next, cells) => next,
            _ => self.descend(tree, cells)?,
        };
        tree.recent.set(id.0);
        Some(id)
    }

    #[inline]
    fn is_named<T>(&self, tree: &Tree<T>, mut id: Id, cells: &[Cell]) -> bool {
        for cell in cells.iter().rev() {
            match tree.elements.get(id.index()) {
                Some(at) if self.addresses.get(at.symbol.index()) == Some(&cell.address()) => {
                    id = at.parent;
                }
                _ => return false,
            }
        }
        id == ROOT
    }

    fn descend<T>(&self, tree: &Tree<T>, cells: &[Cell]) -> Option<Id> {
        let found = cells.iter().try_fold(ROOT, |parent, cell| {
            let &(symbol, _) = self.symbols.get(&cell.address())?;
            tree.child_with(parent, symbol)
        });
        found.filter(|&id| id != ROOT)
    }

    /// Adds a measure below a known element, with a known last key. `None` means that it did not.
    pub(crate) fn add<T>(&self, tree: &mut Tree<T>, cells: &[Cell], measure: T) -> Option<Id> {
        let (last, above) = cells
            .split_last()
            .filter(|_| self.noted_at == tree.removals)?;
        let &(symbol, _) = self.symbols.get(&last.address())?;
        tree.add_child(self.descend(tree, above)?, symbol, measure)
    }

    /// Notes that `cells` name the element `id`.
    pub(crate) fn note<T>(&mut self, tree: &Tree<T>, mut id: Id, cells: &[Cell]) {
        if self.noted_at != tree.removals {
            *self = Self::default();
            self.noted_at = tree.removals;
        }
        for cell in cells.iter().rev() {
            if self.symbols.len() >= MOST_KEYS || id >= FREE {
                break;
            }
            let (symbol, address) = (tree.element(id).symbol, cell.address());
            let entry = self.symbols.entry(address);
            entry.or_insert_with(|| (symbol, cell.clone()));
            if symbol.index() < MOST_KEYS {
                let length = self.addresses.len().max(symbol.index() + 1);
                self.addresses.resize(length, 0);
                self.addresses[symbol.index()] = address;
            }
            id = tree.element(id).parent;
        }
    }
}
