//! What a node can ask of the program that loaded it.

use std::ffi::{CStr, CString, c_char, c_int};
use std::fmt::Display;
use std::ptr::null_mut;
use std::rc::Rc;

use nb_text::{decode_legacy, printable};
use nb_time::{Span, Timestamp};
use smallvec::SmallVec;

use crate::cell::c_string;
use crate::raw::{self, CellPtr, Handle, SynapseFn};
use crate::{Arguments, Cell, Mode, Result, Subject, extras, workarounds};

/// The weight of a log message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Level {
    /// Detail that the `trace` option asks for.
    Trace = b'T',
    /// Normal progress.
    Info = b'I',
    /// Something that the user should look at. A replay shows these.
    Warning = b'W',
    /// A failure. It fails a replay, and under `-b` it ends the run.
    Error = b'E',
}

/// A term in the node's context that its alerts set. See [`Host::attribute`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Attribute(usize);

/// How an alert reaches the rules. Each waits until the present command has made its assertions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Delivery {
    /// As an `alert` command. It is logged, and a replay prints it.
    Queued,
    /// For the rules alone: it is neither logged nor printed.
    Hushed,
    /// The attributes are set, and no `if` rule fires.
    AttributesOnly,
}

type Values = SmallVec<[Option<Cell>; 12]>;

/// Work that could call back into the node, and so waits until its method has returned.
pub(crate) enum Effect {
    /// With the names of the attributes, and the value of each that is known.
    Alert(Delivery, Option<Subject>, Rc<Vec<CString>>, Values),
    Command(CString),
    Publish,
}

/// What one node asks its host through.
pub struct Host {
    context: CellPtr,
    node: Handle,
    on_timer: SynapseFn,
    on_change: SynapseFn,
    timer: CellPtr,
    watches: Vec<(CellPtr, Cell)>,
    attributes: Rc<Vec<CString>>,
    pub(crate) effects: Vec<Effect>,
}

impl Host {
    /// # Safety
    /// `context` is the node's term, and the handlers accept `node`, until this is dropped.
    pub(crate) unsafe fn new(
        context: CellPtr,
        node: Handle,
        on_timer: SynapseFn,
        on_change: SynapseFn,
    ) -> Self {
        let (watches, attributes, effects) = Default::default();
        Self {
            context,
            node,
            on_timer,
            on_change,
            timer: null_mut(),
            watches,
            attributes,
            effects,
        }
    }

    /// The node's full name.
    pub fn name(&self) -> String {
        let mut name = [0u8; 1024];
        // SAFETY: the context is live.
        unsafe { workarounds::full_name(self.context, &mut name) };
        let name = CStr::from_bytes_until_nul(&name).unwrap_or_default();
        decode_legacy(name.to_bytes()).into_owned()
    }

    /// The host's clock.
    #[inline]
    pub fn now(&self) -> Timestamp {
        extras::clock()
    }

    /// The time of the sample being asserted. A feed's sample can be older than the clock.
    #[inline]
    pub fn sample_time(&self) -> Timestamp {
        extras::sample_time()
    }

    /// The time that it really is. A clock that follows a live feed can be far behind it, and a
    /// replay of history has none.
    pub fn present(&self) -> Option<Timestamp> {
        extras::present()
    }

    /// Whether the rules are only being checked, so that a node need not load its state.
    pub fn is_trial(&self) -> bool {
        extras::is_trial()
    }

    /// How the host is being run.
    pub fn mode(&self) -> Mode {
        extras::mode()
    }

    /// Writes one line to the log.
    pub fn log(&self, level: Level, message: impl Display) {
        // SAFETY: the context is live.
        unsafe { log(self.context, level, &message) }
    }

    /// The present value of a formula, such as the value of an option.
    pub fn evaluate(&self, formula: &str) -> Result<Cell> {
        let text = c_string(formula);
        let mut cursor = text.as_ptr();
        // SAFETY: parsing obtains a reference, and leaves the cursor within `text`.
        let (cell, rest) = unsafe {
            let cell = Cell::adopt(raw::nbCellParse(self.context, &mut cursor));
            (cell, CStr::from_ptr(cursor).to_bytes())
        };
        match cell {
            Some(cell) if rest.trim_ascii().is_empty() => Ok(cell.compute(self.context)),
            _ => Err(format!("expected a formula, found {formula:?}").into()),
        }
    }

    /// Has [`Node::timer`](crate::Node::timer) called at the first whole second from `time` on that
    /// is still to come. It replaces the node's earlier timer.
    ///
    /// NodeBrain can be late, since it runs timers only between commands.
    pub fn set_timer(&mut self, time: Timestamp) {
        let second = (time + Span::from_millis(999)).seconds();
        let mut delay = second
            .saturating_sub(self.now().seconds())
            .clamp(1, c_int::MAX.into());
        // NodeBrain's timers end in January 2038. A later one would wrap round, and fire without end.
        if extras::is_nodebrain() && self.now().seconds() + delay > c_int::MAX.into() {
            delay = 0;
        }
        // SAFETY: the context is live, and the synapse is closed before the node is freed.
        unsafe {
            if self.timer.is_null() {
                self.timer = raw::nbSynapseOpen(
                    self.context,
                    null_mut(),
                    self.node,
                    null_mut(),
                    self.on_timer,
                );
            }
            raw::nbSynapseSetTimer(self.context, self.timer, delay as c_int);
        }
    }

