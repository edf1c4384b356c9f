//! Branch and bound on the Lagrangian dual, for any separable model.
//!
//! Every bound comes from the checker's [`Envelope`](crate::check::Envelope)s, which are rigorous, and every
//! incumbent is enclosed in interval arithmetic, so the search is its own certificate. With one budget, at most
//! one station of a relaxed optimum lies off its concave hull (Udell and Boyd), so the gap that branching has
//! to close does not grow with the number of stations.

mod breaks;
mod hull;
mod incumbent;
mod node;
mod relax;
mod tree;

use std::collections::BinaryHeap;

use self::incumbent::Incumbent;
use self::node::Node;
use self::tree::Tree;
use super::options::{Options, Progress};
use super::solver::{Cause, Solution};
use crate::problem::Problem;

/// Past this many stored ranges the search goes depth first, which needs no more memory.
const MAX_STORED: usize = 16_000_000;

/// Searches for the best allocation, starting from `seed` if there is one.
pub(crate) fn search(problem: &Problem, options: &Options, seed: Option<&[f64]>) -> Solution {
    let deadline = options.deadline();
    let mut best = Incumbent::new(problem, seed);
    let mut tree = Tree::new(problem, deadline);
    let (mut queue, mut stack) = (BinaryHeap::from([tree.root()]), Vec::<Node>::new());
    let upper = |tree: &Tree<'_>, queue: &BinaryHeap<Node>, stack: &[Node]| {
        queue
            .peek()
            .into_iter()
            .chain(stack)
            .map(|node| node.bound)
            .fold(tree.closed, f64::max)
    };
    let mut nodes = 0;
    while nodes == 0 || !deadline.passed() {
        let Some(node) = stack.pop().or_else(|| queue.pop()) else {
            break;
        };
        let children = tree.expand(node, &mut best, options.gap);
        if queue.len() * (problem.len() + 4) < MAX_STORED {
            queue.extend(children)
        } else {
            stack.extend(children)
        }
        nodes += 1;
        if nodes % 16 == 0 {
            options.report(Progress::Search {
                nodes,
                lower: best.lower,
                upper: upper(&tree, &queue, &stack).max(best.lower),
            });
        }
    }
    if upper(&tree, &queue, &stack) - best.lower > options.gap * best.size {
        // A search that was cut short, or had no bounds to steer by, may not have got as far as a local method.
        best.offer(super::price::solve(problem, options).windows);
    }
    let upper = upper(&tree, &queue, &stack).max(best.lower);
    let converged = upper - best.lower <= options.gap * best.size;
    let highest_open = queue
        .peek()
        .into_iter()
        .chain(&stack)
        .max()
        .filter(|node| node.bound > tree.closed);
    let obstacle = highest_open.map_or(tree.obstacle, |node| node.obstacle(Cause::OutOfTime));
    Solution {
        converged,
        obstacle: obstacle.filter(|_| !converged),
        iterations: nodes,
        evaluations: tree.evaluations() + best.evaluations,
        upper_bound: Some(upper),
        ..Solution::new(best.windows)
    }
}
