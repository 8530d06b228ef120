//! What `nodebrain-lite` offers beyond NodeBrain, and what stands in for it there.

use std::ffi::{CStr, c_void};
use std::ptr::null_mut;
use std::sync::LazyLock;
use std::time::SystemTime;

use nb_time::Timestamp;

use crate::raw::extra::{self, ModeFn, TimeFn};

/// How the host is being run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Mode {
    /// The clock follows recorded data, so days may pass in a moment.
    pub data_clock: bool,
    /// This is a backtest: a node may read its files, and must create, change or lock none.
    pub read_only: bool,
}

struct Extras {
    clock: Option<TimeFn>,
    sample_time: Option<TimeFn>,
    mode: Option<ModeFn>,
}

// SAFETY: these are the types that `raw::extra` gives for these names, and null reads as `None`.
static EXTRAS: LazyLock<Extras> = LazyLock::new(|| unsafe {
    Extras {
        clock: std::mem::transmute::<*mut c_void, Option<TimeFn>>(find(extra::CLOCK)),
        sample_time: std::mem::transmute::<*mut c_void, Option<TimeFn>>(find(extra::SAMPLE_TIME)),
        mode: std::mem::transmute::<*mut c_void, Option<ModeFn>>(find(extra::MODE)),
    }
});

fn find(name: &CStr) -> *mut c_void {
    // SAFETY: the name ends in a zero byte.
    unsafe { libc::dlsym(libc::RTLD_DEFAULT, name.as_ptr()) }
}

#[inline]
fn read(source: Option<TimeFn>) -> Timestamp {
    match source {
        // SAFETY: the function takes nothing and belongs to the running program.
        Some(millis) => Timestamp::from_millis(unsafe { millis() }),
        None => SystemTime::now().into(),
    }
}

#[inline]
pub(crate) fn clock() -> Timestamp {
    read(EXTRAS.clock)
}

#[inline]
pub(crate) fn sample_time() -> Timestamp {
    read(EXTRAS.sample_time)
}

/// The second from which the host counts a timer. C's `time` can lag behind the precise clock.
pub(crate) fn timer_second() -> i64 {
    match EXTRAS.clock {
        Some(_) => clock().seconds(),
        // SAFETY: `time` accepts null.
        None => unsafe { libc::time(null_mut()) },
    }
}

pub(crate) fn mode() -> Mode {
    // SAFETY: the function takes nothing and belongs to the running program.
    let bits = EXTRAS.mode.map_or(0, |mode| unsafe { mode() });
    Mode {
        data_clock: bits & extra::MODE_DATA_CLOCK != 0,
        read_only: bits & extra::MODE_READ_ONLY != 0,
    }
}
