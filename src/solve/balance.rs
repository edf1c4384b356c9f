//! Equalizes the slopes of concave pieces that share a given amount of time.
//!
//! Every window and the price take one Newton step together, with no inner solve per station. The step is
//! taken in the logarithm of the slope where that is possible: a saturating revenue is then almost linear,
//! and a price of 1e-22 is no harder than a price of 1. If the steps do not settle, [`bracket`] takes over.

use std::cell::RefCell;

use multiversion::multiversion;

use super::bracket;
use super::options::Deadline;
use super::pieces::{Pieces, fold, total};
use crate::model::{CHUNK, Problem};
use crate::number::kernel;

/// Newton steps allowed on one scale.
const MAX_STEPS: usize = 40;
/// A last step this small, relative to the window, leaves an error of its square.
pub(super) const EXACT: f64 = 1e-8;
/// A flat piece is given this much give, so that ties at the price are shared out by the same step.
const MOST_GIVE: f64 = 1e3;
/// Pieces evaluated at a time.
const BATCH: usize = 512;

/// Some pieces, and a linear model of each: its window at level `m` is `x + (level - m)·give`.
#[derive(Clone, Default)]
pub(super) struct Lot {
    pub pieces: Pieces,
    pub x: Vec<f64>,
    /// The slope, or its logarithm.
    level: Vec<f64>,
    give: Vec<f64>,
    /// The step that led to `x`. It is zero once the model is up to date.
    moved: Vec<f64>,
}

#[derive(Clone, Copy, PartialEq)]
enum Scale {
    Logarithmic,
    /// With the size of a typical slope.
    Linear(f64),
}

pub(super) struct Balance<'a> {
    problem: &'a Problem,
    pub lots: Vec<Lot>,
    /// The time to share, above the pieces' starts.
    spare: f64,
    scale: Scale,
    /// The price on that scale, or NaN before the first step.
    level: f64,
    pub steps: usize,
    pub evaluations: usize,
}

struct Scratch {
    which: [u32; BATCH],
    stations: [u32; BATCH],
    windows: [f64; BATCH],
    slopes: [f64; BATCH],
    bends: [f64; BATCH],
}

thread_local! {
    static SCRATCH: RefCell<Scratch> = const {
        let (indices, numbers) = ([0; BATCH], [0.0; BATCH]);
        RefCell::new(Scratch { which: indices, stations: indices, windows: numbers, slopes: numbers, bends: numbers })
    };
}

impl Lot {
    /// Starts each piece `share` past its start, or at its end.
    pub fn new(pieces: Pieces, share: f64) -> Self {
        let x = pieces.lo.iter().zip(&pieces.hi).map(|(lo, &hi)| (lo + share).min(hi)).collect();
        let n = pieces.len();
        Self { pieces, x, level: vec![0.0; n], give: vec![0.0; n], moved: vec![f64::NAN; n] }
    }

    /// Brings the models of the pieces that moved up to date. Returns how many they were, and how many
    /// of them a logarithm cannot describe.
    fn refresh(&mut self, problem: &Problem, scale: Scale, typical: f64, scratch: &mut Scratch) -> [f64; 2] {
        let (mut evaluated, mut falling, mut next) = (0, 0, 0);
        while next < self.x.len() {
            let (start, mut n) = (next, 0);
            while next < self.x.len() && n < BATCH {
                scratch.which[n] = next as u32;
                n += usize::from(self.moved[next] != 0.0);
                next += 1;
            }
            let Scratch { which, stations, windows, slopes, bends } = scratch;
            let (which, slopes, bends) = (&which[..n], &mut slopes[..n], &mut bends[..n]);
            for ((&k, station), window) in which.iter().zip(&mut *stations).zip(&mut *windows) {
                (*station, *window) =
                    (self.pieces.station[k as usize], self.pieces.inside(k as usize, self.x[k as usize]));
            }
            self.pieces.slopes(problem, which, &stations[..n], &windows[..n], [slopes, bends]);
            let negative = to_model(slopes, bends, scale, &mut windows[..n]);
            evaluated += n;
            let mut again = false;
            for (j, k) in which.iter().map(|&k| k as usize).enumerate() {
                let (lo, hi, x) = (self.pieces.lo[k], self.pieces.hi[k], self.x[k]);
                let moved = std::mem::take(&mut self.moved[k]);
                if slopes[j].is_infinite() && (x == lo || x == hi) && moved != f64::MAX {
                    // No Newton step leaves an infinite slope, so go back part of the way, once.
                    let back = if moved.is_finite() { moved.abs() } else { typical.min(hi - lo) } / 16.0;
                    (self.x[k], self.moved[k], again) =
                        (if x == lo { lo + back } else { hi - back }, f64::MAX, true);
                    continue;
                }
                falling += usize::from(negative && slopes[j] < 0.0 && x > lo);
                let unit = if let Scale::Linear(unit) = scale { slopes[j].abs().max(unit) } else { 1.0 };
                let length = (hi - lo).min((x - lo).max(typical));
                self.level[k] = windows[j];
                // An infinite curvature, or none known, must not hold the piece where it is.
                let give = if bends[j] > 0.0 {
                    bends[j].min(MOST_GIVE * length / unit)
                } else {
                    1e-3 * length / unit
                };
                self.give[k] = give.max(f64::MIN_POSITIVE);
            }
            if again {
                next = start;
            }
        }
        [evaluated as f64, falling as f64]
    }
}

