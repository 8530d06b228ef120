//! The command line.

use std::net::{Ipv4Addr, SocketAddr, ToSocketAddrs};
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::ArgGroup;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use nb_monitor::{Bytes, Format, LiveSettings, MemoryLimit, Shard};
use nb_time::{Span, Zone};

use crate::deliver::Kind;
use crate::page::PageUrl;

const EXAMPLE: &str = "\
Examples:
  nodebrain-lite serve rules.nb --prometheus http://localhost:9090 --alertmanager http://localhost:9093
  nodebrain-lite serve rules.nb --graphite 2003 --http 9201 --webhook https://chat.example/hook

An ADDR is HOST:PORT, or a bare port on loopback. A DURATION is like 30s, 15m or 1d.
SIGHUP reloads the rules. SIGTERM saves what was learned and exits.";

/// Watch live metrics from Graphite, Banshee, Telegraf or Prometheus
#[derive(Clone, Debug, clap::Args)]
#[command(after_help = EXAMPLE, group = ArgGroup::new("input").arg("prometheus").required(true).multiple(true))]
pub struct Args {
    /// The rule file; without one, a detector that needs no tuning watches everything
    #[arg(value_name = "RULES.nb")]
    pub(crate) rules: Option<PathBuf>,

    /// Try the rules, the settings and each poll, and exit
    #[arg(long, group = "input")]
    pub(crate) check: bool,

    /// Take commands from `nodebrain-lite --attach SOCKET`, at a Unix socket that only this user can open
    #[arg(long, value_name = "SOCKET")]
    pub(crate) control: Option<PathBuf>,

    /// Take Graphite's `name value time` lines, over TCP and UDP
    #[arg(long, value_name = "ADDR", value_parser = address, group = "input", help_heading = "Input")]
    pub(crate) graphite: Option<SocketAddr>,

    /// Take Banshee's `name time value` lines, over TCP
    #[arg(long, value_name = "ADDR", value_parser = address, group = "input", help_heading = "Input")]
    pub(crate) banshee: Option<SocketAddr>,

    /// Take InfluxDB's line protocol, over TCP and UDP
    #[arg(long, value_name = "ADDR", value_parser = address, group = "input", help_heading = "Input")]
    pub(crate) influx: Option<SocketAddr>,

    /// Take Prometheus remote write at /api/v1/write and line protocol at /write and /api/v2/write, show a live page at /, and answer /metrics, /healthz and /readyz
    #[arg(long, value_name = "ADDR", value_parser = address, group = "input", help_heading = "Input")]
    pub(crate) http: Option<SocketAddr>,

    /// Require the bearer token in this file over HTTP; without the flag, that in NODEBRAIN_TOKEN
    #[arg(long, value_name = "FILE", requires = "http", help_heading = "Input")]
    pub(crate) token_file: Option<PathBuf>,

    /// Watch one of several equal shares of the series, such as 2/3
    #[arg(long, value_name = "N/COUNT", default_value_t = Shard::WHOLE, help_heading = "Input")]
    pub(crate) shard: Shard,

    /// Drop this label, which tells the servers of a redundant pair apart, and take one copy of each series
    #[arg(long, value_name = "LABEL", help_heading = "Input")]
    replica_label: Vec<String>,

    /// How to write alerts on standard output
    #[arg(long, default_value = "text", value_parser = format(), help_heading = "Alerts")]
    pub(crate) format: Format,

