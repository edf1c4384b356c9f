//! Overrides written as `NAME=VALUE`.

use crate::error::{Error, ErrorKind, Place, Result};
use crate::expr::Formula;
pub(super) use crate::model::Assignment;
use crate::model::{Model, Span, SpannedValue};

const ORIGIN: &str = "--set";

impl Assignment {
    /// Keeps the text in `model`, for later errors to point into.
    fn parse(model: &mut Model, text: &str) -> Result<Self> {
        let (name, value) = name_and_value(text)?;
        let source = model.add_source(ORIGIN, text.into());
        let list = value
            .trim()
            .strip_prefix('[')
            .and_then(|rest| rest.strip_suffix(']'));
        let parse = |item: &str| {
            let item = item.trim().trim_matches(['"', '\'']);
            let start = item.as_ptr() as usize - text.as_ptr() as usize;
            let span = Span::new(source, start..start + item.len());
            parse_value(model, item, span, list.is_some())
        };
        let values = match list {
            Some(list) => list_items(list).map(parse).collect::<Result<_>>()?,
            None => vec![parse(value)?],
        };
        Ok(Self {
            name: name.trim().into(),
            values,
            each: list.is_some(),
        })
    }
}

/// Parses `texts`, and gives `model` its title if one of them is that. A title is plain text, unless the
/// stations have a `title` of their own.
pub(super) fn parse_all(model: &mut Model, texts: &[String]) -> Result<Vec<Assignment>> {
    let mut assignments = Vec::new();
    let mut titles = Vec::new();
    for text in texts {
        match text.split_once('=') {
            Some((name, title)) if name.trim() == "title" => titles.push((text, title.trim())),
            _ => assignments.push(Assignment::parse(model, text)?),
        }
    }
    let is_used = || {
        assignments
            .iter()
            .flat_map(Assignment::names)
            .any(|name| &*name == "title")
    };
    if !titles.is_empty() && (model.has_name("title") || is_used()) {
        return texts
            .iter()
            .map(|text| Assignment::parse(model, text))
            .collect();
    }
    if let Some(&(_, title)) = titles.last() {
        model.title = (!title.is_empty()).then(|| title.into());
    }
    Ok(assignments)
}

/// Positions and lists count the stations after `count` is applied.
pub(super) fn put_count_first(assignments: &mut [Assignment]) {
    assignments.sort_by_key(|assignment| assignment.name != "count");
}

fn name_and_value(text: &str) -> Result<(&str, &str)> {
    text.split_once('=')
        .filter(|(name, value)| !name.trim().is_empty() && !value.trim().is_empty())
        .ok_or_else(|| {
            Error::new(ErrorKind::Syntax, "expected NAME=VALUE")
                .at(Place::new(ORIGIN, text, 0..text.len()))
                .hint("for example `nu=2`, `south.nu=2` or `gain=[3,2,1]`")
        })
}

/// Splits at the commas that are not between a function's arguments.
fn list_items(list: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0i32;
    list.split(move |c| {
        depth += i32::from(matches!(c, '(' | '[')) - i32::from(matches!(c, ')' | ']'));
        c == ',' && depth == 0
    })
}

fn parse_value(model: &Model, text: &str, span: Span, is_in_list: bool) -> Result<SpannedValue> {
    let is_defined = |name: &str| {
        model
            .tables()
            .any(|table| table.position_of(name).is_some())
    };
    let formula = Formula::parse_among(text, &is_defined).map_err(|fault| {
        // A single comma is more likely to be a decimal one.
        let lacks_brackets = !is_in_list && text.matches(',').count() > 1 && !text.contains('(');
        let hint =
            lacks_brackets.then(|| format!("for a value for each station, write `[{text}]`"));
        let place = model.place_within(span, text, Some(fault.span));
        fault.error.maybe_hint(hint).at(place)
    })?;
    Ok(SpannedValue {
        value: formula.into(),
        span,
    })
}
