//! The result of a solve, with its evidence.

use serde::Serialize;

use super::check::StationCheck;
use super::regime::Regime;
use crate::check::{Bounds, Proof, Verdict};
use crate::error::Diagnostic;
use crate::model::Measures;
use crate::solve::Trace;

/// What is claimed of an allocation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// Rigorous bounds on the optimum close around its revenue, to within the gap.
    Certified,
    /// It meets the KKT conditions, and no violation of concavity was found.
    Optimal,
    /// It fits the budget and the limits. Nothing more is claimed.
    Feasible,
    /// There is no allocation: a sweep's point was refused, or a compared solver's windows do not fit.
    Invalid,
}

/// An allocation and the evidence for it. What was not computed is `None`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Answer {
    /// The model's title.
    pub title: Option<String>,
    /// The solver that found the windows.
    pub solver: String,
    /// What is claimed of them.
    pub status: Status,
    /// The time that the windows share.
    pub budget: f64,
    /// The paper's ΣM.
    pub revenue: f64,
    /// ΣR, which is net of the penalties, if there are packet types.
    pub net_revenue: Option<f64>,
    /// What one more unit of budget earns at a fixed cycle, if a station can take it at a finite slope.
    pub price: Option<f64>,
    /// The upper end bounds the optimum; the lower end is what these windows surely earn.
    pub bounds: Option<Bounds>,
    /// The distance between the bounds, relative to Σ|revenue|.
    pub gap: Option<f64>,
    /// The worst verdict of any station.
    pub concavity: Option<Verdict>,
    /// If concavity is proved, the kinds of proof used.
    pub proofs: Vec<Proof>,
    /// If it is not, the first station at fault.
    pub concavity_detail: Option<StationCheck>,
    /// What a second, independent solver found.
    pub cross_check: Option<CrossCheck>,
    /// How far the slopes are from equal, relative to the price or to the mean revenue per unit of time.
    pub kkt_residual: f64,
    /// `false` where the optimum is flat, so that other windows earn the same to rounding error.
    pub windows_determined: bool,
    /// Why this solver ran, if it was not the first choice.
    pub solver_reason: Option<String>,
    /// The checks that failed, a sentence each. Empty if all held.
    pub failures: Vec<String>,
    /// The model's warnings, then those that arose in solving it.
    pub warnings: Vec<Diagnostic>,
    /// The time of each stage, if asked for.
    pub seconds: Option<Seconds>,
    /// The steps of RANK, if asked for.
    pub trace: Option<Trace>,
    /// The stations, in the model's order.
    pub stations: Vec<StationAnswer>,
}

impl Answer {
    /// The windows, in the model's order.
    pub fn windows(&self) -> Vec<f64> {
        self.stations.iter().map(|station| station.window).collect()
    }
}

/// One station's part of an [`Answer`].
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct StationAnswer {
    /// Its label.
    pub name: String,
    /// Its window V.
    pub window: f64,
    /// What it earns in a cycle, M(V).
    pub revenue: f64,
    /// M′(V) from the right; from the left at the end of its range.
    pub slope: f64,
    /// What holds the window where it is.
    pub regime: Regime,
    /// The mean counts of each packet type, if it has types.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub types: Vec<Measures>,
    /// Each packet type's part of `revenue`.
    #[serde(skip)]
    pub(crate) type_revenues: Vec<f64>,
}

/// A second solver's result against the first's.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CrossCheck {
    /// The second solver.
    pub solver: String,
    /// For a concave model: the two revenues match. Against `global`: the second found nothing better.
    pub agrees: bool,
    /// The absolute difference in revenue.
    pub revenue_gap: f64,
    /// The largest difference in any window.
    pub window_gap: f64,
}

/// Wall-clock seconds by stage.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Seconds {
    /// Reading and compiling, which the caller may fill in.
    pub load: Option<f64>,
    /// The concavity check.
    pub check: Option<f64>,
    /// The solver.
    pub solve: Option<f64>,
    /// The second solver.
    pub cross_check: Option<f64>,
    /// The certificate.
    pub certify: Option<f64>,
}
