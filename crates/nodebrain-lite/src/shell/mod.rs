//! The interactive shell. Timers and child processes are served while it waits for a line.

mod attach;
mod catalog;
mod complete;
mod editor;
mod help;
mod interpreter;
mod plain;
mod terminal;

use std::io::{self, IsTerminal, Write};
use std::{env, mem};

use nb_engine::Engine;

pub(crate) use self::attach::attach;
use self::interpreter::Interpreter;
use self::plain::Plain;
use self::terminal::Terminal;
use crate::run::Signals;

/// What came of asking for a line.
#[derive(Debug)]
enum Typed {
    /// One line, or several that were pasted.
    Text(String),
    /// Ctrl-C.
    Dropped,
    /// The end of the input, or a reason to stop waiting for it.
    End,
}

/// Somewhere that lines come from.
trait Keyboard {
    fn ask(
        &mut self,
        prompt: &str,
        rules: &mut dyn Interpreter,
        signals: &Signals,
    ) -> io::Result<Typed>;
}

pub(crate) fn is_dumb_terminal() -> bool {
    env::var("TERM").is_ok_and(|name| matches!(&*name, "dumb" | "cons25" | "emacs"))
}

/// Prompts until `quit`, the end of the input, or the end of the engine's run.
pub(crate) fn run(engine: &mut Engine, signals: &Signals, prefix: &str) -> io::Result<()> {
    Shell::new(engine, prefix).prompt(help::GREETING, signals)
}

struct Shell<'a> {
    rules: &'a mut dyn Interpreter,
    /// What `>prefix` puts before each command.
    prefix: String,
    /// The lines so far of a command that backslashes continue.
    unfinished: String,
}

impl<'a> Shell<'a> {
    fn new(rules: &'a mut dyn Interpreter, prefix: &str) -> Self {
        Self {
            rules,
            prefix: prefix.trim().to_owned(),
            unfinished: String::new(),
        }
    }

    fn prompt(&mut self, greeting: &str, signals: &Signals) -> io::Result<()> {
        if io::stdin().is_terminal() && io::stdout().is_terminal() && !is_dumb_terminal() {
            self.print(greeting)?;
            self.converse(Terminal::open()?, signals)
        } else {
            self.converse(Plain::open()?, signals)
        }
    }

    fn is_farewell(&self, command: &str) -> bool {
        (self.rules.farewells().iter()).any(|word| word_after(word, command) == Some(""))
    }

    fn converse(&mut self, mut keyboard: impl Keyboard, signals: &Signals) -> io::Result<()> {
        while !self.rules.has_ended() {
            let prompt = match &*self.unfinished {
                "" => format!("{}> ", self.prefix),
                _ => "\\ ".to_owned(),
            };
            match keyboard.ask(&prompt, self.rules, signals)? {
                Typed::Text(text) => {
                    for line in text.split('\n') {
                        match self.join(line) {
                            Some(command) if self.is_farewell(&command) => {
                                return Ok(());
                            }
                            Some(command) => self.obey(&command)?,
                            None => {}
                        }
                    }
                }
                Typed::Dropped => self.unfinished.clear(),
                Typed::End => break,
            }
        }
        if !self.unfinished.is_empty() {
            self.rules
                .complain("The input ended in a continued command, which was not run.");
        }
        Ok(())
    }

    /// The whole command, once `line` completes it.
    fn join(&mut self, line: &str) -> Option<String> {
        let line = line.trim_start();
        let is_comment = self.unfinished.is_empty() && line.starts_with('#');
        match line.trim_end().strip_suffix('\\').filter(|_| !is_comment) {
            Some(start) => {
                self.unfinished.push_str(start);
                None
            }
            None => Some(mem::take(&mut self.unfinished) + line),
        }
    }

    fn obey(&mut self, command: &str) -> io::Result<()> {
        if let Some(prefix) = command.strip_prefix('>') {
            prefix.trim().clone_into(&mut self.prefix);
        } else if let Some(topic) =
            word_after("help", command).or(word_after("?", command).filter(|rest| rest.is_empty()))
        {
            match help::about(topic) {
                Ok(text) => self.print(&text)?,
                Err(complaint) => self.rules.complain(&complaint),
            }
        } else if self.prefix.ends_with('.') && !command.is_empty() {
            self.rules.run(&format!("{} {command}", self.prefix))?;
        } else if !command.is_empty() {
            self.rules.run(&format!("{}{command}", self.prefix))?;
        }
        Ok(())
    }

    fn print(&mut self, text: &str) -> io::Result<()> {
        self.rules.hold(false);
        writeln!(io::stdout(), "{text}")
    }
}

/// What follows `verb`, if `command` starts with that word.
fn word_after<'a>(verb: &str, command: &'a str) -> Option<&'a str> {
    let rest = command.strip_prefix(verb)?;
    let rest = rest.split(';').next().unwrap_or_default();
    (rest.is_empty() || rest.starts_with(char::is_whitespace)).then(|| rest.trim())
}
