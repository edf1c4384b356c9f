//! A station's windows of whole slots, and what it earns at them.

use std::ops::RangeInclusive;

use super::compiled::Problem;
use super::jump::{JUMP_REACH, SEARCHED_SHARE, is_blurred, own_window_near};
use super::slot::Slot;
use super::station::StationView;
use crate::enclose::{Break, Curve};
use crate::number::Interval;

/// A revenue that has no lower bound and is below this has fallen without bound, as ln(V) has at 0. Its window is no
/// option.
const HOPELESS: f64 = -1e200;
/// [`StationView::window_of`] moves whole slots onto a jump by less than this share of them.
const MOVED_AT_MOST: f64 = 16.0 * JUMP_REACH;
/// A threshold that is computed from times, as `C - 7.7` is, is in doubt by this share of the cycle.
const THRESHOLD_ROUNDING: f64 = 4.0 * f64::EPSILON;
/// Jumps are sought within this share of a slot at most.
const SEARCHED_OF_SLOT: f64 = 0.01;
/// A value on a jump that is within this share of the float's is the same, and the curve is continuous there.
const SAME_VALUE: f64 = 1e-12;

impl Problem {
    /// The numbers of slots that a station's window may have.
    pub(crate) fn slots(&self, slot: Slot, index: usize) -> RangeInclusive<u64> {
        let range = self.range(index);
        slot.nearest(range.lo)..=slot.nearest(range.hi)
    }
}

/// A window of whole slots, and what it earns.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SlotWindow {
    pub window: f64,
    pub revenue: Interval,
}

impl SlotWindow {
    pub fn is_hopeless(&self) -> bool {
        !self.revenue.partial && self.revenue.lo == f64::NEG_INFINITY && self.revenue.hi < HOPELESS
    }
}

impl<'a> StationView<'a> {
    /// The window of `count` slots. If that is within rounding of a jump, it is on it, as typed.
    pub(crate) fn window_of(&self, slot: Slot, count: u64) -> f64 {
        let window = slot.times(count).clamp(self.range.lo, self.range.hi);
        let curve = &self.curves.revenue;
        if !curve.has_branches() {
            return window;
        }
        own_window_near(&self.restrict(curve), window)
            .filter(|&own| self.range.contains(own))
            .unwrap_or(window)
    }

    pub(crate) fn at_slots(&self, slot: Slot, count: u64) -> SlotWindow {
        let window = self.window_of(slot, count);
        let mut revenue = self
            .revenue_on_jump(window)
            .unwrap_or_else(|| self.enclose(window));
        // A pole at an end of the range has no enclosure, but its limit is known to be −∞.
        let is_end = window == self.range.lo || window == self.range.hi;
        if is_end && !revenue.is_regular() && self.revenue(window) == f64::NEG_INFINITY {
            revenue = Interval::new(f64::NEG_INFINITY, f64::MIN);
        }
        SlotWindow { window, revenue }
    }

    /// [`Self::value_on_jump`] for the revenue. A queue's follows from `p` and `q` instead.
    pub(crate) fn revenue_on_jump(&self, window: f64) -> Option<Interval> {
        if self.queue().is_some() {
            return None;
        }
        self.value_on_jump(&self.curves.revenue, window)
    }

    /// The value of `curve` on a jump, if `window` is whole slots that are on it as typed, and the float is not.
    /// One slot of 0.1 passes `V + 0.7 >= 0.8`, and three pass `V == 3*0.1`.
    pub(super) fn value_on_jump(&self, curve: &'a Curve, window: f64) -> Option<Interval> {
        let zone = self.break_at_slots(curve, window).filter(Break::has_test)?;
        let takes_same_branches = |own: f64| {
            own == window
                || (window < own && own == zone.left)
                || (window > own && own == zone.right)
        };
        let value = match zone.own_window() {
            Some(own) if takes_same_branches(own) => return None,
            Some(own) if self.range.contains(own) => self.restrict(curve).value(own),
            _ => curve.value_at_tie(&self.parameters, zone),
        };
        // A tie can put a square root on the edge of its domain, where only rounding casts doubt on it.
        value
            .is_bounded()
            .then_some(Interval::new(value.lo, value.hi))
    }

    /// Whether some whole slots earn something else as typed than the formula gives in floats. A proof of concavity
    /// says nothing of those.
    pub(crate) fn has_slots_on_a_jump(&self, slot: Slot) -> bool {
        let differs = |near: f64| {
            let window = self.window_of(slot, slot.nearest(near));
            self.revenue_on_jump(window).is_some_and(|typed| {
                let both = typed.hull(self.enclose(window));
                !both.is_regular() || both.width() > SAME_VALUE * both.abs().hi
            })
        };
        let breaks = self.breaks().iter().map(|zone| zone.at);
        self.curves.revenue.has_branches()
            && breaks.chain([self.range.lo, self.range.hi]).any(differs)
    }

    /// All the breaks within rounding of `window` as one, if that is a whole number of slots.
    fn break_at_slots(&self, curve: &Curve, window: f64) -> Option<Break> {
        let frame = self.problem.frame.as_ref()?;
        let slot = frame.slot.filter(|_| curve.has_branches())?;
        let miss = (window - slot.times(slot.nearest(window))).abs();
        if miss > MOVED_AT_MOST * window {
            return None;
        }
        let scale = (frame.cycle / self.weight().max(1.0)).max(window);
        let room = (SEARCHED_SHARE * scale).min(SEARCHED_OF_SLOT * slot.length);
        let searched = Interval::new(window - room, window + room);
        let reach = THRESHOLD_ROUNDING * scale;
        (curve.breaks(&self.parameters, searched).into_iter())
            .filter(|zone| zone.left - reach <= window && window <= zone.right + reach)
            .filter(|&zone| window > 0.0 || is_blurred(zone, scale))
            .reduce(|zone, next| zone.merged(next, searched))
    }
}
