//! Splits series among instances that know nothing of one another.

use std::fmt;
use std::str::FromStr;

use crate::SeriesName;

/// One of several equal shares of all series, written `2/3`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    /// Counted from 0.
    index: u32,
    count: u32,
}

impl Shard {
    /// The share of an instance that is alone.
    pub const WHOLE: Self = Self { index: 0, count: 1 };

    /// Whether a series is in this share. The answer is the same on every machine and in every release.
    pub fn keeps(self, series: &SeriesName) -> bool {
        self == Self::WHOLE || share_of(series.stable_hash(), self.count) == self.index
    }
}

/// The jump hash of Lamping and Veach, arXiv:1406.2294. With one more share, a series either stays
/// where it is or moves to the new one.
fn share_of(hash: u64, count: u32) -> u32 {
    let (mut random, mut share) = (hash, 0);
    loop {
        random = random
            .wrapping_mul(2_862_933_555_777_941_757)
            .wrapping_add(1);
        // The next count at which the series moves is (share + 1) / r, for a uniform r in (0, 1].
        let next = ((u64::from(share) + 1) << 31) / ((random >> 33) + 1);
        match u32::try_from(next) {
            Ok(next) if next < count => share = next,
            _ => return share,
        }
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let read = || {
            let (number, count) = text.split_once('/')?;
            let (number, count): (u32, u32) = (number.parse().ok()?, count.parse().ok()?);
            (1..=count).contains(&number).then(|| Self {
                index: number - 1,
                count,
            })
        };
        read().ok_or("expected a share and the number of shares, from 1/3 to 3/3 for three")
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}/{}", self.index + 1, self.count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn hashes() -> impl Iterator<Item = u64> {
        (0..20_000).map(|n| SeriesName::new(["up", &format!("pod={n}")]).stable_hash())
    }

    #[test]
    fn a_new_share_takes_its_part_from_all_and_nothing_else_moves() {
        for count in 1..12 {
            let mut moved = 0.0;
            for hash in hashes() {
                let (before, after) = (share_of(hash, count), share_of(hash, count + 1));
                assert!(after == before || after == count);
                moved += f64::from(after != before);
            }
            let fair = 20_000.0 / f64::from(count + 1);
            assert!((moved / fair - 1.0).abs() < 0.08, "{moved} of {count}");
        }
    }

    /// Another answer would move series between instances of two releases.
    #[test]
    fn the_shares_never_change() {
        let shares = Vec::from_iter(hashes().take(8).map(|hash| share_of(hash, 100)));
        assert_eq!(shares, [11, 0, 77, 12, 43, 66, 19, 59]);
    }
}
