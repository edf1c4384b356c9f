//! Evaluates and checks what does not depend on the window, station by station.

use std::ops::{Range, RangeInclusive};

use crate::error::{Error, ErrorKind, Result};
use crate::number::brief;
use crate::problem::compiled_scope::CompiledScope;
use crate::problem::roster::Roster;
use crate::problem::scope::Reference;
use crate::tape::BUNDLE;

/// Within these, a time or a curvature per unit of budget does not overflow.
const WEIGHTS: RangeInclusive<f64> = 1e-30..=1e30;

/// What compiling itself needs to know of one station.
pub(super) struct KeyValues {
    pub min_window: f64,
    pub max_window: f64,
    /// 1 if the station has none.
    pub gain: f64,
    /// 1 if the model has none.
    pub weight: f64,
    pub may_be_skipped: bool,
    /// It has the paper's revenue, with q = 0.
    pub lossless: bool,
}

/// The constants of consecutive stations.
pub(super) struct EvaluatedChunk {
    /// One for each station.
    pub keys: Vec<KeyValues>,
    /// Each station's parameters in turn, as many as its formulas have.
    pub parameters: Vec<f64>,
}

pub(super) fn evaluate_chunk(
    roster: Roster<'_>,
    cycle: f64,
    stations: Range<usize>,
) -> Result<EvaluatedChunk> {
    let mut chunk = EvaluatedChunk {
        keys: Vec::with_capacity(stations.len()),
        parameters: Vec::new(),
    };
    let mut values = Vec::new();
    let mut start = stations.start;
    while start < stations.end {
        let compiled = roster.compiled(start);
        let is_alike = |&index: &usize| std::ptr::eq(roster.compiled(index), compiled);
        let alike = (start..stations.end).take(BUNDLE).take_while(is_alike);
        let bundle = start..start + alike.count();
        let entry = |index| roster.entry(index).0;
        values.clear();
        compiled.push_constants(roster.model, entry, cycle, bundle.clone(), &mut values);
        let of_each = values.chunks_exact(compiled.scope.definitions.len());
        for (index, values) in bundle.clone().zip(of_each) {
            chunk.push(roster, compiled, cycle, index, values)?;
        }
        start = bundle.end;
    }
    Ok(chunk)
}

impl EvaluatedChunk {
    /// Checks the `values` of a station's definitions, and keeps those that are needed.
    fn push(
        &mut self,
        roster: Roster<'_>,
        compiled: &CompiledScope,
        cycle: f64,
        index: usize,
        values: &[f64],
    ) -> Result<()> {
        let key_values = KeyValues::of(compiled, values);
        check_weight(roster, index, key_values.weight)?;
        check_finite(roster, index, compiled, values)?;
        check_limits(roster, index, &key_values)?;
        check_rates(roster, index, values)?;
        self.keys.push(key_values);

        let value = |parameter: &Reference| match *parameter {
            Reference::Cycle => cycle,
            Reference::Position => (index + 1) as f64,
            Reference::Defined(k) => without_negative_zero(values[k]),
        };
        self.parameters
            .extend(compiled.parameters.iter().map(value));
        Ok(())
    }
}

impl KeyValues {
    fn of(compiled: &CompiledScope, values: &[f64]) -> Self {
        let keys = &compiled.keys;
        let value = |key: Option<usize>| key.map(|k| values[k]);
        Self {
            min_window: value(keys.min_window).map_or(0.0, without_negative_zero),
            max_window: value(keys.max_window).unwrap_or(f64::INFINITY),
            gain: value(keys.gain).unwrap_or(1.0),
            weight: value(compiled.scope.weight).unwrap_or(1.0),
            may_be_skipped: value(compiled.scope.skip).is_some_and(|skip| skip != 0.0),
            lossless: value(keys.q) == Some(0.0) && compiled.formulas.is_paper(),
        }
    }
}

/// A column stores equal values once, so −0 and 0 must not behave differently.
fn without_negative_zero(x: f64) -> f64 {
    x + 0.0
}

/// Only `max_window`, `service_rate` and `buffer` may be infinite.
fn check_finite(
    roster: Roster<'_>,
    index: usize,
    compiled: &CompiledScope,
    values: &[f64],
) -> Result<()> {
    let limits = [
        compiled.keys.max_window,
        compiled.scope.service_rate,
        compiled.scope.buffer,
    ];
    // A limit may be infinite by way of a definition, as with `buffer = "room"`.
    let names_it = |limit: usize, k| limit == k || compiled.scope.definitions[limit].is_just(k);
    let is_unlimited = |k: usize| {
        values[k] == f64::INFINITY && limits.iter().flatten().any(|&limit| names_it(limit, k))
    };
    let Some(k) = (0..values.len()).find(|&k| !values[k].is_finite() && !is_unlimited(k)) else {
        return Ok(());
    };
    let name = &compiled.scope.definitions[k].name;
    let what = if values[k].is_nan() {
        "not a number"
    } else {
        "infinite"
    };
    let message = format!("`{}` is {what}", roster.model.top.typed_key(name));
    Err(roster.refuse(index, name, ErrorKind::Value, &message))
}

fn check_weight(roster: Roster<'_>, index: usize, weight: f64) -> Result<()> {
    if WEIGHTS.contains(&weight) {
        return Ok(());
    }
    let wanted = if weight > 0.0 {
        format!("lie between {:e} and {:e}", WEIGHTS.start(), WEIGHTS.end())
    } else {
        "be positive".into()
    };
    let model = roster.model;
    let place = model
        .top
        .weight
        .as_ref()
        .and_then(|typed| model.place(typed.span));
    let message = format!("`weight` must {wanted}, not {}", brief(weight));
    Err(Error::value(message)
        .within(format_args!("station {}", roster.name(index)))
        .at(place))
}

fn check_limits(roster: Roster<'_>, index: usize, keys: &KeyValues) -> Result<()> {
    if keys.min_window < 0.0 {
        let message = format!("`min_window` is negative: {}", brief(keys.min_window));
        return Err(roster.refuse(index, "min_window", ErrorKind::Value, &message));
    }
    if keys.max_window < keys.min_window {
        let message = format!(
            "`max_window` ({}) is below `min_window` ({})",
            brief(keys.max_window),
            brief(keys.min_window)
        );
        return Err(roster.refuse(index, "max_window", ErrorKind::Infeasible, &message));
    }
    Ok(())
}

/// A rate that is a number has been checked with the description.
fn check_rates(roster: Roster<'_>, index: usize, values: &[f64]) -> Result<()> {
    let (entry, compiled) = roster.entry(index);
    for &k in &compiled.scope.type_fields {
        let field = &compiled.scope.definitions[k];
        if &*field.name == "rate" && values[k] < 0.0 {
            let message = format!(
                "a packet type's `rate` must be a number from 0 up, not {}",
                brief(values[k])
            );
            let error = roster.refuse(index, "gain", ErrorKind::Value, &message);
            return Err(error.at(field.place(roster.model, entry, None)));
        }
    }
    Ok(())
}
