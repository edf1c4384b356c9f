//! What a proof by subdivision works on: a curve, its parameters, a range, and a queue of boxes.

use std::collections::VecDeque;

use smallvec::SmallVec;

use super::breaks::Break;
use super::curve::Curve;
use crate::number::Interval;

/// One station's curve, or with wider parameters that of a whole family.
pub(crate) struct Subject<'a> {
    pub curve: &'a Curve,
    pub names: SmallVec<[Interval; 8]>,
    pub range: Interval,
}

impl<'a> Subject<'a> {
    pub fn new<P: Copy + Into<Interval>>(curve: &'a Curve, names: &[P], range: Interval) -> Self {
        Self { curve, names: names.iter().map(|&name| name.into()).collect(), range }
    }

    /// The parameters as floats, if this is one station.
    pub fn floats(&self) -> Option<SmallVec<[f64; 8]>> {
        self.names.iter().map(|name| name.is_point().then_some(name.lo)).collect()
    }

    pub fn breaks(&self) -> SmallVec<[Break; 4]> {
        let floats = self.floats().filter(|_| !self.curve.is_smooth());
        floats.map(|names| self.curve.breaks(&names, self.range)).unwrap_or_default()
    }

    pub fn value(&self, x: f64) -> Interval {
        self.curve.enclose_at(&self.names, x, self.range)
    }

    /// The range, cut at and around every break.
    pub fn boxes(&self) -> Boxes {
        let breaks = self.breaks();
        let mut cuts = vec![self.range.lo];
        cuts.extend(breaks.iter().flat_map(|b| [b.left, b.at, b.right]).chain([self.range.hi]));
        cuts.dedup();
        let mut anchors = vec![self.range.lo, self.range.hi];
        anchors.extend(breaks.iter().map(|b| b.at));
        let queue = cuts.windows(2).map(|pair| Interval::new(pair[0], pair[1])).collect();
        Boxes { queue, anchors, range: self.range }
    }
}

/// The boxes still to be decided, oldest first, so that effort is spread evenly.
pub(crate) struct Boxes {
    pub queue: VecDeque<Interval>,
    /// Where a formula may be singular or switch, so that only a germ can see beside it.
    anchors: Vec<f64>,
    range: Interval,
}

impl Boxes {
    /// The ends of `windows` that are anchors, each with the other end.
    pub fn anchors(&self, windows: Interval) -> impl Iterator<Item = (f64, f64)> + use<> {
        let ends = [(windows.lo, windows.hi), (windows.hi, windows.lo)];
        ends.map(|end| self.anchors.contains(&end.0).then_some(end)).into_iter().flatten()
    }

    /// Queues the two parts of `windows`, unless it is narrower than `finest` of its distance from the start.
    pub fn split(&mut self, windows: Interval, finest: f64) -> bool {
        // Revenues change fastest near the start of a range, which may be a sliver of a long cycle.
        let (near, far) = (windows.lo - self.range.lo, windows.hi - self.range.lo);
        let cut = if far > 16.0 * near { windows.lo + windows.width() / 8.0 } else { windows.mid() };
        let wide = windows.width() > finest * far.max(1e-9 * self.range.width());
        let splits = wide && windows.lo < cut && cut < windows.hi;
        if splits {
            self.queue.extend([Interval::new(windows.lo, cut), Interval::new(cut, windows.hi)]);
        }
        splits
    }
}
