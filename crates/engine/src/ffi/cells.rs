//! The exported functions for values, formulas and lists.

use std::ffi::{c_char, c_int};
use std::ptr;

use super::handle::Handle;
use super::{bytes, text, with_runtime};
use crate::data::Datum;
use crate::graph::{Formula, View};
use crate::log::{Fault, Importance};
use crate::runtime::Runtime;

/// A place in a [`List`](crate::graph::List).
type Position = *const Option<Formula>;

/// Obtains a formula, with a constant string in its shared form.
pub(super) fn give(runtime: &Runtime, formula: &Formula) -> Handle {
    match formula {
        Formula::Constant(value) => Handle::give(runtime.strings.canonical(value.clone())),
        _ => Handle::give_formula(formula),
    }
}

/// Lends a value, which must outlive this call though no term may hold it.
pub(super) fn lend(runtime: &Runtime, value: Datum) -> Handle {
    runtime.strings.start_interning();
    Handle::lend(&runtime.strings.canonical(value))
}

#[unsafe(no_mangle)]
extern "C" fn nbCellGetType(_context: Handle, cell: Handle) -> c_int {
    cell.cell_type()
}

#[unsafe(no_mangle)]
extern "C" fn nbCellGetReal(_context: Handle, cell: Handle) -> f64 {
    cell.number().unwrap_or(0.0)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn nbCellGetString(_context: Handle, cell: Handle) -> *const c_char {
    // SAFETY: the module's contract.
    unsafe { cell.text() }.map_or(ptr::null(), |text| text.as_c_string())
}

#[unsafe(no_mangle)]
extern "C" fn nbCellCreateReal(_context: Handle, number: f64) -> Handle {
    Handle::give(number.into())
}

/// Whatever a module makes may have come from a feed, so it is data.
#[unsafe(no_mangle)]
unsafe extern "C" fn nbCellCreateString(_context: Handle, string: *const c_char) -> Handle {
    // SAFETY: the module's contract.
    let value = Datum::from_data(&unsafe { text(string) });
    with_runtime(|runtime| Handle::give(runtime.strings.canonical(value)))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn nbCellGrab(_context: Handle, cell: Handle) -> Handle {
    // SAFETY: the module's contract.
    unsafe { cell.grab() };
    cell
}

#[unsafe(no_mangle)]
unsafe extern "C" fn nbCellDrop(_context: Handle, cell: Handle) -> Handle {
    // SAFETY: the module's contract, under which it drops only what it obtained.
    unsafe { cell.release() };
    Handle::NULL
}

#[unsafe(no_mangle)]
unsafe extern "C" fn nbCellParse(context: Handle, cursor: *mut *const c_char) -> Handle {
    // SAFETY: the module's contract, and the cursor points at its string.
    let (context, bytes) = unsafe { (context.term(), bytes(*cursor)) };
    let source = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
    with_runtime(|runtime| {
        let context = context.as_ref().unwrap_or(&runtime.root);
        let parsed = nb_syntax::formula(source).map_err(Fault::from);
        match parsed.and_then(|(formula, rest)| Ok((runtime.compile(context, &formula)?, rest))) {
            Ok((formula, rest)) => {
                // SAFETY: the new place is within the same string.
                unsafe { *cursor = (*cursor).add(source.len() - rest.len()) };
                give(runtime, &formula)
            }
            Err(fault) => {
                runtime.error(format_args!("in the formula {source:?}: {fault}"));
                Handle::NULL
            }
        }
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn nbCellCreate(context: Handle, formula: *const c_char) -> Handle {
    let mut cursor = formula;
    // SAFETY: the module's contract, and parsing leaves the cursor within the string.
    unsafe {
        let cell = nbCellParse(context, &mut cursor);
        if cell == Handle::NULL || text(cursor).trim().is_empty() {
            return cell;
        }
        with_runtime(|it| {
            it.error(format_args!(
                "expected one formula, found {:?}",
                text(formula)
            ))
        });
        nbCellDrop(context, cell)
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn nbCellCompute(_context: Handle, cell: Handle) -> Handle {
    // SAFETY: the module's contract.
    let formula = unsafe { cell.formula() };
    with_runtime(|runtime| Handle::give(runtime.strings.canonical(runtime.value_of(&formula))))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn nbCellGetValue(_context: Handle, cell: Handle) -> Handle {
    // SAFETY: the module's contract.
    let formula = unsafe { cell.formula() };
    with_runtime(|runtime| lend(runtime, runtime.value_of(&formula)))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn nbCellPub(_context: Handle, cell: Handle) {
    // SAFETY: the module's contract.
    if let Some(node) = unsafe { cell.term() } {
        with_runtime(|runtime| runtime.node_changed(&node));
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn nbCellShow(context: Handle, cell: Handle) {
    // SAFETY: the module's contract.
    let (context, formula, list) = unsafe { (context.term(), cell.formula(), cell.list()) };
    with_runtime(|runtime| {
        let view = View::of(runtime, context.as_ref().unwrap_or(&runtime.root));
        let shown = match list {
            Some(_) => view.sentence(view.context, "", list).to_string(),
            None => view.formula(&formula).to_string(),
        };
        runtime.log.put(Importance::Notable, [&shown]);
    });
}

#[unsafe(no_mangle)]
unsafe extern "C" fn nbListOpen(_context: Handle, list: Handle) -> Position {
    // SAFETY: the module's contract.
    let list = unsafe { list.list() };
    list.filter(|list| list.0.len() > 1)
        .map_or(ptr::null(), |list| list.0.as_ptr())
}

/// Takes the formula at a position and moves on, to null after the last.
///
/// # Safety
/// The position is null, or came from [`nbListOpen`] for a list that outlives the result.
#[inline]
unsafe fn advance<'a>(position: *mut Position) -> Option<&'a Formula> {
    // SAFETY: a list ends in `None`, so an item follows each formula.
    unsafe {
        let formula = (*position).as_ref()?.as_ref()?;
        let next = (*position).add(1);
        *position = if (*next).is_some() { next } else { ptr::null() };
        Some(formula)
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn nbListGetCell(_context: Handle, position: *mut Position) -> Handle {
    // SAFETY: the module's contract.
    let formula = unsafe { advance(position) };
    formula.map_or(Handle::NULL, |formula| {
        with_runtime(|runtime| give(runtime, formula))
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn nbListGetCellValue(_context: Handle, position: *mut Position) -> Handle {
    // SAFETY: the module's contract.
    let Some(formula) = (unsafe { advance(position) }) else {
        return Handle::NULL;
    };
    with_runtime(|runtime| Handle::give(runtime.strings.canonical(runtime.value_of(formula))))
}
