//! Jumps in a revenue, and what it means to fit the budget exactly with windows that rest on them.
//!
//! What fits as typed fits, and what does not as typed does not, however the numbers were rounded. Three
//! steps at `V >= 0.1` fit in 0.3, so windows may miss the budget by its rounding. Steps at `V > 0.7` and
//! `V > 0.1` do not fit in 0.8, so passing a strict test counts as taking a few times that much longer.
//!
//! A [`Budget`] here is in the station's own windows, so its weight is allowed for.

use super::feasible::Budget;
use crate::enclose::{Break, Curve, Restriction};
use crate::number::Interval;
use crate::tape::Side;

/// A jump is one that is more than this share of the revenue, and more than the revenue changes by over
/// this share of the range.
const LEAST_JUMP: f64 = 1e-9;
/// What passing a strict test takes, in roundings of the budget. It must outweigh the rounding on both sides.
const CLEARANCE: f64 = 4.0;
/// A jump this close to a limit or a whole slot, relative to that, is on it.
pub(super) const JUMP_REACH: f64 = 2.0 * f64::EPSILON;
/// Jumps are sought this much further away, so that both their sides are seen.
const ROOM_FOR_SIDES: f64 = 16.0;
/// A blurred one is sought within this share of the budget or the cycle.
pub(super) const SEARCHED_SHARE: f64 = 1e-6;

/// A break at which a revenue may jump.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Jump {
    pub zone: Break,
    /// The nearest window that takes the same branches as the jump's own, which may be no float.
    pub own_window: f64,
    /// The jump's own revenue, if no float takes its branches, as with `V > 3*d` beside `V < 0.3`.
    /// `own_window` then only marks its place.
    pub unattained: Option<Interval>,
    /// The revenue just to the left.
    before: f64,
    /// The revenue on the jump itself.
    own: f64,
    /// The revenue just to the right.
    after: f64,
    /// Revenues that differ by no more than this count as equal.
    noise: f64,
}

impl Jump {
    /// The jump at `zone`, if an `if` flips there.
    pub fn new(
        zone: Break,
        range: Interval,
        curve: &Curve,
        parameters: &[f64],
        revenue: impl Fn(f64) -> f64,
    ) -> Option<Self> {
        if !zone.has_test() {
            return None;
        }
        let [before, after] = [zone.left, zone.right].map(&revenue);
        let probe = LEAST_JUMP * range.width();
        let drift_before = revenue((zone.left - probe).max(range.lo)) - before;
        let drift_after = revenue((zone.right + probe).min(range.hi)) - after;
        let sizes = [
            LEAST_JUMP * before,
            LEAST_JUMP * after,
            drift_before,
            drift_after,
        ];
        let noise: f64 = sizes
            .into_iter()
            .filter(|size| size.is_finite())
            .map(f64::abs)
            .sum();
        let attained_at = |own_window: f64| Self {
            zone,
            own_window,
            unattained: None,
            before,
            own: revenue(own_window),
            after,
            noise,
        };
        if let Some(own_window) = zone.own_window() {
            return Some(attained_at(own_window));
        }
        // The tests are tied to different sides, so only the revenue can tell whether a float will do.
        let at_tie = curve.value_at_tie(parameters, zone);
        if !at_tie.is_regular() {
            return None;
        }
        // By its enclosure, since in floats 1 + V is 1 for many windows at which it is not.
        let earns_the_same = |&window: &f64| {
            let [earned] = curve.value.enclose(window.into(), parameters);
            !earned.partial && (earned - at_tie.mid()).abs().hi <= noise
        };
        Some(
            match [zone.left, zone.right, zone.at]
                .into_iter()
                .find(earns_the_same)
            {
                Some(own_window) => attained_at(own_window),
                None => Self {
                    unattained: Some(at_tie),
                    own: at_tie.mid(),
                    ..attained_at(zone.at)
                },
            },
        )
    }

