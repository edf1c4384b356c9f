//! Reads the `[[case]]` entries: published figures, with the precision that they were typed in.

use toml::de::DeValue;

use super::assignment::put_count_first;
use super::document::{Document, Item, Pair, pairs, span};
use crate::error::{Error, Result};
use crate::model::{Assignment, Case, Figure, SpannedValue};

const KEYS: [&str; 8] = [
    "name",
    "set",
    "assign",
    "windows",
    "revenue",
    "cost",
    "tolerance",
    "note",
];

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
    for Pair {
        key,
        key_range,
        item,
    } in pairs(document.table("case", item)?)
    {
        match key {
            "name" => case.name = document.text(key, item)?,
            "note" => {
                let note = document.text(key, item)?;
                case.note = (!note.trim().is_empty()).then_some(note);
            }
            "revenue" => case.revenue = Some(figure(document, key, item)?),
            "cost" => case.cost = Some(figure(document, key, item)?),
            "assign" => case.assign = Some(wavelengths(document, item)?),
            "windows" => case.windows = figures(document, key, item)?,
            "tolerance" => case.tolerance = Some(tolerance(document, item)?),
            "set" => case.set = assignments(document, item)?,
            _ => return Err(document.unknown_key(key, key_range, "a case", &KEYS)),
        }
    }
    let refuse = |complaint| Err(Error::value(complaint).at(document.place(item.span())));
    let has_total = case.revenue.is_some() || case.cost.is_some();
    if !has_total && case.windows.is_empty() && case.assign.is_none() {
        return refuse("a case needs a figure: `windows`, `revenue` or `cost`");
    }
    if case.tolerance.is_some() && case.note.is_none() {
        return refuse("a case with a `tolerance` needs a `note` that gives the reason");
    }
    Ok(case)
}

fn tolerance(document: &mut Document<'_>, item: &Item<'_>) -> Result<f64> {
    let tolerance = document.number("tolerance", item)?;
    if !(0.0..f64::INFINITY).contains(&tolerance) {
        let error = Error::value("`tolerance` must be a number from 0 up");
        return Err(error.at(document.place(item.span())));
    }
    Ok(tolerance)
}

fn wavelengths(document: &mut Document<'_>, item: &Item<'_>) -> Result<Vec<Option<usize>>> {
    let items = document.list("assign", item)?.iter();
    let wavelength = |item: &Item<'_>| {
        let number = document.number("assign", item)?;
        if !(number >= 0.0 && number.fract() == 0.0) {
            let message =
                "`assign` holds each station's wavelength, counted from 1, or 0 if it is skipped";
            return Err(Error::value(message).at(document.place(item.span())));
        }
        Ok((number > 0.0).then_some(number as usize))
    };
    items.map(wavelength).collect()
}

fn assignments(document: &mut Document<'_>, item: &Item<'_>) -> Result<Vec<Assignment>> {
    let mut assignments = Vec::new();
    for outer in pairs(document.table("set", item)?) {
        // TOML reads `south.nu = 2` as a table inside a table.
        if let Some(table) = outer.item.get_ref().as_table() {
            for inner in pairs(table) {
                let name = format!("{}.{}", outer.key, inner.key);
                assignments.push(assignment(document, name, inner.item)?);
            }
        } else {
            assignments.push(assignment(document, outer.key.into(), outer.item)?);
        }
    }
    put_count_first(&mut assignments);
    Ok(assignments)
}

fn assignment(document: &mut Document<'_>, name: String, item: &Item<'_>) -> Result<Assignment> {
    let list = item.get_ref().as_array();
    let items = list.map_or(std::slice::from_ref(item), |items| items);
    let values = items
        .iter()
        .map(|item| {
            Ok(SpannedValue {
                value: document.setting(&name, item)?,
                span: span(item.span()),
            })
        })
        .collect::<Result<_>>()?;
    Ok(Assignment {
        name,
        values,
        each: list.is_some(),
    })
}

fn figures(document: &mut Document<'_>, key: &str, item: &Item<'_>) -> Result<Vec<Figure>> {
    let items = document.list(key, item)?.iter();
    items.map(|item| figure(document, key, item)).collect()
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
    Ok(Figure {
        value,
        places: decimal_places(&text, value),
        text,
    })
}

/// The decimal places in `text`. A whole number, or a formula such as "70/3", is exact and has none.
fn decimal_places(text: &str, value: f64) -> Option<i32> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let decimals = mantissa
        .split_once('.')
        .map(|(_, decimals)| decimals.len() as i32);
    let is_formula = text.parse::<f64>().is_err();
    let is_whole = decimals.is_none() && value.fract() == 0.0;
    if is_formula || is_whole {
        return None;
    }
    Some(decimals.unwrap_or(0).saturating_sub(exponent.parse().ok()?))
}
