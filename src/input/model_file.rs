//! Reads the TOML model file.

use std::sync::Arc;

use toml::de::{DeTable, DeValue};

use super::cases;
use super::document::{Document, Item, entries, span, tidied};
use crate::error::{Error, ErrorKind, Result, near_miss};
use crate::expr::normalize_name;
use crate::limits;
use crate::model::{
    Definition, KEYS, Model, PacketType, Span, Station, Time, key_for_symbol, type_key_for_symbol,
    whole_count,
};

/// The newest format that this release reads.
const FORMAT: f64 = 1.0;
const TOP_KEYS: [&str; 8] = [
    "title", "cycle", "budget", "defaults", "station", "stations", "case", "format",
];

/// The model, and the path of its station table if it names one.
pub(super) fn parse(origin: &str, text: String) -> Result<(Model, Option<(String, Span)>)> {
    let text = if text.is_ascii() || DeTable::parse(&text).is_ok() {
        text
    } else {
        tidied(&text)
    };
    let (mut model, table) = read(&mut Document::new(origin, &text))?;
    model.add_source(origin, text);
    Ok((model, table))
}

fn read(document: &mut Document<'_>) -> Result<(Model, Option<(String, Span)>)> {
    let root = document.root()?;
    let mut keys = entries(&root);
    // A newer format may hold anything, so it is refused before the rest is looked at.
    keys.sort_by_key(|entry| entry.0 != "format");
    let (mut model, mut time, mut table) = (Model::with_cycle(0.0), None, None);
    for (key, range, item) in keys {
        match key {
            "format" => {
                let format = document.number(key, item)?;
                if format != FORMAT {
                    let error = Error::value(format!(
                        "this file is in `format` {format}, and this pollopt reads format {FORMAT}"
                    ));
                    return Err(error
                        .at(document.place(item.span()))
                        .maybe_hint((format > FORMAT).then(|| "upgrade pollopt".into())));
                }
            }
            "title" => model.title = Some(document.text(key, item)?),
            "cycle" | "budget" if time.is_some() => {
                let error =
                    Error::value("give `cycle` or `budget`, not both").at(document.place(range));
                return Err(error.hint("the budget is the cycle less all switchovers"));
            }
            "cycle" | "budget" => {
                let kind = if key == "cycle" {
                    Time::Cycle
                } else {
                    Time::Budget
                };
                time = Some((kind(document.number(key, item)?), span(item.span())));
            }
            "defaults" => model.defaults = station(document, key, item)?,
            "station" => {
                let stations = document
                    .list(key, item)?
                    .iter()
                    .map(|item| station(document, key, item));
                model.entries = Arc::new(stations.collect::<Result<_>>()?);
            }
            "stations" if !matches!(item.get_ref(), DeValue::String(_)) => {
                return Err(document
                    .wrong_kind(key, item, "the path of a table")
                    .hint("for one station, write [[station]]"));
            }
            "stations" => table = Some((document.text(key, item)?, span(item.span()))),
            "case" => model.cases = Arc::new(cases::read(document, item)?),
            _ => {
                let error = document.unknown_key(key, range, "the top of the file", &TOP_KEYS);
                return Err(error.maybe_hint(top_key_hint(key, item)));
            }
        }
    }
    if let (Some((_, span)), false) = (&table, model.entries.is_empty()) {
        let error = Error::value("give `stations` or [[station]] entries, not both");
        return Err(error.at(document.place(span.start as usize..span.end as usize)));
    }
    (model.time, model.time_span) = time.ok_or_else(|| {
        let misplaced = model
            .tables()
            .flat_map(|station| &station.definitions)
            .find(|d| ["cycle", "budget"].contains(&&*d.key));
        let range = misplaced.map_or(0..0, |d| d.span.start as usize..d.span.end as usize);
        Error::value("the model needs a `cycle` or a `budget`")
            .at(document.place(range))
            .hint("write it at the top, above the first [heading]")
    })?;
    Ok((model, table))
}