    /// The jump's own window, or the nearest to `side` if it has none.
    pub fn own_window_or(&self, side: Side) -> f64 {
        self.unattained
            .map_or(self.own_window, |_| self.zone.edge(side))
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
        let own = self
            .unattained
            .is_none()
            .then_some((self.own_window, self.own));
        let beside = [(self.zone.left, self.before), (self.zone.right, self.after)];
        for (window, revenue) in own.into_iter().chain(beside) {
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
                below: self.own_window_or(side),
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

/// How near a jump a window counts as being on it: past the two clearances that a search
/// may leave it at, with room for rounding.
pub(super) fn jump_reach(budget: Budget) -> f64 {
    2.5 * clearance(budget)
}

/// The window of a jump that `window` misses only by rounding.
pub(super) fn own_window_near(revenue: &Restriction<'_>, window: f64) -> Option<f64> {
    let reach = JUMP_REACH * window;
    let room = ROOM_FOR_SIDES * reach;
    let jump = first_jump(revenue, Interval::new(window - room, window + room))?;
    own_window_for(window, jump).filter(|_| (jump.zone.at - window).abs() <= reach)
}

/// The same, where the test adds the window to far larger terms, and so is in doubt over far more than the rounding
/// of the window: `(V + 0.3)/0.1` is 3 at V = 0.
pub(super) fn own_window_in_doubt(
    revenue: &Restriction<'_>,
    window: f64,
    budget: Budget,
) -> Option<f64> {
    let curve = revenue.curve;
    let reach = jump_reach(budget);
    let around = |room: f64| Interval::new(window - room, window + room);
    if !curve.has_branches() || curve.enclose(&revenue.parameters, around(reach)).smooth {
        return None;
    }
    let parameters = revenue.floats()?;
    let searched = around(SEARCHED_SHARE * budget.time);
    let is_in_doubt = |zone: &Break| {
        let width = zone.right - zone.left;
        is_blurred(*zone, budget.time)
            && width <= reach
            && (zone.left - width..=zone.right + width).contains(&window)
    };
    let zone = curve
        .breaks(&parameters, searched)
        .into_iter()
        .find(is_in_doubt)?;
    let widened = revenue.range.hull(searched);
    let value = |x| curve.value_at(&parameters, x, widened);
    let jump = Jump::new(zone, widened, curve, &parameters, value)?;
    let [earned] = curve.value.enclose(window.into(), &parameters);
    let earns_it_already = !earned.partial && (earned - jump.own).abs().hi <= jump.noise;
    own_window_for(window, jump).filter(|&own| own >= 0.0 && !earns_it_already)
}

/// Whether rounding spreads a break over a part of `scale` that can matter. A guard such as `V > 1e-300` is sharp,
/// and is not meant to be tied at 0.
pub(super) fn is_blurred(zone: Break, scale: f64) -> bool {
    zone.right - zone.left > SEARCHED_SHARE * f64::EPSILON * scale
}

/// `searched` may reach a little beyond the range.
pub(super) fn first_jump(revenue: &Restriction<'_>, searched: Interval) -> Option<Jump> {
    let curve = revenue.curve;
    if !curve.has_branches() || searched.is_point() {
        return None;
    }
    let parameters = revenue.floats()?;
    let widened = revenue.range.hull(searched);
    let zone = *curve.breaks(&parameters, searched).first()?;
    Jump::new(zone, widened, curve, &parameters, |x| {
        curve.value_at(&parameters, x, widened)
    })
}

/// The jump's own window, if `end` lies to a side of it that earns something else.
pub(super) fn own_window_for(end: f64, jump: Jump) -> Option<f64> {
    let side = if end < jump.own_window {
        Side::Left
    } else {
        Side::Right
    };
    let differs = end != jump.own_window && (jump.rises_to(side) || jump.drops_to(side));
    (differs && jump.unattained.is_none()).then_some(jump.own_window)
}
