//! Every solver that applies, side by side, each judged by the same certificate.

use serde::Serialize;

use super::cross_check::window_gap;
use super::escalate::escalate;
use super::judge::{Judge, Judgement, Status, check_fit};
use super::open_gap;
use super::run::timed;
use crate::check::{Bounds, Verdict, concavity};
use crate::error::{Diagnostic, Result};
use crate::problem::Problem;
use crate::solve::{Method, Options, Scope, Solution, Solver, settle};

/// A solver's windows may miss the budget by this share of it, and are then scaled to it.
const ALLOWED_MISS: f64 = 1e-9;
/// A user's solver agrees if it is within this share of Σ|revenue| of the best.
const OTHERS_ACCURACY: f64 = 1e-6;
/// Revenues this close, relative to Σ|revenue|, tie for the best, and the first solver wins.
const TIE: f64 = 8.0 * f64::EPSILON;

/// The result of [`compare`].
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The model's title.
    pub title: Option<String>,
    /// The model has `minimize`, so that each revenue is minus a cost.
    pub minimizes: bool,
    /// Whether every solver's `agrees` holds.
    pub agrees: bool,
    /// The worst verdict of any station.
    pub concavity: Verdict,
    /// Rigorous bounds on the optimum, from the best allocation found.
    pub bounds: Option<Bounds>,
    /// `false` where the optimum is flat, so that solvers may differ in their windows and all be right.
    pub windows_determined: bool,
    /// The solvers that ran.
    pub solvers: Vec<Contender>,
    /// Those that declined, each with its reason.
    pub skipped: Vec<(String, String)>,
    /// Why the best allocation found is not certified, if it is not.
    pub failures: Vec<String>,
    /// The model's warnings.
    pub warnings: Vec<Diagnostic>,
}

/// One solver's row in a [`Comparison`].
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Contender {
    /// Its name.
    pub solver: String,
    /// The model is not concave, and the solver only looks for a local optimum.
    pub local: bool,
    /// What can be claimed of its windows.
    pub status: Status,
    /// Its windows fit, and earn the best revenue to within its accuracy. Where the model is not concave,
    /// only `global` and a user's global solver are held to the revenue.
    pub agrees: bool,
    /// What its windows earn, if they fit.
    pub revenue: Option<f64>,
    /// −`revenue`, if the model has `minimize`.
    pub cost: Option<f64>,
    /// The time that its windows leave unused, if they fit and the model allows that.
    pub idle: Option<f64>,
    /// How much less they earn than the best found.
    pub revenue_gap: Option<f64>,
    /// The largest difference from the windows of the best.
    pub window_gap: Option<f64>,
    /// How far its slopes are from equal.
    pub kkt_residual: Option<f64>,
    /// Steps of its main loop, by its own count.
    pub iterations: usize,
    /// Evaluations of one station, by its own count.
    pub evaluations: usize,
    /// Wall-clock time.
    pub seconds: f64,
    /// Why its windows do not fit.
    pub error: Option<String>,
    /// Its windows.
    pub windows: Vec<f64>,
}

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
        let fit =
            check_fit(problem, &solution.windows, ALLOWED_MISS).map_err(|error| error.to_string());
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
            solver: self.solver,
            local: self.local,
            status: Status::Invalid,
            agrees: false,
            revenue: None,
            cost: None,
            idle: None,
            revenue_gap: None,
            window_gap: None,
            kkt_residual: None,
            iterations: self.solution.iterations,
            evaluations: self.solution.evaluations,
            seconds: self.seconds,
            error: self.judgement.as_ref().err().cloned(),
            windows: self.solution.windows,
        };
        let Ok(mut judgement) = self.judgement else {
            return row;
        };
        row.revenue = Some(judgement.valuation.revenue);
        row.cost = problem.model.top.cost(judgement.valuation.revenue);
        row.idle = judgement.valuation.idle;
        row.kkt_residual = Some(judgement.valuation.residual);
        if let Some(best) = best {
            judgement.tighten(best.judgement.bounds.upper);
            let gap = (best.judgement.valuation.revenue - judgement.valuation.revenue).max(0.0);
            row.status = judgement.status();
            row.agrees = self
                .accuracy
                .is_none_or(|accuracy| gap <= accuracy * best.judgement.valuation.size);
            row.revenue_gap = Some(gap);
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

/// Runs the built-in solvers and `others` on one problem. A solver of your own agrees if it is within 1e-6.
///
/// ```
/// use pollopt::{Model, Options};
///
/// let problem = Model::load("models/erlang.toml")?.compile()?;
/// let comparison = pollopt::compare(&problem, &[], &Options::default())?;
/// let newton = comparison.solvers.iter().find(|row| row.solver == "newton").unwrap();
/// assert!(comparison.agrees && newton.local);
/// # Ok::<(), pollopt::Error>(())
/// ```
///
/// # Errors
/// If an option is out of range.
pub fn compare(problem: &Problem, others: &[&dyn Solver], options: &Options) -> Result<Comparison> {
    options.validate()?;
    let concavity = concavity(problem, options.check_settings).finding.verdict;
    let judge = Judge::new(problem, concavity, options.gap);
    // Finding the kinks is shared work, and would be charged to whichever solver came first.
    problem.all_breaks();
    let built_in = Method::ALL.iter().map(Entrant::BuiltIn);
    let others = others.iter().copied().map(Entrant::Other);
    let mut entries = Vec::new();
    let mut skipped = Vec::new();
    for entrant in built_in.chain(others) {
        match Entry::run(entrant, judge, options) {
            Ok(entry) => entries.push(entry),
            Err(error) => {
                let reason = error.diagnostic().message();
                skipped.push((entrant.solver().name().into(), reason.into()));
            }
        }
    }

    let best = Best::of(&entries, judge, options);
    let solvers: Vec<Contender> = entries
        .into_iter()
        .map(|entry| entry.into_row(problem, best.as_ref()))
        .collect();
    Ok(Comparison {
        title: problem.model.title.clone(),
        minimizes: problem.model.top.minimizes(),
        agrees: solvers.iter().all(|row| row.agrees),
        concavity,
        bounds: best.as_ref().map(|best| best.judgement.bounds),
        windows_determined: best
            .as_ref()
            .is_none_or(|best| best.judgement.valuation.determined),
        solvers,
        skipped,
        failures: best.and_then(|best| best.failure).into_iter().collect(),
        warnings: problem.warnings().to_vec(),
    })
}
