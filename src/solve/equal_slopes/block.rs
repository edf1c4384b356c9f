//! A linear model of each of some pieces, and the equalizer's vectorized passes over them.
//!
//! Slopes and prices are on the equalizer's [`Scale`]. A piece at the window x, with the slope g
//! and the sensitivity s = −dx/dg, is modelled to answer the price λ with the window
//!
//! ```text
//! x(λ) = x + (g − λ)·s,    kept within its bounds and its trust region.
//! ```
//!
//! The passes are written without branches or early exits, so that the compiler vectorizes them.

use std::ops::Range;
use std::sync::atomic::{Ordering, compiler_fence};

use multiversion::multiversion;

use crate::number::{kernel, sum};
use crate::problem::Problem;
use crate::solve::shared::blocks::add_by_field;
use crate::solve::shared::pieces::Pieces;

/// Pieces evaluated at a time, so that they are still in the first-level cache when they are modelled.
const BATCH: usize = 512;
/// Partial sums kept side by side. It is fixed, so that results do not depend on the vector width.
const LANES: usize = 8;
/// A step adds at most this multiple of the time that a piece holds, plus the trust radius. A curve
/// that starts straight, as tanh does, would otherwise send its piece to where the slope underflows.
const MAX_GROWTH: f64 = 2.0;
/// The relative sensitivity of a piece whose curvature is infinite or unknown: small, but enough
/// that the piece is not held where it is.
const FALLBACK_SENSITIVITY: f64 = 1e-3;
/// A piece on a pole steps off by this share of a usual step, since its optimum may be close by.
const POLE_RETREAT: f64 = 1.0 / 32.0;
/// Each retreat from one pole is at most this share of the last, or a slope such as that of V^0.99 would send
/// its piece back there for ever.
const RETREAT_SHRINK: f64 = 1.0 / 8.0;
/// Once that limit has been needed, the optimum may be many decades away, and the retreat shrinks by this.
const FAST_RETREAT_SHRINK: f64 = 1e-3;
/// A slope may miss the price by this multiple of the precision. That test is only there to catch a
/// sharp curve, and is looser than the one on the step so that it does not decide otherwise.
const SLOPE_ALLOWANCE: f64 = 100.0;

/// What slopes and prices are measured in.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scale {
    /// Their logarithms.
    Logarithmic,
    /// Themselves. `unit` is the size of a small slope, which stands in for that of a smaller one.
    Linear { unit: f64 },
}

impl Scale {
    /// The linear scale, before the slopes have given it a unit.
    pub const UNSIZED: Self = Self::Linear { unit: 0.0 };
}

/// How to model a piece.
#[derive(Clone, Copy)]
pub(super) struct Linearization {
    pub scale: Scale,
    /// The time that each piece would hold if all held the same.
    pub even_share: f64,
    /// A cap on the relative sensitivity: lengths of the window per relative change in the slope.
    /// It gives a straight piece a finite one, so ties at the price are shared out by the same step.
    pub max_sensitivity: f64,
}

/// A step of every piece to x(λ), and how short it must be to be the last.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub price: f64,
    pub trust_radius: f64,
    /// What a difference in slope is relative to.
    pub slope_unit: f64,
    /// What a step is relative to, besides the window itself.
    pub even_share: f64,
    pub precision: f64,
    /// A piece that the price sends back from this near its bound belongs on it.
    pub negligible_time: f64,
}

/// What pieces ask for at a price.
#[derive(Clone, Copy, Default)]
pub(super) struct Demand {
    /// The time that they hold.
    pub time: f64,
    /// The fall in that per unit of price: the sum of s over the pieces that no limit holds.
    pub sensitivity: f64,
    /// Σ|x(λ) − x|.
    pub movement: f64,
}
add_by_field!(Demand {
    time,
    sensitivity,
    movement
});

/// Some pieces, with their windows x and their models.
#[derive(Clone, Default)]
pub(super) struct Block {
    pub pieces: Pieces,
    pub x: Vec<f64>,
    /// g, on the scale.
    pub slope: Vec<f64>,
    /// s, which is positive once the piece has been modelled.
    sensitivity: Vec<f64>,
    /// How far each piece last stepped off a pole. Empty until one does.
    retreat: Vec<f64>,
}

