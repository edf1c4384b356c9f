//! What `global` states about itself.

use std::time::Duration;

use super::search;
use crate::check::Verdict;
use crate::limits;
use crate::problem::Problem;
use crate::solve::facts::{CrossChecker, FULL_ACCURACY, Facts, Scope};
use crate::solve::method::Method;

/// Up to this many stations, a mixed-integer program checks the search; past it, a local method.
const MILP_CHECKED: usize = 6;
/// That program can take far longer than the search that it checks.
const MILP_TIME: Duration = Duration::from_secs(5);

pub(crate) const FACTS: Facts = Facts {
    name: "global",
    scope: Scope::AnyRigorously,
    most_stations: limits::GLOBAL_STATIONS,
    accuracy: |options| options.gap.max(FULL_ACCURACY),
    cross_checker,
    sees_jumps: true,
    solve: |problem, options| Ok(search(problem, options, None)),
    solve_not_concave: None,
};

fn cross_checker(problem: &Problem, concavity: Verdict) -> CrossChecker {
    if concavity != Verdict::Violated {
        CrossChecker::backed_by_lp(Method::Newton)
    } else if problem.len() <= MILP_CHECKED {
        CrossChecker {
            time_limit: MILP_TIME,
            ..CrossChecker::only(Method::Lp)
        }
    } else {
        CrossChecker::only(Method::Newton)
    }
}
