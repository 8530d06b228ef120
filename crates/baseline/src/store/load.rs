//! Reads a node's state back from its files.
//!
//! They are read twice. The first pass finds how far they are sound, and each large measure's last
//! checkpoint. The second applies the records, less those that such a checkpoint makes needless.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek};

use foldhash::{HashMap, HashSet};
use nb_detectors::Sample;
use nb_profile::Key;
use nb_profile::journal::{End, Reader};
use nb_profile::state::{self, Damage, SIGNATURE};
use nb_time::{Span, Timestamp};

use super::files::{COPIED, Sizes};
use super::record::Record;
use crate::adapter::MeasureState;
use crate::common::{Id, Tree};

/// A smaller checkpoint costs less to apply than to look up.
const LARGE_BYTES: usize = 256;

/// Up to this many samples are put off, to be judged measure by measure. In the order of the file,
/// each would wait for its measure to come into the processor's cache.
const MOST_PUT_OFF: usize = 1 << 20;

/// Knows what a node type's records mean, and gathers what they say beside the measures.
pub(crate) trait Replay: Default {
    type Measure: MeasureState;

    /// Reads the whole state of format version 1.
    fn version_1(&mut self, payload: &[u8]) -> Result<Tree<Self::Measure>, Damage>;
    /// Reads the node's settings from the front of `bytes`.
    fn settings(&mut self, bytes: &mut &[u8]) -> Result<(), Damage>;
    /// Reads where the node stood in time from the front of `bytes`.
    fn progress(&mut self, _bytes: &mut &[u8]) -> Result<(), Damage> {
        Ok(())
    }
    /// Checks a measure that was just read.
    fn check(&mut self, _measure: &mut Self::Measure) {}
    /// Judges a sample again, and raises no alert.
    fn sample(&mut self, _measures: &mut Tree<Self::Measure>, _id: Id, _sample: Sample) {}
}

