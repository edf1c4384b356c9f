//! Cuts lines off at the edges of a panel.

use super::figure::Point;

/// The parts of a line that lie in the unit square.
pub(super) fn runs(points: &[Point]) -> Vec<Vec<Point>> {
    let mut runs: Vec<Vec<Point>> = Vec::new();
    for &[a, b] in points.array_windows() {
        let is_broken = (a.x + a.y + b.x + b.y).is_nan();
        let is_outside = a.y.max(b.y) < 0.0 || a.y.min(b.y) > 1.0;
        if is_broken || is_outside {
            continue;
        }
        let from = pulled_inside(a, [a, b]);
        let to = pulled_inside(b, [a, b]);
        match runs.last_mut() {
            Some(run) if run.last() == Some(&from) => run.push(to),
            _ => runs.push(vec![from, to]),
        }
    }
    runs
}

/// An end of a segment, moved along it into the unit square.
fn pulled_inside(end: Point, [a, b]: [Point; 2]) -> Point {
    let y = end.y.clamp(0.0, 1.0);
    let x = if y == end.y {
        end.x
    } else {
        a.x + (b.x - a.x) * (y - a.y) / (b.y - a.y)
    };
    Point::new(x.clamp(0.0, 1.0), y)
}
