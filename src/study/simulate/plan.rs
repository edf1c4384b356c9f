//! What to simulate.

/// What to simulate. The default is 100,000 cycles from seed 1, at the optimal windows.
#[derive(Clone, Debug)]
#[must_use]
pub struct SimulationPlan {
    pub(super) cycles: u64,
    pub(super) seed: u64,
    pub(super) windows: Option<Vec<f64>>,
}

impl Default for SimulationPlan {
    fn default() -> Self {
        Self {
            cycles: 100_000,
            seed: 1,
            windows: None,
        }
    }
}

impl SimulationPlan {
    /// The cycles to measure, at least 250. A tenth as many come first, as a warm-up.
    pub fn cycles(self, cycles: u64) -> Self {
        Self { cycles, ..self }
    }

    /// The seed of the random numbers.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Simulates these windows, which must sum to the budget to within 1%.
    pub fn windows(self, windows: impl Into<Vec<f64>>) -> Self {
        Self {
            windows: Some(windows.into()),
            ..self
        }
    }
}
