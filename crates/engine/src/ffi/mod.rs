//! The boundary with modules: the functions of `libnb` that they call, and our calls into them.
//!
//! Every exported function relies on the module's side of the contract: a cell is null or was given
//! out by us and is still held, and a string is null or ends in a zero byte.

#![allow(unsafe_code, reason = "this module is the boundary with C")]
#![allow(non_snake_case, reason = "NodeBrain chose the names")]

mod actions;
mod cells;
mod fork;
mod handle;
mod instance;
mod library;
mod log;
mod skill;
mod synapse;
mod terms;

use std::borrow::Cow;
use std::cell::Cell;
use std::ffi::{CStr, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr;
use std::rc::Rc;

use nb_abi::raw::extra::{MODE_DATA_CLOCK, MODE_READ_ONLY, MODE_TRIAL};

pub(crate) use fork::continue_in_child;
pub(crate) use instance::Instance;
pub(crate) use library::{Library, Module};
pub(crate) use skill::Skill;
pub(crate) use synapse::Synapse;

use crate::Clock;
use crate::runtime::Runtime;

thread_local! {
    /// The engine that is running, since most of the C functions are not told.
    static CURRENT: Cell<*const Runtime> = const { Cell::new(ptr::null()) };
}

/// Makes `runtime` the one that modules reach from this thread.
#[inline]
pub(crate) fn enter(runtime: &Rc<Runtime>) {
    CURRENT.set(Rc::as_ptr(runtime));
}

impl Drop for Runtime {
    fn drop(&mut self) {
        if ptr::eq(CURRENT.get(), self) {
            CURRENT.set(ptr::null());
        }
    }
}

/// Runs the body of an exported function. With no engine, or after a panic, it gives the default.
#[inline]
pub(crate) fn with_runtime<T: Default>(work: impl FnOnce(&Runtime) -> T) -> T {
    // SAFETY: the pointer is into an `Rc`, and is cleared when that is dropped. The engine that is
    // calling the module cannot be dropped during the call.
    let runtime = unsafe { CURRENT.get().as_ref() };
    runtime
        .and_then(|it| catch_unwind(AssertUnwindSafe(|| work(it))).ok())
        .unwrap_or_default()
}

/// # Safety
/// `text` is null, or ends in a zero byte and outlives the result.
unsafe fn bytes<'a>(text: *const c_char) -> &'a [u8] {
    if text.is_null() {
        return &[];
    }
    // SAFETY: the caller vouches for it.
    unsafe { CStr::from_ptr(text) }.to_bytes()
}

/// # Safety
/// As for [`bytes`].
unsafe fn text<'a>(text: *const c_char) -> Cow<'a, str> {
    // SAFETY: the caller vouches for it.
    nb_text::decode_legacy(unsafe { bytes(text) })
}

/// A copy of `text` for C, which is used to cutting it up in place.
fn scratch(text: &str) -> Vec<c_char> {
    text.replace('\0', "\u{fffd}")
        .bytes()
        .chain([0])
        .map(|byte| byte as c_char)
        .collect()
}

#[unsafe(no_mangle)]
extern "C" fn nbLiteClock() -> i64 {
    with_runtime(|runtime| runtime.now().millis())
}

#[unsafe(no_mangle)]
extern "C" fn nbLiteSampleTime() -> i64 {
    with_runtime(|runtime| runtime.sample_time().millis())
}

#[unsafe(no_mangle)]
extern "C" fn nbLiteMode() -> u32 {
    with_runtime(
        |Runtime {
             settings, nodes, ..
         }| {
            let bit = |is_set: bool, bit: u32| if is_set { bit } else { 0 };
            bit(settings.clock != Clock::Real, MODE_DATA_CLOCK)
                | bit(settings.read_only, MODE_READ_ONLY)
                | bit(nodes.is_trial.get(), MODE_TRIAL)
        },
    )
}

#[unsafe(no_mangle)]
extern "C" fn nbAlloc(size: std::ffi::c_int) -> *mut std::ffi::c_void {
    // SAFETY: `calloc` accepts any size.
    unsafe { libc::calloc(1, size.max(1).unsigned_abs() as usize) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn nbFree(memory: *mut std::ffi::c_void, _size: std::ffi::c_int) {
    // SAFETY: the memory came from `nbAlloc`.
    unsafe { libc::free(memory) }
}
