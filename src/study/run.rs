//! One run of a built-in solver.

use std::time::Instant;

use crate::check::Verdict;
use crate::error::Result;
use crate::problem::Problem;
use crate::solve::{Method, Options, Scope, Solution};

/// What one built-in solver found.
pub(super) struct Run {
    pub method: Method,
    pub solution: Solution,
}

impl Run {
    /// `concavity` is the verdict of the check, if that was made.
    pub fn new(
        method: Method,
        problem: &Problem,
        concavity: Option<Verdict>,
        options: &Options,
    ) -> Result<Self> {
        let solution = method.solve_knowing(concavity, problem, options)?;
        Ok(Self { method, solution })
    }

    pub fn name(&self) -> &'static str {
        self.method.facts().name
    }

    pub fn windows(&self) -> &[f64] {
        &self.solution.windows
    }

    /// Whether its solver searches all allocations under rigorous bounds.
    pub fn is_rigorous(&self) -> bool {
        self.method.facts().scope == Scope::AnyRigorously
    }

    /// How closely its revenue is expected to match the optimum, relative to Σ|revenue|.
    pub fn accuracy(&self, options: &Options) -> f64 {
        (self.method.facts().accuracy)(options)
    }
}

/// Does `work`, and adds the time that it takes to `seconds`.
pub(super) fn timed<T>(seconds: &mut Option<f64>, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    *seconds = Some(seconds.unwrap_or(0.0) + start.elapsed().as_secs_f64());
    result
}
