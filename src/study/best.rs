//! The best windows of a checked solve, from the first solver's to the answer.

use super::answer::{Answer, Seconds};
use super::cross_check::{CrossCheck, excess, second_opinion};
use super::escalate::{LAST_RESORT, escalate};
use super::judge::{Judge, Judgement, Status};
use super::run::Run;
use super::{open_gap, overspending};
use crate::check::{Valuation, Verdict};
use crate::error::Diagnostic;
use crate::problem::Problem;
use crate::solve::{Obstacle, Options, SOLVER_MISS, Solver};

/// A second solver does better if it earns this share of Σ|revenue| more. Less is rounding.
const BETTER: f64 = 1e-9;

/// The best windows so far, and what is known of them.
pub(super) struct Best<'a> {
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
    pub fn judged(
        judge: Judge<'a>,
        run: Run,
        reason: Option<&'static str>,
        options: &'a Options,
    ) -> Self {
        let judgement = match run.solution.upper_bound {
            Some(upper) => judge.judge_against(run.windows(), upper),
            None => judge.judge(run.windows()),
        };
        Self {
            judge,
            options,
            obstacle: run.solution.obstacle,
            run,
            judgement,
            reason,
        }
    }

    /// Turns to stronger solvers if the bounds are open. Returns the run of one whose windows were not adopted.
    pub fn escalate(&mut self) -> Option<Run> {
        if self.run.is_rigorous() {
            return None;
        }
        let found = escalate(
            self.judge,
            self.run.windows(),
            &mut self.judgement,
            self.options,
        )?;
        self.obstacle = found.solution.obstacle;
        let is_other = found.windows() != self.run.windows();
        if self.may_adopt() && is_other && !self.judgement.is_certified() {
            self.adopt(found, "the certificate of the first solver did not close");
            return None;
        }
        Some(found)
    }

    /// Sets a second solver against this one. If that does better, the two change places.
    /// An `earlier` run saves solving again, if it is of the right solver.
    pub fn cross_check(&mut self, earlier: Option<Run>) -> Option<CrossCheck> {
        let mut other = second_opinion(self.judge, self.run.method, earlier, self.options)?;
        let mut gain = excess(self.judge, &self.judgement, &other);
        let is_better = gain > BETTER * self.judgement.valuation.size.min(f64::MAX);
        if self.may_adopt() && is_better && self.has_lower_bound_below(&other) {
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

    /// Whether what these windows surely earn is less than what those of `other` surely do.
    fn has_lower_bound_below(&self, other: &Run) -> bool {
        let theirs = self.judge.judge_against(other.windows(), f64::INFINITY);
        self.judgement.bounds.lower < theirs.bounds.lower
    }

    /// A solver that was asked for by name keeps its own answer.
    fn may_adopt(&self) -> bool {
        self.options.method.is_none()
    }

    /// Takes another solver's windows and judges them in turn. Returns the run that they replace.
    fn adopt(&mut self, run: Run, reason: &'static str) -> Run {
        let upper = self.judgement.bounds.upper;
        self.judgement = self.judge.judge_against(run.windows(), upper);
        self.reason = Some(reason);
        std::mem::replace(&mut self.run, run)
    }

    fn failures(&self, cross_check: Option<&CrossCheck>) -> Vec<String> {
        let solver = self.run.name();
        let mut failures = Vec::new();
        let is_local = self.judge.concavity == Verdict::Violated && !self.run.method.is_global();
        if is_local && !self.may_adopt() {
            let instead = LAST_RESORT.name();
            let fault = not_concave(self.judge.problem);
            failures.push(format!(
                "{fault}, which `{solver}` needs; `{instead}` does not"
            ));
        }
        if !self.judgement.is_certified() {
            failures.push(open_gap::explain(
                self.judge,
                self.run.windows(),
                &self.judgement,
                self.obstacle,
            ));
        }
        failures.extend(cross_check.and_then(|other| other.failure(self.judge.problem, solver)));
        failures
    }

    pub fn into_answer(self, cross_check: Option<CrossCheck>, seconds: Seconds) -> Answer {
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
            solver_reason: self.reason.map(Into::into),
            cross_check,
            ..answer
        }
    }
}

/// That concavity is violated, in the model's own terms.
pub(super) fn not_concave(problem: &Problem) -> &'static str {
    if problem.model.top.minimizes() {
        "the model is not convex"
    } else {
        "the model is not concave"
    }
}

/// The answer of one run, with no claim but that its windows fit.
pub(super) fn unjudged_answer(
    problem: &Problem,
    run: Run,
    valuation: &Valuation,
    seconds: Seconds,
    options: &Options,
) -> Answer {
    let solver = run.name();
    let windows = run.windows();
    let mut answer = Answer::new(problem, solver, windows, |_| Some(1), valuation);
    if problem.feasible.fit(windows, SOLVER_MISS).is_err() {
        answer.status = Status::Invalid;
    }
    if answer.status == Status::Invalid || !valuation.revenue.is_finite() {
        answer.failures.push(format!(
            "`{solver}` found no windows that fit and have a finite {}",
            problem.model.top.objective()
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
