//! The C declarations. Each function here is one that NodeBrain's `libnb` exports.
//!
//! A cell that a function *obtains* carries a reference, which [`nbCellDrop`] gives back. A cell
//! that a method is passed, or that an evaluate method returns, carries none.
//!
//! Some of these can crash NodeBrain 0.9.04 when called as they stand. `docs/modules.md` lists them.

#![allow(
    missing_docs,
    reason = "NodeBrain's library manual documents these names"
)]

use std::ffi::{c_char, c_int, c_void};

/// An opaque pointer to an object of the host: a value, formula, list, term, skill or synapse.
pub type CellPtr = *mut c_void;
/// An opaque position in a list, or a list of assertions.
pub type SetPtr = *mut c_void;
/// An opaque pointer that belongs to a module.
pub type Handle = *mut c_void;

/// Values of [`nbCellGetType`].
pub mod cell_type {
    use super::c_int;

    pub const UNDEFINED: c_int = 0;
    pub const DISABLED: c_int = 1;
    pub const UNKNOWN: c_int = 2;
    pub const PLACEHOLDER: c_int = 3;
    pub const STRING: c_int = 4;
    pub const REAL: c_int = 5;
    pub const LIST: c_int = 6;
    pub const TERM: c_int = 7;
    pub const NODE: c_int = 8;
    pub const TRUE: c_int = 11;
    pub const FALSE: c_int = 12;
}

/// Methods for [`nbSkillMethod`]. Setting `ASSERT` sets `ALERT` too.
pub mod method {
    use super::c_int;

    pub const CONSTRUCT: c_int = 1;
    pub const ASSERT: c_int = 2;
    pub const EVALUATE: c_int = 3;
    pub const COMPUTE: c_int = 4;
    pub const SOLVE: c_int = 5;
    pub const SHOW: c_int = 6;
    pub const ENABLE: c_int = 7;
    pub const DISABLE: c_int = 8;
    pub const DESTROY: c_int = 9;
    pub const COMMAND: c_int = 10;
    pub const ALARM: c_int = 11;
    pub const ALERT: c_int = 12;
}

/// The show method's option for the rest of the term's own line.
pub const SHOW_ITEM: c_int = 0;
/// The show method's option for the lines below.
pub const SHOW_REPORT: c_int = 1;
/// The option of [`nbAction`] that makes its assertions an alert.
pub const ACTION_ALERT: u8 = 128;
/// The option of [`nbAction`] that keeps it out of the log.
pub const ACTION_HUSH: u8 = 2;

/// `<skill>Bind(context, module, skill, arguments, text)`, which returns the skill's handle.
pub type BindFn = unsafe extern "C" fn(CellPtr, Handle, CellPtr, CellPtr, *const c_char) -> Handle;
/// `(context, skill, arguments, text)`, which returns the node's handle, or null to refuse.
pub type ConstructFn = unsafe extern "C" fn(CellPtr, Handle, CellPtr, *const c_char) -> Handle;
/// `(context, skill, node, keys, value)`, for the assert and alert methods.
pub type AssertFn = unsafe extern "C" fn(CellPtr, Handle, Handle, CellPtr, CellPtr) -> c_int;
/// `(context, skill, node, keys)`.
pub type EvaluateFn = unsafe extern "C" fn(CellPtr, Handle, Handle, CellPtr) -> CellPtr;
/// `(context, skill, node, keys, text)`.
pub type CommandFn = unsafe extern "C" fn(CellPtr, Handle, Handle, CellPtr, *const c_char) -> c_int;
/// `(context, skill, node, option)`.
pub type ShowFn = unsafe extern "C" fn(CellPtr, Handle, Handle, c_int);
/// `(context, skill, node)`, for the enable and disable methods.
pub type SwitchFn = unsafe extern "C" fn(CellPtr, Handle, Handle) -> c_int;
/// `(context, skill, node)`.
pub type DestroyFn = unsafe extern "C" fn(CellPtr, Handle, Handle) -> Handle;
/// `(context, skill, node, cell)`, called when a synapse's timer is due or its cell changes.
pub type SynapseFn = unsafe extern "C" fn(CellPtr, Handle, Handle, CellPtr);

