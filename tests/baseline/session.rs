//! A host that runs in the foreground on a real clock, which libfaketime lets a test set.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use nb_needs::path_of;
use nb_time::Timestamp;

use crate::support::{RealNodeBrain, Sandbox};

/// Prints each alert of the node `m`.
pub(super) const REPORT: &str = "m. define report if(1):$ ^${_measure} ${_value} ${_average} \
    ${_sigma} ${_deviation} ${_threshold} ${_limit} ${_level}\n";

/// Makes the command that starts a host in a sandbox.
pub(super) type Launcher = Box<dyn Fn(&Sandbox) -> Command>;

/// Our host.
pub(super) fn our_host() -> Launcher {
    Box::new(|sandbox| sandbox.command(&[]))
}

/// NodeBrain with our module.
pub(super) fn nodebrain_with_ours() -> Launcher {
    let nb = RealNodeBrain::find();
    Box::new(move |sandbox| nb.command(sandbox, &nb.install_ours(sandbox)))
}

/// NodeBrain with its own module.
pub(super) fn nodebrain_alone() -> Launcher {
    let nb = RealNodeBrain::find();
    Box::new(move |sandbox| nb.command(sandbox, &nb.own_modules()))
}

/// Makes two tests of a function that takes a [`Launcher`], one for each host. What else the
/// function needs follows its name.
macro_rules! in_both_hosts {
    ($check:ident $(, $need:ident)*) => {
        mod $check {
            use crate::baseline::session::{nodebrain_with_ours, our_host};

            #[nb_needs::needs($($need),*)]
            #[test]
            fn here() {
                super::$check(our_host());
            }

            #[nb_needs::needs(nodebrain $(, $need)*)]
            #[test]
            fn in_nodebrain() {
                super::$check(nodebrain_with_ours());
            }
        }
    };
}
pub(super) use in_both_hosts;

pub(super) struct Session<'a> {
    sandbox: &'a Sandbox,
    child: Child,
    output: BufReader<UnixStream>,
    printed: Vec<String>,
}

impl<'a> Session<'a> {
    /// Starts a host on `rules` and [`REPORT`], with its log in the file `log`.
    pub(super) fn start(
        host: &Launcher,
        sandbox: &'a Sandbox,
        rules: &str,
        time: Timestamp,
    ) -> Self {
        sandbox.write("rules.nb", format!("{rules}{REPORT}"));
        set_clock(sandbox, time);
        // Unlike a pipe, a socket can time out, so a host that spins fails its test.
        let (output, far_end) = UnixStream::pair().unwrap();
        output
            .set_read_timeout(Some(Duration::from_secs(20)))
            .unwrap();
        let child = host(sandbox)
            .args(["-s", "rules.nb"])
            .env("LD_PRELOAD", path_of!(libfaketime))
            .env("FAKETIME_TIMESTAMP_FILE", sandbox.path("clock"))
            .env("FAKETIME_NO_CACHE", "1")
            .stdin(Stdio::piped())
            .stdout(OwnedFd::from(far_end))
            .stderr(File::create(sandbox.path("log")).unwrap())
            .spawn()
            .unwrap();
        let mut session = Self {
            sandbox,
            output: BufReader::new(output),
            child,
            printed: Vec::new(),
        };
        session.send("");
        session
    }

    /// Runs a command. Timers run between reads, so a second exchange makes sure that they have.
    pub(super) fn send(&mut self, command: &str) -> &mut Self {
        for text in [command, ""] {
            let input = self.child.stdin.as_mut().unwrap();
            input
                .write_all(format!("{text}\n^done\n").trim_start().as_bytes())
                .unwrap();
            loop {
                let mut line = String::new();
                let length = self.output.read_line(&mut line).unwrap();
                assert!(length > 0, "ended early: {}", self.sandbox.read("log"));
                match line.trim_end() {
                    "done" => break,
                    line => self.printed.push(line.to_owned()),
                }
            }
        }
        self
    }

    /// Sets the clock, and lets the timers run.
    pub(super) fn at(&mut self, time: Timestamp) -> &mut Self {
        set_clock(self.sandbox, time);
        self.send("")
    }

    /// Sets the clock and asserts to `("value")`.
    pub(super) fn sample(&mut self, time: Timestamp, value: f64) -> &mut Self {
        set_clock(self.sandbox, time);
        self.send(&format!("m. assert (\"value\")={value};"))
    }

    /// The lines printed since the last call.
    pub(super) fn printed(&mut self) -> Vec<String> {
        std::mem::take(&mut self.printed)
    }

    /// Stops the host cleanly, and returns [`Self::printed`]. Dropping a session kills it.
    pub(super) fn stop(&mut self) -> Vec<String> {
        writeln!(self.child.stdin.as_mut().unwrap(), "stop").unwrap();
        assert!(self.child.wait().unwrap().success());
        self.printed()
    }
}

impl Drop for Session<'_> {
    fn drop(&mut self) {
        self.child.kill().unwrap();
        self.child.wait().unwrap();
    }
}

fn set_clock(sandbox: &Sandbox, time: Timestamp) {
    sandbox.write("next", time.utc().format("%F %T").to_string());
    fs::rename(sandbox.path("next"), sandbox.path("clock")).unwrap();
}
