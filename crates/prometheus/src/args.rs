//! The flags that `replay` and `serve` share.

use std::path::{Path, PathBuf};
use std::{env, fs};

use nb_engine::Poll;
use nb_time::Span;

use crate::SetupError;

/// Where Prometheus is, how to get in, and what to ask without a rule file.
#[derive(Clone, Debug, clap::Args)]
#[group(id = "prometheus_flags")]
#[command(next_help_heading = Args::HEADING)]
pub struct Args {
    /// Ask the rules' polls of the Prometheus, VictoriaMetrics, Thanos or Mimir at this URL
    #[arg(long, value_name = "URL")]
    pub(crate) prometheus: Option<String>,

    /// Poll this query too; may be repeated
    #[arg(
        long,
        value_name = "PROMQL",
        requires = "prometheus",
        allow_hyphen_values = true
    )]
    query: Vec<String>,

    /// The time between the samples of --query
    #[arg(long, value_name = "DURATION", default_value = "1m", value_parser = Poll::parse_step, requires = "query")]
    step: Span,

    /// Stay this far behind the present, so that late scrapes have arrived
    #[arg(
        long,
        value_name = "DURATION",
        default_value = "30s",
        requires = "prometheus"
    )]
    delay: Span,

    /// Use answers that the server marks as partial, in which a sum can dip
    #[arg(long, requires = "prometheus")]
    pub(crate) allow_partial: bool,

    /// Send the bearer token in this file; without the flag, that in NODEBRAIN_PROMETHEUS_TOKEN
    #[arg(long, value_name = "FILE", requires = "prometheus")]
    prometheus_token_file: Option<PathBuf>,

    /// The password of the URL's user; without the flag, that in NODEBRAIN_PROMETHEUS_PASSWORD
    #[arg(long, value_name = "FILE", requires = "prometheus")]
    prometheus_password_file: Option<PathBuf>,

    /// Send this as X-Scope-OrgID
    #[arg(long, value_name = "ID", requires = "prometheus")]
    pub(crate) prometheus_tenant: Option<String>,

    /// Send this header, such as 'THANOS-TENANT: shop'; may be repeated
    #[arg(long, value_name = "NAME: VALUE", requires = "prometheus")]
    pub(crate) prometheus_header: Vec<String>,

    /// Also trust the certificates in this PEM file
    #[arg(long, value_name = "FILE", requires = "prometheus")]
    pub(crate) prometheus_ca: Option<PathBuf>,

    /// How long one request may take
    #[arg(long, value_name = "DURATION", default_value = "1m", value_parser = Poll::parse_step, requires = "prometheus")]
    pub(crate) prometheus_timeout: Span,
}

impl Args {
    /// Where these flags stand in `--help`.
    pub const HEADING: &str = "Prometheus as a source";

    /// Whether there is a server to ask.
    pub fn is_given(&self) -> bool {
        self.prometheus.is_some()
    }

    /// How far behind the present to stay.
    pub fn delay(&self) -> Span {
        self.delay
    }

    /// The polls of `--query`. Each is named by its own text, so that what was learned of one
    /// query is never taken for another's.
    pub fn queries(&self) -> Vec<Poll> {
        let mut polls: Vec<Poll> = Vec::new();
        for query in &self.query {
            let name = Vec::from_iter(query.split_whitespace()).join(" ");
            if polls.iter().all(|it| it.name != name) {
                polls.push(Poll::new(&name, query, self.step));
            }
        }
        polls
    }

    /// The rules' polls, and then those of `--query`.
    pub fn polls(&self, mut of_rules: Vec<Poll>) -> Vec<Poll> {
        let mut queries = self.queries();
        queries.retain(|query| of_rules.iter().all(|it| it.name != query.name));
        of_rules.extend(queries);
        of_rules
    }

    pub(crate) fn token(&self) -> Result<Option<String>, SetupError> {
        secret(
            self.prometheus_token_file.as_deref(),
            "NODEBRAIN_PROMETHEUS_TOKEN",
        )
    }

    pub(crate) fn password(&self) -> Result<Option<String>, SetupError> {
        secret(
            self.prometheus_password_file.as_deref(),
            "NODEBRAIN_PROMETHEUS_PASSWORD",
        )
    }
}

pub(crate) fn read(path: &Path) -> Result<Vec<u8>, SetupError> {
    fs::read(path).map_err(|cause| SetupError::Unreadable(path.to_owned(), cause))
}

/// A secret has no flag of its own, which any user could read in the process list.
fn secret(file: Option<&Path>, variable: &str) -> Result<Option<String>, SetupError> {
    let (source, bytes) = match (file, env::var_os(variable)) {
        (Some(path), _) => (path.display().to_string(), read(path)?),
        (None, Some(value)) => (variable.to_owned(), value.into_encoded_bytes()),
        (None, None) => return Ok(None),
    };
    match nb_text::decode(&bytes).trim() {
        text if text.is_empty() || text.contains(char::is_control) => {
            Err(SetupError::Secret(source))
        }
        text => Ok(Some(text.to_owned())),
    }
}
