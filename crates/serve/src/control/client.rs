//! The shell's end of the control socket.

use std::io::{self, BufRead, BufReader, ErrorKind, Write};
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::time::Duration;

use super::{Answer, MAX_COMMAND_BYTES, NAMES_REQUEST};

/// How often a wait for an answer asks whether to go on.
const GLANCE: Duration = Duration::from_millis(200);

/// A connection to a server's `--control` socket.
#[derive(Debug)]
pub struct Attachment(BufReader<UnixStream>);

impl Attachment {
    /// Connects to the socket at `path`.
    pub fn open(path: &Path) -> io::Result<Self> {
        let stream = UnixStream::connect(path)?;
        stream.set_read_timeout(Some(GLANCE))?;
        Ok(Self(BufReader::new(stream)))
    }

    /// Runs one command. Once `gives_up` is true the wait ends with an error, and so must the attachment.
    pub fn run(&mut self, command: &str, gives_up: impl Fn() -> bool) -> io::Result<Answer> {
        match command.trim() {
            line if line.contains('\n') || line.len() > MAX_COMMAND_BYTES => Ok(Answer::refusal(
                format_args!("expected one line of {MAX_COMMAND_BYTES} bytes at most"),
            )),
            line => self.ask(line, gives_up),
        }
    }

    /// Asks for the names of the terms and the detectors.
    pub fn names(&mut self, gives_up: impl Fn() -> bool) -> io::Result<Answer> {
        self.ask(NAMES_REQUEST, gives_up)
    }

    fn ask(&mut self, line: &str, gives_up: impl Fn() -> bool) -> io::Result<Answer> {
        // If this fails, the server has hung up, and may have said why.
        (self.0.get_mut().write_all(format!("{line}\n").as_bytes())).ok();
        let mut answer = Vec::new();
        while let Err(error) = self.0.read_until(b'\n', &mut answer) {
            match error.kind() {
                ErrorKind::WouldBlock if !gives_up() => {}
                ErrorKind::WouldBlock => {
                    return Err(io::Error::other("gave up waiting; the command may yet run"));
                }
                _ => break,
            }
        }
        if !answer.ends_with(b"\n") {
            return Err(io::Error::other("the server has closed the connection"));
        }
        serde_json::from_slice(&answer)
            .map_err(|_| io::Error::other("the answer is not that of nodebrain-lite serve"))
    }
}
