//! Warns of a problem that has an answer, but perhaps not the one that its author is after.

mod degenerate;
mod mistaken_names;

use crate::error::Diagnostic;
use crate::number::Interval;
use crate::problem::compiled::Problem;

/// The problem with the `earlier` warnings, and then its own. `gains` spans the stations' gains.
pub(super) fn with_warnings(
    problem: Problem,
    earlier: Vec<Diagnostic>,
    gains: Interval,
) -> Problem {
    let mut warnings = earlier;
    warnings.extend(mistaken_names::warnings(&problem));
    warnings.extend(degenerate::warnings(&problem, gains));
    Problem {
        warnings,
        ..problem
    }
}
