//! The variables of some pieces, and each piece's part of a step. The symbols are those of the
//! [method's statement](super).

use nalgebra::DVector;

use crate::number::{kernel, sum};
use crate::problem::Problem;
use crate::solve::shared::blocks::add_by_field;
use crate::solve::shared::pieces::Pieces;

/// A step goes at most this share of the way to a bound, so that the slacks stay positive.
const TO_BOUNDARY: f64 = 0.995;
/// A pivot is at least this share of |r| over the nearer slack. Without a floor, rounding in the
/// slope of a straight piece would move it across its range.
const PIVOT_FLOOR: f64 = 1e-8;
/// A multiplier stays between these multiples of μ/slack, its value on the central path, so that
/// the pivots stay near those of the barrier function that the line search measures.
const LEAST_DUAL: f64 = 1e-3;
const MOST_DUAL: f64 = 1e6;
/// A step changes each slack by a ratio that is far from overflow, so this many share one logarithm.
const RATIOS_PER_LOGARITHM: usize = 8;
/// At the end, a bound is active if its slack is below this share of a typical one,
const ACTIVE_SLACK: f64 = 1e-7;
/// and its multiplier is this many times the change in slope across that slack.
const ACTIVE_DUAL: f64 = 1e3;

type Vector = DVector<f64>;

/// The lower or the upper bound of every piece.
struct Bound {
    /// s: the distance to it. Each bound has its own, so that either can be tiny.
    slack: Vector,
    /// z: its multiplier.
    dual: Vector,
}

impl Bound {
    fn zeros(len: usize) -> Self {
        Self {
            slack: Vector::zeros(len),
            dual: Vector::zeros(len),
        }
    }

    /// z = μ/s.
    fn center(&mut self, mu: f64) {
        self.dual = self
            .slack
            .map(|slack| if slack > 0.0 { mu / slack } else { 0.0 });
    }

    /// Adds `length` times `step` to the slacks, and takes the multipliers' Newton step on z·s = μ.
    /// Returns Σ z·s.
    fn advance(&mut self, step: &Vector, length: f64, mu: f64) -> f64 {
        self.dual
            .zip_zip_apply(&self.slack, step, |dual, slack, step| {
                let central = mu / (slack + length * step);
                *dual = if slack > 0.0 {
                    let newton = (mu - *dual * length * step) / slack;
                    newton.max(LEAST_DUAL * central).min(MOST_DUAL * central)
                } else {
                    0.0
                };
            });
        self.slack.axpy(length, step, 1.0);
        self.dual.dot(&self.slack)
    }

    /// Whether the barrier is all that holds piece `k` off this bound.
    fn is_active(&self, k: usize, curvature: f64, typical_slack: f64) -> bool {
        self.slack[k] <= ACTIVE_SLACK * typical_slack
            && self.dual[k] > ACTIVE_DUAL * self.slack[k] * curvature.abs()
    }
}

/// What pieces earn.
#[derive(Clone, Copy, Default)]
pub(super) struct Earned {
    pub revenue: f64,
    /// Σ|revenue|.
    pub size: f64,
}
add_by_field!(Earned { revenue, size });

/// The terms of the barrier function at a point along the step.
#[derive(Default)]
pub(super) struct Trial {
    pub revenue: f64,
    /// The change in Σ ln s since the start of the step.
    pub log_slacks: f64,
}
add_by_field!(Trial {
    revenue,
    log_slacks
});

/// The sums that make up the budget's row of the condensed system.
#[derive(Default)]
pub(super) struct BudgetRow {
    /// The time that the pieces hold.
    pub time: f64,
    /// Σ r/d.
    pub weighted_gradient: f64,
    /// Σ 1/d.
    pub weight: f64,
}
add_by_field!(BudgetRow {
    time,
    weighted_gradient,
    weight
});

/// Sums over a step Δx.
#[derive(Default)]
pub(super) struct StepSums {
    /// ΣΔx.
    pub time: f64,
    /// The fall in that per unit of price: Σ 1/d over the pieces that no bound holds back.
    pub sensitivity: f64,
    /// Σ|Δx|.
    pub movement: f64,
    /// Σ(r − λ)·Δx: the slope of the Lagrangian along the step, which is the squared Newton decrement.
    pub ascent: f64,
}
add_by_field!(StepSums {
    time,
    sensitivity,
    movement,
    ascent
});

