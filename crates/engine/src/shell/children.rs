//! Reads the output of running programs, reaps them, and waits.

use std::io;
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::rc::Rc;
use std::time::{Duration, Instant, SystemTime};

use nb_text::{decode_legacy, printable};
use nb_time::Timestamp;
use nix::errno::Errno;
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use super::stream::{Stream, first_is_ready};
use crate::commands::Echo;
use crate::graph::Term;
use crate::log::{Importance, Place};
use crate::runtime::Runtime;
use crate::{Clock, limits};

/// How long a child's end can go unnoticed, since it wakes no `poll`.
const CHILD_CHECK: Duration = Duration::from_millis(50);
/// The longest sleep, which bounds the harm of a signal just before it or of a changed clock.
const LONGEST_SLEEP: Duration = Duration::from_secs(1);
/// How long a new program waits for a place among the running ones.
const PATIENCE: Duration = Duration::from_secs(5);

#[derive(Default)]
pub(crate) struct Children {
    pub(super) running: Vec<Child>,
    files: u32,
    last_served: Timestamp,
}

pub(super) struct Child {
    pub(super) process: std::process::Child,
    pub(super) shown_id: u32,
    pub(super) streams: Vec<Stream>,
    pub(super) context: Rc<Term>,
    pub(super) is_awaited: bool,
    /// Whether it was started before the agent detached, so that its status goes to another process.
    pub(super) is_disowned: bool,
}

impl Children {
    pub(crate) fn any(&self) -> bool {
        !self.running.is_empty()
    }

    /// After a fork, their output can still be read, and that is all.
    pub(crate) fn disown(&mut self) {
        self.running
            .iter_mut()
            .for_each(|child| child.is_disowned = true);
    }

    pub(super) fn next_file_number(&mut self) -> u32 {
        self.files += 1;
        self.files
    }
}

impl Child {
    fn id(&self) -> Pid {
        Pid::from_raw(self.process.id().cast_signed())
    }
}

impl Runtime {
    /// Handles a child's output. Returns whether it has ended.
    fn serve(&self, child: &mut Child) -> bool {
        let status = child.process.try_wait();
        let has_ended = match child.is_disowned {
            true => child.streams.is_empty() || kill(child.id(), None) == Err(Errno::ESRCH),
            false => !matches!(status, Ok(None)),
        };
        let mut streams = std::mem::take(&mut child.streams);
        streams.retain_mut(|stream| {
            let (lines, is_open) = stream.take_lines(has_ended);
            for line in decode_legacy(&lines).lines() {
                self.child_said(child, line, stream.holds_commands);
            }
            is_open
        });
        child.streams = streams;
        if let Ok(Some(status)) = status {
            self.child_ended(child, status);
        }
        has_ended
    }

    fn log_for(&self, child: &Child, weight: Importance, text: &str) {
        let pieces = ["[", &child.shown_id.to_string(), text];
        if child.is_awaited {
            self.log.line(weight, pieces.concat());
        } else {
            self.stamped(weight, "NB000I", pieces);
        }
    }

    fn child_said(&self, child: &Child, line: &str, is_command: bool) {
        if !child
            .context
            .node()
            .is_some_and(|node| node.is_hushed.get())
        {
            let (weight, mark) = if is_command {
                (Importance::Routine, ':')
            } else {
                (Importance::Notable, '|')
            };
            self.log_for(child, weight, &format!("{mark} {}", printable(line)));
        }
        if is_command {
            let place = if child.is_awaited {
                self.log.place.borrow().clone()
            } else {
                Place::default()
            };
            self.at_place(place, || {
                self.nested(|| self.execute(&child.context, line, Echo::Silent))
            });
        }
    }

    fn child_ended(&self, child: &Child, status: ExitStatus) {
        let weight = if status.success() {
            Importance::Routine
        } else {
            Importance::Notable
        };
        self.log_for(
            child,
            weight,
            &match (status.code(), status.signal()) {
                (Some(code), _) => format!("] Exit({code})"),
                (None, signal) => format!("] Kill({})", signal.unwrap_or_default()),
            },
        );
    }

    pub(super) fn wait_for(&self, mut child: Child) {
        let mut nap = Duration::from_micros(50);
        while !self.serve(&mut child) {
            if self.is_stopping() {
                hang_up(&child);
                return self.children.borrow_mut().running.push(child);
            }
            self.flush();
            if child.streams.is_empty() {
                std::thread::sleep(nap);
                nap = CHILD_CHECK.min(2 * nap);
            } else {
                first_is_ready(child.streams.iter().map(|it| it.pipe.as_fd()), CHILD_CHECK);
            }
        }
    }

    pub(crate) fn serve_children(&self) {
        // Their commands may start more.
        let mut running = std::mem::take(&mut self.children.borrow_mut().running);
        running.retain_mut(|child| !self.serve(child));
        let mut children = self.children.borrow_mut();
        children.running.append(&mut running);
        children.last_served = self.now();
    }

    pub(super) fn make_room_for_child(&self) -> io::Result<()> {
        let deadline = Instant::now() + PATIENCE;
        let is_full = || self.children.borrow().running.len() >= limits::CHILDREN;
        while is_full() {
            if Instant::now() > deadline || self.is_stopping() {
                return Err(io::Error::other(format!(
                    "{} programs are still running",
                    limits::CHILDREN
                )));
            }
            std::thread::sleep(Duration::from_millis(1));
            self.serve_children();
        }
        Ok(())
    }

    /// Does what has come due, between two lines of a script.
    #[inline]
    pub(crate) fn keep_up(&self) {
        self.tick();
        let is_due = |children: &Children| children.any() && children.last_served != self.now();
        if is_due(&self.children.borrow()) {
            self.serve_children();
        }
    }

    /// Sleeps until there is something to do, and does it. Returns whether `input` is readable.
    pub(crate) fn wait(&self, input: Option<BorrowedFd>, limit: Option<Duration>) -> bool {
        self.flush();
        let is_real = self.settings.clock == Clock::Real;
        let until_timer = self.timers.next().filter(|_| is_real).map(|next| {
            let millis = (next - Timestamp::from(SystemTime::now())).millis();
            Duration::from_millis(millis.max(0).unsigned_abs())
        });
        let is_readable = {
            let children = self.children.borrow();
            let backlog = self.pipes.has_backlog().then_some(Duration::ZERO);
            let bounds = [
                limit,
                until_timer,
                backlog,
                children.any().then_some(CHILD_CHECK),
            ];
            let time = bounds
                .into_iter()
                .flatten()
                .fold(LONGEST_SLEEP, Duration::min);
            let pipes = children
                .running
                .iter()
                .flat_map(|it| &it.streams)
                .map(|it| it.pipe.as_fd())
                .chain(self.pipes.descriptor());
            !self.is_stopping() && first_is_ready(input.into_iter().chain(pipes), time)
        };
        self.at_place(Place::default(), || {
            if is_real {
                self.follow(SystemTime::now().into());
            }
            self.serve_children();
            self.serve_pipes();
        });
        is_readable && input.is_some()
    }

    /// Programs whose output we read are told to end. The others are left to run.
    pub(crate) fn release_children(&self) {
        self.serve_children();
        let running = std::mem::take(&mut self.children.borrow_mut().running);
        running
            .iter()
            .filter(|child| !child.streams.is_empty())
            .for_each(hang_up);
    }
}

/// The child is not yet reaped, or was seen alive just now, so its id is still its own.
fn hang_up(child: &Child) {
    kill(child.id(), Signal::SIGHUP).ok();
}
