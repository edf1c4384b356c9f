//! A subproblem of the search, and the set of those that are still open.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use crate::number::Interval;
use crate::problem::Problem;
use crate::solve::solver::{Cause, Obstacle};

/// Past this many stored ranges the search goes depth first, which needs no more memory.
const MAX_STORED_RANGES: usize = 16_000_000;
/// A node's other fields take about as much memory as this many ranges.
const OVERHEAD_IN_RANGES: usize = 4;

/// A subproblem: the whole problem, with narrower ranges and a limit on the count.
#[derive(Clone)]
pub(super) struct Node {
    /// One for each station. A range's lower end is left out unless it is the station's own: the cell below has it.
    pub ranges: Vec<Interval>,
    pub count: Count,
    /// No allocation in the subproblem earns more.
    pub bound: f64,
    /// The price of its last relaxation, from which the next one starts.
    pub price: Option<f64>,
    pub most_overstated: Option<Overstated>,
}

/// How many stations may be past their thresholds, both ends included.
#[derive(Clone, Copy)]
pub(super) struct Count {
    pub least: usize,
    pub most: usize,
}

/// The station that a relaxation overstated most, and the windows where it did. It explains an open gap.
#[derive(Clone, Copy)]
pub(super) struct Overstated {
    pub station: usize,
    pub windows: Interval,
}

impl Node {
    /// The whole problem.
    pub fn root(problem: &Problem) -> Self {
        let stations = problem.len();
        Self {
            ranges: (0..stations).map(|index| problem.range(index)).collect(),
            count: Count {
                least: 0,
                most: stations,
            },
            bound: f64::INFINITY,
            price: None,
            most_overstated: None,
        }
    }

    /// Whether windows in its ranges can add up to the budget.
    pub fn has_room(&self, problem: &Problem) -> bool {
        problem
            .feasible
            .overrun(&self.ranges, problem.leeway())
            .is_none()
    }

    pub fn obstacle(&self, cause: Cause) -> Option<Obstacle> {
        let Overstated { station, windows } = self.most_overstated?;
        Some(Obstacle {
            station,
            windows,
            cause,
        })
    }
}

/// The open subproblems: best bound first while memory allows, then depth first.
pub(super) struct Frontier {
    by_bound: BinaryHeap<Node>,
    by_depth: Vec<Node>,
    ranges_per_node: usize,
}

impl Frontier {
    pub fn new(root: Node) -> Self {
        Self {
            ranges_per_node: root.ranges.len() + OVERHEAD_IN_RANGES,
            by_bound: BinaryHeap::from([root]),
            by_depth: Vec::new(),
        }
    }

    pub fn pop(&mut self) -> Option<Node> {
        self.by_depth.pop().or_else(|| self.by_bound.pop())
    }

    pub fn extend(&mut self, nodes: Vec<Node>) {
        if self.by_bound.len() * self.ranges_per_node < MAX_STORED_RANGES {
            self.by_bound.extend(nodes);
        } else {
            self.by_depth.extend(nodes);
        }
    }

    /// The subproblem with the highest bound.
    pub fn highest(&self) -> Option<&Node> {
        self.by_bound.peek().into_iter().chain(&self.by_depth).max()
    }
}

impl Ord for Node {
    fn cmp(&self, other: &Self) -> Ordering {
        self.bound.total_cmp(&other.bound)
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Node {}
