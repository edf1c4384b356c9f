//! Concavity and the paper's assumptions, station by station.

use serde::Serialize;

use super::choices::DiscreteChoices;
use super::formulas_only::refuse_queues;
use crate::check::{Assumptions, Finding, Proof, Verdict, assumptions, findings};
use crate::error::{Diagnostic, Error, Result};
use crate::memory;
use crate::problem::Problem;
use crate::solve::Options;

/// The result of [`check`].
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Check {
    /// The model's title.
    pub title: Option<String>,
    /// The model has `minimize`, so that a concave revenue is a convex cost.
    pub minimizes: bool,
    /// The worst verdict of any station.
    pub concavity: Verdict,
    /// The stations, in the model's order.
    pub stations: Vec<StationCheck>,
    /// For a frame, what the verdict leaves out.
    pub note: Option<String>,
    /// The model's warnings.
    pub warnings: Vec<Diagnostic>,
}

/// What is known of one station's shape.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct StationCheck {
    /// Its label.
    pub name: String,
    /// Whether its revenue is concave on its range.
    pub concavity: Verdict,
    /// How that was proved.
    pub proof: Option<Proof>,
    /// The paper's assumptions, if they were checked and the station has a `p` and a `q`.
    pub assumptions: Option<Assumptions>,
    /// If violated: three increasing windows, the middle one earning less than the chord of the
    /// other two.
    pub witness: Option<[f64; 3]>,
    /// If violated: the ranges found to be convex. A jump or an upward kink is a range of next to
    /// no width.
    pub convex: Vec<[f64; 2]>,
    /// Unless proved: the ranges that were shown to be neither concave nor convex.
    pub open: Vec<[f64; 2]>,
}

impl StationCheck {
    pub(super) fn new(name: String, finding: Finding, assumptions: Option<Assumptions>) -> Self {
        let Finding {
            verdict,
            proof,
            witness,
            convex,
            open,
        } = finding;
        Self {
            name,
            concavity: verdict,
            proof,
            assumptions,
            witness,
            convex,
            open,
        }
    }
}

/// Proves or refutes that each station's revenue is concave, and judges the paper's assumptions
/// apart from that.
///
/// ```
/// use pollopt::{Model, Options, Verdict};
///
/// let problem = Model::load("models/erlang.toml")?.compile()?;
/// let check = pollopt::check(&problem, &Options::default())?;
/// assert_eq!(check.concavity, Verdict::Violated);
/// assert!(check.stations[0].witness.is_some());
/// # Ok::<(), pollopt::Error>(())
/// ```
///
/// # Errors
/// If an option is out of range, a formula has values only at whole slots, or the model has a `service_rate`
/// or a `buffer`.
pub fn check(problem: &Problem, options: &Options) -> Result<Check> {
    options.validate()?;
    refuse_queues(
        problem,
        "`check` proves a formula concave",
        "the paper's assumptions on `p` and `q`",
    )?;
    require_whole_curves(problem)?;
    memory::require(problem.len(), memory::TO_CHECK)?;
    let findings = findings(problem, options.check_settings);
    let assumptions = assumptions(problem, options.check_settings);
    let mut stations = Vec::with_capacity(problem.len());
    for (index, (finding, assumptions)) in findings.into_iter().zip(assumptions).enumerate() {
        let name = problem.name(index).into();
        stations.push(StationCheck::new(name, finding, assumptions));
    }
    let concavity = stations
        .iter()
        .map(|station| station.concavity)
        .max()
        .unwrap_or(Verdict::Proved);
    Ok(Check {
        title: problem.model.title.clone(),
        minimizes: problem.model.top.minimizes(),
        concavity,
        stations,
        note: DiscreteChoices::of(problem).curves_only("The verdict is"),
        warnings: problem.warnings().to_vec(),
    })
}

fn require_whole_curves(problem: &Problem) -> Result<()> {
    let frame = problem.frame.as_ref();
    if frame.is_none_or(|frame| frame.has_values_between_slots) {
        return Ok(());
    }
    let model = &problem.model;
    let message = "`check` judges a curve at every window, and a formula of this model is valid only at whole slots";
    Err(Error::value(message)
        .at(model.top.slot.and_then(|slot| model.place(slot.span)))
        .hint(
            "`solve` needs no such check, and `curve` gives the second differences at whole slots",
        ))
}
