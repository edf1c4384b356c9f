//! Judges windows against rigorous bounds. This is the only place that awards a status, and it runs no solver.

use serde::{Deserialize, Serialize};

use crate::check::{
    Bounds, FrameValuation, Valuation, Verdict, WavelengthUse, forced_bounds, lower_bound,
    tangent_bound,
};
use crate::error::{Error, ErrorKind, Result};
use crate::number::brief;
use crate::problem::{Allocation, Frame, Misfit, Problem};

/// A bound that stands this share of Σ|revenue| above an allocation casts doubt on its KKT conditions.
const DOUBT: f64 = 1e-6;
/// An upper bound that is more than this share of Σ|revenue| below a lower one is contradicted by it.
const CROSSING: f64 = 1e-13;
/// The share of the gap that the stations without a tangent may take up.
const ENVELOPE_SHARE: f64 = 0.1;

/// What is claimed of an allocation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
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

/// What is needed to judge any windows for one problem.
#[derive(Clone, Copy)]
pub(super) struct Judge<'a> {
    pub problem: &'a Problem,
    pub concavity: Verdict,
    /// How closely the bounds must meet.
    pub gap: f64,
}

/// What some windows earn, and how far that can be from the optimum.
pub(super) struct Judgement {
    pub valuation: Valuation,
    pub bounds: Bounds,
    /// Nothing is known that would keep a local optimum from being global.
    kkt_suffices: bool,
    wanted_gap: f64,
}

impl<'a> Judge<'a> {
    pub fn new(problem: &'a Problem, concavity: Verdict, gap: f64) -> Self {
        Self {
            problem,
            concavity,
            gap,
        }
    }

    /// Takes its upper bound from the tangents at `windows`, if concavity is proved.
    pub fn judge(&self, windows: &[f64]) -> Judgement {
        self.judge_by(windows, |valuation| self.upper_bound(windows, valuation))
    }

    /// Takes an `upper` bound that has already been established, or ∞, and seeks no other.
    pub fn judge_against(&self, windows: &[f64], upper: f64) -> Judgement {
        self.judge_by(windows, |_| upper)
    }

    /// Judges an `allocation` that fits the problem's `frame`, against an `upper` bound that has been
    /// established. Returns how it uses each wavelength too.
    pub fn judge_frame(
        &self,
        frame: &Frame,
        allocation: &Allocation,
        upper: f64,
    ) -> (Judgement, Vec<WavelengthUse>) {
        let FrameValuation {
            valuation,
            lower,
            wavelengths,
        } = FrameValuation::new(self.problem, frame, allocation);
        // The two ends are summed in different orders, so rounding may cross them.
        let is_rounding = lower - upper <= CROSSING * valuation.size;
        let judgement = Judgement {
            valuation,
            bounds: Bounds {
                lower,
                upper: if is_rounding {
                    upper.max(lower)
                } else {
                    f64::INFINITY
                },
            },
            // The KKT conditions say nothing of discrete choices.
            kkt_suffices: false,
            wanted_gap: self.gap,
        };
        (judgement, wavelengths)
    }

    fn judge_by(&self, windows: &[f64], upper: impl FnOnce(&Valuation) -> f64) -> Judgement {
        let valuation = Valuation::new(self.problem, windows);
        let forced = self.problem.feasible.forced_windows();
        let bounds = if forced.is_some_and(|forced| forced == windows) {
            forced_bounds(self.problem, windows)
        } else {
            Bounds {
                upper: upper(&valuation),
                lower: lower_bound(self.problem, windows),
            }
        };
        Judgement {
            valuation,
            bounds,
            kkt_suffices: self.concavity != Verdict::Violated,
            wanted_gap: self.gap,
        }
    }

    fn upper_bound(&self, windows: &[f64], valuation: &Valuation) -> f64 {
        if self.concavity != Verdict::Proved {
            return f64::INFINITY;
        }
        tangent_bound(
            self.problem,
            windows,
            valuation.price,
            ENVELOPE_SHARE * self.gap * valuation.size,
        )
    }
}

impl Judgement {
    /// Takes in an upper bound from elsewhere.
    pub fn tighten(&mut self, upper: f64) {
        self.bounds.upper = self.bounds.upper.min(upper);
    }

    /// The distance between the bounds, widened to take in the revenue that is reported, over Σ|revenue|.
    pub fn gap(&self) -> f64 {
        let Bounds { lower, upper } = self.bounds;
        let revenue = self.valuation.revenue;
        if !(lower <= upper && revenue.is_finite() && self.valuation.size.is_finite()) {
            return f64::INFINITY;
        }
        let spread = upper.max(revenue) - lower.min(revenue);
        if spread == 0.0 {
            0.0
        } else {
            spread / self.valuation.size
        }
    }

    pub fn is_certified(&self) -> bool {
        self.gap() <= self.wanted_gap
    }

    /// Whether the bounds speak against the revenue being the optimum, or against its being right at all.
    fn is_doubted(&self) -> bool {
        let Bounds { lower, upper } = self.bounds;
        let revenue = self.valuation.revenue;
        let allowed = self.wanted_gap.max(DOUBT) * self.valuation.size;
        let is_far = |bound: f64| bound.is_finite() && (bound - revenue).abs() > allowed;
        !revenue.is_finite() || is_far(lower) || is_far(upper)
    }

    pub fn status(&self) -> Status {
        if self.is_certified() {
            Status::Certified
        } else if self.valuation.meets_kkt() && self.kkt_suffices && !self.is_doubted() {
            Status::Optimal
        } else {
            Status::Feasible
        }
    }
}

/// Refuses windows that leave their ranges or miss the budget by more than the share `tolerance`.
pub(super) fn check_fit(problem: &Problem, windows: &[f64], tolerance: f64) -> Result<()> {
    problem
        .feasible
        .fit(windows, tolerance)
        .map_err(|misfit| match misfit {
            Misfit::Count => Error::value(format!(
                "there are {} windows for {} stations",
                windows.len(),
                problem.len()
            )),
            Misfit::OutOfRange { station } => {
                let range = problem.range(station);
                let [x, lo, hi] = [windows[station], range.lo, range.hi].map(brief);
                let name = problem.name(station);
                let message =
                    format!("station {name}: the window {x} is outside its range, {lo} to {hi}");
                Error::new(ErrorKind::Infeasible, message)
            }
            Misfit::MissesBudget { total } => {
                let weighted = if problem.feasible.is_weighted() {
                    ", times their weights,"
                } else {
                    ""
                };
                let fault = if problem.allows_idle() {
                    "more than"
                } else {
                    "not to"
                };
                let message = format!(
                    "the windows{weighted} sum to {total}, {fault} the budget of {}",
                    problem.budget()
                );
                Error::new(ErrorKind::Infeasible, message)
            }
        })
}
