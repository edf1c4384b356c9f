//! Names that mean something other than their author may think: built-in ones, and the paper's symbols.

use crate::expr::{greek_letter, greek_spelling};

/// What a name that no station can define means in formulas.
pub(crate) fn built_in_meaning(name: &str) -> Option<&'static str> {
    match name {
        "V" => Some("the window"),
        "C" => Some("the cycle"),
        "i" => Some("the station's position"),
        "pi" => Some("3.14159…"),
        _ => None,
    }
}

/// The station key for what the paper writes as `symbol`. To pollopt the symbol is a name like any other.
pub(crate) fn key_for_symbol(symbol: &str) -> Option<&'static str> {
    match without_station_index(symbol) {
        "S" | "Si" => Some("switchover"),
        "Gamma" | "Γ" | "GAMMA" => Some("gain"),
        "M" => Some("revenue"),
        "N" => Some("count"),
        _ => None,
    }
}

/// The key of a packet type for what the paper writes as `symbol`.
pub(crate) fn type_key_for_symbol(symbol: &str) -> Option<&'static str> {
    match without_station_index(symbol) {
        "lambda" | "λ" => Some("rate"),
        "gamma" | "γ" => Some("profit"),
        "theta" | "θ" => Some("penalty"),
        _ => None,
    }
}

/// The name, among those that `exists` accepts, for which `symbol` is another way of writing: `gain` for
/// `Γ`, `nu` for `ν` or `nu_i`, and `ν` for `nu`.
pub(crate) fn name_meant_by(symbol: &str, exists: impl Fn(&str) -> bool) -> Option<String> {
    let stem = without_station_index(symbol);
    let as_letter = greek_letter(stem).map(String::from);
    let spelt_out = stem.parse().ok().and_then(greek_spelling).map(String::from);
    let as_key = key_for_symbol(stem).map(String::from);
    [Some(stem.into()), as_letter, spelt_out, as_key]
        .into_iter()
        .flatten()
        .find(|name| name != symbol && exists(name))
}

/// The paper writes Sᵢ for station i, and λᵢⱼ for its packet type j.
fn without_station_index(symbol: &str) -> &str {
    ["_ij", "_i", "ᵢⱼ", "ᵢ"]
        .iter()
        .find_map(|index| symbol.strip_suffix(index))
        .unwrap_or(symbol)
}
