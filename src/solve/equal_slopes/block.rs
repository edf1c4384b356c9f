//! A linear model of each of some pieces, and the vectorized passes over them that [`Balance`] makes.
//!
//! [`Balance`]: super::equalizer::Balance

use std::sync::atomic::{Ordering, compiler_fence};

use multiversion::multiversion;

use crate::number::kernel;
use crate::problem::Problem;
use crate::solve::shared::pieces::Pieces;

/// Pieces evaluated at a time, so that they are still in the first-level cache when they are modelled.
const BATCH: usize = 512;

/// What a slope is measured in.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scale {
    Logarithmic,
    /// With the size of a small slope.
    Linear(f64),
}

/// How to model a piece.
#[derive(Clone, Copy)]
pub(super) struct Recipe {
    pub scale: Scale,
    /// An even share of the time.
    pub typical: f64,
    /// The most give, in lengths of the window. It lets ties at the price be shared out by the same step.
    pub most_give: f64,
}

/// Some pieces. At level `m`, the model of each puts its window at `x + (level - m)·give`.
#[derive(Clone, Default)]
pub(super) struct Lot {
    pub pieces: Pieces,
    pub x: Vec<f64>,
    /// The slope, or its logarithm.
    pub level: Vec<f64>,
    give: Vec<f64>,
}

impl Lot {
    /// Starts each piece `share` past its start, or at its end.
    pub fn new(pieces: Pieces, share: f64) -> Self {
        let x = pieces
            .lo
            .iter()
            .zip(&pieces.hi)
            .map(|(lo, &hi)| (lo + share).min(hi))
            .collect();
        Self {
            x,
            level: vec![0.0; pieces.len()],
            give: vec![0.0; pieces.len()],
            pieces,
        }
    }

    /// Appends piece `k` of `pieces`, started likewise.
    pub fn push(&mut self, pieces: &Pieces, k: usize, share: f64) {
        self.pieces.copy(pieces, k);
        self.x.push((pieces.lo[k] + share).min(pieces.hi[k]));
        self.level.push(0.0);
        self.give.push(0.0);
    }

    /// Moves each piece one Newton step from its start towards a positive `price`, given its slope and
    /// curvature there. One that has no such step stays where it is.
    pub fn start_towards(&mut self, price: f64, [slopes, bends]: [Vec<f64>; 2]) {
        if price > 0.0 {
            first_step(
                [&slopes, &bends, &self.pieces.lo, &self.pieces.hi],
                price,
                &mut self.x,
            );
        }
    }

    /// Models every piece at its window. Returns whether some piece with time in it has a negative slope.
    pub fn refresh(&mut self, problem: &Problem, recipe: Recipe, bends: &mut Vec<f64>) -> bool {
        let mut falling = false;
        for start in (0..self.x.len()).step_by(BATCH) {
            let batch = start..self.x.len().min(start + BATCH);
            bends.resize(batch.len(), 0.0);
            let mut evaluate = |lot: &mut Self| {
                lot.pieces.slopes(
                    problem,
                    start,
                    &lot.x[batch.clone()],
                    [&mut lot.level[batch.clone()], bends],
                )
            };
            if !evaluate(self) && self.step_off_poles(batch.clone(), recipe.typical) {
                evaluate(self);
            }
            let bounds =
                [&self.x, &self.pieces.lo, &self.pieces.hi].map(|column| &column[batch.clone()]);
            falling |= model(
                bounds,
                bends,
                recipe,
                &mut self.level[batch.clone()],
                &mut self.give[batch],
            );
        }
        falling
    }

    /// The time used, and the give of the pieces that are off their bounds.
    pub fn usage(&self) -> [f64; 2] {
        let used = crate::number::sum(self.x.iter().zip(&self.pieces.lo).map(|(x, lo)| x - lo));
        [
            used,
            (0..self.x.len())
                .filter(|&k| self.is_free(k))
                .map(|k| self.give[k])
                .sum(),
        ]
    }

    /// Moves those pieces by `amount` times their give.
    pub fn nudge(&mut self, amount: f64) {
        for k in 0..self.x.len() {
            if self.is_free(k) {
                self.x[k] =
                    (self.x[k] + amount * self.give[k]).clamp(self.pieces.lo[k], self.pieces.hi[k]);
            }
        }
    }

    fn is_free(&self, k: usize) -> bool {
        self.pieces.lo[k] < self.x[k] && self.x[k] < self.pieces.hi[k]
    }

    /// No Newton step leaves an infinite slope, so a piece that has landed on one goes back part of the way.
    fn step_off_poles(&mut self, batch: std::ops::Range<usize>, typical: f64) -> bool {
        let mut moved = false;
        for k in batch.filter(|&k| self.level[k].is_infinite()) {
            let (lo, hi) = (self.pieces.lo[k], self.pieces.hi[k]);
            let back = if self.give[k] > 0.0 {
                self.give[k].min(typical)
            } else {
                typical
            }
            .min(hi - lo)
                / 32.0;
            if self.x[k] == lo || self.x[k] == hi {
                (self.x[k], moved) = (
                    if self.x[k] == lo {
                        lo + back
                    } else {
                        hi - back
                    },
                    true,
                );
            }
        }
        moved
    }
}

