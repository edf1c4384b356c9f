//! Equalizes the slopes of concave pieces that share a given amount of time.
//!
//! It solves for the windows x and the price λ:
//!
//! ```text
//! g(xₖ) = λ for each piece that is off its bounds,    Σ(xₖ − loₖ) = spare.
//! ```
//!
//! Every window and the price take one Newton step together, with no inner solve per station:
//!
//! 1. Linearize: at the price λ, piece k asks for xₖ(λ) = xₖ + (gₖ − λ)·sₖ, where sₖ = −dx/dg.
//! 2. Clear the market: find the λ at which Σ(xₖ(λ) − loₖ) = spare. This evaluates no revenue.
//! 3. Advance every piece to xₖ(λ), and stop if none had far to go.
//!
//! Where it can be, g is the logarithm of the slope and λ that of the price: a saturating revenue is
//! then almost linear, and a price of 1e-22 is no harder than a price of 1. Otherwise they are the
//! slope and the price themselves. If the steps settle on neither scale, [`bracket`] takes over.

use std::cell::RefCell;

use super::block::{Block, Linearization, Scale, Step, advance, demand};
use super::bracket;
use crate::number::kernel;
use crate::problem::{CHUNK, Problem};
use crate::solve::options::Deadline;
use crate::solve::shared::blocks::{add_by_field, any, total};
use crate::solve::shared::minimums::minimums;
use crate::solve::shared::pieces::Pieces;

/// A last step this small, relative to the window, leaves an error of its square.
pub(super) const EXACT: f64 = 1e-8;
/// Newton steps allowed on one scale. Seven are usual, so this many mean that they will not settle.
const MAX_STEPS: usize = 40;
/// The same where pieces have landed on poles, and may have twenty decades to go down and come back.
const MAX_STEPS_NEAR_POLES: usize = 120;
/// The cap on relative sensitivities at each step; the last holds from then on. A low one at first
/// keeps a piece that is flat only where it stands from leaping away.
const MAX_SENSITIVITY: [f64; 5] = [1e3, 1e3, 1e4, 1e5, 1e6];
/// The trust radius, in even shares. It is what lets an empty piece grow.
const TRUST_RADIUS: f64 = 3.0;
/// On the linear scale, a slope below this share of the mean |slope| counts as small.
const SMALL_SLOPE: f64 = 1e-3;
/// Past this price elasticity of demand, the rounding of the price shows in the time that is used.
const HIGH_ELASTICITY: f64 = 100.0;

/// Prices tried in clearing: enough to stride out to a bracket and then halve it to the last digit.
const MAX_TRIALS: usize = 120;
/// The market is clear once the excess is this share of the pieces' movement. The models are no
/// better than that, and the price is corrected once more.
const CLEARING_TOLERANCE: f64 = 0.2;
/// An excess below this share of the budget is the rounding of the sum.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// A stride is the step by which the price moves while it is not yet bracketed. A Newton correction longer
/// than this many is not trusted: it means that nearly all pieces are on their bounds.
const TRUSTED_STRIDES: f64 = 64.0;
/// Until the price is bracketed, each stride is this many times the last.
const STRIDE_GROWTH: f64 = 4.0;
/// Past a stride of this many units, no price is taken to clear the market.
const MAX_STRIDE: f64 = 1e12;

thread_local! {
    /// Scratch space, so that a step allocates nothing.
    static CURVATURES: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) };
}

pub(super) struct Equalizer<'a> {
    problem: &'a Problem,
    blocks: Vec<Block>,
    /// The time to share, above the pieces' starts.
    spare: f64,
    scale: Scale,
    /// λ: the price on that scale, or NaN before the first step.
    scaled_price: f64,
    /// The blocks' slopes are on that scale, and belong to their windows.
    is_linearized: bool,
    pub steps: usize,
    pub evaluations: usize,
}

/// How the market was cleared.
struct Clearing {
    trust_radius: f64,
    /// The demand less the spare time, before the last correction of the price.
    excess: f64,
    /// The fall in demand per unit of λ.
    sensitivity: f64,
}

/// Sums over the slopes that are finite on the scale.
#[derive(Default)]
struct FiniteSlopes {
    count: f64,
    sum: f64,
    absolute_sum: f64,
}
add_by_field!(FiniteSlopes {
    count,
    sum,
    absolute_sum
});

impl FiniteSlopes {
    fn of(block: &Block) -> Self {
        let mut sums = Self::default();
        for slope in block.slope.iter().filter(|slope| slope.is_finite()) {
            sums.count += 1.0;
            sums.sum += slope;
            sums.absolute_sum += slope.abs();
        }
        sums
    }

