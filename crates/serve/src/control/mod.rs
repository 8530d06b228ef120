//! A shell on the running server. A client sends a command on a line, and gets a line of JSON.

mod client;
mod socket_file;

use std::fmt::Display;

use serde::{Deserialize, Serialize};

pub use client::Attachment;
pub(crate) use socket_file::SocketFile;

use crate::log;
use crate::watch::Watcher;

pub(crate) const MAX_COMMAND_BYTES: usize = 64 * 1024;
/// In place of a command, this line asks for the names that a shell can complete.
const NAMES_REQUEST: &str = "\t";

/// What a server says to an [`Attachment`].
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Answer {
    /// What the command logged and printed.
    pub text: String,
    /// Whether it met an error.
    pub failed: bool,
    /// The full name of each term, if names were asked for.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub terms: Vec<String>,
    /// The name and the type of each detector node, likewise.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub detectors: Vec<(String, String)>,
}

impl Answer {
    pub(crate) fn refusal(cause: impl Display) -> Self {
        Self {
            text: format!("error: {cause}\n"),
            failed: true,
            ..Self::default()
        }
    }

    pub(crate) fn to_line(&self) -> String {
        serde_json::to_string(self).unwrap_or_default() + "\n"
    }
}

/// Runs a client's line. What it changed is on the disk when this returns.
/// `None` means that the rules have yet to start.
pub(crate) fn answer(watcher: &mut Watcher, line: &str) -> Option<Answer> {
    if line == NAMES_REQUEST {
        let engine = watcher.live.monitor().engine();
        let detectors = engine.detectors().into_iter();
        return Some(Answer {
            terms: engine.terms(),
            detectors: detectors.map(|it| (it.name, it.kind)).collect(),
            ..Answer::default()
        });
    }
    let reply = watcher.live.obey(line)?;
    log::info(format_args!("control: {}", log::excerpt(line.as_bytes())));
    // The alerts go first, as always.
    watcher.commit();
    let monitor = watcher.live.monitor();
    monitor.save(true);
    let mut text = reply.text;
    for failure in monitor.save_failures() {
        text += &format!("warning: a node cannot save its state: {failure}\n");
    }
    Some(Answer {
        text,
        failed: reply.has_failed,
        ..Answer::default()
    })
}
