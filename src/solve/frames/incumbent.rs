//! The best frame found so far.

use super::planner::{Group, Planner};
use crate::check::frame_yardstick;
use crate::number::Sum;
use crate::problem::Allocation;
use crate::solve::shared::tolerance::tolerance;
use crate::solve::solver::SOLVER_MISS;

/// Subproblems are closed to one tolerance, which is half the gap. The whole search may stop at this many.
const ENOUGH: f64 = 1.8;

pub(super) struct Incumbent {
    /// The relative gap asked for.
    pub gap: f64,
    pub allocation: Option<Allocation>,
    /// What it earns at least, rigorously.
    pub lower: f64,
    /// What the gap is relative to.
    yardstick: f64,
}

impl Incumbent {
    pub fn new(gap: f64) -> Self {
        Self {
            gap,
            allocation: None,
            lower: f64::NEG_INFINITY,
            yardstick: 0.0,
        }
    }

    pub fn tolerance(&self) -> f64 {
        tolerance(self.gap, self.lower, self.yardstick)
    }

    /// A subproblem whose bound is no higher than this is closed.
    pub fn cutoff(&self) -> f64 {
        self.lower + self.tolerance()
    }

    pub fn is_within_gap_of(&self, upper: f64) -> bool {
        upper - self.lower <= self.gap * self.yardstick
    }

    /// Whether the search may stop, with room left for the rounding of the final judgement.
    pub fn is_well_within_gap_of(&self, upper: f64) -> bool {
        upper - self.lower <= ENOUGH * self.tolerance()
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

    /// Takes the frame with these `groups` on its wavelengths, if it fits and surely earns more.
    pub fn offer(&mut self, planner: &mut Planner<'_>, groups: &[Group]) {
        let (problem, frame) = (planner.menus.problem, planner.menus.frame);
        let mut groups: Vec<&Group> = groups
            .iter()
            .filter(|group| !group.members().is_empty())
            .collect();
        // Wavelengths are interchangeable, so they are numbered by their first stations.
        groups.sort_by_key(|group| group.members().iter().min().copied());
        let mut allocation = Allocation::empty(problem.len());
        let mut lower_ends = Vec::new();
        let mut size = 0.0;
        for (group, wavelength) in groups.into_iter().zip(1..) {
            let Some(plan) = planner.plan(group, None) else {
                return;
            };
            allocation.serve(wavelength, group.members(), &plan.windows);
            lower_ends.push(plan.earnings.lower);
            size += plan.earnings.size;
        }
        let lower = Sum::of(lower_ends).enclosure().lo;
        if lower > self.lower && problem.fit_frame(frame, &allocation, SOLVER_MISS).is_ok() {
            self.allocation = Some(allocation);
            self.lower = lower;
            self.yardstick = frame_yardstick(problem, size);
        }
    }
}
