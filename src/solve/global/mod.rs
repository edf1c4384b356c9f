//! Branch and bound on the Lagrangian dual, for any separable model.
//!
//! Every bound comes from the checker's [`Envelope`](crate::check::Envelope)s, which are rigorous, and every
//! incumbent is enclosed in interval arithmetic, so the search is its own certificate. With one budget, at most
//! one station of a relaxed optimum lies off its concave hull (Udell and Boyd), so the gap that branching has
//! to close does not grow with the number of stations.
//!
//! A large problem often needs no tree: see `one_price.rs`. Otherwise read [`search`], then `Tree::work_on` in
//! `tree.rs`, whose steps have a file each: `relax`, `incumbent`, `bound`, `refine` and `branch`.

mod bound;
mod branch;
mod breaks;
pub(super) mod facts;
mod groups;
mod hull;
mod incumbent;
mod market;
mod node;
mod one_price;
mod polish;
mod refine;
mod relax;
mod steps;
mod tree;

use self::incumbent::Incumbent;
use self::node::{Frontier, Node};
use self::one_price::OnePrice;
use self::tree::Tree;
use super::equal_slopes::price;
use super::options::{Options, Progress};
use super::shared::slack::{add_slack, drop_slack};
use super::solver::{Cause, Solution};
use crate::problem::Problem;

const NODES_PER_REPORT: usize = 16;
/// A search that is still open after this many nodes tries staircases, and again each time that they have doubled.
const NODES_BEFORE_STAIRCASES: usize = 32;
/// The partial sums that it may then form, for each node and station so far: about as much work as those took.
const SUMS_PER_NODE_AND_STATION: usize = 200;

/// Searches for the best allocation, starting from `seed` if there is one.
pub(crate) fn search(problem: &Problem, options: &Options, seed: Option<&[f64]>) -> Solution {
    if let Some(posed) = problem.with_slack() {
        let seed = seed.map(|windows| add_slack(problem, windows));
        return drop_slack(problem, search(posed, options, seed.as_deref()));
    }
    let deadline = options.deadline();
    let priced = OnePrice::find(problem, deadline);
    let seed = seed.or(priced.as_ref().map(|priced| &priced.roundings[0][..]));
    let mut best = Incumbent::new(problem, seed, options.gap);
    let at_one_price = priced
        .as_ref()
        .map(|priced| priced.offer_and_bound(&mut best));
    if let Some(upper) = at_one_price.filter(|&upper| best.is_within_gap_of(upper)) {
        return Solution {
            iterations: 1,
            evaluations: best.evaluations,
            upper_bound: Some(best.reconciled(upper)),
            ..Solution::new(best.windows)
        };
    }
    let mut tree = Tree::new(problem, deadline);
    tree.ceiling = at_one_price.unwrap_or(f64::INFINITY);
    let mut root = Node::root(problem);
    if let Some(priced) = priced {
        tree.start_at(&priced, &mut root, &best);
    }
    let mut open = Frontier::new(root);

    let mut nodes = 0usize;
    // The root is expanded even with no time left, so that there is a bound to report.
    while (nodes == 0 || !deadline.passed())
        && tree.ceiling > best.cutoff()
        && let Some(node) = open.pop()
    {
        open.extend(tree.expand(node, &mut best));
        nodes += 1;
        if nodes >= NODES_BEFORE_STAIRCASES && nodes.is_power_of_two() {
            let work = (SUMS_PER_NODE_AND_STATION * problem.len()).saturating_mul(nodes);
            tree.try_staircases(&mut best, work);
        }
        if nodes.is_multiple_of(NODES_PER_REPORT) {
            options.report(Progress::Search {
                minimizes: problem.model.top.minimizes(),
                nodes,
                lower: best.lower,
                upper: best.reconciled(upper_bound(&tree, &open)),
            });
        }
    }

    let upper = upper_bound(&tree, &open);
    if !best.is_within_gap_of(upper) {
        // A search that was cut short, or had no bounds to steer by, may not have got as far as a local method.
        best.offer(price::solve(problem, options).windows);
    }
    let converged = best.is_within_gap_of(upper);
    let obstacle = match open.highest() {
        Some(node) if node.bound > tree.closed => node.obstacle(Cause::OutOfTime),
        _ => tree.obstacle,
    };
    Solution {
        converged,
        obstacle: obstacle.filter(|_| !converged),
        iterations: nodes,
        evaluations: tree.evaluations() + best.evaluations,
        upper_bound: Some(best.reconciled(upper)),
        ..Solution::new(best.windows)
    }
}

/// Every allocation lies in a subproblem that is either closed or open, so none earns more than this.
fn upper_bound(tree: &Tree<'_>, open: &Frontier) -> f64 {
    let of_subproblems = open
        .highest()
        .map_or(tree.closed, |node| tree.closed.max(node.bound));
    of_subproblems.min(tree.ceiling)
}

/// `windows` in their ranges, made to fit and moved to a local optimum nearby.
pub(crate) fn polished(problem: &Problem, windows: &[f64]) -> Vec<f64> {
    if let Some(forced) = problem.feasible.forced_windows() {
        return forced;
    }
    let (posed, seed) = match problem.with_slack() {
        Some(posed) => (posed, add_slack(problem, windows)),
        None => (problem, windows.into()),
    };
    let mut best = Incumbent::new(posed, Some(&seed), 0.0);
    best.offer(seed);
    best.windows.truncate(problem.len());
    best.windows
}
