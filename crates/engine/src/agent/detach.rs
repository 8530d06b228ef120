//! What `-d` does: it leaves the terminal, and writes a log file and a pid file.

use std::fs::{File, OpenOptions, TryLockError};
use std::io::{self, PipeWriter, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use nix::sys::stat::{Mode, umask};
use nix::unistd::{dup2_stderr, dup2_stdin, dup2_stdout, getppid, setsid};

use crate::ffi;
use crate::runtime::Runtime;

/// An agent that is in the background, but still has the standard streams that it was started with.
pub(super) struct Detached {
    null: File,
    log: Option<File>,
    /// The line to the process that was started, which waits to hear its exit status.
    parent: Option<PipeWriter>,
}

fn creating() -> OpenOptions {
    File::options().create(true).mode(0o640).clone()
}

impl Runtime {
    pub(super) fn detach(&self, log: Option<&Path>) -> Result<Detached, String> {
        let null = File::options().read(true).write(true).open("/dev/null");
        let null = null.map_err(|error| format!("cannot open /dev/null: {error}"))?;
        let open = |path: &Path| {
            let opened = creating().append(true).open(path);
            self.note(format_args!("The agent's log is {}", path.display()));
            opened.map_err(|error| format!("cannot open the log {}: {error}", path.display()))
        };
        let log = log.map(open).transpose()?;
        // A service manager or a container takes the end of the process for the end of the agent.
        let is_supervised = getppid().as_raw() <= 1;
        let mut parent = None;
        if !is_supervised {
            if log.is_none() {
                self.warning("the agent's log is discarded: set log=\"FILE\" to keep it");
            }
            self.flush();
            let forked = ffi::continue_in_child();
            parent = Some(forked.map_err(|error| format!("cannot detach: {error}"))?);
            // It fails only for the leader of a process group, which a new child is not.
            setsid().ok();
            self.children.borrow_mut().disown();
        }
        umask(Mode::from_bits_truncate(0o027));
        Ok(Detached { null, log, parent })
    }
}

impl Detached {
    /// Returns the open file, whose lock keeps a second agent from starting while this one runs.
    pub(super) fn write_pid(&self, path: Option<&Path>) -> Result<Option<File>, String> {
        let write = |path: &Path| {
            // Root must not be led to overwrite some other file.
            let mut file = creating()
                .write(true)
                .custom_flags(libc::O_NOFOLLOW)
                .open(path)?;
            if let Err(TryLockError::WouldBlock) = file.try_lock() {
                return Err(io::Error::other("an agent that is running holds it"));
            }
            file.set_len(0)?;
            file.write_all(format!("{}\n", std::process::id()).as_bytes())?;
            Ok(file)
        };
        let explain =
            |path: &Path, error| format!("cannot write the pid file {}: {error}", path.display());
        path.map(|path| write(path).map_err(|error| explain(path, error)))
            .transpose()
    }

    /// A supervised agent that has no log file keeps its output, for the supervisor to collect.
    pub(super) fn redirect(&self) -> nix::Result<()> {
        dup2_stdin(&self.null)?;
        if self.log.is_some() || self.parent.is_some() {
            dup2_stdout(&self.null)?;
            dup2_stderr(self.log.as_ref().unwrap_or(&self.null))?;
        }
        Ok(())
    }

    pub(super) fn release_parent(self, status: u8) {
        if let Some(mut parent) = self.parent {
            // A parent that was killed needs no answer.
            parent.write_all(&[status]).ok();
        }
    }
}
