//! The checked solve: check concavity, solve, judge, escalate if need be, and cross-check.
//!
//! The last three steps work on the [`Best`] windows so far.

use std::time::Duration;

use super::answer::{Alternative, Answer, PaperChoice, Seconds};
use super::best::{Best, not_concave, unjudged_answer};
use super::escalate::LAST_RESORT;
use super::frame::solve_frame;
use super::judge::{Judge, Status};
use super::run::{Run, timed};
use crate::check::{Valuation, Verdict, concavity};
use crate::error::Result;
use crate::memory;
use crate::number::sum;
use crate::problem::Problem;
use crate::solve::{Method, Options};

/// Up to this many stations, the default solver for a concave model is the paper's.
const MODEST: usize = 100;
/// A related model that is solved only for comparison gets no longer than this.
const TIME_FOR_A_COMPARISON: Duration = Duration::from_secs(5);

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
/// If an option is out of range, the problem is too large for the solver that it needs, or it is shown to have
/// no frame. A check that fails is no error: see [`Answer::failures`].
pub fn solve(problem: &Problem, options: &Options) -> Result<Answer> {
    let mut answer = solve_with(problem, options, true)?;
    if options.verify && answer.status != Status::Invalid {
        answer.without_slots = without_slots(problem, options);
        answer.paper_model = paper_model(problem, options);
    }
    Ok(answer)
}

/// As [`solve`]; a sweep leaves the cross-check out, since each of its points has a certificate.
pub(super) fn solve_with(
    problem: &Problem,
    options: &Options,
    cross_checked: bool,
) -> Result<Answer> {
    options.validate()?;
    require_memory(problem)?;
    if let Some(frame) = &problem.frame {
        return solve_frame(problem, frame, options, cross_checked);
    }
    if !options.verify {
        return solve_unchecked(problem, options);
    }
    let mut seconds = Seconds::default();

    // 1. Check concavity.
    let concavity = timed(&mut seconds.check, || {
        concavity(problem, options.check_settings)
    });
    let verdict = concavity.finding.verdict;

    // 2. Solve.
    let choice = choose(problem, Some(verdict), options);
    let run = timed(&mut seconds.solve, || {
        Run::new(choice.method, problem, Some(verdict), options)
    })?;

    // 3. Judge the windows by their certificate.
    let judge = Judge::new(problem, verdict, options.gap);
    let mut best = timed(&mut seconds.certify, || {
        Best::judged(judge, run, choice.reason, options)
    });

    // 4. Escalate if the bounds are open.
    let not_adopted = timed(&mut seconds.certify, || best.escalate());

    // 5. Cross-check by an independent solver.
    let cross_check = if cross_checked {
        timed(&mut seconds.cross_check, || best.cross_check(not_adopted))
    } else {
        None
    };

    let answer = best.into_answer(cross_check, seconds);
    Ok(answer.with_concavity(problem, concavity))
}

/// Refuses a problem whose answer would not fit in memory.
pub(super) fn require_memory(problem: &Problem) -> Result<()> {
    let bytes_each = if problem.frame.is_some() || problem.allows_idle() {
        memory::TO_SOLVE_WITH_A_COPY
    } else {
        memory::TO_SOLVE
    };
    memory::require(problem.len(), bytes_each)
}

/// Step 2 alone.
fn solve_unchecked(problem: &Problem, options: &Options) -> Result<Answer> {
    let mut seconds = Seconds::default();
    let method = choose(problem, None, options).method;
    let run = timed(&mut seconds.solve, || {
        Run::new(method, problem, None, options)
    })?;
    let valuation = Valuation::new(problem, run.windows());
    let failure = (!run.solution.converged).then(|| format!("`{}` did not converge", run.name()));
    let mut answer = unjudged_answer(problem, run, &valuation, seconds, options);
    answer.failures.extend(failure);
    Ok(answer)
}

/// The first solver to run.
struct Choice {
    method: Method,
    /// Why, if it is not the usual one.
    reason: Option<&'static str>,
}

fn choose(problem: &Problem, concavity: Option<Verdict>, options: &Options) -> Choice {
    if options.method.is_none() && concavity == Some(Verdict::Violated) {
        return Choice {
            method: LAST_RESORT,
            reason: Some(not_concave(problem)),
        };
    }
    Choice {
        method: options
            .method
            .unwrap_or_else(|| concave_method(problem, options)),
        reason: None,
    }
}

fn concave_method(problem: &Problem, options: &Options) -> Method {
    // With q = 0 every slope is 0. RANK would give all to one station, and a window of 0 really earns nothing.
    let all_lossless = problem.families.iter().all(|family| family.curves.lossless);
    if (problem.len() <= MODEST && !all_lossless) || options.trace {
        Method::Rank
    } else {
        Method::Price
    }
}

/// The optimum of a model that is solved only for comparison. A search for it is brief, so its bounds may be open.
fn solve_related(related: &Problem, options: &Options) -> Option<Answer> {
    let options = Options {
        method: None,
        trace: false,
        is_brief: true,
        listener: None,
        time_limit: options.time_limit.min(TIME_FOR_A_COMPARISON),
        ..options.clone()
    };
    let answer = solve_with(related, &options, false).ok()?;
    (answer.status != Status::Invalid).then_some(answer)
}

/// `None` unless the model has slots, and means something without them.
pub(super) fn solve_without_slots(problem: &Problem, options: &Options) -> Option<Answer> {
    solve_related(&problem.without_slots()?, options)
}

fn without_slots(problem: &Problem, options: &Options) -> Option<Alternative> {
    let answer = solve_without_slots(problem, options)?;
    Some(Alternative {
        status: answer.status,
        revenue: answer.revenue,
        cost: answer.cost,
        bounds: answer.bounds?,
    })
}

/// `None` unless the model has queues.
fn paper_model(problem: &Problem, options: &Options) -> Option<Box<PaperChoice>> {
    let answer = solve_related(&problem.without_queues()?, options)?;
    let earned = problem.map_stations(|station| {
        let chosen = &answer.stations[station.index];
        chosen
            .wavelength
            .map_or(0.0, |_| station.revenue(chosen.window))
    });
    Some(Box::new(PaperChoice {
        status: answer.status,
        windows: answer.windows(),
        wavelengths: answer.assignment(),
        promised: answer.revenue,
        revenue: Some(sum(earned)).filter(|revenue| revenue.is_finite()),
    }))
}
