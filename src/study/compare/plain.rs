//! The comparison on a plain model.

use super::result::{ALLOWED_MISS, Comparison, Contender, OTHERS_ACCURACY, TIE, skip_reason};
use crate::check::{Verdict, concavity};
use crate::error::Result;
use crate::problem::Problem;
use crate::solve::{Method, Options, Scope, Solution, Solver, settle};
use crate::study::cross_check::window_gap;
use crate::study::escalate::escalate;
use crate::study::frame::check_plain_assignment;
use crate::study::judge::{Judge, Judgement, check_fit};
use crate::study::open_gap;
use crate::study::run::timed;

/// A solver to be compared.
#[derive(Clone, Copy)]
enum Entrant<'a> {
    BuiltIn(&'a Method),
    Other(&'a dyn Solver),
}

impl<'a> Entrant<'a> {
    fn solver(self) -> &'a dyn Solver {
        match self {
            Self::BuiltIn(method) => method,
            Self::Other(solver) => solver,
        }
    }

    fn solve(self, judge: Judge<'_>, options: &Options) -> Result<Solution> {
        match self {
            Self::BuiltIn(method) => {
                method.solve_knowing(Some(judge.concavity), judge.problem, options)
            }
            // A solver can pass on a solution from another problem, and its bound with it.
            Self::Other(solver) => Ok(Solution {
                upper_bound: None,
                obstacle: None,
                ..solver.solve(judge.problem, options)?
            }),
        }
    }

    fn is_local(self, concavity: Verdict) -> bool {
        concavity == Verdict::Violated && !self.solver().is_global()
    }

    /// The shortfall that still counts as agreement, if it is held to one.
    fn accuracy(self, concavity: Verdict, options: &Options) -> Option<f64> {
        match self {
            Self::BuiltIn(method) => {
                let facts = method.facts();
                let is_held = concavity != Verdict::Violated || facts.scope == Scope::AnyRigorously;
                is_held.then(|| (facts.accuracy)(options))
            }
            Self::Other(_) => (!self.is_local(concavity)).then_some(OTHERS_ACCURACY),
        }
    }
}

/// One solver's result.
struct Entry {
    solver: String,
    local: bool,
    solution: Solution,
    seconds: f64,
    /// Of its windows if they fit, or else why they do not.
    judgement: std::result::Result<Judgement, String>,
    /// The shortfall that still counts as agreement, if it is held to one.
    accuracy: Option<f64>,
}

impl Entry {
    fn run(entrant: Entrant<'_>, judge: Judge<'_>, options: &Options) -> Result<Self> {
        let problem = judge.problem;
        let mut seconds = None;
        let mut solution = timed(&mut seconds, || entrant.solve(judge, options))?;
        let assignment = solution.wavelengths.as_deref();
        let fit = check_fit(problem, &solution.windows, ALLOWED_MISS)
            .and_then(|()| assignment.map_or(Ok(()), |own| check_plain_assignment(problem, own)))
            .map_err(|error| error.to_string());
        let judgement = fit.map(|()| {
            settle(problem, &mut solution.windows);
            judge.judge_against(&solution.windows, f64::INFINITY)
        });
        Ok(Self {
            solver: entrant.solver().name().into(),
            local: entrant.is_local(judge.concavity),
            solution,
            seconds: seconds.unwrap_or(0.0),
            judgement,
            accuracy: entrant.accuracy(judge.concavity, options),
        })
    }

    fn into_row(self, problem: &Problem, best: Option<&Best>) -> Contender {
        let mut row = Contender {
            local: self.local,
            error: self.judgement.as_ref().err().cloned(),
            ..Contender::unjudged(&self.solver, self.solution, self.seconds)
        };
        let Ok(mut judgement) = self.judgement else {
            return row;
        };
        row.value(problem, &judgement.valuation);
        if let Some(best) = best {
            judgement.tighten(best.judgement.bounds.upper);
            row.rank(&judgement, &best.judgement, self.accuracy);
            row.window_gap = Some(window_gap(&row.windows, &best.windows));
        }
        row
    }
}

/// The best windows that any solver found, with the tightest bounds to be had.
struct Best {
    windows: Vec<f64>,
    judgement: Judgement,
    failure: Option<String>,
}

impl Best {
    fn of(entries: &[Entry], judge: Judge<'_>, options: &Options) -> Option<Self> {
        let fitting = || {
            entries
                .iter()
                .filter_map(|entry| Some((entry, &entry.judgement.as_ref().ok()?.valuation)))
        };
        let most = fitting()
            .map(|(_, valuation)| valuation.revenue)
            .fold(f64::NEG_INFINITY, f64::max);
        let (best, _) =
            fitting().find(|(_, valuation)| valuation.revenue >= most - TIE * valuation.size)?;
        let windows = best.solution.windows.clone();

        let mut judgement = judge.judge(&windows);
        let searched = entries
            .iter()
            .map(|entry| &entry.solution)
            .find(|solution| solution.upper_bound.is_some());
        let obstacle = match searched {
            Some(searched) => {
                judgement.tighten(searched.upper_bound.unwrap_or(f64::INFINITY));
                searched.obstacle
            }
            None => escalate(judge, &windows, &mut judgement, options)
                .and_then(|run| run.solution.obstacle),
        };
        let failure = (!judgement.is_certified())
            .then(|| open_gap::explain(judge, &windows, &judgement, obstacle));
        Some(Self {
            windows,
            judgement,
            failure,
        })
    }
}

pub(super) fn compare(problem: &Problem, others: &[&dyn Solver], options: &Options) -> Comparison {
    let concavity = concavity(problem, options.check_settings).finding.verdict;
    let judge = Judge::new(problem, concavity, options.gap);
    // Finding the kinks is shared work, and would be charged to whichever solver came first.
    problem.all_breaks();
    // Here `three-step` would only repeat the row of the solver inside it.
    let built_in = Method::ALL
        .iter()
        .filter(|&&method| method != Method::ThreeStep)
        .map(Entrant::BuiltIn);
    let others = others.iter().copied().map(Entrant::Other);
    let mut entries = Vec::new();
    let mut skipped = Vec::new();
    for entrant in built_in.chain(others) {
        match Entry::run(entrant, judge, options) {
            Ok(entry) => entries.push(entry),
            Err(error) => skipped.push(skip_reason(entrant.solver().name(), &error)),
        }
    }

    let best = Best::of(&entries, judge, options);
    let solvers: Vec<Contender> = entries
        .into_iter()
        .map(|entry| entry.into_row(problem, best.as_ref()))
        .collect();
    Comparison {
        skipped,
        failures: best
            .iter()
            .filter_map(|best| best.failure.clone())
            .collect(),
        ..Comparison::new(judge, solvers, best.as_ref().map(|best| &best.judgement))
    }
}
