//! Names and lists in words.

use serde::Serialize;

/// More names than this would not fit on a line.
const MOST_NAMES: usize = 6;

/// An enum's variant, as JSON spells it.
pub fn word(variant: impl Serialize) -> String {
    serde_json::to_value(variant)
        .ok()
        .and_then(|value| value.as_str().map(Into::into))
        .unwrap_or_default()
}

/// An enum's variant, for a reader.
pub fn spaced_word(variant: impl Serialize) -> String {
    word(variant).replace('_', " ")
}

/// "a, b and 7 more".
pub fn listed(names: &[impl AsRef<str>]) -> String {
    let shown: Vec<&str> = names.iter().take(MOST_NAMES).map(AsRef::as_ref).collect();
    match names.len() - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// "station a" or "stations a, b and 7 more".
pub fn stations(names: &[impl AsRef<str>]) -> String {
    let plural = if names.len() == 1 { "" } else { "s" };
    format!("station{plural} {}", listed(names))
}
