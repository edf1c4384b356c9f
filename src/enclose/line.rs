//! A straight line over a box of windows.

use crate::number::Interval;

/// A line by its heights at the two ends of the box.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Line {
    pub left: f64,
    pub right: f64,
}

impl Line {
    /// The upper bound that says nothing.
    pub const UNBOUNDED: Self = Self::level(f64::INFINITY);

    pub const fn level(height: f64) -> Self {
        Self {
            left: height,
            right: height,
        }
    }

    /// The chord of `height` over `windows`.
    pub fn chord(windows: Interval, height: impl Fn(f64) -> f64) -> Self {
        Self {
            left: height(windows.lo),
            right: height(windows.hi),
        }
    }

    /// Of `lines`, the first that is lowest in the middle.
    pub fn lowest(lines: impl IntoIterator<Item = Self>) -> Self {
        lines
            .into_iter()
            .filter(|line| line.twice_middle() < f64::INFINITY)
            .min_by(|a, b| a.twice_middle().total_cmp(&b.twice_middle()))
            .unwrap_or(Self::UNBOUNDED)
    }

    /// Twice the height in the middle, by which lines are compared.
    pub fn twice_middle(self) -> f64 {
        self.left + self.right
    }
}