    fn mean(&self) -> f64 {
        self.sum / self.count
    }
}

impl<'a> Equalizer<'a> {
    pub fn new(problem: &'a Problem, blocks: Vec<Block>, spare: f64) -> Self {
        Self {
            problem,
            blocks,
            spare,
            scale: Scale::Logarithmic,
            scaled_price: f64::NAN,
            is_linearized: false,
            steps: 0,
            evaluations: 0,
        }
    }

    /// Starts the search for the price at `estimate`, if that has a logarithm.
    pub fn start_at(&mut self, estimate: f64) {
        let logarithm = kernel::ln(estimate);
        self.scaled_price = if logarithm.is_finite() {
            logarithm
        } else {
            f64::NAN
        };
    }

    /// Adds piece `k` of `pieces`, with up to `share` of time. A station's pieces stay in one block.
    pub fn admit(&mut self, pieces: &Pieces, k: usize, share: f64) {
        match self.blocks.last_mut() {
            Some(block) if block.len() < CHUNK || !pieces.starts_station(k) => {
                block.push(pieces, k, share);
            }
            _ => {
                let mut block = Block::default();
                block.push(pieces, k, share);
                self.blocks.push(block);
            }
        }
    }

    /// Equalizes the slopes to `precision`, and returns whether that was done in time.
    pub fn equalize(&mut self, precision: f64, deadline: Deadline) -> bool {
        if self.scale == Scale::Logarithmic {
            if self.newton(precision) {
                return true;
            }
            self.restart(Scale::UNSIZED, f64::NAN);
        }
        if self.newton(precision) {
            return true;
        }
        let outcome = bracket::equalize(self.problem, &mut self.blocks, self.spare, deadline);
        self.steps += outcome.steps;
        self.evaluations += outcome.evaluations;
        let unit = outcome.price.abs();
        self.restart(Scale::Linear { unit }, outcome.price);
        outcome.converged
    }

    /// Newton's method on the present scale. Returns whether its steps settled.
    fn newton(&mut self, precision: f64) -> bool {
        let count: usize = self.blocks.iter().map(Block::len).sum();
        let even_share = self.spare / count as f64;
        for iteration in 0..MAX_STEPS_NEAR_POLES {
            if iteration == MAX_STEPS && !self.blocks.iter().any(Block::has_met_poles) {
                break;
            }
            self.steps += 1;
            self.evaluations += count;

            // 1. Linearize.
            let has_negative_slope = self.linearize(iteration, even_share);
            if self.scale == Scale::Logarithmic && has_negative_slope {
                return false;
            }
            // The linear scale takes its unit from the slopes, so its first pass only measures those.
            if self.scale == Scale::UNSIZED {
                self.size_the_linear_scale();
                continue;
            }

            // 2. Clear the market. Within the trust region, there may be no price that does.
            if self.scaled_price.is_nan() {
                self.scaled_price = self.finite_slopes().mean();
            }
            let slope_unit = self.slope_unit();
            let clearing = self
                .clear_market(slope_unit, TRUST_RADIUS * even_share)
                .or_else(|| self.clear_market(slope_unit, f64::INFINITY));
            let Some(clearing) = clearing else {
                return false;
            };

            // 3. Advance.
            let step = Step {
                price: self.scaled_price,
                trust_radius: clearing.trust_radius,
                slope_unit,
                even_share,
                precision,
                negligible_time: self.problem.negligible_time(),
            };
            let is_unsettled = any(&mut self.blocks, |block| advance(block, step));
            if !is_unsettled && clearing.excess.abs() <= precision * self.spare {
                if clearing.sensitivity * slope_unit > HIGH_ELASTICITY * self.spare {
                    self.use_the_time_exactly();
                }
                return true;
            }
        }
        false
    }

    /// Goes over to another scale, forgetting the models.
    fn restart(&mut self, scale: Scale, scaled_price: f64) {
        self.scale = scale;
        self.scaled_price = scaled_price;
        self.is_linearized = false;
    }

    /// Models every piece at its window. Returns whether one with time in it has a negative slope.
    fn linearize(&mut self, iteration: usize, even_share: f64) -> bool {
        let how = Linearization {
            scale: self.scale,
            even_share,
            max_sensitivity: MAX_SENSITIVITY[iteration.min(MAX_SENSITIVITY.len() - 1)],
        };
        self.is_linearized = true;
        any(&mut self.blocks, |block| {
            CURVATURES.with_borrow_mut(|scratch| block.linearize(self.problem, how, scratch))
        })
    }

