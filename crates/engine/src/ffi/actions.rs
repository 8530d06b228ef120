//! The exported functions with which a module raises alerts and runs commands.

use std::ffi::{c_char, c_int};
use std::rc::Rc;

use nb_abi::Subject;
use nb_abi::raw::extra::NO_PRESENT;
use nb_abi::raw::{ACTION_ALERT, ACTION_HUSH};

use super::handle::Handle;
use super::{text, with_runtime};
use crate::Clock;
use crate::commands::Echo;
use crate::rules::{Action, Assignment, NodeAction, Verb};

/// The option of `nbCmd` that asks for the command to be logged.
const ECHO: u8 = 1;

/// Room for the attributes of most alerts.
const USUAL_ATTRIBUTES: usize = 12;

/// A list of assertions, in the order in which they were added. Each goes in front of the last.
type Assertions = *mut Vec<Assignment>;

#[unsafe(no_mangle)]
unsafe extern "C" fn nbAssertionAddTermValue(
    _context: Handle,
    list: *mut Assertions,
    term: Handle,
    value: Handle,
) -> c_int {
    // SAFETY: the module's contract, under which a list starts as null and is only changed here.
    unsafe {
        let Some(term) = term.term() else {
            return -1;
        };
        if (*list).is_null() {
            *list = Box::into_raw(Box::new(Vec::with_capacity(USUAL_ATTRIBUTES)));
        }
        (**list).push(Assignment::of_value(term, value.formula()));
    }
    0
}

#[unsafe(no_mangle)]
unsafe extern "C" fn nbAction(
    context: Handle,
    list: Assertions,
    command: *const c_char,
    option: u8,
) {
    // SAFETY: the module's contract, under which the list becomes ours.
    let (context, command, mut assignments) = unsafe {
        let list = if list.is_null() {
            Vec::new()
        } else {
            *Box::from_raw(list)
        };
        (context.term(), text(command).into_owned(), list)
    };
    assignments.reverse();
    let is_alert = option & ACTION_ALERT != 0 && !assignments.is_empty();
    with_runtime(|runtime| {
        runtime.schedule_action(Action::Node(Box::new(NodeAction {
            context: context.unwrap_or_else(|| Rc::clone(&runtime.root)),
            assignments,
            verb: if is_alert { Verb::Alert } else { Verb::Assert },
            command,
            subject: runtime.nodes.next_subject.take(),
            is_hushed: option & ACTION_HUSH != 0,
        })));
    });
}

#[unsafe(no_mangle)]
unsafe extern "C" fn nbLiteSubject(transition: u8, keys: *const u8, length: usize) {
    // SAFETY: the module's contract, under which these are this many bytes.
    let subject = Subject::from_raw(transition, unsafe {
        std::slice::from_raw_parts(keys, length)
    });
    with_runtime(|runtime| runtime.nodes.next_subject.set(subject));
}

#[unsafe(no_mangle)]
extern "C" fn nbLitePresent() -> i64 {
    let present = with_runtime(|runtime| match runtime.settings.clock {
        Clock::Real => Some(runtime.now()),
        Clock::Data(_) => runtime.nodes.present.get(),
    });
    present.map_or(NO_PRESENT, |time| time.millis())
}

#[unsafe(no_mangle)]
unsafe extern "C" fn nbActionCmd(context: Handle, command: *const c_char, option: u8) {
    // SAFETY: the module's contract.
    unsafe { nbAction(context, std::ptr::null_mut(), command, option) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn nbActionAssert(context: Handle, list: Assertions) {
    // SAFETY: the module's contract.
    unsafe { nbAction(context, list, std::ptr::null(), 0) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn nbCmd(context: Handle, command: *const c_char, option: u8) {
    // SAFETY: the module's contract.
    let (context, command) = unsafe { (context.term(), text(command)) };
    let echo = if option & (ECHO | ACTION_HUSH) == ECHO {
        Echo::Script
    } else {
        Echo::Silent
    };
    with_runtime(|runtime| {
        let (context, line) = (
            context.as_ref().unwrap_or(&runtime.root),
            command.lines().next(),
        );
        runtime.nested(|| runtime.execute(context, line.unwrap_or_default(), echo));
    });
}

#[unsafe(no_mangle)]
unsafe extern "C" fn nbNodeAlert(_context: Handle, node: Handle) {
    // SAFETY: the module's contract.
    if let Some(node) = unsafe { node.term() } {
        with_runtime(|runtime| runtime.alert_rules(&node));
    }
}

#[unsafe(no_mangle)]
extern "C" fn nbRuleReact() {
    with_runtime(|runtime| runtime.react(&runtime.root));
}
