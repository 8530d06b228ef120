//! `define`, `redefine`, `enable` and `disable`.

use std::rc::Rc;

use nb_syntax::{Define, Definition as Written, Name, RuleKind, Sigil};

use crate::data::{Text, shield};
use crate::graph::{Definition, Formula, Term, TermOrigin};
use crate::limits;
use crate::log::{Fault, Outcome};
use crate::paging::MISPLACED_DROP;
use crate::rules::{Progress, Rule, Trigger};
use crate::runtime::Runtime;

impl Runtime {
    pub(super) fn define<'a>(&self, context: &Rc<Term>, define: &Define<'a>) -> Outcome<'a> {
        let name = define.name;
        self.check_definable(context, define)?;
        let definition = match &define.definition {
            Written::Node(skill) => return self.define_node(context, name, skill.as_ref()),
            Written::Rule(rule) => {
                return self.define_rule(context, name, rule, trigger(rule.kind));
            }
            Written::Nerve(formula) => {
                let rule = nb_syntax::Rule {
                    kind: RuleKind::On,
                    condition: formula.clone(),
                    priority: 0,
                    assertions: Vec::new(),
                    command: None,
                };
                return self.define_rule(context, name, &rule, Trigger::Nerve);
            }
            Written::Cell(None) => Definition::UNKNOWN,
            Written::Cell(Some(formula)) => Definition::Formula(self.compile(context, formula)?),
            Written::Macro(it) => Definition::Macro(Rc::new(self.compile_macro(context, it)?)),
            Written::Text(text) => Definition::Text(Rc::new(Text::from_script(text))),
            Written::TextFile(file) => Definition::Text(Rc::new(read_text(file)?)),
        };
        self.install(&self.mention_here(context, name)?, name, definition)
    }

    fn check_definable<'a>(&self, context: &Rc<Term>, define: &Define<'a>) -> Outcome<'a> {
        let name = define.name.text;
        let refuse = |reason: &str| Err(Fault::new(name, format!("\"{name}\" {reason}")));
        let is_reserved = define
            .name
            .parts()
            .next()
            .is_none_or(|it| it.word.starts_with('_'));
        if is_reserved || define.name.sigil == Some(Sigil::Dollar) {
            return refuse("is reserved: expected a name that starts with a letter");
        }
        let Some(term) = self.find_here(context, define.name) else {
            return Ok(());
        };
        let is_taken = match term.node() {
            Some(node) => node
                .instance()
                .is_some_and(|instance| !instance.is_kept.get()),
            None => term.standing.get() == TermOrigin::Stated,
        };
        match (
            term.is_node(),
            matches!(define.definition, Written::Node(_)),
        ) {
            _ if is_taken && !define.replaces => refuse("is already defined: use redefine"),
            (true, false) => refuse("is a node, and can only be redefined as one"),
            (false, true) if is_taken => refuse("is not a node: undefine it first"),
            _ => Ok(()),
        }
    }

    fn install<'a>(&self, term: &Rc<Term>, name: Name<'a>, definition: Definition) -> Outcome<'a> {
        let fault = |reason| Err(Fault::new(name.text, format!("\"{}\" {reason}", name.text)));
        if term.is_node() {
            return fault("is used as a node in its own definition");
        }
        let is_circular = |formula: &Formula| term.is_referenced() && formula.depends_on(term);
        if definition.formula().is_some_and(is_circular) {
            return fault("cannot be defined by way of itself");
        }
        term.standing.set(TermOrigin::Stated);
        self.redefine(term, definition);
        Ok(())
    }

    fn define_rule<'a>(
        &self,
        context: &Rc<Term>,
        name: Name<'a>,
        written: &nb_syntax::Rule<'a>,
        trigger: Trigger,
    ) -> Outcome<'a> {
        let condition = self.compile(context, &written.condition)?;
        let assignments = self.compile_assertions(context, &written.assertions)?;
        if condition.constant().is_some() && trigger.is_edge() {
            self.warning("Rule of this type with a constant condition will never fire");
        }
        if let Some(Err(error)) = written.command.map(nb_syntax::check) {
            self.warn_at(written.command.unwrap_or_default(), &error);
        }
        if let Some(command) = written.command
            && trigger != Trigger::If
            && nb_syntax::paging(command) == Some(Ok(nb_syntax::Paging::Drop))
        {
            return Err(Fault::new(command, MISPLACED_DROP));
        }
        let term = self.mention_here(context, name)?;
        let rule = Rc::new(Rule {
            trigger,
            term: Rc::downgrade(&term),
            context: term
                .context()
                .as_ref()
                .map(Rc::downgrade)
                .unwrap_or_default(),
            name: term.full_name().to_string().into(),
            condition,
            priority: written.priority,
            assignments,
            command: written.command.map(Box::from),
            place: self.log.place.borrow().clone(),
            progress: Progress::default(),
        });
        self.note_command(&rule);
        self.install(&term, name, Definition::Rule(Rc::clone(&rule)))?;
        self.enable_rule(&rule);
        Ok(())
    }

    /// A rule's command is parsed when it fires, which is a bad time to learn of a slip.
    fn warn_at(&self, command: &str, error: &nb_syntax::Error) {
        let place = self.log.place.borrow().clone();
        let file = place
            .file
            .map(|file| format!("{file}:{}: ", place.line))
            .unwrap_or_default();
        self.warning(format_args!(
            "{file}the command \"{command}\" will fail when its rule fires: {error}"
        ));
    }

    pub(super) fn switch<'a>(&self, context: &Rc<Term>, name: Name<'a>, on: bool) -> Outcome<'a> {
        match self.require(context, name)?.definition() {
            Definition::Rule(rule) if rule.is_enabled() == on => {
                let state = if on { "enabled" } else { "disabled" };
                self.note(format_args!("Term \"{}\" is already {state}", name.text));
            }
            Definition::Rule(rule) if on => self.enable_rule(&rule),
            Definition::Rule(rule) => self.disable_rule(&rule),
            Definition::Node(node) => node.instance().iter().for_each(|instance| {
                instance.switch(on);
                self.switch_pipe(instance.id, on);
            }),
            _ => return Err(Fault::new(name.text, "expected a rule or a node")),
        }
        Ok(())
    }
}

fn trigger(kind: RuleKind) -> Trigger {
    match kind {
        RuleKind::On => Trigger::On,
        RuleKind::When => Trigger::When,
        RuleKind::If => Trigger::If,
    }
}

/// What a file holds is data.
fn read_text(file: &str) -> Outcome<'_, Text> {
    use std::io::Read;

    let mut bytes = Vec::new();
    std::fs::File::open(&*shield::reveal(file))
        .and_then(|opened| {
            opened
                .take(limits::LINE_BYTES as u64 + 1)
                .read_to_end(&mut bytes)
        })
        .map_err(|error| Fault::new(file, format!("cannot read \"{file}\": {error}")))?;
    if bytes.len() > limits::LINE_BYTES {
        return Err(Fault::new(
            file,
            format!("a text can have {} bytes at most", limits::LINE_BYTES),
        ));
    }
    Ok(Text::from_data(&nb_text::decode(&bytes)))
}
