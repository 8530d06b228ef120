//! A series' keys: its name, then `label=value` for each label in the order of their names.

use smallvec::SmallVec;

use super::Error;

/// The most labels that a series can have beside its name.
pub const MAX_LABELS: usize = 47;

/// The keys of one series. Up to fifteen labels need no allocation.
pub type Keys<'a> = SmallVec<[&'a str; 16]>;

/// The keys for `name;tag=value;...`. Of a repeated tag the last counts, as in Graphite.
pub fn path_keys(path: &[u8]) -> Result<Keys<'_>, Error> {
    // With no early exit, this loop checks many bytes at a time.
    let (is_plain, has_tags) = path.iter().fold((true, false), |(plain, tags), &byte| {
        (plain & (b' '..=b'~').contains(&byte), tags | (byte == b';'))
    });
    let text = str::from_utf8(path).ok();
    let text = text.filter(|text| is_plain || !text.contains(char::is_control));
    let text = text.ok_or(Error::Text)?;
    let mut keys = Keys::new();
    let mut end = if has_tags {
        length_before(b';', path)
    } else {
        path.len()
    };
    if end == 0 {
        return Err(Error::NoName);
    }
    keys.push(&text[..end]);
    while end < path.len() {
        let start = end + 1;
        end = start + length_before(b';', &path[start..]);
        add_tag(&mut keys, &text[start..end])?;
    }
    Ok(keys)
}

fn add_tag<'a>(keys: &mut Keys<'a>, tag: &'a str) -> Result<(), Error> {
    let label_of = |key: &'a str| &key.as_bytes()[..length_before(b'=', key.as_bytes())];
    let label = label_of(tag);
    let is_bad_label = label.is_empty() || label.iter().any(|byte| matches!(byte, b'!' | b'^'));
    if is_bad_label || matches!(tag.as_bytes().get(label.len() + 1), None | Some(b'~')) {
        return Err(Error::Tag);
    }
    match keys[1..].binary_search_by(|key| label_of(key).iter().cmp(label)) {
        Ok(index) => keys[index + 1] = tag,
        Err(_) if keys.len() > MAX_LABELS => return Err(Error::TooManyLabels),
        Err(index) => keys.insert(index + 1, tag),
    }
    Ok(())
}

/// On pieces this short, a plain loop beats a search that must be set up.
fn length_before(mark: u8, bytes: &[u8]) -> usize {
    bytes
        .iter()
        .position(|&byte| byte == mark)
        .unwrap_or(bytes.len())
}

/// The key that stands for a label.
pub fn label_key(label: &str, value: &str) -> String {
    [label, "=", value].concat()
}

/// The label and the value that a key stands for, if it has both.
pub fn split_label(key: &str) -> Option<(&str, &str)> {
    key.split_once('=')
        .filter(|(label, value)| !label.is_empty() && !value.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn keys(path: &str) -> Result<Vec<&str>, Error> {
        path_keys(path.as_bytes()).map(Keys::into_vec)
    }

    #[test]
    fn labels_are_ordered_by_name_alone() {
        assert_eq!(keys("m;a1=x;b=y;a=z").unwrap(), ["m", "a=z", "a1=x", "b=y"]);
    }

    #[test]
    fn the_last_of_a_repeated_tag_counts() {
        assert_eq!(keys("m;a=1;b=2;a=3").unwrap(), ["m", "a=3", "b=2"]);
    }

    #[test]
    fn a_label_comes_back_from_its_key() {
        let key = label_key("query", "a=b;c");
        assert_eq!(split_label(&key), Some(("query", "a=b;c")));
    }

    #[test]
    fn refuses_what_graphite_forbids() {
        for path in ["m;", "m;a", "m;a=", "m;=b", "m;a!=b", "m;^a=b", "m;a=~b"] {
            assert_eq!(keys(path), Err(Error::Tag), "{path}");
        }
        assert_eq!(keys(";a=b"), Err(Error::NoName));
        assert_eq!(keys("a\0b"), Err(Error::Text));
        assert_eq!(path_keys(b"caf\xe9"), Err(Error::Text));
    }

    #[test]
    fn limits_the_number_of_labels() {
        let path = |count| (0..count).fold("m".to_owned(), |path, n| format!("{path};t{n}=v"));
        assert_eq!(keys(&path(MAX_LABELS)).unwrap().len(), MAX_LABELS + 1);
        assert_eq!(keys(&path(MAX_LABELS + 1)), Err(Error::TooManyLabels));
    }
}
