//! Bounds how far any allocation can be from the optimum. This is the only place that awards a status.

use serde::Serialize;

use super::answer::Status;
use crate::check::{Bounds, Margins, Verdict, forced_bounds, lower_bound, overall, tangent_bound};
use crate::error::{Diagnostic, Error, ErrorKind, Result};
use crate::model::{Misfit, Problem};
use crate::number::{brief, sum};
use crate::solve::{Method, Options, Solution, Solver, search, settle};

/// The result of [`certify`].
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Certificate {
    /// What can be claimed of the allocation.
    pub status: Status,
    /// The windows that were judged: those given, scaled to the budget if they missed it.
    pub windows: Vec<f64>,
    /// The budget less the sum of the windows given.
    pub unused_budget: f64,
    /// What the windows earn.
    pub revenue: f64,
    /// The lower end is what they surely earn, and the upper end bounds the optimum.
    pub bounds: Bounds,
    /// The most that any other allocation can earn above them.
    pub shortfall: f64,
    /// The model's warnings.
    pub warnings: Vec<Diagnostic>,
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
    check_fit(problem, windows, 0.01)?;
    let unused_budget = problem.budget() - sum(windows.iter().copied());
    let mut windows = problem.feasible.forced_windows().unwrap_or_else(|| windows.into());
    settle(problem, &mut windows);
    let concavity = overall(problem, options.rigour).1.verdict;
    let margins = Margins::new(problem, &windows);
    let (bounds, _) = bound(problem, &windows, &margins, concavity, None, options);
    let status = status(&margins, bounds, concavity, options);
    let shortfall = (bounds.upper - bounds.lower).next_up();
    Ok(Certificate {
        status,
        windows,
        unused_budget,
        revenue: margins.revenue,
        bounds,
        shortfall,
        warnings: problem.warnings().to_vec(),
    })
}

/// Refuses windows that leave their ranges or miss the budget by more than the share `tolerance`.
pub(super) fn check_fit(problem: &Problem, windows: &[f64], tolerance: f64) -> Result<()> {
    problem.feasible.fit(windows, tolerance).map_err(|misfit| match misfit {
        Misfit::Count => {
            Error::value(format!("there are {} windows for {} stations", windows.len(), problem.len()))
        }
        Misfit::OutOfRange { station } => {
            let range = problem.range(station);
            let [x, lo, hi] = [windows[station], range.lo, range.hi].map(brief);
            let name = problem.name(station);
            let message = format!("station {name}: the window {x} is outside its range, {lo} to {hi}");
            Error::new(ErrorKind::Infeasible, message)
        }
        Misfit::MissesBudget { total } => {
            let message = format!("the windows sum to {total}, not to the budget of {}", problem.budget());
            Error::new(ErrorKind::Infeasible, message)
        }
    })
}

/// The distance between the bounds, widened to take in the revenue that is reported.
pub(super) fn spread(bounds: Bounds, margins: &Margins) -> f64 {
    let ordered = bounds.lower <= bounds.upper && margins.revenue.is_finite();
    if ordered {
        bounds.upper.max(margins.revenue) - bounds.lower.min(margins.revenue)
    } else {
        f64::INFINITY
    }
}

fn closes(bounds: Bounds, margins: &Margins, options: &Options) -> bool {
    margins.size.is_finite() && spread(bounds, margins) <= options.gap * margins.size
}

pub(super) fn status(margins: &Margins, bounds: Bounds, concavity: Verdict, options: &Options) -> Status {
    // Samples can miss a bump, so without a proof a bound that stands well above is reason enough for doubt.
    let doubted = concavity == Verdict::Sampled
        && bounds.upper.is_finite()
        && bounds.upper - margins.revenue > options.gap.max(1e-6) * margins.size;
    if closes(bounds, margins, options) {
        Status::Certified
    } else if margins.meets_kkt() && concavity != Verdict::Violated && !doubted {
        Status::Optimal
    } else {
        Status::Feasible
    }
}

/// Rigorous bounds around `windows`, and the result of branch and bound if that had to run.
///
/// `known` is an upper bound that has already been established.
pub(super) fn bound(
    problem: &Problem,
    windows: &[f64],
    margins: &Margins,
    concavity: Verdict,
    known: Option<f64>,
    options: &Options,
) -> (Bounds, Option<Solution>) {
    if problem.feasible.forced_windows().is_some_and(|forced| forced == windows) {
        return (forced_bounds(problem, windows), None);
    }
    let mut bounds = Bounds { lower: lower_bound(problem, windows), upper: known.unwrap_or(f64::INFINITY) };
    if known.is_some() {
        return (bounds, None);
    }
    if concavity == Verdict::Proved {
        let tolerance = 0.1 * options.gap * margins.size;
        bounds.upper = tangent_bound(problem, windows, margins.price, tolerance);
        if closes(bounds, margins, options) {
            return (bounds, None);
        }
        // Tangents anywhere give a bound, but only those at the optimum give a tight one.
        if let Ok(better) = Method::Price.solve(problem, options) {
            let at_optimum = Margins::new(problem, &better.windows);
            bounds.upper =
                bounds.upper.min(tangent_bound(problem, &better.windows, at_optimum.price, tolerance));
            if closes(bounds, margins, options)
                || (at_optimum.revenue > margins.revenue && bounds.upper - at_optimum.revenue <= tolerance)
            {
                return (bounds, None);
            }
        }
    }
    let searched =
        (problem.len() <= Method::Global.most_stations()).then(|| search(problem, options, Some(windows)));
    bounds.upper = searched.iter().flat_map(|solution| solution.upper_bound).fold(bounds.upper, f64::min);
    (bounds, searched)
}
