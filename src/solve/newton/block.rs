//! The variables of some pieces, and each piece's part of a step. The symbols are those of the
//! [method's statement](super).

use multiversion::multiversion;
use nalgebra::{DVector, DVectorViewMut};

use crate::number::{kernel, sum, sum_in_lanes};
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

/// How many vectors a block has.
pub(super) const VECTORS: usize = 7;

/// All blocks borrow theirs from one allocation. Thousands of small ones would not go back to the system when freed.
type Vector<'a> = DVectorViewMut<'a, f64>;

/// The lower or the upper bound of every piece.
struct Bound<'a> {
    /// s: the distance to it. Each bound has its own, so that either can be tiny.
    slack: Vector<'a>,
    /// z: its multiplier.
    dual: Vector<'a>,
}

impl Bound<'_> {
    #[inline(always)]
    fn slacks(&self, len: usize) -> &[f64] {
        &self.slack.as_slice()[..len]
    }

    #[inline(always)]
    fn duals(&self, len: usize) -> &[f64] {
        &self.dual.as_slice()[..len]
    }

    /// z = μ/s.
    fn center(&mut self, mu: f64) {
        let central =
            |dual: &mut f64, slack: f64| *dual = if slack > 0.0 { mu / slack } else { 0.0 };
        self.dual.zip_apply(&self.slack, central);
    }

    /// Adds `length` times `step` to the slacks, and takes the multipliers' Newton step on z·s = μ.
    /// Returns Σ z·s.
    fn advance(&mut self, step: &Vector<'_>, length: f64, mu: f64) -> f64 {
        let duals = self.dual.as_mut_slice();
        advance_duals(duals, self.slack.as_slice(), step.as_slice(), length, mu);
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
pub(super) struct Block<'a> {
    pub pieces: Pieces,
    lower: Bound<'a>,
    upper: Bound<'a>,
    /// M′ after [`evaluate`](Self::evaluate). [`condense`](Self::condense) turns it into r.
    gradient: Vector<'a>,
    /// M″ after `evaluate`. `condense` turns it into 1/d.
    diagonal: Vector<'a>,
    /// Δx.
    step: Vector<'a>,
    /// At the point last evaluated.
    pub earned: Earned,
}

impl<'a> Block<'a> {
    /// Takes its vectors from the front of `zeros`.
    pub fn new(pieces: Pieces, zeros: &mut &'a mut [f64]) -> Self {
        let len = pieces.len();
        let mut vector = || {
            let (taken, rest) = std::mem::take(zeros).split_at_mut(len);
            *zeros = rest;
            Vector::from_slice(taken, len)
        };
        let mut bound = || Bound {
            slack: vector(),
            dual: vector(),
        };
        Self {
            pieces,
            lower: bound(),
            upper: bound(),
            gradient: vector(),
            diagonal: vector(),
            step: vector(),
            earned: Earned::default(),
        }
    }

    /// Gives a piece of width w the time w·even/(w + even), which is strictly inside its bounds.
    pub fn start(&mut self, problem: &Problem, even: f64) {
        let slacks = self.lower.slack.iter_mut().zip(self.upper.slack.iter_mut());
        for ((down, up), width) in slacks.zip(self.pieces.widths()) {
            *down = width * even / (width + even);
            *up = width * width / (width + even);
        }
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

    /// Evaluates the pieces a share `length` along the step.
    pub fn evaluate(&mut self, problem: &Problem, length: f64) -> Trial {
        let mut windows = windows_along_step(self, length);
        self.pieces.move_inside(&mut windows);
        let mut values = DVector::zeros(windows.len());
        let outputs = [
            values.as_mut_slice(),
            self.gradient.as_mut_slice(),
            self.diagonal.as_mut_slice(),
        ];
        problem.batch(&self.pieces.station, &windows, outputs);
        if !(sum_in_lanes(values.as_slice(), |value| value) + total(&self.gradient)).is_finite() {
            self.take_limits(problem, &windows, &mut values);
        }
        let [slopes, curvatures] =
            [&mut self.gradient, &mut self.diagonal].map(Vector::as_mut_slice);
        self.pieces.per_unit_of_budget(0, slopes, curvatures);
        self.earned = Earned {
            revenue: sum(values.iter().copied()),
            size: sum_in_lanes(values.as_slice(), f64::abs),
        };
        Trial {
            revenue: self.earned.revenue,
            log_slacks: change_in_log_slacks(self, length),
        }
    }

    /// Evaluates those pieces again on which floats have failed.
    fn take_limits(&mut self, problem: &Problem, windows: &[f64], values: &mut DVector<f64>) {
        for (k, &x) in windows.iter().enumerate() {
            if !(values[k] + self.gradient[k]).is_finite() {
                let jet = self.pieces.one_sided_jet(problem, k, x);
                values[k] = jet.value;
                self.gradient[k] = jet.slope;
                self.diagonal[k] = jet.curvature;
            }
        }
    }

    /// Eliminates the bounds' multipliers from the KKT system, which leaves r and d.
    pub fn condense(&mut self, mu: f64) -> BudgetRow {
        condense(self, mu);
        BudgetRow {
            time: total(&self.lower.slack),
            weighted_gradient: self.gradient.dot(&self.diagonal),
            weight: total(&self.diagonal),
        }
    }

    /// Sets Δx = (r − λ)/d. Each piece stops short of its own bounds, so that one piece near a bound
    /// does not shorten the step of a million others.
    pub fn set_step(&mut self, price: f64) -> StepSums {
        set_step(self, price)
    }

    /// ΣΔx.
    pub fn time_in_step(&self) -> f64 {
        total(&self.step)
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
            window_between(lo, hi, self.lower.slack[k], self.upper.slack[k])
        };
        window.max(lo).min(hi)
    }
}

