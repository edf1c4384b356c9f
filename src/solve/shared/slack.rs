//! Runs a method that uses the whole budget on a problem that may leave some of it idle.

use crate::problem::Problem;
use crate::solve::solver::Solution;

/// `windows` of a problem with idle time, and then their slack.
pub(crate) fn add_slack(problem: &Problem, windows: &[f64]) -> Vec<f64> {
    let slack = problem.budget() - problem.feasible.time_used(windows);
    windows.iter().copied().chain([slack.max(0.0)]).collect()
}

/// The solution of `problem`, from one of it or of [`Problem::with_slack`].
pub(crate) fn drop_slack(problem: &Problem, mut solution: Solution) -> Solution {
    solution.windows.truncate(problem.len());
    solution
        .obstacle
        .take_if(|obstacle| obstacle.station == problem.len());
    solution
}
