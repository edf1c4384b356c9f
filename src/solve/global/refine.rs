//! Splits the cells that a relaxation rests on, so that its bound comes closer to the revenue.

use rayon::prelude::*;

use super::groups::{Group, Groups};
use super::node::Node;
use super::relax::{Fractional, Relaxed};
use crate::number::Interval;

/// Each station is refined to this share of an even part of what is allowed: what one split gains on a smooth curve.
const SHARE_AFTER_A_SPLIT: f64 = 0.25;
/// Further splits at each corner. The price will move, so more would be wasted.
const SPLITS_PER_CORNER: usize = 3;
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
        refine_at_fractional(groups, fractional, allowed);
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

fn refine_at_fractional(groups: &mut Groups<'_>, fractional: Fractional, allowed: f64) {
    let window = fractional.window;
    let envelope = groups.envelope_mut(fractional.station);
    let around = Interval::new(window.next_down(), window.next_up());
    if let Some(cell) = envelope.cells(around).first()
        && cell.height_at(window) - fractional.revenue > allowed
    {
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
