//! Sends Graphite lines for 100,000 measures to `serve` over loopback, as fast as it takes them.
//!
//! `cargo bench -p nodebrain-lite --bench serve [-- RULES.nb]`
//!
//! It fails if a line is lost. Speed and memory are printed. It needs Linux, for `/proc`.

use std::error::Error;
use std::io::Write;
use std::net::TcpStream;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const MEASURES: usize = 100_000;
/// A round has one line for each measure, a minute after the last: five hours in all.
const ROUNDS: usize = 300;
const ROUNDS_PER_ROW: usize = 30;
const FIRST_TIME: usize = 1_600_002_000;
const RULES: &str = "define usual node baseline(\"profile\",0.5,3,24*60,60);\n";
const TIME_LIMIT: Duration = Duration::from_secs(600);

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

struct Server {
    child: Child,
    log: PathBuf,
    started: Instant,
}

impl Server {
    fn start(directory: &Path, rules: &str) -> Result<Self> {
        fs::write(directory.join("rules.nb"), rules)?;
        let log = directory.join("log");
        let child = Command::new(env!("CARGO_BIN_EXE_nodebrain-lite"))
            .args(["serve", "rules.nb", "--graphite", "0", "--http", "0"])
            .current_dir(directory)
            // The environment could name a real pager.
            .env_clear()
            .stdout(Stdio::null())
            .stderr(fs::File::create(&log)?)
            .spawn()?;
        let started = Instant::now();
        Ok(Self {
            child,
            log,
            started,
        })
    }

    fn check_time(&self) -> Result<()> {
        if self.started.elapsed() > TIME_LIMIT || self.status("State:")? == "Z" {
            let log = fs::read_to_string(&self.log)?;
            return Err(format!("the server has ended or is too slow. Its log: {log}").into());
        }
        Ok(())
    }

    fn wait<T>(&self, ask: impl Fn() -> Result<Option<T>>) -> Result<T> {
        loop {
            self.check_time()?;
            if let Some(answer) = ask()? {
                return Ok(answer);
            }
            thread::sleep(Duration::from_millis(10));
        }
    }

    fn address(&self, protocol: &str) -> Result<String> {
        self.wait(|| {
            let log = fs::read_to_string(&self.log)?;
            let rest = log.split_once(&format!("{protocol} listening on "));
            Ok(rest.and_then(|(_, rest)| Some(rest.split_once('\n')?.0.to_owned())))
        })
    }

    /// How many samples met this fate.
    fn count(&self, fate: &str) -> Result<f64> {
        let url = format!("http://{}/metrics?measures=false", self.address("http")?);
        let request = ureq::get(url)
            .config()
            .proxy(None)
            .timeout_global(Some(TIME_LIMIT));
        let page = request.build().call()?.body_mut().read_to_string()?;
        let family = format!("nodebrain_samples_{fate}_total");
        let lines = page.lines().filter(|line| line.starts_with(&family));
        Ok(lines
            .filter_map(|line| line.rsplit(' ').next()?.parse::<f64>().ok())
            .sum())
    }

    fn resident_mib(&self) -> Result<f64> {
        Ok(self.status("VmRSS:")?.parse::<f64>()? / 1024.0)
    }

    /// User and system time, which Linux gives in hundredths of a second.
    fn cpu_seconds(&self) -> Result<f64> {
        let stat = fs::read_to_string(format!("/proc/{}/stat", self.child.id()))?;
        let ticks = stat.split(' ').skip(13).take(2).map(str::parse::<f64>);
        Ok(ticks.sum::<std::result::Result<f64, _>>()? / 100.0)
    }

    fn status(&self, name: &str) -> Result<String> {
        let text = fs::read_to_string(format!("/proc/{}/status", self.child.id()))?;
        let word = text
            .split_whitespace()
            .skip_while(|&word| word != name)
            .nth(1);
        Ok(word
            .ok_or_else(|| format!("no {name} in /proc"))?
            .to_owned())
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}
