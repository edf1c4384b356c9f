//! Bounds a station's net revenue at one price, where a solver already knows the local peaks.
//!
//! An [`Envelope`](super::Envelope) serves any price, and closes in on a peak by halving. Here one tangent at the peak
//! bounds a whole concave box, and nothing is stored.

use smallvec::SmallVec;

use super::cell::CellEnd;
use super::lines::Overestimator;
use crate::enclose::Line;
use crate::number::Interval;
use crate::problem::StationView;

/// Boxes that one station may take. Each is then accepted with whatever bound it has.
const MAX_BOXES: usize = 200;
/// A box whose curvature has no sign is halved without a look at its lines, unless it is below this share of the
/// windows that were in doubt.
const WORTH_A_LINE: f64 = 0.2;
/// The level that bounds the far windows is lowered this many times, by enclosing only the nearer ones.
const TRIMS: usize = 2;
/// The far windows start this share later than they could, so that rounding does not lift them past the goal.
const TRIM_MARGIN: f64 = 1e-6;

/// An upper bound on revenue(V) − `price`·V in the station's range, which has no jumps. It is sought no lower
/// than `goal`. `peaks` are where to take tangents.
pub(crate) fn net_revenue_bound(
    station: &StationView<'_>,
    price: f64,
    peaks: [f64; 2],
    goal: f64,
) -> f64 {
    let overestimator = Overestimator::new(station);
    let mut search = PeakSearch {
        overestimator: &overestimator,
        price,
        peaks,
        goal,
        bound: f64::NEG_INFINITY,
    };

    let in_doubt = search.without_far_windows(station.range, overestimator.values);
    let mut boxes = SmallVec::<[Interval; 16]>::from_elem(in_doubt, 1);
    let mut spent = 0;
    while let Some(windows) = boxes.pop() {
        spent += 1;
        let can_split =
            spent < MAX_BOXES && windows.lo < windows.mid() && windows.mid() < windows.hi;
        let is_wide = overestimator.is_smooth
            && can_split
            && windows.width() > WORTH_A_LINE * in_doubt.width();
        let line = match overestimator.line_by_shape(windows, search.nearest_peak(windows)) {
            Some(line) => line,
            None if is_wide => Line::UNBOUNDED,
            None => overestimator.line_of_any_shape(windows),
        };
        let net = search.net(windows, line);
        if net <= goal || !can_split {
            search.bound = search.bound.max(net);
        } else {
            let middle = windows.mid();
            boxes.extend([
                Interval::new(middle, windows.hi),
                Interval::new(windows.lo, middle),
            ]);
        }
    }
    search.bound
}

struct PeakSearch<'a> {
    overestimator: &'a Overestimator<'a>,
    price: f64,
    peaks: [f64; 2],
    goal: f64,
    /// On all the windows that are done with.
    bound: f64,
}

impl PeakSearch<'_> {
    /// Bounds the windows at which even the greatest of the `values` does not pay the price, and returns the rest.
    fn without_far_windows(&mut self, mut windows: Interval, mut values: Interval) -> Interval {
        let revenue = &self.overestimator.revenue;
        for trim in 0..TRIMS {
            if trim > 0 {
                [values] = revenue.curve.value.enclose(windows, &revenue.parameters);
            }
            let start = (values.hi - self.goal) / self.price * (1.0 + TRIM_MARGIN);
            if values.partial || !(windows.lo < start && start < windows.hi) {
                break;
            }
            let far = self.net(Interval::new(start, windows.hi), Line::level(values.hi));
            self.bound = self.bound.max(far);
            windows.hi = start;
        }
        windows
    }

    /// The window among `windows` that is nearest to a peak.
    fn nearest_peak(&self, windows: Interval) -> f64 {
        let [first, second] = self.peaks;
        let inside = |peak: f64| peak.clamp(windows.lo, windows.hi);
        let distance = |peak: f64| (inside(peak) - peak).abs();
        inside(if distance(second) < distance(first) {
            second
        } else {
            first
        })
    }

    /// The most that is left of `line` after the price, rounded up.
    fn net(&self, windows: Interval, line: Line) -> f64 {
        let at = |window: f64, height: f64| {
            let end = CellEnd {
                window,
                height,
                slack: 0.0,
            };
            Some(end.net(self.price))
                .filter(|net| !net.is_nan())
                .unwrap_or(f64::INFINITY)
        };
        at(windows.lo, line.left).max(at(windows.hi, line.right))
    }
}
