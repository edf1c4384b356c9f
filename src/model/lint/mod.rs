//! Refuses a model that is plainly wrong, and warns of what is allowed but probably not meant.

mod station_names;
mod unused;

use rustc_hash::FxHashSet;

use self::unused::Usage;
pub(crate) use self::unused::misspelt_key;
use super::description::Model;
use super::station::{Definition, PacketType, Station};
use super::symbols::built_in_meaning;
use crate::error::{Diagnostic, Error, ErrorKind, Result};
use crate::expr::is_name;
use crate::number::brief;

/// Past this many, unused definitions are only counted.
const MAX_WARNINGS: usize = 20;

/// The checks that need no mathematics: names, keys and packet types. Returns their warnings.
pub(crate) fn check_description(model: &Model) -> Result<Vec<Diagnostic>> {
    if model.entries.is_empty() {
        return Err(Error::value("the model has no stations")
            .hint("add a [[station]], or `stations = \"ports.csv\"`"));
    }
    station_names::check_unique(model)?;
    check_one_objective(model)?;
    let usage = Usage::new(model);
    let mut warnings = model.warnings.clone();
    warnings.extend(usage.column_warning());
    warnings.extend(check_tables(model, &usage)?);
    Ok(warnings)
}

/// With `minimize` the revenue is minus the cost, so a model cannot have another.
fn check_one_objective(model: &Model) -> Result<()> {
    let Some(cost) = model.top.negated_cost.as_ref() else {
        return Ok(());
    };
    if !model.has_name("revenue") {
        return Ok(());
    }
    let mut definitions = model.tables().flat_map(|station| &station.definitions);
    let revenue = definitions.find(|definition| &*definition.key == "revenue");
    Err(Error::value("give `minimize` or `revenue`, not both")
        .at(model.place_of_key(revenue.unwrap_or(cost)))
        .hint("if `revenue` is a part of the cost, define it under another name"))
}

/// Checks the defaults and each entry, and warns of unused definitions. A key is looked at where it
/// first appears.
fn check_tables(model: &Model, usage: &Usage<'_>) -> Result<Vec<Diagnostic>> {
    let mut seen = FxHashSet::default();
    let mut warnings = Vec::new();
    let mut left_out = 0;
    for station in model.tables() {
        check_types(model, station)?;
        for definition in &station.definitions {
            if !seen.insert(&*definition.key) {
                continue;
            }
            check_key(model, definition)?;
            usage.check_spelling(definition)?;
            if warnings.len() < MAX_WARNINGS {
                warnings.extend(usage.definition_warning(definition));
            } else if usage.draws_warning(definition) {
                left_out += 1;
            }
        }
    }
    if left_out > 0 {
        let message = format!("{left_out} more definitions have no effect");
        warnings.push(Diagnostic::new(message));
    }
    Ok(warnings)
}

fn check_key(model: &Model, definition: &Definition) -> Result<()> {
    let key = &*definition.key;
    let complaint = match key {
        "C" => "it is the cycle; write `cycle = …` at the top of the file".into(),
        _ if let Some(meaning) = built_in_meaning(key) => format!("it is {meaning}"),
        "name" | "count" | "types" => format!("`{key}` is not a formula"),
        _ if !is_name(key) => "a name is a letter followed by letters, digits and `_`".into(),
        _ => return Ok(()),
    };
    Err(Error::new(
        ErrorKind::Name,
        format!("`{key}` cannot be defined: {complaint}"),
    )
    .at(model.place_of_key(definition)))
}

fn check_types(model: &Model, station: &Station) -> Result<()> {
    let Some(types) = &station.types else {
        return Ok(());
    };
    if let Some(k) = station.position_of("gain") {
        let error = Error::value("give `gain` or `types`, not both")
            .hint("the types already make the gain");
        return Err(error.at(model.place_of_key(&station.definitions[k])));
    }
    types
        .iter()
        .try_for_each(|packets| check_type(model, packets))
}

fn check_type(model: &Model, packets: &PacketType) -> Result<()> {
    let refuse = |key: &str, wanted: &str, x: f64| {
        let message = format!("a packet type's `{key}` must be {wanted}, not {}", brief(x));
        Err(Error::value(message).at(model.place(packets.span)))
    };
    if !packets.rate.is_finite() || packets.rate < 0.0 {
        return refuse("rate", "a number from 0 up", packets.rate);
    }
    for (key, x) in [("profit", packets.profit), ("penalty", packets.penalty)] {
        if !x.is_finite() {
            return refuse(key, "a finite number", x);
        }
    }
    Ok(())
}
