//! One run of a built-in solver.

use std::time::Instant;

use crate::check::Verdict;
use crate::error::Result;
use crate::problem::Problem;
use crate::solve::{Method, Options, Solution, Solver, solve_milp};

/// What one built-in solver found.
pub(super) struct Run {
    pub method: Method,
    pub solution: Solution,
}

impl Run {
    /// `lp` is told when the model is not concave, since its own samples might miss that.
    pub fn new(
        method: Method,
        problem: &Problem,
        concavity: Option<Verdict>,
        options: &Options,
    ) -> Result<Self> {
        let mixed_integer = method == Method::Lp && concavity == Some(Verdict::Violated);
        let solution = if mixed_integer {
            solve_milp(problem, options)
        } else {
            method.solve(problem, options)
        }?;
        Ok(Self { method, solution })
    }
}

pub(super) fn timed<T>(seconds: &mut Option<f64>, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    *seconds = Some(seconds.unwrap_or(0.0) + start.elapsed().as_secs_f64());
    result
}