/// The variables of some pieces.
pub(super) struct Block {
    pub pieces: Pieces,
    lower: Bound,
    upper: Bound,
    /// M′ after [`evaluate`](Self::evaluate). [`condense`](Self::condense) turns it into r.
    gradient: Vector,
    /// M″ after `evaluate`. `condense` turns it into 1/d.
    diagonal: Vector,
    /// Δx.
    step: Vector,
    /// At the point last evaluated.
    pub earned: Earned,
}

impl Block {
    pub fn new(pieces: Pieces) -> Self {
        let len = pieces.len();
        Self {
            pieces,
            lower: Bound::zeros(len),
            upper: Bound::zeros(len),
            gradient: Vector::zeros(len),
            diagonal: Vector::zeros(len),
            step: Vector::zeros(len),
            earned: Earned::default(),
        }
    }

    /// Gives a piece of width w the time w·even/(w + even), which is strictly inside its bounds.
    pub fn start(&mut self, problem: &Problem, even: f64) {
        let widths = Vector::from_iterator(self.pieces.len(), self.pieces.widths());
        self.lower.slack = widths.map(|width| width * even / (width + even));
        self.upper.slack = widths.map(|width| width * width / (width + even));
        self.evaluate(problem, 0.0);
    }

    /// Σ|M′|·s⁻: what the time in the pieces is worth at their own slopes.
    pub fn worth_of_time(&self) -> f64 {
        let add = |sum: f64, slope: f64, time: f64| {
            if time > 0.0 {
                sum + slope.abs() * time
            } else {
                sum
            }
        };
        self.gradient.zip_fold(&self.lower.slack, 0.0, add)
    }

    /// Puts the multipliers on the central path.
    pub fn center(&mut self, mu: f64) {
        self.lower.center(mu);
        self.upper.center(mu);
    }

    /// The window of piece `k` if it moved by `shift`, measured from the nearer bound.
    fn window(&self, k: usize, shift: f64) -> f64 {
        let down = self.lower.slack[k] + shift;
        let up = self.upper.slack[k] - shift;
        if down <= up {
            self.pieces.lo[k] + down
        } else {
            self.pieces.hi[k] - up
        }
    }

    /// Evaluates the pieces a share `length` along the step.
    pub fn evaluate(&mut self, problem: &Problem, length: f64) -> Trial {
        let at = |k| self.pieces.inside(k, self.window(k, length * self.step[k]));
        let windows: Vec<f64> = (0..self.pieces.len()).map(at).collect();
        let mut values = Vector::zeros(windows.len());
        let outputs = [&mut values, &mut self.gradient, &mut self.diagonal];
        problem.batch(
            &self.pieces.station,
            &windows,
            outputs.map(Vector::as_mut_slice),
        );
        for (k, &x) in windows.iter().enumerate() {
            if !(values[k] + self.gradient[k]).is_finite() {
                let jet = self.pieces.one_sided_jet(problem, k, x);
                values[k] = jet.value;
                self.gradient[k] = jet.slope;
                self.diagonal[k] = jet.curvature;
            }
        }
        let [slopes, curvatures] =
            [&mut self.gradient, &mut self.diagonal].map(Vector::as_mut_slice);
        self.pieces.per_unit_of_budget(0, slopes, curvatures);
        self.earned = Earned {
            revenue: sum(values.iter().copied()),
            size: values.lp_norm(1),
        };
        Trial {
            revenue: self.earned.revenue,
            log_slacks: self.change_in_log_slacks(length),
        }
    }

    fn change_in_log_slacks(&self, length: f64) -> f64 {
        let ratio = |step: f64, down: f64, up: f64| {
            if step == 0.0 {
                1.0
            } else {
                (1.0 + length * step / down) * (1.0 - length * step / up)
            }
        };
        let ratios = self
            .step
            .zip_zip_map(&self.lower.slack, &self.upper.slack, ratio);
        let groups = ratios.as_slice().chunks(RATIOS_PER_LOGARITHM);
        groups.map(|group| kernel::ln(group.iter().product())).sum()
    }

