//! Warnings about a problem that has an answer, but perhaps not the one that its author is after.

use crate::error::{Diagnostic, ErrorKind};
use crate::number::{Interval, brief};
use crate::problem::compiled::Problem;
use crate::problem::curves::Curves;

/// A test that rests at its threshold is looked for in this many stations of a family,
const PROBED_STATIONS: usize = 64;
/// at these shares of their ranges.
const PROBED_SHARES: [f64; 7] = [0.9999, 0.75, 0.5, 0.25, 0.1, 0.01, 1e-4];

/// `gains` spans the stations' gains, and spares a look at each if all are positive.
pub(super) fn warnings(problem: &Problem, gains: Interval) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    warnings.extend(lossless(problem).filter(|_| !problem.has_queues()));
    warnings.extend(constant_revenue(problem));
    if gains.lo <= 0.0 {
        warnings.extend(zero_gain(problem));
        warnings.extend(negative_gain(problem));
    }
    warnings.extend(decided_by_rounding(problem));
    warnings.extend(longer_than_the_cycle(problem));
    warnings.extend(nothing_to_choose(problem));
    warnings
}

fn lossless(problem: &Problem) -> Option<Diagnostic> {
    let stations = members_where(problem, |curves| curves.lossless);
    let consequence = ", so no packet is lost and any positive window earns everything; a window \
                       of 0 is credited with the same, as a limit, but really earns nothing";
    about(problem, stations, "q", "is 0", consequence)
}

fn constant_revenue(problem: &Problem) -> Option<Diagnostic> {
    let stations = members_where(problem, |curves| {
        let revenue = &curves.revenue;
        curves.paper.is_none() && !revenue.graph.varies(revenue.root)
    });
    let fact = "does not depend on the window V";
    about(problem, stations, "revenue", fact, "")
}

fn zero_gain(problem: &Problem) -> Option<Diagnostic> {
    let stations = with_papers_gain(problem, |gain| gain == 0.0);
    let consequence = ", so the station earns nothing and gets only time that no other can use";
    about(problem, stations, "gain", "is 0", consequence)
}

fn negative_gain(problem: &Problem) -> Option<Diagnostic> {
    let stations = with_papers_gain(problem, |gain| gain < 0.0);
    let consequence = ", so serving the station loses revenue";
    about(problem, stations, "gain", "is negative", consequence)
}

fn decided_by_rounding(problem: &Problem) -> Option<Diagnostic> {
    let with_steps = problem.families.iter().filter(|family| family.may_jump());
    let mut stations =
        with_steps.flat_map(|family| family.distinct_members().iter().take(PROBED_STATIONS));
    stations.find_map(|&index| {
        let station = problem.station(index as usize);
        let windows = PROBED_SHARES.map(|share| station.range.lo + share * station.range.width());
        let revenue = &station.curves.revenue;
        let rests = |&window: &f64| revenue.rests_short_of_a_tie(&station.parameters, window, problem.cycle());
        let window = windows.into_iter().find(rests)?;
        let fact = format!(
            "has a step or a test that misses its threshold only by rounding, at V = {} and all around",
            brief(window)
        );
        let warning = about(problem, [station.index].into_iter(), "revenue", &fact, "")?;
        Some(warning.with_hint("cap the result and not the argument, as in `min(floor(V/0.1), 3)`".to_string()))
    })
}

/// A weight below 1 lets a window outlast the cycle, where the paper's time away, C − V, is negative.
fn longer_than_the_cycle(problem: &Problem) -> Option<Diagnostic> {
    if !problem.feasible.is_weighted() {
        return None;
    }
    let stations = members_where(problem, |curves| curves.paper.is_some())
        .filter(|&index| problem.weight(index) < 1.0 && problem.range(index).hi > problem.cycle());
    let fact = "is needed: with its weight the window can be longer than the cycle";
    let consequence = ", and the paper's revenue then counts more packets than arrive";
    about(problem, stations, "max_window", fact, consequence)
}

fn nothing_to_choose(problem: &Problem) -> Option<Diagnostic> {
    if problem.budget() == 0.0 {
        let warning = Diagnostic::new("the budget is 0, so every window is 0");
        return Some(warning.at(problem.model.place(problem.model.time_span)));
    }
    (problem.len() == 1 && !problem.allows_idle() && !problem.model.top.assigns())
        .then(|| Diagnostic::new("there is one station, so it gets the whole budget"))
}

/// The stations whose curves pass `test`, family by family.
fn members_where(problem: &Problem, test: fn(&Curves) -> bool) -> impl Iterator<Item = usize> {
    let families = problem
        .families
        .iter()
        .filter(move |family| test(&family.curves));
    families
        .flat_map(|family| &family.members)
        .map(|&index| index as usize)
}

/// The stations that have the paper's revenue, with a gain that passes `test`.
fn with_papers_gain(problem: &Problem, test: fn(f64) -> bool) -> impl Iterator<Item = usize> {
    (0..problem.len()).filter(move |&index| {
        let scope = problem.scope(index);
        let gain = scope.find("gain").filter(|_| scope.is_paper());
        gain.is_some_and(|k| test(problem.constants(index)[k]))
    })
}

/// One warning for all `stations`, if there are any. It names the first and counts the others.
fn about(
    problem: &Problem,
    mut stations: impl Iterator<Item = usize>,
    key: &str,
    fact: &str,
    consequence: &str,
) -> Option<Diagnostic> {
    let first = stations.next()?;
    let more = match stations.count() {
        0 => String::new(),
        others => format!(" (and at {others} more)"),
    };
    let typed_key = problem.model.top.typed_key(key);
    let message = format!("`{typed_key}` {fact}{more}{consequence}");
    let error = problem.refuse(first, key, ErrorKind::Value, &message);
    Some(error.diagnostic().clone())
}
