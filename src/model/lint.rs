//! Checks on a model that need no mathematics: names, keys and packet types. Also its warnings.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::description::Model;
use super::problem::Problem;
use super::station::{Definition, KEYS, Station};
use crate::error::{Diagnostic, Error, ErrorKind, Result, did_you_mean};
use crate::expr::is_name;
use crate::number::{Interval, brief};

const MAX_WARNINGS: usize = 20;

impl Model {
    /// The defaults, then the entries.
    pub(crate) fn tables(&self) -> impl Iterator<Item = &Station> {
        [&self.defaults].into_iter().chain(self.entries.iter())
    }

    /// Every name that some formula uses.
    pub(crate) fn mentioned_names(&self) -> FxHashSet<&str> {
        let formulas =
            self.tables().flat_map(|station| &station.definitions).filter_map(|d| d.value.formula());
        formulas.flat_map(|formula| &formula.expr.names).map(|name| &**name).collect()
    }

    /// Refuses to set a name that nothing reads.
    pub(crate) fn check_effective(&self, name: &str) -> Result<()> {
        let key = crate::expr::normalize_name(name.rsplit('.').next().unwrap_or(name).trim());
        let mut known: Vec<&str> =
            self.mentioned_names().into_iter().chain(KEYS).chain(["cycle", "budget"]).collect();
        known.sort_unstable();
        if known.contains(&&*key) {
            return Ok(());
        }
        Err(Error::new(ErrorKind::Name, format!("no formula uses `{key}`"))
            .maybe_hint(if ["rate", "profit", "penalty"].contains(&&*key) {
            Some("packet types enter the optimum only through `gain`, their sum of rate·(profit + penalty); use that".into())
        } else {
            did_you_mean(&key, known)
        }))
    }
}

/// The key of five letters or more that `name` is within two edits of.
pub(crate) fn misspelt_key(name: &str) -> Option<&'static str> {
    let near = KEYS.into_iter().filter(|key| key.len() >= 5 && name.len() <= 20);
    near.map(|key| (strsim::damerau_levenshtein(name, key), key))
        .filter(|pair| pair.0 <= 2)
        .min()
        .map(|pair| pair.1)
}

/// Refuses what is plainly wrong, and returns the warnings.
pub(super) fn check_description(model: &Model) -> Result<Vec<Diagnostic>> {
    if model.entries.is_empty() {
        return Err(Error::value("the model has no stations")
            .hint("add a [[station]], or `stations = \"ports.csv\"`"));
    }
    check_unique_names(model)?;
    let mentioned = model.mentioned_names();
    let mut seen = FxHashSet::default();
    let mut warnings = model.warnings.clone();
    for station in model.tables() {
        check_types(model, station)?;
        for definition in station.definitions.iter().filter(|definition| seen.insert(&*definition.key)) {
            check_key(model, definition)?;
            let key = &*definition.key;
            if KEYS.contains(&key) || mentioned.contains(key) {
                continue;
            }
            if let Some(meant) = misspelt_key(key) {
                return Err(Error::new(
                    ErrorKind::Name,
                    format!("`{key}` is not a key, and no formula uses it"),
                )
                .at(model.place_of_key(definition))
                .hint(format!("did you mean `{meant}`?")));
            }
            if warnings.len() < MAX_WARNINGS {
                let mut known: Vec<&str> = mentioned.iter().copied().chain(KEYS).collect();
                known.sort_unstable();
                let warning = Diagnostic::new(format!("no formula uses `{key}`, so it has no effect"));
                warnings.push(warning.at(model.place_of_key(definition)).with_hint(did_you_mean(key, known)));
            }
        }
    }
    Ok(warnings)
}

fn check_key(model: &Model, definition: &Definition) -> Result<()> {
    let key = &*definition.key;
    let complaint = match key {
        "V" => "it is the window".into(),
        "C" => "it is the cycle; write `cycle = …` at the top of the file".into(),
        "i" => "it is the station's position".into(),
        "pi" => "it is 3.14159…".into(),
        "name" | "count" | "types" => format!("`{key}` is not a formula"),
        _ if !is_name(key) => "a name is a letter followed by letters, digits and `_`".into(),
        _ => return Ok(()),
    };
    Err(Error::new(ErrorKind::Name, format!("`{key}` cannot be defined: {complaint}"))
        .at(model.place_of_key(definition)))
}

