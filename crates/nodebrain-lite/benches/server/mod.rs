//! A server under measurement, on loopback.

#![allow(dead_code, reason = "each benchmark uses a part")]

use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{fs, thread};

pub(crate) type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

pub(crate) const TIME_LIMIT: Duration = Duration::from_secs(600);

pub(crate) struct Server {
    child: Child,
    log: PathBuf,
    started: Instant,
}

impl Server {
    pub(crate) fn start(directory: &Path, rules: &str) -> Result<Self> {
        fs::write(directory.join("rules.nb"), rules)?;
        let log = directory.join("log");
        let child = Command::new(env!("CARGO_BIN_EXE_nodebrain-lite"))
            .args([
                "serve",
                "rules.nb",
                "--graphite",
                "0",
                "--http",
                "0",
                "--reorder",
                "0",
            ])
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

    pub(crate) fn check_time(&self) -> Result<()> {
        if self.started.elapsed() > TIME_LIMIT || self.status("State:")? == "Z" {
            let log = fs::read_to_string(&self.log)?;
            return Err(format!("the server has ended or is too slow. Its log: {log}").into());
        }
        Ok(())
    }

    pub(crate) fn wait<T>(&self, ask: impl Fn() -> Result<Option<T>>) -> Result<T> {
        loop {
            self.check_time()?;
            if let Some(answer) = ask()? {
                return Ok(answer);
            }
            thread::sleep(Duration::from_millis(10));
        }
    }

    pub(crate) fn address(&self, protocol: &str) -> Result<String> {
        self.wait(|| {
            let log = fs::read_to_string(&self.log)?;
            let rest = log.split_once(&format!("{protocol} listening on "));
            Ok(rest.and_then(|(_, rest)| Some(rest.split_once('\n')?.0.to_owned())))
        })
    }

    /// How many samples met this fate.
    pub(crate) fn count(&self, fate: &str) -> Result<f64> {
        self.metric(&format!("samples_{fate}_total"))
    }

    /// The sum of the server's metrics of this name.
    pub(crate) fn metric(&self, name: &str) -> Result<f64> {
        let url = format!("http://{}/metrics?measures=false", self.address("http")?);
        let request = ureq::get(url)
            .config()
            .proxy(None)
            .timeout_global(Some(TIME_LIMIT));
        let page = request.build().call()?.body_mut().read_to_string()?;
        let family = format!("nodebrain_{name}");
        let lines = page.lines().filter(|line| line.starts_with(&family));
        Ok(lines
            .filter_map(|line| line.rsplit(' ').next()?.parse::<f64>().ok())
            .sum())
    }

    pub(crate) fn resident_mib(&self) -> Result<f64> {
        Ok(self.status("VmRSS:")?.parse::<f64>()? / 1024.0)
    }

    pub(crate) fn peak_bytes(&self) -> Result<f64> {
        Ok(self.status("VmHWM:")?.parse::<f64>()? * 1024.0)
    }

    /// What it has had the system write to disks.
    pub(crate) fn written_bytes(&self) -> Result<f64> {
        Ok(self.field("io", "write_bytes:")?.parse()?)
    }

    /// User and system time, which Linux gives in hundredths of a second.
    pub(crate) fn cpu_seconds(&self) -> Result<f64> {
        let stat = fs::read_to_string(format!("/proc/{}/stat", self.child.id()))?;
        let ticks = stat.split(' ').skip(13).take(2).map(str::parse::<f64>);
        Ok(ticks.sum::<std::result::Result<f64, _>>()? / 100.0)
    }

    fn status(&self, name: &str) -> Result<String> {
        self.field("status", name)
    }

    fn field(&self, file: &str, name: &str) -> Result<String> {
        let text = fs::read_to_string(format!("/proc/{}/{file}", self.child.id()))?;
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
