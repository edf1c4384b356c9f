//! Branch and bound on the stations' roles, under the pooled bound.

use std::collections::BinaryHeap;

use super::menus::Menus;
use super::node::Node;
use super::tree::Tree;
use crate::problem::{Frame, Problem};
use crate::solve::options::{Options, Progress};
use crate::solve::solver::Solution;

/// Past this many stored roles the search goes depth first, which needs no more memory.
const MAX_STORED_ROLES: usize = 200_000_000;
/// A node's other fields take about as much memory as this many roles.
const OVERHEAD_IN_ROLES: usize = 80;
/// A brief search stops after this many subproblems, or when one would need more than the first level of effort.
const BRIEF_NODES: usize = 16;

/// Searches for the best frame. A solution without windows means that none was found, and that none exists if
/// its bound is −∞.
pub(crate) fn search(problem: &Problem, frame: &Frame, options: &Options) -> Solution {
    let deadline = options.deadline();
    let menus = Menus::new(problem, frame, deadline);
    let root = Node::root(&menus);
    let mut tree = Tree::new(menus, &root, options.gap, deadline);
    let most_stored = MAX_STORED_ROLES / (problem.len() + OVERHEAD_IN_ROLES);
    let mut by_bound = BinaryHeap::from([root]);
    let mut by_depth = Vec::new();
    // Every frame lies in a subproblem that is either closed or open, so none earns more than this.
    let upper_bound = |tree: &Tree<'_>, by_bound: &BinaryHeap<Node>, by_depth: &[Node]| {
        let open = by_bound.peek().into_iter().chain(by_depth);
        open.map(|node| node.bound).fold(tree.closed, f64::max)
    };

    let mut nodes = 0;
    // The root is expanded even with no time left, so that there is a bound to report.
    while (nodes == 0 || !deadline.passed())
        && !tree
            .best
            .is_well_within_gap_of(upper_bound(&tree, &by_bound, &by_depth))
        && let Some(node) = by_depth.pop().or_else(|| by_bound.pop())
    {
        if options.is_brief
            && (nodes >= BRIEF_NODES || node.level > 0)
            && node.bound > tree.best.cutoff()
        {
            by_depth.push(node);
            break;
        }
        let parts = tree.expand(node);
        if by_bound.len() < most_stored {
            by_bound.extend(parts);
        } else {
            by_depth.extend(parts);
        }
        nodes += 1;
        if options.listener.is_some() {
            options.report(Progress::Search {
                minimizes: problem.model.top.minimizes(),
                nodes,
                lower: tree.best.lower,
                upper: tree
                    .best
                    .reconciled(upper_bound(&tree, &by_bound, &by_depth)),
            });
        }
    }

    // Without a bound on some revenue, the search can still find a good frame, but proves nothing.
    let obstacle = tree.planner.menus.unbounded();
    let upper = match obstacle {
        Some(_) => f64::INFINITY,
        None => tree
            .best
            .reconciled(upper_bound(&tree, &by_bound, &by_depth)),
    };
    Solution {
        converged: tree.best.is_within_gap_of(upper),
        was_cut_short: deadline.passed() || !(by_bound.is_empty() && by_depth.is_empty()),
        obstacle,
        iterations: nodes,
        evaluations: tree.planner.evaluations(),
        upper_bound: Some(upper),
        ..Solution::of_frame(tree.best.allocation)
    }
}
