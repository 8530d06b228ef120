//! The `%` terms: the built-in ones, those of the command line, and `%assert` and `%default`.

use std::rc::Rc;

use nb_syntax::{Assertion, Directive, ExprKind, Target};
use nix::unistd::{User, gethostname, getuid};

use crate::data::{Datum, Text};
use crate::graph::{Definition, Formula, Term};
use crate::log::{Fault, Outcome};
use crate::rules::Verb;
use crate::runtime::Runtime;

pub(super) fn built_in() -> Rc<Term> {
    let host = gethostname()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned();
    let user = User::from_uid(getuid())
        .ok()
        .flatten()
        .map(|user| user.name);
    let values = [
        ("_hostname", host),
        ("_pid", std::process::id().to_string()),
        ("_username", user.unwrap_or_default()),
    ];
    let globals = Term::scope(None);
    for (name, value) in values {
        let value = Datum::Text(Rc::new(Text::from_script(&value)));
        globals.add_child(name, Definition::Formula(Formula::Constant(value)));
    }
    globals
}

impl Runtime {
    /// `name=value` from the command line. A value that is no number or string is taken as text.
    pub(crate) fn define_argument<'a>(&self, argument: &'a str) -> Outcome<'a> {
        let (name, text) = argument.split_once('=').unwrap_or((argument, ""));
        nb_syntax::name(name)?;
        let value = match nb_syntax::formula(text) {
            Ok((formula, "")) if let ExprKind::Literal(literal) = formula.kind => literal.into(),
            _ if text.contains('"') => {
                return Err(Fault::new(text, "a string cannot hold a quote"));
            }
            _ => Datum::Text(Rc::new(Text::from_script(text))),
        };
        self.set_parameter(&self.sources.globals, name, value);
        Ok(())
    }

    /// Runs a directive that can stand outside a file too.
    pub(crate) fn directive<'a>(
        &self,
        context: &Rc<Term>,
        text: &'a str,
        directive: Directive<'a>,
    ) -> Outcome<'a> {
        let scope = self.sources.scope();
        let assert = |assertions: &[Assertion<'a>]| {
            self.compile_assertions(&scope, assertions)
                .map(|it| self.perform(&it, Verb::Assert))
        };
        let has_value = |assertion: &Assertion| match assertion.target {
            Target::Term(name) => self
                .find(&scope, name)
                .is_some_and(|it| it.constant() != Some(Datum::Unknown)),
            Target::Sentence(_) => false,
        };
        match directive {
            Directive::Assert(assertions) => assert(&assertions),
            Directive::Default(assertions) => {
                let open = assertions.iter().filter(|it| !has_value(it));
                open.map(std::slice::from_ref).try_for_each(assert)
            }
            Directive::Include(source) => self.source(context, &source),
            Directive::Use(file) => self.use_file(file),
            _ => Err(Fault::new(
                text,
                "this directive belongs at the start of a line of a file",
            )),
        }
    }
}
