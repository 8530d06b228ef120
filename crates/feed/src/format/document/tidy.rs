//! Makes JSON of what people and Python save as JSON.

use std::borrow::Cow;

/// What Python writes for a number that is not finite.
const NOT_FINITE: [&str; 3] = ["NaN", "-Infinity", "Infinity"];

/// What follows any comments and code fences at the start.
pub(super) fn after_remarks(mut text: &str) -> &str {
    loop {
        text = text.trim_start();
        if !["//", "#", "```"].iter().any(|mark| text.starts_with(mark)) {
            return text;
        }
        text = text.split_once(['\n', '\r']).map_or("", |it| it.1);
    }
}

/// The text without remarks around it, and with `null` for what is not finite. Lines stay put.
pub(super) fn tidy(text: Cow<'_, str>) -> Cow<'_, str> {
    let start = text.len() - after_remarks(&text).len();
    let mut rest = text[start..].trim_end().trim_end_matches("```");
    let has_fence = rest.len() < text[start..].trim_end().len();
    if start == 0 && !has_fence && !NOT_FINITE.iter().any(|word| rest.contains(word)) {
        return text;
    }
    let mut tidied = String::with_capacity(text.len());
    tidied.extend(text[..start].matches('\n'));
    while let Some(mark) = rest.find(['"', 'N', 'I', '-']) {
        tidied += &rest[..mark];
        rest = &rest[mark..];
        let word = NOT_FINITE.iter().find(|word| rest.starts_with(**word));
        let length = word.map_or_else(|| token_length(rest), |word| word.len());
        tidied += if word.is_some() {
            "null"
        } else {
            &rest[..length]
        };
        rest = &rest[length..];
    }
    (tidied + rest).into()
}

/// The length of the string with which `text` starts, or else 1.
fn token_length(text: &str) -> usize {
    let Some(string) = text.strip_prefix('"') else {
        return 1;
    };
    let mut is_escaped = false;
    let end = string.bytes().position(|byte| {
        let ends = byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        ends
    });
    end.map_or(text.len(), |end| end + 2)
}
