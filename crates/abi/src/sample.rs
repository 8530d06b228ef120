//! A number for a measure, as `nodebrain-lite` passes it to a node without making cells.

use std::marker::PhantomData;
use std::ops::Range;

use nb_time::Timestamp;

/// Where a node keeps a measure. The host stores it, and passes it back to the same node with the
/// next sample that has the same keys, so that the node need not search again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct Bookmark {
    /// One more than the node's version, so that all zeros mean none.
    version: u64,
    position: u64,
}

impl Bookmark {
    /// What a sample has until a node gives it another.
    pub const NONE: Self = Self {
        version: 0,
        position: 0,
    };

    /// A `position` of the node's own choosing. The node counts its `version` up whenever a position
    /// may have lost its meaning.
    #[inline]
    pub fn new(position: u64, version: u64) -> Self {
        let version = version + 1;
        Self { version, position }
    }

    /// The position, if the bookmark was made at this version.
    #[inline]
    pub fn position(self, version: u64) -> Option<u64> {
        (self.version == version + 1).then_some(self.position)
    }
}

/// An assertion of a number, whose keys are all text. See [`Node::sample`](crate::Node::sample).
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Sample<'a> {
    text: *const u8,
    text_length: usize,
    keys: *const [u32; 2],
    key_count: usize,
    value: f64,
    millis: i64,
    bookmark: Bookmark,
    borrowed: PhantomData<&'a str>,
}

impl<'a> Sample<'a> {
    /// Each of `keys` is where a key starts and ends in `text`. No key may hold a zero byte.
    #[inline]
    pub fn new(text: &'a str, keys: &'a [[u32; 2]], value: f64) -> Self {
        Self {
            text: text.as_ptr(),
            text_length: text.len(),
            keys: keys.as_ptr(),
            key_count: keys.len(),
            // A cell has no negative zero either.
            value: value + 0.0,
            millis: 0,
            bookmark: Bookmark::NONE,
            borrowed: PhantomData,
        }
    }

    /// The keys in order.
    #[inline]
    pub fn keys(&self) -> impl DoubleEndedIterator<Item = &'a str> + Clone + use<'a> {
        let (text, ranges) = self.ranges();
        ranges.map(|range| text.get(range).unwrap_or_default())
    }

    /// Their bytes, which are quicker to get.
    #[inline]
    pub fn key_bytes(&self) -> impl DoubleEndedIterator<Item = &'a [u8]> + Clone + use<'a> {
        let (text, ranges) = self.ranges();
        ranges.map(|range| text.as_bytes().get(range).unwrap_or_default())
    }

    #[inline]
    fn ranges(
        &self,
    ) -> (
        &'a str,
        impl DoubleEndedIterator<Item = Range<usize>> + Clone + use<'a>,
    ) {
        // SAFETY: these are the parts of the string and the slice that `new` was given.
        let (text, keys): (_, &'a [[u32; 2]]) = unsafe {
            let bytes = std::slice::from_raw_parts(self.text, self.text_length);
            let keys = std::slice::from_raw_parts(self.keys, self.key_count);
            (str::from_utf8_unchecked(bytes), keys)
        };
        (
            text,
            keys.iter()
                .map(|&[start, end]| start as usize..end as usize),
        )
    }

    /// The number.
    #[inline]
    pub fn value(&self) -> f64 {
        self.value
    }

    /// What [`Host::sample_time`](crate::Host::sample_time) would say.
    #[inline]
    pub fn time(&self) -> Timestamp {
        Timestamp::from_millis(self.millis)
    }

    /// The host sets the time just before the node takes the sample.
    #[inline]
    pub fn set_time(&mut self, time: Timestamp) {
        self.millis = time.millis();
    }

    /// What the node left for these keys, if anything.
    #[inline]
    pub fn bookmark(&self) -> Bookmark {
        self.bookmark
    }

    /// Leaves a bookmark for these keys.
    #[inline]
    pub fn set_bookmark(&mut self, bookmark: Bookmark) {
        self.bookmark = bookmark;
    }
}
