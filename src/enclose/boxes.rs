//! The queue of boxes in a subdivision.

use std::collections::VecDeque;

use super::breaks::Break;
use crate::number::Interval;

/// Revenues change fastest near the start of a range, which may be a sliver of a long cycle. So a box whose
/// far end is this many times further from the start than its near end is cut unevenly,
const LOPSIDED: f64 = 16.0;
/// at one part in this many.
const UNEVEN_PARTS: f64 = 8.0;
/// A box counts as at least this share of the range away from its start, or splitting would never end there.
const NEAREST: f64 = 1e-9;

/// The boxes still to be decided, oldest first, so that effort is spread evenly.
pub(crate) struct Boxes {
    pub queue: VecDeque<Interval>,
    /// Where a formula may be singular or switch, so that only a germ can see beside it.
    anchors: Vec<Break>,
    range: Interval,
}

impl Boxes {
    /// The boxes between `cuts`, which are in order and include the ends of `range`.
    pub(super) fn new(range: Interval, cuts: &[f64], breaks: &[Break]) -> Self {
        let ends = [range.lo, range.hi].map(Break::mark);
        Self {
            queue: cuts
                .array_windows()
                .map(|&[lo, hi]| Interval::new(lo, hi))
                .collect(),
            anchors: [breaks, &ends].concat(),
            range,
        }
    }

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
        let near = windows.lo - self.range.lo;
        let far = windows.hi - self.range.lo;
        let cut = if far > LOPSIDED * near {
            windows.lo + windows.width() / UNEVEN_PARTS
        } else {
            windows.mid()
        };
        let wide = windows.width() > finest * far.max(NEAREST * self.range.width());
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
