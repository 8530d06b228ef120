use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

fn read(text: &str) -> Profile {
    Profile::read(text.into()).unwrap()
}

fn written(profile: &Profile) -> String {
    let mut file = Vec::new();
    profile.write(&mut file).unwrap();
    String::from_utf8(file).unwrap()
}

fn learned() -> Statistics {
    Statistics::new(7.0, 0.5).unwrap()
}

/// Learns every measure that the text names, and one more.
fn trained(text: &str) -> Profile {
    let mut profile = read(text);
    for id in Vec::from_iter(profile.entries()) {
        profile.update(id, learned());
    }
    profile.add(&["new".into()], learned());
    profile
}

fn contents(profile: &Profile) -> Vec<(Keys<'_>, Statistics)> {
    let content = |id| (profile.keys(id), profile.statistics(id));
    profile.entries().map(content).collect()
}

#[test]
fn a_rewritten_statement_is_plain_and_keeps_its_comment_and_line_end() {
    assert_eq!(
        written(&trained("#\r\n\t.( \"a\" ,\\\r\n  2):Set 1,\\\r\n 2 # why")),
        "#\r\n.(\"a\",2):set 7,0.5; # why\r\n.(\"new\"):set 7,0.5;\r\n"
    );
}

#[test]
fn a_learned_line_goes_above_its_bad_line_and_never_continues_another() {
    let bad = ".(\"new\"):set oops\n# end\n";
    assert_eq!(
        written(&trained(bad)),
        format!(".(\"new\"):set 7,0.5;\n{bad}")
    );
    assert_eq!(written(&trained("# \\")), "# \\\n\n.(\"new\"):set 7,0.5;\n");
}

#[test]
fn the_comment_of_a_removed_line_stays_a_comment() {
    let mut profile = read(".(1):set 1,1; -rm x\n.(2):set 1,1;\n.(3):set 1,1; # why\n");
    Vec::from_iter(profile.entries())
        .into_iter()
        .for_each(|id| profile.remove(id));
    assert_eq!(written(&profile), "# -rm x\n# why\n");
}

#[test]
fn each_kind_of_edit_survives_a_merge() {
    let ours = trained(".(1):set 1,1;\n.(2):set 1,1;\n.(3):set 1,1;\n.(4):set 1,1;\n");
    let mut edited = read(".(5):set 5,5;\n.(2):set 2,2;\n.(1):set 1,1; # ok\n.(4):set 4\n");
    assert_eq!(edited.merge(&ours), [EntryId(0), EntryId(1)]);
    assert_eq!(
        written(&edited),
        ".(5):set 5,5;\n.(2):set 2,2;\n.(1):set 7,0.5; # ok\n\
         .(4):set 7,0.5;\n.(4):set 4\n.(\"new\"):set 7,0.5;\n"
    );
}

#[test]
fn a_file_that_has_vanished_is_written_whole() {
    let (ours, mut missing) = (trained(".(1):set 1,1;\n"), Profile::default());
    missing.merge(&ours);
    assert_eq!(written(&missing), written(&ours));
}

fn any_key() -> impl Strategy<Value = Key<'static>> {
    let character = prop_oneof![
        any::<char>(),
        prop::sample::select(Vec::from_iter("\"%{}$\\\n\r\0;#2 ".chars()))
    ];
    prop_oneof![
        prop::collection::vec(character, 0..8)
            .prop_map(|text| Key::Text(text.into_iter().collect())),
        any::<f64>().prop_map(Key::Number),
        any::<bool>().prop_map(Key::Truth),
    ]
}

fn jumble() -> impl Strategy<Value = String> {
    let pieces = ".(\"a\"):set 1,2;|.(\"new\"):set|.(1|):SET |3,4|;|\\|\n|\\\n|\r\n| |\t|#|é|^x";
    let piece = prop::sample::select(Vec::from_iter(pieces.split('|')));
    prop::collection::vec(piece, 0..14).prop_map(|pieces| pieces.concat())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1_000, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn any_keys_come_back_exactly_from_one_inert_line(keys in prop::collection::vec(any_key(), 1..4)) {
        let mut profile = Profile::default();
        profile.add(&keys, learned());
        let file = written(&profile);
        prop_assert!(!file.contains("%{") && !file.trim_end().contains(char::is_control), "{file}");
        let again = read(&file);
        prop_assert_eq!(contents(&again), [(keys.into(), learned())]);
    }

    #[test]
    fn a_rewrite_of_any_text_changes_the_statistics_and_nothing_else(text in jumble()) {
        let ours = trained(&text);
        let again = read(&written(&ours));
        let (mut found, mut wanted) = (contents(&again), contents(&ours));
        found.sort_by(|a, b| a.0.cmp(&b.0));
        wanted.sort_by(|a, b| a.0.cmp(&b.0));
        prop_assert_eq!(found, wanted);
        prop_assert_eq!(again.commands(), ours.commands());
        prop_assert_eq!(again.problems().len(), ours.problems().len());
    }
}