/// Writes each piece's level, and turns its curvature into its give. Returns whether any slope is negative.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn to_model(slopes: &[f64], bends: &mut [f64], scale: Scale, levels: &mut [f64]) -> bool {
    let mut negative = false;
    let logarithmic = scale == Scale::Logarithmic;
    for ((&slope, bend), level) in slopes.iter().zip(bends).zip(levels) {
        let log = kernel::ln(if slope > 0.0 { slope } else { 0.0 });
        *level = if logarithmic { log } else { slope };
        let give = if logarithmic { slope.abs() } else { 1.0 } / -*bend;
        *bend = if *bend >= 0.0 { f64::INFINITY } else { give };
        negative |= slope < 0.0;
    }
    negative
}

/// The time that the models use at `price`, the give of those off their bounds, and how far they move.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn demand(lot: &Lot, price: f64) -> [f64; 3] {
    let mut sums = [[0.0; 8]; 3];
    let columns =
        [&lot.x, &lot.level, &lot.give, &lot.pieces.lo, &lot.pieces.hi].map(|column| column.as_chunks::<8>());
    let mut add = |lane: usize, [x, level, give, lo, hi]: [f64; 5]| {
        let wanted = x + (level - price) * give;
        let next = clamp(wanted, lo, hi);
        sums[0][lane] += next - lo;
        sums[1][lane] += if next == wanted { give } else { 0.0 };
        sums[2][lane] += (next - x).abs();
    };
    let [(x, _), (level, _), (give, _), (lo, _), (hi, _)] = columns;
    for ((((x, level), give), lo), hi) in x.iter().zip(level).zip(give).zip(lo).zip(hi) {
        for lane in 0..8 {
            add(lane, [x[lane], level[lane], give[lane], lo[lane], hi[lane]]);
        }
        std::sync::atomic::compiler_fence(std::sync::atomic::Ordering::SeqCst);
    }
    for lane in 0..columns[0].1.len() {
        add(lane, columns.map(|column| column.1[lane]));
    }
    sums.map(|lanes| lanes.iter().sum())
}

/// Moves every piece to its model's window. Returns how many moved by more than `precision` allows.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn advance(lot: &mut Lot, price: f64, unit: f64, floor: f64, precision: f64) -> usize {
    let bounds = lot.pieces.lo.iter().zip(&lot.pieces.hi);
    let mut unsettled = 0;
    for ((((x, moved), &level), &give), (&lo, &hi)) in
        lot.x.iter_mut().zip(&mut lot.moved).zip(&lot.level).zip(&lot.give).zip(bounds)
    {
        let next = clamp(*x + (level - price) * give, lo, hi);
        let step = (next - *x).abs();
        // A short step is not enough where the curve is so sharp that the slope is still far off.
        let settled = (step <= precision * next + floor) & (step <= 100.0 * precision * unit * give);
        unsettled += usize::from(!(settled | (step <= 4.0 * f64::EPSILON * next)));
        (*moved, *x) = (next - *x, next);
    }
    unsettled
}

#[inline(always)]
fn clamp(x: f64, lo: f64, hi: f64) -> f64 {
    let x = if x > lo { x } else { lo };
    if x < hi { x } else { hi }
}

impl<'a> Balance<'a> {
    pub fn new(problem: &'a Problem, lots: Vec<Lot>, spare: f64) -> Self {
        Self { problem, lots, spare, scale: Scale::Logarithmic, level: f64::NAN, steps: 0, evaluations: 0 }
    }

    /// Adds piece `k` of `pieces`, empty or with up to `share` of time.
    pub fn admit(&mut self, pieces: &Pieces, k: usize, share: f64) {
        let starts_station = k == 0 || pieces.station[k - 1] != pieces.station[k];
        if self.lots.last().is_none_or(|lot| starts_station && lot.x.len() >= CHUNK) {
            self.lots.push(Lot::default());
        }
        if let Some(lot) = self.lots.last_mut() {
            lot.pieces.copy(pieces, k);
            lot.x.push((pieces.lo[k] + share).min(pieces.hi[k]));
            lot.level.push(0.0);
            lot.give.push(0.0);
            lot.moved.push(f64::NAN);
        }
    }

