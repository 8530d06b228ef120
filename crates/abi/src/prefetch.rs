//! Asks the processor for memory before it is needed. Hosts and modules share this, since it is `unsafe`.

const CACHE_LINE: usize = 64;

/// Starts to bring `length` bytes into the processor's cache, and does not wait for them. It reads
/// nothing, so any address will do.
#[inline(always)]
pub fn prefetch<T>(start: *const T, length: usize) {
    let offsets = (0..length).step_by(CACHE_LINE);
    for offset in offsets.chain(length.checked_sub(1)) {
        prefetch_line(start.cast::<i8>().wrapping_add(offset));
    }
}

#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn prefetch_line(address: *const i8) {
    use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
    // SAFETY: every x86-64 processor has the instruction, and it faults on no address.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(address) }
}

#[cfg(not(target_arch = "x86_64"))]
fn prefetch_line(_address: *const i8) {}
