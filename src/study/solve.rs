//! The checked solve: check concavity, solve, certify, and cross-check.

use std::time::{Duration, Instant};

use super::answer::{Answer, CrossCheck, Seconds, StationAnswer, Status};
use super::certify::{bound, check_fit, spread, status};
use super::check::StationCheck;
use super::regime::Position;
use crate::check::{Bounds, Margins, Verdict, overall};
use crate::error::{Diagnostic, Result};
use crate::model::{PacketType, Problem};
use crate::number::{significant, sum};
use crate::solve::{Method, Options, Solution, Solver, solve_milp};

/// Up to this many stations, the default solver for a concave model is the paper's.
const MODEST: usize = 100;
/// Up to this many, `global` is cross-checked by a mixed-integer program; past it, by a local method.
const MILP_CHECKED: usize = 6;
/// That program can take far longer than the search that it checks.
const MILP_TIME: Duration = Duration::from_secs(5);

/// Finds the best windows, and gathers the evidence that they are the best.
///
/// ```
/// use pollopt::{Model, Options, Status};
///
/// let problem = Model::load("models/paper/example2.toml")?.compile()?;
/// let answer = pollopt::solve(&problem, &Options::default())?;
/// assert_eq!(answer.status, Status::Certified);
/// assert!((answer.revenue - 81.770700329).abs() < 1e-9);
/// # Ok::<(), pollopt::Error>(())
/// ```
///
/// # Errors
/// If an option is out of range, or the problem is too large for the solver that it needs. A check that
/// fails is no error: see [`Answer::failures`].
pub fn solve(problem: &Problem, options: &Options) -> Result<Answer> {
    solve_with(problem, options, true)
}

pub(super) fn timed<T>(seconds: &mut Option<f64>, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    *seconds = Some(seconds.unwrap_or(0.0) + start.elapsed().as_secs_f64());
    result
}

/// Runs a built-in solver. `lp` is told when the model is not concave, since its own samples might miss that.
pub(super) fn run(
    method: Method,
    problem: &Problem,
    concavity: Option<Verdict>,
    options: &Options,
) -> Result<Solution> {
    let mixed_integer = method == Method::Lp && concavity == Some(Verdict::Violated);
    if mixed_integer { solve_milp(problem, options) } else { method.solve(problem, options) }
}

/// How closely a solver's revenue is expected to match the optimum, relative to Σ|revenue|.
pub(super) fn accuracy(method: Method, options: &Options) -> f64 {
    match method {
        Method::Lp => 1e-6,
        Method::Global => options.gap.max(1e-9),
        _ => 1e-9,
    }
}

pub(super) fn window_gap(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}

fn concave_method(problem: &Problem, options: &Options) -> Method {
    // With q = 0 every slope is 0. RANK would give all to one station, and a window of 0 really earns nothing.
    let all_lossless = problem.families.iter().all(|family| family.shape.lossless);
    if (problem.len() <= MODEST && !all_lossless) || options.trace { Method::Rank } else { Method::Price }
}

/// A solver's result, as far as it has been judged.
struct Run {
    method: Method,
    solution: Solution,
    margins: Margins,
    bounds: Option<Bounds>,
}

impl Run {
    fn new(problem: &Problem, method: Method, solution: Solution) -> Self {
        Self { method, margins: Margins::new(problem, &solution.windows), solution, bounds: None }
    }

    fn certify(&mut self, problem: &Problem, concavity: Verdict, options: &Options) -> Option<Solution> {
        let (bounds, searched) = bound(
            problem,
            &self.solution.windows,
            &self.margins,
            concavity,
            self.solution.upper_bound,
            options,
        );
        self.bounds = Some(bounds);
        searched
    }

    fn status(&self, concavity: Option<Verdict>, options: &Options) -> Status {
        self.bounds
            .zip(concavity)
            .map_or(Status::Feasible, |(bounds, concavity)| status(&self.margins, bounds, concavity, options))
    }

