//! Makes the tables of one replay agree, so that a series is the same in all of them.

use foldhash::{HashMap, HashSet};

use super::Layout;
use super::roles::{Role, Suspicion};
use super::units::Unit;

pub(crate) fn align(layouts: &mut [&mut Layout], notes: &mut Vec<String>) {
    if layouts.len() > 1 {
        align_constants(layouts, notes);
        align_units(layouts, notes);
        let mut known = Vec::new();
        layouts.iter_mut().for_each(|it| align_keys(it, &mut known));
    }
}

/// A column that is the same throughout one table shows what it is by differing in another.
fn align_constants(layouts: &mut [&mut Layout], notes: &mut Vec<String>) {
    let (mut texts, mut differing) = (HashMap::default(), HashSet::default());
    let (mut keys, mut flags) = (HashSet::default(), HashSet::default());
    for layout in layouts.iter() {
        for constant in &layout.constants {
            let name = layout.names[constant.column].to_lowercase();
            if *texts.entry(name.clone()).or_insert(&constant.text) != &constant.text {
                differing.insert(name);
            }
        }
        for (name, role) in layout.names.iter().zip(&layout.roles) {
            match role {
                Role::Key => keys.insert(name.to_lowercase()),
                Role::Flags => flags.insert(name.to_lowercase()),
                _ => false,
            };
        }
    }
    for layout in layouts {
        for constant in &layout.constants {
            let (column, name) = (constant.column, &layout.names[constant.column]);
            let is_in =
                |names: &HashSet<String>| !name.is_empty() && names.contains(&name.to_lowercase());
            let (role, what) = match constant.suspicion {
                Suspicion::ThingId | Suspicion::BeforeTime if is_in(&differing) || is_in(&keys) => {
                    (Role::Key, "a key")
                }
                Suspicion::OtherId if is_in(&keys) => (Role::Key, "a key"),
                Suspicion::Status if is_in(&differing) || is_in(&flags) => (Role::Flags, "flags"),
                Suspicion::Text if is_in(&flags) => (Role::Flags, "flags"),
                _ => continue,
            };
            layout.roles[column] = role;
            layout.keys = (0..layout.roles.len())
                .filter(|&it| layout.roles[it] == Role::Key)
                .collect();
            let start = format!("column {} ", super::columns::label(&layout.names, column));
            let note =
                format!("{start}differs from table to table, and was taken for {what} in all");
            if !notes.contains(&note) {
                notes.retain(|earlier| !earlier.contains(&start));
                notes.push(note);
            }
        }
    }
}

/// A column that is all in MiB in one table and all in GiB in another is scaled in both.
fn align_units(layouts: &mut [&mut Layout], notes: &mut Vec<String>) {
    let (mut first_units, mut scaled) = (HashMap::default(), HashSet::default());
    for column in layouts.iter().flat_map(|layout| &layout.values) {
        let Some(unit) = column.unit.as_deref().map(Unit::of) else {
            continue;
        };
        let first = *first_units.entry(&column.name).or_insert(unit);
        if column.is_scaled || (first.measures_the_same_as(unit) && !first.has_the_size_of(unit)) {
            scaled.insert(column.name.clone());
        }
    }
    for column in layouts.iter_mut().flat_map(|layout| &mut layout.values) {
        if column.unit.is_some() && !column.is_scaled && scaled.contains(&column.name) {
            column.is_scaled = true;
            let note = column.note_of_scale();
            notes.extend(note.filter(|note| !notes.iter().any(|it| it.ends_with(note))));
        }
    }
}

/// Puts the keys in the order that an earlier table gave the same names. The first table that names
/// its keys fills in `known`.
fn align_keys(layout: &mut Layout, known: &mut Vec<String>) {
    let names = &layout.names;
    let rank = |&key: &usize| {
        known
            .iter()
            .position(|it| it.eq_ignore_ascii_case(&names[key]))
    };
    if layout.keys.iter().all(|key| rank(key).is_some()) {
        layout.keys.sort_by_key(rank);
    } else if known.is_empty() {
        let named = layout.keys.iter().map(|&key| names[key].clone());
        known.extend(named.filter(|name| !name.is_empty()));
    }
}