    /// The common slope: the least that any piece with time in it earns at the margin.
    pub fn price(&self) -> f64 {
        let pieces = self.lots.iter().flat_map(|lot| (0..lot.x.len()).map(move |k| (lot, k)));
        let used = pieces.filter(|(lot, k)| lot.x[*k] > lot.pieces.lo[*k]);
        let full = |lot: &Lot, k: usize| lot.x[k] == lot.pieces.hi[k] && lot.moved[k] == 0.0;
        let level = used
            .map(|(lot, k)| if full(lot, k) { lot.level[k] } else { self.level })
            .fold(f64::INFINITY, f64::min);
        if self.scale == Scale::Logarithmic { kernel::exp(level) } else { level }
    }

    /// Equalizes the slopes to `precision`, and returns whether that was done in time.
    pub fn equalize(&mut self, precision: f64, deadline: Deadline) -> bool {
        if self.scale == Scale::Logarithmic && self.newton(precision) {
            return true;
        }
        if self.scale == Scale::Logarithmic {
            self.restart(0.0, f64::NAN);
        }
        if self.newton(precision) {
            return true;
        }
        let outcome = bracket::equalize(self.problem, &mut self.lots, self.spare, deadline);
        self.steps += outcome.steps;
        self.evaluations += outcome.evaluations;
        self.restart(outcome.price.abs(), outcome.price);
        outcome.converged
    }

    /// Goes over to the linear scale, forgetting the models.
    fn restart(&mut self, unit: f64, price: f64) {
        (self.scale, self.level) = (Scale::Linear(unit), price);
        self.lots.iter_mut().for_each(|lot| lot.moved.fill(f64::NAN));
    }

    fn newton(&mut self, precision: f64) -> bool {
        let count: usize = self.lots.iter().map(|lot| lot.x.len()).sum();
        let (problem, typical) = (self.problem, self.spare / count as f64);
        for _ in 0..MAX_STEPS {
            let scale = self.scale;
            let refresh = |lot: &mut Lot| {
                SCRATCH.with_borrow_mut(|scratch| lot.refresh(problem, scale, typical, scratch))
            };
            let [evaluated, falling] = total(&mut self.lots, refresh);
            self.steps += 1;
            self.evaluations += evaluated as usize;
            if scale == Scale::Logarithmic && falling > 0.0 {
                return false;
            }
            if self.level.is_nan() || scale == Scale::Linear(0.0) {
                let finite = |lot: &mut Lot| {
                    lot.level
                        .iter()
                        .filter(|l| l.is_finite())
                        .fold([0.0; 3], |s, l| [s[0] + 1.0, s[1] + l, s[2] + l.abs()])
                };
                let [count, sum, size] = total(&mut self.lots, finite);
                self.level = sum / count;
                if scale == Scale::Linear(0.0) {
                    // A slope of zero has no size of its own, and needs one to be given any give.
                    self.restart(if size > 0.0 { 1e-3 * size / count } else { 1.0 }, self.level);
                    continue;
                }
            }
            let unit = if let Scale::Linear(unit) = scale { self.level.abs().max(unit) } else { 1.0 };
            let Some(missing) = self.clear(unit) else { return false };
            let (level, floor) = (self.level, 1e-5 * precision * typical);
            let unsettled =
                fold(&mut self.lots, |lot| advance(lot, level, unit, floor, precision), |a, b| a + b);
            if unsettled == 0 && missing.abs() <= precision * self.spare {
                return true;
            }
        }
        false
    }

    /// Finds the level at which the models use the time, as closely as the size of their step warrants.
    /// Returns what they missed it by before the last correction.
    fn clear(&mut self, unit: f64) -> Option<f64> {
        let (mut below, mut above, mut stride) = (f64::NEG_INFINITY, f64::INFINITY, unit);
        for _ in 0..120 {
            let level = self.level;
            let [used, give, movement] = total(&mut self.lots, |lot| demand(lot, level));
            let excess = used - self.spare;
            if excess > 0.0 {
                below = level
            } else {
                above = level
            }
            let corrected = level + excess / give;
            let trusted =
                below <= corrected && corrected <= above && (corrected - level).abs() <= 64.0 * stride;
            let rounding = excess.abs() <= 4.0 * f64::EPSILON * self.problem.budget();
            if rounding || (trusted && (excess.abs() <= 0.2 * movement || corrected == level)) {
                self.level = if trusted && !rounding { corrected } else { level };
                return Some(excess);
            }
            self.level = if trusted && below < corrected && corrected < above {
                corrected
            } else if (above - below).is_finite() {
                0.5 * (below + above)
            } else {
                stride *= 4.0;
                level + 0.25 * stride.copysign(excess)
            };
            if self.level == level || !self.level.is_finite() || stride > 1e12 * unit {
                break;
            }
        }
        None
    }

    /// Writes the windows of the stations that are in the balance.
    pub fn write(&self, windows: &mut [f64]) {
        self.lots.iter().for_each(|lot| lot.pieces.gather(|k| lot.x[k], windows));
    }
}
