//! What a built-in solver states about itself, so that those who run it need not know which it is.

use std::time::Duration;

use super::method::Method;
use super::options::Options;
use super::solver::Solution;
use crate::check::Verdict;
use crate::error::Result;
use crate::problem::Problem;

/// The accuracy of a solver that is right to rounding error, with room for that error to add up.
pub(super) const FULL_ACCURACY: f64 = 1e-9;

pub(super) type Solve = fn(&Problem, &Options) -> Result<Solution>;

pub(crate) struct Facts {
    /// What reports and `--solver` call it.
    pub name: &'static str,
    pub scope: Scope,
    /// The most stations that it takes on.
    pub most_stations: usize,
    /// How closely its revenue is expected to match the optimum, relative to Σ|revenue|.
    pub accuracy: fn(&Options) -> f64,
    /// Who checks its answer, given the verdict on concavity.
    pub cross_checker: fn(&Problem, Verdict) -> CrossChecker,
    /// Whether it sees that a curve may drop at an end of its range. One that follows slopes does
    /// not, so its windows are moved to the high side of such a jump afterwards.
    pub(super) sees_jumps: bool,
    /// The method itself. It may assume valid options, at most `most_stations`, limits that
    /// leave a choice, and a budget that must all be used.
    pub(super) solve: Solve,
    /// Runs in place of `solve` on a model that is known not to be concave. It may assume only
    /// valid options, and its windows are taken as they are.
    pub(super) solve_not_concave: Option<Solve>,
}

/// The models whose optimum a solver finds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scope {
    /// Concave ones. In any other it finds a local optimum.
    Concave,
    /// It aims at the optimum of any model, but may miss it unless the model is concave.
    AnyHeuristically,
    /// Any model, with a rigorous upper bound of its own.
    AnyRigorously,
}

/// The second solver of a cross-check. It shares no part of its search with the first.
pub(crate) struct CrossChecker {
    pub method: Method,
    /// The most time that it gets, whatever the options allow.
    pub time_limit: Duration,
    /// Takes over if `method` does not converge.
    pub fallback: Option<Method>,
}

impl CrossChecker {
    /// `method`, with all the time allowed and no fallback.
    pub(super) fn only(method: Method) -> Self {
        Self {
            method,
            time_limit: Duration::MAX,
            fallback: None,
        }
    }

    /// `method`, which follows slopes and so may stall on a kink that no `min` or `abs` announces.
    /// Cutting planes do not.
    pub(super) fn backed_by_lp(method: Method) -> Self {
        Self {
            fallback: Some(Method::Lp),
            ..Self::only(method)
        }
    }

    /// This one, unless the model is not concave: only a global search can then find better windows.
    pub(super) fn or_global(self, concavity: Verdict) -> Self {
        if concavity == Verdict::Violated {
            Self::only(Method::Global)
        } else {
            self
        }
    }
}
