//! Builds the feasible set, and refuses limits that leave no room for the budget.

use super::time::told_apart;
use crate::error::{Error, ErrorKind, Result};
use crate::problem::feasible::{Budget, FeasibleSet, Limit, Spending, WindowLimits};
use crate::problem::roster::Roster;

pub(super) fn feasible_set(
    roster: Roster<'_>,
    budget: Budget,
    limits: WindowLimits,
) -> Result<FeasibleSet> {
    let feasible = FeasibleSet::new(budget, Spending::of(roster.model), limits);
    match feasible.violated_limit() {
        None => Ok(feasible),
        Some(limit) => Err(no_room(roster, &feasible, limit)),
    }
}

/// The error is placed at the station whose limit is largest.
fn no_room(roster: Roster<'_>, feasible: &FeasibleSet, limit: Limit) -> Error {
    let windows: Vec<f64> = feasible.all_at(limit).collect();
    let largest = windows.iter().copied().fold(0.0, f64::max);
    let culprit = windows.iter().position(|&x| x == largest).unwrap_or(0);
    let [total, budget] = told_apart(feasible.time_used(&windows), feasible.budget().time);
    let weighted = if feasible.is_weighted() {
        ", times their weights,"
    } else {
        ""
    };
    let error = |key: &str, verdict: &str| {
        let message = format!(
            "the `{key}` limits{weighted} sum to {total}, {verdict} the budget of {budget}"
        );
        Error::new(ErrorKind::Infeasible, message).at(roster.place(culprit, key))
    };
    match limit {
        Limit::Minimum => error("min_window", "more than"),
        Limit::Maximum => error("max_window", "less than")
            .hint("the windows must use the whole budget, unless the model has `idle = true`"),
    }
}
