//! A primal-dual interior-point method: Newton's method on the KKT conditions, driven by argmin.
//!
//! With RANK it shares the cutting into pieces, their evaluation and the last settling, but no part of
//! the search: it starts from an even split, never ranks, and keeps every piece strictly inside its bounds until the end.
//!
//! A piece has the revenue M, the slacks s⁻ = x − lo and s⁺ = hi − x, and their multipliers z⁻ and z⁺.
//! For a barrier weight μ that falls to 0, the method solves
//!
//! ```text
//! maximize ΣM(x) + μ·Σ(ln s⁻ + ln s⁺)  subject to  Σs⁻ = spare,
//! that is,  M′ + z⁻ − z⁺ = λ,   z⁻·s⁻ = z⁺·s⁺ = μ,   Σs⁻ = spare.
//! ```
//!
//! With the multipliers eliminated, the KKT matrix is a diagonal bordered by the budget's row, so a
//! step costs O(N):
//!
//! ```text
//! Δx = (r − λ)/d,   r = M′ + μ/s⁻ − μ/s⁺,   d = −M″ + z⁻/s⁻ + z⁺/s⁺,   ΣΔx = spare − Σs⁻.
//! ```
//!
//! Each [`iteration`] has four parts:
//!
//! 1. Find the direction: the price λ, and with it Δx ([`barrier`]).
//! 2. Search along it for a length that gains enough ([`line_search`]).
//! 3. Advance the slacks and the multipliers ([`block`]). The error is the complementarity Σz·s
//!    plus the squared Newton decrement Σ(r − λ)·Δx.
//! 4. Lower μ in proportion to that error.
//!
//! It stops when the error is [`TOLERANCE`] of Σ|revenue|.

mod barrier;
mod block;
mod iteration;
mod line_search;
mod presolve;

use argmin::core::{Executor, State};

use self::barrier::Barrier;
use self::iteration::{InteriorPoint, TOLERANCE};
use crate::limits;
use crate::problem::Problem;
use crate::solve::facts::{CrossChecker, FULL_ACCURACY, Facts, Scope};
use crate::solve::method::Method;
use crate::solve::options::Options;
use crate::solve::shared::pieces::Pieces;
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

/// A step aims to halve the error at least, so this only stops a run that has gone wrong.
const MAX_STEPS: u64 = 300;
/// Rounding may stall the method short of `TOLERANCE`; up to here that still counts as converged.
const ACCEPTABLE: f64 = 1e-10;

fn solve(problem: &Problem, options: &Options) -> Solution {
    let presolved = presolve::presolve(problem);
    let pieces: usize = presolved.blocks.iter().map(Pieces::len).sum();
    let mut variables = vec![0.0; block::VECTORS * pieces];
    let barrier = Barrier::new(problem, presolved, &mut variables);
    let outcome = Executor::new(&barrier, InteriorPoint::start(&barrier))
        .configure(|state| state.max_iters(MAX_STEPS).target_cost(TOLERANCE))
        .timeout(options.time_limit)
        .run();

    let mut windows = barrier.windows();
    settle(problem, &mut windows);
    match outcome {
        Ok(run) => Solution {
            converged: run.state.get_cost() <= ACCEPTABLE,
            iterations: run.state.get_iter() as usize,
            evaluations: run.solver.passes * barrier.pieces,
            ..Solution::new(windows)
        },
        Err(_) => Solution {
            converged: false,
            ..Solution::new(windows)
        },
    }
}
