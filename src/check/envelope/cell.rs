//! One cell of an envelope.

/// A closed stretch of windows, and a line that is nowhere below the revenue on it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cell {
    pub ends: [f64; 2],
    /// The line at the two ends.
    pub heights: [f64; 2],
    /// About how far it is above the revenue there.
    pub slack: [f64; 2],
}

impl Cell {
    /// At least the most that the line, less `price` times the window, comes to at one end.
    #[inline]
    pub fn net(&self, end: usize, price: f64) -> f64 {
        let (height, cost) = (self.heights[end], price * self.ends[end]);
        let underflow = if price == 0.0 { 0.0 } else { f64::MIN_POSITIVE };
        (height - cost) + (2.0 * f64::EPSILON * (height.abs() + cost.abs()) + underflow)
    }

    pub fn height_at(&self, x: f64) -> f64 {
        let [a, b] = self.ends;
        if a == b {
            self.heights[0]
        } else {
            self.heights[0] + (self.heights[1] - self.heights[0]) * ((x - a) / (b - a))
        }
    }
}