/// What a key at the top of the file was meant as, where the nearest key there would be a wrong guess.
fn top_key_hint(key: &str, item: &Item<'_>) -> Option<String> {
    const PLACE: &str = "under [defaults] or a [[station]]";
    match &*normalize_name(key) {
        _ if item.get_ref().is_table() => None,
        "C" | "c" => Some("write `cycle`; formulas call it `C`".into()),
        "C_s" | "Cs" => Some("write `budget`, or give the `cycle`".into()),
        "V" => Some("`V` is the window that is solved for; the windows sum to the `budget`".into()),
        "name" => Some("write `title`; a station's `name` goes under its [[station]]".into()),
        key if KEYS.contains(&key) => Some(format!("`{key}` goes {PLACE}")),
        symbol if let Some(key) = key_for_symbol(symbol) => Some(format!("write `{key}`, {PLACE}")),
        key => near_miss(key, TOP_KEYS)
            .is_none()
            .then(|| format!("definitions go {PLACE}")),
    }
}

fn station(document: &mut Document<'_>, heading: &str, item: &Item<'_>) -> Result<Station> {
    let mut station = Station {
        span: span(item.span()),
        ..Station::default()
    };
    let table = document.table(heading, item)?;
    if table.len() > limits::DEFINITIONS {
        return Err(
            Error::limit("definitions for one station", limits::DEFINITIONS)
                .at(document.place(item.span())),
        );
    }
    for (key, range, item) in entries(table) {
        match key {
            "name" => {
                (station.name, station.span) =
                    (Some(document.text(key, item)?.into()), span(item.span()))
            }
            "count" => {
                station.count = Some(
                    whole_count(document.number(key, item)?)
                        .map_err(|error| error.at(document.place(item.span())))?,
                )
            }
            "types" => {
                station.types = Some(
                    document
                        .list("station.types", item)?
                        .iter()
                        .map(|item| packet_type(document, item))
                        .collect::<Result<_>>()?,
                )
            }
            "stations" if matches!(item.get_ref(), DeValue::String(path) if path.ends_with("sv")) =>
            {
                let error = Error::new(
                    ErrorKind::Name,
                    "`stations` is under a heading, so it would be a definition",
                );
                return Err(error
                    .at(document.place(range))
                    .hint("write it at the top, above the first [heading]"));
            }
            _ => {
                let name = normalize_name(key);
                if name != key
                    && table.iter().any(|(other, _)| {
                        other.get_ref() != key && normalize_name(other.get_ref()) == name
                    })
                {
                    return Err(
                        Error::new(ErrorKind::Name, format!("`{name}` is defined twice"))
                            .at(document.place(range)),
                    );
                }
                station.definitions.push(Definition {
                    key: name.into(),
                    value: document.value(key, item)?,
                    span: span(item.span()),
                });
            }
        }
    }
    Ok(station)
}

fn packet_type(document: &mut Document<'_>, item: &Item<'_>) -> Result<PacketType> {
    const KEYS: [&str; 3] = ["rate", "profit", "penalty"];
    let mut numbers = [None, None, Some(0.0)];
    for (key, range, item) in entries(document.table("types", item)?) {
        let slot = KEYS.iter().position(|known| *known == key).ok_or_else(|| {
            let hint = type_key_for_symbol(key).map(|meant| format!("write `{meant}`"));
            document
                .unknown_key(key, range, "a packet type", &KEYS)
                .maybe_hint(hint)
        })?;
        numbers[slot] = Some(document.number(key, item)?);
    }
    let [Some(rate), Some(profit), Some(penalty)] = numbers else {
        return Err(Error::value("a packet type needs a `rate` and a `profit`")
            .at(document.place(item.span())));
    };
    Ok(PacketType {
        rate,
        profit,
        penalty,
        span: span(item.span()),
    })
}
