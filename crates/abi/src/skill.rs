//! The C entry points of a node type, written once for any [`Node`].
//!
//! Each relies on the host's side of the contract: `context` is the node's term, `node` is what
//! `construct` returned, and lists, cells and strings are null or live for the length of the call.

use std::borrow::Cow;
use std::cell::Cell as Place;
use std::ffi::{CStr, c_char, c_int, c_void};
use std::mem::ManuallyDrop;
use std::ptr::null_mut;

use nb_text::decode_legacy;

use crate::arguments::values;
use crate::cell::c_string;
use crate::raw::{self, CellPtr, Handle, extra, method};
use crate::slot::Slot;
use crate::{Arguments, Cell, Detail, Host, Manual, Node, Result, Sample, extras, workarounds};

/// A node type, ready for a host that links it in.
#[derive(Clone, Copy, Debug)]
pub struct Skill {
    /// Its name within its module.
    pub name: &'static str,
    /// The function that a module exports as `<name>Bind`.
    pub bind: raw::BindFn,
    /// Its help.
    pub manual: Manual,
    /// Lists the names of its facets.
    pub facets: fn() -> Vec<&'static str>,
}

impl Skill {
    /// The skill of a node type.
    pub const fn of<N: Node>(name: &'static str) -> Self {
        let facets = || N::FACETS.iter().map(|&(name, _)| name).collect();
        Self {
            name,
            bind: bind::<N>,
            manual: N::MANUAL,
            facets,
        }
    }
}

/// Exports `<name>Bind` for each `name => Type`, and lists them all in `pub const SKILLS`.
///
/// In a module `nb_m.so`, the skill named `m` is the node type `m`, and any other is `m.name`.
#[macro_export]
macro_rules! export_skills {
    ($($name:ident => $node:ty),+ $(,)?) => {
        /// The node types of this module.
        pub const SKILLS: &[$crate::Skill] = &[$($crate::Skill::of::<$node>(stringify!($name))),+];

        $(const _: () = {
            use $crate::raw::{CellPtr, Handle};

            #[unsafe(export_name = concat!(stringify!($name), "Bind"))]
            unsafe extern "C" fn bind(
                context: CellPtr,
                module: Handle,
                skill: CellPtr,
                arguments: CellPtr,
                text: *const ::std::ffi::c_char,
            ) -> Handle {
                let bind = $crate::Skill::of::<$node>("").bind;
                // SAFETY: the host's arguments are passed on as they came.
                unsafe { bind(context, module, skill, arguments, text) }
            }
        };)+
    };
}

/// A method is not told its facet, so each facet needs functions of its own.
macro_rules! facet_methods {
    ($node:ty: $($index:literal)+) => {
        [$((
            evaluate::<$node, $index> as raw::EvaluateFn,
            apply_assertion::<$node, $index> as raw::AssertFn,
            apply_command::<$node, $index> as raw::CommandFn,
        )),+]
    };
}

/// The index that stands for no facet.
const PLAIN: usize = usize::MAX;

