//! Bounds how far any allocation can be from the optimum.

use serde::Serialize;

use super::escalate::escalate;
use super::frame::{
    BestFrame, JudgedFrame, check_plain_assignment, frame_verdict, given_allocation,
};
use super::judge::{Judge, Judgement, Status, check_fit};
use super::run::Run;
use crate::check::{Bounds, concavity};
use crate::error::{Diagnostic, Result};
use crate::number::sum;
use crate::problem::{Frame, Problem};
use crate::solve::{Options, settle};

/// Windows may miss the budget by this share of it, as those rounded for a printed table do.
/// With slots, each may miss a whole number of them by this share of one.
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
    /// In a frame, the wavelength of each station, counted from 1, or `None` if it is skipped.
    pub wavelengths: Option<Vec<Option<usize>>>,
    /// How many slots each window is, if the model has `slot`.
    pub slots: Option<Vec<u64>>,
    /// What a unit of each window takes from the budget, if the model has `weight`.
    pub weights: Option<Vec<f64>>,
    /// The budget less what the windows given take from it. In a frame, the budget is the time of all
    /// wavelengths less the switchovers paid.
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
/// A station that may be skipped is taken to be so if its window is 0. To say otherwise, or for several
/// wavelengths, use [`certify_assigned`].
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
    match &problem.frame {
        Some(frame) => certify_frame(problem, frame, windows, None, options),
        None => certify_plain(problem, windows, options),
    }
}

/// As [`certify`], with each station's wavelength, counted from 1, or `None` if it is skipped.
///
/// ```
/// use pollopt::{Model, Options, Status};
///
/// let model: Model = "budget = 4\nwavelengths = 2\n[[station]]\ncount = 3\nrevenue = 'i*sqrt(V)'".parse()?;
/// let assignment = [Some(1), Some(1), Some(2)];
/// let given = pollopt::certify_assigned(&model.compile()?, &[0.8, 3.2, 4.0], &assignment, &Options::default())?;
/// assert_eq!(given.status, Status::Certified);
/// # Ok::<(), pollopt::Error>(())
/// ```
///
/// # Errors
/// As for [`certify`], on each wavelength. Also if the model does not allow the assignment, or a window is more
/// than 1% of a slot from a whole number of them.
pub fn certify_assigned(
    problem: &Problem,
    windows: &[f64],
    assignment: &[Option<usize>],
    options: &Options,
) -> Result<Certificate> {
    options.validate()?;
    if let Some(frame) = &problem.frame {
        return certify_frame(problem, frame, windows, Some(assignment), options);
    }
    check_plain_assignment(problem, assignment)?;
    certify_plain(problem, windows, options)
}

fn certify_plain(problem: &Problem, given: &[f64], options: &Options) -> Result<Certificate> {
    check_fit(problem, given, ALLOWED_MISS)?;
    let mut windows = problem
        .feasible
        .forced_windows()
        .unwrap_or_else(|| given.into());
    settle(problem, &mut windows);
    let concavity = concavity(problem, options.check_settings).finding.verdict;
    let judge = Judge::new(problem, concavity, options.gap);
    let mut judgement = judge.judge(&windows);
    // Only the upper bound is wanted from the solvers: the windows stay those that were given.
    escalate(judge, &windows, &mut judgement, options);
    let unused_budget = problem.budget() - problem.feasible.time_used(given);
    Ok(Certificate::new(
        problem,
        given,
        unused_budget,
        windows,
        &judgement,
    ))
}

fn certify_frame(
    problem: &Problem,
    frame: &Frame,
    given: &[f64],
    assignment: Option<&[Option<usize>]>,
    options: &Options,
) -> Result<Certificate> {
    let allocation = given_allocation(problem, frame, given, assignment, ALLOWED_MISS)?;
    let unused = |members: &Vec<u32>| {
        let windows: Vec<f64> = members.iter().map(|&k| given[k as usize]).collect();
        problem.time_unused(frame, members, &windows).mid()
    };
    let unused_budget = sum(allocation.members(frame.wavelengths).iter().map(unused));

    let concavity = frame_verdict(problem, frame, options);
    let judge = Judge::new(problem, concavity, options.gap);
    let upper = frame_bound(judge, frame, options);
    let JudgedFrame {
        allocation,
        judgement,
        ..
    } = JudgedFrame::new(judge, frame, allocation, upper);
    let windows = allocation.windows;
    Ok(Certificate {
        wavelengths: Some(allocation.wavelengths),
        slots: (frame.slot).map(|slot| windows.iter().map(|&x| slot.nearest(x)).collect()),
        ..Certificate::new(problem, given, unused_budget, windows, &judgement)
    })
}

/// The most that any frame earns, as the checked solve bounds it. It is ∞ for one that is too large to search.
fn frame_bound(judge: Judge<'_>, frame: &Frame, options: &Options) -> f64 {
    let options = Options {
        method: None,
        ..options.clone()
    };
    let method = BestFrame::first_method(judge, frame, &options);
    let Ok(run) = Run::new(method, judge.problem, Some(judge.concavity), &options) else {
        return f64::INFINITY;
    };
    let mut best = BestFrame::judged(judge, frame, run);
    best.escalate(judge, frame, &options);
    best.upper
}

impl Certificate {
    /// Of the `windows` that were judged in place of those `given`, with no discrete choices.
    fn new(
        problem: &Problem,
        given: &[f64],
        unused_budget: f64,
        windows: Vec<f64>,
        judgement: &Judgement,
    ) -> Self {
        let names = problem.stations().map(|station| station.name().into());
        let bounds = judgement.bounds;
        Self {
            status: judgement.status(),
            windows,
            wavelengths: None,
            slots: None,
            weights: problem.weights(),
            unused_budget,
            idle: judgement.valuation.idle,
            revenue: judgement.valuation.revenue,
            cost: problem.model.top.cost(judgement.valuation.revenue),
            bounds,
            shortfall: (bounds.upper - bounds.lower).next_up(),
            warnings: problem.warnings().to_vec(),
            title: problem.model.title.clone(),
            given: names.zip(given.iter().copied()).collect(),
        }
    }
}
