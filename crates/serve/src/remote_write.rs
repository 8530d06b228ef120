//! The body of a Prometheus remote write 1.0 request: a protobuf message in a snappy block.
//!
//! Series are read one at a time and borrow their text. Decoding into derived messages would let
//! two bytes of input claim fifty of memory.
//!
//! ```
//! use nb_serve::remote_write::WriteRequest;
//!
//! # let body = [0];
//! for series in WriteRequest::decompress(&body)?.series() {
//!     let series = series?;
//!     println!("{:?}: {:?}", series.keys, series.samples);
//! }
//! # Ok::<(), nb_serve::remote_write::Error>(())
//! ```

use nb_feed::wire::MAX_LABELS;
use nb_time::Timestamp;
use prost::encoding::{self, DecodeContext, WireType};

/// The largest body, before and after decompression.
pub const MAX_BODY_BYTES: usize = 32 << 20;

const NAME_LABEL: &str = "__name__";
const STALE_MARKER: u64 = 0x7ff0_0000_0000_0002;

/// Why a body cannot be read at all.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// It would decompress to more than [`MAX_BODY_BYTES`].
    #[error("the body is larger than {MAX_BODY_BYTES} bytes")]
    TooLarge,
    /// It is no snappy block.
    #[error("the body is not in snappy's block format: {0}")]
    Snappy(#[from] snap::Error),
    /// It is no `WriteRequest`.
    #[error("the body is not a protobuf WriteRequest")]
    Protobuf,
}

impl From<prost::DecodeError> for Error {
    fn from(_: prost::DecodeError) -> Self {
        Self::Protobuf
    }
}

/// Why one series is invalid. The others in its request still count.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum LabelError {
    /// Nothing names the series.
    #[error("it has no labels")]
    None,
    /// It has more than [`MAX_LABELS`] beside its name.
    #[error("it has more than {MAX_LABELS} labels")]
    TooMany,
    /// A label has no name, or one that no key could hold.
    #[error("a label's name is empty or holds =")]
    Name,
    /// A name or a value is not text.
    #[error("a label is not UTF-8 text")]
    Text,
    /// Two labels have one name.
    #[error("a label is repeated")]
    Repeated,
}

/// A decompressed request.
#[derive(Debug)]
pub struct WriteRequest(Vec<u8>);

/// One series of a request.
#[derive(Debug)]
pub struct Series {
    /// Its name, then `label=value` in the order of the labels' names.
    pub keys: Result<Vec<String>, LabelError>,
    /// Its samples, as they were sent.
    pub samples: Vec<Sample>,
}

/// One value of a series.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sample {
    /// Its time, unchecked.
    pub time: Timestamp,
    /// Its value, which may not be finite.
    pub value: f64,
}

impl Sample {
    /// Whether this marks the end of its series, and is no value.
    pub fn is_stale_marker(self) -> bool {
        self.value.to_bits() == STALE_MARKER
    }
}

impl WriteRequest {
    /// Checks the size that the body declares before it makes room.
    pub fn decompress(body: &[u8]) -> Result<Self, Error> {
        match snap::raw::decompress_len(body) {
            Ok(..=MAX_BODY_BYTES) => Ok(Self(snap::raw::Decoder::new().decompress_vec(body)?)),
            Ok(_) | Err(snap::Error::TooBig { .. }) => Err(Error::TooLarge),
            Err(error) => Err(error.into()),
        }
    }

    /// The series, up to the first error. Metadata, exemplars and native histograms are passed over.
    pub fn series(&self) -> impl Iterator<Item = Result<Series, Error>> {
        let mut view = SeriesView::default();
        self.messages().map(move |message| {
            view.read(message?)?;
            Ok(Series {
                keys: view
                    .keys()
                    .map(|keys| keys.map(|pieces| pieces.concat()).collect()),
                samples: view.samples.clone(),
            })
        })
    }

    /// The message of each series.
    pub(crate) fn messages(&self) -> impl Iterator<Item = Result<&[u8], Error>> {
        fields(&self.0).filter_map(|field| match field {
            Ok((1, Field::Bytes(message))) => Some(Ok(message)),
            Ok((1, _)) => Some(Err(Error::Protobuf)),
            Ok(_) => None,
            Err(error) => Some(Err(error)),
        })
    }
}

/// One series after another, in the same buffers, with its text left in the request.
#[derive(Default)]
pub(crate) struct SeriesView<'a> {
    raw_labels: Vec<Label<'a>>,
    name: &'a str,
    labels: Vec<(&'a str, &'a str)>,
    fault: Option<LabelError>,
    pub(crate) samples: Vec<Sample>,
}

