//! Bounds how far any allocation can be from the optimum.

use serde::Serialize;

use super::escalate::escalate;
use super::judge::{Judge, Status, check_fit};
use crate::check::{Bounds, concavity};
use crate::error::{Diagnostic, Result};
use crate::problem::Problem;
use crate::solve::{Options, settle};

/// Windows may miss the budget by this share of it, as those rounded for a printed table do.
const ALLOWED_MISS: f64 = 0.01;

/// The result of [`certify`].
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Certificate {
    /// What can be claimed of the allocation.
    pub status: Status,
    /// The windows that were judged: those given, scaled to the budget if they missed it. Time that
    /// may be idle stays so.
    pub windows: Vec<f64>,
    /// What a unit of each takes from the budget, if the model has `weight`.
    pub weights: Option<Vec<f64>>,
    /// The budget less what the windows given take from it.
    pub unused_budget: f64,
    /// What the windows that were judged leave unused, if the model allows that.
    pub idle: Option<f64>,
    /// What the windows earn.
    pub revenue: f64,
    /// −`revenue`, if the model has `minimize`.
    pub cost: Option<f64>,
    /// The lower end is what they surely earn, and the upper end bounds the optimum.
    pub bounds: Bounds,
    /// The most that any other allocation can earn above them.
    pub shortfall: f64,
    /// The model's warnings.
    pub warnings: Vec<Diagnostic>,
    /// The model's title.
    #[serde(skip)]
    pub(crate) title: Option<String>,
    /// Each station's name, and the window that was given for it.
    #[serde(skip)]
    pub(crate) given: Vec<(String, f64)>,
}

/// Judges windows from any source, such as another solver or a printed table.
///
/// ```
/// use pollopt::{Model, Options};
///
/// let problem = Model::load("models/paper/example2.toml")?.compile()?;
/// let printed = pollopt::certify(&problem, &[3.1022, 2.7456, 2.1522], &Options::default())?;
/// assert!(printed.shortfall < 1e-7);
/// let equal = pollopt::certify(&problem, &[2.6667; 3], &Options::default())?;
/// assert!(equal.shortfall > 0.2);
/// # Ok::<(), pollopt::Error>(())
/// ```
///
/// # Errors
/// If a window is outside its range, or the windows miss the budget by more than 1%.
pub fn certify(problem: &Problem, windows: &[f64], options: &Options) -> Result<Certificate> {
    options.validate()?;
    check_fit(problem, windows, ALLOWED_MISS)?;
    let unused_budget = problem.budget() - problem.feasible.time_used(windows);
    let names = problem.stations().map(|station| station.name().into());
    let given = names.zip(windows.iter().copied()).collect();
    let mut windows = problem
        .feasible
        .forced_windows()
        .unwrap_or_else(|| windows.into());
    settle(problem, &mut windows);
    let concavity = concavity(problem, options.check_settings).finding.verdict;
    let judge = Judge::new(problem, concavity, options.gap);
    let mut judgement = judge.judge(&windows);
    // Only the upper bound is wanted from the solvers: the windows stay those that were given.
    escalate(judge, &windows, &mut judgement, options);
    let bounds = judgement.bounds;
    let shortfall = (bounds.upper - bounds.lower).next_up();
    Ok(Certificate {
        status: judgement.status(),
        windows,
        weights: problem.weights(),
        unused_budget,
        idle: judgement.valuation.idle,
        revenue: judgement.valuation.revenue,
        cost: problem.model.top.cost(judgement.valuation.revenue),
        bounds,
        shortfall,
        warnings: problem.warnings().to_vec(),
        title: problem.model.title.clone(),
        given,
    })
}
