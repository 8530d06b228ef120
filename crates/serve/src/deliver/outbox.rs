//! A bounded queue, and the thread that empties it into one destination.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use crate::Error;
use crate::counters::{Counters, Deliveries, Destination};
use crate::log::{self, Throttle};

const FIRST_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(10);

/// Carries messages to one destination. It may block.
pub(super) trait Courier: Send + 'static {
    type Message: Send + 'static;
    const DESTINATION: Destination;
    /// The most messages that one call takes.
    const LOAD: usize;

    fn deliver(&mut self, messages: &[Self::Message]) -> Result<(), Undelivered>;
}

pub(super) enum Undelivered {
    /// The same messages may get through later, but not before `pause`.
    ForNow {
        cause: String,
        pause: Duration,
    },
    ForGood {
        cause: String,
    },
}

pub(super) struct Outbox<M>(Arc<Shared<M>>);

struct Shared<M> {
    state: Mutex<State<M>>,
    changed: Condvar,
    capacity: usize,
    destination: Destination,
    counters: Arc<Counters>,
    overflow_warnings: Throttle,
}

struct State<M> {
    waiting: VecDeque<M>,
    on_the_way: usize,
    failing: bool,
    closing: bool,
}

impl<M> State<M> {
    fn len(&self) -> usize {
        self.waiting.len() + self.on_the_way
    }
}

impl<M: Send + 'static> Outbox<M> {
    pub(super) fn open<C>(
        courier: C,
        capacity: usize,
        counters: &Arc<Counters>,
    ) -> Result<Self, Error>
    where
        C: Courier<Message = M>,
    {
        let shared = Arc::new(Shared {
            state: Mutex::new(State {
                waiting: VecDeque::new(),
                on_the_way: 0,
                failing: false,
                closing: false,
            }),
            changed: Condvar::new(),
            capacity,
            destination: C::DESTINATION,
            counters: Arc::clone(counters),
            overflow_warnings: Throttle::default(),
        });
        let outbox = Self(Arc::clone(&shared));
        let thread = thread::Builder::new().name(C::DESTINATION.name().into());
        thread
            .spawn(move || shared.work(courier))
            .map_err(Error::System)?;
        Ok(outbox)
    }

    /// Never waits: a full queue loses its oldest message.
    pub(super) fn push(&self, message: M) {
        let shared = &*self.0;
        let mut state = shared.lock();
        if state.waiting.len() == shared.capacity {
            state.waiting.pop_front();
            shared.counts().dropped.add(1);
            let name = shared.destination.name();
            let warning =
                || format!("the queue for {name} is full (--max-queued): dropped its oldest alert");
            shared.overflow_warnings.warn(warning);
        }
        state.waiting.push_back(message);
        shared.announce(&state);
    }

    /// Whether the last attempt failed and is to be repeated.
    pub(super) fn is_failing(&self) -> bool {
        self.0.lock().failing
    }

    /// How many messages of low priority fit, leaving half of the queue to the others.
    pub(super) fn spare_room(&self) -> usize {
        self.0
            .capacity
            .div_ceil(2)
            .saturating_sub(self.0.lock().len())
    }

    /// Stops the backing off, ahead of [`Self::finish`].
    pub(super) fn hurry(&self) {
        let mut state = self.0.lock();
        state.closing = true;
        self.0.announce(&state);
    }

    /// Waits until all is delivered, or the deadline.
    pub(super) fn finish(&self, deadline: Instant) {
        let limit = deadline.saturating_duration_since(Instant::now());
        let left = self.0.wait_while(limit, |state| state.len() > 0).len();
        if left > 0 {
            let name = self.0.destination.name();
            log::warn(format_args!(
                "stopping with {left} alerts not delivered to {name}"
            ));
        }
    }
}

impl<M> Shared<M> {
    fn lock(&self) -> MutexGuard<'_, State<M>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait_while(
        &self,
        limit: Duration,
        condition: impl FnMut(&mut State<M>) -> bool,
    ) -> MutexGuard<'_, State<M>> {
        let waited = self
            .changed
            .wait_timeout_while(self.lock(), limit, condition);
        waited.unwrap_or_else(PoisonError::into_inner).0
    }

    fn counts(&self) -> &Deliveries {
        self.counters.deliveries(self.destination)
    }

    fn announce(&self, state: &State<M>) {
        self.counts().queued.set(state.len() as u64);
        self.changed.notify_all();
    }

    fn work<C: Courier<Message = M>>(&self, mut courier: C) {
        let warnings = Throttle::default();
        loop {
            let mut state = self.wait_while(Duration::MAX, |state| state.waiting.is_empty());
            let count = state.waiting.len().min(C::LOAD);
            let messages: Vec<M> = state.waiting.drain(..count).collect();
            state.on_the_way = count;
            drop(state);
            self.persist(&mut courier, &messages, &warnings);
            let mut state = self.lock();
            (state.on_the_way, state.failing) = (0, false);
            self.announce(&state);
        }
    }

    /// Tries until the destination takes the messages or refuses them.
    fn persist(
        &self,
        courier: &mut impl Courier<Message = M>,
        messages: &[M],
        warnings: &Throttle,
    ) {
        let (name, count) = (self.destination.name(), messages.len() as u64);
        let mut back_off = FIRST_PAUSE;
        loop {
            match courier.deliver(messages) {
                Ok(()) => {
                    if back_off > FIRST_PAUSE {
                        log::info(format_args!("{name} takes alerts again"));
                    }
                    return self.counts().sent.add(count);
                }
                Err(Undelivered::ForGood { cause }) => {
                    warnings.warn(|| format!("dropped {count} alerts for {name}: {cause}"));
                    return self.counts().dropped.add(count);
                }
                Err(Undelivered::ForNow { cause, pause }) => {
                    warnings.warn(|| format!("cannot deliver to {name}, will try again: {cause}"));
                    self.lock().failing = true;
                    self.counts().retries.add(1);
                    thread::sleep(FIRST_PAUSE);
                    drop(
                        self.wait_while(back_off.max(pause) - FIRST_PAUSE, |state| !state.closing),
                    );
                    back_off = LONGEST_PAUSE.min(back_off * 2);
                }
            }
        }
    }
}
