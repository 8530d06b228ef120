//! The log, in NodeBrain's format, and standard output.

mod fault;
mod sinks;

use std::cell::{Cell, RefCell};
use std::fmt::{Display, Write};

use nb_text::printable;

pub(crate) use fault::{Fault, Outcome, Place};
use nb_time::{Timestamp, Zone};
use sinks::Sinks;

use crate::data::shield;
use crate::runtime::Runtime;
use crate::{Ending, Output, Settings, Verbosity};

pub(crate) struct Log {
    sinks: RefCell<Sinks>,
    verbosity: Cell<Verbosity>,
    has_color: Cell<bool>,
    /// Whether only errors are written, and no output, as while rules are tried out.
    pub(crate) is_muted: Cell<bool>,
    /// The second that was last stamped, and its text.
    stamp: RefCell<(i64, String)>,
    pub(crate) errors: Cell<u64>,
    /// How many errors have been shown with their place.
    placed_errors: Cell<u64>,
    /// Where the present command came from.
    pub(crate) place: RefCell<Place>,
    /// In check mode, what the present command has logged.
    pub(crate) transcript: RefCell<Option<Transcript>>,
}

#[derive(Default)]
pub(crate) struct Transcript {
    pub(crate) text: String,
    /// Stands in for the time, so that a transcript can be repeated.
    messages: i64,
}

/// How important a line of the log is.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Importance {
    Routine,
    Notable,
    Error,
}

impl Log {
    pub(crate) fn new(settings: &Settings) -> Self {
        Self {
            sinks: RefCell::new(Sinks::new(settings.output)),
            verbosity: Cell::new(settings.verbosity),
            has_color: Cell::new(settings.color),
            is_muted: Cell::new(false),
            stamp: RefCell::new((i64::MIN, String::new())),
            errors: Cell::new(0),
            placed_errors: Cell::new(0),
            place: RefCell::default(),
            transcript: RefCell::default(),
        }
    }

    /// Whether anything reads routine lines.
    #[inline]
    pub(crate) fn is_verbose(&self) -> bool {
        self.shows(Importance::Routine) || self.is_checking()
    }

    #[inline]
    pub(crate) fn is_checking(&self) -> bool {
        self.transcript.borrow().is_some()
    }

    #[inline]
    fn shows(&self, weight: Importance) -> bool {
        match weight {
            Importance::Routine => {
                self.verbosity.get() == Verbosity::Everything && !self.is_muted.get()
            }
            Importance::Notable => !self.is_muted.get(),
            Importance::Error => true,
        }
    }

    /// Appends text, which supplies its own line ends.
    #[inline]
    pub(crate) fn put<const N: usize>(&self, weight: Importance, pieces: [&str; N]) {
        if let Some(transcript) = &mut *self.transcript.borrow_mut() {
            transcript.text.extend(pieces);
        }
        if self.shows(weight) {
            self.sinks.borrow_mut().log(pieces);
        }
    }

    /// Takes note that standard output and standard error now lead elsewhere.
    pub(crate) fn streams_changed(&self, output: Output) {
        self.sinks.replace(Sinks::new(output));
        self.has_color.set(false);
    }

    /// Goes back to an earlier count of errors.
    pub(crate) fn forget_errors_after(&self, errors: u64) {
        self.errors.set(errors);
        self.placed_errors.update(|placed| placed.min(errors));
    }

    pub(crate) fn hold(&self, is_held: bool) {
        self.sinks.borrow_mut().hold(is_held);
    }

    pub(crate) fn take_held(&self) -> Vec<u8> {
        self.sinks.borrow_mut().take()
    }

    /// Appends one line without a stamp.
    pub(crate) fn line(&self, weight: Importance, text: impl Display) {
        self.put(weight, [&text.to_string(), "\n"]);
    }

    #[inline]
    fn put_stamped<const N: usize>(
        &self,
        weight: Importance,
        now: Timestamp,
        zone: Zone,
        code: &str,
        pieces: [&str; N],
    ) {
        let counted = self.transcript.borrow_mut().as_mut().map(|transcript| {
            transcript.messages += 1;
            (Timestamp::from_seconds(transcript.messages), Zone::Utc)
        });
        let (time, zone) = counted.unwrap_or((now, zone));
        let (second, text) = &mut *self.stamp.borrow_mut();
        if *second != time.seconds() {
            *second = time.seconds();
            text.clear();
            write!(
                text,
                "{} ",
                zone.wall_clock(Timestamp::from_seconds(*second))
            )
            .ok();
        }
        self.put(weight, [text, code, " "]);
        self.put(weight, pieces);
        self.put(weight, ["\n"]);
    }
}

impl Runtime {
    /// Writes a stamped line whose text is safe to print.
    #[inline]
    pub(crate) fn stamped<const N: usize>(
        &self,
        weight: Importance,
        code: &str,
        pieces: [&str; N],
    ) {
        if self.log.shows(weight) || self.log.is_checking() {
            self.log
                .put_stamped(weight, self.now(), self.zone(), code, pieces);
        }
    }

    /// Logs a message. The code, such as `NB000I`, ends in its class.
    pub(crate) fn message(&self, code: &str, text: impl Display) {
        let weight = match code.chars().last() {
            Some('E' | 'L' | 'C') => Importance::Error,
            Some('W') => Importance::Notable,
            _ if self.log.is_verbose() => Importance::Routine,
            _ => return,
        };
        self.stamped(
            weight,
            code,
            [&printable(&shield::reveal(&text.to_string()))],
        );
        if weight == Importance::Error {
            self.log.errors.update(|count| count + 1);
            // A transcript may expect an error.
            if self.options.bail.get() && !self.log.is_checking() {
                self.end(Ending::Bail);
            }
        }
    }

    pub(crate) fn note(&self, text: impl Display) {
        self.message("NB000I", text);
    }

    pub(crate) fn warning(&self, text: impl Display) {
        self.message("NB000W", text);
    }

    pub(crate) fn error(&self, text: impl Display) {
        self.message("NB000E", text);
    }

    /// Writes a line to standard output.
    pub(crate) fn output(&self, text: &str) {
        if !self.log.is_muted.get() {
            let written = self.log.sinks.borrow_mut().output(&shield::display(text));
            self.check_output(written);
        }
    }

    pub(crate) fn flush(&self) {
        let written = self.log.sinks.borrow_mut().flush();
        self.check_output(written);
    }

    fn check_output(&self, written: std::io::Result<()>) {
        match written {
            Ok(()) => {}
            Err(error) if error.kind() == std::io::ErrorKind::BrokenPipe => self.end(Ending::Stop),
            Err(error) => {
                self.error(format_args!("cannot write to standard output: {error}"));
                self.end(Ending::Exit(255));
            }
        }
    }
}
