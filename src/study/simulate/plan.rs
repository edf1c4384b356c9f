//! What to simulate.

/// What to simulate. The default is 100,000 cycles from seed 1, at the optimal windows.
#[derive(Clone, Debug)]
#[must_use]
pub struct SimulationPlan {
    pub(super) cycles: u64,
    pub(super) seed: u64,
    pub(super) windows: Option<Vec<f64>>,
    pub(super) assignment: Option<Vec<Option<usize>>>,
}

impl Default for SimulationPlan {
    fn default() -> Self {
        Self {
            cycles: 100_000,
            seed: 1,
            windows: None,
            assignment: None,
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

    /// Simulates these windows, which must sum to the budget to within 1%. With slots, each must be within
    /// 1% of a slot of a whole number of them.
    pub fn windows(self, windows: impl Into<Vec<f64>>) -> Self {
        Self {
            windows: Some(windows.into()),
            ..self
        }
    }

    /// Serves those [`windows`](Self::windows) on these wavelengths, counted from 1. `None` skips a station.
    /// With one wavelength it may be left out: a station is then skipped if it may be, and its window is 0.
    pub fn assign(self, assignment: Vec<Option<usize>>) -> Self {
        Self {
            assignment: Some(assignment),
            ..self
        }
    }
}