    /// Solves again by a method that shares nothing with this one but the evaluation of the revenues.
    fn cross_check(
        &self,
        problem: &Problem,
        concavity: Verdict,
        searched: Option<Solution>,
        options: &Options,
    ) -> Option<CrossCheck> {
        let small = if problem.len() <= MILP_CHECKED { Method::Lp } else { Method::Newton };
        let (mut method, known) = match (self.method, concavity, searched) {
            (Method::Global, Verdict::Violated, _) => (small, None),
            (_, Verdict::Violated, searched) => (Method::Global, searched),
            (Method::Newton, ..) => (Method::Price, None),
            _ => (Method::Newton, None),
        };
        let brief =
            (method == Method::Lp).then(|| options.clone().time_limit(options.time_limit.min(MILP_TIME)));
        let mut other = known
            .or_else(|| run(method, problem, Some(concavity), brief.as_ref().unwrap_or(options)).ok())?;
        // Newton's method stalls on a kink that no `min` or `abs` announces; cutting planes do not.
        if !other.converged
            && concavity != Verdict::Violated
            && self.method != Method::Lp
            && let Ok(solution) = Method::Lp.solve(problem, options)
        {
            (method, other) = (Method::Lp, solution);
        }
        let (revenue, size) = problem.earnings(&other.windows);
        let excess = if revenue == self.margins.revenue { 0.0 } else { revenue - self.margins.revenue };
        let tolerance = accuracy(method, options).max(accuracy(self.method, options))
            * size.max(self.margins.size).min(f64::MAX);
        let may_fall_short = self.method == Method::Global && concavity != Verdict::Proved;
        let agrees = check_fit(problem, &other.windows, 1e-12).is_ok()
            && excess <= tolerance
            && (may_fall_short || -excess <= tolerance);
        let window_gap = window_gap(&other.windows, &self.solution.windows);
        Some(CrossCheck { solver: method.label().into(), agrees, revenue_gap: excess.abs(), window_gap })
    }
}

/// As [`solve`]; a sweep leaves the cross-check out, since each of its points has a certificate.
pub(super) fn solve_with(problem: &Problem, options: &Options, cross_checked: bool) -> Result<Answer> {
    options.validate()?;
    let mut seconds = Seconds::default();
    let checked = options.verify.then(|| timed(&mut seconds.check, || overall(problem, options.rigour)));
    let concavity = checked.as_ref().map(|checked| checked.1.verdict);
    let (method, mut solver_reason) = match (options.method, concavity) {
        (Some(method), _) => (method, None),
        (None, Some(Verdict::Violated)) => (Method::Global, Some("the model is not concave")),
        (None, _) => (concave_method(problem, options), None),
    };
    let solution = timed(&mut seconds.solve, || run(method, problem, concavity, options))?;
    let mut best = Run::new(problem, method, solution);

    let mut cross_check = None;
    if let Some(concavity) = concavity {
        let mut searched = timed(&mut seconds.certify, || best.certify(problem, concavity, options));
        let is_open = options.method.is_none() && best.status(Some(concavity), options) != Status::Certified;
        if let Some(solution) = searched.take_if(|found| is_open && found.windows != best.solution.windows) {
            (best, solver_reason) = (
                Run::new(problem, Method::Global, solution),
                Some("the certificate of the first solver did not close"),
            );
            timed(&mut seconds.certify, || best.certify(problem, concavity, options));
        }
        if cross_checked {
            cross_check =
                timed(&mut seconds.cross_check, || best.cross_check(problem, concavity, searched, options));
        }
    }

    let status = if check_fit(problem, &best.solution.windows, 1e-12).is_ok() {
        best.status(concavity, options)
    } else {
        Status::Invalid
    };
    let gap = best
        .bounds
        .map(|bounds| spread(bounds, &best.margins))
        .map(|spread| if spread == 0.0 { 0.0 } else { (spread / best.margins.size).min(f64::INFINITY) });
    let failures = failures(&best, status, concavity, gap, cross_check.as_ref(), options);
    let (proofs, concavity_detail) = match checked {
        Some((_, finding, proofs)) if finding.verdict == Verdict::Proved => (proofs, None),
        Some((index, finding, _)) => {
            (Vec::new(), Some(StationCheck::new(problem.name(index).into(), finding, None)))
        }
        None => (Vec::new(), None),
    };
    let Run { method, solution, margins, bounds } = best;
    Ok(Answer {
        title: problem.model.title.clone(),
        solver: method.label().into(),
        status,
        budget: problem.budget(),
        revenue: margins.revenue,
        net_revenue: problem.has_types().then(|| margins.revenue - problem.penalties()),
        price: margins.price,
        bounds,
        gap,
        concavity,
        proofs,
        concavity_detail,
        cross_check,
        kkt_residual: margins.residual,
        windows_determined: margins.determined,
        solver_reason: solver_reason.map(Into::into),
        failures,
        warnings: warnings(problem, &solution, options),
        seconds: options.timings.then_some(seconds),
        stations: stations(problem, &solution.windows, &margins),
        trace: solution.trace,
    })
}

