//! The tuned solver for concave models: RANK's optimality conditions, with all stations in from the start.

use super::balance::{Balance, EXACT, Lot};
use super::options::Options;
use super::pieces::{in_chunks, spare};
use super::settle::settle;
use super::solver::Solution;
use crate::model::Problem;

pub(super) fn solve(problem: &Problem, options: &Options) -> Solution {
    let spare = spare(problem);
    let lots = in_chunks(problem, |pieces| Lot::new(pieces, spare / problem.len() as f64));
    let mut balance = Balance::new(problem, lots, spare);
    let converged = balance.equalize(EXACT, options.deadline());
    let mut windows = vec![0.0; problem.len()];
    balance.write(&mut windows);
    settle(problem, &mut windows);
    Solution {
        converged,
        iterations: balance.steps,
        evaluations: balance.evaluations,
        ..Solution::new(windows)
    }
}
