//! A node as the host holds it, and the guard around every call into it.

use std::any::Any;
use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::null_mut;
use std::rc::Rc;

use crate::host::{Effect, log, term};
use crate::raw::{self, CellPtr, Handle};
use crate::{Arguments, Cell, Delivery, Host, Level, Node, Result, exit, extras, workarounds};

/// What a node's handle points to. The host owns one count of the `Rc` around it.
pub(crate) struct Slot<N> {
    context: CellPtr,
    /// Empty until the node is constructed, and again once it has finished.
    state: RefCell<Option<(N, Host)>>,
}

impl<N: Node> Slot<N> {
    /// Constructs a node and returns its handle, or null.
    ///
    /// # Safety
    /// `context` is the node's term, and stays live until [`Self::destroy`].
    pub(crate) unsafe fn construct(
        context: CellPtr,
        arguments: &Arguments,
        options: &str,
    ) -> Handle {
        let slot = Rc::new(Self {
            context,
            state: RefCell::new(None),
        });
        let handle = Rc::as_ptr(&slot).cast_mut().cast();
        // SAFETY: the `Host` is dropped before the slot that its handlers are given.
        let mut host = unsafe { Host::new(context, handle, Self::on_timer, Self::on_change) };
        let Some(node) = slot.report(guard(|| N::construct(&mut host, arguments, options))) else {
            return null_mut();
        };
        let effects = std::mem::take(&mut host.effects);
        slot.state.replace(Some((node, host)));
        exit::register(Rc::<Self>::downgrade(&slot));
        slot.deliver(effects);
        Rc::into_raw(slot).cast_mut().cast()
    }

    /// Calls a method, then logs its error and delivers its effects.
    ///
    /// # Safety
    /// `handle` came from [`Self::construct`], and has not been destroyed.
    #[inline]
    pub(crate) unsafe fn call<T>(
        handle: Handle,
        method: impl FnOnce(&mut N, &mut Host) -> Result<T>,
    ) -> Option<T> {
        let slot = handle.cast_const().cast::<Self>();
        // SAFETY: the host's count keeps the slot alive now, and ours does if a rule undefines it.
        let slot = unsafe {
            Rc::increment_strong_count(slot);
            Rc::from_raw(slot)
        };
        exit::note_use();
        let (result, effects) = {
            let mut state = slot.state.try_borrow_mut().ok()?;
            let (node, host) = state.as_mut()?;
            let result = guard(|| method(node, host));
            (
                result,
                (!host.effects.is_empty()).then(|| std::mem::take(&mut host.effects)),
            )
        };
        let result = slot.report(result);
        if let Some(effects) = effects {
            slot.deliver(effects);
        }
        result
    }

    /// # Safety
    /// `handle` came from [`Self::construct`], and is not used again.
    pub(crate) unsafe fn destroy(handle: Handle) {
        // SAFETY: this takes back the count that `construct` gave to the host.
        let slot = unsafe { Rc::from_raw(handle.cast_const().cast::<Self>()) };
        exit::Finish::finish(&*slot);
    }

    unsafe extern "C" fn on_timer(_context: CellPtr, _skill: Handle, node: Handle, _cell: CellPtr) {
        // SAFETY: the synapse was opened with this handle, and is closed before it is destroyed.
        unsafe { Self::call(node, N::timer) };
    }

    unsafe extern "C" fn on_change(
        context: CellPtr,
        _skill: Handle,
        node: Handle,
        formula: CellPtr,
    ) {
        // SAFETY: as in `on_timer`, and the `Host` keeps the formula alive.
        unsafe {
            let value = Cell::grab(formula).compute(context);
            Self::call(node, |node, host| node.changed(host, &value));
        }
    }

    #[inline]
    fn report<T>(&self, result: Result<T>) -> Option<T> {
        // SAFETY: the context is live while the node is.
        result
            .map_err(|error| unsafe { log(self.context, Level::Error, &error) })
            .ok()
    }

    #[cold]
    fn deliver(&self, mut effects: Vec<Effect>) {
        // The host runs its queue from the back.
        for effect in effects.iter().rev() {
            // SAFETY: the context is live while the node is, and none of these runs a rule.
            unsafe { perform(self.context, effect) };
        }
        // The list goes back for its memory.
        effects.clear();
        if let Ok(Some((_, host))) = self.state.try_borrow_mut().as_deref_mut()
            && host.effects.is_empty()
        {
            host.effects = effects;
        }
    }
}

impl<N: Node> exit::Finish for Slot<N> {
    fn finish(&self) {
        let Some((mut node, mut host)) = self
            .state
            .try_borrow_mut()
            .ok()
            .and_then(|mut state| state.take())
        else {
            return;
        };
        let result = guard(move || {
            node.finish(&mut host);
            Ok(())
        });
        // SAFETY: the host has yet to free the context.
        unsafe {
            if let Err(error) = result {
                // An error would make `nb -b` call `exit` from within `exit`.
                log(self.context, Level::Warning, &error);
            }
            raw::nbLogFlush(self.context);
        }
    }
}

/// # Safety
/// `context` is a live node's term.
unsafe fn perform(context: CellPtr, effect: &Effect) {
    // SAFETY: the caller vouches for the context, and the host takes its own references to values.
    unsafe {
        match effect {
            Effect::Publish => raw::nbCellPub(context, context),
            Effect::Command(command) => workarounds::action(context, null_mut(), command, 0),
            Effect::Alert(delivery, subject, names, values) => {
                subject.iter().for_each(extras::announce);
                let mut assertions = null_mut();
                for (name, value) in names.iter().zip(values).rev() {
                    raw::nbAssertionAddTermValue(
                        context,
                        &mut assertions,
                        term(context, name),
                        value.as_ref().map_or(raw::NB_CELL_UNKNOWN, Cell::as_ptr),
                    );
                }
                let option = match delivery {
                    Delivery::Queued => raw::ACTION_ALERT,
                    Delivery::Hushed => raw::ACTION_ALERT | raw::ACTION_HUSH,
                    Delivery::AttributesOnly => raw::ACTION_HUSH,
                };
                workarounds::action(context, assertions, c"", option);
            }
        }
    }
}

/// Turns a panic into an error, since it must not unwind into C.
#[inline]
fn guard<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| Err(describe(&*panic).into()))
}

#[cold]
fn describe(panic: &(dyn Any + Send)) -> String {
    let formatted = panic.downcast_ref::<String>().map(String::as_str);
    let cause = formatted.or(panic.downcast_ref::<&str>().copied());
    format!(
        "internal error in the module: {}",
        cause.unwrap_or("a panic")
    )
}

#[cfg(test)]
mod tests {
    use super::guard;

    #[test]
    fn a_panic_becomes_an_error() {
        let error = guard::<()>(|| panic!("index {}", 3)).unwrap_err();
        assert_eq!(error.to_string(), "internal error in the module: index 3");
    }
}
