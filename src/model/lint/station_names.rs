//! Checks that no two stations have one name.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::error::{Error, ErrorKind, Result};
use crate::model::description::{Label, Model};
use crate::model::station::Station;

/// An entry's first name, taken apart: `port-3` has a stem and a number, `3` no stem, and `port` no number.
struct SplitName<'a> {
    stem: Option<&'a str>,
    number: Option<usize>,
}

/// The names that one entry takes.
struct Claim<'a> {
    /// Stems are counted in the order in which they first appear.
    stem: usize,
    /// Each is one more than the number in the name, and 0 stands for the bare stem.
    numbers: Range<usize>,
    first_station: usize,
    entry: &'a Station,
}

/// Names are compared as a stem and a range of numbers, so that a large `count` costs nothing.
pub(super) fn check_unique(model: &Model) -> Result<()> {
    if model.tables().all(|station| station.name.is_none()) {
        return Ok(());
    }
    let mut claims = claims(model)?;
    claims.sort_by_key(|claim| (claim.stem, claim.numbers.start));
    for (earlier, later) in claims.iter().zip(claims.iter().skip(1)) {
        if earlier.stem == later.stem && later.numbers.start < earlier.numbers.end {
            let name = model.station_name(later.entry, later.first_station, later.first_station);
            let error = Error::new(ErrorKind::Name, format!("two stations are named `{name}`"));
            return Err(error.at(model.place(later.entry.span)));
        }
    }
    Ok(())
}

fn claims(model: &Model) -> Result<Vec<Claim<'_>>> {
    let mut stems = FxHashMap::<Option<&str>, usize>::default();
    let mut claims = Vec::with_capacity(model.entries.len());
    for (first_station, entry) in model.placed_entries() {
        let label = model.label(entry);
        if label.is_some_and(|label| label.name.trim().is_empty()) {
            return Err(Error::value("a station's `name` is empty").at(model.place(entry.span)));
        }
        let name = SplitName::of(label, first_station);
        let from = name.number.map_or(0, |number| number + 1);
        let next_stem = stems.len();
        claims.push(Claim {
            stem: *stems.entry(name.stem).or_insert(next_stem),
            numbers: from..from + model.count_of(entry),
            first_station,
            entry,
        });
    }
    Ok(claims)
}

impl<'a> SplitName<'a> {
    fn of(label: Option<Label<'a>>, first_station: usize) -> Self {
        let numbered = |stem, number| Self {
            stem,
            number: Some(number),
        };
        let Some(Label { name, first_number }) = label else {
            return numbered(None, first_station + 1);
        };
        if let Some(number) = first_number {
            numbered(Some(name), number)
        } else if let Some(number) = as_number(name) {
            numbered(None, number)
        } else if let Some((stem, tail)) = name.rsplit_once('-')
            && let Some(number) = as_number(tail)
        {
            numbered(Some(stem), number)
        } else {
            Self {
                stem: Some(name),
                number: None,
            }
        }
    }
}

/// Only a number that is written as it would be printed can clash with one: `07` is not `7`.
fn as_number(text: &str) -> Option<usize> {
    let number: u32 = text.parse().ok()?;
    (number.to_string() == text).then_some(number as usize)
}
