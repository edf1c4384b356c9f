//! Solves a frame again: by enumeration if it is small, and else by the heuristic while that is cheap.

use std::time::Duration;

use super::best::JudgedFrame;
use crate::problem::Frame;
use crate::solve::{ENUMERATION, Method, Options, SOLVER_MISS, Solution, enumerate};
use crate::study::cross_check::{CrossCheck, SAME_OPTIMUM, window_gap};
use crate::study::judge::Judge;
use crate::study::run::Run;

/// `three-step` checks frames of up to this many stations.
const HEURISTIC_STATIONS: usize = 64;
/// The sizes keep a cross-check far below this. It only stops a search that meets a hard case.
const TIME_LIMIT: Duration = Duration::from_secs(5);

/// Sets a second solver against the frame that the `first` has `found`. `None` if none applies or finds a frame.
pub(super) fn cross_check(
    judge: Judge<'_>,
    frame: &Frame,
    first: &Run,
    found: &JudgedFrame,
    options: &Options,
) -> Option<CrossCheck> {
    let (solver, solution) = second_opinion(judge, frame, first.method, options)?;
    let allocation = solution.allocation()?;
    let fit = judge.problem.fit_frame(frame, &allocation, SOLVER_MISS);
    let (other, _) = judge.judge_frame(frame, &allocation, f64::INFINITY);

    let own = &found.judgement.valuation;
    let size = own.size.min(f64::MAX);
    let excess = other.valuation.revenue - own.revenue;
    // Floats can be noise, so a gain counts only as far as it is sure.
    let is_better = other.bounds.lower - own.revenue > first.accuracy(options) * size;
    Some(CrossCheck {
        solver: solver.into(),
        agrees: fit.is_ok() && !is_better,
        revenue_gap: excess.abs(),
        window_gap: window_gap(&allocation.windows, &found.allocation.windows),
        stops_lower: -excess > SAME_OPTIMUM * size,
    })
}

fn second_opinion(
    judge: Judge<'_>,
    frame: &Frame,
    first: Method,
    options: &Options,
) -> Option<(&'static str, Solution)> {
    let problem = judge.problem;
    let time_limit = options.time_limit.min(TIME_LIMIT);
    let options = options.clone().time_limit(time_limit);
    if let Ok(solution) = enumerate(problem, frame, judge.concavity, &options) {
        return Some((ENUMERATION, solution));
    }
    if first == Method::ThreeStep || problem.len() > HEURISTIC_STATIONS {
        return None;
    }
    let run = Run::new(Method::ThreeStep, problem, Some(judge.concavity), &options).ok()?;
    Some((run.name(), run.solution))
}
