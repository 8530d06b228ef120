//! A running server, and the ways to talk to it.

use std::fs::{self, File};
use std::io::Write;
use std::net::{SocketAddr, TcpStream};
use std::path::PathBuf;
use std::process::{Child, Command};
use std::thread;
use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::Value;

use crate::support::Sandbox;

/// Reached only by a test that fails, however busy the machine is.
pub(super) const PATIENCE: Duration = Duration::from_secs(90);

/// Asks until there is an answer.
pub(super) fn eventually<T>(mut ask: impl FnMut() -> Option<T>) -> Option<T> {
    let started = Instant::now();
    loop {
        let answer = ask();
        if answer.is_some() || started.elapsed() > PATIENCE {
            return answer;
        }
        thread::sleep(Duration::from_millis(25));
    }
}

/// A client that uses no proxy, and takes any status for an answer.
pub(super) fn client() -> ureq::Agent {
    let config = ureq::Agent::config_builder()
        .proxy(None)
        .http_status_as_error(false)
        .timeout_global(Some(PATIENCE));
    config.build().new_agent()
}

pub(super) fn get(url: &str) -> Option<String> {
    client()
        .get(url)
        .call()
        .ok()?
        .body_mut()
        .read_to_string()
        .ok()
}

/// A child whose log goes to a file. It is killed when dropped.
pub(crate) struct Process {
    child: Child,
    log: PathBuf,
}

impl Process {
    pub(super) fn spawn(command: &mut Command, log: PathBuf) -> Self {
        let child = command.stderr(File::create(&log).unwrap()).spawn().unwrap();
        Self { child, log }
    }

    pub(crate) fn log(&self) -> String {
        String::from_utf8_lossy(&fs::read(&self.log).unwrap()).into_owned()
    }

    /// Waits for an answer, and fails the test with the log if none comes.
    #[track_caller]
    pub(super) fn wait<T>(&self, what: &str, ask: impl FnMut() -> Option<T>) -> T {
        let Some(answer) = eventually(ask) else {
            panic!("gave up waiting for {what}. The log:\n{}", self.log());
        };
        answer
    }

    /// Waits for a whole line with `text`, and returns what follows that.
    #[track_caller]
    pub(super) fn wait_for_log(&self, text: &str) -> String {
        self.wait(text, || {
            Some(
                self.log()
                    .split_once(text)?
                    .1
                    .split_once('\n')?
                    .0
                    .to_owned(),
            )
        })
    }

    pub(super) fn signal(&self, signal: Signal) {
        kill(Pid::from_raw(self.child.id().cast_signed()), signal).unwrap();
    }

