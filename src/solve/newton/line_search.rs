//! How far to go along a Newton direction: argmin's backtracking search on the Lagrangian of the
//! barrier problem.

use argmin::core::{CostFunction, Error, Executor, Gradient, LineSearch, State, TerminationReason};
use argmin::solver::linesearch::{BacktrackingLineSearch, condition::ArmijoCondition};

use super::barrier::{Barrier, Direction};
use super::block::Earned;

/// Armijo's constant, at its customary value: a step must gain this share of what its slope promises.
const SUFFICIENT_ASCENT: f64 = 1e-4;
/// Each length tried is this share of the last.
const BACKTRACK: f64 = 0.4;
/// This many take the length to 1e-12, where a step is no longer worth having.
const MAX_BACKTRACKS: u64 = 30;
/// A loss of this share of Σ|revenue| may be rounding, and does not count against a step.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

pub(super) struct StepLength {
    /// The share of the step to take. The blocks are left evaluated there.
    pub length: f64,
    /// No length gained enough.
    pub has_stalled: bool,
    /// Evaluations of all the pieces.
    pub passes: usize,
}

/// Backtracks from the whole step. `earned` is what the pieces earn at its start.
pub(super) fn line_search(
    barrier: &Barrier<'_>,
    mu: f64,
    direction: &Direction,
    earned: Earned,
) -> Result<StepLength, Error> {
    let ray = Ray {
        barrier,
        mu,
        start: earned.revenue - ROUNDING * earned.size,
        payment: direction.price * barrier.total(|block| block.time_in_step()),
        ascent: direction.ascent,
    };
    let condition = ArmijoCondition::new(SUFFICIENT_ASCENT)?;
    let mut search = BacktrackingLineSearch::new(condition).rho(BACKTRACK)?;
    search.search_direction(1.0);
    let found = Executor::new(ray, search)
        .configure(|state| state.param(0.0).cost(0.0).max_iters(MAX_BACKTRACKS))
        .run()?;
    let state = found.state();
    Ok(StepLength {
        length: state.get_param().copied().unwrap_or(0.0),
        has_stalled: state.get_termination_reason() != Some(&TerminationReason::SolverConverged),
        passes: 1 + state.get_iter() as usize,
    })
}

/// The fall in the Lagrangian along one step, as a cost for argmin to minimize.
struct Ray<'a, 'b> {
    barrier: &'a Barrier<'b>,
    mu: f64,
    /// The revenue at the start, less what rounding may hide.
    start: f64,
    /// What the whole step pays for the time that it adds.
    payment: f64,
    ascent: f64,
}

impl CostFunction for Ray<'_, '_> {
    type Param = f64;
    type Output = f64;

    fn cost(&self, &length: &f64) -> Result<f64, Error> {
        let problem = self.barrier.problem;
        let trial = self.barrier.total(|block| block.evaluate(problem, length));
        let cost = self.start - trial.revenue - self.mu * trial.log_slacks + length * self.payment;
        Ok(if cost.is_nan() { f64::MAX } else { cost })
    }
}

impl Gradient for Ray<'_, '_> {
    type Param = f64;
    type Gradient = f64;

    /// The line search asks only at the start.
    fn gradient(&self, _: &f64) -> Result<f64, Error> {
        Ok(-self.ascent)
    }
}
