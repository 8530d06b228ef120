//! Runs commands: first their prefixes, then their verb.

mod declare;
mod define;
mod options;
mod plain;
mod query;
mod show;
mod substitute;
mod undefine;

use std::borrow::Cow;
use std::rc::Rc;

use nb_syntax::{Assertions, Command, Expr, Prefix};

pub(crate) use options::Options;
pub(crate) use substitute::{Macro, parameter};

use crate::data::{Datum, shield};
use crate::graph::Term;
use crate::log::{Fault, Importance, Outcome};
use crate::rules::Verb;
use crate::runtime::Runtime;
use crate::{Ending, limits};

/// How a command appears in the log before it runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Echo {
    Silent,
    /// After `>`.
    Script,
    /// After `:`.
    Rule,
}

/// What is left to do after one step of a command.
enum Next<'a> {
    Done,
    /// Go on with the rest of the text, in this context.
    Rest(Rc<Term>, &'a str),
    /// Start again with new text.
    Rewritten(String),
}

impl Runtime {
    /// Runs one command and the rules that it sets off. Its faults are logged.
    #[inline]
    pub(crate) fn execute(&self, context: &Rc<Term>, line: &str, echo: Echo) {
        if self.has_ended() {
            return;
        }
        if line.is_empty() {
            // Most of a module's actions have no command.
            self.strings.sweep();
            self.conclude(context);
        } else if !self.execute_plain(context, line, echo) {
            self.execute_any(context, line, echo);
        }
    }

    fn execute_any(&self, context: &Rc<Term>, line: &str, echo: Echo) {
        self.strings.sweep();
        let mut echo = echo.unless_hushed(context);
        let mut context = Rc::clone(context);
        let (mut text, mut start, mut expansions) = (Cow::Borrowed(line), 0, 0);
        while !self.has_ended() {
            let step = || self.step(&context, &text[start..], &mut echo);
            match self.placing_errors(Some(&text), step) {
                Ok(Next::Done) => break,
                Ok(Next::Rest(inner, rest)) => (context, start) = (inner, text.len() - rest.len()),
                Ok(Next::Rewritten(new)) if expansions < limits::EXPANSIONS => {
                    (text, start, expansions) = (Cow::Owned(new), 0, expansions + 1);
                }
                Ok(Next::Rewritten(_)) => {
                    let message = format!(
                        "more than {expansions} macros and substitutions in one command: does a macro call itself?"
                    );
                    self.report(line, &Fault::new(line, message));
                    break;
                }
                Err(fault) => {
                    self.report(&text, &fault);
                    break;
                }
            }
        }
        self.conclude(&context);
    }