    #[track_caller]
    pub(super) fn exit_status(&mut self) -> Option<i32> {
        let status = eventually(|| self.child.try_wait().unwrap());
        status.expect("the process did not end").code()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

pub(crate) struct Server {
    pub(crate) process: Process,
    pub(super) graphite: SocketAddr,
    pub(super) banshee: SocketAddr,
    pub(super) http: SocketAddr,
    stdout: PathBuf,
}

impl Server {
    pub(crate) fn start(sandbox: &Sandbox, rules: &str, flags: &[&str]) -> Self {
        Self::spawn(sandbox, &mut Self::command(sandbox, rules, flags))
    }

    /// The command for a server with all three listeners, whose alerts go to a file.
    pub(super) fn command(sandbox: &Sandbox, rules: &str, flags: &[&str]) -> Command {
        let fixed = "serve rules.nb --graphite 0 --banshee 0 --format jsonl";
        let mut command = sandbox.write("rules.nb", rules).command(&[]);
        command.args(fixed.split(' ')).args(flags);
        if !flags.contains(&"--http") {
            command.args(["--http", "0"]);
        }
        for variable in [
            "NODEBRAIN_TOKEN",
            "NODEBRAIN_ALERTMANAGER",
            "NODEBRAIN_WEBHOOK",
        ] {
            command.env_remove(variable);
        }
        command.stdout(File::create(sandbox.path("alerts.jsonl")).unwrap());
        command
    }

    pub(super) fn spawn(sandbox: &Sandbox, command: &mut Command) -> Self {
        let process = Process::spawn(command, sandbox.path("serve.log"));
        let address = |name| {
            process
                .wait_for_log(&format!("{name} listening on "))
                .parse()
                .unwrap()
        };
        Self {
            graphite: address("graphite"),
            banshee: address("banshee"),
            http: address("http"),
            stdout: sandbox.path("alerts.jsonl"),
            process,
        }
    }

    pub(super) fn url(&self, path: &str) -> String {
        format!("http://{}{path}", self.http)
    }

    /// Sends Graphite lines over a new connection, and waits until they are judged or dropped.
    #[track_caller]
    pub(crate) fn feed(&self, lines: impl AsRef<[u8]>) {
        let pieces = lines.as_ref().split(|&byte| byte == b'\n');
        let count = pieces.filter(|line| !line.trim_ascii().is_empty()).count();
        let settled = || {
            let page = self.counters();
            sum(&page, "samples_processed_total") + sum(&page, "samples_dropped_total")
        };
        let goal = settled() + count as f64;
        self.send(lines);
        self.process
            .wait("the lines", || (settled() >= goal).then_some(()));
    }

    pub(super) fn send(&self, lines: impl AsRef<[u8]>) {
        let mut stream = TcpStream::connect(self.graphite).unwrap();
        stream.write_all(lines.as_ref()).unwrap();
    }

    pub(super) fn metrics(&self) -> String {
        get(&self.url("/metrics")).unwrap()
    }

    fn counters(&self) -> String {
        get(&self.url("/metrics?measures=false")).unwrap()
    }

    /// The sum of the counters that `nodebrain_` and `name` select.
    pub(super) fn count(&self, name: &str) -> f64 {
        sum(&self.counters(), name)
    }

    pub(super) fn dropped(&self, reason: &str) -> f64 {
        self.count(&format!("samples_dropped_total{{reason=\"{reason}\"}}"))
    }

    #[track_caller]
    pub(super) fn wait_for_count(&self, name: &str, least: f64) {
        self.process
            .wait(name, || (self.count(name) >= least).then_some(()));
    }

    pub(super) fn alerts(&self) -> Vec<Value> {
        let text = fs::read_to_string(&self.stdout).unwrap();
        let whole = text
            .split_inclusive('\n')
            .filter(|line| line.ends_with('\n'));
        whole
            .map(|line| serde_json::from_str(line).unwrap())
            .collect()
    }

    #[track_caller]
    pub(super) fn wait_for_alerts(&self, least: usize) -> Vec<Value> {
        self.process.wait("alerts", || {
            Some(self.alerts()).filter(|alerts| alerts.len() >= least)
        })
    }

    /// Sends SIGTERM, checks that the exit status is 0, and returns all the alerts.
    #[track_caller]
    pub(crate) fn stop(&mut self) -> Vec<Value> {
        self.process.signal(Signal::SIGTERM);
        assert_eq!(
            self.process.exit_status(),
            Some(0),
            "{}",
            self.process.log()
        );
        self.alerts()
    }
}

#[track_caller]
fn sum(page: &str, name: &str) -> f64 {
    let rests = page
        .lines()
        .filter_map(|line| line.strip_prefix("nodebrain_")?.strip_prefix(name));
    let values = rests.filter(|rest| rest.starts_with([' ', '{']));
    let values = values.map(|rest| rest.rsplit(' ').next().unwrap().parse::<f64>().unwrap());
    values.reduce(|a, b| a + b).expect("no such counter")
}

/// `measure=value` for each alert.
pub(super) fn brief(alerts: &[Value]) -> Vec<String> {
    let brief =
        |alert: &Value| format!("{}={}", alert["measure"].as_str().unwrap(), alert["value"]);
    alerts.iter().map(brief).collect()
}