impl Block {
    /// Starts each piece with `share` of time, or full.
    pub fn new(pieces: Pieces, share: f64) -> Self {
        let ranges = pieces.lo.iter().zip(&pieces.hi);
        Self {
            x: ranges.map(|(lo, &hi)| (lo + share).min(hi)).collect(),
            slope: vec![0.0; pieces.len()],
            sensitivity: vec![0.0; pieces.len()],
            retreat: Vec::new(),
            pieces,
        }
    }

    pub fn len(&self) -> usize {
        self.x.len()
    }

    pub fn has_met_poles(&self) -> bool {
        self.retreat.iter().any(|retreat| retreat.is_finite())
    }

    /// Appends piece `k` of `pieces`, started likewise.
    pub fn push(&mut self, pieces: &Pieces, k: usize, share: f64) {
        self.pieces.push_from(pieces, k);
        self.x.push((pieces.lo[k] + share).min(pieces.hi[k]));
        self.slope.push(0.0);
        self.sensitivity.push(0.0);
    }

    /// Moves each piece one Newton step from its start towards a positive `price`, given its slope and
    /// curvature there, all unscaled. One that has no such step stays where it is.
    pub fn start_towards(&mut self, price: f64, slopes: &[f64], curvatures: &[f64]) {
        if price > 0.0 {
            first_step(&self.pieces, slopes, curvatures, price, &mut self.x);
        }
    }

    /// Models every piece at its window. Returns whether some piece with time in it has a negative slope.
    /// `curvatures` is scratch space.
    pub fn linearize(
        &mut self,
        problem: &Problem,
        how: Linearization,
        curvatures: &mut Vec<f64>,
    ) -> bool {
        let mut is_falling = false;
        for start in (0..self.len()).step_by(BATCH) {
            let batch = start..self.len().min(start + BATCH);
            curvatures.resize(batch.len(), 0.0);
            let all_finite = self.differentiate(problem, batch.clone(), curvatures);
            if !all_finite
                && self.step_off_poles(batch.clone(), how.even_share, problem.negligible_time())
            {
                self.differentiate(problem, batch.clone(), curvatures);
            }
            let positions = Positions {
                x: &self.x[batch.clone()],
                lo: &self.pieces.lo[batch.clone()],
                hi: &self.pieces.hi[batch.clone()],
            };
            let slopes = &mut self.slope[batch.clone()];
            let sensitivities = &mut self.sensitivity[batch];
            is_falling |= fit_models(positions, curvatures, how, slopes, sensitivities);
        }
        is_falling
    }

    /// Sets the unscaled slopes of `batch`. Returns whether floats alone gave finite ones.
    fn differentiate(
        &mut self,
        problem: &Problem,
        batch: Range<usize>,
        curvatures: &mut [f64],
    ) -> bool {
        let windows = &self.x[batch.clone()];
        let slopes = &mut self.slope[batch.clone()];
        self.pieces
            .differentiate(problem, batch.start, windows, slopes, curvatures)
    }

    /// No Newton step leaves an infinite slope, so a piece that has landed on one at an end of its
    /// range goes back part of the way. Returns whether any did.
    fn step_off_poles(&mut self, batch: Range<usize>, even_share: f64, least: f64) -> bool {
        self.retreat.resize(self.len(), f64::INFINITY);
        let mut has_moved = false;
        for k in batch {
            let Position { x, lo, hi } = self.position(k);
            if !(self.slope[k].is_infinite() && (x == lo || x == hi)) {
                continue;
            }
            let usual_step = if self.sensitivity[k] > 0.0 {
                self.sensitivity[k].min(even_share)
            } else {
                even_share
            };
            let mut retreat = POLE_RETREAT * usual_step.min(hi - lo);
            if x == 0.0 && retreat > RETREAT_SHRINK * self.retreat[k] {
                retreat = (FAST_RETREAT_SHRINK * self.retreat[k])
                    .max(least)
                    .min(retreat);
            }
            self.retreat[k] = retreat;
            self.x[k] = if x == lo { lo + retreat } else { hi - retreat };
            has_moved = true;
        }
        has_moved
    }

