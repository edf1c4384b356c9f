//! Overrides written as `NAME=VALUE`.

use std::sync::Arc;

use crate::error::{Error, ErrorKind, Place, Result};
use crate::expr::Formula;
pub(super) use crate::model::Assignment;
use crate::model::{Model, Span};

const ORIGIN: &str = "--set";

impl Assignment {
    /// Keeps the text in `model`, for later errors to point into.
    pub(super) fn parse(model: &mut Model, text: &str) -> Result<Self> {
        let Some((name, value)) = text
            .split_once('=')
            .filter(|(name, value)| !name.trim().is_empty() && !value.trim().is_empty())
        else {
            let error = Error::new(ErrorKind::Syntax, "expected NAME=VALUE").at(Place::new(
                ORIGIN,
                text,
                0..text.len(),
            ));
            return Err(error.hint("for example `nu=2`, `south.nu=2` or `gain=[3,2,1]`"));
        };
        let source = model.add_source(ORIGIN, text.into());
        let list = value
            .trim()
            .strip_prefix('[')
            .and_then(|rest| rest.strip_suffix(']'));
        let mut depth = 0i32;
        let separates = |c| {
            depth += i32::from(c == '(') - i32::from(c == ')');
            c == ',' && depth == 0 && list.is_some()
        };
        let values = list.unwrap_or(value).split(separates).map(|item| {
            let item = item.trim().trim_matches(['"', '\'']);
            let start = item.as_ptr() as usize - text.as_ptr() as usize;
            let span = Span::new(source, start..start + item.len());
            let as_list = (list.is_none() && item.matches(',').count() > 1 && !item.contains('('))
                .then(|| format!("for a value for each station, write `[{item}]`"));
            let is_defined = |name: &str| {
                model
                    .tables()
                    .any(|station| station.position_of(name).is_some())
            };
            let formula = Formula::parse_among(item, &is_defined).map_err(|fault| {
                fault
                    .error
                    .maybe_hint(as_list)
                    .at(model.place_within(span, item, Some(fault.span)))
            })?;
            Ok((formula.into(), span))
        });
        Ok(Self {
            name: name.trim().into(),
            values: values.collect::<Result<_>>()?,
            each: list.is_some(),
        })
    }

    /// The names that its formulas use.
    pub(super) fn names(&self) -> impl Iterator<Item = Arc<str>> {
        self.values
            .iter()
            .filter_map(|(value, _)| value.formula())
            .flat_map(|formula| formula.expr.names.iter().cloned())
    }
}
