//! Finds an element by its keys, or by the bookmark that an earlier search left with the host.

use nb_abi::{Bookmark, Sample, prefetch};
use nb_profile::Key;

use super::index::Hashes;
use super::symbols::Symbols;
use super::{Element, Id, ROOT, Tree};

/// How many searches [`Tree::bookmark_all`] has under way at once.
const GROUP: usize = 32;

/// A key that is searched for: a [`Key`], or the bytes of one that is text.
trait LookupKey: Copy {
    fn hash(self, symbols: &Symbols) -> u32;
    fn is(self, key: &Key) -> bool;
}

impl LookupKey for &Key<'_> {
    #[inline]
    fn hash(self, symbols: &Symbols) -> u32 {
        symbols.hash(self)
    }

    #[inline]
    fn is(self, key: &Key) -> bool {
        self == key
    }
}

impl LookupKey for &[u8] {
    #[inline]
    fn hash(self, symbols: &Symbols) -> u32 {
        symbols.hash_text(self)
    }

    #[inline]
    fn is(self, key: &Key) -> bool {
        matches!(key, Key::Text(text) if text.as_bytes() == self)
    }
}

impl<T> Tree<T> {
    /// The element with exactly these keys. It need not hold a measure.
    #[inline]
    pub(crate) fn find(&self, keys: &[Key]) -> Option<Id> {
        self.find_hashed(self.hash(keys.iter()), keys.iter())
    }

    /// The measure that a bookmark of this tree is at, unless anything has been removed since.
    #[inline]
    pub(crate) fn at_bookmark(&self, bookmark: Bookmark) -> Option<Id> {
        let id = Id(bookmark.position(self.removals)? as u32);
        self.get(id).map(|_| id)
    }

    #[inline]
    pub(crate) fn bookmark(&self, id: Id) -> Bookmark {
        Bookmark::new(id.0.into(), self.removals)
    }

    /// Gives a bookmark to each sample whose keys name an element.
    ///
    /// In a large tree, each step of a search waits for memory. Taking one step for many samples
    /// before the next step lets the processor wait for them all together.
    pub(crate) fn bookmark_all(&self, samples: &mut [Sample]) {
        for group in samples.chunks_mut(GROUP) {
            let mut searches = [(Hashes::default(), None); GROUP];
            let searches = &mut searches[..group.len()];
            for ((hash, _), sample) in searches.iter_mut().zip(&*group) {
                *hash = self.hash(sample.key_bytes());
            }
            for (hash, likely) in &mut *searches {
                *likely = self.index.find(*hash, |_| true);
            }
            for id in searches.iter().filter_map(|&(_, likely)| likely) {
                prefetch(self.element(id), size_of::<Element<T>>());
            }
            for (&(hash, likely), sample) in searches.iter().zip(group) {
                let keys = sample.key_bytes();
                let found = likely.and_then(|id| match self.is_named(id, keys.clone()) {
                    true => Some(id),
                    false => self.find_hashed(hash, keys),
                });
                sample.set_bookmark(found.map_or(Bookmark::NONE, |id| self.bookmark(id)));
            }
        }
    }

    #[inline]
    fn hash(&self, keys: impl Iterator<Item: LookupKey>) -> Hashes {
        let mut hashes = Hashes::default();
        for key in keys {
            hashes = hashes.child(key.hash(&self.symbols));
        }
        hashes
    }

    #[inline]
    fn find_hashed(
        &self,
        hash: Hashes,
        keys: impl DoubleEndedIterator<Item: LookupKey> + Clone,
    ) -> Option<Id> {
        let is_it = |&id: &Id| self.element(id).hash == hash.own && self.is_named(id, keys.clone());
        self.index.find(hash, is_it)
    }

    #[inline]
    fn is_named(&self, mut id: Id, keys: impl DoubleEndedIterator<Item: LookupKey>) -> bool {
        for key in keys.rev() {
            match self.elements.get(id.index()) {
                Some(at) if key.is(self.symbols.key(at.symbol)) => id = at.parent,
                _ => return false,
            }
        }
        id == ROOT
    }
}
