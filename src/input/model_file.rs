//! Reads the TOML model file.

use std::sync::Arc;

use toml::de::{DeTable, DeValue};

use super::cases;
use super::document::{Document, Item, Pair, pairs, span, tidied};
use crate::error::{Error, ErrorKind, Result, near_miss};
use crate::expr::{Expr, normalize_name};
use crate::limits;
use crate::model::{
    Definition, KEYS, Model, PacketType, Span, Station, Time, TopKey, Value, key_for_symbol,
    type_key_for_symbol, whole_count,
};

/// The newest format that this release reads.
const FORMAT: f64 = 1.0;
const TOP_KEYS: [&str; 17] = [
    "title",
    "cycle",
    "budget",
    "minimize",
    "idle",
    "weight",
    "slot",
    "skip",
    "wavelengths",
    "dedicated",
    "service_rate",
    "buffer",
    "defaults",
    "station",
    "stations",
    "case",
    "format",
];

const AT_THE_TOP: &str = "write it at the top, above the first [heading]";

pub(super) struct ModelFile {
    pub model: Model,
    /// The station table, if the file names one.
    pub table: Option<TablePath>,
}

pub(super) struct TablePath {
    pub path: String,
    pub span: Span,
}

pub(super) fn parse(origin: &str, text: String) -> Result<ModelFile> {
    let text = if text.is_ascii() || DeTable::parse(&text).is_ok() {
        text
    } else {
        tidied(&text)
    };
    let mut file = read(&mut Document::new(origin, &text))?;
    file.model.add_source(origin, text);
    Ok(file)
}

fn read(document: &mut Document<'_>) -> Result<ModelFile> {
    let root = document.root()?;
    let mut pairs = pairs(&root);
    // A newer format may hold anything, so it is refused before the rest is looked at.
    pairs.sort_by_key(|pair| pair.key != "format");
    let mut model = Model::with_cycle(0.0);
    let mut has_time = false;
    let mut table = None;
    for Pair {
        key,
        key_range,
        item,
    } in pairs
    {
        match key {
            "format" => check_format(document, item)?,
            "title" => model.title = Some(document.text(key, item)?),
            "cycle" | "budget" if has_time => {
                return Err(Error::value("give `cycle` or `budget`, not both")
                    .at(document.place(key_range))
                    .hint("the budget is the cycle less all switchovers"));
            }
            "cycle" | "budget" => {
                model.set_time(time(document, key, item)?, span(item.span()));
                has_time = true;
            }
            _ if let Some(top_key) = TopKey::named(key) => {
                let value = match top_key {
                    TopKey::Idle | TopKey::Dedicated => {
                        Value::Number(document.truth(key, item)?.into())
                    }
                    _ => document.setting(key, item)?,
                };
                let outcome = model.top.set(top_key, value, span(item.span()));
                outcome.map_err(|error| error.at(document.place(item.span())))?;
            }
            "defaults" => model.defaults = station(document, key, item)?,
            "station" => model.entries = Arc::new(stations(document, item)?),
            "stations" => table = Some(table_path(document, item)?),
            "case" => model.cases = Arc::new(cases::read(document, item)?),
            _ => {
                let error = document.unknown_key(key, key_range, "the top of the file", &TOP_KEYS);
                return Err(error.maybe_hint(top_key_hint(key, item)));
            }
        }
    }
    if let Some(table) = &table
        && !model.entries.is_empty()
    {
        let error = Error::value("give `stations` or [[station]] entries, not both");
        return Err(error.at(document.place(table.span.range())));
    }
    if !has_time {
        return Err(missing_time(document, &model));
    }
    Ok(ModelFile { model, table })
}

fn check_format(document: &mut Document<'_>, item: &Item<'_>) -> Result<()> {
    let format = document.number("format", item)?;
    if format == FORMAT {
        return Ok(());
    }
    let message =
        format!("this file is in `format` {format}, and this pollopt reads format {FORMAT}");
    Err(Error::value(message)
        .at(document.place(item.span()))
        .maybe_hint((format > FORMAT).then(|| "upgrade pollopt".into())))
}

fn time(document: &mut Document<'_>, key: &str, item: &Item<'_>) -> Result<Time> {
    let time = document.number(key, item)?;
    Ok(match key {
        "cycle" => Time::Cycle(time),
        _ => Time::Budget(time),
    })
}

/// The error points at a `cycle` or `budget` that is under a heading, if there is one.
fn missing_time(document: &Document<'_>, model: &Model) -> Error {
    let mut definitions = model.tables().flat_map(|station| &station.definitions);
    let misplaced = definitions.find(|definition| matches!(&*definition.key, "cycle" | "budget"));
    let range = misplaced.map_or(0..0, |definition| definition.span.range());
    Error::value("the model needs a `cycle` or a `budget`")
        .at(document.place(range))
        .hint(AT_THE_TOP)
}

