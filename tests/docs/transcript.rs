//! Compares output with a transcript that may leave parts out.

const GAP: &str = "...";

pub(super) fn matches(expected: &str, actual: &str) -> bool {
    let [expected, actual] =
        [expected, actual].map(|text| text.lines().map(str::trim_end).collect::<Vec<_>>());
    lines_match(&expected, &actual)
}

fn lines_match(expected: &[&str], actual: &[&str]) -> bool {
    match (expected, actual) {
        ([GAP, rest @ ..], _) => {
            (0..=actual.len()).any(|skipped| lines_match(rest, &actual[skipped..]))
        }
        ([wanted, rest @ ..], [line, others @ ..]) => {
            line_matches(wanted, line) && lines_match(rest, others)
        }
        _ => expected.is_empty() && actual.is_empty(),
    }
}

fn line_matches(wanted: &str, line: &str) -> bool {
    let Some((start, rest)) = wanted.split_once(GAP) else {
        return wanted == line;
    };
    line.strip_prefix(start).is_some_and(|tail| {
        (0..=tail.len())
            .filter_map(|skipped| tail.get(skipped..))
            .any(|tail| line_matches(rest, tail))
    })
}

#[test]
fn a_gap_hides_only_its_own_place() {
    assert!(matches("a\n...\nx...z\n", "a\nb\nc\nxyz\n"));
    assert!(!matches("a\n...\nx...z\n", "a\nb\nxy\n"));
    assert!(!matches("a\n", "a\nb\n"));
}
