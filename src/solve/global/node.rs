//! A subproblem of the search.

use std::cmp::Ordering;

use crate::number::Interval;
use crate::solve::solver::{Cause, Obstacle};

/// A subproblem. A range's lower end is left out unless it is the station's own: the cell below has it.
#[derive(Clone)]
pub(super) struct Node {
    pub ranges: Vec<Interval>,
    /// The least and most stations past their thresholds.
    pub count: [usize; 2],
    pub bound: f64,
    pub price: f64,
    /// The station that its last relaxation overstated most, and the windows where it did.
    pub most_overstated: Option<(usize, Interval)>,
}

impl Node {
    pub fn obstacle(&self, cause: Cause) -> Option<Obstacle> {
        self.most_overstated.map(|(station, windows)| Obstacle {
            station,
            windows,
            cause,
        })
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
