//! Generated hourly series with short, frequent incidents, like those of a production service.

use std::f64::consts::TAU;
use std::ops::Range;

use super::harness::{Random, START, Sample};

#[derive(Clone, Copy, Debug)]
pub(super) enum Metric {
    /// Daily and weekly seasons, with noise in proportion.
    Traffic,
    /// Skewed, with a weak season.
    Latency,
    /// Seasonal whole numbers.
    Counts,
    /// A season on a trend.
    Growth,
    /// A wandering level and no season.
    Wander,
    /// Mostly zero.
    Errors,
}

impl Metric {
    pub(super) const ALL: [Self; 6] = [
        Self::Traffic,
        Self::Latency,
        Self::Counts,
        Self::Growth,
        Self::Wander,
        Self::Errors,
    ];
}

/// A series of 700 to 1,500 hours, and the rows of its incidents.
///
/// They come every 30 to 400 hours on average, last up to 12, and are 4 to 50 times the noise.
pub(super) fn generate(metric: Metric, seed: u64) -> (Vec<Sample>, Vec<Range<usize>>) {
    let mut random = Random(seed << 8 | metric as u64);
    let length = random.between(700.0, 1_500.0) as usize;
    let normal = normal_hours(metric, length, &mut random);
    let mut samples = Vec::from_iter(
        (0..)
            .zip(&normal)
            .map(|(hour, it)| (START + 3_600 * hour, it.0)),
    );

    let (mean_gap, usual_size) = (random.magnitude(30.0, 400.0), random.magnitude(5.0, 25.0));
    let can_fall = matches!(metric, Metric::Traffic | Metric::Growth | Metric::Wander);
    let (mut incidents, mut start) = (Vec::new(), 20);
    loop {
        start += (mean_gap * random.exponential()) as usize;
        let rows = start..start + (random.magnitude(0.4, 12.0) as usize).max(1);
        if rows.end > length {
            return (samples, incidents);
        }
        let sign = if can_fall && random.uniform() < 0.4 {
            -1.0
        } else {
            1.0
        };
        let size = sign * (usual_size * random.magnitude(0.5, 2.0)).max(4.0);
        for row in rows.clone() {
            let (value, noise) = normal[row];
            samples[row].1 = (value + size * noise * random.between(0.7, 1.2)).max(0.0);
        }
        start = rows.end + 8;
        incidents.push(rows);
    }
}

/// Each hour's value and the size of its noise, which is autocorrelated and can be heavy-tailed.
fn normal_hours(metric: Metric, length: usize, random: &mut Random) -> Vec<(f64, f64)> {
    let (swing, weekend) = (random.between(0.15, 0.6), random.between(0.5, 1.3).min(1.0));
    let (spread, memory) = (random.magnitude(0.02, 0.12), random.between(0.0, 0.8));
    let freedom = [4, 6, 30][random.between(0.0, 3.0) as usize];
    let (rate, growth) = (random.magnitude(2.0, 60.0), random.between(-0.4, 1.5));
    let (mut noise, mut wander) = (0.0, 0.0);
    let hour = |hour: usize| {
        let week = if hour / 24 % 7 >= 5 { weekend } else { 1.0 };
        let season = week * (1.0 + swing * (TAU * hour as f64 / 24.0).sin());
        noise = memory * noise + (1.0 - memory * memory).sqrt() * random.student(freedom);
        wander = 0.995 * wander + 0.1 * random.normal();
        match metric {
            Metric::Traffic => {
                let mean = 100.0 * season * (1.0 + 0.04 * wander);
                (mean * (1.0 + spread * noise), (mean / 2.0 + 50.0) * spread)
            }
            Metric::Latency => {
                let scatter = 3.0 * spread * (0.5 * noise.clamp(-4.0, 4.0) + 0.7 * random.normal());
                ((42.0 + 8.0 * season) * scatter.exp(), 240.0 * spread)
            }
            Metric::Counts => {
                let count = random.poisson(rate * season * (0.1 * noise).exp());
                (count, 1.2 * (rate + 0.01 * rate * rate).sqrt())
            }
            Metric::Growth => {
                let trend = 1.0 + growth * hour as f64 / length as f64;
                (
                    trend * (60.0 + 40.0 * season) + 60.0 * spread * noise,
                    60.0 * spread,
                )
            }
            Metric::Wander => (100.0 + 10.0 * wander + 2.0 * noise, 2.3),
            Metric::Errors => (
                f64::from(random.uniform() < 0.25) * random.exponential(),
                1.5,
            ),
        }
    };
    (0..length).map(hour).collect()
}
