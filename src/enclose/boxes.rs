//! The queue of boxes in a subdivision.

use std::collections::VecDeque;

use super::breaks::Break;
use crate::number::Interval;

/// The boxes still to be decided, oldest first, so that effort is spread evenly.
pub(crate) struct Boxes {
    pub queue: VecDeque<Interval>,
    /// Where a formula may be singular or switch, so that only a germ can see beside it.
    pub(super) anchors: Vec<Break>,
    pub(super) range: Interval,
}

impl Boxes {
    /// The anchors at which `windows` start or end, to within rounding, each with the far end of `windows`.
    pub fn anchors(&self, windows: Interval) -> impl Iterator<Item = (f64, f64)> + use<> {
        let first = self
            .anchors
            .iter()
            .find(|b| b.at <= windows.lo && windows.lo <= b.right);
        let last = self
            .anchors
            .iter()
            .find(|b| b.left <= windows.hi && windows.hi <= b.at);
        [
            first.map(|b| (b.at, windows.hi)),
            last.map(|b| (b.at, windows.lo)),
        ]
        .into_iter()
        .flatten()
    }

    /// Queues the two parts of `windows`, unless it is narrower than `finest` of its distance from the start.
    pub fn split(&mut self, windows: Interval, finest: f64) -> bool {
        // Revenues change fastest near the start of a range, which may be a sliver of a long cycle.
        let (near, far) = (windows.lo - self.range.lo, windows.hi - self.range.lo);
        let cut = if far > 16.0 * near {
            windows.lo + windows.width() / 8.0
        } else {
            windows.mid()
        };
        let wide = windows.width() > finest * far.max(1e-9 * self.range.width());
        let splits = wide && windows.lo < cut && cut < windows.hi;
        if splits {
            self.queue.extend([
                Interval::new(windows.lo, cut),
                Interval::new(cut, windows.hi),
            ]);
        }
        splits
    }
}
