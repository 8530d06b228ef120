//! The comment `# locked`, which keeps learning away from a line.

use std::ops::Range;

pub(super) const MARK: &str = " # locked";

/// Where the mark is in what follows a statement. It is the word alone, or with a colon and a
/// reason, so that a remark such as `# locked door` locks nothing.
#[inline]
pub(super) fn find(comment: &str) -> Option<Range<usize>> {
    comment.match_indices('#').find_map(|(start, _)| {
        let text = comment[start + 1..].trim_start();
        let (word, rest) = text.split_at_checked("locked".len())?;
        let end = comment.len() - rest.len();
        match rest.trim_start().chars().next() {
            _ if !word.eq_ignore_ascii_case("locked") => None,
            None | Some('#') => Some(comment[..start].trim_end().len()..end),
            // The reason stays a comment when the mark goes.
            Some(':') => Some(start + 1..end + rest.find(':')? + 1),
            Some(_) => None,
        }
    })
}

/// What follows a statement, with or without the mark.
pub(super) fn respell(comment: &str, is_locked: bool) -> String {
    let mut comment = comment.to_owned();
    if !is_locked {
        while let Some(mark) = find(&comment) {
            comment.replace_range(mark, "");
        }
    } else if find(&comment).is_none() {
        let needs_sign = !matches!(comment.trim_start().chars().next(), None | Some('#'));
        comment.insert_str(0, if needs_sign { " #" } else { "" });
        comment.insert_str(0, MARK);
    }
    comment
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_mark_comes_and_goes_and_other_remarks_stay() {
        for (free, locked) in [
            ("", " # locked"),
            ("  # agreed", " # locked  # agreed"),
            (" # locked door", " # locked # locked door"),
        ] {
            assert_eq!((find(free), respell(free, true)), (None, locked.to_owned()));
            assert_eq!(respell(locked, false), free);
        }
        assert_eq!(respell(" agreed", true), " # locked # agreed");
        assert_eq!(respell(" # LOCKED: by contract", false), " # by contract");
        assert_eq!(respell(" # agreed #locked", false), " # agreed");
    }
}
