//! Why good_lp returned no solution.

use good_lp::ResolutionError;

use crate::solve::options::Deadline;

/// Neither is a fault of the model, and neither says that the last solution was optimal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Setback {
    OutOfTime,
    /// The solver could not go on with these numbers.
    Stalled,
}

impl Setback {
    pub fn of(error: &ResolutionError, deadline: Deadline) -> Self {
        match error {
            // Only the wording tells a time limit from Clarabel's "No progress", "Numerical error" and
            // "Max iterations reached", so the clock decides.
            ResolutionError::Other(_) if deadline.passed() => Self::OutOfTime,
            ResolutionError::Other(_) | ResolutionError::Str(_) => Self::Stalled,
            // Our programs are feasible and bounded by construction, so these come from rounding.
            ResolutionError::Infeasible | ResolutionError::Unbounded => Self::Stalled,
        }
    }
}
