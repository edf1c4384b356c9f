//! A station's curve at whole slots, where differences stand in for derivatives.

use std::ops::RangeInclusive;

use crate::problem::{Problem, Slot, StationView};
use crate::tape::Jet;

/// It evaluates nothing between slots, where a formula need not have a value.
pub(crate) struct SlotCurve<'a> {
    station: StationView<'a>,
    slot: Slot,
    counts: RangeInclusive<u64>,
}

impl<'a> SlotCurve<'a> {
    /// `None` if the model has no slots.
    pub fn of(problem: &'a Problem, index: usize) -> Option<Self> {
        let slot = problem.frame.as_ref()?.slot?;
        Some(Self {
            station: problem.station(index),
            slot,
            counts: problem.slots(slot, index),
        })
    }

    /// The windows of whole slots up to `reach`: all of them, or `most` that are evenly spread, with both ends.
    pub fn windows(&self, reach: f64, most: usize) -> Vec<f64> {
        let first = *self.counts.start();
        let span = self
            .slot
            .within(reach)
            .min(*self.counts.end())
            .saturating_sub(first);
        let steps = span.min(most as u64 - 1);
        let offset = |step: u64| u128::from(span) * u128::from(step) / u128::from(steps.max(1));
        (0..=steps)
            .map(|step| self.window(first + offset(step) as u64))
            .collect()
    }

    /// At a window of whole slots: the revenue, the slope of the chord to the next slot, and the second difference
    /// over the square of a slot. At the end of the range the chord is that from the slot before. What lacks
    /// the neighbours that it needs is NaN.
    pub fn jet(&self, window: f64) -> Jet {
        let count = self.slot.nearest(window);
        let value = self.revenue(count);
        let length = self.slot.length;
        let from_fewer =
            (count > *self.counts.start()).then(|| (value - self.revenue(count - 1)) / length);
        let to_more =
            (count < *self.counts.end()).then(|| (self.revenue(count + 1) - value) / length);
        let bend = from_fewer
            .zip(to_more)
            .map(|(left, right)| (right - left) / length);
        Jet {
            value,
            slope: to_more.or(from_fewer).unwrap_or(f64::NAN),
            curvature: bend.unwrap_or(f64::NAN),
        }
    }

    fn window(&self, count: u64) -> f64 {
        self.station.window_of(self.slot, count)
    }

    fn revenue(&self, count: u64) -> f64 {
        self.station.revenue(self.window(count))
    }
}

/// Whether a station has a curve: one whose shortest window fits on no wavelength has none.
pub(crate) fn has_curve(problem: &Problem, index: usize) -> bool {
    let frame = problem.frame.as_ref();
    frame.is_none_or(|frame| frame.can_serve(index))
}
