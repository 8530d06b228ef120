//! Generates `scripts/data/shop.csv`: four weeks of a web shop's orders, with three incidents.
//!
//! `cargo run -p nb-replay --example shop_data > scripts/data/shop.csv`

use std::io::{self, BufWriter, Write};

use nb_time::{Span, Timestamp};

const SEED: u64 = 2026;
/// Monday 2 March 2026.
const START: Timestamp = Timestamp::from_seconds(1_772_409_600);
const ROWS_AN_HOUR: i64 = 4;
const DAYS: i64 = 28;

/// A stretch of one day on which the orders are not as usual.
struct Incident {
    day: i64,
    hours: std::ops::Range<f64>,
    factor: f64,
}

const INCIDENTS: [Incident; 3] = [
    // Payments fail on a Tuesday afternoon.
    Incident {
        day: 15,
        hours: 14.0..15.5,
        factor: 0.08,
    },
    // A bot orders through the night, in numbers that would be normal by day.
    Incident {
        day: 19,
        hours: 3.0..4.25,
        factor: 5.0,
    },
    // A discount code leaks.
    Incident {
        day: 24,
        hours: 19.5..20.5,
        factor: 1.9,
    },
];

/// Orders in a quarter of an hour: few at night, with peaks at lunch and in the evening.
fn usual(hour: f64) -> f64 {
    let peak = |at: f64, width: f64, height: f64| {
        let distance = (hour - at + 12.0).rem_euclid(24.0) - 12.0;
        height * (-(distance / width).powi(2)).exp()
    };
    60.0 + peak(12.5, 4.0, 260.0) + peak(20.0, 2.8, 330.0)
}

fn main() -> io::Result<()> {
    let mut random = fastrand::Rng::with_seed(SEED);
    let mut out = BufWriter::new(io::stdout().lock());
    let mut mood = 0.0;
    writeln!(out, "time,orders")?;
    for row in 0..DAYS * 24 * ROWS_AN_HOUR {
        // The sum of twelve uniform numbers is close to normal, with a deviation of 1.
        let mut normal = || (0..12).map(|_| random.f64()).sum::<f64>() - 6.0;
        let day = row / (24 * ROWS_AN_HOUR);
        let hour = (row % (24 * ROWS_AN_HOUR)) as f64 / ROWS_AN_HOUR as f64;
        let incident = INCIDENTS
            .iter()
            .find(|it| it.day == day && it.hours.contains(&hour));
        mood = 0.95 * mood + 0.006 * normal();
        let mean = usual(hour) * (1.0 + mood) * incident.map_or(1.0, |it| it.factor);
        let orders = (mean + 0.7 * mean.sqrt() * normal()).max(0.0);
        let time = START + Span::HOUR / ROWS_AN_HOUR * row;
        writeln!(out, "{},{orders:.0}", time.utc().format("%F %R"))?;
    }
    out.flush()
}
