//! The keys of a measure, and the lists in which a module's methods are given them.

use std::cell::RefCell;
use std::fmt;
use std::rc::Rc;

use nb_abi::{Bookmark, Sample, prefetch};
use nb_syntax::Literal;
use smallvec::SmallVec;

use super::{NodeId, Nodes};
use crate::data::{Datum, Origin, Text};
use crate::graph::{Formula, List};

/// The keys of a measure, which are data wherever they go. Any engine accepts them.
#[derive(Clone)]
pub struct Keys(Rc<Packed>);

struct Packed {
    text: Box<str>,
    /// Where each key starts and ends in the text.
    ranges: Box<[[u32; 2]]>,
    /// Where each node that has been given these keys keeps their measure.
    bookmarks: RefCell<SmallVec<[(NodeId, Bookmark); 1]>>,
}

impl Keys {
    pub(crate) fn new<'a>(parts: impl IntoIterator<Item = &'a str>) -> Self {
        let mut text = String::new();
        let ranges = Box::from_iter(parts.into_iter().map(|part| {
            let start = text.len();
            text.push_str(&Text::without_zeros(part));
            [start as u32, text.len() as u32]
        }));
        Self(Rc::new(Packed {
            text: text.as_str().into(),
            ranges,
            bookmarks: RefCell::default(),
        }))
    }

    /// The keys in order.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.sample(0.0).keys()
    }

    /// Starts to bring into the processor's cache what samples with these keys will read.
    #[inline]
    pub fn prefetch<'a>(all: impl Iterator<Item = &'a Self> + Clone) {
        for keys in all.clone() {
            prefetch(Rc::as_ptr(&keys.0), size_of::<Packed>());
        }
        for Packed { text, ranges, .. } in all.map(|keys| &*keys.0) {
            prefetch(text.as_ptr(), text.len());
            prefetch(ranges.as_ptr(), size_of_val(&**ranges));
        }
    }

    #[inline]
    fn sample(&self, value: f64) -> Sample<'_> {
        Sample::new(&self.0.text, &self.0.ranges, value)
    }

    /// Lends `take` a sample with the bookmark of `node`, and keeps the one that it leaves.
    #[inline]
    pub(crate) fn with_sample(&self, node: NodeId, value: f64, take: impl FnOnce(&mut Sample)) {
        let is_own = |&&(owner, _): &&(NodeId, Bookmark)| owner == node;
        let bookmark = self.0.bookmarks.borrow().iter().find(is_own).copied();
        let bookmark = bookmark.map_or(Bookmark::NONE, |(_, bookmark)| bookmark);
        let mut sample = self.sample(value);
        sample.set_bookmark(bookmark);
        take(&mut sample);
        if sample.bookmark() != bookmark {
            let mut bookmarks = self.0.bookmarks.borrow_mut();
            bookmarks.retain(|(owner, _)| owner.slot() != node.slot());
            bookmarks.push((node, sample.bookmark()));
        }
    }
}

impl fmt::Debug for Keys {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_list().entries(self.iter()).finish()
    }
}

impl Nodes {
    /// Lends `work` a list of the keys.
    pub(crate) fn with_list_of<T>(&self, keys: &Keys, work: impl FnOnce(&Rc<List>) -> T) -> T {
        self.with_list(keys.iter().map(Literal::Text), Origin::Data, work)
    }

    /// Lends `work` a list of constants, in the memory of the last such list unless a module has
    /// kept that. Text from a script must be [verbatim](Text::is_verbatim).
    #[inline]
    pub(crate) fn with_list<'a, T>(
        &self,
        keys: impl Iterator<Item = Literal<'a>>,
        origin: Origin,
        work: impl FnOnce(&Rc<List>) -> T,
    ) -> T {
        let spare = self.spare_keys.take();
        let spare = spare.filter(|list| Rc::strong_count(list) == 1);
        let mut list = spare.unwrap_or_else(|| Rc::new(List(Vec::new())));
        if let Some(List(items)) = Rc::get_mut(&mut list) {
            refill(items, keys, origin);
        }
        let result = work(&list);
        self.spare_keys.set(Some(list));
        result
    }
}

#[inline]
fn refill<'a>(
    items: &mut Vec<Option<Formula>>,
    keys: impl Iterator<Item = Literal<'a>>,
    origin: Origin,
) {
    let mut count = 0;
    for key in keys {
        if count == items.len() {
            items.push(None);
        }
        let item = &mut items[count];
        if let (Some(Formula::Constant(Datum::Text(old))), Literal::Text(new)) = (&mut *item, key)
            && let Some(old) = Rc::get_mut(old)
        {
            old.rewrite(new, origin);
        } else {
            *item = Some(Formula::Constant(match (key, origin) {
                (Literal::Text(text), Origin::Data) => Datum::from_data(text),
                _ => key.into(),
            }));
        }
        count += 1;
    }
    items.truncate(count);
    items.push(None);
}
