//! A measure's past, in a size that does not depend on how fast its samples come.

use nb_time::{Span, Timestamp, Zone};

use super::Window;
use super::group::Group;
use crate::clock::{SPARE_SAMPLES, is_crowded};
use crate::{Inconsistent, Sample};

/// The time that a [`Group`] may cover, in milliseconds. Each divides a minute.
const GRAINS: [i64; 15] = [
    60_000, 30_000, 15_000, 10_000, 5_000, 2_000, 1_000, 500, 200, 100, 50, 20, 10, 5, 2,
];

/// The time that a group covers, for windows of this `width` in a history that goes back `reach`.
/// A window has five groups at least, unless the history would then have more than 250,000.
#[inline]
pub(crate) fn grain(width: Span, reach: Span) -> Span {
    let most = (width.millis() / 5).max(reach.millis() / 100_000);
    Span::from_millis(GRAINS.into_iter().find(|&it| it <= most).unwrap_or(1))
}

/// About how many bytes a [`History`] that goes back `reach` takes, with samples `spacing` apart.
pub(crate) fn history_bytes(reach: Span, grain: Span, spacing: Span) -> usize {
    let count = |step: Span| (reach.millis() / step.millis().max(1)) as usize;
    let grouped = count(grain) * size_of::<Group>() + SPARE_SAMPLES * size_of::<Sample>();
    grouped.min(count(spacing) * size_of::<Sample>()) / 8 * 9
}

/// Entries in order of time: groups, if samples have come too fast to keep, and then samples.
/// Each entry keeps its position when older ones are forgotten.
#[derive(Clone, Debug, Default)]
pub(crate) struct History {
    pub(super) groups: Vec<Group>,
    pub(super) samples: Vec<Sample>,
    /// The position of the first entry.
    pub(super) forgotten: usize,
}

/// Doubling could leave half of a long history's memory unused.
#[inline]
fn push_sparingly<T>(items: &mut Vec<T>, item: T) {
    if items.len() == items.capacity() {
        items.reserve_exact(items.len() / 16 + 4);
    }
    items.push(item);
}

impl History {
    #[inline]
    pub(crate) fn push(&mut self, sample: Sample) {
        push_sparingly(&mut self.samples, sample);
    }

    /// Groups the older samples if there are far more than one for each `grain`. Slide every window
    /// after this, before it is read.
    #[inline]
    pub(crate) fn limit(&mut self, grain: impl Fn() -> Span) {
        if let [first, .., last] = &self.samples[..]
            && is_crowded(self.samples.len(), last.time - first.time, &grain)
        {
            self.group(grain());
        }
    }

    #[cold]
    fn group(&mut self, grain: Span) {
        // Every window finds its place again when the entries move past all old positions.
        self.forgotten += self.len() + 1;
        let older = self.samples.len() - SPARE_SAMPLES / 2;
        let together = |a: Timestamp, b: Timestamp| a.floor(grain) == b.floor(grain);
        for run in self.samples[..older].chunk_by(|a, b| together(a.time, b.time)) {
            let group = Group::of(run);
            match self.groups.last_mut() {
                Some(last) if together(last.time, group.time) => last.absorb(group),
                _ => push_sparingly(&mut self.groups, group),
            }
        }
        self.samples.drain(..older);
        self.samples.shrink_to(SPARE_SAMPLES + SPARE_SAMPLES / 8);
    }

    /// Forgets what is older than `reach`, a sixteenth at a time so that moving the rest is cheap.
    #[inline]
    pub(crate) fn forget(&mut self, now: Timestamp, reach: Span, zone: Zone) {
        // When the clocks go back, so do the windows.
        let reach = reach + Span::HOUR * i64::from(!matches!(zone, Zone::Utc));
        if self.length(now) > reach + reach / 16 {
            let groups = self.groups.partition_point(|old| now - old.time > reach);
            let samples = self.samples.partition_point(|old| now - old.time > reach);
            self.groups.drain(..groups);
            self.samples.drain(..samples);
            self.forgotten += groups + samples;
            // Samples take their place if the measure has slowed down.
            self.groups
                .shrink_to(self.groups.len() + self.groups.len() / 8);
        }
    }

