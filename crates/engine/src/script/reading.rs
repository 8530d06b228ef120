//! Runs the lines of one file or pipe.

use std::borrow::Cow;
use std::io::{self, Read};
use std::ops::ControlFlow;
use std::os::fd::BorrowedFd;
use std::rc::Rc;

use nb_syntax::{Directive, Expr, Sigil};
use nb_text::printable;

use super::batch::{Batch, KeyRanges};
use super::blocks::Blocks;
use super::check::Checker;
use super::input::Input;
use super::lines::{Line, Lines};
use crate::commands::Echo;
use crate::data::shield;
use crate::graph::Term;
use crate::log::{Fault, Importance, Outcome, Place};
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
        let mut keys = KeyRanges::new();
        loop {
            if self.run_batches(&mut lines, &mut keys).is_break() {
                return Ok(());
            }
            let Some(Line { number, text }) = lines.next()? else {
                break;
            };
            let run = |this: &mut Self| {
                let Some(text) = text else {
                    let limit = limits::LINE_BYTES;
                    this.fail(number, &format!("a command can have {limit} bytes at most"));
                    return ControlFlow::Continue(());
                };
                this.line(text)
            };
            if self.at_line(number, run).is_break() {
                return Ok(());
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

    /// Runs the lines that assert numbers, up to the first other one or the end of what has arrived.
    fn run_batches(
        &mut self,
        lines: &mut Lines<impl Read>,
        keys: &mut KeyRanges,
    ) -> ControlFlow<()> {
        let runtime = self.runtime;
        while Rc::ptr_eq(self.context, &runtime.root) && !self.blocks.is_skipping() {
            let (script, first) = lines.ahead();
            let (mut batch, mut bytes) = (Batch::default(), 0);
            batch.fill(&runtime.root, script, keys);
            let count = batch.len();
            for index in 0..count {
                bytes += batch.line(index).length;
                self.at_line(first + index, |this| {
                    let echo = this.announce(batch.line(index).text);
                    batch.run(runtime, index, echo);
                    ControlFlow::Continue(())
                })?;
            }
            drop(batch);
            lines.skip(count, bytes);
            if count == 0 {
                break;
            }
        }
        ControlFlow::Continue(())
    }

    /// Runs the timers that are due and then a line, and says whether to go on reading.
    #[inline(always)]
    fn at_line(
        &mut self,
        number: usize,
        run: impl FnOnce(&mut Self) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let runtime = self.runtime;
        runtime.keep_up();
        if runtime.is_stopping() || runtime.sources.is_unwinding.get() {
            return ControlFlow::Break(());
        }
        runtime.log.place.borrow_mut().line = number;
        run(self)?;
        match runtime.sources.has_quit.take() {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    }

    fn fail(&self, line: usize, message: &str) {
        self.runtime.error(message);
        self.runtime.show_place(&Place {
            line,
            ..self.runtime.log.place.borrow().clone()
        });
    }

    /// Logs or checks a line as it came, and returns how its command is to be echoed.
    #[inline(always)]
    fn announce(&mut self, text: &str) -> Echo {
        let runtime = self.runtime;
        match &mut self.style {
            Style::File => Echo::Script,
            Style::Check(checker) => {
                checker.line(runtime, text);
                Echo::Script
            }
            Style::Pipe => {
                if !text.is_empty() {
                    runtime.log.put(Importance::Routine, ["| ", text, "\n"]);
                }
                Echo::Silent
            }
        }
    }

    #[inline]
    fn line(&mut self, text: &str) -> ControlFlow<()> {
        let (runtime, echo) = (self.runtime, self.announce(text));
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
            runtime
                .log
                .line(Importance::Routine, shield::display(&text));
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
