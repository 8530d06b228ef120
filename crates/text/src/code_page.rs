//! Encodings that a user names, since a file cannot be seen to have them.

use std::str::FromStr;

use encoding_rs::Encoding;

/// An encoding of text, by one of its names or by its number in Windows.
///
/// ```
/// use std::io::read_to_string;
/// use nb_text::Utf8Reader;
///
/// let reader = Utf8Reader::with_code_page(&b"\xE2\xEE\xE4\xE0"[..], Some("1251".parse()?));
/// assert_eq!(read_to_string(reader)?, "вода");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CodePage(pub(crate) &'static Encoding);

/// A name that is no [`CodePage`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("expected an encoding such as windows-1251, iso-8859-7, shift_jis, gbk or utf-16le")]
#[non_exhaustive]
pub struct UnknownCodePage;

impl FromStr for CodePage {
    type Err = UnknownCodePage;

    fn from_str(text: &str) -> Result<Self, UnknownCodePage> {
        let name = text.trim().to_ascii_lowercase();
        let number = name.trim_start_matches("windows").trim_start_matches("cp");
        let usual = match number.trim_start_matches('-') {
            "866" => "ibm866".to_owned(),
            "932" => "shift_jis".to_owned(),
            "936" => "gbk".to_owned(),
            "950" => "big5".to_owned(),
            "65001" => "utf-8".to_owned(),
            "macroman" | "mac-roman" | "mac_roman" => "macintosh".to_owned(),
            other => format!("windows-{other}"),
        };
        let spellings = [name.replace('_', "-"), name.replace('-', ""), name, usual];
        let mut found = spellings.iter().map(String::as_bytes);
        let found = found.find_map(Encoding::for_label_no_replacement);
        found.map(Self).ok_or(UnknownCodePage)
    }
}
