//! The one clock, and the timers that wait on it.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::time::SystemTime;

use nb_time::{Span, Timestamp};

use super::Subscriber;
use crate::Clock;
use crate::runtime::Runtime;

const NEVER: Timestamp = Timestamp::from_millis(i64::MAX);

pub(crate) struct Timers {
    now: Cell<Timestamp>,
    /// The time of the sample that is being asserted, or that the clock is on its way to.
    pub(crate) sample_time: Cell<Option<Timestamp>>,
    next: Cell<Timestamp>,
    pending: RefCell<BTreeMap<Key, Subscriber>>,
    serial: Cell<u64>,
    is_running: Cell<bool>,
}

/// At one instant, formulas all change before any module is called.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    time: Timestamp,
    is_module: bool,
    serial: u64,
}

/// The place of one owner's timer.
#[derive(Default)]
pub(crate) struct Timer(Cell<Option<Key>>);

impl Timer {
    pub(super) fn is_set(&self) -> bool {
        self.0.get().is_some()
    }
}

impl Timers {
    pub(crate) fn new(clock: Clock) -> Self {
        Self {
            now: Cell::new(match clock {
                Clock::Real => SystemTime::now().into(),
                Clock::Data(start) => start,
            }),
            sample_time: Cell::new(None),
            next: Cell::new(NEVER),
            pending: RefCell::default(),
            serial: Cell::new(0),
            is_running: Cell::new(false),
        }
    }

    pub(crate) fn next(&self) -> Option<Timestamp> {
        Some(self.next.get()).filter(|&next| next != NEVER)
    }

    /// When what a node now reports took place.
    pub(crate) fn alert_time(&self) -> Timestamp {
        self.sample_time
            .get()
            .filter(|_| !self.is_running.get())
            .unwrap_or(self.now.get())
    }

    pub(crate) fn list(&self) -> Vec<(Timestamp, Subscriber)> {
        self.pending
            .borrow()
            .iter()
            .map(|(key, owner)| (key.time, owner.clone()))
            .collect()
    }

    fn edit<T>(&self, change: impl FnOnce(&mut BTreeMap<Key, Subscriber>) -> T) -> T {
        let mut pending = self.pending.borrow_mut();
        let result = change(&mut pending);
        self.next
            .set(pending.first_key_value().map_or(NEVER, |(key, _)| key.time));
        result
    }
}

/// The machine's time to within a few milliseconds, at a cost that suits every line of a script.
#[inline]
fn coarse_time() -> Timestamp {
    #[cfg(target_os = "linux")]
    if let Ok(time) = nix::time::ClockId::CLOCK_REALTIME_COARSE.now() {
        return Timestamp::from_millis(time.tv_sec() * 1_000 + time.tv_nsec() / 1_000_000);
    }
    SystemTime::now().into()
}

impl Runtime {
    #[inline]
    pub(crate) fn now(&self) -> Timestamp {
        self.timers.now.get()
    }

    #[inline]
    pub(crate) fn sample_time(&self) -> Timestamp {
        self.timers.sample_time.get().unwrap_or(self.now())
    }

    /// Replaces a timer. With no time it is only cancelled.
    pub(crate) fn set_timer(
        &self,
        timer: &Timer,
        time: Option<Timestamp>,
        owner: impl FnOnce() -> Subscriber,
    ) {
        self.cancel_timer(timer);
        if let Some(time) = time {
            let owner = owner();
            self.timers.serial.update(|serial| serial + 1);
            let is_module = matches!(owner, Subscriber::Synapse(_));
            let key = Key {
                time,
                is_module,
                serial: self.timers.serial.get(),
            };
            timer.0.set(Some(key));
            self.timers.edit(|pending| pending.insert(key, owner));
        }
    }

    pub(crate) fn cancel_timer(&self, timer: &Timer) {
        if let Some(key) = timer.0.take() {
            self.timers.edit(|pending| pending.remove(&key));
        }
    }

    /// Catches up with the machine's clock, if that is ours, and runs the timers that are due.
    #[inline]
    pub(crate) fn tick(&self) {
        match self.settings.clock {
            Clock::Real => self.follow(coarse_time()),
            Clock::Data(_) => self.advance_to(self.now()),
        }
    }

    /// Moves to a reading of the machine's clock, which an administrator may have set back.
    #[inline]
    pub(crate) fn follow(&self, time: Timestamp) {
        if time + Span::MINUTE < self.now() {
            self.timers.now.set(time);
        }
        self.advance_to(time);
    }

    /// Sets the clock. Going back, each timer keeps its delay, and finds its next time when it runs.
    pub(crate) fn jump_to(&self, time: Timestamp) {
        let step = time - self.timers.now.replace(time);
        if step < Span::ZERO {
            for (key, owner) in self.timers.edit(std::mem::take) {
                let timer = match &owner {
                    Subscriber::Operation(operation) => &operation.timer,
                    Subscriber::Synapse(synapse) => &synapse.timer,
                    Subscriber::Term(_) | Subscriber::Rule(_) => continue,
                };
                self.set_timer(timer, Some(key.time + step), || owner.clone());
            }
        }
        self.advance_to(time);
    }

    #[inline]
    pub(crate) fn advance_to(&self, time: Timestamp) {
        let time = time.max(self.now());
        if self.timers.next.get() <= time {
            self.run_timers(time);
        } else {
            self.timers.now.set(time);
        }
    }

    #[cold]
    fn run_timers(&self, target: Timestamp) {
        // A rule that a timer fired is reading a file. Time stands still until it is done.
        if self.timers.is_running.replace(true) {
            return;
        }
        let sample_time = self.timers.sample_time.replace(Some(target));
        while self.timers.next.get() <= target && !self.is_stopping() {
            let Some((key, owner)) = self.timers.edit(BTreeMap::pop_first) else {
                break;
            };
            self.timers.now.set(key.time.max(self.now()));
            match owner {
                Subscriber::Operation(operation) => {
                    operation.timer.0.take();
                    self.operation_is_due(&operation);
                }
                Subscriber::Synapse(synapse) => {
                    synapse.timer.0.take();
                    synapse.fire();
                }
                Subscriber::Term(_) | Subscriber::Rule(_) => {}
            }
            let next = self.timers.pending.borrow().keys().next().copied();
            if !next.is_some_and(|next| next.time == key.time && !next.is_module) {
                self.conclude(&self.root);
            }
        }
        self.timers.now.set(target);
        self.timers.sample_time.set(sample_time);
        self.timers.is_running.set(false);
    }
}
