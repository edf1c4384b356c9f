//! The result of a solve, with its evidence.

use std::cell::LazyCell;

use serde::Serialize;

use super::check::StationCheck;
use super::choices::DiscreteChoices;
use super::cross_check::CrossCheck;
use super::judge::Status;
use super::regime::{AtJump, Position, Regime};
use crate::check::{Bounds, Concavity, Proof, Valuation, Verdict};
use crate::error::Diagnostic;
use crate::model::PacketType;
use crate::number::sum;
use crate::problem::{Measures, Problem};
use crate::solve::Trace;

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
    /// The time that the windows share. In a frame, it is that of all wavelengths less the switchovers paid.
    pub budget: f64,
    /// The paper's ΣM.
    pub revenue: f64,
    /// −`revenue`, if the model has `minimize`.
    pub cost: Option<f64>,
    /// The part of the budget that is left unused, if the model allows that or has slots.
    pub idle: Option<f64>,
    /// ΣR, which is net of the penalties, if there are packet types.
    pub net_revenue: Option<f64>,
    /// What one more unit of budget earns at a fixed cycle, if a station can take it at a finite slope.
    /// With several wavelengths, each has its own instead.
    pub price: Option<f64>,
    /// How each wavelength is used. A plain model has one.
    pub wavelengths: Vec<WavelengthAnswer>,
    /// The optimum of the same model without its `slot`, if it has one and that has a meaning.
    pub without_slots: Option<Alternative>,
    /// With a `service_rate` or a `buffer`: what the paper's model, which has neither, would have chosen.
    pub paper_model: Option<Box<PaperChoice>>,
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
    /// For each station, each packet type's part of its revenue. It is empty if the model has no types.
    #[serde(skip)]
    pub(crate) type_revenues: Vec<Vec<f64>>,
    /// What the model has to choose besides windows.
    #[serde(skip)]
    pub(crate) choices: DiscreteChoices,
}

impl Answer {
    /// What `windows` earn, with no evidence yet.
    pub(super) fn new(
        problem: &Problem,
        solver: &str,
        windows: &[f64],
        wavelength_of: impl Fn(usize) -> Option<usize> + Sync,
        valuation: &Valuation,
    ) -> Self {
        Self {
            title: problem.model.title.clone(),
            solver: solver.into(),
            status: Status::Feasible,
            budget: problem.budget(),
            revenue: valuation.revenue,
            cost: problem.model.top.cost(valuation.revenue),
            idle: valuation.idle,
            net_revenue: (problem.has_types() && !problem.model.top.minimizes())
                .then(|| valuation.revenue - problem.penalties()),
            price: valuation.price,
            wavelengths: vec![WavelengthAnswer {
                idle: valuation.idle,
                price: valuation.price,
            }],
            without_slots: None,
            paper_model: None,
            bounds: None,
            gap: None,
            concavity: None,
            proofs: Vec::new(),
            concavity_detail: None,
            cross_check: None,
            kkt_residual: valuation.residual,
            windows_determined: valuation.determined,
            solver_reason: None,
            failures: Vec::new(),
            warnings: problem.warnings().to_vec(),
            seconds: None,
            trace: None,
            type_revenues: type_revenues(problem, valuation),
            stations: stations(problem, windows, wavelength_of, valuation),
            choices: DiscreteChoices::of(problem),
        }
    }

    /// Adds the verdict on concavity, with its proofs or else the station that lacks one.
    pub(super) fn with_concavity(mut self, problem: &Problem, concavity: Concavity) -> Self {
        self.concavity = Some(concavity.finding.verdict);
        if concavity.finding.verdict == Verdict::Proved {
            self.proofs = concavity.proofs.into_iter().collect();
        } else {
            let name = problem.name(concavity.station).into();
            self.concavity_detail = Some(StationCheck::new(name, concavity.finding, None));
        }
        self
    }

    /// A copy of all that is said of the whole allocation.
    pub(crate) fn without_stations(&self) -> Self {
        Self {
            title: self.title.clone(),
            solver: self.solver.clone(),
            wavelengths: self.wavelengths.clone(),
            paper_model: self.paper_model.clone(),
            proofs: self.proofs.clone(),
            concavity_detail: self.concavity_detail.clone(),
            cross_check: self.cross_check.clone(),
            solver_reason: self.solver_reason.clone(),
            failures: self.failures.clone(),
            warnings: self.warnings.clone(),
            trace: self.trace.clone(),
            stations: Vec::new(),
            type_revenues: Vec::new(),
            ..*self
        }
    }

    /// The windows, in the model's order.
    pub fn windows(&self) -> Vec<f64> {
        self.stations.iter().map(|station| station.window).collect()
    }

    /// Each station's wavelength, counted from 1, or `None` if it is skipped.
    pub fn assignment(&self) -> Vec<Option<usize>> {
        self.stations
            .iter()
            .map(|station| station.wavelength)
            .collect()
    }
}

