//! The exported functions for terms and nodes.

use std::ffi::{c_char, c_int};
use std::ptr;
use std::rc::Rc;

use nb_syntax::Name;

use super::cells::lend;
use super::handle::Handle;
use super::{text, with_runtime};
use crate::graph::{Formula, Term, TermOrigin};
use crate::runtime::Runtime;

/// Lends the term that `find` gives for a name. Its context keeps it alive.
///
/// # Safety
/// The module's contract.
unsafe fn locate(
    context: Handle,
    name: *const c_char,
    find: impl FnOnce(&Runtime, &Rc<Term>, Name) -> Option<Rc<Term>>,
) -> Handle {
    // SAFETY: the caller vouches for both.
    let (context, name) = unsafe { (context.term(), text(name)) };
    with_runtime(|runtime| {
        let context = context.as_ref().unwrap_or(&runtime.root);
        let term = nb_syntax::name(&name)
            .ok()
            .and_then(|name| find(runtime, context, name));
        term.as_ref().map_or(Handle::NULL, Handle::lend_term)
    })
}

fn define(runtime: &Runtime, term: &Rc<Term>, definition: Formula) {
    match definition {
        Formula::Constant(value) => runtime.assert_value(term, value),
        formula => runtime.follow_formula(term, &formula),
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn nbTermLocate(context: Handle, name: *const c_char) -> Handle {
    // SAFETY: the module's contract.
    unsafe { locate(context, name, Runtime::find) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn nbTermLocateHere(context: Handle, name: *const c_char) -> Handle {
    // SAFETY: the module's contract.
    unsafe {
        // Each attribute of each alert is looked up, and most are one word that needs no parsing.
        match context
            .term()
            .and_then(|context| context.child(&text(name)))
        {
            Some(term) => Handle::lend_term(&term),
            None => locate(context, name, Runtime::find_here),
        }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn nbTermCreate(
    context: Handle,
    name: *const c_char,
    definition: Handle,
) -> Handle {
    // SAFETY: the module's contract.
    unsafe {
        locate(context, name, |runtime, context, name| {
            let term = runtime
                .mention_here(context, name)
                .inspect_err(|it| runtime.error(it))
                .ok()?;
            term.standing.set(TermOrigin::Attribute);
            define(runtime, &term, definition.formula());
            Some(term)
        })
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn nbTermSetDefinition(
    _context: Handle,
    term: Handle,
    definition: Handle,
) -> Handle {
    // SAFETY: the module's contract.
    if let (Some(term), formula) = unsafe { (term.term(), definition.formula()) } {
        with_runtime(|runtime| define(runtime, &term, formula));
    }
    definition
}

#[unsafe(no_mangle)]
unsafe extern "C" fn nbTermGetDefinition(_context: Handle, term: Handle) -> Handle {
    // SAFETY: the module's contract.
    let definition = unsafe { term.term() }.map(|term| term.definition());
    match definition
        .as_ref()
        .and_then(|definition| definition.formula())
    {
        Some(Formula::Constant(value)) => with_runtime(|runtime| lend(runtime, value.clone())),
        Some(formula) => Handle::lend_formula(formula),
        None => term,
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn nbTermGetName(_context: Handle, term: Handle) -> *const c_char {
    // SAFETY: the module's contract.
    unsafe { nbNodeGetName(term) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn nbNodeGetName(node: Handle) -> *const c_char {
    // SAFETY: the module's contract.
    unsafe { node.term() }.map_or(ptr::null(), |term| term.word.as_c_string())
}

#[unsafe(no_mangle)]
unsafe extern "C" fn nbNodeGetNameFull(
    node: Handle,
    name: *mut c_char,
    size: usize,
) -> *const c_char {
    // SAFETY: the module's contract.
    let full = unsafe { node.term() }
        .map(|term| term.full_name().to_string())
        .unwrap_or_default();
    if let Some(room) = size.checked_sub(1) {
        let length = full.floor_char_boundary(room);
        // SAFETY: the buffer has `size` bytes, and `length` is less.
        unsafe {
            name.copy_from_nonoverlapping(full.as_ptr().cast(), length);
            name.add(length).write(0);
        }
    }
    name
}

/// Lends the value of the term that sets an option of a node.
///
/// # Safety
/// The module's contract.
unsafe fn option(context: Handle, name: *const c_char) -> Handle {
    // SAFETY: the caller vouches for both, and the term has just been found.
    let term = unsafe { nbTermLocate(context, name).formula() };
    with_runtime(|runtime| lend(runtime, runtime.value_of(&term)))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn nbTermOptionReal(context: Handle, name: *const c_char, default: f64) -> f64 {
    // SAFETY: the module's contract.
    unsafe { option(context, name) }.number().unwrap_or(default)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn nbTermOptionInteger(
    context: Handle,
    name: *const c_char,
    default: c_int,
) -> c_int {
    // SAFETY: the module's contract.
    unsafe { nbTermOptionReal(context, name, default.into()) as c_int }
}

/// Modules keep the string and never give it back, so it is never freed.
#[unsafe(no_mangle)]
unsafe extern "C" fn nbTermOptionString(
    context: Handle,
    name: *const c_char,
    default: *const c_char,
) -> *const c_char {
    // SAFETY: the module's contract, and the value has just been lent.
    unsafe {
        let value = option(context, name);
        value.grab();
        value.text().map_or(default, |text| text.as_c_string())
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn nbTermOptionStringSilent(
    context: Handle,
    name: *const c_char,
    default: *const c_char,
) -> *const c_char {
    // SAFETY: the module's contract.
    unsafe { nbTermOptionString(context, name, default) }
}
