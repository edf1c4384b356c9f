//! Turns to stronger solvers where the bounds on some windows do not close.

use super::judge::{Judge, Judgement};
use super::run::Run;
use crate::check::Verdict;
use crate::solve::{Method, Options, search};

/// The solver that needs no concavity, for its windows or for its bound.
pub(super) const LAST_RESORT: Method = Method::Global;

/// Tightens the upper bound of a `judgement` of `windows` that is still open. Returns the last solver that ran,
/// whose windows may be better.
pub(super) fn escalate(
    judge: Judge<'_>,
    windows: &[f64],
    judgement: &mut Judgement,
    options: &Options,
) -> Option<Run> {
    let problem = judge.problem;
    if judgement.is_certified() || problem.feasible.forced_windows().is_some() {
        return None;
    }
    // Tangents anywhere give a bound, but only those at the optimum give a tight one.
    if judge.concavity == Verdict::Proved
        && let Ok(run) = Run::new(Method::Price, problem, Some(judge.concavity), options)
    {
        let at_optimum = judge.judge(run.windows());
        judgement.tighten(at_optimum.bounds.upper);
        if judgement.is_certified() || at_optimum.is_certified() {
            return Some(run);
        }
    }
    if problem.len() > LAST_RESORT.facts().most_stations {
        return None;
    }
    let solution = search(problem, options, Some(windows));
    judgement.tighten(solution.upper_bound.unwrap_or(f64::INFINITY));
    Some(Run {
        method: LAST_RESORT,
        solution,
    })
}
