//! Warns of a problem that has an answer, but perhaps not the one that its author is after.

mod degenerate;
mod mistaken_names;

use crate::error::Diagnostic;
use crate::number::Interval;
use crate::problem::compiled::Problem;

/// The warnings that need the compiled problem. `gains` spans the stations' gains.
pub(super) fn problem_warnings(problem: &Problem, gains: Interval) -> Vec<Diagnostic> {
    let mut warnings = mistaken_names::warnings(problem);
    warnings.extend(degenerate::warnings(problem, gains));
    warnings
}
