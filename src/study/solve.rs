//! The checked solve: check concavity, solve, judge, escalate if need be, and cross-check.

use std::time::Instant;

use super::answer::{Answer, Seconds};
use super::check::StationCheck;
use super::cross_check::{CrossCheck, excess, second_opinion};
use super::escalate::{Run, escalate};
use super::judge::{Judge, Judgement, SOLVER_MISS, Status};
use super::{open_gap, overspending};
use crate::check::{Concavity, Valuation, Verdict, concavity};
use crate::error::{Diagnostic, Result};
use crate::number::significant;
use crate::problem::Problem;
use crate::solve::{Method, Obstacle, Options, Solver};

/// Up to this many stations, the default solver for a concave model is the paper's.
const MODEST: usize = 100;
/// A second solver does better if it earns this share of Σ|revenue| more. Less is rounding.
const BETTER: f64 = 1e-9;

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
            (!run.solution.converged).then(|| format!("`{}` did not converge", method.label()));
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

/// The best windows so far, and what is known of them.
struct Best<'a> {
    judge: Judge<'a>,
    options: &'a Options,
    run: Run,
    judgement: Judgement,
    /// Why this solver ran, if it was not the first choice.
    reason: Option<&'static str>,
    /// What kept branch and bound from closing, if it ran.
    obstacle: Option<Obstacle>,
}

impl<'a> Best<'a> {
    fn new(judge: Judge<'a>, run: Run, reason: Option<&'static str>, options: &'a Options) -> Self {
        let judgement = judge.judge(&run.solution.windows, run.solution.upper_bound);
        Self {
            judge,
            options,
            obstacle: run.solution.obstacle,
            run,
            judgement,
            reason,
        }
    }

    /// A solver that was asked for by name keeps its own answer.
    fn may_adopt(&self) -> bool {
        self.options.method.is_none()
    }

    /// Takes another solver's windows and judges them in turn. Returns the run that they replace.
    fn adopt(&mut self, run: Run, reason: &'static str) -> Run {
        self.judgement = self
            .judge
            .judge(&run.solution.windows, Some(self.judgement.bounds.upper));
        self.reason = Some(reason);
        std::mem::replace(&mut self.run, run)
    }

    /// Turns to stronger solvers if the bounds are open. Returns the run of one whose windows were not adopted.
    fn escalate(&mut self) -> Option<Run> {
        if self.run.method == Method::Global {
            return None;
        }
        let found = escalate(
            self.judge,
            &self.run.solution.windows,
            &mut self.judgement,
            self.options,
        )?;
        self.obstacle = found.solution.obstacle;
        let is_other = found.solution.windows != self.run.solution.windows;
        if self.may_adopt() && is_other && !self.judgement.is_certified() {
            self.adopt(found, "the certificate of the first solver did not close");
            return None;
        }
        Some(found)
    }

    /// If the second solver does better, the two change places.
    fn cross_check(&mut self, searched: Option<Run>) -> Option<CrossCheck> {
        let mut other = second_opinion(self.judge, self.run.method, searched, self.options)?;
        let mut gain = excess(self.judge, &self.judgement, &other);
        let is_better = gain > BETTER * self.judgement.valuation.size.min(f64::MAX);
        if self.may_adopt()
            && is_better
            && self
                .judge
                .judge(&other.solution.windows, Some(f64::INFINITY))
                .bounds
                .lower
                > self.judgement.bounds.lower
        {
            other = self.adopt(other, "it did better than the first solver");
            gain = -gain;
        }
        let mut cross_check = CrossCheck::new(
            self.judge,
            &self.run,
            &self.judgement,
            &other,
            gain,
            self.options,
        );
        // The solver that was replaced is no objection to the windows that beat it.
        cross_check.agrees |= is_better && gain < 0.0;
        Some(cross_check)
    }

    fn failures(&self, cross_check: Option<&CrossCheck>) -> Vec<String> {
        let solver = self.run.method.label();
        let mut failures = Vec::new();
        if self.judge.concavity == Verdict::Violated
            && !self.run.method.is_global()
            && !self.may_adopt()
        {
            failures.push(format!(
                "the model is not concave, which `{solver}` needs; `global` does not"
            ));
        }
        if !self.judgement.is_certified() {
            failures.push(open_gap::explain(
                self.judge,
                &self.run.solution.windows,
                &self.judgement,
                self.obstacle,
            ));
        }
        if let Some(CrossCheck {
            solver: other,
            revenue_gap,
            ..
        }) = cross_check.filter(|other| !other.agrees)
        {
            failures.push(format!(
                "`{solver}` and `{other}` disagree by {} in revenue",
                significant(*revenue_gap, 2)
            ));
        }
        failures
    }

    fn into_answer(self, cross_check: Option<CrossCheck>, seconds: Seconds) -> Answer {
        let failures = self.failures(cross_check.as_ref());
        let mut answer = unjudged_answer(
            self.judge.problem,
            self.run,
            &self.judgement.valuation,
            seconds,
            self.options,
        );
        if answer.status != Status::Invalid {
            answer.status = self.judgement.status();
        }
        answer.failures.extend(failures);
        Answer {
            bounds: Some(self.judgement.bounds),
            gap: Some(self.judgement.gap()),
            concavity: Some(self.judge.concavity),
            solver_reason: self.reason.map(Into::into),
            cross_check,
            ..answer
        }
    }
}

/// The answer of one run, with no claim but that its windows fit.
fn unjudged_answer(
    problem: &Problem,
    run: Run,
    valuation: &Valuation,
    seconds: Seconds,
    options: &Options,
) -> Answer {
    let (solver, windows) = (run.method.label(), &run.solution.windows);
    let mut answer = Answer::new(problem, solver, windows, valuation);
    if problem.feasible.fit(windows, SOLVER_MISS).is_err() {
        answer.status = Status::Invalid;
    }
    if answer.status == Status::Invalid || !valuation.revenue.is_finite() {
        answer.failures.push(format!(
            "`{solver}` found no windows that fit and earn a finite revenue"
        ));
    }
    answer
        .warnings
        .extend(overspending::warning(problem, windows, valuation));
    if options.trace && run.solution.trace.is_none() {
        let message = "there is no trace, because rank did not run or the limits left it no choice";
        answer.warnings.push(Diagnostic::new(message));
    }
    Answer {
        seconds: options.timings.then_some(seconds),
        trace: run.solution.trace,
        ..answer
    }
}
