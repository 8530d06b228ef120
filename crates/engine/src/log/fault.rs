//! Errors in commands, shown with their file, their line and a mark under the spot.

use std::fmt;
use std::ops::Range;
use std::rc::Rc;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use nb_text::printable;

use crate::data::shield;
use crate::runtime::Runtime;

/// The result of a step in running the command from which `'a` borrows.
pub(crate) type Outcome<'a, T = ()> = Result<T, Fault<'a>>;

#[derive(Debug)]
pub(crate) struct Fault<'a> {
    /// The part of the command to mark. If it is empty, the end is marked.
    at: &'a str,
    message: String,
}

/// A line of a file, or else of no file.
#[derive(Clone, Debug, Default)]
pub(crate) struct Place {
    pub(crate) file: Option<Rc<str>>,
    pub(crate) line: usize,
}

impl<'a> Fault<'a> {
    pub(crate) fn new(at: &'a str, message: impl Into<String>) -> Self {
        Self {
            at,
            message: message.into(),
        }
    }

    /// A fault in the time expression `text`.
    pub(crate) fn in_time(text: &'a str, error: &nb_calendar::Error) -> Self {
        Self::new(text.get(error.offset..).unwrap_or(text), error.to_string())
    }

    /// The same fault, found in text that `at` brought in.
    pub(crate) fn moved<'b>(self, at: &'b str, where_found: &str) -> Fault<'b> {
        Fault::new(at, format!("{where_found}: {}", self.message))
    }

    /// Where it lies in `command`, if it is a slice of that.
    fn range_in(&self, command: &str) -> Option<Range<usize>> {
        if self.at.is_empty() {
            return Some(command.len()..command.len());
        }
        let start = self
            .at
            .as_ptr()
            .addr()
            .checked_sub(command.as_ptr().addr())?;
        let range = start..start + self.at.len();
        command.get(range.clone()).map(|_| range)
    }
}

impl fmt::Display for Fault<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.message)
    }
}

impl<'a> From<nb_syntax::Error<'a>> for Fault<'a> {
    fn from(error: nb_syntax::Error<'a>) -> Self {
        Self::new(error.at, error.to_string())
    }
}

impl Runtime {
    pub(crate) fn report(&self, command: &str, fault: &Fault) {
        self.error(&fault.message);
        self.show_spot(command, fault.range_in(command).unwrap_or(0..command.len()));
    }

    /// Runs `work` as if it were written at `place`.
    pub(crate) fn at_place<T>(&self, place: Place, work: impl FnOnce() -> T) -> T {
        let outer = self.log.place.replace(place);
        let result = work();
        self.log.place.replace(outer);
        result
    }

    /// Runs `work`, and shows the present place under any error that it logs without one.
    #[inline]
    pub(crate) fn placing_errors<T>(&self, command: Option<&str>, work: impl FnOnce() -> T) -> T {
        let before = self.log.errors.get();
        let result = work();
        if self.log.errors.get() > before.max(self.log.placed_errors.get()) {
            match command {
                Some(command) => self.show_spot(command, 0..command.len()),
                None => self.show_place(&self.log.place.borrow()),
            }
        }
        result
    }

    /// Says where the latest error arose.
    pub(crate) fn show_place(&self, place: &Place) {
        self.log.placed_errors.set(self.log.errors.get());
        if let Some(file) = &place.file {
            self.log
                .sinks
                .borrow_mut()
                .log([" --> ", &format!("{file}:{}\n", place.line)]);
        }
    }

    /// Is left out of a transcript, which has the command on the line above.
    #[cold]
    fn show_spot(&self, command: &str, spot: Range<usize>) {
        self.log.placed_errors.set(self.log.errors.get());
        let shown = |text| printable(&shield::reveal(text)).into_owned();
        let (before, marked) = (shown(&command[..spot.start]), shown(&command[spot.clone()]));
        let source = format!("{before}{marked}{}", shown(&command[spot.end..]));
        let place = self.log.place.borrow();
        let snippet = Snippet::source(&source)
            .path(place.file.as_deref())
            .line_numbering(place.file.is_some())
            .line_start(place.line.max(1))
            .annotation(AnnotationKind::Primary.span(before.len()..before.len() + marked.len()));
        let renderer = if self.log.has_color.get() {
            Renderer::styled()
        } else {
            Renderer::plain()
        };
        let display = renderer.render(&[Group::with_level(Level::ERROR).element(snippet)]);
        self.log.sinks.borrow_mut().log([display.trim_end(), "\n"]);
    }
}