unsafe extern "C" fn bind<N: Node>(
    context: CellPtr,
    _module: Handle,
    skill: CellPtr,
    _arguments: CellPtr,
    _text: *const c_char,
) -> Handle {
    const { assert!(N::FACETS.len() <= 16, "a node type has 16 facets at most") };
    // SAFETY: `skill` is the one being bound, and each function has the signature of its method.
    let set = |facet: &str, methods: &[(c_int, *const c_void)]| unsafe {
        let facet = workarounds::facet(context, skill, &c_string(facet));
        for &(method, code) in methods {
            raw::nbSkillMethod(context, facet, method, code);
        }
    };
    set(
        "",
        &[
            (method::CONSTRUCT, construct::<N> as raw::ConstructFn as _),
            (method::DESTROY, destroy::<N> as raw::DestroyFn as _),
            (method::ASSERT, assert::<N> as raw::AssertFn as _),
            (method::ALERT, alert::<N> as raw::AssertFn as _),
            (
                method::EVALUATE,
                evaluate::<N, PLAIN> as raw::EvaluateFn as _,
            ),
            (method::COMMAND, command::<N> as raw::CommandFn as _),
            (method::SHOW, show::<N> as raw::ShowFn as _),
            (method::ENABLE, switch as raw::SwitchFn as _),
            (method::DISABLE, switch as raw::SwitchFn as _),
        ],
    );
    if N::TAKES_SAMPLES && !extras::is_nodebrain() {
        let sample = (extra::METHOD_SAMPLE, sample::<N> as extra::SampleFn as _);
        let prepare = (extra::METHOD_PREPARE, prepare::<N> as extra::PrepareFn as _);
        set("", &[sample, prepare]);
    }
    let facet_methods = facet_methods!(N: 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
    for ((name, _), (evaluate, assert, command)) in N::FACETS.iter().zip(facet_methods) {
        set(
            name,
            &[
                (method::EVALUATE, evaluate as _),
                (method::ASSERT, assert as _),
                (method::COMMAND, command as _),
            ],
        );
    }
    null_mut()
}

unsafe fn text<'a>(text: *const c_char) -> Cow<'a, str> {
    if text.is_null() {
        return Cow::Borrowed("");
    }
    // SAFETY: the host's strings end in a zero byte.
    decode_legacy(unsafe { CStr::from_ptr(text) }.to_bytes())
}

/// Reads the keys before it borrows the node, since a key can be a formula that reads the node.
#[inline]
unsafe fn with_keys<N: Node, T>(
    context: CellPtr,
    node: Handle,
    keys: CellPtr,
    method: impl FnOnce(&mut N, &mut Host, &[Cell]) -> Result<T>,
) -> Option<T> {
    // SAFETY: the host's contract.
    unsafe {
        let keys = values(context, keys);
        Slot::call(node, |node, host| method(node, host, &keys))
    }
}

/// Lends the value of an assertion without counting a reference.
#[inline]
unsafe fn lend(value: CellPtr) -> ManuallyDrop<Cell> {
    // SAFETY: the cell outlives the call, and is never dropped.
    ManuallyDrop::new(unsafe { Cell::adopt(value) }.unwrap_or_default())
}

unsafe extern "C" fn construct<N: Node>(
    context: CellPtr,
    _skill: Handle,
    arguments: CellPtr,
    options: *const c_char,
) -> Handle {
    // SAFETY: the host's contract.
    unsafe { Slot::<N>::construct(context, &Arguments::of(context, arguments), &text(options)) }
}

unsafe extern "C" fn destroy<N: Node>(_context: CellPtr, _skill: Handle, node: Handle) -> Handle {
    // SAFETY: the host's contract.
    unsafe { Slot::<N>::destroy(node) };
    null_mut()
}

unsafe extern "C" fn assert<N: Node>(
    context: CellPtr,
    _skill: Handle,
    node: Handle,
    keys: CellPtr,
    value: CellPtr,
) -> c_int {
    // SAFETY: the host's contract.
    unsafe {
        with_keys(context, node, keys, |node: &mut N, host, keys| {
            node.assert(host, keys, &lend(value))
        })
    };
    0
}

unsafe extern "C" fn sample<N: Node>(node: Handle, sample: *mut Sample) {
    // SAFETY: the host's contract, under which the sample is ours for the length of the call.
    unsafe { Slot::call(node, |node: &mut N, host| node.sample(host, &mut *sample)) };
}

unsafe extern "C" fn prepare<N: Node>(node: Handle, samples: *mut Sample, count: usize) {
    // SAFETY: the host's contract, under which the samples are ours for the length of the call.
    unsafe {
        let samples = std::slice::from_raw_parts_mut(samples, count);
        Slot::call(node, |node: &mut N, _| {
            node.prepare(samples);
            Ok(())
        })
    };
}

unsafe extern "C" fn alert<N: Node>(
    context: CellPtr,
    _skill: Handle,
    node: Handle,
    keys: CellPtr,
    value: CellPtr,
) -> c_int {
    // SAFETY: the host's contract.
    unsafe {
        with_keys(context, node, keys, |node: &mut N, host, keys| {
            node.alert(host, keys, &lend(value))
        })
    };
    0
}

unsafe extern "C" fn command<N: Node>(
    context: CellPtr,
    _skill: Handle,
    node: Handle,
    keys: CellPtr,
    command: *const c_char,
) -> c_int {
    // SAFETY: the host's contract.
    unsafe {
        with_keys(context, node, keys, |node: &mut N, host, keys| {
            node.command(host, keys, &text(command))
        })
    };
    0
}

unsafe extern "C" fn evaluate<N: Node, const FACET: usize>(
    context: CellPtr,
    _skill: Handle,
    node: Handle,
    keys: CellPtr,
) -> CellPtr {
    thread_local! {
        /// The host takes its own reference to a result at once, so ours can go at the next one.
        static RESULT: ManuallyDrop<Place<Option<Cell>>> = const { ManuallyDrop::new(Place::new(None)) };
    }
    let facet = N::FACETS.get(FACET).map(|&(_, facet)| facet);
    // SAFETY: the host's contract.
    let value = unsafe {
        with_keys(context, node, keys, |node: &mut N, host, keys| {
            Ok(node.evaluate(host, facet, keys))
        })
    };
    let value = value.unwrap_or_default();
    let result = value.as_ptr();
    RESULT.with(|kept| kept.set(Some(value)));
    result
}

unsafe extern "C" fn apply_assertion<N: Node, const FACET: usize>(
    context: CellPtr,
    _skill: Handle,
    node: Handle,
    keys: CellPtr,
    _value: CellPtr,
) -> c_int {
    if let Some(&(_, facet)) = N::FACETS.get(FACET) {
        // SAFETY: the host's contract.
        unsafe {
            with_keys(context, node, keys, |node: &mut N, host, keys| {
                node.apply(host, facet, keys)
            })
        };
    }
    0
}

unsafe extern "C" fn apply_command<N: Node, const FACET: usize>(
    context: CellPtr,
    skill: Handle,
    node: Handle,
    keys: CellPtr,
    _text: *const c_char,
) -> c_int {
    // SAFETY: the host's contract.
    unsafe { apply_assertion::<N, FACET>(context, skill, node, keys, null_mut()) }
}

unsafe extern "C" fn show<N: Node>(context: CellPtr, _skill: Handle, node: Handle, option: c_int) {
    /// NodeBrain cuts one call's text at 16 KiB.
    const PIECE: usize = 4096;

    let detail = if option == raw::SHOW_REPORT {
        Detail::Report
    } else {
        Detail::Item
    };
    // SAFETY: the host's contract.
    let shown = unsafe { Slot::call(node, |node: &mut N, host| Ok(node.show(host, detail))) };
    let mut rest = shown.as_deref().unwrap_or_default();
    while !rest.is_empty() {
        let (piece, tail) = rest.split_at(rest.floor_char_boundary(PIECE));
        // SAFETY: the format takes one string, so the text cannot be read as a format.
        unsafe { raw::nbLogPut(context, c"%s".as_ptr(), c_string(piece).as_ptr()) };
        rest = tail;
    }
}

/// A node works from the moment that it is defined, so `enable` and `disable` change nothing.
unsafe extern "C" fn switch(_context: CellPtr, _skill: Handle, _node: Handle) -> c_int {
    0
}