/// Why a state cannot be used.
#[derive(Debug, thiserror::Error)]
pub(super) enum Unusable {
    #[error(transparent)]
    Damage(#[from] Damage),
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// What the first pass found in one file.
#[derive(Default)]
pub(super) struct FileScan {
    pub(super) end: End,
    pub(super) sizes: Sizes,
    /// A block after `end` has been changed, which no kill does.
    pub(super) is_damaged: bool,
    blocks: usize,
    is_complete: bool,
}

pub(super) struct Loaded<R: Replay> {
    pub(super) replay: R,
    pub(super) measures: Tree<R::Measure>,
    /// `None` for version 1.
    pub(super) state: Option<FileScan>,
    pub(super) next: Option<FileScan>,
}

/// For the keys of each large measure, which of all the checkpoints is its last.
#[derive(Default)]
struct LastCheckpoints {
    ordinals: HashMap<Vec<Key<'static>>, u64>,
    count: u64,
}

pub(super) fn load<R: Replay>(
    kind: &str,
    mut state: impl Read + Seek,
    next: Option<File>,
) -> Result<Loaded<R>, Unusable> {
    let mut replay = R::default();
    let mut last = LastCheckpoints::default();
    let Some(first) = survey(&mut state, kind, None, &mut last)? else {
        let mut bytes = Vec::new();
        state.rewind()?;
        state.read_to_end(&mut bytes)?;
        let (found, payload) = state::open(&bytes)?;
        check_kind(found, kind)?;
        return Ok(Loaded {
            measures: replay.version_1(payload)?,
            replay,
            state: None,
            next: None,
        });
    };
    if !first.is_complete {
        return Err(Damage::Checksum.into());
    }
    let mut second = None;
    if let Some(mut file) = next {
        second = survey(&mut file, kind, Some(first.end), &mut last)?.map(|it| (file, it));
    }
    let mut loader = Loader {
        replay,
        measures: Tree::unlimited(),
        ids: HashMap::default(),
        last,
        checkpoints: 0,
        put_off: Vec::new(),
        behind: HashSet::default(),
    };
    loader.read(&mut state, &first, 0)?;
    if let Some((file, survey)) = second.as_mut().filter(|(_, it)| it.blocks > 0) {
        loader.read(file, survey, COPIED)?;
    }
    Ok(Loaded {
        replay: loader.replay,
        measures: loader.measures,
        state: Some(first),
        next: second.map(|(_, survey)| survey),
    })
}

fn check_kind(found: &str, kind: &str) -> Result<(), Damage> {
    (found == kind)
        .then_some(())
        .ok_or_else(|| Damage::Kind(found.to_owned()))
}

/// A file's first block: its node type, and the settings.
fn heading(block: Option<&[u8]>) -> Result<(&str, &[u8]), Damage> {
    postcard::take_from_bytes(block.ok_or(Damage::Checksum)?).map_err(|_| Damage::Content)
}

fn records(mut block: &[u8]) -> impl Iterator<Item = Result<Record<'_>, Damage>> {
    std::iter::from_fn(move || {
        (!block.is_empty()).then(|| {
            let taken = postcard::take_from_bytes(std::mem::take(&mut block));
            let (record, rest) = taken.map_err(|_| Damage::Content)?;
            block = rest;
            Ok(record)
        })
    })
}

/// `None` means that the file is not in version 2, or does not go on from `follows`.
fn survey(
    file: impl Read,
    kind: &str,
    follows: Option<End>,
    last: &mut LastCheckpoints,
) -> Result<Option<FileScan>, Unusable> {
    let is_damage = |error: &io::Error| error.kind() == ErrorKind::InvalidData;
    let mut reader = match Reader::new(file, SIGNATURE) {
        Err(error) if is_damage(&error) => return Ok(None),
        reader => reader?,
    };
    let mut found = FileScan::default();
    let start = reader.next_block().map_err(Unusable::from);
    match start.and_then(|block| Ok(check_kind(heading(block)?.0, kind)?)) {
        Err(_) if follows.is_some() => found.is_damaged = true,
        checked => checked?,
    }
    while !found.is_damaged {
        let block = match reader.next_block() {
            Ok(Some(block)) => block,
            Err(error) if !is_damage(&error) => return Err(error.into()),
            ended => {
                found.is_damaged = ended.is_err();
                break;
            }
        };
        let is_link = |record| matches!(record, Ok(Record::Follows(end)) if Some(end) == follows);
        if found.blocks == 0 && follows.is_some() && !records(block).next().is_some_and(is_link) {
            return Ok(None);
        }
        for record in records(block) {
            match record? {
                Record::Checkpoint(_, keys, bytes) => {
                    let key_bytes = keys.iter().map(|key| match key {
                        Key::Text(text) => text.len(),
                        _ => size_of::<f64>(),
                    });
                    found.sizes.checkpoints += (bytes.len() + key_bytes.sum::<usize>()) as u64;
                    last.count += 1;
                    if bytes.len() >= LARGE_BYTES {
                        let keys = keys.iter().cloned().map(Key::into_owned);
                        last.ordinals.insert(keys.collect(), last.count);
                    }
                }
                Record::Complete => found.is_complete = true,
                _ => {}
            }
        }
        found.blocks += 1;
    }
    found.end = reader.end();
    found.sizes.changes = found.end.length().saturating_sub(found.sizes.checkpoints);
    Ok((found.blocks > 0 || found.is_damaged || follows.is_none()).then_some(found))
}

struct Loader<R: Replay> {
    replay: R,
    measures: Tree<R::Measure>,
    /// By their numbers in the file. One whose last checkpoint is yet to come is left out.
    ids: HashMap<u32, Id>,
    last: LastCheckpoints,
    checkpoints: u64,
    /// Samples that are yet to be judged, with their delays, and the measures that they are for.
    put_off: Vec<(Id, Sample, Span)>,
    behind: HashSet<Id>,
}

impl<R: Replay> Loader<R> {
    /// Each measure that has a checkpoint in this file gets `mark`.
    fn read(
        &mut self,
        mut file: impl Read + Seek,
        survey: &FileScan,
        mark: u8,
    ) -> Result<(), Unusable> {
        file.rewind()?;
        self.ids.clear();
        let mut reader = Reader::new(file, SIGNATURE)?;
        self.replay
            .settings(&mut heading(reader.next_block()?)?.1)?;
        for _ in 0..survey.blocks {
            for record in records(reader.next_block()?.ok_or(Damage::Checksum)?) {
                self.apply(record?, mark)?;
            }
        }
        self.catch_up();
        Ok(())
    }

