//! Checks that no two stations have one name.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::error::{Error, ErrorKind, Result};
use crate::model::description::Model;
use crate::model::station::Station;

/// Names are compared as a stem and a range of numbers, so that a large `count` costs nothing.
pub(super) fn check_unique(model: &Model) -> Result<()> {
    if model.tables().all(|station| station.name.is_none()) {
        return Ok(());
    }
    let number = |text: &str| {
        text.parse::<u32>()
            .ok()
            .filter(|n| n.to_string() == text)
            .map(|n| n as usize + 1)
    };
    let mut stems = FxHashMap::<Option<&str>, usize>::default();
    let mut claims: Vec<(usize, Range<usize>, usize, &Station)> =
        Vec::with_capacity(model.entries.len());
    for (first, entry) in model.placed_entries() {
        let (stem, from) = match model.label(entry) {
            None => (None, first + 2),
            Some((name, _)) if name.trim().is_empty() => {
                return Err(Error::value("a station's `name` is empty").at(model.place(entry.span)));
            }
            Some((name, Some(from))) => (Some(name), from + 1),
            Some((name, None)) => match (number(name), name.rsplit_once('-')) {
                (Some(n), _) => (None, n),
                (_, Some((stem, tail))) if let Some(n) = number(tail) => (Some(stem), n),
                _ => (Some(name), 0),
            },
        };
        let next = stems.len();
        claims.push((
            *stems.entry(stem).or_insert(next),
            from..from + model.count_of(entry),
            first,
            entry,
        ));
    }
    claims.sort_by_key(|claim| (claim.0, claim.1.start));
    let Some([_, (_, _, first, entry)]) = claims
        .windows(2)
        .find(|pair| pair[0].0 == pair[1].0 && pair[1].1.start < pair[0].1.end)
    else {
        return Ok(());
    };
    let name = model.station_name(entry, *first, *first);
    Err(
        Error::new(ErrorKind::Name, format!("two stations are named `{name}`"))
            .at(model.place(entry.span)),
    )
}