    fn step<'a>(
        &self,
        context: &Rc<Term>,
        text: &'a str,
        echo: &mut Echo,
    ) -> Outcome<'a, Next<'a>> {
        Ok(match nb_syntax::prefix(text)? {
            Some(Prefix::Context(name, rest)) => {
                Next::Rest(self.mention_node(context, name)?, rest)
            }
            Some(Prefix::Substitute(sigil, template)) => {
                Next::Rewritten(self.substitute(context, sigil, template)?)
            }
            Some(Prefix::Macro(call)) => Next::Rewritten(self.expand(context, &call)?),
            None if text.trim_ascii_start().is_empty() => Next::Done,
            None => {
                let text = text.trim_ascii_start();
                self.echo(context, text, std::mem::replace(echo, Echo::Silent));
                let command = match nb_syntax::command(text) {
                    Err(_) if self.pipes.identities.run(text) => return Ok(Next::Done),
                    Err(_) if let Some(command) = nb_syntax::paging(text) => {
                        self.run_paging(context, text, &command?)?;
                        return Ok(Next::Done);
                    }
                    parsed => parsed.inspect_err(|_| self.refuse_faulty_limit(text))?,
                };
                match self.dispatch(context, text, command)? {
                    Some(rest) => Next::Rest(Rc::clone(context), rest),
                    None => Next::Done,
                }
            }
        })
    }

    fn echo(&self, context: &Rc<Term>, command: &str, echo: Echo) {
        let Some(mark) = echo.mark().filter(|_| self.log.is_verbose()) else {
            return;
        };
        let command = shield::display(command);
        if Rc::ptr_eq(context, &self.root) {
            self.log.put(Importance::Routine, [mark, &command, "\n"]);
        } else {
            let name = context.full_name().to_string();
            self.log
                .put(Importance::Routine, [mark, &name, ". ", &command, "\n"]);
        }
    }

    /// Returns the command that follows a colon, if one is to run.
    fn dispatch<'a>(
        &self,
        context: &Rc<Term>,
        text: &'a str,
        command: Command<'a>,
    ) -> Outcome<'a, Option<&'a str>> {
        // A `set group` may follow a `set user`, and needs root too.
        if !matches!(command, Command::Set(_) | Command::Comment) {
            self.change_account_if_due();
        }
        match command {
            _ if self.has_ended() => {}
            Command::Comment => {}
            Command::Assert(body) => return self.assertions(context, &body, Verb::Assert),
            Command::Alert(body) => return self.assertions(context, &body, Verb::Alert),
            Command::AssertIf(condition, body) => {
                if self.compute(context, &condition)?.is_true() {
                    return self.assertions(context, &body, Verb::Assert);
                }
            }
            Command::Tell(sentence, words) => self.tell(context, &sentence, words)?,
            Command::Output(words) => self.output(words),
            Command::Shell(shell) => self.run_shell(context, text, &shell)?,
            Command::Evaluate(formula) => {
                self.log
                    .line(Importance::Notable, self.compute(context, &formula)?);
            }
            Command::Directive(directive) => self.directive(context, text, directive)?,
            Command::Define(define) => self.define(context, &define)?,
            Command::Undefine(name) => self.undefine(context, name)?,
            Command::Enable(name) => self.switch(context, name, true)?,
            Command::Disable(name) => self.switch(context, name, false)?,
            Command::Declare(name, declaration) => self.declare(context, name, &declaration)?,
            Command::Load(library) => self.load_library(library)?,
            Command::Source(source) => self.source(context, &source)?,
            Command::Show(items) => self.show(context, &items)?,
            Command::Set(settings) => self.set(&settings)?,
            Command::Use(options, consultant) => self.use_options(context, &options, consultant)?,
            Command::Query(name) => self.query(context, name)?,
            Command::Forecast(time) => self.forecast(context, &time)?,
            Command::Route {
                pattern,
                node,
                rate,
            } => self.route(context, pattern, node, rate)?,
            Command::Exit(status) => self.exit(context, status.as_ref()),
            Command::Stop => self.end(Ending::Stop),
            Command::Quit => self.quit(),
        }
        Ok(None)
    }

    fn assertions<'a>(
        &self,
        context: &Rc<Term>,
        body: &Assertions<'a>,
        verb: Verb,
    ) -> Outcome<'a, Option<&'a str>> {
        let assignments = self.compile_assertions(context, &body.list)?;
        match verb {
            Verb::Assert => self.perform(&assignments, verb),
            Verb::Alert => self.alert(context, &assignments),
        }
        Ok(body.then)
    }

    /// A status that is no number is 1, as in NodeBrain.
    fn exit(&self, context: &Rc<Term>, status: Option<&Expr>) {
        let status = match status.map(|formula| self.compute(context, formula)) {
            None => 0,
            Some(Ok(Datum::Number(number))) => number as i32,
            Some(_) => {
                self.warning("the exit status is not a number, so it is 1");
                1
            }
        };
        self.end(Ending::Exit(status));
    }
}

impl Echo {
    #[inline]
    fn unless_hushed(self, context: &Term) -> Self {
        if context.is_hushed() {
            Self::Silent
        } else {
            self
        }
    }

    #[inline]
    fn mark(self) -> Option<&'static str> {
        match self {
            Self::Silent => None,
            Self::Script => Some("> "),
            Self::Rule => Some(": "),
        }
    }
}
