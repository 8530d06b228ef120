//! What `nodebrain-lite` offers beyond NodeBrain, and what stands in for it there.

use std::ffi::{CStr, c_void};
use std::sync::LazyLock;

use nb_time::Timestamp;

use crate::Subject;
use crate::raw::extra::{self, ModeFn, SubjectFn, TimeFn};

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
    present: Option<TimeFn>,
    subject: Option<SubjectFn>,
}

// SAFETY: these are the types that `raw::extra` gives for these names, and null reads as `None`.
static EXTRAS: LazyLock<Extras> = LazyLock::new(|| unsafe {
    Extras {
        clock: std::mem::transmute::<*mut c_void, Option<TimeFn>>(find(extra::CLOCK)),
        sample_time: std::mem::transmute::<*mut c_void, Option<TimeFn>>(find(extra::SAMPLE_TIME)),
        mode: std::mem::transmute::<*mut c_void, Option<ModeFn>>(find(extra::MODE)),
        present: std::mem::transmute::<*mut c_void, Option<TimeFn>>(find(extra::PRESENT)),
        subject: std::mem::transmute::<*mut c_void, Option<SubjectFn>>(find(extra::SUBJECT)),
    }
});

pub(crate) fn find(name: &CStr) -> *mut c_void {
    // SAFETY: the name ends in a zero byte.
    unsafe { libc::dlsym(libc::RTLD_DEFAULT, name.as_ptr()) }
}

#[inline]
fn read(source: Option<TimeFn>) -> Timestamp {
    match source {
        // SAFETY: the function takes nothing and belongs to the running program.
        Some(millis) => Timestamp::from_millis(unsafe { millis() }),
        None => coarse_clock(),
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

/// The clock that NodeBrain's timers follow. It lags the precise one by a few milliseconds.
#[inline]
fn coarse_clock() -> Timestamp {
    let mut now = libc::timespec {
        tv_sec: 0,
        tv_nsec: 0,
    };
    // SAFETY: `now` is writable.
    unsafe { libc::clock_gettime(libc::CLOCK_REALTIME_COARSE, &mut now) };
    Timestamp::from_millis(now.tv_sec * 1_000 + now.tv_nsec / 1_000_000)
}

#[inline]
pub(crate) fn is_nodebrain() -> bool {
    EXTRAS.clock.is_none()
}

pub(crate) fn present() -> Option<Timestamp> {
    Some(read(EXTRAS.present)).filter(|time| time.millis() != extra::NO_PRESENT)
}

/// NodeBrain has no use for a subject.
pub(crate) fn announce(subject: &Subject) {
    if let Some(announce) = EXTRAS.subject {
        let keys = subject.packed_keys();
        // SAFETY: the function belongs to the running program, and copies the bytes.
        unsafe { announce(subject.transition() as u8, keys.as_ptr(), keys.len()) };
    }
}

fn mode_bits() -> u32 {
    // SAFETY: the function takes nothing and belongs to the running program.
    EXTRAS.mode.map_or(0, |mode| unsafe { mode() })
}

pub(crate) fn is_trial() -> bool {
    mode_bits() & extra::MODE_TRIAL != 0
}

pub(crate) fn mode() -> Mode {
    let bits = mode_bits();
    Mode {
        data_clock: bits & extra::MODE_DATA_CLOCK != 0,
        read_only: bits & extra::MODE_READ_ONLY != 0,
    }
}
