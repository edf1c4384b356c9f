//! Breaks a line where it jumps, so that no stroke suggests values in between.

use super::figure::Point;

/// A step of less than this share of a line's height does not show.
const LEAST_STEP: f64 = 1e-3;
/// Nor does one of less than this share of the values, which is the rounding of a level line.
const ROUNDING: f64 = 1e-7;

/// The line, with a gap at each visible step between two points for which `may_jump` holds.
pub(super) fn with_gaps(points: &[Point], may_jump: impl Fn(Point, Point) -> bool) -> Vec<Point> {
    let heights = || points.iter().map(|point| point.y).filter(|y| y.is_finite());
    let top = heights().fold(f64::NEG_INFINITY, f64::max);
    let bottom = heights().fold(f64::INFINITY, f64::min);
    let least_step = (LEAST_STEP * (top - bottom)).max(ROUNDING * top.abs());

    let mut line = Vec::from_iter(points.first().copied());
    for &[before, after] in points.array_windows() {
        if (after.y - before.y).abs() > least_step && may_jump(before, after) {
            line.push(Point::new(before.x, f64::NAN));
        }
        line.push(after);
    }
    line
}
