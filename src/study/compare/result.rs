//! The result of a comparison, and what counts as agreement in it.

use serde::Serialize;

use crate::check::{Bounds, Valuation, Verdict};
use crate::error::{Diagnostic, Error};
use crate::problem::Problem;
use crate::solve::Solution;
use crate::study::judge::{Judge, Judgement, Status};

/// A solver's windows may miss the budget by this share of it, and are then scaled to it.
pub(super) const ALLOWED_MISS: f64 = 1e-9;
/// A user's solver agrees if it is within this share of Σ|revenue| of the best.
pub(super) const OTHERS_ACCURACY: f64 = 1e-6;
/// Revenues this close, relative to Σ|revenue|, tie for the best, and the first solver wins.
pub(super) const TIE: f64 = 8.0 * f64::EPSILON;

/// The result of [`compare`](crate::compare).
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
    /// Those that declined, or found no frame, each with its reason.
    pub skipped: Vec<(String, String)>,
    /// Why the best allocation found is not certified, if it is not.
    pub failures: Vec<String>,
    /// The model's warnings.
    pub warnings: Vec<Diagnostic>,
    /// The model has discrete choices.
    #[serde(skip)]
    pub(crate) is_frame: bool,
    /// The model has a `service_rate` or a `buffer`.
    #[serde(skip)]
    pub(crate) has_queues: bool,
}

/// One solver's row in a [`Comparison`].
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Contender {
    /// Its name.
    pub solver: String,
    /// The model is not concave, and the solver only looks for a local optimum. In a frame, it is a heuristic.
    pub local: bool,
    /// What can be claimed of its windows.
    pub status: Status,
    /// Its windows fit, and earn the best revenue to within its accuracy. Where the model is not concave,
    /// only `global` and a user's global solver are held to the revenue. In a frame, no heuristic is.
    pub agrees: bool,
    /// Whether the solver itself claims success. That is no evidence.
    pub converged: bool,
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
    /// In a frame, the wavelength of each station, counted from 1, or `None` if it is skipped.
    pub wavelengths: Option<Vec<Option<usize>>>,
}

impl Comparison {
    /// With nothing skipped, and no failure yet. `best` is of the best allocation that was found.
    pub(super) fn new(judge: Judge<'_>, solvers: Vec<Contender>, best: Option<&Judgement>) -> Self {
        let problem = judge.problem;
        Self {
            title: problem.model.title.clone(),
            minimizes: problem.model.top.minimizes(),
            has_queues: problem.has_queues(),
            agrees: solvers.iter().all(|row| row.agrees),
            concavity: judge.concavity,
            bounds: best.map(|best| best.bounds),
            windows_determined: best.is_none_or(|best| best.valuation.determined),
            solvers,
            skipped: Vec::new(),
            failures: Vec::new(),
            warnings: problem.warnings().to_vec(),
            is_frame: problem.frame.is_some(),
        }
    }
}

impl Contender {
    /// A row that is invalid until it has been valued and ranked.
    pub(super) fn unjudged(solver: &str, solution: Solution, seconds: f64) -> Self {
        Self {
            solver: solver.into(),
            local: false,
            status: Status::Invalid,
            agrees: false,
            converged: solution.converged,
            revenue: None,
            cost: None,
            idle: None,
            revenue_gap: None,
            window_gap: None,
            kkt_residual: None,
            iterations: solution.iterations,
            evaluations: solution.evaluations,
            seconds,
            error: None,
            windows: solution.windows,
            wavelengths: None,
        }
    }

    pub(super) fn value(&mut self, problem: &Problem, valuation: &Valuation) {
        self.revenue = Some(valuation.revenue);
        self.cost = problem.model.top.cost(valuation.revenue);
        self.idle = valuation.idle;
        self.kkt_residual = Some(valuation.residual);
    }

    /// `accuracy` is the shortfall from the `best` that still counts as agreement, if it is held to one.
    pub(super) fn rank(&mut self, own: &Judgement, best: &Judgement, accuracy: Option<f64>) {
        let gap = (best.valuation.revenue - own.valuation.revenue).max(0.0);
        self.status = own.status();
        self.agrees = accuracy.is_none_or(|accuracy| gap <= accuracy * best.valuation.size);
        self.revenue_gap = Some(gap);
    }
}

/// The entry in `skipped` of a solver that declined with this `error`.
pub(super) fn skip_reason(solver: &str, error: &Error) -> (String, String) {
    (solver.into(), error.diagnostic().message().into())
}
