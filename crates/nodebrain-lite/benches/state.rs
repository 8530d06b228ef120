//! What saving costs a server with 100,000 trained ensemble measures on a 15-second feed.
//!
//! ```text
//! cargo bench -p nodebrain-lite --bench state
//! ```
//!
//! The feed comes by remote write, as fast as it is answered. The server is killed when its files
//! take longest to read: just before a round of checkpoints is complete.

mod server;

use std::path::Path;
use std::time::{Duration, Instant};
use std::{env, fs};

use prost::encoding::{bytes, double, int64, string};
use server::{Result, Server};

const MEASURES: usize = 100_000;
/// Prometheus's default.
const SAMPLES_PER_REQUEST: usize = 2_000;
const TRAINING_ROUNDS: usize = 400;
const MOST_ROUNDS: usize = 1_000;
const FIRST_TIME: i64 = 1_600_002_000;
const RULES: &str = "define watch node baseline.ensemble(\"state\");\n";

fn main() -> Result<()> {
    // `cargo test --all-targets` runs this too, without the flag.
    if !env::args().any(|argument| argument == "--bench") {
        return Ok(());
    }
    let home = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    let (mut feed, server) = (Feed::new(), Server::start(home.path(), RULES)?);
    while feed.round < TRAINING_ROUNDS {
        feed.send_round(&server, home.path())?;
    }
    // A new process has none of training's waits in its figures.
    drop(server);
    let server = Server::start(home.path(), RULES)?;
    feed.send_round(&server, home.path())?;
    (feed.longest_answer, feed.has_seen_swap) = Default::default();
    let (written, first_round) = (server.written_bytes()?, feed.round);
    let is_nearly_complete =
        || size(home.path(), "node.state.next") > 0.9 * size(home.path(), "node.state");
    while !(feed.has_seen_swap && is_nearly_complete()) {
        feed.send_round(&server, home.path())?;
    }
    let samples = ((feed.round - first_round) * MEASURES) as f64;
    let files = size(home.path(), "node.state") + size(home.path(), "node.state.next");
    println!("{samples} samples, after {first_round} of training for each measure");
    println!(
        "bytes written for a sample: {:.0}",
        (server.written_bytes()? - written) / samples
    );
    println!(
        "longest save: {:.0} ms",
        server.metric("save_longest_seconds")? * 1e3
    );
    println!(
        "longest answer to a request: {} ms",
        feed.longest_answer.as_millis()
    );
    println!(
        "peak memory: {:.2} GB; files: {:.2} GB",
        server.peak_bytes()? / 1e9,
        files / 1e9
    );

    drop(server);
    let (started, server) = (Instant::now(), Server::start(home.path(), RULES)?);
    let request = feed.request(0, feed.round)?;
    feed.post(&server, &request)?;
    let judged = server.count("processed")?;
    println!(
        "restart, until {judged} samples are judged: {:.1} s",
        started.elapsed().as_secs_f64()
    );
    println!(
        "peak memory of the restart: {:.2} GB",
        server.peak_bytes()? / 1e9
    );
    // A sample that the kill has lost is new to the server when it comes again.
    feed.round -= 1;
    feed.send_requests(&server, 1)?;
    println!(
        "answered samples that the kill lost: {}",
        server.count("processed")? - judged
    );
    Ok(())
}

fn size(home: &Path, name: &str) -> f64 {
    fs::metadata(home.join("state").join(name)).map_or(0.0, |file| file.len() as f64)
}

struct Feed {
    agent: ureq::Agent,
    /// The encoded labels of each series.
    labels: Vec<Vec<u8>>,
    round: usize,
    longest_answer: Duration,
    /// Whether a round of checkpoints has ended, and its file has replaced the one before.
    has_seen_swap: bool,
}

impl Feed {
    fn new() -> Self {
        let labels = |index: usize| {
            let (name, host) = (
                format!("metric{}", index % 100),
                format!("host{}:9100", index / 100),
            );
            let mut labels = Vec::new();
            for (name, value) in [
                ("__name__", name),
                ("instance", host),
                ("job", "node".into()),
            ] {
                let mut label = Vec::new();
                string::encode(1, &name.to_owned(), &mut label);
                string::encode(2, &value, &mut label);
                bytes::encode(1, &label, &mut labels);
            }
            labels
        };
        Self {
            agent: ureq::Agent::config_builder()
                .proxy(None)
                .build()
                .new_agent(),
            labels: (0..MEASURES).map(labels).collect(),
            round: 0,
            longest_answer: Duration::ZERO,
            has_seen_swap: false,
        }
    }

    fn request(&self, number: usize, round: usize) -> Result<Vec<u8>> {
        let mut message = Vec::new();
        for index in number * SAMPLES_PER_REQUEST..(number + 1) * SAMPLES_PER_REQUEST {
            let noise = ((index * MOST_ROUNDS + round) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            let noise = (noise ^ noise >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 54;
            let (mut series, mut sample) = (self.labels[index].clone(), Vec::new());
            double::encode(1, &(100.0 + noise as f64 / 100.0), &mut sample);
            int64::encode(2, &((FIRST_TIME + 15 * round as i64) * 1_000), &mut sample);
            bytes::encode(2, &sample, &mut series);
            bytes::encode(1, &series, &mut message);
        }
        Ok(snap::raw::Encoder::new().compress_vec(&message)?)
    }

    fn post(&mut self, server: &Server, body: &[u8]) -> Result<()> {
        let url = format!("http://{}/api/v1/write", server.address("http")?);
        let started = Instant::now();
        self.agent.post(url).send(body)?;
        self.longest_answer = self.longest_answer.max(started.elapsed());
        Ok(())
    }

    fn send_requests(&mut self, server: &Server, first: usize) -> Result<()> {
        for number in first..MEASURES / SAMPLES_PER_REQUEST {
            self.post(server, &self.request(number, self.round)?)?;
        }
        self.round += 1;
        (self.round < MOST_ROUNDS)
            .then_some(())
            .ok_or("no round of checkpoints has ended".into())
    }

    fn send_round(&mut self, server: &Server, home: &Path) -> Result<()> {
        let before = size(home, "node.state.next");
        self.send_requests(server, 0)?;
        self.has_seen_swap |= size(home, "node.state.next") < before;
        Ok(())
    }
}
