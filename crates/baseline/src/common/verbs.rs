//! The verbs that every node type has.

use std::fs::File;
use std::io::{self, BufWriter, Write};

use nb_abi::{Command, Host, Level, Result};
use nb_profile::{Key, Keys, Spelling, unescape};
use nb_text::Number;
use nb_time::{Span, Timestamp};

use super::Tree;
use super::options::finite;

/// A shared verb, with its arguments checked.
pub(crate) enum Verb<'a> {
    /// `trace [on|off]`.
    Trace(bool),
    /// `prune`: see [`Tree::prune`].
    Prune,
    /// `save`: save the state now.
    Save,
    /// `save due`: save it if that is due. A host whose clock follows a live feed asks this often.
    SaveIfDue,
    /// `pause [DURATION]`.
    Pause(Option<Span>),
    /// `resume`.
    Resume,
    /// `repeat`: if the measure is firing, raise its fire again for a host that has missed it.
    Repeat,
    /// `outage FROM,UNTIL`, in epoch seconds: the host could get no samples for that time.
    Outage(Timestamp, Timestamp),
    /// `store FILE`: see [`store`].
    Store(&'a str),
    /// `restore VALUE`, which stands for an assertion in a stored file when the keys need escapes.
    /// Assert the value to these keys, which are the real ones.
    Restore(Keys<'static>, f64),
}

impl<'a> Verb<'a> {
    /// A verb of one type alone gives `None`.
    pub(crate) fn read(command: &Command<'a>, keys: &[Key]) -> Result<Option<Self>> {
        let is_named = command.items.iter().any(|item| item.name.is_some());
        let words: Vec<_> = command.items.iter().map(|item| item.unquoted()).collect();
        let (verb, usage) = match command.verb {
            "trace" => {
                let on = match words[..] {
                    [] => Some(true),
                    [word] if word.eq_ignore_ascii_case("on") => Some(true),
                    [word] if word.eq_ignore_ascii_case("off") => Some(false),
                    _ => None,
                };
                (on.map(Self::Trace), "trace, trace on or trace off")
            }
            "prune" => (words.is_empty().then_some(Self::Prune), "prune alone"),
            "save" => match words[..] {
                ["due"] => (Some(Self::SaveIfDue), "save due"),
                _ => (words.is_empty().then_some(Self::Save), "save or save due"),
            },
            "pause" => {
                let length = only(&words).and_then(|word| word.parse().ok());
                let length = length.filter(|&length| length > Span::ZERO);
                let verb = (words.is_empty() || length.is_some()).then_some(Self::Pause(length));
                (verb, "pause alone, or with a duration such as 30m or 2h")
            }
            "resume" => (words.is_empty().then_some(Self::Resume), "resume alone"),
            "repeat" => (words.is_empty().then_some(Self::Repeat), "repeat alone"),
            "outage" => {
                let time = |word| finite(word).and_then(Timestamp::from_seconds_f64);
                let span = match words[..] {
                    [from, until] if keys.is_empty() => time(from).zip(time(until)),
                    _ => None,
                };
                let verb = span.map(|(from, until)| Self::Outage(from, until));
                (verb, "outage FROM,UNTIL, in epoch seconds and with no keys")
            }
            "store" => (only(&words).map(Self::Store), "store FILE"),
            "restore" => {
                let restore = |value| Self::Restore(keys.iter().map(unescape).collect(), value);
                (only(&words).and_then(finite).map(restore), "restore NUMBER")
            }
            _ => return Ok(None),
        };
        match verb {
            Some(verb) if !is_named => Ok(Some(verb)),
            _ => Err(format!("expected {usage}").into()),
        }
    }
}

fn only<'a>(words: &[&'a str]) -> Option<&'a str> {
    words.first().copied().filter(|_| words.len() == 1)
}

/// Writes each measure that has a value as an assertion, in the order of the keys.
pub(crate) fn store<T>(
    host: &Host,
    file: &str,
    tree: &Tree<T>,
    value_of: impl Fn(&T) -> Option<f64>,
) -> Result {
    write_file(host, file, |out| {
        for (id, measure) in tree.sorted() {
            let Some(value) = value_of(measure).map(Number) else {
                continue;
            };
            let keys = tree.keys(id);
            match Spelling::of(&keys) {
                keys if keys.is_escaped() => writeln!(out, ".{keys}:restore {value};")?,
                keys => writeln!(out, "assert {keys}={value};")?,
            }
        }
        Ok(())
    })
}

/// Writes a file that a command names, whole or not at all. A backtest only warns.
pub(crate) fn write_file(
    host: &Host,
    file: &str,
    write: impl FnOnce(&mut BufWriter<&File>) -> io::Result<()>,
) -> Result {
    if host.mode().read_only {
        let message = format_args!("{file} is not written, since a backtest writes nothing");
        host.log(Level::Warning, message);
        return Ok(());
    }
    nb_profile::write_whole(file, write)
        .map_err(|error| format!("cannot write {file}: {error}").into())
}
