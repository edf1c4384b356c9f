//! How much work the methods of the search get.

use std::time::Duration;

use crate::solve::options::Deadline;

/// At this level the work is past any time limit already, and its counts still fit their types.
const HIGHEST_LEVEL: u32 = 14;
/// Partial sums that a dynamic program may form at first.
const PARTIAL_SUMS: usize = 4_000_000;
/// The time that the search of one wavelength gets at first. Most take a thousandth of it.
const WAVELENGTH_TIME: Duration = Duration::from_secs(2);

#[derive(Clone, Copy)]
pub(super) struct Effort {
    /// Each level is four times the work of the one before.
    pub level: u32,
    pub deadline: Deadline,
}

impl Effort {
    /// The work at this level, of a method that gets `first` at the first.
    pub fn scaled(self, first: usize) -> usize {
        first.saturating_mul(self.root().pow(2))
    }

    /// The square root of that factor.
    pub fn root(self) -> usize {
        1 << self.level.min(HIGHEST_LEVEL)
    }

    pub fn partial_sums(self) -> usize {
        self.scaled(PARTIAL_SUMS)
    }

    pub fn time_for_a_wavelength(self) -> Duration {
        (WAVELENGTH_TIME * self.scaled(1) as u32).min(self.deadline.left())
    }
}
