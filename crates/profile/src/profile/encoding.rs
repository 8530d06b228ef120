//! Changes a file and keeps its encoding, so that the other lines keep their bytes.

use std::collections::HashMap;
use std::io;

use super::Profile;

#[derive(Clone, Copy)]
enum Encoding {
    Utf8,
    Utf16(fn(u16) -> [u8; 2]),
    Windows1252,
}

/// One of the ways in which an editor saves text.
#[derive(Clone, Copy)]
struct Form {
    encoding: Encoding,
    mark: &'static str,
    line_end: &'static str,
}

impl Form {
    fn all() -> impl Iterator<Item = Self> {
        let [little, big] = [u16::to_le_bytes, u16::to_be_bytes].map(Encoding::Utf16);
        let encodings = [Encoding::Utf8, Encoding::Windows1252, little, big];
        let others = [
            ("", "\n"),
            ("\u{feff}", "\n"),
            ("", "\r"),
            ("\u{feff}", "\r"),
        ];
        encodings.into_iter().flat_map(move |encoding| {
            others.map(|(mark, line_end)| Self {
                encoding,
                mark,
                line_end,
            })
        })
    }

    fn encode(self, text: &str) -> Option<Vec<u8>> {
        let text = self.mark.to_owned() + &text.replace('\n', self.line_end);
        match self.encoding {
            Encoding::Utf8 => Some(text.into_bytes()),
            Encoding::Utf16(order) => Some(text.encode_utf16().flat_map(order).collect()),
            Encoding::Windows1252 => {
                let pair = |byte| Some((nb_text::decode_legacy(&[byte]).chars().next()?, byte));
                let bytes: HashMap<char, u8> = (0..=u8::MAX).filter_map(pair).collect();
                text.chars().map(|it| bytes.get(&it).copied()).collect()
            }
        }
    }
}

impl Profile {
    /// The bytes of a file after `change`. Unlike [`Self::write`], this keeps the file's encoding
    /// and line ends, unless it mixes encodings or its own cannot hold the new text.
    pub fn rewrite(
        file: Vec<u8>,
        change: impl FnOnce(&mut Self) -> io::Result<()>,
    ) -> io::Result<Vec<u8>> {
        let mut profile = Self::read(file.clone()).map_err(io::Error::other)?;
        let form = Form::all().find(|form| form.encode(&profile.text).as_ref() == Some(&file));
        change(&mut profile)?;
        let mut plain = Vec::new();
        profile.write(&mut plain)?;
        let encoded = form.and_then(|form| form.encode(str::from_utf8(&plain).ok()?));
        Ok(encoded.unwrap_or(plain))
    }
}