    /// The demand of the pieces where they stand, with the time summed accurately.
    pub fn present_demand(&self) -> Demand {
        let free = (0..self.len()).filter(|&k| self.position(k).is_free());
        Demand {
            time: sum(self.x.iter().zip(&self.pieces.lo).map(|(x, lo)| x - lo)),
            sensitivity: free.map(|k| self.sensitivity[k]).sum(),
            movement: 0.0,
        }
    }

    /// Moves the pieces that are off their bounds as if the price fell by `amount`.
    pub fn shift_free_pieces(&mut self, amount: f64) {
        for k in 0..self.len() {
            let at = self.position(k);
            if at.is_free() {
                self.x[k] = (at.x + amount * self.sensitivity[k]).clamp(at.lo, at.hi);
            }
        }
    }

    #[inline(always)]
    fn position(&self, k: usize) -> Position {
        Position {
            x: self.x[k],
            lo: self.pieces.lo[k],
            hi: self.pieces.hi[k],
        }
    }
}

/// One piece's window and bounds.
#[derive(Clone, Copy)]
struct Position {
    x: f64,
    lo: f64,
    hi: f64,
}

/// The same for several.
#[derive(Clone, Copy)]
struct Positions<'a> {
    x: &'a [f64],
    lo: &'a [f64],
    hi: &'a [f64],
}

impl Position {
    fn is_free(self) -> bool {
        self.lo < self.x && self.x < self.hi
    }

    /// The window nearest to `wanted` within the bounds and the trust region.
    #[inline(always)]
    fn limit(self, wanted: f64, trust_radius: f64) -> f64 {
        let trusted = self.x + MAX_GROWTH * (self.x - self.lo) + trust_radius;
        smaller(larger(wanted, self.lo), smaller(trusted, self.hi))
    }

    /// This piece's terms of [`demand`].
    #[inline(always)]
    fn demand(self, slope: f64, sensitivity: f64, price: f64, trust_radius: f64) -> Demand {
        let wanted = self.x + (slope - price) * sensitivity;
        let next = self.limit(wanted, trust_radius);
        Demand {
            time: next - self.lo,
            sensitivity: if next == wanted { sensitivity } else { 0.0 },
            movement: (next - self.x).abs(),
        }
    }
}

/// Unlike `f64::min`, this is one vector instruction. The second argument wins over NaN.
#[inline(always)]
fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// The counterpart of [`smaller`].
#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// x = lo + ln(M′/price)·M′/−M″: Newton's step on the logarithmic scale, from the start of each piece.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn first_step(pieces: &Pieces, slopes: &[f64], curvatures: &[f64], price: f64, x: &mut [f64]) {
    let inverse = 1.0 / price;
    let derivatives = slopes.iter().zip(curvatures);
    let ranges = pieces.lo.iter().zip(&pieces.hi);
    for ((x, (slope, curvature)), (&lo, &hi)) in x.iter_mut().zip(derivatives).zip(ranges) {
        let step = kernel::ln(slope * inverse) * slope / -curvature;
        *x = if step.abs() < f64::INFINITY {
            Position { x: *x, lo, hi }.limit(lo + step, 0.0)
        } else {
            *x
        };
    }
}

