//! Generates the packet counts of an office network, by protocol, for `scripts/packets.nb`.
//!
//! With no argument it writes `scripts/data/packets.csv`: a week with two incidents. With `history`
//! it writes the quiet weeks before that one, from which `profiles/packets` was learned.

use std::io::{self, BufWriter, Write};

use nb_time::{Span, Timestamp};

/// Monday 2 March 2026.
const MONDAY: Timestamp = Timestamp::from_seconds(1_772_409_600);
const ROWS_A_DAY: i64 = 48;
const QUIET_WEEKS: i64 = 20;

/// Each protocol's packets in half an hour: when nobody is in, and at the height of a working day.
const PROTOCOLS: [(&str, f64, f64); 3] = [
    ("http", 9_000.0, 80_000.0),
    ("smtp", 1_500.0, 6_000.0),
    ("icmp", 400.0, 600.0),
];

fn incident(protocol: &str, day: i64, hour: f64) -> f64 {
    match (protocol, day) {
        // The mail server is down on Wednesday morning.
        ("smtp", 2) if (8.0..11.0).contains(&hour) => 0.0,
        // Someone downloads on Sunday what would be nothing on a Monday.
        ("http", 6) if (13.0..14.0).contains(&hour) => 4.0,
        _ => 1.0,
    }
}

fn main() -> io::Result<()> {
    let days = match std::env::args().nth(1).as_deref() {
        Some("history") => -7 * QUIET_WEEKS..0,
        _ => 0..7,
    };
    let mut random = fastrand::Rng::with_seed(2026);
    let mut out = BufWriter::new(io::stdout().lock());
    writeln!(out, "time,protocol,packets")?;
    for row in days.start * ROWS_A_DAY..=days.end * ROWS_A_DAY {
        let day = row.div_euclid(ROWS_A_DAY);
        let hour = row.rem_euclid(ROWS_A_DAY) as f64 / 2.0;
        let is_workday = day.rem_euclid(7) < 5;
        let activity = f64::from(is_workday) * (-((hour - 13.0) / 4.5).powi(4)).exp();
        let time = (MONDAY + Span::DAY / ROWS_A_DAY * row)
            .utc()
            .format("%F %R");
        for (protocol, idle, busy) in PROTOCOLS {
            let usual = idle + (busy - idle) * activity;
            let packets = usual * (0.85 + 0.3 * random.f64()) * incident(protocol, day, hour);
            writeln!(out, "{time},{protocol},{packets:.0}")?;
        }
    }
    out.flush()
}
