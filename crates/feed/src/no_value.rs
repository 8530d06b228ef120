//! Numbers such as -9999, which a logger writes where it has no value.
//!
//! Any of them can also be a reading, so one is dropped only at the user's word. Otherwise it is
//! pointed out if it stands apart from the rest of its series.

use std::sync::LazyLock;

use foldhash::{HashMap, HashSet};

use crate::{Omissions, Place, Sample};

/// Besides the runs of nines: the codes of well-known sensors, and the ends of integer types.
const CODES: &str = "-1 -127 -200 -273.15 -777 -888 -6999 -7777 -7999 -8888 -9900 327.67 -327.68 \
    655.35 3276.7 -3276.8 6553.5 32767 -32767 -32768 65535 2147483647 -2147483648 4294967295";
/// From here on are the ends of floating-point types, and NetCDF's filler.
const HUGE: f64 = 1e30;

const MOST_NOTES: usize = 3;

fn is_customary(value: f64) -> bool {
    static ALL: LazyLock<HashSet<u64>> = LazyLock::new(|| {
        let nines = |count, power| format!("{}e{power}", "9".repeat(count));
        let all = |powers: std::ops::RangeInclusive<i32>| {
            powers.flat_map(move |power| (2..=10).map(move |count| nines(count, power)))
        };
        let number = |text: String| text.parse::<f64>().ok();
        let positive = all(-4..=0).filter_map(number).filter(|&it| it >= 99.0);
        // A column of units may have scaled it.
        let negative = all(-4..=6).filter_map(number).filter(|&it| it > 9.0);
        let codes = CODES.split(' ').filter_map(|it| it.parse().ok());
        let all = positive.chain(negative.map(|it| -it)).chain(codes);
        all.map(f64::to_bits).collect()
    });
    value.abs() >= HUGE || ALL.contains(&value.to_bits())
}

/// The least and the most of a series, without the customary numbers beyond them.
#[derive(Clone, Copy)]
struct Extent {
    least: f32,
    most: f32,
}

impl Extent {
    const EMPTY: Self = Self {
        least: f32::INFINITY,
        most: f32::NEG_INFINITY,
    };

    /// Whether a number is twice as far from zero as any on its side. Less will do for -999.
    fn is_far_from(self, number: f64) -> bool {
        let half = (number / 2.0) as f32;
        match number {
            -1.0 => self.least > 0.0,
            ..=-999.0 => self.least > 1.8 * half,
            ..0.0 => self.least > half,
            _ => self.most < half,
        }
    }
}

struct Suspect {
    number: f64,
    count: u64,
    first: Place,
}

impl Suspect {
    /// A spike can be 999 by chance, and an availability 99.9 for good.
    fn stands_apart(&self, extent: Extent) -> bool {
        let is_rare = self.count < 3 && (-9.0..HUGE).contains(&self.number);
        let is_steady = extent.least > extent.most && (0.0..999.0).contains(&self.number);
        extent.is_far_from(self.number) && !is_rare && !is_steady
    }
}

#[derive(Default)]
pub(crate) struct NoValues {
    pub(crate) given: Vec<f64>,
    /// For each series.
    extents: Vec<Extent>,
    suspects: HashMap<u32, Suspect>,
}

impl NoValues {
    /// Empties the samples that have a given number, and watches the others.
    pub(crate) fn sift(&mut self, samples: &mut [Sample], omissions: &mut Omissions) {
        if !self.given.is_empty() {
            for sample in samples.iter_mut() {
                if self.given.contains(&sample.value) {
                    sample.value = f64::NAN;
                    omissions.note_empty(sample.place);
                }
            }
        }
        for sample in samples {
            let value = sample.value as f32;
            let extent = self.extents.get(sample.series as usize);
            if extent.is_none_or(|it| (value < it.least) | (value > it.most)) {
                self.add_extreme(sample);
            }
        }
    }

    fn add_extreme(&mut self, sample: &Sample) {
        let (series, number) = (sample.series as usize, sample.value);
        if self.extents.len() <= series {
            self.extents.resize(series + 1, Extent::EMPTY);
        }
        let extent = &mut self.extents[series];
        if !(extent.is_far_from(number) && is_customary(number)) {
            extent.least = extent.least.min(number as f32);
            extent.most = extent.most.max(number as f32);
            return;
        }
        let new = || Suspect {
            number,
            count: 0,
            first: sample.place,
        };
        let suspect = self.suspects.entry(sample.series).or_insert_with(new);
        if number.abs() > suspect.number.abs() || !extent.is_far_from(suspect.number) {
            *suspect = new();
        }
        suspect.count += u64::from(suspect.number == number);
    }

    /// One for each number that stands apart, up to a few. `files` are the names of the sources.
    pub(crate) fn notes(&self, files: &[String]) -> Vec<String> {
        let apart = self.suspects.iter();
        let apart = apart.filter(|&(&series, it)| it.stands_apart(self.extents[series as usize]));
        let mut apart = Vec::from_iter(apart.map(|it| it.1));
        apart.sort_by(|one, other| one.number.total_cmp(&other.number));
        let note = |alike: &[&Suspect]| {
            let places = alike.iter().map(|it| (it.first.file, it.first.line));
            let (file, line) = places.min()?;
            let count: u64 = alike.iter().map(|it| it.count).sum();
            let number = match alike[0].number {
                number if number.abs() >= HUGE => format!("{number:e}"),
                number => number.to_string(),
            };
            let more = match count - 1 {
                0 => String::new(),
                more => format!(", like {more} more,"),
            };
            let file = &files[file as usize];
            Some((
                count,
                format!(
                    "{file}:{line}: {number}{more} was read as a number; if it stands for no value, give --no-value={number}"
                ),
            ))
        };
        let alike = apart.chunk_by(|one, other| one.number == other.number);
        let mut notes = Vec::from_iter(alike.filter_map(note));
        notes.sort_by_key(|it| std::cmp::Reverse(it.0));
        notes.into_iter().take(MOST_NOTES).map(|it| it.1).collect()
    }
}