    /// Has [`Node::changed`](crate::Node::changed) called whenever one of the arguments changes.
    pub fn watch(&mut self, arguments: &Arguments) {
        for formula in &arguments.formulas {
            // SAFETY: we keep the formula, and close the synapse before the node is freed.
            let synapse = unsafe {
                raw::nbSynapseOpen(
                    self.context,
                    workarounds::WATCHER,
                    self.node,
                    formula.as_ptr(),
                    self.on_change,
                )
            };
            self.watches.push((synapse, formula.clone()));
        }
    }

    /// Defines a term for alerts to set. Do this when the node is constructed, so that the rules
    /// that follow find this term and not one of the same name further out.
    pub fn attribute(&mut self, name: &str) -> Attribute {
        let name = c_string(name);
        // SAFETY: the context is live.
        unsafe { term(self.context, &name) };
        let known = self.attributes.iter().position(|other| *other == name);
        Attribute(known.unwrap_or_else(|| {
            Rc::make_mut(&mut self.attributes).push(name);
            self.attributes.len() - 1
        }))
    }

    /// Sets a term in the node's context at once, and leaves it out of alerts.
    pub fn define(&mut self, name: &str, value: &Cell) {
        // SAFETY: the context is live, and the host takes its own reference to the value.
        unsafe {
            raw::nbTermSetDefinition(
                self.context,
                term(self.context, &c_string(name)),
                value.as_ptr(),
            )
        };
    }

    /// Alerts the node's `if` rules. Attributes that are not given become unknown. Values never
    /// pass through command text, and the alerts of one method call keep their order.
    pub fn alert(
        &mut self,
        delivery: Delivery,
        values: impl IntoIterator<Item = (Attribute, Cell)>,
    ) {
        self.queue_alert(delivery, None, values);
    }

    /// As [`Self::alert`] with [`Delivery::Queued`], and tells the host what the alert is about.
    pub fn alert_about(
        &mut self,
        subject: Subject,
        values: impl IntoIterator<Item = (Attribute, Cell)>,
    ) {
        self.queue_alert(Delivery::Queued, Some(subject), values);
    }

    fn queue_alert(
        &mut self,
        delivery: Delivery,
        subject: Option<Subject>,
        values: impl IntoIterator<Item = (Attribute, Cell)>,
    ) {
        let mut all = Values::from_iter(self.attributes.iter().map(|_| None));
        for (Attribute(index), value) in values {
            if let Some(slot) = all.get_mut(index) {
                *slot = Some(value);
            }
        }
        let names = Rc::clone(&self.attributes);
        (self.effects).push(Effect::Alert(delivery, subject, names, all));
    }

    /// Queues a command to run in the node's context. Never build one from data.
    pub fn command(&mut self, command: &str) {
        self.effects.push(Effect::Command(c_string(command)));
    }

    /// Has formulas that read the node evaluated again. The host does so itself after an assertion.
    pub fn publish(&mut self) {
        self.effects.push(Effect::Publish);
    }
}

impl Drop for Host {
    fn drop(&mut self) {
        // SAFETY: each synapse is open, and is closed once. Closing alone would leave a timer running.
        unsafe {
            if !self.timer.is_null() {
                raw::nbSynapseSetTimer(self.context, self.timer, 0);
                raw::nbSynapseClose(self.context, self.timer);
            }
            for (synapse, _) in &self.watches {
                raw::nbSynapseClose(self.context, *synapse);
            }
        }
    }
}

/// # Safety
/// `context` is a live node's term.
pub(crate) unsafe fn log(context: CellPtr, level: Level, message: &dyn Display) {
    let message = printable(&message.to_string()).into_owned();
    // SAFETY: the caller vouches for the context.
    let message = c_string(unsafe { workarounds::fit_log(context, &message) });
    // SAFETY: the format takes one string, so the message cannot be read as a format.
    unsafe {
        raw::nbLogMsg(
            context,
            0,
            level as c_char,
            c"%s".as_ptr(),
            message.as_ptr(),
        )
    };
}

/// Finds or makes a term. It is not kept, since a script may undefine it.
///
/// # Safety
/// `context` is a live term.
pub(crate) unsafe fn term(context: CellPtr, name: &CStr) -> CellPtr {
    // SAFETY: the caller vouches for the context.
    unsafe {
        match raw::nbTermLocateHere(context, name.as_ptr()) {
            term if term.is_null() => {
                raw::nbTermCreate(context, name.as_ptr(), raw::NB_CELL_UNKNOWN)
            }
            term => term,
        }
    }
}