/// Puts `slopes` on the scale, and sets the sensitivities: M′/−M″ on the logarithmic one, and 1/−M″
/// on the linear. Returns whether some piece with time in it has a negative slope.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn fit_models(
    positions: Positions<'_>,
    curvatures: &[f64],
    how: Linearization,
    slopes: &mut [f64],
    sensitivities: &mut [f64],
) -> bool {
    // Equal lengths free the loop of bounds checks.
    let x = positions.x;
    let lo = &positions.lo[..x.len()];
    let hi = &positions.hi[..x.len()];
    let curvatures = &curvatures[..x.len()];
    let slopes = &mut slopes[..x.len()];
    let sensitivities = &mut sensitivities[..x.len()];

    let mut is_falling = false;
    for k in 0..x.len() {
        let slope = slopes[k];
        is_falling |= (slope < 0.0) & (x[k] > lo[k]);
        // A relative sensitivity of 1: the length of the window, per size of the slope on the scale.
        let mut natural = smaller(hi[k] - lo[k], larger(x[k] - lo[k], how.even_share));
        let s = match how.scale {
            Scale::Logarithmic => {
                slopes[k] = kernel::ln(larger(slope, 0.0));
                slope.abs() / -curvatures[k]
            }
            Scale::Linear { unit } => {
                natural /= larger(slope.abs(), unit);
                -1.0 / curvatures[k]
            }
        };
        let s = if s > 0.0 {
            s
        } else {
            FALLBACK_SENSITIVITY * natural
        };
        let is_straight = curvatures[k] >= 0.0;
        let s = if is_straight { f64::INFINITY } else { s };
        let s = smaller(s, how.max_sensitivity * natural);
        sensitivities[k] = larger(s, f64::MIN_POSITIVE);
    }
    is_falling
}

/// What the models ask for at `price`.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
pub(super) fn demand(block: &Block, price: f64, trust_radius: f64) -> Demand {
    let (x, _) = block.x.as_chunks::<LANES>();
    let (lo, _) = block.pieces.lo.as_chunks::<LANES>();
    let (hi, _) = block.pieces.hi.as_chunks::<LANES>();
    let (slope, _) = block.slope.as_chunks::<LANES>();
    let (s, _) = block.sensitivity.as_chunks::<LANES>();

    let mut total = Demand::default();
    if !x.is_empty() {
        let mut time = [0.0; LANES];
        let mut sensitivity = [0.0; LANES];
        let mut movement = [0.0; LANES];
        for ((((x, slope), s), lo), hi) in x.iter().zip(slope).zip(s).zip(lo).zip(hi) {
            for lane in 0..LANES {
                let at = Position {
                    x: x[lane],
                    lo: lo[lane],
                    hi: hi[lane],
                };
                let one = at.demand(slope[lane], s[lane], price, trust_radius);
                time[lane] += one.time;
                sensitivity[lane] += one.sensitivity;
                movement[lane] += one.movement;
            }
            // Keeps the compiler from vectorizing this outer loop as well, with slow strided loads.
            compiler_fence(Ordering::SeqCst);
        }
        total = Demand {
            time: time.iter().sum(),
            sensitivity: sensitivity.iter().sum(),
            movement: movement.iter().sum(),
        };
    }
    for k in x.len() * LANES..block.len() {
        let at = block.position(k);
        total = total + at.demand(block.slope[k], block.sensitivity[k], price, trust_radius);
    }
    total
}

/// Takes the step. Returns whether any piece has yet to settle.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
pub(super) fn advance(block: &mut Block, step: Step) -> bool {
    let Step {
        price, precision, ..
    } = step;
    let least_tolerance = precision * step.even_share;
    let slope_tolerance = SLOPE_ALLOWANCE * precision * step.slope_unit;
    let models = block.slope.iter().zip(&block.sensitivity);
    let ranges = block.pieces.lo.iter().zip(&block.pieces.hi);

    let mut unsettled = 0;
    for ((x, (&slope, &s)), (&lo, &hi)) in block.x.iter_mut().zip(models).zip(ranges) {
        let wanted = *x + (slope - price) * s;
        let next = Position { x: *x, lo, hi }.limit(wanted, step.trust_radius);
        let moved = (next - *x).abs();
        let is_short = moved <= precision * next + least_tolerance;
        // A short step is not enough where the curve is so sharp that the slope is still far off.
        let meets_price = (slope - price).abs() <= slope_tolerance;
        let is_held = ((next == lo) & (slope <= price)) | ((next == hi) & (slope >= price));
        let rests_on_bound = is_held & (moved <= slope_tolerance * s + step.negligible_time);
        unsettled += usize::from(!(is_short & (meets_price | rests_on_bound)));
        *x = next;
    }
    unsettled > 0
}
