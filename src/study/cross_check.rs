//! Solves again by a method that shares nothing with the first but the evaluation of the revenues.

use std::time::Duration;

use serde::Serialize;

use super::escalate::accuracy;
use super::judge::{Judge, Judgement, SOLVER_MISS};
use super::run::Run;
use crate::check::{Verdict, lower_bound};
use crate::solve::{Method, Options};

/// Up to this many stations, `global` is cross-checked by a mixed-integer program; past it, by a local method.
const MILP_CHECKED: usize = 6;
/// That program can take far longer than the search that it checks.
const MILP_TIME: Duration = Duration::from_secs(5);
/// A second solver that stops this share of Σ|revenue| lower has not found the same optimum.
const SAME_OPTIMUM: f64 = 1e-6;

/// A second solver's result against the first's.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CrossCheck {
    /// The second solver.
    pub solver: String,
    /// The two revenues match; or the second found nothing better than a certified answer, or than `global`.
    pub agrees: bool,
    /// The absolute difference in revenue.
    pub revenue_gap: f64,
    /// The largest difference in any window.
    pub window_gap: f64,
    /// It did not reach the same revenue.
    #[serde(skip)]
    pub(crate) stops_lower: bool,
}

/// The second solver's run. `searched` is a run that has already been made, and serves if it is the right one.
pub(super) fn second_opinion(
    judge: Judge<'_>,
    first: Method,
    searched: Option<Run>,
    options: &Options,
) -> Option<Run> {
    let Judge {
        problem, concavity, ..
    } = judge;
    let method = match (first, concavity) {
        (Method::Global, Verdict::Violated) if problem.len() <= MILP_CHECKED => Method::Lp,
        (Method::Global, _) => Method::Newton,
        (_, Verdict::Violated) => Method::Global,
        (Method::Newton, _) => Method::Price,
        _ => Method::Newton,
    };
    let run = |method: Method, options: &Options| {
        Run::new(method, problem, Some(concavity), options).ok()
    };
    let second = match searched {
        Some(searched) if searched.method == method => searched,
        _ if method == Method::Lp => run(
            method,
            &options
                .clone()
                .time_limit(options.time_limit.min(MILP_TIME)),
        )?,
        _ => run(method, options)?,
    };
    // Newton's method stalls on a kink that no `min` or `abs` announces; cutting planes do not.
    let has_stalled =
        !second.solution.converged && concavity != Verdict::Violated && first != Method::Lp;
    has_stalled
        .then(|| run(Method::Lp, options))
        .flatten()
        .or(Some(second))
}

/// How much more `other` earns than the judged windows. Floats can be noise, so a gain counts as far as it is sure.
pub(super) fn excess(judge: Judge<'_>, judged: &Judgement, other: &Run) -> f64 {
    let windows = &other.solution.windows;
    let (revenue, own) = (
        judge.problem.earnings(windows).revenue,
        judged.valuation.revenue,
    );
    if revenue == own {
        return 0.0;
    }
    let is_suspect = revenue - own > f64::EPSILON.sqrt() * judged.valuation.size
        && revenue > judged.bounds.upper;
    if is_suspect {
        lower_bound(judge.problem, windows) - own
    } else {
        revenue - own
    }
}

impl CrossCheck {
    /// Sets `other`, which earns `excess` more, against the answer of `first`.
    pub(super) fn new(
        judge: Judge<'_>,
        first: &Run,
        judged: &Judgement,
        other: &Run,
        excess: f64,
        options: &Options,
    ) -> Self {
        let size = judged.valuation.size.min(f64::MAX);
        let tolerance = accuracy(other.method, options).max(accuracy(first.method, options)) * size;
        // Falling short says nothing against a certificate, nor against a search that a local method checks.
        let may_fall_short = judged.is_certified()
            || (first.method == Method::Global && judge.concavity != Verdict::Proved);
        let fits = judge
            .problem
            .feasible
            .fit(&other.solution.windows, SOLVER_MISS)
            .is_ok();
        Self {
            solver: other.method.label().into(),
            agrees: fits && excess <= tolerance && (may_fall_short || -excess <= tolerance),
            revenue_gap: excess.abs(),
            window_gap: window_gap(&other.solution.windows, &first.solution.windows),
            stops_lower: -excess > SAME_OPTIMUM * size,
        }
    }
}

/// The largest difference in any window.
pub(super) fn window_gap(a: &[f64], b: &[f64]) -> f64 {
    a.iter()
        .zip(b)
        .map(|(a, b)| (a - b).abs())
        .fold(0.0, f64::max)
}
