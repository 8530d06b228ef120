//! `${}` and `%{}` substitution, and macros.

use std::fmt::{Display, Write, from_fn};
use std::rc::Rc;

use nb_syntax::{Assertion, MacroCall, Piece, Sigil, Target};
use nb_text::did_you_mean;

use crate::data::{Datum, shield};
use crate::graph::{Definition, Formula, Term, View};
use crate::limits;
use crate::log::{Fault, Outcome};
use crate::runtime::Runtime;

pub(crate) struct Macro {
    parameters: Vec<String>,
    defaults: Vec<(String, Formula)>,
    body: String,
}

impl Macro {
    pub(super) fn shown<'a>(&'a self, view: View<'a>) -> impl Display {
        from_fn(move |out| {
            out.write_str("macro")?;
            if !(self.parameters.is_empty() && self.defaults.is_empty()) {
                write!(out, "({}", self.parameters.join(","))?;
                for (index, (name, value)) in self.defaults.iter().enumerate() {
                    let separator = if index == 0 { ':' } else { ',' };
                    write!(out, "{separator}{name}={}", view.formula(value))?;
                }
                out.write_str(")")?;
            }
            write!(out, ":{}", shield::display(&self.body))
        })
    }
}

/// The parameter that `name=value` gives a value to.
pub(crate) fn parameter<'a>(assertion: &Assertion<'a>) -> Outcome<'a, &'a str> {
    match &assertion.target {
        Target::Term(name) => Ok(name.text),
        Target::Sentence(sentence) => Err(Fault::new(sentence.span, "expected a parameter's name")),
    }
}

impl Runtime {
    /// One round of substitution.
    pub(crate) fn substitute<'a>(
        &self,
        context: &Rc<Term>,
        sigil: Sigil,
        template: &'a str,
    ) -> Outcome<'a, String> {
        let scope = match sigil {
            Sigil::Dollar => Rc::clone(context),
            Sigil::Percent => self.sources.scope(),
        };
        let mut text = String::with_capacity(2 * template.len());
        for piece in nb_syntax::template(template, sigil)? {
            match piece {
                Piece::Text(kept) => text.push_str(kept),
                Piece::Formula(formula) => match self.compute(&scope, &formula)? {
                    Datum::Text(string) => string.substitute(&mut text),
                    other => write!(text, "{other}").unwrap_or_default(),
                },
            }
            if text.len() > limits::LINE_BYTES {
                let message = format!("substitution makes more than {} bytes", limits::LINE_BYTES);
                return Err(Fault::new(template, message));
            }
        }
        Ok(text)
    }

    pub(super) fn compile_macro<'a>(
        &self,
        context: &Rc<Term>,
        written: &nb_syntax::Macro<'a>,
    ) -> Outcome<'a, Macro> {
        let default = |it| Ok((parameter(it)?.to_owned(), self.compile(context, &it.value)?));
        Ok(Macro {
            parameters: written
                .parameters
                .iter()
                .map(|name| name.text.to_owned())
                .collect(),
            defaults: written
                .defaults
                .iter()
                .map(default)
                .collect::<Outcome<_>>()?,
            body: written.body.replace("%%{", "%{"),
        })
    }

    /// The command that a macro call stands for.
    pub(super) fn expand<'a>(
        &self,
        context: &Rc<Term>,
        call: &MacroCall<'a>,
    ) -> Outcome<'a, String> {
        let name = call.name.text;
        let Definition::Macro(called) = self.require(context, call.name)?.definition() else {
            return Err(Fault::new(name, format!("\"{name}\" is not a macro")));
        };
        let scope = self.arguments(context, &called, call)?;
        let body = called.body.strip_prefix("% ").unwrap_or(&called.body);
        self.in_scope(scope, || self.substitute(context, Sigil::Percent, body))
            .map_err(|fault| fault.moved(name, "in the macro"))
    }

    fn arguments<'a>(
        &self,
        context: &Rc<Term>,
        called: &Macro,
        call: &MacroCall<'a>,
    ) -> Outcome<'a, Rc<Term>> {
        let (expected, found) = (called.parameters.len(), call.positional.len());
        if expected != found {
            let names = called.parameters.join(",");
            let message = format!("expected {expected} argument(s) ({names}), found {found}");
            return Err(Fault::new(call.name.text, message));
        }
        let scope = Term::scope(Some(&self.sources.scope()));
        for (name, default) in &called.defaults {
            self.set_parameter(&scope, name, self.value_of(default));
        }
        for (name, argument) in called.parameters.iter().zip(&call.positional) {
            self.set_parameter(&scope, name, self.compute(context, argument)?);
        }
        for argument in &call.named {
            let name = parameter(argument)?;
            let known = || called.defaults.iter().map(|(known, _)| known.as_str());
            if !known().any(|known| known == name) {
                let hint = did_you_mean(name, known());
                self.warning(format_args!(
                    "{} has no default for \"{name}\"{hint}",
                    call.name.text
                ));
            }
            self.set_parameter(&scope, name, self.compute(context, &argument.value)?);
        }
        Ok(scope)
    }

    /// Gives a `%` term of `scope` a value, hiding any of the same name further out.
    pub(crate) fn set_parameter(&self, scope: &Rc<Term>, name: &str, value: Datum) {
        let term = nb_syntax::name(name.trim_start_matches('%')).ok();
        if let Some(term) = term.and_then(|name| self.mention_here(scope, name).ok()) {
            self.assert_value(&term, value);
        }
    }
}