/// One wavelength's part of an [`Answer`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct WavelengthAnswer {
    /// The time that is left unused on it, if the model allows that or has slots.
    pub idle: Option<f64>,
    /// What one more unit of time would earn on it, with the same stations. With slots, that is what the best next
    /// slot earns for each unit of time that it takes.
    pub price: Option<f64>,
}

/// The optimum of a model without its `service_rate` and `buffer`, and what that earns with them.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PaperChoice {
    /// What is claimed of it in that model.
    pub status: Status,
    /// Its windows.
    pub windows: Vec<f64>,
    /// Each station's wavelength, counted from 1, or `None` if it is skipped.
    pub wavelengths: Vec<Option<usize>>,
    /// What that model says that they earn.
    pub promised: f64,
    /// What they earn here, or `None` if a queue would grow without bound.
    pub revenue: Option<f64>,
}

/// The best that was found for a related model.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Alternative {
    /// What is claimed of it.
    pub status: Status,
    /// What it earns.
    pub revenue: f64,
    /// −`revenue`, if the model has `minimize`.
    pub cost: Option<f64>,
    /// Bounds on that model's optimum.
    pub bounds: Bounds,
}

/// One station's part of an [`Answer`].
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct StationAnswer {
    /// Its label.
    pub name: String,
    /// Its window V.
    pub window: f64,
    /// The wavelength that it is on, counted from 1, or `None` if it is skipped.
    pub wavelength: Option<usize>,
    /// How many slots its window is, if the model has `slot`.
    pub slots: Option<u64>,
    /// What a unit of that takes from the budget, if the model has `weight`.
    pub weight: Option<f64>,
    /// What it earns in a cycle, M(V).
    pub revenue: f64,
    /// −`revenue`, if the model has `minimize`.
    pub cost: Option<f64>,
    /// M′(V) from the right; from the left at the end of its range. With slots, it is the slope of the chord to
    /// the next one. It is 0 for a station that is skipped.
    pub slope: f64,
    /// What holds the window where it is.
    pub regime: Regime,
    /// Set where the window, as printed, may not earn this.
    #[serde(skip)]
    pub(crate) at_jump: Option<AtJump>,
    /// The mean counts of each packet type, if it has types.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub types: Vec<Measures>,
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

fn stations(
    problem: &Problem,
    windows: &[f64],
    wavelength_of: impl Fn(usize) -> Option<usize> + Sync,
    valuation: &Valuation,
) -> Vec<StationAnswer> {
    let top = &problem.model.top;
    let slot = problem.frame.as_ref().and_then(|frame| frame.slot);
    problem.map_indices(|index| {
        // Most stations need none of what this gathers.
        let station = LazyCell::new(|| problem.station(index));
        let window = windows[index];
        let wavelength = wavelength_of(index);
        let is_served = wavelength.is_some();
        let types = problem.types(index).unwrap_or_default();
        let rates = types.iter().map(|packets| packets.rate);
        let measures = match wavelength {
            _ if types.is_empty() => Vec::new(),
            Some(_) => station.measures(window, rates),
            None => rates
                .map(|rate| station.measures_if_skipped(rate))
                .collect(),
        };
        StationAnswer {
            name: problem.name(index).into(),
            window,
            wavelength,
            slots: slot.map(|slot| slot.nearest(window)),
            weight: top.weight.is_some().then(|| problem.weight(index)),
            revenue: valuation.revenues[index] + 0.0,
            cost: top.cost(valuation.revenues[index]),
            slope: valuation.slopes[index].right + 0.0,
            regime: if is_served {
                Position::of(problem, index, window)
            } else {
                Position::SKIPPED
            }
            .regime,
            at_jump: (is_served && slot.is_none() && !problem.is_smooth())
                .then(|| AtJump::of(&station, window))
                .flatten(),
            types: measures,
        }
    })
}

fn type_revenues(problem: &Problem, valuation: &Valuation) -> Vec<Vec<f64>> {
    if !problem.has_types() {
        return Vec::new();
    }
    problem.map_stations(|station| {
        let types = problem.types(station.index).unwrap_or_default();
        divide_among(&types, valuation.revenues[station.index])
    })
}

/// Divides a station's revenue among its packet types by what each adds to the gain, or evenly if that is 0.
fn divide_among(types: &[PacketType], revenue: f64) -> Vec<f64> {
    let own_gain = |packets: &PacketType| packets.rate * (packets.profit + packets.penalty);
    let gain = sum(types.iter().map(own_gain));
    let share = |packets| {
        if gain == 0.0 {
            1.0 / types.len() as f64
        } else {
            own_gain(packets) / gain
        }
    };
    types
        .iter()
        .map(|packets| revenue * share(packets) + 0.0)
        .collect()
}
