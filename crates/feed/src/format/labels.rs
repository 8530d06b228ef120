//! Gives a series that has labels the keys that remote write would give it.

use crate::collector::KeyList;
use crate::wire::{MAX_LABELS, MAX_NAME_BYTES};

const NAME_LABEL: &str = "__name__";

#[derive(Clone, Copy, Debug, thiserror::Error)]
pub(super) enum LabelError {
    #[error("there are more than {MAX_LABELS} labels")]
    TooMany,
    #[error("the name and the labels are longer than {MAX_NAME_BYTES} bytes")]
    TooLong,
    #[error("a label is repeated")]
    Repeated,
}

/// Sets `keys` to the name, and then `label=value` in the order of the labels' names.
pub(super) fn set_keys<T: AsRef<str>>(
    keys: &mut KeyList,
    name: &str,
    labels: &mut [(T, T)],
) -> Result<(), LabelError> {
    labels.sort_unstable_by(|a, b| a.0.as_ref().cmp(b.0.as_ref()));
    if labels
        .array_windows()
        .any(|[a, b]| a.0.as_ref() == b.0.as_ref())
    {
        return Err(LabelError::Repeated);
    }
    // In Prometheus's data model an empty label is an absent one.
    let all = labels.iter().map(|it| (it.0.as_ref(), it.1.as_ref()));
    let all = all.filter(|(_, value)| !value.is_empty());
    let others = all.clone().filter(|&(label, _)| label != NAME_LABEL);
    let labelled = all.clone().find(|&(label, _)| label == NAME_LABEL);
    let name = match (labelled.map_or(name, |it| it.1), others.clone().count()) {
        (_, count) if count > MAX_LABELS => return Err(LabelError::TooMany),
        // The result of a query such as `sum(x)`.
        ("", 0) => "value",
        (name, _) => name,
    };
    let lengths = others.clone().map(|it| it.0.len() + it.1.len());
    if name.len() + lengths.sum::<usize>() > MAX_NAME_BYTES {
        return Err(LabelError::TooLong);
    }
    keys.clear();
    keys.push(name);
    others.for_each(|(label, value)| keys.push_pieces([label, "=", value]));
    Ok(())
}
