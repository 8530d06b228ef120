//! Finishes the nodes that are left when the process ends, since `nb` destroys none.

use std::cell::RefCell;
use std::mem::ManuallyDrop;
use std::rc::Weak;
use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// A node of any type.
pub(crate) trait Finish {
    fn finish(&self);
}

thread_local! {
    // Without a destructor, because those of thread-locals run before `atexit` handlers.
    static NODES: ManuallyDrop<RefCell<Vec<Weak<dyn Finish>>>> =
        const { ManuallyDrop::new(RefCell::new(Vec::new())) };
}

/// Set in a forked child until it uses a node. One that only runs a shell command must not save
/// its stale copy over the parent's files, while the child of `nb -d` takes the nodes over.
static IDLE_CHILD: AtomicBool = AtomicBool::new(false);

pub(crate) fn register(node: Weak<dyn Finish>) {
    static HANDLERS: Once = Once::new();
    // SAFETY: the handlers take nothing, and the C library forgets them if the module is unloaded.
    HANDLERS.call_once(|| unsafe {
        libc::atexit(finish_all);
        libc::pthread_atfork(None, None, Some(forked));
    });
    note_use();
    NODES.with(|nodes| {
        let mut nodes = nodes.borrow_mut();
        if nodes.len() == nodes.capacity() {
            nodes.retain(|node| node.strong_count() > 0);
        }
        nodes.push(node);
    });
}

#[inline]
pub(crate) fn note_use() {
    IDLE_CHILD.store(false, Relaxed);
}

extern "C" fn forked() {
    IDLE_CHILD.store(true, Relaxed);
}

extern "C" fn finish_all() {
    if !IDLE_CHILD.load(Relaxed) {
        let nodes = NODES.with(|nodes| nodes.take());
        nodes
            .iter()
            .filter_map(Weak::upgrade)
            .for_each(|node| node.finish());
    }
}
