//! Splits the cells that a relaxation rests on, so that its bound comes closer to the revenue.

use rayon::prelude::*;

use super::groups::{Group, Groups};
use super::node::Node;
use super::relax::{Fractional, Relaxed};
use crate::check::CellEnd;
use crate::number::Interval;
use crate::solve::options::Deadline;

/// Each station is refined to this share of an even part of what is allowed: what one split gains on a smooth curve.
const SHARE_AFTER_A_SPLIT: f64 = 0.25;
/// Further splits at each corner. The price will move, so more would be wasted.
const SPLITS_PER_CORNER: usize = 3;
/// Splits around the window of the one station that is off its hull's corners.
const SPLITS_AT_FRACTIONAL: usize = 12;
/// Its cell is left alone if that overstates the revenue by less than this share of what its hull does.
const SLACK_IN_A_VALLEY: f64 = 0.01;
/// Enough to go from a whole range to the last digits of a window.
const SPLITS_AT_A_KNOWN_PRICE: usize = 100;
/// Few stations have a rival peak, so each may take this share of what is allowed.
const SHARE_OF_A_RIVAL: f64 = 0.05;
/// Enough to close in on two more peaks.
const CELLS_FOR_RIVALS: usize = 100;
/// Fewer groups than this are not worth a thread.
const GROUPS_PER_TASK: usize = 64;

/// Refines the envelopes if they overstate the relaxed optimum by more than `allowed`. Returns whether any changed.
pub(super) fn refine(
    groups: &mut Groups<'_>,
    node: &Node,
    relaxed: &Relaxed,
    fractional: Option<Fractional>,
    allowed: f64,
) -> bool {
    let evaluations_before = groups.evaluations();
    if let Some(fractional) = fractional {
        refine_at_fractional(groups, relaxed, fractional, allowed);
    }
    let stations = node.ranges.len();
    let slack: f64 = (0..stations).map(|station| relaxed.slack(station)).sum();
    if slack > allowed {
        let each = SHARE_AFTER_A_SPLIT * allowed / stations as f64;
        let groups = groups.all.par_iter_mut().with_min_len(GROUPS_PER_TASK);
        groups.for_each(|group| refine_at_corners(group, node, relaxed, each));
    }
    groups.evaluations() > evaluations_before
}

/// Refines each envelope where it earns most at `price`, until they overstate that by `allowed` at most.
///
/// Other peaks that seem to be within `margin` of the highest are refined too. If they were left just below it,
/// they would rise above it one by one as the price moves.
pub(super) fn refine_at_price(
    groups: &mut Groups<'_>,
    node: &Node,
    price: f64,
    allowed: f64,
    margin: f64,
    deadline: Deadline,
) {
    let each = SHARE_AFTER_A_SPLIT * allowed / node.ranges.len() as f64;
    let refine_group = |group: &mut Group<'_>| {
        let range = node.ranges[group.members[0]];
        let price = price * group.weight;
        let peak = group
            .envelope
            .tighten(range, price, each, SPLITS_AT_A_KNOWN_PRICE);
        let may_mislead = |end: &CellEnd| {
            let depth = peak - end.net(price);
            depth < margin && end.slack > depth.max(allowed * SHARE_OF_A_RIVAL)
        };
        // With a gap below the rounding of the revenue, no split ever removes the slack.
        let envelope = &mut group.envelope;
        let most_cells = envelope.evaluations + CELLS_FOR_RIVALS;
        while envelope.evaluations < most_cells
            && envelope.split_where(|cell| cell.ends().iter().any(may_mislead))
        {}
    };
    let groups = groups.all.par_iter_mut().filter(|_| !deadline.passed());
    groups.for_each(refine_group);
}

fn refine_at_fractional(
    groups: &mut Groups<'_>,
    relaxed: &Relaxed,
    fractional: Fractional,
    allowed: f64,
) {
    let window = fractional.window;
    // In a valley, most of what the hull overstates is for branching to remove.
    let [under, over] = relaxed.corners(fractional.station);
    let share = (window - under.window) / (over.window - under.window);
    let on_hull = under.height + share * (over.height - under.height);
    let allowed = allowed.max(SLACK_IN_A_VALLEY * (on_hull - fractional.revenue));
    let envelope = groups.envelope_mut(fractional.station);
    let around = Interval::new(window.next_down(), window.next_up());
    // All at once, since a round for each split would cost a pass over all stations.
    for _ in 0..SPLITS_AT_FRACTIONAL {
        let cell = envelope.cells(around).first();
        if !cell.is_some_and(|cell| cell.height_at(window) - fractional.revenue > allowed) {
            break;
        }
        envelope.split_around(window);
    }
}

fn refine_at_corners(group: &mut Group<'_>, node: &Node, relaxed: &Relaxed, allowed: f64) {
    // Members mostly share their corners, and one envelope serves them all.
    let mut done = Vec::new();
    for &station in &group.members {
        let range = node.ranges[station];
        for corner in relaxed.corners(station) {
            let basin = if corner.past {
                Interval::new(range.lo.max(group.threshold), range.hi)
            } else {
                Interval::new(range.lo, range.hi.min(group.threshold))
            };
            if corner.slack > allowed && !done.contains(&(basin, corner.window)) {
                let envelope = &mut group.envelope;
                envelope.split_beside(basin, corner.window, allowed);
                envelope.tighten(
                    basin,
                    relaxed.price * group.weight,
                    allowed,
                    SPLITS_PER_CORNER,
                );
                done.push((basin, corner.window));
            }
        }
    }
}
