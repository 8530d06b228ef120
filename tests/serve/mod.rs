//! The `serve` command. Every socket is on loopback, at a port that the system picks.

mod alertmanager;
pub(crate) mod browser;
mod clock;
mod control;
mod delivery;
mod http;
mod influx;
mod lines;
mod live_page;
mod messages;
mod mock;
mod operation;
mod order;
mod pages;
mod polls;
mod prometheus;
mod remote_write;
mod scraping;
pub(crate) mod server;
mod state;
mod tutorial;
mod wrong_clocks;

use std::time::SystemTime;

/// Fires above 100 and clears below, from the first sample on.
const LIMIT: &str = r#"
define limit node baseline.banshee:alert_interval=0,daily_limit=0;
limit:rule "*",max=100;
limit:rule "*.*",max=100;
limit:rule "*.*.*",max=100;
"#;

/// [`LIMIT`] with its state in the directory `state`.
fn saved_limit() -> String {
    LIMIT.replace("banshee", "banshee(\"state\")")
}

/// Fires at each change of more than 10 within an hour, and never clears.
const JUMP: &str = "define jump node baseline.rocc:thresholds=\"1h:10\",symmetric;\n";

/// Seconds since 1970.
fn now() -> i64 {
    let elapsed = SystemTime::UNIX_EPOCH.elapsed().unwrap();
    elapsed.as_secs().cast_signed()
}
