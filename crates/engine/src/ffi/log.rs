//! The log functions, behind their variadic fronts in `variadic.c`.

use std::ffi::{c_char, c_int};

use super::handle::Handle;
use super::{text, with_runtime};
use crate::log::Importance;

#[unsafe(no_mangle)]
unsafe extern "C" fn lite_log_message(
    context: Handle,
    number: c_int,
    class: u8,
    message: *const c_char,
) {
    // SAFETY: the module's contract.
    let (context, message) = unsafe { (context.term(), text(message)) };
    with_runtime(|runtime| {
        let node = context.as_ref().unwrap_or(&runtime.root);
        let instance = node.node().and_then(|node| node.instance());
        let skill = instance
            .as_ref()
            .map_or("", |instance| &instance.skill.name);
        let code = format!("NM{number:03}{}", class.escape_ascii());
        runtime.message(
            &code,
            format_args!("{skill} {}: {}", node.full_name(), message.trim_end()),
        );
    });
}

#[unsafe(no_mangle)]
unsafe extern "C" fn lite_log_text(piece: *const c_char) {
    // SAFETY: the module's contract.
    let piece = unsafe { text(piece) };
    with_runtime(|runtime| runtime.log.put(Importance::Notable, [&piece]));
}

#[unsafe(no_mangle)]
extern "C" fn nbLogFlush(_context: Handle) {
    with_runtime(|runtime| runtime.flush());
}
