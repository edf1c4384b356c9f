//! A primal-dual interior-point method: Newton's method on the KKT conditions, driven by argmin.
//!
//! It shares the evaluation of smooth pieces with RANK and nothing else: it starts from an even split, never
//! ranks, and keeps every piece strictly inside its bounds until the end. The KKT matrix is a diagonal
//! bordered by the budget's row, so a step costs O(N). It stops when the duality measure and the Newton
//! decrement together are 1e-14 of Σ|revenue|.

mod barrier;
mod block;
mod iteration;
mod line_search;

use std::cell::RefCell;

use argmin::core::{Executor, State};

use self::barrier::Barrier;
use self::block::Block;
use self::iteration::{TOLERANCE, start};
use crate::limits;
use crate::problem::Problem;
use crate::solve::facts::{CrossChecker, FULL_ACCURACY, Facts, Scope};
use crate::solve::method::Method;
use crate::solve::options::Options;
use crate::solve::shared::blocks::in_chunks;
use crate::solve::shared::minimums::{minimums, spare};
use crate::solve::shared::settle::settle;
use crate::solve::solver::Solution;

pub(super) const FACTS: Facts = Facts {
    name: "newton",
    scope: Scope::Concave,
    most_stations: limits::STATIONS,
    accuracy: |_| FULL_ACCURACY,
    cross_checker: |_, concavity| CrossChecker::backed_by_lp(Method::Price).or_global(concavity),
    sees_jumps: false,
    solve: |problem, options| Ok(solve(problem, options)),
    solve_not_concave: None,
};

const MAX_STEPS: u64 = 300;
/// Rounding may stall the method short of `TOLERANCE`; up to here that still counts as converged.
const ACCEPTABLE: f64 = 1e-10;
pub(crate) fn solve(problem: &Problem, options: &Options) -> Solution {
    let barrier = Barrier {
        problem,
        blocks: RefCell::new(in_chunks(problem, Block::new)),
        spare: spare(problem),
    };
    let method = start(&barrier);
    let (pieces, typical) = (method.bounds as usize / 2, barrier.spare / method.bounds);
    let run = Executor::new(&barrier, method)
        .configure(|state| state.max_iters(MAX_STEPS).target_cost(TOLERANCE));
    let outcome = run.timeout(options.time_limit).run().map(|run| {
        (
            run.state.get_cost(),
            run.state.get_iter(),
            run.solver.passes,
        )
    });
    let (error, steps, passes) = outcome.unwrap_or((f64::INFINITY, 0, 0));
    let mut windows = minimums(problem);
    for block in barrier.blocks.take() {
        block.pieces.gather(
            |k| {
                block
                    .final_window(k, typical)
                    .max(block.pieces.lo[k])
                    .min(block.pieces.hi[k])
            },
            &mut windows,
        );
    }
    settle(problem, &mut windows);
    Solution {
        converged: error <= ACCEPTABLE,
        iterations: steps as usize,
        evaluations: passes * pieces,
        ..Solution::new(windows)
    }
}
