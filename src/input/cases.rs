//! Reads the `[[case]]` entries: published figures, with the precision that they were typed in.

use toml::de::DeValue;

use super::document::{Document, Item, entries, span};
use crate::error::{Error, Result};
use crate::model::{Assignment, Case, Figure};

const KEYS: [&str; 6] = ["name", "set", "windows", "revenue", "tolerance", "note"];

pub(super) fn read(document: &mut Document<'_>, item: &Item<'_>) -> Result<Vec<Case>> {
    document
        .list("case", item)?
        .iter()
        .zip(1..)
        .map(|(item, number)| case(document, item, number))
        .collect()
}

fn case(document: &mut Document<'_>, item: &Item<'_>, number: usize) -> Result<Case> {
    let mut case = Case {
        name: format!("case {number}"),
        span: span(item.span()),
        ..Case::default()
    };
    for (key, range, item) in entries(document.table("case", item)?) {
        match key {
            "name" => case.name = document.text(key, item)?,
            "note" => {
                case.note = Some(document.text(key, item)?).filter(|note| !note.trim().is_empty())
            }
            "revenue" => case.revenue = Some(figure(document, key, item)?),
            "windows" => {
                case.windows = document
                    .list(key, item)?
                    .iter()
                    .map(|item| figure(document, key, item))
                    .collect::<Result<_>>()?
            }
            "tolerance" => {
                let tolerance =
                    Some(document.number(key, item)?).filter(|x| (0.0..f64::INFINITY).contains(x));
                case.tolerance = Some(tolerance.ok_or_else(|| {
                    Error::value("`tolerance` must be a number from 0 up")
                        .at(document.place(item.span()))
                })?);
            }
            "set" => {
                for (name, _, item) in entries(document.table(key, item)?) {
                    // TOML reads `south.nu = 2` as a table inside a table.
                    let nested = item.get_ref().as_table().map(|table| {
                        entries(table)
                            .into_iter()
                            .map(|(key, _, item)| (format!("{name}.{key}"), item))
                            .collect()
                    });
                    for (name, item) in nested.unwrap_or_else(|| vec![(name.to_string(), item)]) {
                        case.set.push(assignment(document, name, item)?);
                    }
                }
                case.set
                    .sort_by_key(|assignment| assignment.name != "count");
            }
            _ => return Err(document.unknown_key(key, range, "a case", &KEYS)),
        }
    }
    let complaint = match case {
        Case {
            revenue: None,
            ref windows,
            ..
        } if windows.is_empty() => "a case needs a figure: `windows` or `revenue`",
        Case {
            tolerance: Some(_),
            note: None,
            ..
        } => "a case with a `tolerance` needs a `note` that gives the reason",
        _ => return Ok(case),
    };
    Err(Error::value(complaint).at(document.place(item.span())))
}

fn assignment(document: &mut Document<'_>, name: String, item: &Item<'_>) -> Result<Assignment> {
    let list = item.get_ref().as_array();
    let items = list.map_or(std::slice::from_ref(item), |items| items);
    let values = items
        .iter()
        .map(|item| Ok((document.value(&name, item)?, span(item.span()))))
        .collect::<Result<_>>()?;
    Ok(Assignment {
        name,
        values,
        each: list.is_some(),
    })
}

fn figure(document: &mut Document<'_>, key: &str, item: &Item<'_>) -> Result<Figure> {
    let value = document.number(key, item)?;
    if !value.is_finite() {
        return Err(Error::value(format!("`{key}` must be finite")).at(document.place(item.span())));
    }
    let text = match item.get_ref() {
        DeValue::String(text) => text.trim().replace('−', "-"),
        _ => document
            .text
            .get(item.span())
            .unwrap_or("")
            .replace('_', ""),
    };
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((&text, "0"));
    let decimals = mantissa
        .split_once('.')
        .map(|(_, decimals)| decimals.len() as i32);
    // A whole number, or a formula such as "70/3", is exact.
    let last_place = exponent
        .parse::<i32>()
        .ok()
        .filter(|_| text.parse::<f64>().is_ok() && (decimals.is_some() || value.fract() != 0.0));
    let places = last_place.map(|exponent| decimals.unwrap_or(0).saturating_sub(exponent));
    Ok(Figure {
        value,
        places,
        text,
    })
}
