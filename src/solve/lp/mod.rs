//! The solver `lp`, on good_lp: [`kelley`]'s cutting planes if the model is concave, and otherwise
//! a mixed-integer program, [`milp`].

mod kelley;
mod milp;
mod setback;

use super::facts::{CrossChecker, Facts, Scope};
use super::method::Method;
use crate::limits;

pub(super) const FACTS: Facts = Facts {
    name: "lp",
    scope: Scope::AnyHeuristically,
    most_stations: limits::LP_STATIONS,
    accuracy: |_| kelley::ACCEPTABLE_GAP,
    cross_checker: |_, concavity| CrossChecker::only(Method::Newton).or_global(concavity),
    sees_jumps: false,
    solve: kelley::solve,
    // The cutting planes also hand over when their tangents refute concavity, but those may miss it.
    solve_not_concave: Some(milp::solve),
};
