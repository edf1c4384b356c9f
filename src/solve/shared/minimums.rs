//! The stations' minimums, and the time that they leave.

use crate::problem::{Limit, Problem};

/// Every station at its minimum.
pub(crate) fn minimums(problem: &Problem) -> Vec<f64> {
    problem.feasible.all_at(Limit::Minimum).collect()
}

/// The time left to divide once every station has its minimum.
pub(crate) fn spare(problem: &Problem) -> f64 {
    let taken = match problem.feasible.common_range() {
        Some(range) => range.lo * problem.len() as f64,
        None => problem.feasible.least_time(),
    };
    problem.budget() - taken
}
