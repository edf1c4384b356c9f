//! The comparison on a frame, where heuristics stand beside the search.

use super::result::{ALLOWED_MISS, Comparison, Contender, OTHERS_ACCURACY, TIE, skip_reason};
use crate::check::Verdict;
use crate::error::{Error, Result};
use crate::problem::{Allocation, Frame, Problem, Slot};
use crate::solve::{ENUMERATION, Method, Options, Solution, Solver, enumerate, rounded_to_slots};
use crate::study::cross_check::window_gap;
use crate::study::frame::{JudgedFrame, frame_verdict, given_allocation, no_frame_exists};
use crate::study::judge::{Judge, Status};
use crate::study::open_gap;
use crate::study::run::timed;
use crate::study::solve::solve_without_slots;

/// A solver to be compared.
#[derive(Clone, Copy)]
enum Entrant<'a> {
    BuiltIn(Method),
    /// The optimum without slots, rounded to them.
    Rounding(Slot),
    Enumeration,
    Other(&'a dyn Solver),
}

impl<'a> Entrant<'a> {
    fn all(frame: &Frame, others: &[&'a dyn Solver]) -> Vec<Self> {
        let mut all: Vec<Self> = Method::ALL.iter().copied().map(Self::BuiltIn).collect();
        all.extend(frame.slot.map(Self::Rounding));
        all.push(Self::Enumeration);
        all.extend(others.iter().copied().map(Self::Other));
        all
    }

    fn name(self) -> &'a str {
        match self {
            Self::BuiltIn(method) => method.facts().name,
            Self::Rounding(_) => "rounding",
            Self::Enumeration => ENUMERATION,
            Self::Other(solver) => solver.name(),
        }
    }

    fn solve(self, judge: Judge<'_>, frame: &Frame, options: &Options) -> Result<Solution> {
        let problem = judge.problem;
        match self {
            Self::BuiltIn(method) => method.solve_knowing(Some(judge.concavity), problem, options),
            Self::Rounding(slot) => rounded_optimum(judge, frame, slot, options),
            Self::Enumeration => enumerate(problem, frame, judge.concavity, options),
            // A solver can pass on a solution from another problem, and its bound with it.
            Self::Other(solver) => Ok(Solution {
                upper_bound: None,
                ..solver.solve(problem, options)?
            }),
        }
    }

    /// The shortfall that still counts as agreement. A heuristic is held to none.
    fn accuracy(self, concavity: Verdict, options: &Options) -> Option<f64> {
        match self {
            Self::BuiltIn(Method::ThreeStep) | Self::Rounding(_) => None,
            Self::BuiltIn(method) => (method.is_global() || concavity != Verdict::Violated)
                .then(|| (method.facts().accuracy)(options)),
            Self::Enumeration => Some(OTHERS_ACCURACY),
            Self::Other(solver) => solver.is_global().then_some(OTHERS_ACCURACY),
        }
    }
}

/// Solves the model without its slots, and rounds the windows of each wavelength.
fn rounded_optimum(
    judge: Judge<'_>,
    frame: &Frame,
    slot: Slot,
    options: &Options,
) -> Result<Solution> {
    let problem = judge.problem;
    let answer = solve_without_slots(problem, options)
        .ok_or_else(|| Error::value("there is no optimum without slots to round"))?;
    let mut allocation = Allocation {
        windows: answer.windows(),
        wavelengths: answer.assignment(),
    };
    for (members, wavelength) in allocation.members(frame.wavelengths).iter().zip(1..) {
        let windows = allocation.windows_of(members);
        let rounded = rounded_to_slots(problem, frame, slot, members, &windows);
        allocation.serve(wavelength, members, &rounded);
    }
    let rounded = Solution::of_frame(Some(allocation));
    Ok(match judged(judge, frame, &rounded, f64::INFINITY) {
        Ok(_) => rounded,
        Err(_) => Solution::of_frame(None),
    })
}

fn assignment(solution: &Solution) -> Vec<Option<usize>> {
    let all_on_the_first = || vec![Some(1); solution.windows.len()];
    solution
        .wavelengths
        .clone()
        .unwrap_or_else(all_on_the_first)
}

/// Fails unless the frame of `solution` fits and earns a finite amount.
fn judged(judge: Judge<'_>, frame: &Frame, solution: &Solution, upper: f64) -> Result<JudgedFrame> {
    let (problem, assignment) = (judge.problem, assignment(solution));
    let allocation = given_allocation(
        problem,
        frame,
        &solution.windows,
        Some(&assignment),
        ALLOWED_MISS,
    )?;
    let found = JudgedFrame::new(judge, frame, allocation, upper);
    let revenues = &found.judgement.valuation.revenues;
    match revenues.iter().position(|revenue| !revenue.is_finite()) {
        Some(index) => Err(Error::value(format!(
            "station {}: its {} is not finite at this window",
            problem.name(index),
            problem.model.top.objective()
        ))),
        None => Ok(found),
    }
}

