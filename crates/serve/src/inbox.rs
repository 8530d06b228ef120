//! The queue from the sockets to the rules. A sender waits for room, which slows its peer down.

use std::sync::{Arc, mpsc};

use nb_monitor::{Batch, Now};
use tokio::sync::{Mutex, OwnedSemaphorePermit, Semaphore, oneshot};

use crate::watch::Watcher;

/// Enough to keep both threads busy, and few enough to stay in the processor's cache.
const PLACES: usize = 8;

pub(crate) enum Message {
    Lines(Batch),
    /// A remote write, which its sender may repeat. The answer says why samples were refused, if any were.
    Write(Batch, oneshot::Sender<Option<String>>),
    /// Work for the rules' thread, such as a part of `/metrics`. Samples wait for it, so it must be short.
    Call(Box<dyn FnOnce(&mut Watcher) + Send>),
    /// Answered at once, to show that the rules are not stuck.
    Ping(oneshot::Sender<()>),
    Reload,
}

/// A message, and its place in the queue, which is free again when this is dropped.
pub(crate) struct Envelope {
    pub(crate) message: Message,
    /// When it began to wait.
    pub(crate) posted: Now,
    _place: OwnedSemaphorePermit,
}

/// The sending end. The rules stop when it is dropped and the queue is empty.
pub(crate) struct Inbox {
    /// Held while waiting for a place. Otherwise a newcomer could pass a task that has been given
    /// its place but has not run yet.
    sender: Mutex<mpsc::Sender<Envelope>>,
    places: Arc<Semaphore>,
    /// It has no permits, and is closed to let samples pass.
    gate: Arc<Semaphore>,
}

/// Samples wait outside the queue until this is dropped.
pub(crate) struct IntakePause(Arc<Semaphore>);

impl Drop for IntakePause {
    fn drop(&mut self) {
        self.0.close();
    }
}

pub(crate) fn open() -> (Inbox, mpsc::Receiver<Envelope>, IntakePause) {
    let (sender, receiver) = mpsc::channel();
    let sender = Mutex::new(sender);
    let places = Arc::new(Semaphore::new(PLACES));
    let gate = Arc::new(Semaphore::new(0));
    (
        Inbox {
            sender,
            places,
            gate: Arc::clone(&gate),
        },
        receiver,
        IntakePause(gate),
    )
}

impl Inbox {
    /// Waits for room. If a rule has stopped the engine, the process is ending and nobody listens.
    pub(crate) async fn send(&self, message: Message) {
        if matches!(message, Message::Lines(_) | Message::Write(..)) {
            self.gate.acquire().await.ok();
        }
        let posted = Now::read();
        let sender = self.sender.lock().await;
        if let Ok(_place) = Arc::clone(&self.places).acquire_owned().await {
            sender
                .send(Envelope {
                    message,
                    posted,
                    _place,
                })
                .ok();
        }
    }

    /// Sends a message that has an answer, and waits for that.
    pub(crate) async fn ask<T>(
        &self,
        with: impl FnOnce(oneshot::Sender<T>) -> Message,
    ) -> Option<T> {
        let (reply, answer) = oneshot::channel();
        self.send(with(reply)).await;
        answer.await.ok()
    }

    /// Runs `work` on the rules' thread, and waits for its result.
    pub(crate) async fn call<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Watcher) -> T + Send + 'static,
    ) -> Option<T> {
        self.ask(|reply| Message::Call(Box::new(move |watcher| _ = reply.send(work(watcher)))))
            .await
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.places.available_permits() == PLACES
    }
}
