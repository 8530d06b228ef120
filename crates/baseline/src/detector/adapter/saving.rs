//! A node's saved state: its options as they were written, then its measures.

use std::collections::BTreeMap;

use nb_abi::{Host, Level, Result, items};
use nb_detectors::Restored;

use super::{DetectorNode, Kind, Measure};
use crate::common::{Keeper, Options, Tree};

/// Options without what does not change their meaning: spaces, quotes, comments and order.
pub(super) fn normalized(options: &str) -> Result<String> {
    let spell = |item: &nb_abi::Item| match item.name {
        Some(name) => format!("{name}={}", item.unquoted()),
        None => item.text.to_owned(),
    };
    let mut options: Vec<_> = items(options)?.iter().map(spell).collect();
    options.sort_unstable();
    Ok(options.join(","))
}

impl<K: Kind> DetectorNode<K> {
    /// Takes hold of a directory, and resumes from the state in it.
    pub(super) fn open(&mut self, host: &mut Host, directory: &str, options: &Options) -> Result {
        let keeper = Keeper::open(host, directory, K::NAME, options)?;
        if let Some((saved_with, measures)) = keeper.load::<(String, Tree<Measure<K>>)>(host) {
            if saved_with != self.options {
                let message = format_args!(
                    "{directory} was saved with the options \"{saved_with}\", and what still applies is kept"
                );
                host.log(Level::Info, message);
            }
            self.measures = measures.limited(options)?;
            self.resume(host, directory);
        }
        self.keeper = Some(keeper);
        self.set_timer(host);
        Ok(())
    }

    fn resume(&mut self, host: &Host, directory: &str) {
        let mut losses: BTreeMap<String, usize> = BTreeMap::new();
        for (id, measure) in self.measures.iter_mut() {
            let loss = match measure.series.restore(&self.detector) {
                Ok(Restored::Whole) => None,
                Ok(Restored::Without(what)) => Some(what.to_owned()),
                Err(fault) => {
                    *measure = Measure::default();
                    Some(format!("the history, because of {fault}"))
                }
            };
            if let Some(loss) = loss {
                *losses.entry(loss).or_default() += 1;
            }
            let after = self.detector.resolve_after();
            if let Some(after) = measure.series.resolves_at(&self.detector).and(after) {
                self.silence.watch(id, measure.heard + after);
            }
        }
        let total = self.measures.len();
        for (loss, count) in losses {
            let message =
                format_args!("{directory}: {count} of {total} measures start without {loss}");
            host.log(Level::Warning, message);
        }
    }

    #[inline]
    pub(super) fn note_change(&mut self, host: &mut Host) {
        if self
            .keeper
            .as_mut()
            .is_some_and(|keeper| keeper.touch(host))
        {
            self.save_if_due(host);
            self.set_timer(host);
        }
    }

    pub(super) fn save_if_due(&mut self, host: &Host) {
        if self
            .keeper
            .as_ref()
            .is_some_and(|keeper| keeper.is_due(host))
        {
            self.save(host);
        }
    }

    pub(super) fn save(&mut self, host: &Host) {
        if let Some(keeper) = &mut self.keeper {
            keeper.save(host, &(&self.options, &self.measures));
        }
    }
}
