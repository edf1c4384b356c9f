//! The checked solve: check concavity, solve, judge, escalate if need be, and cross-check.

use super::answer::{Answer, Seconds};
use super::best::{Best, unjudged_answer};
use super::check::StationCheck;
use super::judge::Judge;
use super::run::{Run, timed};
use crate::check::{Concavity, Valuation, Verdict, concavity};
use crate::error::Result;
use crate::problem::Problem;
use crate::solve::{Method, Options};

/// Up to this many stations, the default solver for a concave model is the paper's.
const MODEST: usize = 100;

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

/// As [`solve`]; a sweep leaves the cross-check out, since each of its points has a certificate.
pub(super) fn solve_with(
    problem: &Problem,
    options: &Options,
    cross_checked: bool,
) -> Result<Answer> {
    options.validate()?;
    let mut seconds = Seconds::default();
    if !options.verify {
        let method = options
            .method
            .unwrap_or_else(|| concave_method(problem, options));
        let run = timed(&mut seconds.solve, || {
            Run::new(method, problem, None, options)
        })?;
        let valuation = Valuation::new(problem, &run.solution.windows);
        let unconverged =
            (!run.solution.converged).then(|| format!("`{}` did not converge", run.name()));
        let mut answer = unjudged_answer(problem, run, &valuation, seconds, options);
        answer.failures.extend(unconverged);
        return Ok(answer);
    }

    let Concavity {
        finding,
        station: culprit,
        proofs,
    } = timed(&mut seconds.check, || {
        concavity(problem, options.check_settings)
    });
    let judge = Judge {
        problem,
        concavity: finding.verdict,
        gap: options.gap,
    };
    let (method, reason) = match (options.method, judge.concavity) {
        (Some(method), _) => (method, None),
        (None, Verdict::Violated) => (Method::Global, Some("the model is not concave")),
        (None, _) => (concave_method(problem, options), None),
    };
    let run = timed(&mut seconds.solve, || {
        Run::new(method, problem, Some(judge.concavity), options)
    })?;
    let mut best = timed(&mut seconds.certify, || {
        Best::new(judge, run, reason, options)
    });
    let searched = timed(&mut seconds.certify, || best.escalate());
    let cross_check = cross_checked
        .then(|| timed(&mut seconds.cross_check, || best.cross_check(searched)))
        .flatten();

    let mut answer = best.into_answer(cross_check, seconds);
    if finding.verdict == Verdict::Proved {
        answer.proofs = proofs.into_iter().collect();
    } else {
        answer.concavity_detail = Some(StationCheck::new(
            problem.name(culprit).into(),
            finding,
            None,
        ));
    }
    Ok(answer)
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
