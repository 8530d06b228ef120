//! The tree beside a plain ordered map.

use std::collections::BTreeMap;

use nb_abi::Sample;
use nb_profile::Key;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::Tree;

type Name = Vec<Key<'static>>;

fn name() -> impl Strategy<Value = Name> {
    let key = prop_oneof![
        (0..4_u8).prop_map(|n| Key::Number(n.into())),
        prop::sample::select(&["a", "b"]).prop_map(Key::from),
    ];
    prop::collection::vec(key, 1..4)
}

fn contents(tree: &Tree<usize>) -> Vec<(Name, usize)> {
    let owned = |id| tree.keys(id).into_iter().map(Key::into_owned).collect();
    tree.sorted().map(|(id, &n)| (owned(id), n)).collect()
}

#[test]
fn a_tree_that_outgrows_its_index_still_finds_and_removes() {
    let name = |n: u32| [n % 90, n / 90].map(|part| Key::Number(part.into()));
    let mut tree = Tree::default();
    for n in 0..12_000 {
        tree.entry(&name(n), || n).unwrap();
        if n % 7 == 6 {
            tree.remove(&name(n - 3));
        }
    }
    for n in 0..11_990 {
        let found = tree.find(&name(n)).and_then(|id| tree.get(id));
        assert_eq!(found, (n % 7 != 3).then_some(&n));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 100, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn behaves_like_a_map_of_key_lists(steps in prop::collection::vec((0..4, name(), name()), 0..80)) {
        let (mut tree, mut model) = (Tree::default(), BTreeMap::<Name, usize>::new());
        tree.keep_ranges();
        for (step, (action, keys, probe)) in steps.into_iter().enumerate() {
            if action == 0 {
                tree.remove(&keys);
                model.retain(|other, _| !other.starts_with(&keys));
            } else if action == 1 && model.contains_key(&keys) {
                tree.prune(&keys).unwrap();
                model.retain(|other, _| *other == keys || !other.starts_with(&keys));
            } else {
                *tree.entry(&keys, || 0).unwrap().1 = step;
                model.insert(keys, step);
            }
            let exists = model.keys().any(|other| other.starts_with(&probe));
            prop_assert_eq!(tree.find(&probe).is_some(), exists);
            prop_assert_eq!(tree.find(&probe).and_then(|id| tree.get(id)), model.get(&probe));
            let floor = tree.floor(&probe[..1]).map(|(id, _)| tree.key(id));
            prop_assert_eq!(floor, model.keys().map(|keys| &keys[0]).rfind(|key| **key <= probe[0]));
            prop_assert_eq!(tree.len(), model.len());
        }
        prop_assert_eq!(contents(&tree), Vec::from_iter(model));
    }

    #[test]
    fn a_bookmark_leads_where_a_search_does_or_nowhere(
        steps in prop::collection::vec((0..6, prop::collection::vec(0..6_u32, 1..4)), 0..120)
    ) {
        const LETTERS: &str = "abcdef";
        let ranges = |letters: &Vec<u32>| Vec::from_iter(letters.iter().map(|&at| [at, at + 1]));
        let ranges = Vec::from_iter(steps.iter().map(|(_, letters)| ranges(letters)));
        let mut samples = Vec::from_iter(ranges.iter().map(|keys| Sample::new(LETTERS, keys, 0.0)));
        let mut tree = Tree::default();
        for (step, &(action, _)) in steps.iter().enumerate() {
            let keys_of = |sample: &Sample| Name::from_iter(sample.keys().map(|it| Key::from(it).into_owned()));
            match action {
                0 => tree.remove(&keys_of(&samples[step])),
                1 => tree.bookmark_all(&mut samples),
                _ => _ = tree.entry(&keys_of(&samples[step]), || step).unwrap(),
            }
            for sample in &samples {
                let searched = tree.find(&keys_of(sample)).filter(|&id| tree.get(id).is_some());
                let marked = tree.at_bookmark(sample.bookmark());
                prop_assert!(marked == searched || (marked.is_none() && action != 1));
            }
        }
    }
}
