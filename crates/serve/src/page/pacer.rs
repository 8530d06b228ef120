//! Keeps those who look at the server, however many and eager, to a small part of the rules' time.

use std::time::{Duration, Instant};

use tokio::sync::{Mutex, MutexGuard};

use crate::inbox::Inbox;
use crate::watch::Watcher;

/// How long work that can be split keeps the rules' thread before samples have it again.
pub(crate) const SLICE: Duration = Duration::from_millis(1);
/// After a turn, the next waits this many times as long as that kept the rules busy.
const REST_FACTOR: u32 = 4;

/// Gives out one turn at a time. It holds when the next may begin.
pub(crate) struct RequestThrottle(Mutex<Instant>);

/// The right to call on the rules' thread.
pub(crate) struct Turn<'a> {
    next: MutexGuard<'a, Instant>,
    inbox: &'a Inbox,
    busy: Duration,
}

impl RequestThrottle {
    pub(crate) fn new() -> Self {
        Self(Mutex::new(Instant::now()))
    }

    pub(crate) async fn turn<'a>(&'a self, inbox: &'a Inbox) -> Turn<'a> {
        let next = self.0.lock().await;
        tokio::time::sleep_until((*next).into()).await;
        let busy = Duration::ZERO;
        Turn { next, inbox, busy }
    }
}

impl Turn<'_> {
    /// As [`Inbox::call`].
    pub(crate) async fn call<T: Send + 'static>(
        &mut self,
        work: impl FnOnce(&mut Watcher) -> T + Send + 'static,
    ) -> Option<T> {
        let timed = |watcher: &mut Watcher| {
            let started = Instant::now();
            (work(watcher), started.elapsed())
        };
        let (result, took) = self.inbox.call(timed).await?;
        self.busy += took;
        Some(result)
    }
}

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        *self.next = Instant::now() + self.busy * REST_FACTOR;
    }
}
