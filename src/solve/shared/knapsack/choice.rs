//! One way to take an item.

#[derive(Clone, Copy, Debug)]
pub(crate) struct Choice {
    pub ticks: i64,
    /// No less than what it earns.
    pub value: f64,
}

impl Choice {
    /// What is left of its value if a tick costs `price`.
    #[inline]
    pub(super) fn net(&self, price: f64) -> f64 {
        self.value - price * self.ticks as f64
    }
}