    fn catch_up(&mut self) {
        self.behind.clear();
        self.put_off.sort_by_key(|&(id, ..)| id);
        for (id, sample, delay) in self.put_off.drain(..) {
            self.replay.sample(&mut self.measures, id, sample);
            let heard = (sample.time + delay).clamp(Timestamp::MIN, Timestamp::MAX);
            (self.measures.get_mut(id).into_iter()).for_each(|it| it.hear(heard));
        }
    }

    /// The measure that has this number, with all its samples so far judged.
    fn current(&mut self, number: u32) -> Option<Id> {
        let id = *self.ids.get(&number)?;
        if self.behind.contains(&id) {
            self.catch_up();
        }
        Some(id)
    }

    fn apply(&mut self, record: Record, mark: u8) -> Result<(), Damage> {
        let is_for_many = matches!(
            record,
            Record::Settings(_) | Record::Remove(_) | Record::Prune(_)
        );
        if is_for_many || self.put_off.len() >= MOST_PUT_OFF {
            self.catch_up();
        }
        match record {
            Record::Settings(mut bytes) => self.replay.settings(&mut bytes)?,
            Record::Progress(mut bytes) => self.replay.progress(&mut bytes)?,
            Record::Name(number, keys) => self.name(number, &keys)?,
            Record::Checkpoint(number, keys, bytes) => {
                self.checkpoints += 1;
                self.name(number, &keys)?;
                if let Some(id) = self.replace(number, bytes)? {
                    self.measures.mark(id, mark);
                }
            }
            Record::Replace(number, bytes) => _ = self.replace(number, bytes)?,
            Record::Sample(number, sample, delay) => {
                if let Some(&id) = self.ids.get(&number) {
                    self.put_off.push((id, sample, delay));
                    self.behind.insert(id);
                }
            }
            Record::Episode(number, episode) => {
                let id = self.current(number);
                let measure = id.and_then(|id| self.measures.get_mut(id));
                measure.into_iter().for_each(|it| it.set_episode(episode));
            }
            Record::Remove(keys) => self.measures.remove(&keys),
            // What it names may have been left out.
            Record::Prune(keys) => _ = self.measures.prune(&keys),
            Record::Follows(_) | Record::Complete => {}
        }
        Ok(())
    }

    fn name(&mut self, number: u32, keys: &[Key]) -> Result<(), Damage> {
        let ordinals: &HashMap<Vec<Key>, u64> = &self.last.ordinals;
        if ordinals
            .get(keys)
            .is_some_and(|&last| last > self.checkpoints)
        {
            self.ids.remove(&number);
            return Ok(());
        }
        let entry = self.measures.entry(keys, R::Measure::default);
        self.ids
            .insert(number, entry.map_err(|_| Damage::Content)?.0);
        Ok(())
    }

    fn replace(&mut self, number: u32, bytes: &[u8]) -> Result<Option<Id>, Damage> {
        let id = self.current(number);
        if let Some(measure) = id.and_then(|id| self.measures.get_mut(id)) {
            *measure = state::decode_payload(bytes)?;
            self.replay.check(measure);
        }
        Ok(id)
    }
}