    #[inline]
    pub(crate) fn has_groups(&self) -> bool {
        !self.groups.is_empty()
    }

    fn len(&self) -> usize {
        self.groups.len() + self.samples.len()
    }

    /// The entry at a position, with a sample as a group of one.
    #[inline]
    fn get(&self, position: usize) -> Option<Group> {
        let index = position.checked_sub(self.forgotten)?;
        match index.checked_sub(self.groups.len()) {
            Some(index) => self.samples.get(index).copied().map(Group::from),
            None => Some(self.groups[index]),
        }
    }

    /// Visits the entries from `position` on, up to and including a time, and moves it past them.
    #[inline(always)]
    pub(super) fn walk(
        &self,
        position: &mut usize,
        until: Timestamp,
        mut visit: impl FnMut(Group),
    ) {
        let mut index = *position - self.forgotten;
        while let Some(&group) = self.groups.get(index) {
            if group.time > until {
                return;
            }
            visit(group);
            (index, *position) = (index + 1, *position + 1);
        }
        let samples = self.samples[index - self.groups.len()..].iter();
        for &sample in samples.take_while(|sample| sample.time <= until) {
            visit(sample.into());
            *position += 1;
        }
    }

    /// How far back from `latest` it goes.
    #[inline]
    pub(crate) fn length(&self, latest: Timestamp) -> Span {
        let first = self.groups.first().map(|group| group.time);
        let first = first.or_else(|| self.times().next());
        first.map_or(Span::ZERO, |first| latest - first)
    }

    /// The times of the samples that are not grouped.
    pub(crate) fn times(&self) -> impl Iterator<Item = Timestamp> + Clone {
        self.samples.iter().map(|sample| sample.time)
    }

    pub(crate) fn entries(&self, window: &Window) -> impl Iterator<Item = Group> + Clone {
        (window.start..window.end).filter_map(|position| self.get(position))
    }

    /// The entries of a window, up to and including a time.
    pub(crate) fn entries_until(
        &self,
        window: &Window,
        until: Timestamp,
    ) -> impl Iterator<Item = Group> + Clone {
        self.entries(window)
            .take_while(move |entry| entry.time <= until)
    }

    /// The entries after one time, up to and including another.
    pub(crate) fn entries_between(
        &self,
        after: Timestamp,
        until: Timestamp,
    ) -> impl Iterator<Item = Group> + Clone {
        (self.position_after(after)..self.position_after(until))
            .filter_map(|position| self.get(position))
    }

    /// Whether the next entry will enter a window of this `width` before its first one leaves.
    pub(crate) fn is_filling(&self, window: &Window, width: Span) -> bool {
        let ends = self.get(window.start).zip(self.get(window.end));
        ends.is_some_and(|(first, next)| next.time - first.time < width)
    }

    /// Whether any entry lies after one time, up to and including another.
    pub(crate) fn has_any(&self, after: Timestamp, until: Timestamp) -> bool {
        let next = self.get(self.position_after(after));
        next.is_some_and(|next| next.time <= until)
    }

    /// The position of the first entry after `time`.
    pub(super) fn position_after(&self, time: Timestamp) -> usize {
        self.forgotten
            + self.groups.partition_point(|group| group.time <= time)
            + self.samples.partition_point(|sample| sample.time <= time)
    }

    pub(crate) fn check(&self, latest: Timestamp) -> Result<(), Inconsistent> {
        let times = self.groups.iter().map(|group| group.time);
        let sound = self.forgotten < usize::MAX / 4
            && self.groups.iter().all(Group::is_sound)
            && self.samples.iter().all(Sample::is_sound)
            && times.chain(self.times()).chain([latest]).is_sorted();
        Inconsistent::unless(sound, "the history is out of order or not finite")
    }
}