    /// Eliminates the bounds' multipliers from the KKT system, which leaves r and d.
    pub fn condense(&mut self, mu: f64) -> BudgetRow {
        for k in 0..self.pieces.len() {
            let per_lower = 1.0 / self.lower.slack[k];
            let per_upper = 1.0 / self.upper.slack[k];
            let gradient = self.gradient[k] + mu * (per_lower - per_upper);
            let pivot = (-self.diagonal[k]).max(0.0)
                + self.lower.dual[k] * per_lower
                + self.upper.dual[k] * per_upper;
            let pivot = pivot.max(PIVOT_FLOOR * gradient.abs() * per_lower.max(per_upper));
            // A piece with no room, or with no finite slope, stays where it is.
            let can_move = gradient.is_finite() && pivot > 0.0;
            self.gradient[k] = if can_move { gradient } else { 0.0 };
            self.diagonal[k] = if can_move { 1.0 / pivot } else { 0.0 };
        }
        BudgetRow {
            time: self.lower.slack.sum(),
            weighted_gradient: self.gradient.dot(&self.diagonal),
            weight: self.diagonal.sum(),
        }
    }

    /// Sets Δx = (r − λ)/d. Each piece stops short of its own bounds, so that one piece near a bound
    /// does not shorten the step of a million others.
    pub fn set_step(&mut self, price: f64) -> StepSums {
        let steps = self.step.as_mut_slice().iter_mut();
        let slacks = self
            .lower
            .slack
            .as_slice()
            .iter()
            .zip(self.upper.slack.as_slice());
        let system = self
            .gradient
            .as_slice()
            .iter()
            .zip(self.diagonal.as_slice());
        let mut sensitivity = 0.0;
        for ((step, (down, up)), (gradient, &inverse_pivot)) in steps.zip(slacks).zip(system) {
            let newton = (gradient - price) * inverse_pivot;
            *step = newton.max(-TO_BOUNDARY * down).min(TO_BOUNDARY * up);
            sensitivity += if *step == newton { inverse_pivot } else { 0.0 };
        }
        let add_ascent = |ascent: f64, step: f64, gradient: f64| ascent + step * (gradient - price);
        StepSums {
            time: self.time_in_step(),
            sensitivity,
            movement: self.step.lp_norm(1),
            ascent: self.step.zip_fold(&self.gradient, 0.0, add_ascent),
        }
    }

    /// ΣΔx.
    pub fn time_in_step(&self) -> f64 {
        self.step.sum()
    }

    /// Changes the steps that no bound holds back, as if the price fell by `amount`.
    pub fn shift_free_steps(&mut self, amount: f64) {
        for (k, step) in self.step.iter_mut().enumerate() {
            let least = -TO_BOUNDARY * self.lower.slack[k];
            let most = TO_BOUNDARY * self.upper.slack[k];
            if least < *step && *step < most && amount.is_finite() {
                *step = (*step + amount * self.diagonal[k]).clamp(least, most);
            }
        }
    }

    /// Takes a share `length` of the step. Returns the complementarity, Σ z·s.
    pub fn advance(&mut self, length: f64, mu: f64) -> f64 {
        self.lower.advance(&self.step, length, mu) + self.upper.advance(&self.step, -length, mu)
    }

    /// The window of piece `k`, put exactly on the nearer bound if that is active. The last
    /// pass must have been [`evaluate`](Self::evaluate), so that `diagonal` is M″.
    pub fn final_window(&self, k: usize, typical_slack: f64) -> f64 {
        let lo = self.pieces.lo[k];
        let hi = self.pieces.hi[k];
        let (nearer, end) = if self.upper.slack[k] < self.lower.slack[k] {
            (&self.upper, hi)
        } else {
            (&self.lower, lo)
        };
        let window = if nearer.is_active(k, self.diagonal[k], typical_slack) {
            end
        } else {
            self.window(k, 0.0)
        };
        window.max(lo).min(hi)
    }
}
