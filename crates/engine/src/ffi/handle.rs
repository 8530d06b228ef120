//! What a module sees as a cell: one opaque word.
//!
//! A number is its own bits, moved above all addresses, so it needs no memory and equal numbers are
//! equal cells. Anything else is the address of an `Rc`, with its kind in the three low bits.

use std::ffi::c_int;
use std::ptr;
use std::rc::Rc;

use nb_abi::raw::{CellPtr, cell_type};

use crate::data::{Datum, Text};
use crate::graph::{Formula, List, Operation, Term};

const _: () = assert!(usize::BITS == 64, "a cell must have room for a number");

/// No address reaches this, and no number but NaN overflows when it is added.
const FIRST_NUMBER: usize = 1 << 51;
const KIND: usize = 7;
const TEXT: usize = 0;
const TERM: usize = 1;
const OPERATION: usize = 2;
const LIST: usize = 3;
const CONSTANT: usize = 7;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(transparent)]
pub(super) struct Handle(CellPtr);

// SAFETY: the statics that hold one hold a constant, which points at nothing.
unsafe impl Sync for Handle {}

#[unsafe(no_mangle)]
static NB_CELL_UNKNOWN: Handle = Handle::UNKNOWN;
#[unsafe(no_mangle)]
static NB_CELL_FALSE: Handle = Handle::FALSE;
#[unsafe(no_mangle)]
static NB_CELL_TRUE: Handle = Handle::TRUE;
#[unsafe(no_mangle)]
static NB_CELL_DISABLED: Handle = Handle::constant(cell_type::DISABLED);
#[unsafe(no_mangle)]
static NB_CELL_PLACEHOLDER: Handle = Handle::constant(cell_type::PLACEHOLDER);

impl Handle {
    pub(super) const NULL: Self = Self(ptr::null_mut());
    const UNKNOWN: Self = Self::constant(cell_type::UNKNOWN);
    const FALSE: Self = Self::constant(cell_type::FALSE);
    const TRUE: Self = Self::constant(cell_type::TRUE);

    const fn constant(cell_type: c_int) -> Self {
        Self(ptr::without_provenance_mut(
            (cell_type as usize) << 3 | CONSTANT,
        ))
    }

    #[inline]
    fn tagged<T>(object: &Rc<T>, kind: usize) -> Self {
        Self(
            Rc::as_ptr(object)
                .cast_mut()
                .map_addr(|address| address | kind)
                .cast(),
        )
    }

    #[inline]
    pub(super) fn from_raw(cell: CellPtr) -> Self {
        Self(cell)
    }

    #[inline]
    pub(super) fn raw(self) -> CellPtr {
        self.0
    }

    /// Like the other `lend` functions, it counts no reference.
    #[inline]
    pub(super) fn lend(value: &Datum) -> Self {
        match value {
            Datum::Unknown => Self::UNKNOWN,
            Datum::False => Self::FALSE,
            Datum::True => Self::TRUE,
            Datum::Number(number) => Self(ptr::without_provenance_mut(
                number.to_bits() as usize + FIRST_NUMBER,
            )),
            Datum::Text(text) => Self::tagged(text, TEXT),
        }
    }

    #[inline]
    pub(super) fn lend_term(term: &Rc<Term>) -> Self {
        Self::tagged(term, TERM)
    }

    #[inline]
    pub(super) fn lend_list(list: Option<&Rc<List>>) -> Self {
        list.map_or(Self::NULL, |list| Self::tagged(list, LIST))
    }

    pub(super) fn lend_formula(formula: &Formula) -> Self {
        match formula {
            Formula::Constant(value) => Self::lend(value),
            Formula::Term(term) => Self::lend_term(term),
            Formula::Operation(operation) => Self::tagged(operation, OPERATION),
        }
    }

    /// Hands a value's reference over to the module.
    #[inline]
    pub(super) fn give(value: Datum) -> Self {
        Self::lend(&std::mem::ManuallyDrop::new(value))
    }

    pub(super) fn give_formula(formula: &Formula) -> Self {
        let handle = Self::lend_formula(formula);
        // SAFETY: the formula is alive.
        unsafe { handle.grab() };
        handle
    }

