//! The `tree` node type: a table of values to look up by keys.

mod branch;
mod store;

use std::cell::RefCell;
use std::fmt::Write;

use nb_abi::{
    Arguments, Cell, Command, Detail, Host, Item, Level, Manual, Node, Result, Value, items,
};

use crate::MAX_KEYS;
use branch::Branch;

#[derive(Default)]
pub(crate) struct Tree {
    /// In a `RefCell` because `@prune` changes it from within a formula.
    root: RefCell<Branch>,
    found: Option<Cell>,
    not_found: Cell,
    partition: bool,
    trace: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Prune;

impl Node for Tree {
    type Facet = Prune;

    const FACETS: &[(&str, Prune)] = &[("prune", Prune)];

    const MANUAL: Manual = Manual {
        summary: "Keeps values under lists of keys, for rules to look up.",
        example: "define owner node tree:notfound=\"nobody\";\n\
                  assert owner(\"web\",443)=\"frontend\";\n\
                  show (owner(\"web\",443));",
        options: &["found=", "notfound=", "order", "partition", "trace"],
        verbs: &["balance", "flatten", "prune", "store", "trace"],
    };

    fn construct(host: &mut Host, arguments: &Arguments, options: &str) -> Result<Self> {
        if !arguments.is_empty() {
            return Err(
                "a tree takes no arguments: its options follow a colon, as in tree:partition"
                    .into(),
            );
        }
        let mut tree = Self::default();
        for item in items(options)? {
            match (item.name, item.text) {
                (Some("found"), formula) => tree.found = Some(host.evaluate(formula)?),
                (Some("notfound"), formula) => tree.not_found = host.evaluate(formula)?,
                (None, "order") => {}
                (None, "partition") => tree.partition = true,
                (None, "trace") => tree.trace = true,
                (name, text) => {
                    let (word, options) = (name.unwrap_or(text), Self::MANUAL.options);
                    let hint = nb_text::did_you_mean(word, options.iter().copied());
                    return Err(format!(
                        "bad option {word:?}{hint}: expected {}",
                        options.join(", ")
                    )
                    .into());
                }
            }
        }
        Ok(tree)
    }

    fn assert(&mut self, _host: &mut Host, keys: &[Cell], value: &Cell) -> Result {
        match (value.value(), keys.len()) {
            (Value::Unknown, 0) => self.root.get_mut().prune(keys),
            (Value::Unknown, _) => self.root.get_mut().unset(keys),
            (_, 1..=MAX_KEYS) => self.root.get_mut().set(keys, value),
            (_, count) => {
                return Err(format!("expected 1 to {MAX_KEYS} keys, found {count}").into());
            }
        }
        Ok(())
    }

    fn evaluate(&self, host: &mut Host, facet: Option<Prune>, keys: &[Cell]) -> Cell {
        if facet.is_some() {
            self.root.borrow_mut().prune(keys);
            return self.not_found.clone();
        }
        let root = self.root.borrow();
        let element = if self.partition {
            root.floor(keys)
        } else {
            root.get(keys)
        };
        let value = match element {
            Some(element) if !keys.is_empty() => element.value.as_ref().or(self.found.as_ref()),
            _ => None,
        };
        let value = value.unwrap_or(&self.not_found);
        if self.trace {
            let keys: Vec<_> = keys.iter().map(|key| key.value().to_string()).collect();
            host.log(
                Level::Trace,
                format_args!("({}) is {}", keys.join(","), value.value()),
            );
        }
        value.clone()
    }

    fn apply(&mut self, host: &mut Host, _facet: Prune, keys: &[Cell]) -> Result {
        self.root.get_mut().prune(keys);
        host.publish();
        Ok(())
    }

    fn command(&mut self, host: &mut Host, keys: &[Cell], text: &str) -> Result {
        let command = Command::parse(text, Self::MANUAL.verbs)?;
        let words: Vec<_> = command.items.iter().map(Item::unquoted).collect();
        match (command.verb, words.as_slice()) {
            ("balance" | "flatten", []) => {}
            ("prune", []) => self.apply(host, Prune, keys)?,
            ("store", [file]) => store::write(host, self.root.get_mut(), keys, file)?,
            ("store", _) => return Err("expected one file name after store".into()),
            ("trace", [] | ["on"]) => self.trace = true,
            ("trace", ["off"]) => self.trace = false,
            ("trace", _) => return Err("expected on or off after trace".into()),
            (verb, _) => return Err(format!("expected nothing after {verb}").into()),
        }
        Ok(())
    }

    fn show(&self, _host: &mut Host, detail: Detail) -> String {
        let mut text = String::new();
        if detail == Detail::Report {
            self.root
                .borrow()
                .walk(&mut Vec::new(), &mut |keys, element| {
                    let Some(key) = keys.last() else { return };
                    let value = element
                        .value
                        .as_ref()
                        .map(|value| format!("={}", value.value()));
                    let indent = 2 * keys.len();
                    _ = writeln!(
                        text,
                        "{:indent$}{}{}",
                        "",
                        key.value(),
                        value.unwrap_or_default()
                    );
                });
        }
        text
    }
}
