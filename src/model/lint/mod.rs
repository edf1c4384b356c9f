//! Refuses a model that is plainly wrong, and warns of what is allowed but probably not meant.

mod station_names;
mod unused;

use rustc_hash::FxHashSet;

use self::unused::Usage;
pub(crate) use self::unused::misspelt_key;
use super::description::Model;
use super::station::{Definition, Station};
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
    let usage = Usage::new(model);
    let mut seen = FxHashSet::default();
    let mut warnings = model.warnings.clone();
    warnings.extend(usage.column_warning());
    let mut unused = Vec::new();
    let mut left_out = 0;
    for station in model.tables() {
        check_types(model, station)?;
        for definition in station
            .definitions
            .iter()
            .filter(|definition| seen.insert(&*definition.key))
        {
            check_key(model, definition)?;
            usage.check_spelling(definition)?;
            if unused.len() < MAX_WARNINGS {
                unused.extend(usage.definition_warning(definition));
            } else {
                left_out += usize::from(usage.draws_warning(definition));
            }
        }
    }
    warnings.extend(unused);
    warnings.extend(
        (left_out > 0)
            .then(|| Diagnostic::new(format!("{left_out} more definitions have no effect"))),
    );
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
    for packets in types {
        let values = [
            ("rate", packets.rate),
            ("profit", packets.profit),
            ("penalty", packets.penalty),
        ];
        if let Some((key, x)) = values
            .into_iter()
            .find(|&(key, x)| !x.is_finite() || (key == "rate" && x < 0.0))
        {
            let wanted = if key == "rate" {
                "a number from 0 up"
            } else {
                "a finite number"
            };
            let message = format!("a packet type's `{key}` must be {wanted}, not {}", brief(x));
            return Err(Error::value(message).at(model.place(packets.span)));
        }
    }
    Ok(())
}
