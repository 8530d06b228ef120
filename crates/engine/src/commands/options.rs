//! `set` and `use`.

use std::cell::{Cell, RefCell};
use std::path::PathBuf;
use std::rc::Rc;

use nb_syntax::Setting;
use nb_text::did_you_mean;

use crate::Requests;
use crate::agent::AgentSetting;
use crate::data::shield;
use crate::graph::Term;
use crate::log::{Fault, Outcome};
use crate::runtime::Runtime;

/// What `set` can change.
pub(crate) struct Options {
    pub(crate) bail: Cell<bool>,
    /// Whether rules are logged as they fire.
    pub(crate) audit: Cell<bool>,
    pub(crate) show_values: Cell<bool>,
    pub(crate) requests: Cell<Requests>,
    /// Where the `%` redirection puts its files.
    pub(crate) out_directory: RefCell<PathBuf>,
}

const SWITCHES: [&str; 7] = [
    "audit",
    "bail",
    "daemon",
    "prompt",
    "query",
    "servant",
    "showValue",
];

const VALUES: [&str; 6] = ["chdir", "group", "log", "out", "pidfile", "user"];

impl Options {
    pub(crate) fn new(bail: bool) -> Self {
        Self {
            bail: Cell::new(bail),
            audit: Cell::new(true),
            show_values: Cell::new(false),
            requests: Cell::default(),
            out_directory: RefCell::default(),
        }
    }

    /// Returns whether there is such a switch.
    fn turn(&self, switch: &str, on: bool) -> bool {
        let mut requests = self.requests.get();
        match switch {
            "a" | "audit" => self.audit.set(on),
            "b" | "bail" => self.bail.set(on),
            "d" | "daemon" => requests.daemon = on,
            "p" | "prompt" => requests.prompt = on,
            "q" | "query" | "solve" => requests.query = on,
            "s" | "servant" => requests.servant = on,
            "showvalue" | "state" => self.show_values.set(on),
            // It is for the program, which reads the start-up files.
            "u" if !on => {}
            _ => return false,
        }
        self.requests.set(requests);
        true
    }
}

/// The switches with which NodeBrain's developers watch its insides.
fn is_for_debugging(switch: &str) -> bool {
    switch.contains("trace") || ["t", "shim", "showlevel", "showcount"].contains(&switch)
}

impl Runtime {
    pub(crate) fn set<'a>(&self, settings: &[Setting<'a>]) -> Outcome<'a> {
        let apply = |setting: &Setting<'a>| match *setting {
            Setting::Letters(letters) => {
                (0..letters.len()).try_for_each(|at| self.set_switch(&letters[at..=at]))
            }
            Setting::Switch(word) => self.set_switch(word),
            Setting::Value(name, value) => self.set_value(name, value),
        };
        // All are applied, so that a slip in one cannot hide a `user` that follows it.
        settings.iter().map(apply).fold(Ok(()), Result::and)
    }

    /// A capital letter or a leading `no` turns a switch off.
    fn set_switch<'a>(&self, word: &'a str) -> Outcome<'a> {
        let lower = word.to_ascii_lowercase();
        let (switch, on) = match lower.strip_prefix("no") {
            Some(switch) => (switch, false),
            None => (lower.as_str(), word.len() > 1 || word == lower),
        };
        if switch == "showterms" {
            self.show_terms(&self.root, |_| true);
        } else if is_for_debugging(switch) {
            if on {
                self.warning(format_args!(
                    "the debugging option \"{word}\" does nothing in nodebrain-lite"
                ));
            }
        } else if !self.options.turn(switch, on) {
            let (hint, known) = (did_you_mean(word, SWITCHES), SWITCHES.join(", "));
            let message = format!("unknown option \"{word}\"{hint}: expected one of {known}");
            return Err(Fault::new(word, message));
        }
        Ok(())
    }

    fn set_value<'a>(&self, name: &'a str, value: &str) -> Outcome<'a> {
        let value = shield::reveal(value);
        match name {
            _ if let Some(setting) = AgentSetting::named(name) => {
                self.set_for_agent(setting, name, &value)
            }
            "out" | "outdir" => _ = self.options.out_directory.replace(value.as_ref().into()),
            "tee" | "tracelog" | "jnl" | "processLimit" | "trace" => {
                self.warning(format_args!(
                    "the option \"{name}\" does nothing in nodebrain-lite"
                ));
            }
            _ => {
                let (hint, known) = (did_you_mean(name, VALUES), VALUES.join(", "));
                let message = format!("unknown option \"{name}\"{hint}: expected one of {known}");
                return Err(Fault::new(name, message));
            }
        }
        Ok(())
    }

    pub(super) fn use_options<'a>(
        &self,
        context: &Rc<Term>,
        options: &[(&'a str, bool)],
        consultant: Option<&str>,
    ) -> Outcome<'a> {
        let Some(node) = context.node() else {
            return Ok(());
        };
        for &(option, on) in options {
            match option {
                "hush" => node.is_hushed.set(on),
                "audit" => node.is_hushed.set(!on),
                "echo" | "trace" => node.is_echoed.set(on),
                _ => return Err(Fault::new(option, "expected hush, audit, echo or trace")),
            }
        }
        if let Some(consultant) = consultant {
            node.consultant.replace(Some(consultant.to_owned()));
        }
        Ok(())
    }
}