#[inline(always)]
fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// The second argument wins over NaN, here and in [`smaller`].
#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// `wanted`, kept in its bounds and to three times the time that the piece has, plus `reach`.
///
/// A curve that starts straight, as tanh does, would otherwise send its piece to where the slope underflows.
#[inline(always)]
fn limited(wanted: f64, [x, lo, hi]: [f64; 3], reach: f64) -> f64 {
    smaller(larger(wanted, lo), smaller(x + 2.0 * (x - lo) + reach, hi))
}

#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn first_step([slopes, bends, lo, hi]: [&[f64]; 4], price: f64, x: &mut [f64]) {
    let inverse = 1.0 / price;
    for ((x, (slope, bend)), (&lo, &hi)) in x
        .iter_mut()
        .zip(slopes.iter().zip(bends))
        .zip(lo.iter().zip(hi))
    {
        let step = kernel::ln(slope * inverse) * slope / -bend;
        *x = if step.abs() < f64::INFINITY {
            limited(lo + step, [*x, lo, hi], 0.0)
        } else {
            *x
        };
    }
}

/// Turns slopes into levels, and curvatures into gives.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn model(
    [x, lo, hi]: [&[f64]; 3],
    bends: &[f64],
    recipe: Recipe,
    levels: &mut [f64],
    gives: &mut [f64],
) -> bool {
    let n = x.len();
    let (lo, hi, bends, levels, gives) = (
        &lo[..n],
        &hi[..n],
        &bends[..n],
        &mut levels[..n],
        &mut gives[..n],
    );
    let mut falling = false;
    for k in 0..n {
        let (slope, mut length) = (
            levels[k],
            smaller(hi[k] - lo[k], larger(x[k] - lo[k], recipe.typical)),
        );
        falling |= (slope < 0.0) & (x[k] > lo[k]);
        let give = match recipe.scale {
            Scale::Logarithmic => {
                levels[k] = kernel::ln(larger(slope, 0.0));
                slope.abs() / -bends[k]
            }
            Scale::Linear(unit) => {
                length /= larger(slope.abs(), unit);
                -1.0 / bends[k]
            }
        };
        // An infinite curvature, or none known, must not hold the piece where it is.
        let give = if give > 0.0 { give } else { 1e-3 * length };
        let give = if bends[k] >= 0.0 { f64::INFINITY } else { give };
        gives[k] = larger(smaller(give, recipe.most_give * length), f64::MIN_POSITIVE);
    }
    falling
}

/// The time that the models use at `price`, the give of those off their bounds, and how far they move.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
pub(super) fn demand(lot: &Lot, price: f64, reach: f64) -> [f64; 3] {
    let one = |[x, level, give, lo, hi]: [f64; 5]| {
        let wanted = x + (level - price) * give;
        let next = limited(wanted, [x, lo, hi], reach);
        [
            next - lo,
            if next == wanted { give } else { 0.0 },
            (next - x).abs(),
        ]
    };
    let columns = [
        &lot.x,
        &lot.level,
        &lot.give,
        &lot.pieces.lo,
        &lot.pieces.hi,
    ]
    .map(|column| column.as_chunks::<8>());
    let [(x, _), (level, _), (give, _), (lo, _), (hi, _)] = columns;
    let mut totals = [0.0; 3];
    if !x.is_empty() {
        let mut sums = [[0.0; 8]; 3];
        for ((((x, level), give), lo), hi) in x.iter().zip(level).zip(give).zip(lo).zip(hi) {
            for lane in 0..8 {
                let terms = one([x[lane], level[lane], give[lane], lo[lane], hi[lane]]);
                (0..3).for_each(|k| sums[k][lane] += terms[k]);
            }
            // Keeps the compiler from vectorizing this outer loop as well, with slow strided loads.
            compiler_fence(Ordering::SeqCst);
        }
        totals = sums.map(|lanes| lanes.iter().sum());
    }
    for lane in 0..columns[0].1.len() {
        let terms = one(columns.map(|column| column.1[lane]));
        (0..3).for_each(|k| totals[k] += terms[k]);
    }
    totals
}

/// Moves every piece to its model's window. Returns whether any moved by more than `precision` allows.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
pub(super) fn advance(
    lot: &mut Lot,
    price: f64,
    reach: f64,
    unit: f64,
    floor: f64,
    precision: f64,
) -> bool {
    let bounds = lot.pieces.lo.iter().zip(&lot.pieces.hi);
    let mut unsettled = 0;
    for (((x, &level), &give), (&lo, &hi)) in
        lot.x.iter_mut().zip(&lot.level).zip(&lot.give).zip(bounds)
    {
        let next = limited(*x + (level - price) * give, [*x, lo, hi], reach);
        let step = (next - *x).abs();
        // A short step is not enough where the curve is so sharp that the slope is still far off.
        let held = ((next == lo) & (level <= price)) | ((next == hi) & (level >= price));
        let tolerance = 100.0 * precision * unit;
        let level_fits = ((level - price).abs() <= tolerance) | (held & (step <= tolerance * give));
        unsettled += usize::from(!((step <= precision * next + floor) & level_fits));
        *x = next;
    }
    unsettled > 0
}
