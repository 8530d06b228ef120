//! From the bytes that editors and spreadsheets save to UTF-8.

use std::borrow::Cow;
use std::io::{self, BufRead, Read};

use encoding_rs::{Decoder, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::CodePage;

/// Decodes a whole file.
///
/// UTF-16 is known by its byte-order mark or by its zero bytes, and a mark is dropped. Anything
/// else is read as by [`decode_legacy`]. Line ends are left alone.
///
/// ```
/// assert_eq!(nb_text::decode(b"\xFF\xFEo\0k\0"), "ok");
/// assert_eq!(nb_text::decode(b"21 \xB0C"), "21 °C");
/// ```
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    match sniff(bytes) {
        (Some(utf16), mark) => utf16.decode_without_bom_handling(&bytes[mark..]).0,
        (None, mark) => decode_legacy(&bytes[mark..]),
    }
}

/// Decodes UTF-8, and takes any byte that is not part of it as Windows-1252.
#[inline]
pub fn decode_legacy(bytes: &[u8]) -> Cow<'_, str> {
    match str::from_utf8(bytes) {
        Ok(text) => Cow::Borrowed(text),
        Err(_) => Cow::Owned(decode_mixed(bytes)),
    }
}

#[cold]
fn decode_mixed(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}

/// How many bytes [`sniff`] needs, unless a line ends sooner.
const SNIFF_BYTES: usize = 4;

/// The kind of UTF-16, if it is that, and the length of the byte-order mark.
fn sniff(start: &[u8]) -> (Option<&'static Encoding>, usize) {
    match (Encoding::for_bom(start), start) {
        (Some((encoding, mark)), _) => ((encoding != UTF_8).then_some(encoding), mark),
        (None, [1..=255, 0, 1..=255, 0, ..]) => (Some(UTF_16LE), 0),
        (None, [0, 1..=255, 0, 1..=255, ..]) => (Some(UTF_16BE), 0),
        (None, _) => (None, 0),
    }
}

/// Decodes a stream as [`decode`] does a file. It hands on what has arrived without waiting for
/// more, so it suits a pipe too.
pub struct Utf8Reader<R> {
    source: R,
    form: Form,
    /// Bytes read and not yet decoded.
    raw: Vec<u8>,
    text: String,
    consumed: usize,
    ended: bool,
}

enum Form {
    /// With the encoding to use if no byte-order mark says otherwise.
    Undecided(Option<CodePage>),
    Legacy,
    Known(Decoder),
}

impl<R: Read> Utf8Reader<R> {
    const CHUNK: usize = 64 * 1024;

    /// Wraps a source of bytes, which needs no buffer of its own.
    pub fn new(source: R) -> Self {
        Self::with_code_page(source, None)
    }

    /// As [`Self::new`], but text that has no byte-order mark is in `page`, if that is given.
    pub fn with_code_page(source: R, page: Option<CodePage>) -> Self {
        let (raw, text) = Default::default();
        Self {
            source,
            form: Form::Undecided(page),
            raw,
            text,
            consumed: 0,
            ended: false,
        }
    }

    /// The decoded text at hand. When it is empty, the next read may wait for the source.
    pub fn buffered(&self) -> &str {
        self.text.get(self.consumed..).unwrap_or_default()
    }

    fn read_more(&mut self) -> io::Result<()> {
        let held = self.raw.len();
        self.raw.resize(held + Self::CHUNK, 0);
        let read = self.source.read(&mut self.raw[held..]);
        self.raw.truncate(held + read.as_ref().unwrap_or(&0));
        self.ended = read? == 0;
        Ok(())
    }

    fn decode_raw(&mut self) {
        let enough = self.raw.len() >= SNIFF_BYTES || self.ended || self.raw.ends_with(b"\n");
        if enough && let Form::Undecided(page) = self.form {
            let (utf16, mark) = sniff(&self.raw);
            self.raw.drain(..mark);
            let encoding = page.filter(|_| mark == 0).map(|it| it.0).or(utf16);
            let decoder = encoding.map(Encoding::new_decoder_without_bom_handling);
            self.form = decoder.map_or(Form::Legacy, Form::Known);
        }
        let used = match &mut self.form {
            Form::Undecided(_) => 0,
            Form::Legacy => {
                let held_back = if self.ended {
                    0
                } else {
                    unfinished_tail(&self.raw)
                };
                let whole = &self.raw[..self.raw.len() - held_back];
                self.text.push_str(&decode_legacy(whole));
                whole.len()
            }
            Form::Known(decoder) => {
                self.text
                    .reserve(decoder.max_utf8_buffer_length(self.raw.len()).unwrap_or(0));
                decoder
                    .decode_to_string(&self.raw, &mut self.text, self.ended)
                    .1
            }
        };
        self.raw.drain(..used);
    }
}

/// How many bytes at the end may be the start of a UTF-8 character that has yet to arrive.
fn unfinished_tail(bytes: &[u8]) -> usize {
    let tail = bytes
        .iter()
        .rev()
        .take(3)
        .take_while(|byte| !byte.is_ascii());
    tail.copied()
        .position(|byte| byte >= 0xC0)
        .map_or(0, |back| back + 1)
}

impl<R: Read> BufRead for Utf8Reader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.consumed == self.text.len() && !self.ended {
            self.text.clear();
            self.consumed = 0;
            self.read_more()?;
            self.decode_raw();
        }
        Ok(&self.text.as_bytes()[self.consumed..])
    }

    fn consume(&mut self, amount: usize) {
        self.consumed = self.text.len().min(self.consumed + amount);
    }
}

impl<R: Read> Read for Utf8Reader<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let amount = self.fill_buf()?.read(out)?;
        self.consume(amount);
        Ok(amount)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    struct Trickle<'a>(&'a [u8], usize);

    impl Read for Trickle<'_> {
        fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
            self.0.read(&mut out[..self.1])
        }
    }

    fn streamed(bytes: &[u8], step: usize) -> String {
        io::read_to_string(Utf8Reader::new(Trickle(bytes, step))).unwrap()
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn every_unicode_form_gives_the_same_text(text in "ab[a-zé€\n😀]*", step in 1..9usize) {
            for marked in [text.clone(), format!("\u{feff}{text}")] {
                let utf16 = |order: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(order).collect();
                let forms: [Vec<u8>; 3] = [utf16(u16::to_le_bytes), utf16(u16::to_be_bytes), marked.clone().into()];
                for bytes in forms {
                    prop_assert_eq!(decode(&bytes), text.as_str());
                    prop_assert_eq!(streamed(&bytes, step), text.as_str());
                }
            }
        }

        #[test]
        fn a_stream_of_any_bytes_reads_like_the_file(bytes: Vec<u8>, step in 1..9usize) {
            prop_assert_eq!(streamed(&bytes, step), decode(&bytes));
        }
    }
}
