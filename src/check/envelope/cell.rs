//! One cell of an envelope.

use crate::enclose::Line;
use crate::number::Interval;
use crate::problem::StationView;

/// Heights past this could overflow in a sum, and count as no bound.
pub(super) const HUGE: f64 = 1e200;

/// A cell narrower than this share of its place is a sliver.
const SLIVER: f64 = 1e-9;

/// A closed stretch of windows, and a line that is nowhere below the revenue on it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cell {
    pub left: CellEnd,
    pub right: CellEnd,
}

/// One end of a cell's line.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CellEnd {
    pub window: f64,
    pub height: f64,
    /// About how far the line is above the revenue here. It steers the splitting; no bound rests on it.
    pub slack: f64,
}

impl CellEnd {
    /// About what is earned at this window.
    #[inline]
    pub fn earned(&self) -> f64 {
        self.height - self.slack
    }

    /// The net revenue, height − `price`·window, rounded up.
    #[inline]
    pub fn net(&self, price: f64) -> f64 {
        let cost = price * self.window;
        let underflow = if price == 0.0 { 0.0 } else { f64::MIN_POSITIVE };
        let rounding = 2.0 * f64::EPSILON * (self.height.abs() + cost.abs()) + underflow;
        (self.height - cost) + rounding
    }
}

impl Cell {
    /// `line` must be above the station's revenue on all of `windows`.
    pub(super) fn new(station: &StationView<'_>, windows: Interval, line: Line) -> Self {
        let is_bounded = line.left < HUGE && line.right < HUGE;
        let end = |window: f64, height: f64| {
            let height = if is_bounded {
                height.max(-HUGE)
            } else {
                f64::INFINITY
            };
            let slack = (height - station.revenue(window)).clamp(0.0, HUGE);
            CellEnd {
                window,
                height,
                slack: if slack.is_nan() { HUGE } else { slack },
            }
        };
        Self {
            left: end(windows.lo, line.left),
            right: end(windows.hi, line.right),
        }
    }

    /// One window, at which no more than `height` is earned.
    pub(super) fn point(window: f64, height: f64, slack: f64) -> Self {
        let end = CellEnd {
            window,
            height,
            slack,
        };
        Self {
            left: end,
            right: end,
        }
    }

    /// The chord of the revenue. It bounds nothing, but can still steer a search where no bound was found.
    pub(super) fn sampled(station: &StationView<'_>, windows: Interval) -> Self {
        let sample = |window: f64| {
            let revenue = station.revenue(window);
            if revenue.abs() < HUGE { revenue } else { -HUGE }
        };
        Self::new(station, windows, Line::chord(windows, sample)).without_slack()
    }

    /// The same line, marked as one that splitting cannot improve.
    pub(super) fn without_slack(mut self) -> Self {
        self.left.slack = 0.0;
        self.right.slack = 0.0;
        self
    }

    #[inline]
    pub fn windows(&self) -> Interval {
        Interval::new(self.left.window, self.right.window)
    }

    #[inline]
    pub fn is_point(&self) -> bool {
        self.left.window == self.right.window
    }

    /// Whether it is one window, whose height no further work would lower.
    #[inline]
    pub fn is_exact(&self) -> bool {
        self.is_point() && self.left.slack == 0.0
    }

    /// Whether it is so narrow that any rise in it is a jump.
    pub fn is_sliver(&self) -> bool {
        self.windows().width() <= SLIVER * self.right.window
    }

    /// The end that earns more, or the left one.
    pub fn better_end(&self) -> CellEnd {
        if self.right.earned() > self.left.earned() {
            self.right
        } else {
            self.left
        }
    }

    #[inline]
    pub fn ends(&self) -> [CellEnd; 2] {
        [self.left, self.right]
    }

    pub(super) fn line(&self) -> Line {
        Line {
            left: self.left.height,
            right: self.right.height,
        }
    }

    pub(super) fn is_unbounded(&self) -> bool {
        self.line() == Line::UNBOUNDED
    }

    /// An upper bound on revenue(V) − `price`·V in the cell.
    #[inline]
    pub fn net(&self, price: f64) -> f64 {
        self.left.net(price).max(self.right.net(price))
    }

    /// The line's height at `window`, in plain floats.
    pub fn height_at(&self, window: f64) -> f64 {
        let Self { left, right } = self;
        if left.window == right.window {
            return left.height;
        }
        let share = (window - left.window) / (right.window - left.window);
        left.height + (right.height - left.height) * share
    }

    /// The cell's line over a `part` of it, rounded up.
    pub(super) fn line_over(&self, part: Interval) -> Line {
        let start = Interval::point(self.left.window);
        let end = Interval::point(self.right.window);
        Line::chord(part, |window| {
            let from_left = (end - window) / (end - start) * self.left.height;
            let from_right = (Interval::point(window) - start) / (end - start) * self.right.height;
            (from_left + from_right).hi
        })
    }
}