    /// Send alerts to the Alertmanager at this URL; may be repeated
    #[arg(long, value_name = "URL", help_heading = "Alerts")]
    #[arg(
        env = "NODEBRAIN_ALERTMANAGER",
        hide_env_values = true,
        value_delimiter = ' '
    )]
    alertmanager: Vec<String>,

    /// Post each alert as JSON to this URL; may be repeated
    #[arg(long, value_name = "URL", help_heading = "Alerts")]
    #[arg(
        env = "NODEBRAIN_WEBHOOK",
        hide_env_values = true,
        value_delimiter = ' '
    )]
    webhook: Vec<String>,

    /// Where people reach the live page, for the links in alerts [default: the address of --http]
    #[arg(long, value_name = "URL", value_parser = PageUrl::parse, requires = "http", help_heading = "Alerts")]
    pub(crate) external_url: Option<PageUrl>,

    /// Where undelivered alerts are kept, and without rules what is learned too [default: beside the nodes' state, or else in the user's state directory]
    #[arg(long, value_name = "DIR", help_heading = "Alerts")]
    pub(crate) state_dir: Option<PathBuf>,

    /// How often Alertmanager is told again of an alert that still fires
    #[arg(long, value_name = "DURATION", default_value = "1m", value_parser = positive, help_heading = "Alerts")]
    pub(crate) resend: Span,

    /// When to resolve an alert of a node type that has no clear
    #[arg(long, value_name = "DURATION", default_value = "15m", value_parser = positive, help_heading = "Alerts")]
    pub(crate) resolve_after: Span,

    /// The zone of the rules' calendar conditions and of text alerts, such as Europe/Athens, or local
    #[arg(long, default_value = "UTC", help_heading = "Time")]
    pub(crate) zone: Zone,

    /// How long timers and period ends wait for late samples
    #[arg(
        long,
        value_name = "DURATION",
        default_value = "5s",
        help_heading = "Time"
    )]
    lateness: Span,

    /// How long a remote-write sample waits for a missing earlier one [default: as its sender needs]
    #[arg(long, value_name = "DURATION", help_heading = "Time")]
    reorder: Option<Span>,

    /// Drop samples stamped more than this far in the future
    #[arg(
        long,
        value_name = "DURATION",
        default_value = "10m",
        help_heading = "Time"
    )]
    max_ahead: Span,

    /// Drop samples stamped more than this far in the past
    #[arg(long, value_name = "DURATION", value_parser = positive, help_heading = "Time")]
    max_age: Option<Span>,

    /// Forget a measure that has had no sample for this long
    #[arg(long, value_name = "DURATION", value_parser = positive, help_heading = "Time")]
    expire: Option<Span>,

    /// The most measures to watch
    #[arg(
        long,
        value_name = "N",
        default_value = "1000000",
        help_heading = "Limits"
    )]
    max_measures: NonZeroUsize,

    /// Refuse new measures that would not fit in this much memory, such as 4G [default: 80% of the machine's or the container's]
    #[arg(long, value_name = "SIZE", help_heading = "Limits")]
    max_memory: Option<Bytes>,

    /// The most connections to each address
    #[arg(
        long,
        value_name = "N",
        default_value = "1000",
        help_heading = "Limits"
    )]
    pub(crate) max_connections: NonZeroUsize,

    /// The most alerts that wait for each destination
    #[arg(
        long,
        value_name = "N",
        default_value = "100000",
        help_heading = "Limits"
    )]
    pub(crate) max_queued: NonZeroUsize,

    #[command(flatten)]
    pub(crate) prometheus: nb_prometheus::Args,

    /// How much history to learn first, without paging; 0 for none
    #[arg(long, value_name = "DURATION", default_value = "4w", requires = "prometheus", help_heading = nb_prometheus::Args::HEADING)]
    pub(crate) history: Span,
}

impl Args {
    /// Each receiver's kind and URL. A variable can list several, with spaces between them.
    pub(crate) fn receivers(&self) -> impl Iterator<Item = (Kind, &str)> {
        let given = [
            (Kind::Alertmanager, &self.alertmanager),
            (Kind::Webhook, &self.webhook),
        ];
        given.into_iter().flat_map(|(kind, urls)| {
            // An empty setting is a mistake, and must not mean that nobody is paged.
            let is_blank = urls.iter().all(String::is_empty);
            let urls = urls.iter().filter(move |url| is_blank || !url.is_empty());
            urls.map(move |url| (kind, url.as_str()))
        })
    }

    /// False only for a `--check` of the rules alone.
    pub(crate) fn has_listeners(&self) -> bool {
        !self.check
            || [self.graphite, self.banshee, self.influx, self.http]
                .iter()
                .any(Option::is_some)
    }

    pub(crate) fn has_receivers(&self) -> bool {
        self.receivers().next().is_some()
    }

    pub(crate) fn live_settings(&self) -> LiveSettings {
        let mut settings = LiveSettings::new(MemoryLimit::new(self.max_memory));
        settings.lateness = self.lateness;
        settings.reorder = self.reorder;
        settings.max_ahead = self.max_ahead;
        settings.max_age = self.max_age;
        settings.expire = self.expire;
        settings.replica_labels.clone_from(&self.replica_label);
        settings.shard = self.shard;
        settings.max_series = self.max_measures.get();
        settings
    }
}

fn address(text: &str) -> Result<SocketAddr, String> {
    if let Ok(port) = text.strip_prefix(':').unwrap_or(text).parse() {
        return Ok((Ipv4Addr::LOCALHOST, port).into());
    }
    let refuse = |cause| format!("{cause}; expected a port, or HOST:PORT such as 0.0.0.0:2003");
    let found = text
        .to_socket_addrs()
        .map_err(|error| refuse(error.to_string()))?;
    // Most senders reach `localhost` over IPv4.
    found
        .min_by_key(SocketAddr::is_ipv6)
        .ok_or_else(|| refuse("the host has no address".into()))
}

fn positive(text: &str) -> Result<Span, String> {
    match text.parse::<Span>() {
        Ok(Span::ZERO) => Err("expected a duration above 0".into()),
        other => other.map_err(|error| error.to_string()),
    }
}

fn format() -> impl TypedValueParser<Value = Format> {
    PossibleValuesParser::new(["text", "jsonl"])
        .try_map(|name| <Format as clap::ValueEnum>::from_str(&name, false))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bare_port_is_on_loopback() {
        let shown = |text| address(text).unwrap().to_string();
        assert_eq!(shown("2003"), "127.0.0.1:2003");
        assert_eq!(shown(":2003"), "127.0.0.1:2003");
        assert_eq!(shown("0.0.0.0:2003"), "0.0.0.0:2003");
        assert_eq!(shown("[::1]:2003"), "[::1]:2003");
        assert!(address("70000").is_err());
    }
}
