//! A running program that a test talks to, through pipes or a pseudo-terminal.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::{AsFd, OwnedFd};
use std::process::{Child, Command};
use std::thread;
use std::time::{Duration, Instant};

use nix::fcntl::{FcntlArg, FdFlag, fcntl};
use nix::poll::{PollFd, PollFlags, poll};
use nix::pty::{Winsize, openpty};
use nix::sys::signal::{Signal, kill};
use nix::sys::termios::{LocalFlags, tcgetattr};
use nix::unistd::Pid;

/// Far longer than anything takes. It only keeps a failing test from hanging.
const PATIENCE: Duration = Duration::from_secs(60);

pub(super) struct Process {
    child: Child,
    input: Option<File>,
    output: File,
    /// Standard output and standard error together, so far.
    pub(super) seen: String,
    /// How much of `seen` has been matched.
    matched: usize,
}

impl Process {
    pub(super) fn piped(mut command: Command) -> Self {
        let ((stdin, input), (output, stdout)) = (io::pipe().unwrap(), io::pipe().unwrap());
        command
            .stdin(stdin)
            .stderr(stdout.try_clone().unwrap())
            .stdout(stdout);
        Self::start(command, input.into(), output.into())
    }

    pub(super) fn on_terminal(mut command: Command) -> Self {
        let size = Winsize {
            ws_row: 50,
            ws_col: 200,
            ws_xpixel: 0,
            ws_ypixel: 0,
        };
        let terminal = openpty(&size, None).unwrap();
        for end in [&terminal.master, &terminal.slave] {
            fcntl(end, FcntlArg::F_SETFD(FdFlag::FD_CLOEXEC)).unwrap();
        }
        let slave = || terminal.slave.try_clone().unwrap();
        command.stdin(slave()).stdout(slave()).stderr(slave());
        Self::start(
            command,
            terminal.master.try_clone().unwrap(),
            terminal.master,
        )
    }

    fn start(mut command: Command, input: OwnedFd, output: OwnedFd) -> Self {
        let child = command.spawn().unwrap();
        Self {
            child,
            input: Some(input.into()),
            output: output.into(),
            seen: String::new(),
            matched: 0,
        }
    }

    pub(super) fn send(&mut self, text: &str) -> &mut Self {
        self.input
            .as_ref()
            .unwrap()
            .write_all(text.as_bytes())
            .unwrap();
        self
    }

    pub(super) fn close_input(&mut self) -> &mut Self {
        self.input = None;
        self
    }

    pub(super) fn signal(&mut self, signal: Signal) -> &mut Self {
        kill(Pid::from_raw(self.child.id() as i32), signal).unwrap();
        self
    }

    /// Waits for `text` to come after whatever was last expected.
    #[track_caller]
    pub(super) fn expect(&mut self, text: &str) -> &mut Self {
        let deadline = Instant::now() + PATIENCE;
        loop {
            if let Some(at) = self.seen[self.matched..].find(text) {
                self.matched += at + text.len();
                return self;
            }
            let mut buffer = [0; 4096];
            let mut waiting = [PollFd::new(self.output.as_fd(), PollFlags::POLLIN)];
            let count = (poll(&mut waiting, 100_u8) == Ok(1))
                .then(|| self.output.read(&mut buffer).unwrap_or(0));
            assert!(
                count != Some(0) && Instant::now() < deadline,
                "no {text:?} in:\n{}",
                self.seen
            );
            self.seen
                .push_str(&String::from_utf8_lossy(&buffer[..count.unwrap_or(0)]));
        }
    }

    /// Whether the terminal echoes and collects lines, as a shell expects to find it.
    pub(super) fn terminal_is_cooked(&self) -> bool {
        tcgetattr(&self.output)
            .unwrap()
            .local_flags
            .contains(LocalFlags::ECHO | LocalFlags::ICANON)
    }

    /// Waits for the exit status, which is `None` if a signal killed the program.
    #[track_caller]
    pub(super) fn status(&mut self) -> Option<i32> {
        let deadline = Instant::now() + PATIENCE;
        loop {
            if let Some(status) = self.child.try_wait().unwrap() {
                return status.code();
            }
            assert!(
                Instant::now() < deadline,
                "still running after:\n{}",
                self.seen
            );
            thread::sleep(Duration::from_millis(10));
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