unsafe extern "C" {
    pub static NB_CELL_UNKNOWN: CellPtr;
    pub static NB_CELL_FALSE: CellPtr;
    pub static NB_CELL_TRUE: CellPtr;

    pub fn nbSkillFacet(context: CellPtr, skill: CellPtr, name: *const c_char) -> CellPtr;
    pub fn nbSkillMethod(
        context: CellPtr,
        facet: CellPtr,
        method: c_int,
        code: *const c_void,
    ) -> c_int;

    pub fn nbCellGetType(context: CellPtr, cell: CellPtr) -> c_int;
    pub fn nbCellGetReal(context: CellPtr, cell: CellPtr) -> f64;
    pub fn nbCellGetString(context: CellPtr, cell: CellPtr) -> *const c_char;
    /// Obtains a number.
    pub fn nbCellCreateReal(context: CellPtr, real: f64) -> CellPtr;
    /// Obtains a string.
    pub fn nbCellCreateString(context: CellPtr, text: *const c_char) -> CellPtr;
    /// Obtains the formula at `cursor`, and moves the cursor past it.
    pub fn nbCellParse(context: CellPtr, cursor: *mut *const c_char) -> CellPtr;
    /// Obtains a formula's present value.
    pub fn nbCellCompute(context: CellPtr, cell: CellPtr) -> CellPtr;
    /// Obtains another reference.
    pub fn nbCellGrab(context: CellPtr, cell: CellPtr) -> CellPtr;
    pub fn nbCellDrop(context: CellPtr, cell: CellPtr) -> CellPtr;
    /// Has the formulas that depend on a term evaluated again.
    pub fn nbCellPub(context: CellPtr, cell: CellPtr);

    /// Accepts a null list, and may return null for an empty one.
    pub fn nbListOpen(context: CellPtr, list: CellPtr) -> SetPtr;
    /// Obtains the next formula, or null at the end.
    pub fn nbListGetCell(context: CellPtr, position: *mut SetPtr) -> CellPtr;
    /// Obtains the next formula's value, or null at the end.
    pub fn nbListGetCellValue(context: CellPtr, position: *mut SetPtr) -> CellPtr;

    pub fn nbTermLocateHere(context: CellPtr, name: *const c_char) -> CellPtr;
    pub fn nbTermCreate(context: CellPtr, name: *const c_char, definition: CellPtr) -> CellPtr;
    pub fn nbTermSetDefinition(context: CellPtr, term: CellPtr, definition: CellPtr) -> CellPtr;
    pub fn nbNodeGetNameFull(context: CellPtr, name: *mut c_char, size: usize) -> *const c_char;

    /// Puts `term=value` at the front of a list that starts as null.
    pub fn nbAssertionAddTermValue(
        context: CellPtr,
        set: *mut SetPtr,
        term: CellPtr,
        value: CellPtr,
    ) -> c_int;
    /// Queues assertions, which the host then owns, and a command. The last queued runs first.
    pub fn nbAction(context: CellPtr, assertions: SetPtr, command: *const c_char, option: u8);

    /// Opens a synapse, which watches `cell` unless that is null.
    pub fn nbSynapseOpen(
        context: CellPtr,
        skill: Handle,
        node: Handle,
        cell: CellPtr,
        handler: SynapseFn,
    ) -> CellPtr;
    /// Replaces the timer with one this many seconds after the present whole second. 0 cancels it.
    pub fn nbSynapseSetTimer(context: CellPtr, synapse: CellPtr, seconds: c_int);
    pub fn nbSynapseClose(context: CellPtr, synapse: CellPtr) -> Handle;

    pub fn nbLogMsg(
        context: CellPtr,
        number: c_int,
        class: c_char,
        format: *const c_char,
        ...
    ) -> c_int;
    pub fn nbLogPut(context: CellPtr, format: *const c_char, ...) -> c_int;
    pub fn nbLogFlush(context: CellPtr);
}

/// What `nodebrain-lite` exports beyond `libnb`. A module looks these up at run time.
pub mod extra {
    use std::ffi::{CStr, c_int};

    use super::Handle;
    use crate::Sample;

    /// A [`TimeFn`] for the host's clock.
    pub const CLOCK: &CStr = c"nbLiteClock";
    /// A [`TimeFn`] for the time of the sample being asserted. Otherwise it gives the clock.
    pub const SAMPLE_TIME: &CStr = c"nbLiteSampleTime";
    /// A [`ModeFn`].
    pub const MODE: &CStr = c"nbLiteMode";

    /// A [`TimeFn`] for the time that it really is, or [`NO_PRESENT`] while history is replayed.
    pub const PRESENT: &CStr = c"nbLitePresent";
    /// A [`SubjectFn`].
    pub const SUBJECT: &CStr = c"nbLiteSubject";

    /// For [`nbSkillMethod`](super::nbSkillMethod): a [`SampleFn`].
    pub const METHOD_SAMPLE: c_int = 101;
    /// For [`nbSkillMethod`](super::nbSkillMethod): a [`PrepareFn`].
    pub const METHOD_PREPARE: c_int = 102;

    /// Calls [`Node::sample`](crate::Node::sample).
    pub type SampleFn = unsafe extern "C" fn(node: Handle, sample: *mut Sample);
    /// Calls [`Node::prepare`](crate::Node::prepare).
    pub type PrepareFn = unsafe extern "C" fn(node: Handle, samples: *mut Sample, count: usize);

    /// Says what the alert that is queued next is about: a [`Transition`](crate::Transition) as a
    /// number, and the measure's keys as this many bytes of UTF-8, with a zero byte between two keys.
    pub type SubjectFn = unsafe extern "C" fn(transition: u8, keys: *const u8, length: usize);
    /// What [`PRESENT`] gives when there is none.
    pub const NO_PRESENT: i64 = i64::MIN;

    /// Returns milliseconds since the epoch.
    pub type TimeFn = unsafe extern "C" fn() -> i64;
    /// Returns the `MODE_` bits that are set.
    pub type ModeFn = unsafe extern "C" fn() -> u32;

    /// The clock follows recorded data.
    pub const MODE_DATA_CLOCK: u32 = 1;
    /// Nodes must change no file.
    pub const MODE_READ_ONLY: u32 = 2;
    /// The rules are only being checked, so nodes need not load their state.
    pub const MODE_TRIAL: u32 = 4;
}
