//! Every solver that applies, side by side, each judged by the same certificate.

use serde::Serialize;

use super::answer::Status;
use super::certify::{bound, check_fit, status};
use super::solve::{accuracy, run, timed, window_gap};
use crate::check::{Bounds, Margins, Verdict, overall};
use crate::error::{Diagnostic, Result};
use crate::model::Problem;
use crate::solve::{Method, Options, Solution, Solver, settle};

/// The result of [`compare`].
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The model's title.
    pub title: Option<String>,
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
    /// How much less that is than the best found.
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

struct Entry {
    row: Contender,
    margins: Option<Margins>,
    upper_bound: Option<f64>,
    /// The shortfall that still counts as agreement, if it is held to one.
    accuracy: Option<f64>,
}

impl Entry {
    fn new(
        problem: &Problem,
        solver: &dyn Solver,
        mut solution: Solution,
        seconds: f64,
        concave: bool,
    ) -> Self {
        let error = check_fit(problem, &solution.windows, 1e-9).err().map(|error| error.to_string());
        let margins = error.is_none().then(|| {
            settle(problem, &mut solution.windows);
            Margins::new(problem, &solution.windows)
        });
        let row = Contender {
            solver: solver.name().into(),
            local: !concave && !solver.is_global(),
            status: Status::Invalid,
            agrees: false,
            revenue: margins.as_ref().map(|margins| margins.revenue),
            revenue_gap: None,
            window_gap: None,
            kkt_residual: margins.as_ref().map(|margins| margins.residual),
            iterations: solution.iterations,
            evaluations: solution.evaluations,
            seconds,
            error,
            windows: solution.windows,
        };
        Self { accuracy: (!row.local).then_some(1e-6), row, margins, upper_bound: solution.upper_bound }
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
    let concavity = overall(problem, options.rigour).1.verdict;
    let concave = concavity != Verdict::Violated;
    // Finding the kinks is shared work, and would be charged to whichever solver came first.
    problem.all_breaks();
    let methods = [Method::Rank, Method::Price, Method::Newton, Method::Lp, Method::Global];
    let solvers = methods
        .iter()
        .map(|method| (method as &dyn Solver, Some(*method)))
        .chain(others.iter().map(|&other| (other, None)));
    let (mut entries, mut skipped) = (Vec::new(), Vec::new());
    for (solver, method) in solvers {
        let mut seconds = None;
        let attempt = || {
            method.map_or_else(
                || solver.solve(problem, options),
                |method| run(method, problem, Some(concavity), options),
            )
        };
        match timed(&mut seconds, attempt) {
            Err(error) => skipped.push((solver.name().into(), error.diagnostic().message().into())),
            Ok(solution) => {
                let mut entry = Entry::new(problem, solver, solution, seconds.unwrap_or(0.0), concave);
                match method {
                    Some(method) if concave || method == Method::Global => {
                        entry.accuracy = Some(accuracy(method, options))
                    }
                    Some(_) => entry.accuracy = None,
                    // A solver can pass on a solution from another problem, and its bound with it.
                    None => entry.upper_bound = None,
                }
                entries.push(entry);
            }
        }
    }

    let fitting = || entries.iter().filter_map(|entry| Some((&entry.row.windows, entry.margins.as_ref()?)));
    let most = fitting().map(|(_, margins)| margins.revenue).fold(f64::NEG_INFINITY, f64::max);
    let best = fitting().find(|(_, margins)| margins.revenue >= most - 8.0 * f64::EPSILON * margins.size);
    let known = entries.iter().find_map(|entry| entry.upper_bound).filter(|_| concavity != Verdict::Proved);
    let bounds = best.map(|(windows, margins)| bound(problem, windows, margins, concavity, known, options).0);
    let judge = |entry: &Entry| {
        let mut row = entry.row.clone();
        if let (Some(margins), Some((best_windows, best)), Some(bounds)) = (&entry.margins, best, bounds) {
            let own = bound(problem, &row.windows, margins, concavity, Some(bounds.upper), options).0;
            let gap = (best.revenue - margins.revenue).max(0.0);
            (row.status, row.agrees) = (
                status(margins, own, concavity, options),
                entry.accuracy.is_none_or(|accuracy| gap <= accuracy * best.size),
            );
            (row.revenue_gap, row.window_gap) = (Some(gap), Some(window_gap(&row.windows, best_windows)));
        }
        row
    };
    let solvers: Vec<Contender> = entries.iter().map(judge).collect();
    let windows_determined = best.is_none_or(|(_, margins)| margins.determined);
    Ok(Comparison {
        title: problem.model.title.clone(),
        agrees: solvers.iter().all(|row| row.agrees),
        concavity,
        bounds,
        windows_determined,
        solvers,
        skipped,
        warnings: problem.warnings().to_vec(),
    })
}
