//! Generated series, and what the program says about them.

use std::f64::consts::TAU;

use crate::support::Sandbox;

pub(super) const RULES: &str = "define watch node baseline.ensemble;";
/// Monday 2026-01-05, 00:00 UTC.
pub(super) const START: i64 = 1_767_571_200;
/// The five-minute samples in a day.
pub(super) const DAY: usize = 288;

/// Epoch seconds and a value.
pub(super) type Sample = (i64, f64);

/// Seeded random numbers that are the same in every release of every crate.
pub(super) struct Random(pub(super) u64);

impl Random {
    pub(super) fn uniform(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 32)).wrapping_mul(0xd6e8_feb8_6659_fd93);
        let mixed = (mixed ^ (mixed >> 32)).wrapping_mul(0xd6e8_feb8_6659_fd93);
        ((mixed >> 12) as f64 + 0.5) / (1_u64 << 52) as f64
    }

    pub(super) fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.uniform()
    }

    /// Each order of magnitude is as likely as any other.
    pub(super) fn magnitude(&mut self, low: f64, high: f64) -> f64 {
        self.between(low.ln(), high.ln()).exp()
    }

    pub(super) fn exponential(&mut self) -> f64 {
        -self.uniform().ln()
    }

    pub(super) fn normal(&mut self) -> f64 {
        (2.0 * self.exponential()).sqrt() * (TAU * self.uniform()).cos()
    }

    pub(super) fn student(&mut self, freedom: u32) -> f64 {
        let squares: f64 = (0..freedom).map(|_| self.normal().powi(2)).sum();
        self.normal() / (squares / f64::from(freedom)).sqrt()
    }

    pub(super) fn poisson(&mut self, mean: f64) -> f64 {
        let (mut count, mut waited) = (0.0, self.exponential());
        while waited < mean {
            count += 1.0;
            waited += self.exponential();
        }
        count
    }
}

/// Five-minute samples.
pub(super) fn series(length: usize, mut value: impl FnMut(usize) -> f64) -> Vec<Sample> {
    let sample = |row| (START + 300 * row as i64, value(row));
    (0..length).map(sample).collect()
}

/// A daily wave from -1 to 1 that peaks at 06:00.
pub(super) fn wave(row: usize) -> f64 {
    (TAU * (row % DAY) as f64 / DAY as f64).sin()
}

/// The wave around 100, with noise of deviation 3.
pub(super) fn noisy_wave(days: usize, seed: u64) -> Vec<Sample> {
    let mut random = Random(seed);
    series(days * DAY, |row| {
        100.0 + 40.0 * wave(row) + 3.0 * random.normal()
    })
}

pub(super) fn csv(samples: &[Sample]) -> String {
    let rows = samples
        .iter()
        .map(|(time, value)| format!("{time},{value:e}\n"));
    format!("time,value\n{}", rows.collect::<String>())
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Alert {
    pub(super) row: usize,
    pub(super) fires: bool,
    pub(super) reason: String,
}

pub(super) fn alerts_under(rules: &str, samples: &[Sample]) -> Vec<Alert> {
    let alerts = Sandbox::new().replay(rules, &csv(samples), &[]);
    let read = |alert: &serde_json::Value| Alert {
        row: alert["line"].as_u64().unwrap() as usize - 2,
        fires: alert["state"] == "fire",
        reason: alert["reason"].as_str().unwrap().to_owned(),
    };
    alerts.iter().map(read).collect()
}

pub(super) fn alerts(samples: &[Sample]) -> Vec<Alert> {
    alerts_under(RULES, samples)
}

/// The rows at which episodes start, from row `from` on.
pub(super) fn fires(samples: &[Sample], from: usize) -> Vec<usize> {
    let fires = alerts(samples).into_iter().filter(|alert| alert.fires);
    fires
        .map(|alert| alert.row)
        .filter(|&row| row >= from)
        .collect()
}
