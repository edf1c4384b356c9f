//! Refuses limits that leave no room for the budget.

use super::time::told_apart;
use crate::error::{Error, ErrorKind, Result};
use crate::number::sum;
use crate::problem::compiled::Problem;
use crate::problem::feasible::Limit;

/// Refuses limits that leave no room for the budget.
pub(super) fn check_room(problem: &Problem) -> Result<()> {
    let Some(limit) = problem.feasible.violated_limit() else {
        return Ok(());
    };
    let (key, verdict, hint) = match limit {
        Limit::Minimum => ("min_window", "more than", None),
        Limit::Maximum => (
            "max_window",
            "less than",
            Some("the windows must use the whole budget".into()),
        ),
    };
    let windows: Vec<f64> = problem.feasible.all_at(limit).collect();
    let largest = windows.iter().copied().fold(0.0, f64::max);
    let (entry, template) = problem.entry(windows.iter().position(|&x| x == largest).unwrap_or(0));
    let [total, budget] = told_apart(sum(windows), problem.budget());
    let message = format!("the `{key}` limits sum to {total}, {verdict} the budget of {budget}");
    let place = template
        .scope
        .get(key)
        .and_then(|definition| definition.place(&problem.model, entry, None));
    Err(Error::new(ErrorKind::Infeasible, message)
        .at(place)
        .maybe_hint(hint))
}