impl<'a> SeriesView<'a> {
    pub(crate) fn read(&mut self, message: &'a [u8]) -> Result<(), Error> {
        self.raw_labels.clear();
        self.samples.clear();
        for field in fields(message) {
            match field? {
                // The name, the most labels, and one more that shows the excess.
                (1, Field::Bytes(_)) if self.raw_labels.len() == MAX_LABELS + 2 => {}
                (1, Field::Bytes(message)) => self.raw_labels.push(label(message)?),
                (2, Field::Bytes(message)) => self.samples.push(sample(message)?),
                (1 | 2, _) => return Err(Error::Protobuf),
                _ => {}
            }
        }
        self.fault = self.check_labels().err();
        Ok(())
    }

    fn check_labels(&mut self) -> Result<(), LabelError> {
        let raw = &mut self.raw_labels;
        raw.sort_unstable();
        if raw.array_windows().any(|[a, b]| a.0 == b.0) {
            return Err(LabelError::Repeated);
        }
        let is_name = |label: &&Label<'_>| label.0 == NAME_LABEL.as_bytes();
        if raw.len() - raw.iter().filter(is_name).count() > MAX_LABELS {
            return Err(LabelError::TooMany);
        }
        let text = |bytes| match str::from_utf8(bytes) {
            Ok(text) if !text.contains('\0') => Ok(text),
            _ => Err(LabelError::Text),
        };
        self.name = "";
        self.labels.clear();
        for &(name, value) in raw.iter() {
            match (text(name)?, text(value)?) {
                (name, _) if name.is_empty() || name.contains('=') => return Err(LabelError::Name),
                // In Prometheus's data model an empty label is an absent one.
                (_, "") => {}
                (NAME_LABEL, name) => self.name = name,
                label => self.labels.push(label),
            }
        }
        let is_named = !(self.name.is_empty() && self.labels.is_empty());
        is_named.then_some(()).ok_or(LabelError::None)
    }

    /// Each key in pieces: the name, and then `label=value` in the order of the labels' names.
    pub(crate) fn keys(&self) -> Result<impl Iterator<Item = [&'a str; 3]>, LabelError> {
        let labels = self.labels.iter().map(|&(name, value)| [name, "=", value]);
        let keys = std::iter::once([self.name, "", ""]).chain(labels);
        self.fault.map_or(Ok(keys), Err)
    }
}

type Label<'a> = (&'a [u8], &'a [u8]);

fn label(message: &[u8]) -> Result<Label<'_>, Error> {
    fields(message).try_fold(Label::default(), |(name, value), field| match field? {
        (1, Field::Bytes(name)) => Ok((name, value)),
        (2, Field::Bytes(value)) => Ok((name, value)),
        (1 | 2, _) => Err(Error::Protobuf),
        _ => Ok((name, value)),
    })
}

fn sample(message: &[u8]) -> Result<Sample, Error> {
    let mut sample = Sample::default();
    for field in fields(message) {
        match field? {
            (1, Field::Double(value)) => sample.value = value,
            (2, Field::Integer(millis)) => sample.time = Timestamp::from_millis(millis),
            (1 | 2, _) => return Err(Error::Protobuf),
            _ => {}
        }
    }
    Ok(sample)
}

enum Field<'a> {
    Integer(i64),
    Double(f64),
    Bytes(&'a [u8]),
    Other,
}

/// A message's fields with their numbers, up to the first error.
fn fields(mut rest: &[u8]) -> impl Iterator<Item = Result<(u32, Field<'_>), Error>> {
    std::iter::from_fn(move || {
        (!rest.is_empty()).then(|| next_field(&mut rest).inspect_err(|_| rest = &[]))
    })
}

fn next_field<'a>(rest: &mut &'a [u8]) -> Result<(u32, Field<'a>), Error> {
    let (number, wire_type) = encoding::decode_key(rest)?;
    let field = match wire_type {
        WireType::Varint => Field::Integer(encoding::decode_varint(rest)?.cast_signed()),
        WireType::SixtyFourBit => {
            let mut value = 0.0;
            encoding::double::merge(wire_type, &mut value, rest, DecodeContext::default())?;
            Field::Double(value)
        }
        WireType::LengthDelimited => {
            let length = prost::decode_length_delimiter(&mut *rest)?;
            Field::Bytes(rest.split_off(..length).ok_or(Error::Protobuf)?)
        }
        _ => {
            encoding::skip_field(wire_type, number, rest, DecodeContext::default())?;
            Field::Other
        }
    };
    Ok((number, field))
}
