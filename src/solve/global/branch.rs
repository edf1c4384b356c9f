//! Splits a subproblem in two: on the count of stations past their thresholds, if the relaxation leaves that
//! open, or else on one station's window.

use super::groups::{Group, Groups};
use super::hull::{Corner, push_hull, valley};
use super::node::{Count, Node};
use super::relax::{Fractional, Relaxed};
use crate::number::Interval;

/// A valley gets a threshold if it is deeper than this share of the subproblem's gap,
const WORTH_A_THRESHOLD: f64 = 0.25;
/// and is branched on if it is deeper than this share. A shallower one is left to refinement.
const WORTH_A_BRANCH: f64 = 0.01;

/// A place to split one station's range.
struct Cut {
    station: usize,
    window: f64,
    /// Of the valley that it lies in.
    depth: f64,
}

/// Gives each group that has two basins worth choosing between a threshold in the valley between them.
pub(super) fn choose_thresholds(groups: &mut Groups<'_>, root: &Node, price: f64, gap: f64) {
    for group in &mut groups.all {
        let range = root.ranges[group.members[0]];
        group.threshold = threshold(group, range, price, gap).unwrap_or(f64::INFINITY);
    }
}

/// The bottom of the deepest valley between two corners that are both within `gap` of the best at `price`.
fn threshold(group: &Group<'_>, range: Interval, price: f64, gap: f64) -> Option<f64> {
    let cells = group.envelope.cells(range);
    let mut hull = Vec::new();
    push_hull(&mut hull, cells, false);
    let net = |corner: &Corner| corner.height - price * group.weight * corner.window;
    let peak = hull.iter().map(net).fold(f64::NEG_INFINITY, f64::max);
    hull.array_windows()
        .filter(|edge| edge.iter().all(|corner| net(corner) >= peak - gap))
        .filter_map(|&[left, right]| {
            // A dip between two corners that are themselves too high is the envelope's, not the revenue's.
            let least_depth = WORTH_A_THRESHOLD * gap + left.slack.max(right.slack);
            valley(cells, left, right).filter(|valley| valley.depth > least_depth)
        })
        .max_by(|a, b| a.depth.total_cmp(&b.depth))
        .map(|valley| valley.bottom)
}

/// The parts with at most and with more than the relaxed count, if the two responses differ in theirs.
pub(super) fn on_count(node: &Node, relaxed: &Relaxed, budget: f64) -> Option<Vec<Node>> {
    let fewer = relaxed.under.past.min(relaxed.over.past);
    let more = relaxed.under.past.max(relaxed.over.past);
    if fewer == more {
        return None;
    }
    let at_most = (relaxed.count(budget) as usize).clamp(fewer, more - 1);
    let with_count = |least: usize, most: usize| Node {
        count: Count { least, most },
        ..node.clone()
    };
    Some(vec![
        with_count(node.count.least, at_most),
        with_count(at_most + 1, node.count.most),
    ])
}

/// The parts on each side of a valley that the relaxation bridges, if one is deep enough.
/// The fractional station's comes first.
pub(super) fn on_window(
    groups: &Groups<'_>,
    node: &Node,
    relaxed: &Relaxed,
    fractional: Option<Fractional>,
    gap: f64,
) -> Option<Vec<Node>> {
    let worthwhile_cut = |station: usize, near: Option<f64>| {
        let range = node.ranges[station];
        cut_in_valley(groups, relaxed, station, near).filter(|cut| {
            cut.depth > WORTH_A_BRANCH * gap && range.lo < cut.window && cut.window < range.hi
        })
    };
    let is_torn = |&station: &usize| {
        let [under, over] = relaxed.corners(station);
        under.window != over.window
    };
    let deepest = || {
        (0..node.ranges.len())
            .filter(is_torn)
            .filter_map(|station| worthwhile_cut(station, None))
            .max_by(|a, b| a.depth.total_cmp(&b.depth))
    };
    let cut = fractional
        .and_then(|fractional| worthwhile_cut(fractional.station, Some(fractional.window)))
        .or_else(deepest)?;
    Some(split(node, &groups.of(cut.station).members, &cut))
}

/// An end of a cell between the station's two corners. Cutting `near` the relaxed window removes it from both
/// parts, and cutting at the bottom parts the basins, so this aims halfway.
fn cut_in_valley(
    groups: &Groups<'_>,
    relaxed: &Relaxed,
    station: usize,
    near: Option<f64>,
) -> Option<Cut> {
    let (left, right) = match relaxed.corners(station) {
        [under, over] if under.window < over.window => (under, over),
        [under, over] => (over, under),
    };
    let edge = Interval::new(left.window, right.window);
    let cells = groups.of(station).envelope.cells(edge);
    let valley = valley(cells, left, right)?;
    let aim = near.map_or(valley.bottom, |window| 0.5 * (window + valley.bottom));
    let is_a_jump = valley.bottom == left.window || valley.bottom == right.window;
    let inner_ends = cells.iter().skip(1).map(|cell| cell.left.window);
    let nearest = inner_ends.min_by(|a, b| (a - aim).abs().total_cmp(&(b - aim).abs()));
    Some(Cut {
        station,
        window: nearest.filter(|_| !is_a_jump).unwrap_or(valley.bottom),
        depth: valley.depth,
    })
}

/// No station has a longer window than an identical one before it. So if this one is below the cut, so are its later `twins`, and if it
/// is above, so are the earlier ones.
fn split(node: &Node, twins: &[usize], cut: &Cut) -> Vec<Node> {
    let mut below = node.clone();
    let mut above = node.clone();
    for &twin in twins {
        if twin >= cut.station {
            below.ranges[twin].hi = node.ranges[twin].hi.min(cut.window);
        }
        if twin <= cut.station {
            above.ranges[twin].lo = node.ranges[twin].lo.max(cut.window);
        }
    }
    let is_possible = |part: &Node| {
        let mut ranges = twins.iter().map(|&twin| part.ranges[twin]);
        ranges.all(|range| range.lo < range.hi)
    };
    [below, above].into_iter().filter(is_possible).collect()
}
