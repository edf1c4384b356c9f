//! Lines along which a grid of heights is level, by marching squares.

use super::figure::Point;

/// A point of the grid. Its height is NaN if it has none.
#[derive(Clone, Copy)]
pub(super) struct Node {
    pub at: Point,
    pub height: f64,
}

pub(super) type Segment = [Point; 2];

/// The contour at `level`, for `columns` of nodes from left to right, each from the bottom up. It
/// stays out of cells that lack a height at a corner.
pub(super) fn contour(columns: &[Vec<Node>], level: f64) -> Vec<Segment> {
    let mut segments = Vec::new();
    for [left, right] in columns.array_windows() {
        for (&[a, d], &[b, c]) in left.array_windows().zip(right.array_windows()) {
            segments.extend(through_cell([a, b, c, d], level));
        }
    }
    segments
}

/// The `corners` go round the cell.
fn through_cell(corners: [Node; 4], level: f64) -> Vec<Segment> {
    let centre = corners.iter().map(|corner| corner.height).sum::<f64>() / 4.0;
    if centre.is_nan() {
        return Vec::new();
    }
    let on_edge = |k: usize| crossing(corners[k], corners[(k + 1) % 4], level);
    let crossings: Vec<Point> = (0..4).filter_map(on_edge).collect();
    // At a saddle, the two corners that are on the centre's side of the level stay joined.
    let is_first_joined = (centre > level) == (corners[0].height > level);
    match crossings[..] {
        [from, to] => vec![[from, to]],
        [a, b, c, d] if is_first_joined => vec![[a, b], [c, d]],
        [a, b, c, d] => vec![[d, a], [b, c]],
        _ => Vec::new(),
    }
}

fn crossing(from: Node, to: Node, level: f64) -> Option<Point> {
    let share = (level - from.height) / (to.height - from.height);
    let between = |from: f64, to: f64| from + share * (to - from);
    ((from.height > level) != (to.height > level))
        .then(|| Point::new(between(from.at.x, to.at.x), between(from.at.y, to.at.y)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn unit_square(height: impl Fn(f64, f64) -> f64) -> [Vec<Node>; 2] {
        let node = |x, y| Node {
            at: Point::new(x, y),
            height: height(x, y),
        };
        [0.0, 1.0].map(|x| vec![node(x, 0.0), node(x, 1.0)])
    }

    #[test]
    fn the_contour_of_a_plane_is_its_level_line() {
        let plane = unit_square(|x, y| 4.0 * x + 2.0 * y);
        let line = [Point::new(0.25, 0.0), Point::new(0.0, 0.5)];
        assert_eq!(contour(&plane, 1.0), [line]);
        let holed = unit_square(|x, y| if x * y == 1.0 { f64::NAN } else { x });
        assert!(contour(&holed, 0.5).is_empty());
    }

    #[test]
    fn a_saddle_cuts_off_the_corners_beyond_the_level() {
        let saddle = unit_square(|x, y| (2.0 * x - 1.0) * (2.0 * y - 1.0));
        let near_origin = [Point::new(0.0, 0.25), Point::new(0.25, 0.0)];
        assert!(contour(&saddle, 0.5).contains(&near_origin));
        let near_lower_right = [Point::new(0.75, 0.0), Point::new(1.0, 0.25)];
        assert!(contour(&saddle, -0.5).contains(&near_lower_right));
    }
}