/// One solver's result.
struct Entry<'a> {
    entrant: Entrant<'a>,
    solution: Solution,
    seconds: f64,
}

impl Entry<'_> {
    /// One of ours says so by giving no windows. From anyone else, that is the wrong number of them.
    fn found_nothing(&self) -> bool {
        self.solution.windows.is_empty() && !matches!(self.entrant, Entrant::Other(_))
    }

    fn row(
        &self,
        judged: &Result<JudgedFrame>,
        best: Option<&JudgedFrame>,
        judge: Judge<'_>,
        options: &Options,
    ) -> Contender {
        let accuracy = self.entrant.accuracy(judge.concavity, options);
        let mut row = Contender {
            local: accuracy.is_none(),
            error: judged.as_ref().err().map(Error::to_string),
            wavelengths: Some(assignment(&self.solution)),
            ..Contender::unjudged(self.entrant.name(), self.solution.clone(), self.seconds)
        };
        if let (Ok(own), Some(best)) = (judged, best) {
            row.windows.clone_from(&own.allocation.windows);
            row.value(judge.problem, &own.judgement.valuation);
            row.rank(&own.judgement, &best.judgement, accuracy);
            row.window_gap = Some(window_gap(&row.windows, &best.allocation.windows));
        }
        row
    }
}

/// The frame that earns most. The first wins a tie.
fn best_of(judged: &[Result<JudgedFrame>]) -> Option<&JudgedFrame> {
    let revenue = |found: &JudgedFrame| found.judgement.valuation.revenue;
    let fitting = || judged.iter().flatten();
    let most = fitting().map(revenue).fold(f64::NEG_INFINITY, f64::max);
    fitting().find(|found| revenue(found) >= most - TIE * found.judgement.valuation.size)
}

/// Why the `best` frame is not certified, if it is not. `bounding` is the solution with the lowest bound.
fn failure(
    judge: Judge<'_>,
    best: Option<&JudgedFrame>,
    bounding: Option<&Solution>,
) -> Option<String> {
    let Some(best) = best else {
        return Some("no solver found a frame, although one may exist".into());
    };
    (best.judgement.status() != Status::Certified).then(|| match bounding {
        Some(solution) => open_gap::explain_frame(judge, &best.judgement, solution),
        None => "no solver that applies gives a bound on the optimum".into(),
    })
}

pub(super) fn compare(
    problem: &Problem,
    frame: &Frame,
    others: &[&dyn Solver],
    options: &Options,
) -> Result<Comparison> {
    let concavity = frame_verdict(problem, frame, options);
    let judge = Judge::new(problem, concavity, options.gap);
    let (entries, mut skipped) = run_all(judge, frame, others, options);

    let bound = |solution: &Solution| solution.upper_bound.unwrap_or(f64::INFINITY);
    let bounding = (entries.iter().map(|entry| &entry.solution))
        .filter(|solution| solution.upper_bound.is_some())
        .min_by(|a, b| bound(a).total_cmp(&bound(b)));
    let upper = bounding.map_or(f64::INFINITY, bound);

    let (empty, entries): (Vec<_>, Vec<_>) = entries.iter().partition(|own| own.found_nothing());
    skipped.extend(empty.iter().map(|entry| {
        let reason = "it found no frame that fits";
        (entry.entrant.name().into(), reason.into())
    }));
    let judged: Vec<_> = (entries
        .iter()
        .map(|own| judged(judge, frame, &own.solution, upper)))
    .collect();
    let best = best_of(&judged);
    if best.is_none() && upper == f64::NEG_INFINITY {
        return Err(no_frame_exists(problem, frame));
    }
    let rows = entries.iter().zip(&judged);
    let rows = rows.map(|(entry, judged)| entry.row(judged, best, judge, options));
    Ok(Comparison {
        skipped,
        failures: failure(judge, best, bounding).into_iter().collect(),
        ..Comparison::new(judge, rows.collect(), best.map(|best| &best.judgement))
    })
}

/// The results of the solvers that ran, and the reasons of those that declined.
fn run_all<'a>(
    judge: Judge<'_>,
    frame: &Frame,
    others: &[&'a dyn Solver],
    options: &Options,
) -> (Vec<Entry<'a>>, Vec<(String, String)>) {
    let mut entries = Vec::new();
    let mut skipped = Vec::new();
    for entrant in Entrant::all(frame, others) {
        let mut seconds = None;
        match timed(&mut seconds, || entrant.solve(judge, frame, options)) {
            Ok(solution) => entries.push(Entry {
                entrant,
                solution,
                seconds: seconds.unwrap_or(0.0),
            }),
            Err(error) => skipped.push(skip_reason(entrant.name(), &error)),
        }
    }
    (entries, skipped)
}
