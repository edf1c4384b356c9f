//! The best frame that the built-in solvers find, with a rigorous bound.

use crate::check::{Verdict, WavelengthUse};
use crate::error::{Error, ErrorKind, Result};
use crate::problem::{Allocation, Frame, Problem};
use crate::solve::{Method, Options, SOLVER_MISS, Solution, only_slots};
use crate::study::escalate::LAST_RESORT;
use crate::study::judge::{Judge, Judgement};
use crate::study::run::Run;

/// A frame that fits, and what is known of it.
pub(in crate::study) struct JudgedFrame {
    pub allocation: Allocation,
    pub judgement: Judgement,
    pub wavelengths: Vec<WavelengthUse>,
}

impl JudgedFrame {
    /// `upper` is a bound that has been established, or ∞.
    pub fn new(judge: Judge<'_>, frame: &Frame, allocation: Allocation, upper: f64) -> Self {
        let (judgement, wavelengths) = judge.judge_frame(frame, &allocation, upper);
        Self {
            allocation,
            judgement,
            wavelengths,
        }
    }

    /// `None` if the solution has no frame that fits.
    fn of(judge: Judge<'_>, frame: &Frame, solution: &Solution, upper: f64) -> Option<Self> {
        let fits = |allocation: &Allocation| {
            judge
                .problem
                .fit_frame(frame, allocation, SOLVER_MISS)
                .is_ok()
        };
        Some(Self::new(
            judge,
            frame,
            solution.allocation().filter(fits)?,
            upper,
        ))
    }
}

pub(in crate::study) struct BestFrame {
    /// The run that found the frame.
    pub run: Run,
    /// Why that solver ran, if it was not the first choice.
    pub reason: Option<&'static str>,
    /// `None` if no frame was found.
    pub found: Option<JudgedFrame>,
    /// No frame earns more.
    pub upper: f64,
    /// A search that ran only for its bound.
    pub search: Option<Solution>,
}

impl BestFrame {
    /// The solver that is asked for, or else the quickest that can certify this frame.
    pub fn first_method(judge: Judge<'_>, frame: &Frame, options: &Options) -> Method {
        let is_priced =
            judge.concavity == Verdict::Proved && only_slots(judge.problem, frame).is_some();
        options.method.unwrap_or(if is_priced {
            Method::Price
        } else {
            LAST_RESORT
        })
    }

    pub fn judged(judge: Judge<'_>, frame: &Frame, run: Run) -> Self {
        let upper = run.solution.upper_bound.unwrap_or(f64::INFINITY);
        Self {
            found: JudgedFrame::of(judge, frame, &run.solution, upper),
            run,
            reason: None,
            upper,
            search: None,
        }
    }

    pub fn is_certified(&self) -> bool {
        self.found
            .as_ref()
            .is_some_and(|found| found.judgement.is_certified())
    }

    /// Searches if the bounds are open. A solver that was asked for by name keeps its own frame.
    pub fn escalate(&mut self, judge: Judge<'_>, frame: &Frame, options: &Options) {
        if self.is_certified() || self.run.is_rigorous() {
            return;
        }
        let Ok(search) = Run::new(LAST_RESORT, judge.problem, Some(judge.concavity), options)
        else {
            return;
        };
        self.upper = self
            .upper
            .min(search.solution.upper_bound.unwrap_or(f64::INFINITY));
        // Windows that earn −∞ are no frame, once the search has shown that all do.
        let own = JudgedFrame::of(judge, frame, &self.run.solution, self.upper)
            .filter(|_| self.upper > f64::NEG_INFINITY);
        let searched = JudgedFrame::of(judge, frame, &search.solution, self.upper);
        let lower =
            |found: &Option<JudgedFrame>| found.as_ref().map(|found| found.judgement.bounds.lower);
        if options.method.is_none() && lower(&searched) > lower(&own) {
            self.found = searched;
            self.run = search;
            self.reason = Some("the certificate of the first solver did not close");
        } else {
            self.found = own;
            self.search = Some(search.solution);
        }
    }

    /// The solution that says why the bounds are where they are.
    pub fn bounding_solution(&self) -> &Solution {
        self.search.as_ref().unwrap_or(&self.run.solution)
    }

    /// Refuses a model that has been shown to have no frame.
    pub fn check_exists(&self, judge: Judge<'_>, frame: &Frame) -> Result<()> {
        if self.found.is_some() || self.upper > f64::NEG_INFINITY {
            return Ok(());
        }
        Err(no_frame_exists(judge.problem, frame))
    }
}

/// The error for a model that has been shown to have no frame.
pub(in crate::study) fn no_frame_exists(problem: &Problem, frame: &Frame) -> Error {
    let (cause, hint) = if frame.wavelengths > 1 {
        (
            format!(
                "the stations that must be served fit in the time of {} wavelengths, but no way of dividing them \
                     among those gives each a window within its limits",
                frame.wavelengths
            ),
            "lengthen `cycle`, add `wavelengths`, or use `skip = true`",
        )
    } else if frame.allows_idle {
        let cause = "no windows within the limits both fit in the cycle and earn a finite amount";
        (cause.into(), "lengthen `cycle`, or use `skip = true`")
    } else {
        let cause = "no choice of stations and windows within their limits fills the cycle and earns a finite amount";
        (
            cause.into(),
            "with `idle = true` the cycle need not be filled",
        )
    };
    let model = &problem.model;
    let error = Error::new(ErrorKind::Infeasible, format!("no frame exists: {cause}"));
    error.at(model.place(model.time_span)).hint(hint)
}
