//! What one of `nb`'s arguments means.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Argument<'a> {
    /// `+bU`: switches that apply before anything else.
    EarlySwitches(&'a str),
    /// `-b`, `--bail` or `--out=directory`.
    Switch(&'a str),
    /// `--quiet`.
    Quiet,
    /// `->prefix`: prompt afterwards, with this before each command.
    Prefix(&'a str),
    /// `-[,parameters]`.
    Prompt(Option<&'a str>),
    /// `=[,parameters]`.
    Pipe(Option<&'a str>),
    /// `:command`.
    Command(&'a str),
    /// `term=value`.
    Parameter(&'a str),
    /// `~file`.
    Check(&'a Path),
    /// `file`.
    File(&'a Path),
    /// `file,parameters`, with the file by itself.
    Source(&'a str, &'a Path),
}

impl<'a> Argument<'a> {
    /// A `#!` line hands over all its switches as one word, so a word can hold several arguments.
    pub(super) fn split(word: &'a OsStr) -> Vec<Self> {
        let is_switch =
            |part: &str| part.starts_with(['-', '+']) && !part.contains(['>', '\'', '"']);
        match word.to_str() {
            Some(text) if is_switch(text) && text.split_whitespace().all(is_switch) => text
                .split_whitespace()
                .map(|part| Self::read(part.as_ref()))
                .collect(),
            _ => vec![Self::read(word)],
        }
    }

    fn read(word: &'a OsStr) -> Self {
        if let Some(file) = word.as_bytes().strip_prefix(b"~") {
            return Self::Check(OsStr::from_bytes(file).as_ref());
        }
        let Some(text) = word.to_str() else {
            return Self::File(word.as_ref());
        };
        let (head, parameters) = text
            .split_once(',')
            .map_or((text, None), |(head, rest)| (head, Some(rest)));
        let is_term = |name: &str| {
            name.chars()
                .all(|c| c.is_alphanumeric() || matches!(c, '.' | '_'))
        };
        match text.as_bytes() {
            _ if head == "-" => Self::Prompt(parameters),
            _ if head == "=" => Self::Pipe(parameters),
            b"--quiet" => Self::Quiet,
            [b'-', b'>' | b'\'', ..] => Self::Prefix(&text[2..]),
            [b'-', ..] => Self::Switch(text),
            [b'+', ..] => Self::EarlySwitches(text),
            [b':', ..] => Self::Command(&text[1..]),
            _ if head.split_once('=').is_some_and(|(name, _)| is_term(name)) => {
                Self::Parameter(text)
            }
            _ if parameters.is_some() && !Path::new(text).exists() => {
                Self::Source(text, head.as_ref())
            }
            _ => Self::File(text.as_ref()),
        }
    }

    /// The switch for the kind of agent that it asks for, if any.
    pub(super) fn agent_switch(self) -> Option<&'static str> {
        let Self::Switch(switch) = self else {
            return None;
        };
        let is_letters = switch[1..].chars().all(|c| c.is_ascii_alphabetic());
        let has = |letter, word| switch == word || is_letters && switch.contains(letter);
        (has('s', "--servant").then_some("-s")).or(has('d', "--daemon").then_some("-d"))
    }

    /// Whether it gives the program something to do, so that standard input is not needed for that.
    pub(super) fn is_input(self) -> bool {
        !matches!(self, Self::EarlySwitches(_) | Self::Switch(_) | Self::Quiet)
    }
}
