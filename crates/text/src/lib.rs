//! The handling of text that scripts, profiles and data files share: decoding, NodeBrain's way of
//! writing numbers, wildcard patterns over dotted names, and help with messages.

#![forbid(unsafe_code)]

mod code_page;
mod decode;
mod message;
mod number;
mod wildcard;

pub use code_page::{CodePage, UnknownCodePage};
pub use decode::{Utf8Reader, decode, decode_legacy};
pub use message::{closest, did_you_mean, printable};
pub use number::Number;
pub use wildcard::{Pattern, PatternError, Patterns};
