//! Jumps in a revenue, and what it means to fit the budget exactly with windows that rest on them.
//!
//! What fits as typed fits, and what does not as typed does not, however the numbers were rounded. Three
//! steps at `V >= 0.1` fit in 0.3, so windows may miss the budget by its rounding. Steps at `V > 0.7` and
//! `V > 0.1` do not fit in 0.8, so passing a strict test counts as taking a few times that much longer.

use super::feasible::Budget;
use crate::enclose::Break;
use crate::number::{Interval, Sum};
use crate::tape::Side;

/// A jump is one that is more than this share of the revenue, and more than the revenue changes by over
/// this share of the range.
const LEAST_JUMP: f64 = 1e-9;
/// What passing a strict test takes, in roundings of the budget. It must outweigh the rounding on both sides.
const CLEARANCE: f64 = 4.0;

/// A break at which a revenue may jump.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Jump {
    pub zone: Break,
    /// The nearest window that takes the same branches as the jump's own, which may be no float.
    pub own_window: f64,
    /// The revenue just to the left.
    before: f64,
    /// The revenue at `own_window`.
    own: f64,
    /// The revenue just to the right.
    after: f64,
    /// Revenues that differ by no more than this count as equal.
    noise: f64,
}

impl Jump {
    /// The jump at `zone`, if an `if` flips there.
    pub fn new(zone: Break, range: Interval, revenue: impl Fn(f64) -> f64) -> Option<Self> {
        let own_window = zone.own_window()?;
        let [before, own, after] = [zone.left, own_window, zone.right].map(&revenue);
        let probe = LEAST_JUMP * range.width();
        let drift_before = revenue((zone.left - probe).max(range.lo)) - before;
        let drift_after = revenue((zone.right + probe).min(range.hi)) - after;
        let sizes = [
            LEAST_JUMP * before,
            LEAST_JUMP * after,
            drift_before,
            drift_after,
        ];
        let noise = sizes
            .into_iter()
            .filter(|size| size.is_finite())
            .map(f64::abs)
            .sum();
        Some(Self {
            zone,
            own_window,
            before,
            own,
            after,
            noise,
        })
    }

    fn beside(&self, side: Side) -> f64 {
        if side == Side::Left {
            self.before
        } else {
            self.after
        }
    }

    /// Whether windows just to one side earn more than the jump's own does.
    pub fn rises_to(&self, side: Side) -> bool {
        self.beside(side) > self.own + self.noise
    }

    /// Whether they earn less.
    pub fn drops_to(&self, side: Side) -> bool {
        self.beside(side) < self.own - self.noise
    }

    /// The window on or beside the jump that earns most, if that is more than `earned`.
    pub fn better_than(&self, earned: f64) -> Option<f64> {
        let mut best = None;
        let mut most = earned;
        for (window, revenue) in [
            (self.own_window, self.own),
            (self.zone.left, self.before),
            (self.zone.right, self.after),
        ] {
            if revenue > most + self.noise {
                best = Some(window);
                most = revenue;
            }
        }
        best
    }

    /// The ledge that `window` stands on, if moving it to `side` would take it down this jump.
    pub fn ledge(&self, window: f64, side: Side, budget: Budget) -> Option<Ledge> {
        let past = (self.own_window - window) * side.sign();
        if past > 0.0 && self.rises_to(side.opposite()) {
            let edge = self.zone.at - side.sign() * clearance(budget);
            Some(Ledge {
                edge,
                below: self.own_window,
            })
        } else if past >= 0.0 && self.drops_to(side) {
            Some(Ledge {
                edge: self.zone.edge(side),
                below: self.zone.edge(side),
            })
        } else {
            None
        }
    }
}

/// The high side of a jump.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ledge {
    /// How far a window counts as reaching while it stays on the ledge.
    pub edge: f64,
    /// The nearest window that is off it.
    pub below: f64,
}

/// How far past a strict test a window counts as being, at least.
pub(crate) fn clearance(budget: Budget) -> f64 {
    CLEARANCE * budget.rounding
}

/// How near a jump a window counts as being on it: the clearance, and as much again for rounding.
pub(super) fn jump_reach(budget: Budget) -> f64 {
    2.0 * clearance(budget)
}

/// The side to which some window must leave its stretch, if the stretches cannot hold the budget to within `leeway`.
pub(crate) fn overrun(stretches: &[Interval], budget: f64, leeway: f64) -> Option<Side> {
    let short_of_budget =
        |end: fn(&Interval) -> f64| Sum::of(stretches.iter().map(end)).short_of(budget);
    if short_of_budget(|stretch| stretch.lo).hi < -leeway {
        Some(Side::Left)
    } else {
        (short_of_budget(|stretch| stretch.hi).lo > leeway).then_some(Side::Right)
    }
}
