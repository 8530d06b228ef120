//! A series' keys: its name, then `label=value` for each label in the order of their names.

use smallvec::SmallVec;

use super::Error;

/// The most labels that a series can have beside its name.
pub const MAX_LABELS: usize = 47;

/// The keys of one series. Up to fifteen labels need no allocation.
pub type Keys<'a> = SmallVec<[&'a str; 16]>;

/// The keys for `name;tag=value;...`. Of a repeated tag the last counts, as in Graphite.
pub fn path_keys(path: &[u8]) -> Result<Keys<'_>, Error> {
    let path = str::from_utf8(path).map_err(|_| Error::Text)?;
    if path.contains(char::is_control) {
        return Err(Error::Text);
    }
    let mut parts = path.split(';');
    let name = parts.next().filter(|name| !name.is_empty());
    let mut keys = Keys::from_elem(name.ok_or(Error::NoName)?, 1);
    for tag in parts {
        let (label, value) = split_label(tag).ok_or(Error::Tag)?;
        if label.contains(['!', '^']) || value.starts_with('~') {
            return Err(Error::Tag);
        }
        let order = |key: &&str| split_label(key).map(|(name, _)| name).cmp(&Some(label));
        match keys[1..].binary_search_by(order) {
            Ok(index) => keys[index + 1] = tag,
            Err(_) if keys.len() > MAX_LABELS => return Err(Error::TooManyLabels),
            Err(index) => keys.insert(index + 1, tag),
        }
    }
    Ok(keys)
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
