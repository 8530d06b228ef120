//! Runs the lines of one file or pipe.

use std::borrow::Cow;
use std::io::{self, Read};
use std::ops::ControlFlow;
use std::os::fd::BorrowedFd;
use std::rc::Rc;

use nb_syntax::{Directive, Expr, Sigil};
use nb_text::printable;

use super::blocks::Blocks;
use super::check::Checker;
use super::input::Input;
use super::lines::{Line, Lines};
use crate::commands::Echo;
use crate::data::shield;
use crate::graph::Term;
use crate::log::{Fault, Outcome, Place, Weight};
use crate::runtime::Runtime;
use crate::{Clock, limits};

/// How lines are logged.
pub(crate) enum Style<'a> {
    /// Each command after `>`.
    File,
    /// Each line as it came, after `|`.
    Pipe,
    /// As a file, and compared with the transcript.
    Check(&'a mut Checker),
}

struct Reading<'a> {
    runtime: &'a Runtime,
    context: &'a Rc<Term>,
    style: Style<'a>,
    blocks: Blocks,
}

impl Runtime {
    pub(crate) fn read_commands<'a>(
        &'a self,
        context: &'a Rc<Term>,
        name: &str,
        source: impl Read,
        descriptor: Option<BorrowedFd>,
        style: Style<'a>,
    ) -> io::Result<()> {
        let lines = Lines::new(Input {
            runtime: self,
            source,
            descriptor,
        });
        let reading = Reading {
            runtime: self,
            context,
            style,
            blocks: Blocks::default(),
        };
        let place = Place {
            file: Some(printable(name).into()),
            line: 0,
        };
        let mut result = Ok(());
        self.nested(|| result = self.at_place(place, || reading.run(lines)));
        result
    }
}

impl Reading<'_> {
    fn run(mut self, mut lines: Lines<impl Read>) -> io::Result<()> {
        let runtime = self.runtime;
        while let Some(Line { number, text }) = lines.next()? {
            runtime.keep_up();
            if runtime.is_stopping() || runtime.sources.is_unwinding.get() {
                return Ok(());
            }
            runtime.log.place.borrow_mut().line = number;
            match text.map(|text| self.line(text)) {
                Some(ControlFlow::Continue(())) if !runtime.sources.has_quit.take() => {}
                Some(_) => return Ok(()),
                None => self.fail(
                    number,
                    &format!("a command can have {} bytes at most", limits::LINE_BYTES),
                ),
            }
        }
        // NodeBrain runs timers before each line, and so none after the last.
        if runtime.settings.clock != Clock::Real {
            runtime.keep_up();
        }
        if let Some(line) = self.blocks.unclosed().filter(|_| !runtime.is_stopping()) {
            self.fail(
                line,
                "expected %endif for this %if, found the end of the file",
            );
        }
        Ok(())
    }

    fn fail(&self, line: usize, message: &str) {
        self.runtime.error(message);
        self.runtime.show_place(&Place {
            line,
            ..self.runtime.log.place.borrow().clone()
        });
    }

    #[inline]
    fn line(&mut self, text: &str) -> ControlFlow<()> {
        let runtime = self.runtime;
        let echo = match &mut self.style {
            Style::File => Echo::Script,
            Style::Check(checker) => {
                checker.line(runtime, text);
                Echo::Script
            }
            Style::Pipe => {
                if !text.is_empty() {
                    runtime.log.put(Weight::Routine, ["| ", text, "\n"]);
                }
                Echo::Silent
            }
        };
        match text.trim_ascii_start().as_bytes() {
            [b'%', ..] => return self.percent_line(text.trim_ascii_start(), echo),
            _ if text.starts_with('~') || self.blocks.is_skipping() => {}
            _ => runtime.execute(self.context, text, echo),
        }
        ControlFlow::Continue(())
    }

    /// Substitution comes first, since it can make a directive.
    fn percent_line(&mut self, written: &str, echo: Echo) -> ControlFlow<()> {
        let runtime = self.runtime;
        let is_condition = ["%if", "%elseif"]
            .iter()
            .any(|word| written.starts_with(word));
        let template = written.strip_prefix("% ").map(str::trim_ascii_start);
        let text = match template.or(is_condition.then_some(written)) {
            Some(template) => match runtime.substitute(self.context, Sigil::Percent, template) {
                Ok(text) => Cow::Owned(text),
                Err(fault) => {
                    if !self.blocks.is_skipping() && !is_condition {
                        runtime.report(written, &fault);
                        return ControlFlow::Continue(());
                    }
                    Cow::Borrowed(template)
                }
            },
            None => Cow::Borrowed(written),
        };
        if !text.starts_with('%') || text.starts_with("% ") {
            if !self.blocks.is_skipping() {
                runtime.execute(self.context, &text, echo);
            }
            return ControlFlow::Continue(());
        }
        if echo != Echo::Silent && !self.blocks.is_skipping() {
            runtime.log.line(Weight::Routine, shield::display(&text));
        }
        runtime
            .placing_errors(Some(&text), || self.directive(&text))
            .unwrap_or_else(|fault| {
                runtime.report(&text, &fault);
                ControlFlow::Continue(())
            })
    }

    fn directive<'t>(&mut self, text: &'t str) -> Outcome<'t, ControlFlow<()>> {
        let runtime = self.runtime;
        let test = |condition: Result<Expr<'t>, nb_syntax::Error<'t>>| {
            let compute = |condition| runtime.compute(&runtime.sources.scope(), &condition);
            let value = condition.map_err(Fault::from).and_then(compute);
            value
                .inspect_err(|fault| runtime.report(text, fault))
                .ok()
                .map(|it| it.is_true())
        };
        let misplaced = |message: &str| Fault::new(text, message);
        match nb_syntax::directive(text)? {
            Directive::If(condition) => {
                let line = runtime.log.place.borrow().line;
                self.blocks.open(line, || test(condition));
            }
            Directive::ElseIf(condition) => {
                self.blocks.branch(|| test(condition)).map_err(misplaced)?
            }
            Directive::Else => self.blocks.last_branch().map_err(misplaced)?,
            Directive::EndIf => self.blocks.close().map_err(misplaced)?,
            _ if self.blocks.is_skipping() => {}
            Directive::Quit => return Ok(ControlFlow::Break(())),
            other => runtime.directive(self.context, text, other)?,
        }
        Ok(ControlFlow::Continue(()))
    }
}
