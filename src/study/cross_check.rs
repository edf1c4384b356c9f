//! Solves again by a method that shares nothing with the first but the evaluation of the revenues.

use serde::Serialize;

use super::judge::{Judge, Judgement};
use super::run::Run;
use crate::check::{Verdict, lower_bound};
use crate::number::significant;
use crate::problem::Problem;
use crate::solve::{Method, Options, SOLVER_MISS};

/// A second solver that stops this share of Σ|revenue| lower has not found the same optimum.
pub(super) const SAME_OPTIMUM: f64 = 1e-6;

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

/// Runs the solver that checks `first`. An `earlier` run serves if it is of that solver.
pub(super) fn second_opinion(
    judge: Judge<'_>,
    first: Method,
    earlier: Option<Run>,
    options: &Options,
) -> Option<Run> {
    let checker = (first.facts().cross_checker)(judge.problem, judge.concavity);
    let time_limit = options.time_limit.min(checker.time_limit);
    let options = options.clone().time_limit(time_limit);
    let run = |method| Run::new(method, judge.problem, Some(judge.concavity), &options).ok();

    let second = match earlier {
        Some(earlier) if earlier.method == checker.method => earlier,
        _ => run(checker.method)?,
    };
    if second.solution.converged {
        return Some(second);
    }
    checker.fallback.and_then(run).or(Some(second))
}

/// How much more `other` earns than the judged windows. Floats can be noise, so a gain counts as far as it is sure.
pub(super) fn excess(judge: Judge<'_>, judged: &Judgement, other: &Run) -> f64 {
    let windows = other.windows();
    let revenue = judge.problem.earnings(windows).revenue;
    let own = judged.valuation.revenue;
    if revenue == own {
        return 0.0;
    }
    // More than rounding explains, and more than the certificate allows.
    let is_suspect = revenue - own > f64::EPSILON.sqrt() * judged.valuation.size
        && revenue > judged.bounds.upper;
    if is_suspect {
        lower_bound(judge.problem, windows) - own
    } else {
        revenue - own
    }
}

impl CrossCheck {
    /// The sentence that says so, if it disagrees with the `first` solver.
    pub(super) fn failure(&self, problem: &Problem, first: &str) -> Option<String> {
        (!self.agrees).then(|| {
            format!(
                "`{first}` and `{}` disagree by {} in {}",
                self.solver,
                significant(self.revenue_gap, 2),
                problem.model.top.objective()
            )
        })
    }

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
        let tolerance = other.accuracy(options).max(first.accuracy(options)) * size;
        // Falling short says nothing against a certificate, nor against a search that a local method checks.
        let may_fall_short =
            judged.is_certified() || (first.is_rigorous() && judge.concavity != Verdict::Proved);
        let fits = judge
            .problem
            .feasible
            .fit(other.windows(), SOLVER_MISS)
            .is_ok();
        Self {
            solver: other.name().into(),
            agrees: fits && excess <= tolerance && (may_fall_short || -excess <= tolerance),
            revenue_gap: excess.abs(),
            window_gap: window_gap(other.windows(), first.windows()),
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