    #[inline]
    pub(super) fn number(self) -> Option<f64> {
        self.0
            .addr()
            .checked_sub(FIRST_NUMBER)
            .map(|bits| f64::from_bits(bits as u64))
    }

    /// Null and numbers count as constants.
    #[inline]
    fn kind(self) -> usize {
        if (1..FIRST_NUMBER).contains(&self.0.addr()) {
            self.0.addr() & KIND
        } else {
            CONSTANT
        }
    }

    #[inline]
    fn object<T>(self) -> *const T {
        self.0
            .map_addr(|address| address & !KIND)
            .cast_const()
            .cast()
    }

    #[inline]
    pub(super) fn cell_type(self) -> c_int {
        match self.kind() {
            TEXT => cell_type::STRING,
            TERM => cell_type::TERM,
            LIST => cell_type::LIST,
            OPERATION => cell_type::UNDEFINED,
            _ if self.number().is_some() => cell_type::REAL,
            _ => (self.0.addr() >> 3) as c_int,
        }
    }
}

/// # Safety
/// For each of these, the handle is null or one of ours, and what it names is alive.
impl Handle {
    #[inline]
    pub(super) unsafe fn grab(self) {
        // SAFETY: the kind says which `Rc` the address came from.
        unsafe {
            match self.kind() {
                TEXT => Rc::<Text>::increment_strong_count(self.object()),
                TERM => Rc::<Term>::increment_strong_count(self.object()),
                OPERATION => Rc::<Operation>::increment_strong_count(self.object()),
                LIST => Rc::<List>::increment_strong_count(self.object()),
                _ => {}
            }
        }
    }

    /// The caller also gives up a reference that it holds.
    #[inline]
    pub(super) unsafe fn release(self) {
        // SAFETY: the kind says which `Rc` the address came from.
        unsafe {
            match self.kind() {
                TEXT => Rc::<Text>::decrement_strong_count(self.object()),
                TERM => Rc::<Term>::decrement_strong_count(self.object()),
                OPERATION => Rc::<Operation>::decrement_strong_count(self.object()),
                LIST => Rc::<List>::decrement_strong_count(self.object()),
                _ => {}
            }
        }
    }

    /// `T` is also the type that goes with `kind`.
    #[inline]
    unsafe fn share<T>(self, kind: usize) -> Option<Rc<T>> {
        // SAFETY: the new count is the one that the `Rc` takes over.
        (self.kind() == kind).then(|| unsafe {
            Rc::<T>::increment_strong_count(self.object());
            Rc::from_raw(self.object())
        })
    }

    #[inline]
    pub(super) unsafe fn text<'a>(self) -> Option<&'a Text> {
        // SAFETY: the kind says that it is a text.
        (self.kind() == TEXT).then(|| unsafe { &*self.object() })
    }

    #[inline]
    pub(super) unsafe fn list<'a>(self) -> Option<&'a List> {
        // SAFETY: the kind says that it is a list.
        (self.kind() == LIST).then(|| unsafe { &*self.object() })
    }

    pub(super) unsafe fn term(self) -> Option<Rc<Term>> {
        // SAFETY: the type goes with the kind.
        unsafe { self.share(TERM) }
    }

    /// What is no formula is unknown.
    #[inline]
    pub(super) unsafe fn formula(self) -> Formula {
        // SAFETY: each type goes with its kind.
        let formula = unsafe {
            match self.kind() {
                TEXT => self.share(TEXT).map(Datum::Text).map(Formula::Constant),
                TERM => self.share::<Term>(TERM).map(Formula::from),
                OPERATION => self.share(OPERATION).map(Formula::Operation),
                _ => None,
            }
        };
        formula.unwrap_or_else(|| {
            Formula::Constant(match self {
                Self::TRUE => Datum::True,
                Self::FALSE => Datum::False,
                _ => self.number().into(),
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_number_fits_in_a_cell() {
        for number in [
            0.0,
            5e-324,
            -5e-324,
            1.5,
            f64::MAX,
            f64::MIN,
            f64::INFINITY,
            f64::NEG_INFINITY,
        ] {
            let cell = Handle::lend(&number.into());
            assert_eq!(
                (cell.cell_type(), cell.number()),
                (cell_type::REAL, Some(number))
            );
        }
    }
}