    fn finite_slopes(&mut self) -> FiniteSlopes {
        total(&mut self.blocks, |block| FiniteSlopes::of(block))
    }

    /// A slope of zero has no size of its own, and needs one for its sensitivity to be capped.
    fn size_the_linear_scale(&mut self) {
        let slopes = self.finite_slopes();
        let unit = if slopes.absolute_sum > 0.0 {
            SMALL_SLOPE * slopes.absolute_sum / slopes.count
        } else {
            1.0
        };
        self.restart(Scale::Linear { unit }, slopes.mean());
    }

    /// The change in λ that is about as large as the price itself.
    fn slope_unit(&self) -> f64 {
        match self.scale {
            Scale::Logarithmic => 1.0,
            Scale::Linear { unit } => self.scaled_price.abs().max(unit),
        }
    }

    /// Moves λ to where the models use the spare time, or leaves it if there is no such place.
    ///
    /// Demand is piecewise linear and falls with λ, so this is Newton's method in one variable,
    /// safeguarded by a bracket.
    fn clear_market(&mut self, slope_unit: f64, trust_radius: f64) -> Option<Clearing> {
        let mut price = self.scaled_price;
        let mut low = f64::NEG_INFINITY;
        let mut high = f64::INFINITY;
        let mut stride = slope_unit;
        for _ in 0..MAX_TRIALS {
            let demand = total(&mut self.blocks, |block| demand(block, price, trust_radius));
            let excess = demand.time - self.spare;
            if excess > 0.0 {
                low = price;
            } else {
                high = price;
            }
            let newton = price + excess / demand.sensitivity;
            let is_trusted = (low..=high).contains(&newton)
                && (newton - price).abs() <= TRUSTED_STRIDES * stride;

            let is_exact = excess.abs() <= ROUNDING * self.problem.budget();
            let is_close = excess.abs() <= CLEARING_TOLERANCE * demand.movement || newton == price;
            if is_exact || (is_trusted && is_close) {
                self.scaled_price = if is_exact { price } else { newton };
                return Some(Clearing {
                    trust_radius,
                    excess,
                    sensitivity: demand.sensitivity,
                });
            }

            let next = if is_trusted && low < newton && newton < high {
                newton
            } else if (high - low).is_finite() {
                0.5 * (low + high)
            } else {
                let further = price + stride.copysign(excess);
                stride *= STRIDE_GROWTH;
                further
            };
            if next == price || !next.is_finite() || stride > MAX_STRIDE * slope_unit {
                break;
            }
            price = next;
        }
        None
    }

    /// Shares out the time that rounding leaves over, in proportion to sensitivity. So the flat pieces,
    /// which magnified that rounding, take most of it.
    fn use_the_time_exactly(&mut self) {
        let demand = total(&mut self.blocks, |block| block.present_demand());
        if demand.sensitivity > 0.0 {
            let amount = (self.spare - demand.time) / demand.sensitivity;
            for block in &mut self.blocks {
                block.shift_free_pieces(amount);
            }
        }
    }

    /// The common slope: the least that any piece with time in it earns at the margin. That is λ if some
    /// piece is free. If all are on their bounds, λ is not unique, and this is the greatest.
    pub fn price(&self) -> f64 {
        let mut least = f64::INFINITY;
        for block in &self.blocks {
            let ranges = block.pieces.lo.iter().zip(&block.pieces.hi);
            for ((x, &slope), (lo, hi)) in block.x.iter().zip(&block.slope).zip(ranges) {
                // A full piece may earn more than λ. The safeguard leaves no slopes behind, only λ.
                let margin = if x == hi && self.is_linearized {
                    slope
                } else {
                    self.scaled_price
                };
                least = if x > lo && margin < least {
                    margin
                } else {
                    least
                };
            }
        }
        match self.scale {
            Scale::Logarithmic => kernel::exp(least),
            Scale::Linear { .. } => least,
        }
    }

    /// The window of every station. One that has not been admitted has its minimum.
    pub fn windows(&self) -> Vec<f64> {
        let mut windows = minimums(self.problem);
        self.add_to(&mut windows);
        windows
    }

    /// Adds the time in the pieces to `windows`.
    pub fn add_to(&self, windows: &mut [f64]) {
        for block in &self.blocks {
            block.pieces.add_to(windows, |k| block.x[k]);
        }
    }
}
