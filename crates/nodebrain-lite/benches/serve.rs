//! Sends Graphite lines for 100,000 measures to `serve` over loopback, as fast as it takes them.
//!
//! `cargo bench -p nodebrain-lite --bench serve [-- RULES.nb]`
//!
//! It fails if a line is lost. Speed and memory are printed. It needs Linux, for `/proc`.

mod server;

use std::io::Write;
use std::net::TcpStream;
use std::path::Path;
use std::time::Instant;
use std::{env, fs};

use server::{Result, Server, TIME_LIMIT};

const MEASURES: usize = 100_000;
/// A round has one line for each measure, a minute after the last: five hours in all.
const ROUNDS: usize = 300;
const ROUNDS_PER_ROW: usize = 30;
const FIRST_TIME: usize = 1_600_002_000;
const RULES: &str = "define usual node baseline(\"profile\",0.5,3,24*60,60);\n";

fn main() -> Result<()> {
    // `cargo test --all-targets` runs this too, without the flag.
    if !env::args().any(|argument| argument == "--bench") {
        return Ok(());
    }
    let rules = match env::args()
        .skip(1)
        .find(|argument| !argument.starts_with('-'))
    {
        Some(path) => fs::read_to_string(Path::new(&env::var("PWD")?).join(path))?,
        None => RULES.to_owned(),
    };
    let directory = tempfile::tempdir()?;
    let server = Server::start(directory.path(), &rules)?;
    let mut stream = TcpStream::connect(server.address("graphite")?)?;
    stream.set_write_timeout(Some(TIME_LIMIT))?;

    let (mut feed, started) = (Feed::new(), Instant::now());
    println!(
        "{:>12} {:>9} {:>13}",
        "lines sent", "seconds", "resident MiB"
    );
    for round in 1..=ROUNDS {
        server.check_time()?;
        stream.write_all(feed.round(round))?;
        if round % ROUNDS_PER_ROW == 0 {
            let (seconds, memory) = (started.elapsed().as_secs_f64(), server.resident_mib()?);
            println!("{:>12} {seconds:>9.2} {memory:>13.1}", round * MEASURES);
        }
    }
    let sent = (ROUNDS * MEASURES) as f64;
    let processed = server.wait(|| {
        let (processed, dropped) = (server.count("processed")?, server.count("dropped")?);
        Ok((processed + dropped >= sent).then_some(processed))
    })?;
    let rate = processed / started.elapsed().as_secs_f64();
    println!("sent {sent}, processed {processed}: {rate:.0} lines a second");
    println!(
        "the server used {:.0} ns of processor time a line",
        server.cpu_seconds()? * 1e9 / sent
    );
    (processed == sent)
        .then_some(())
        .ok_or("lines were dropped".into())
}

/// One round's text, whose values and times are overwritten in place, so that sending is cheap.
struct Feed {
    text: Vec<u8>,
    line_ends: Vec<usize>,
}

impl Feed {
    const TAIL: &str = "100.0 1600000000\n";

    /// Half of the names have tags.
    fn new() -> Self {
        let (mut text, mut line_ends) = (Vec::new(), Vec::new());
        for index in 0..MEASURES {
            let (host, metric) = (index / 100, index % 100);
            let name = match index % 2 {
                0 => format!("servers.host{host}.metric{metric} "),
                _ => format!("metric{metric};host=host{host};dc=east "),
            };
            text.extend(name.bytes().chain(Self::TAIL.bytes()));
            line_ends.push(text.len());
        }
        Self { text, line_ends }
    }

    fn round(&mut self, round: usize) -> &[u8] {
        let time = FIRST_TIME + round * 60;
        let tails: [_; 7] = std::array::from_fn(|n| format!("10{n}.5 {time}\n"));
        for (index, &end) in self.line_ends.iter().enumerate() {
            let tail = tails[(index + round) % tails.len()].as_bytes();
            self.text[end - Self::TAIL.len()..end].copy_from_slice(tail);
        }
        &self.text
    }
}
