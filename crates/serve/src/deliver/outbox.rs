//! A bounded queue, and the thread that empties it into one destination.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use super::destination::{Destination, DestinationId, Notice, Undelivered};
use crate::counters::{Deliveries, lock};
use crate::log::{self, Throttle};
use crate::sources::Incident;
use crate::state::{AlertLog, Entry};

const FIRST_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(10);
/// How often a destination may send something of its own accord.
const UPKEEP_INTERVAL: Duration = Duration::from_millis(500);

pub(super) struct Outbox {
    pub(super) id: DestinationId,
    state: Mutex<State>,
    changed: Condvar,
    capacity: usize,
    counts: Arc<Deliveries>,
    overflow_warnings: Throttle,
}

#[derive(Default)]
struct State {
    waiting: VecDeque<Arc<Notice>>,
    on_the_way: Vec<Arc<Notice>>,
    /// The number of the last notice that was queued here, or was not meant for it.
    last_offered: u64,
    is_closing: bool,
}

impl State {
    fn undelivered(&self) -> impl Iterator<Item = &Arc<Notice>> {
        self.on_the_way.iter().chain(&self.waiting)
    }

    fn len(&self) -> usize {
        self.waiting.len() + self.on_the_way.len()
    }

    /// The number up to which there is nothing left to deliver.
    fn delivered(&self) -> u64 {
        (self.undelivered().next())
            .map_or(self.last_offered, |first| first.number.saturating_sub(1))
    }
}

impl Outbox {
    /// It has had the notices up to the number `delivered`.
    pub(super) fn new(
        id: DestinationId,
        delivered: u64,
        capacity: usize,
        counts: Arc<Deliveries>,
    ) -> Arc<Self> {
        let state = State {
            last_offered: delivered,
            ..State::default()
        };
        Arc::new(Self {
            id,
            state: Mutex::new(state),
            changed: Condvar::new(),
            capacity,
            counts,
            overflow_warnings: Throttle::default(),
        })
    }

    pub(super) fn start(
        self: &Arc<Self>,
        destination: Box<dyn Destination>,
        log: Arc<Mutex<AlertLog>>,
    ) -> std::io::Result<()> {
        let (outbox, thread) = (
            Arc::clone(self),
            thread::Builder::new().name(self.counts.name.clone()),
        );
        thread
            .spawn(move || outbox.work(destination, &log))
            .map(drop)
    }

    /// Queues a notice that is new to it and meant for it. It never waits: a full queue loses its oldest.
    pub(super) fn offer(&self, notice: &Arc<Notice>) {
        let mut state = self.lock();
        let is_new = notice.number > state.last_offered;
        state.last_offered = state.last_offered.max(notice.number);
        if !(is_new && self.id.kind.is_in(notice.event.audience)) {
            return;
        }
        if state.waiting.len() == self.capacity {
            state.waiting.pop_front();
            self.counts.dropped.add(1);
            let name = &self.counts.name;
            let warning =
                || format!("the queue for {name} is full (--max-queued): dropped its oldest alert");
            self.overflow_warnings.warn(warning);
        }
        state.waiting.push_back(Arc::clone(notice));
        self.announce(&state);
    }

    /// How far it has come, and what it has yet to deliver.
    pub(super) fn progress(&self) -> (u64, Vec<Arc<Notice>>) {
        let state = self.lock();
        (state.delivered(), state.undelivered().cloned().collect())
    }

    /// Stops the backing off, ahead of [`Self::finish`].
    pub(super) fn hurry(&self) {
        let mut state = self.lock();
        state.is_closing = true;
        self.announce(&state);
    }

    /// Waits until all is delivered, or the deadline, and says how many notices are left.
    pub(super) fn finish(&self, deadline: Instant) -> usize {
        let limit = deadline.saturating_duration_since(Instant::now());
        self.wait_while(limit, |state| state.len() > 0).len()
    }

    pub(super) fn name(&self) -> &str {
        &self.counts.name
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait_while(
        &self,
        limit: Duration,
        condition: impl FnMut(&mut State) -> bool,
    ) -> MutexGuard<'_, State> {
        let waited = self
            .changed
            .wait_timeout_while(self.lock(), limit, condition);
        waited.unwrap_or_else(PoisonError::into_inner).0
    }

    fn announce(&self, state: &State) {
        self.counts.queued.set(state.len() as u64);
        self.changed.notify_all();
    }

    fn work(&self, mut destination: Box<dyn Destination>, log: &Mutex<AlertLog>) {
        let (warnings, mut last_upkeep) = (Throttle::default(), None::<Instant>);
        loop {
            if last_upkeep.is_none_or(|last| last.elapsed() >= UPKEEP_INTERVAL) {
                self.keep_up(&mut *destination, &warnings);
                last_upkeep = Some(Instant::now());
            }
            let mut state = self.wait_while(UPKEEP_INTERVAL, |state| state.waiting.is_empty());
            if state.waiting.is_empty() {
                continue;
            }
            let count = destination.batch_size(&state.waiting);
            let notices = Vec::from_iter(state.waiting.drain(..count));
            state.on_the_way.clone_from(&notices);
            drop(state);
            self.persist(&mut *destination, &notices, &warnings);
            // The log is held first, so that nobody sees the queue shorter than the file says.
            let mut log = log.lock().unwrap_or_else(PoisonError::into_inner);
            let mut state = self.lock();
            state.on_the_way.clear();
            log.add(&[Entry::Delivered(self.id, state.delivered())]);
            self.announce(&state);
        }
    }

    fn keep_up(&self, destination: &mut dyn Destination, warnings: &Throttle) {
        match destination.keep_up() {
            Ok(count) => {
                self.counts.sent.add(count as u64);
                self.counts.end_attempts();
            }
            Err(Undelivered::ForNow { cause, .. } | Undelivered::ForGood { cause }) => {
                self.counts.begin_attempts();
                self.note_retry(&cause, warnings);
            }
        }
    }

    fn note_retry(&self, cause: &str, warnings: &Throttle) {
        warnings.warn(|| format!("cannot deliver to {}, will try again: {cause}", self.name()));
        self.counts.retries.add(1);
        *lock(&self.counts.last_error) = Some(Incident::now(cause));
    }

    /// Tries until the destination takes the notices or refuses them.
    fn persist(
        &self,
        destination: &mut dyn Destination,
        notices: &[Arc<Notice>],
        warnings: &Throttle,
    ) {
        let (name, count) = (self.name(), notices.len() as u64);
        let mut back_off = FIRST_PAUSE;
        self.counts.begin_attempts();
        loop {
            match destination.deliver(notices) {
                Ok(()) => {
                    if back_off > FIRST_PAUSE {
                        log::info(format_args!("{name} takes alerts again"));
                    }
                    self.counts.end_attempts();
                    return self.counts.sent.add(count);
                }
                Err(Undelivered::ForGood { cause }) => {
                    warnings.warn(|| format!("dropped {count} alerts for {name}: {cause}"));
                    *lock(&self.counts.last_error) = Some(Incident::now(cause));
                    self.counts.end_attempts();
                    return self.counts.dropped.add(count);
                }
                Err(Undelivered::ForNow { cause, pause }) => {
                    self.note_retry(&cause, warnings);
                    thread::sleep(FIRST_PAUSE);
                    drop(
                        self.wait_while(back_off.max(pause) - FIRST_PAUSE, |state| {
                            !state.is_closing
                        }),
                    );
                    back_off = LONGEST_PAUSE.min(back_off * 2);
                }
            }
        }
    }
}
