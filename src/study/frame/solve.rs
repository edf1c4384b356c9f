//! The checked solve of a frame: check concavity, solve, judge, escalate if need be, and cross-check.

use super::best::{BestFrame, JudgedFrame};
use super::cross_check::cross_check;
use crate::check::{Bounds, Verdict, concavity};
use crate::error::{Diagnostic, Result};
use crate::number::sum;
use crate::problem::{Allocation, Frame, Problem};
use crate::solve::Options;
use crate::study::answer::{Answer, Seconds, WavelengthAnswer};
use crate::study::judge::{Judge, Status};
use crate::study::open_gap;
use crate::study::overspending;
use crate::study::run::{Run, timed};

pub(in crate::study) fn solve_frame(
    problem: &Problem,
    frame: &Frame,
    options: &Options,
    cross_checked: bool,
) -> Result<Answer> {
    let mut seconds = Seconds::default();

    // 1. Check concavity, where that has a meaning.
    let is_checked = options.verify && frame.has_values_between_slots;
    let concavity = is_checked.then(|| {
        timed(&mut seconds.check, || {
            concavity(problem, options.check_settings)
        })
    });
    let verdict = concavity
        .as_ref()
        .map(|concavity| concavity.finding.verdict);
    let judge = Judge::new(problem, verdict.unwrap_or(Verdict::Unchecked), options.gap);

    // 2. Solve.
    let method = BestFrame::first_method(judge, frame, options);
    let run = timed(&mut seconds.solve, || {
        Run::new(method, problem, verdict, options)
    })?;

    // 3. Judge the frame, and 4. escalate if the bounds are open.
    let best = timed(&mut seconds.certify, || {
        let mut best = BestFrame::judged(judge, frame, run);
        if options.verify {
            best.escalate(judge, frame, options);
        }
        best
    });
    best.check_exists(judge, frame)?;

    // 5. Cross-check by an independent solver.
    let checked = best
        .found
        .as_ref()
        .filter(|_| cross_checked && options.verify);
    let other = checked.and_then(|found| {
        timed(&mut seconds.cross_check, || {
            cross_check(judge, frame, &best.run, found, options)
        })
    });

    let mut answer = into_answer(best, judge, frame, options);
    if let Some(other) = other {
        answer
            .failures
            .extend(other.failure(problem, &answer.solver));
        answer.cross_check = Some(other);
    }
    answer.seconds = options.timings.then_some(seconds);
    if let Some(concavity) = concavity {
        answer = answer.with_concavity(problem, concavity);
    }
    Ok(answer)
}

fn into_answer(best: BestFrame, judge: Judge<'_>, frame: &Frame, options: &Options) -> Answer {
    let problem = judge.problem;
    let solver = best.run.name();
    let Some(found) = &best.found else {
        return without_a_frame(&best, judge, frame);
    };
    let mut answer = unjudged_answer(problem, frame, solver, found);
    answer.solver_reason = best.reason.map(Into::into);
    if frame.has_values_between_slots {
        let windows = &found.allocation.windows;
        answer.warnings.extend(overspending::warning(
            problem,
            windows,
            &found.judgement.valuation,
        ));
    }
    if options.trace {
        let message = "there is no trace, because rank does not solve a frame";
        answer.warnings.push(Diagnostic::new(message));
    }
    if !options.verify {
        let has_converged = best.run.solution.converged;
        answer
            .failures
            .extend((!has_converged).then(|| format!("`{solver}` did not converge")));
        return answer;
    }
    let judgement = &found.judgement;
    if !judgement.is_certified() {
        answer.failures.push(open_gap::explain_frame(
            judge,
            judgement,
            best.bounding_solution(),
        ));
    }
    Answer {
        status: judgement.status(),
        bounds: Some(judgement.bounds),
        gap: Some(judgement.gap()),
        ..answer
    }
}

fn unjudged_answer(problem: &Problem, frame: &Frame, solver: &str, found: &JudgedFrame) -> Answer {
    let allocation = &found.allocation;
    let wavelength_of = |index: usize| allocation.wavelengths[index];
    let members = allocation.members(frame.wavelengths);
    let wavelengths = found.wavelengths.iter().map(|used| WavelengthAnswer {
        idle: used.idle,
        price: used.price,
    });
    Answer {
        budget: sum(members
            .iter()
            .map(|members| frame.budget_for(members).mid())),
        wavelengths: wavelengths.collect(),
        ..Answer::new(
            problem,
            solver,
            &allocation.windows,
            wavelength_of,
            &found.judgement.valuation,
        )
    }
}

/// The answer of a run that found no frame, although one may exist. It lists no stations.
fn without_a_frame(best: &BestFrame, judge: Judge<'_>, frame: &Frame) -> Answer {
    let problem = judge.problem;
    let solver = best.run.name();
    let nothing = JudgedFrame::new(
        judge,
        frame,
        Allocation::empty(problem.len()),
        f64::INFINITY,
    );
    let failure = if best.run.solution.was_cut_short {
        "no frame was found in time, although one may exist. Try a longer time limit".into()
    } else {
        format!(
            "`{solver}` found no frame that fits and has a finite {}, although one may exist",
            problem.model.top.objective()
        )
    };
    Answer {
        status: Status::Invalid,
        revenue: f64::NEG_INFINITY,
        cost: problem.model.top.cost(f64::NEG_INFINITY),
        net_revenue: None,
        kkt_residual: f64::INFINITY,
        windows_determined: false,
        idle: None,
        bounds: Some(Bounds {
            lower: f64::NEG_INFINITY,
            upper: best.upper,
        }),
        failures: vec![failure],
        wavelengths: Vec::new(),
        stations: Vec::new(),
        ..unjudged_answer(problem, frame, solver, &nothing)
    }
}