// The loops over a block's pieces. Their slices are cut to one length first, so that they compile to vector code.

fn total(vector: &Vector<'_>) -> f64 {
    sum_in_lanes(vector.as_slice(), |x| x)
}

/// The window with these slacks, measured from the nearer bound.
#[inline(always)]
fn window_between(lo: f64, hi: f64, down: f64, up: f64) -> f64 {
    if down <= up { lo + down } else { hi - up }
}

#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn windows_along_step(block: &Block<'_>, length: f64) -> Vec<f64> {
    let step = block.step.as_slice();
    let len = step.len();
    let (lo, hi) = (&block.pieces.lo[..len], &block.pieces.hi[..len]);
    let (down, up) = (block.lower.slacks(len), block.upper.slacks(len));
    let mut windows = vec![0.0; len];
    for k in 0..len {
        let shift = length * step[k];
        windows[k] = window_between(lo[k], hi[k], down[k] + shift, up[k] - shift);
    }
    windows
}

#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn change_in_log_slacks(block: &Block<'_>, length: f64) -> f64 {
    let step = block.step.as_slice();
    let len = step.len();
    let (down, up) = (block.lower.slacks(len), block.upper.slacks(len));
    let groups = len.div_ceil(RATIOS_PER_LOGARITHM).max(1);
    let mut ratios = vec![1.0; len.max(groups)];
    for k in 0..len {
        let ratio = (1.0 + length * step[k] / down[k]) * (1.0 - length * step[k] / up[k]);
        ratios[k] = if step[k] == 0.0 { 1.0 } else { ratio };
    }
    let (products, rest) = ratios.split_at_mut(groups);
    for factors in rest.chunks(groups) {
        for (product, factor) in products.iter_mut().zip(factors) {
            *product *= factor;
        }
    }
    sum_in_lanes(products, kernel::ln)
}

#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn condense(block: &mut Block<'_>, mu: f64) {
    let gradients = block.gradient.as_mut_slice();
    let len = gradients.len();
    let diagonal = &mut block.diagonal.as_mut_slice()[..len];
    let (down, up) = (block.lower.slacks(len), block.upper.slacks(len));
    let (lower_duals, upper_duals) = (block.lower.duals(len), block.upper.duals(len));
    for k in 0..len {
        let per_lower = 1.0 / down[k];
        let per_upper = 1.0 / up[k];
        let gradient = gradients[k] + mu * (per_lower - per_upper);
        let pivot =
            (-diagonal[k]).max(0.0) + lower_duals[k] * per_lower + upper_duals[k] * per_upper;
        let pivot = pivot.max(PIVOT_FLOOR * gradient.abs() * per_lower.max(per_upper));
        // A piece with no room, or with no finite slope, stays where it is.
        let can_move = gradient.is_finite() & (pivot > 0.0);
        gradients[k] = if can_move { gradient } else { 0.0 };
        diagonal[k] = if can_move { 1.0 / pivot } else { 0.0 };
    }
}

#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn set_step(block: &mut Block<'_>, price: f64) -> StepSums {
    let steps = block.step.as_mut_slice();
    let len = steps.len();
    let gradients = &block.gradient.as_slice()[..len];
    let inverse_pivots = &block.diagonal.as_slice()[..len];
    let (down, up) = (block.lower.slacks(len), block.upper.slacks(len));
    let mut terms = vec![0.0; 2 * len];
    let (sensitivities, ascents) = terms.split_at_mut(len);
    let ascents = &mut ascents[..len];
    for k in 0..len {
        let newton = (gradients[k] - price) * inverse_pivots[k];
        let step = newton.max(-TO_BOUNDARY * down[k]).min(TO_BOUNDARY * up[k]);
        sensitivities[k] = if step == newton {
            inverse_pivots[k]
        } else {
            0.0
        };
        ascents[k] = step * (gradients[k] - price);
        steps[k] = step;
    }
    StepSums {
        time: sum_in_lanes(steps, |step| step),
        sensitivity: sum_in_lanes(sensitivities, |term| term),
        movement: sum_in_lanes(steps, f64::abs),
        ascent: sum_in_lanes(ascents, |term| term),
    }
}

#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn advance_duals(duals: &mut [f64], slacks: &[f64], steps: &[f64], length: f64, mu: f64) {
    for ((dual, &slack), &step) in duals.iter_mut().zip(slacks).zip(steps) {
        let central = mu / (slack + length * step);
        let newton = (mu - *dual * length * step) / slack;
        let safeguarded = newton.max(LEAST_DUAL * central).min(MOST_DUAL * central);
        *dual = if slack > 0.0 { safeguarded } else { 0.0 };
    }
}
