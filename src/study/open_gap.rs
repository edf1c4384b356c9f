//! Says why bounds did not close: which station, which windows, and what to try.

use super::escalate::LAST_RESORT;
use super::judge::{Judge, Judgement};
use crate::limits;
use crate::number::{Interval, brief, significant};
use crate::problem::Problem;
use crate::solve::{Cause, Obstacle, Solution};

/// Rounding is blamed once it takes up more than this share of the gap that is allowed.
const ROUNDING_SHARE: f64 = 0.5;

/// The sentence for a `judgement` of `windows` that is not certified. `obstacle` is what stopped branch and bound.
pub(super) fn explain(
    judge: Judge<'_>,
    windows: &[f64],
    judgement: &Judgement,
    obstacle: Option<Obstacle>,
) -> String {
    let problem = judge.problem;
    let allowed = judge.gap * judgement.valuation.size;
    let most = LAST_RESORT.facts().most_stations;
    let (shape, do_better) = if problem.model.top.minimizes() {
        ("convexity", "cost less")
    } else {
        ("concavity", "earn more")
    };
    let cause = match obstacle {
        Some(obstacle) if obstacle.cause == Cause::Unbounded => of_obstacle(problem, obstacle),
        _ if let Some(cause) = of_rounding(problem, windows, judgement, allowed) => cause,
        Some(obstacle) => of_obstacle(problem, obstacle),
        None if judgement.bounds.upper == f64::INFINITY && problem.len() > most => {
            format!(
                "without a proof of {shape} the limit is {most} stations; `check` shows where one is missing"
            )
        }
        None => format!("other windows {do_better}; try another solver, or a wider gap"),
    };
    not_closed(judge, judgement, &cause)
}

/// The same for a frame, which `solution` is the search's answer for.
pub(super) fn explain_frame(
    judge: Judge<'_>,
    judgement: &Judgement,
    solution: &Solution,
) -> String {
    let problem = judge.problem;
    let cause = match solution.obstacle {
        Some(obstacle) => of_obstacle(problem, obstacle),
        None if solution.was_cut_short => {
            "time ran out in the search for a frame. Try a longer time limit, or a wider gap".into()
        }
        None if problem.has_queues() && !solution.converged => format!(
            "at some window, a queue may need a chain of more than the limit of {} packets. Try a smaller `buffer`, a \
             `min_window`, or a wider gap",
            limits::QUEUE
        ),
        None if judgement.bounds.upper - judgement.valuation.revenue
            > judge.gap * judgement.valuation.size =>
        {
            "a better frame may exist; try another solver, or a wider gap".into()
        }
        None => format!(
            "rounding leaves the {} of these windows uncertain. Try a wider gap, or `expm1` or `log1p` where terms cancel",
            problem.model.top.objective()
        ),
    };
    not_closed(judge, judgement, &cause)
}

fn not_closed(judge: Judge<'_>, judgement: &Judgement, cause: &str) -> String {
    let reached = match judgement.gap() {
        gap if gap.is_finite() => format!("the gap is {}", significant(gap, 2)),
        _ => "there is no finite bound".into(),
    };
    format!(
        "the bounds did not close to {}: {reached}; {cause}",
        significant(judge.gap, 3)
    )
}

/// If it is what these windows themselves earn that is in doubt: the station that is most so.
fn of_rounding(
    problem: &Problem,
    windows: &[f64],
    judgement: &Judgement,
    allowed: f64,
) -> Option<String> {
    if (judgement.valuation.revenue - judgement.bounds.lower).abs() <= ROUNDING_SHARE * allowed {
        return None;
    }
    let doubts = problem.map_stations(|station| {
        let value = station
            .enclose(windows[station.index])
            .hull(judgement.valuation.revenues[station.index].into());
        if value.is_regular() {
            value.width()
        } else {
            f64::INFINITY
        }
    });
    let (index, doubt) = doubts
        .into_iter()
        .enumerate()
        .max_by(|a, b| a.1.total_cmp(&b.1))?;
    let name = problem.name(index);
    let objective = problem.model.top.objective();
    let window = brief(windows[index]);
    Some(if doubt.is_finite() {
        format!(
            "rounding leaves station {name}'s {objective} at V = {window} uncertain by {}. Try a wider gap, `expm1` \
             or `log1p` where terms cancel, or a name of its own for a part that is free of V",
            significant(doubt, 2)
        )
    } else {
        format!(
            "station {name}'s {objective} has no sure finite value at V = {window}. Try a `min_window` or \
             `max_window` that keeps clear of it"
        )
    })
}

fn of_obstacle(problem: &Problem, obstacle: Obstacle) -> String {
    let name = problem.name(obstacle.station);
    let objective = problem.model.top.objective();
    let place = place(obstacle.windows);
    match obstacle.cause {
        Cause::Unbounded => format!(
            "station {name}'s {objective} could not be bounded {place}. Try a `min_window` or `max_window` that keeps \
             clear of that, or a form of it that does not divide by nearly 0"
        ),
        Cause::OutOfTime => format!(
            "time ran out, with most doubt about station {name} {place}. Try a longer time limit, or a wider gap"
        ),
        Cause::Loose => format!(
            "the bound on station {name}'s {objective} stays loose {place}. Try a wider gap, or a form of it whose \
             terms do not cancel there"
        ),
    }
}

fn place(windows: Interval) -> String {
    let [from, to] = [windows.lo, windows.hi].map(brief);
    if from == to {
        format!("at V = {from}")
    } else {
        format!("between V = {from} and {to}")
    }
}
