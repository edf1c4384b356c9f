//! A window at which a curve bends or jumps, with the floats around it whose branch is in doubt.

use crate::number::Interval;
use crate::tape::Side;

/// A flip at `at`, with the nearest windows on each side at which the branch is beyond doubt.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Break {
    pub left: f64,
    pub at: f64,
    pub right: f64,
    /// `None` unless an `if` flips here.
    pub(super) tie: Option<Tie>,
}

/// Which branches are taken at the very window where a break's tests are tied.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Tie {
    /// That window is the float `at`.
    pub is_exact: bool,
    /// The side whose branches those are, if they are one side's.
    pub side: Option<Side>,
}

impl Tie {
    /// Of two tests that are tied at one window.
    fn with(self, other: Self) -> Self {
        Self {
            is_exact: self.is_exact && other.is_exact,
            side: self.side.filter(|_| self.side == other.side),
        }
    }
}

impl Break {
    /// A mark with no width and no switch, such as the end of a range.
    pub(super) fn mark(at: f64) -> Self {
        Self {
            left: at,
            at,
            right: at,
            tie: None,
        }
    }

    pub fn edge(&self, side: Side) -> f64 {
        if side == Side::Left {
            self.left
        } else {
            self.right
        }
    }

    /// If an `if` flips here: the nearest float that takes the branches which are taken at the tie.
    pub fn own_window(&self) -> Option<f64> {
        let tie = self.tie?;
        if tie.is_exact {
            Some(self.at)
        } else {
            tie.side.map(|side| self.edge(side))
        }
    }

    /// Whether an `if` flips here.
    pub fn has_test(&self) -> bool {
        self.tie.is_some()
    }

    /// One break for two that are within rounding of each other.
    pub fn merged(self, next: Self, range: Interval) -> Self {
        let takes_next = next.at == range.hi || (self.tie.is_none() && next.tie.is_some());
        let at = if takes_next { next.at } else { self.at };
        let moved = |b: Self| {
            b.tie.map(|tie| Tie {
                is_exact: tie.is_exact && b.at == at,
                ..tie
            })
        };
        Self {
            left: self.left.min(next.left),
            at,
            right: self.right.max(next.right),
            tie: moved(self).into_iter().chain(moved(next)).reduce(Tie::with),
        }
    }

    pub fn holds(&self, x: f64) -> bool {
        self.left <= x && x <= self.right
    }
}

/// The break that holds `window`, among some that are in order.
pub(crate) fn break_at(breaks: &[Break], window: f64) -> Option<Break> {
    let first_not_before = breaks.partition_point(|zone| zone.right < window);
    breaks
        .get(first_not_before)
        .copied()
        .filter(|zone| zone.holds(window))
}
