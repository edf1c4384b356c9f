//! The best allocation found so far.

use super::breaks::best_beside_break;
use super::polish::polish;
use crate::check::{lower_bound, yardstick};
use crate::problem::Problem;
use crate::solve::shared::minimums::minimums;
use crate::solve::shared::settle::settle;
use crate::solve::shared::tolerance::tolerance;
use crate::solve::solver::SOLVER_MISS;

/// A candidate is polished if it promises to gain this share of the tolerance.
const WORTH_POLISHING: f64 = 0.01;

pub(super) struct Incumbent<'a> {
    problem: &'a Problem,
    /// The relative gap asked for.
    gap: f64,
    pub windows: Vec<f64>,
    /// What the windows earn at least, rigorously.
    pub lower: f64,
    /// What the gap is relative to: Σ|revenue|, as a rule.
    yardstick: f64,
    pub evaluations: usize,
}

impl<'a> Incumbent<'a> {
    pub fn new(problem: &'a Problem, seed: Option<&[f64]>, gap: f64) -> Self {
        problem.all_breaks();
        let mut windows: Vec<f64> = seed.map_or_else(|| minimums(problem), Vec::from);
        settle(problem, &mut windows);
        let yardstick = yardstick(problem, &windows, problem.earnings(&windows).size);
        Self {
            problem,
            gap,
            lower: lower_bound(problem, &windows),
            yardstick: if yardstick.is_finite() {
                yardstick
            } else {
                0.0
            },
            windows,
            evaluations: 0,
        }
    }

    /// A subproblem whose bound is no higher than this is closed.
    pub fn cutoff(&self) -> f64 {
        self.lower + self.tolerance()
    }

    pub fn tolerance(&self) -> f64 {
        tolerance(self.gap, self.lower, self.yardstick)
    }

    /// How far `bound` is above the incumbent. Finite even while there is none.
    pub fn gap_to(&self, bound: f64) -> f64 {
        (bound - self.lower).min(bound.abs() + self.yardstick)
    }

    /// An `upper` bound as it can be claimed: rounding may put it just below the incumbent, but one that is
    /// clearly below is contradicted by it, and counts as none.
    pub fn reconciled(&self, upper: f64) -> f64 {
        if self.lower - upper > self.gap * self.yardstick {
            f64::INFINITY
        } else {
            upper.max(self.lower)
        }
    }

    pub fn is_within_gap_of(&self, upper: f64) -> bool {
        self.reconciled(upper) - self.lower <= self.gap * self.yardstick
    }

    pub fn may_be_beaten_by(&self, revenue: f64) -> bool {
        revenue > self.lower + WORTH_POLISHING * self.tolerance() || self.lower == f64::NEG_INFINITY
    }

    /// Polishes `windows`, and keeps them if they surely earn more.
    pub fn offer(&mut self, mut windows: Vec<f64>) {
        let problem = self.problem;
        for (station, window) in problem.stations().zip(&mut windows) {
            *window = best_beside_break(&station, *window);
        }
        settle(problem, &mut windows);
        let polished = polish(problem, windows);
        // One pass before polishing, and one for the lower bound.
        self.evaluations += polished.evaluations + 2 * problem.len();
        // Stepping out of a blurred break can undo the fit.
        let fits = || problem.feasible.fit(&polished.windows, SOLVER_MISS).is_ok();
        if polished.earnings.revenue > self.lower && fits() {
            let lower = lower_bound(problem, &polished.windows);
            if lower > self.lower {
                self.yardstick = yardstick(problem, &polished.windows, polished.earnings.size);
                self.windows = polished.windows;
                self.lower = lower;
            }
        }
    }
}