fn table_path(document: &Document<'_>, item: &Item<'_>) -> Result<TablePath> {
    let DeValue::String(path) = item.get_ref() else {
        let error = document.wrong_kind("stations", item, "the path of a table");
        return Err(error.hint("for one station, write [[station]]"));
    };
    Ok(TablePath {
        path: path.to_string(),
        span: span(item.span()),
    })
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

fn stations(document: &mut Document<'_>, item: &Item<'_>) -> Result<Vec<Station>> {
    let items = document.list("station", item)?.iter();
    items
        .map(|item| station(document, "station", item))
        .collect()
}

fn station(document: &mut Document<'_>, heading: &str, item: &Item<'_>) -> Result<Station> {
    let mut station = Station {
        span: span(item.span()),
        ..Station::default()
    };
    let table = document.table(heading, item)?;
    if table.len() > limits::DEFINITIONS {
        let error = Error::limit("definitions for one station", limits::DEFINITIONS);
        return Err(error.at(document.place(item.span())));
    }
    for pair in pairs(table) {
        let Pair { key, item, .. } = pair;
        match key {
            "name" => {
                station.name = Some(document.text(key, item)?.into());
                station.span = span(item.span());
            }
            "count" => station.count = Some(count(document, item)?),
            "types" => add_packet_types(&mut station, document, item)?,
            "stations" if looks_like_table_path(item) => {
                let message = "`stations` is under a heading, so it would be a definition";
                let error = Error::new(ErrorKind::Name, message);
                return Err(error.at(document.place(pair.key_range)).hint(AT_THE_TOP));
            }
            _ if item.get_ref().is_bool()
                && TopKey::named(key).is_some_and(TopKey::takes_truth) =>
            {
                let message = format!("`{key}` is under a heading, so it would be a definition");
                let error = Error::new(ErrorKind::Name, message);
                return Err(error.at(document.place(pair.key_range)).hint(AT_THE_TOP));
            }
            _ => station.definitions.push(definition(document, table, pair)?),
        }
    }
    Ok(station)
}

/// As `ports.csv` and `ports.tsv` do.
fn looks_like_table_path(item: &Item<'_>) -> bool {
    matches!(item.get_ref(), DeValue::String(path) if path.ends_with("sv"))
}

fn count(document: &mut Document<'_>, item: &Item<'_>) -> Result<usize> {
    let count = document.number("count", item)?;
    whole_count(count).map_err(|error| error.at(document.place(item.span())))
}

fn definition(
    document: &mut Document<'_>,
    table: &DeTable<'_>,
    pair: Pair<'_, '_>,
) -> Result<Definition> {
    let Pair {
        key,
        key_range,
        item,
    } = pair;
    let name = normalize_name(key);
    // TOML refuses a repeated key, but not two spellings of one name.
    let is_other_spelling = |other: &str| other != key && normalize_name(other) == name;
    if name != key && table.keys().any(|other| is_other_spelling(other.get_ref())) {
        let error = Error::new(ErrorKind::Name, format!("`{name}` is defined twice"));
        return Err(error.at(document.place(key_range)));
    }
    let value = match item.get_ref() {
        DeValue::Array(items) if !KEYS.contains(&&*name) => {
            let numbers = items.iter().map(|item| document.number(key, item));
            Expr::list(&numbers.collect::<Result<Vec<_>>>()?).into()
        }
        _ => document.value(key, item)?,
    };
    Ok(Definition {
        key: name.into(),
        value,
        span: span(item.span()),
    })
}

fn add_packet_types(
    station: &mut Station,
    document: &mut Document<'_>,
    item: &Item<'_>,
) -> Result<()> {
    station.types = Some(Vec::new());
    for item in document.list("station.types", item)? {
        station.add_type(type_fields(document, item)?, span(item.span()));
    }
    Ok(())
}

fn type_fields(document: &mut Document<'_>, item: &Item<'_>) -> Result<[(Value, Span); 3]> {
    let mut rate = None;
    let mut profit = None;
    let mut penalty = (Value::Number(0.0), Span::default());
    for Pair {
        key,
        key_range,
        item,
    } in pairs(document.table("types", item)?)
    {
        match key {
            "rate" => rate = Some((document.value(key, item)?, span(item.span()))),
            "profit" => profit = Some((document.value(key, item)?, span(item.span()))),
            "penalty" => penalty = (document.value(key, item)?, span(item.span())),
            _ => {
                let hint = type_key_for_symbol(key).map(|meant| format!("write `{meant}`"));
                let error =
                    document.unknown_key(key, key_range, "a packet type", &PacketType::FIELDS);
                return Err(error.maybe_hint(hint));
            }
        }
    }
    let (Some(rate), Some(profit)) = (rate, profit) else {
        let error = Error::value("a packet type needs a `rate` and a `profit`");
        return Err(error.at(document.place(item.span())));
    };
    Ok([rate, profit, penalty])
}
