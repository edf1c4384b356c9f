//! Evaluates each station's constants, and gathers the stations into families.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::error::{Error, ErrorKind, Result};
use crate::limits;
use crate::number::brief;
use crate::problem::column::Column;
use crate::problem::compiled::{CHUNK, Problem};
use crate::problem::compiled_scope::CompiledScope;
use crate::problem::curves::CurveFormulas;
use crate::problem::feasible::{Budget, FeasibleSet};
use crate::problem::scope::Reference;

/// A family whose columns are still growing.
pub(super) struct Draft {
    pub outline: Arc<CurveFormulas>,
    pub lossless: bool,
    pub columns: Vec<Column>,
    pub members: Vec<u32>,
    pub limits: [Column; 2],
}

pub(super) fn too_many_formulas() -> Error {
    Error::limit(
        "operations in the model's distinct formulas",
        limits::MODEL_SIZE,
    )
    .hint("stations that share a formula and differ in a named parameter count once")
}

/// Appends a station's limits, gain, `q` and parameters to `row`.
pub(super) fn evaluate(problem: &Problem, index: usize, row: &mut Vec<f64>) -> Result<()> {
    let (entry, template) = problem.entry(index);
    let values = template.constants(&problem.model, entry, problem.cycle, index);
    let unlimited = |k| Some(k) == template.keys.max_window && values[k] == f64::INFINITY;
    if let Some(k) = (0..values.len()).find(|&k| !values[k].is_finite() && !unlimited(k)) {
        let name = &template.scope.definitions[k].name;
        let what = if values[k].is_nan() {
            "not a number"
        } else {
            "infinite"
        };
        return Err(problem.refuse(
            index,
            name,
            ErrorKind::Value,
            &format!("`{name}` is {what}"),
        ));
    }
    let [low, high, gain, q] = [
        template.keys.min_window,
        template.keys.max_window,
        template.keys.gain,
        template.keys.q,
    ]
    .map(|key| key.map(|k| values[k]));
    let (low, high) = (low.unwrap_or(0.0), high.unwrap_or(f64::INFINITY));
    if low < 0.0 {
        return Err(problem.refuse(
            index,
            "min_window",
            ErrorKind::Value,
            &format!("`min_window` is negative: {}", brief(low)),
        ));
    }
    if high < low {
        let message = format!(
            "`max_window` ({}) is below `min_window` ({})",
            brief(high),
            brief(low)
        );
        return Err(problem.refuse(index, "max_window", ErrorKind::Infeasible, &message));
    }
    row.extend([low + 0.0, high, gain.unwrap_or(1.0), q.unwrap_or(1.0)]);
    row.extend(
        template
            .parameters
            .iter()
            .map(|parameter| match *parameter {
                Reference::Cycle => problem.cycle,
                Reference::Position => (index + 1) as f64,
                Reference::Defined(k) => values[k] + 0.0,
            }),
    );
    Ok(())
}

pub(super) fn fill_columns(
    problem: &mut Problem,
    budget: Budget,
    gains: &mut Column,
) -> Result<Vec<Draft>> {
    const ROUND: usize = 32 * CHUNK;
    let mut drafts: Vec<Draft> = Vec::new();
    let mut by_outline = FxHashMap::<(Arc<CurveFormulas>, bool), usize>::default();
    let mut by_template = FxHashMap::<(*const CompiledScope, bool), usize>::default();
    let (mut limits, mut placement) = (<[Column; 2]>::default(), Vec::with_capacity(problem.len));
    let (mut size, mut cells) = (0, 0);
    for start in (0..problem.len).step_by(ROUND) {
        let end = problem.len.min(start + ROUND);
        let widest = (start..end)
            .step_by(CHUNK)
            .map(|index| problem.entry(index).1.parameters.len())
            .max();
        if cells + widest.unwrap_or(0) * (end - start) > 20 * limits::STATIONS {
            return Err(Error::limit(
                "stations times parameters",
                20 * limits::STATIONS,
            ));
        }
        let chunks = (start..end).into_par_iter().step_by(CHUNK).map(|from| {
            let mut rows = Vec::new();
            (from..end.min(from + CHUNK))
                .try_for_each(|index| evaluate(problem, index, &mut rows))
                .map(|()| rows)
        });
        let mut index = start;
        for rows in chunks.collect::<Vec<_>>() {
            let rows = rows?;
            let mut rest = rows.as_slice();
            while let [low, high, gain, q, tail @ ..] = rest {
                let template = problem.entry(index).1;
                let lossless = *q == 0.0 && template.formulas.is_paper();
                let family = *by_template.entry((template, lossless)).or_insert_with(|| {
                    *by_outline
                        .entry((template.formulas.clone(), lossless))
                        .or_insert_with(|| {
                            let (outline, columns) = (
                                template.formulas.clone(),
                                vec![Column::default(); template.parameters.len()],
                            );
                            size += outline.size();
                            drafts.push(Draft {
                                outline,
                                lossless,
                                columns,
                                members: Vec::new(),
                                limits: Default::default(),
                            });
                            drafts.len() - 1
                        })
                });
                let draft = &mut drafts[family];
                let parameters;
                (parameters, rest) = tail.split_at(draft.columns.len());
                draft
                    .columns
                    .iter_mut()
                    .zip(parameters)
                    .for_each(|(column, &x)| column.push(x));
                placement.push((family as u32, draft.members.len() as u32));
                draft.members.push(index as u32);
                draft.limits[0].push(*low);
                draft.limits[1].push(high.min(budget.time).max(*low));
                limits[0].push(*low);
                limits[1].push(*high);
                gains.push(*gain);
                cells += parameters.len();
                index += 1;
            }
        }
        if size > limits::MODEL_SIZE {
            return Err(too_many_formulas());
        }
    }
    let [min_windows, max_windows] = limits;
    problem.feasible = FeasibleSet::new(budget, min_windows, max_windows);
    problem.placement = placement;
    Ok(drafts)
}