fn check_types(model: &Model, station: &Station) -> Result<()> {
    let Some(types) = &station.types else { return Ok(()) };
    if let Some(k) = station.position_of("gain") {
        let error = Error::value("give `gain` or `types`, not both").hint("the types already make the gain");
        return Err(error.at(model.place_of_key(&station.definitions[k])));
    }
    for packets in types {
        let values = [("rate", packets.rate), ("profit", packets.profit), ("penalty", packets.penalty)];
        if let Some((key, x)) =
            values.into_iter().find(|&(key, x)| !x.is_finite() || (key == "rate" && x < 0.0))
        {
            let wanted = if key == "rate" { "a number from 0 up" } else { "a finite number" };
            let message = format!("a packet type's `{key}` must be {wanted}, not {}", brief(x));
            return Err(Error::value(message).at(model.place(packets.span)));
        }
    }
    Ok(())
}

/// Names are compared as a stem and a range of numbers, so that a large `count` costs nothing.
fn check_unique_names(model: &Model) -> Result<()> {
    if model.tables().all(|station| station.name.is_none()) {
        return Ok(());
    }
    let number =
        |text: &str| text.parse::<u32>().ok().filter(|n| n.to_string() == text).map(|n| n as usize + 1);
    let mut stems = FxHashMap::<Option<&str>, usize>::default();
    let mut claims: Vec<(usize, Range<usize>, usize, &Station)> = Vec::with_capacity(model.entries.len());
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
        claims.push((*stems.entry(stem).or_insert(next), from..from + model.count_of(entry), first, entry));
    }
    claims.sort_by_key(|claim| (claim.0, claim.1.start));
    let Some([_, (_, _, first, entry)]) =
        claims.windows(2).find(|pair| pair[0].0 == pair[1].0 && pair[1].1.start < pair[0].1.end)
    else {
        return Ok(());
    };
    let name = model.station_name(entry, *first, *first);
    Err(Error::new(ErrorKind::Name, format!("two stations are named `{name}`")).at(model.place(entry.span)))
}

/// Warnings about a problem that has an answer, but perhaps not the one that its author is after.
pub(super) fn degeneracies(problem: &Problem, gains: Interval) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    let mut about = |stations: Vec<usize>, key: &str, message: &str| {
        if let [first, others @ ..] = &stations[..] {
            let more =
                if others.is_empty() { String::new() } else { format!(" (and at {} more)", others.len()) };
            let message = format!("`{key}` {}", message.replacen('@', &more, 1));
            warnings.push(problem.refuse(*first, key, ErrorKind::Value, &message).diagnostic().clone());
        }
    };
    let lossless =
        problem.families.iter().filter(|family| family.shape.lossless).flat_map(|family| &family.members);
    about(
        lossless.map(|&index| index as usize).collect(),
        "q",
        "is 0@, so no packet is lost and any positive window earns everything; a window of 0 is credited \
         with the same, as a limit, but really earns nothing",
    );
    let constant = problem.families.iter().filter(|family| {
        let revenue = &family.shape.revenue;
        family.shape.paper.is_none() && !revenue.graph.varies(revenue.root)
    });
    about(
        constant.flat_map(|family| &family.members).map(|&index| index as usize).collect(),
        "revenue",
        "does not depend on the window V@",
    );
    if gains.lo <= 0.0 {
        let gain = |index: usize| {
            Some(
                problem.constants(index)
                    [problem.scope(index).find("gain").filter(|_| problem.scope(index).is_paper())?],
            )
        };
        let with = |test: fn(f64) -> bool| {
            (0..problem.len()).filter(|&index| gain(index).is_some_and(test)).collect()
        };
        about(
            with(|gain| gain == 0.0),
            "gain",
            "is 0@, so the station earns nothing and gets only time that no other can use",
        );
        about(with(|gain| gain < 0.0), "gain", "is negative@, so serving the station loses revenue");
    }
    if problem.budget() == 0.0 {
        let warning = Diagnostic::new("the budget is 0, so every window is 0");
        warnings.push(warning.at(problem.model.place(problem.model.time_span)));
    } else if problem.len() == 1 {
        warnings.push(Diagnostic::new("there is one station, so it gets the whole budget"));
    }
    warnings
}
