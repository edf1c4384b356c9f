//! Equalizes the slopes of concave pieces that share a given amount of time.
//!
//! Every window and the price take one Newton step together, with no inner solve per station. The step is
//! taken in the logarithm of the slope where that is possible: a saturating revenue is then almost linear,
//! and a price of 1e-22 is no harder than a price of 1. If the steps do not settle, [`bracket`] takes over.

use std::cell::RefCell;

use super::block::{Lot, Recipe, Scale, advance, demand};
use super::bracket;
use crate::number::kernel;
use crate::problem::{CHUNK, Problem};
use crate::solve::options::Deadline;
use crate::solve::shared::blocks::{fold, total};
use crate::solve::shared::minimums::minimums;
use crate::solve::shared::pieces::Pieces;

/// Newton steps allowed on one scale.
const MAX_STEPS: usize = 40;
/// A last step this small, relative to the window, leaves an error of its square.
pub(super) const EXACT: f64 = 1e-8;

thread_local! {
    static CURVATURES: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) };
}

pub(super) struct Balance<'a> {
    problem: &'a Problem,
    pub lots: Vec<Lot>,
    /// The time to share, above the pieces' starts.
    spare: f64,
    scale: Scale,
    /// The price on that scale, or NaN before the first step.
    level: f64,
    /// The lots' levels belong to their windows.
    modelled: bool,
    pub steps: usize,
    pub evaluations: usize,
}

impl<'a> Balance<'a> {
    pub fn new(problem: &'a Problem, lots: Vec<Lot>, spare: f64) -> Self {
        Self {
            problem,
            lots,
            spare,
            scale: Scale::Logarithmic,
            level: f64::NAN,
            modelled: false,
            steps: 0,
            evaluations: 0,
        }
    }

    /// Starts the search for the price at `estimate`, if that has a logarithm.
    pub fn expect(&mut self, estimate: f64) {
        self.level = Some(kernel::ln(estimate))
            .filter(|level| level.is_finite())
            .unwrap_or(f64::NAN);
    }

    /// Adds piece `k` of `pieces`, empty or with up to `share` of time.
    pub fn admit(&mut self, pieces: &Pieces, k: usize, share: f64) {
        let starts_station = k == 0 || pieces.station[k - 1] != pieces.station[k];
        if self
            .lots
            .last()
            .is_none_or(|lot| starts_station && lot.x.len() >= CHUNK)
        {
            self.lots.push(Lot::default());
        }
        if let Some(lot) = self.lots.last_mut() {
            lot.push(pieces, k, share);
        }
    }

    /// The common slope: the least that any piece with time in it earns at the margin.
    pub fn price(&self) -> f64 {
        let mut level = f64::INFINITY;
        for Lot {
            pieces,
            x,
            level: own,
            ..
        } in &self.lots
        {
            for (((x, lo), hi), &own) in x.iter().zip(&pieces.lo).zip(&pieces.hi).zip(own) {
                // The safeguard leaves no models behind, only its price.
                let margin = if x == hi && self.modelled {
                    own
                } else {
                    self.level
                };
                level = if x > lo && margin < level {
                    margin
                } else {
                    level
                };
            }
        }
        if self.scale == Scale::Logarithmic {
            kernel::exp(level)
        } else {
            level
        }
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
        (self.scale, self.level, self.modelled) = (Scale::Linear(unit), price, false);
    }

    fn newton(&mut self, precision: f64) -> bool {
        let count: usize = self.lots.iter().map(|lot| lot.x.len()).sum();
        let (problem, typical) = (self.problem, self.spare / count as f64);
        for step in 0..MAX_STEPS {
            // Little give at first keeps a piece that is flat only where it stands from leaping away.
            let (scale, most_give) = (
                self.scale,
                [1e3, 1e3, 1e4, 1e5].get(step).copied().unwrap_or(1e6),
            );
            let recipe = Recipe {
                scale,
                typical,
                most_give,
            };
            let refresh = |lot: &mut Lot| {
                CURVATURES.with_borrow_mut(|bends| lot.refresh(problem, recipe, bends))
            };
            let falling = fold(&mut self.lots, refresh, |a, b| a | b);
            (self.steps, self.evaluations, self.modelled) =
                (self.steps + 1, self.evaluations + count, true);
            if scale == Scale::Logarithmic && falling {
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
                    self.restart(
                        if size > 0.0 { 1e-3 * size / count } else { 1.0 },
                        self.level,
                    );
                    continue;
                }
            }
            let unit = if let Scale::Linear(unit) = scale {
                self.level.abs().max(unit)
            } else {
                1.0
            };
            // Limited steps may be too short to use the time at any price.
            let cleared = [3.0 * typical, f64::INFINITY]
                .into_iter()
                .find_map(|reach| Some((reach, self.clear(unit, reach)?)));
            let Some((reach, (missing, give))) = cleared else {
                return false;
            };
            let (level, floor) = (self.level, precision * typical);
            let unsettled = fold(
                &mut self.lots,
                |lot| advance(lot, level, reach, unit, floor, precision),
                |a, b| a | b,
            );
            if !unsettled && missing.abs() <= precision * self.spare {
                // A flat piece magnifies the rounding of the level, and is also the one to make up for it.
                if give * unit > 100.0 * self.spare
                    && let [used, give] = total(&mut self.lots, |lot| lot.usage())
                    && give > 0.0
                {
                    self.lots
                        .iter_mut()
                        .for_each(|lot| lot.nudge((self.spare - used) / give));
                }
                return true;
            }
        }
        false
    }

    /// Finds the level at which the models use the time, as closely as the size of their step warrants.
    /// Returns what they missed it by before the last correction, and their give.
    fn clear(&mut self, unit: f64, reach: f64) -> Option<(f64, f64)> {
        let (mut below, mut above, mut stride) = (f64::NEG_INFINITY, f64::INFINITY, unit);
        let start = self.level;
        for _ in 0..120 {
            let level = self.level;
            let [used, give, movement] = total(&mut self.lots, |lot| demand(lot, level, reach));
            let excess = used - self.spare;
            if excess > 0.0 {
                below = level
            } else {
                above = level
            }
            let corrected = level + excess / give;
            let trusted = below <= corrected
                && corrected <= above
                && (corrected - level).abs() <= 64.0 * stride;
            let rounding = excess.abs() <= 4.0 * f64::EPSILON * self.problem.budget();
            if rounding || (trusted && (excess.abs() <= 0.2 * movement || corrected == level)) {
                self.level = if trusted && !rounding {
                    corrected
                } else {
                    level
                };
                return Some((excess, give));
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
        self.level = start;
        None
    }

    /// The window of every station. One that is not in the balance has its minimum.
    pub fn windows(&self) -> Vec<f64> {
        let mut windows = minimums(self.problem);
        self.add_to(&mut windows);
        windows
    }

    /// Adds the time in the balance's pieces to `windows`.
    pub fn add_to(&self, windows: &mut [f64]) {
        self.lots
            .iter()
            .for_each(|lot| lot.pieces.gather(|k| lot.x[k], windows));
    }
}