/// The model's warnings, then those about this solution.
fn warnings(problem: &Problem, solution: &Solution, options: &Options) -> Vec<Diagnostic> {
    let mut warnings = problem.warnings().to_vec();
    if options.trace && solution.trace.is_none() {
        let message = "there is no trace, because rank did not run or the limits left it no choice";
        warnings.push(Diagnostic::new(message));
    }
    warnings
}

fn failures(
    run: &Run,
    status: Status,
    concavity: Option<Verdict>,
    gap: Option<f64>,
    cross_check: Option<&CrossCheck>,
    options: &Options,
) -> Vec<String> {
    let (solver, mut failures) = (run.method.label(), Vec::new());
    if status == Status::Invalid || !run.margins.revenue.is_finite() {
        failures.push(format!("`{solver}` found no windows that fit and earn a finite revenue"));
    }
    if concavity == Some(Verdict::Violated) && !run.method.is_global() {
        failures.push(format!("the model is not concave, which `{solver}` needs; `global` does not"));
    }
    match gap {
        Some(gap) if status != Status::Certified => {
            let reached = match run.margins.size {
                _ if gap.is_finite() => format!("the gap is {}", significant(gap, 2)),
                0.0 => "the gap is relative to a revenue of exactly 0".into(),
                _ => "there is no finite bound".into(),
            };
            failures.push(format!("the bounds did not close to {}: {reached}", significant(options.gap, 3)));
        }
        None if !run.solution.converged => failures.push(format!("`{solver}` did not converge")),
        _ => {}
    }
    if let Some(other) = cross_check.filter(|other| !other.agrees) {
        failures.push(format!(
            "`{solver}` and `{}` disagree by {} in revenue",
            other.solver,
            significant(other.revenue_gap, 2)
        ));
    }
    failures
}

fn stations(problem: &Problem, windows: &[f64], margins: &Margins) -> Vec<StationAnswer> {
    problem.map_stations(|station| {
        let (index, window) = (station.index, windows[station.index]);
        StationAnswer {
            name: station.name().into(),
            window,
            revenue: margins.revenues[index] + 0.0,
            slope: margins.slopes[index][1] + 0.0,
            regime: Position::of(problem, index, window).regime,
            types: problem
                .types(index)
                .into_iter()
                .flatten()
                .filter_map(|packets| station.measures(window, packets.rate))
                .collect(),
            type_revenues: divide_among(problem.types(index).unwrap_or_default(), margins.revenues[index]),
        }
    })
}

/// Divides a station's revenue among its packet types by what each adds to the gain, or evenly if that is 0.
fn divide_among(types: &[PacketType], revenue: f64) -> Vec<f64> {
    let own_gain = |packets: &PacketType| packets.rate * (packets.profit + packets.penalty);
    let gain = sum(types.iter().map(own_gain));
    let share = |packets| if gain == 0.0 { 1.0 / types.len() as f64 } else { own_gain(packets) / gain };
    types.iter().map(|packets| revenue * share(packets) + 0.0).collect()
}
