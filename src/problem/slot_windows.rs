//! A station's windows of whole slots, and what it earns at them.

use std::ops::RangeInclusive;

use super::compiled::Problem;
use super::jump::own_window_near;
use super::slot::Slot;
use super::station::StationView;
use crate::number::Interval;

/// A revenue below this has fallen without bound, as ln(V) has at 0, so that its window is no option.
const HOPELESS: f64 = -1e200;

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
        !self.revenue.partial && self.revenue.hi < HOPELESS
    }
}

impl StationView<'_> {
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
        let mut revenue = self.enclose(window);
        // A pole at an end of the range has no enclosure, but its limit is known to be −∞.
        let is_end = window == self.range.lo || window == self.range.hi;
        if is_end && !revenue.is_regular() && self.revenue(window) == f64::NEG_INFINITY {
            revenue = Interval::new(f64::NEG_INFINITY, f64::MIN);
        }
        SlotWindow { window, revenue }
    }
}
