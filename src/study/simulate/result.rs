//! What `simulate` returns.

use serde::Serialize;

use super::batches::BatchMeans;
use crate::error::Diagnostic;
use crate::problem::Measures;

/// A count that never varies has an interval of no width, which its formula may miss by this share.
const ROUNDING: f64 = 1e-12;

/// A simulated mean per cycle, beside what the formulas say.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The mean.
    pub mean: f64,
    /// Half the width of its 95% confidence interval.
    pub half_width: f64,
    /// The value of the paper's formula, or with a `service_rate` or a `buffer` that of the Markov chain.
    pub formula: f64,
}

impl Estimate {
    /// Of a run that had no frame to simulate.
    pub(super) const UNKNOWN: Self = Self {
        mean: f64::NAN,
        half_width: f64::NAN,
        formula: f64::NAN,
    };

    /// Whether the interval holds the formula's value, as it should 19 times in 20.
    pub fn covers(&self) -> bool {
        let rounding = ROUNDING * self.formula.abs().min(f64::MAX);
        (self.mean - self.formula).abs() <= self.half_width + rounding
    }

    pub(super) fn new(batches: BatchMeans, formula: f64) -> Self {
        Self {
            mean: batches.mean(),
            half_width: batches.half_width(),
            formula,
        }
    }

    /// Widens the interval to this half width, if it is narrower.
    pub(super) fn no_finer_than(mut self, half_width: f64) -> Self {
        if self.half_width < half_width {
            self.half_width = half_width;
        }
        self
    }
}

/// The result of [`simulate`](crate::simulate).
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Simulation {
    /// The model's title.
    pub title: Option<String>,
    /// The cycles measured.
    pub cycles: u64,
    /// The cycles before those.
    pub warm_up: u64,
    /// The seed.
    pub seed: u64,
    /// ΣM.
    pub revenue: Estimate,
    /// ΣR, net of the penalties.
    pub net_revenue: Estimate,
    /// The checks that failed in solving for the windows.
    pub failures: Vec<String>,
    /// The stations, in the model's order. If no frame was found there are none, and the totals are NaN.
    pub stations: Vec<SimulatedStation>,
    /// The warnings of the model and of its solve, then reasons to doubt the intervals or the
    /// comparison.
    pub warnings: Vec<Diagnostic>,
    /// Whether the model leaves open who is served, and on which wavelength.
    #[serde(skip)]
    pub(crate) assigns: bool,
}

/// One station of a [`Simulation`].
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SimulatedStation {
    /// Its label.
    pub name: String,
    /// Its window.
    pub window: f64,
    /// The wavelength that it is on, counted from 1, or `None` if it is skipped.
    pub wavelength: Option<usize>,
    /// Its M.
    pub revenue: Estimate,
    /// Its packet types. A station with only a gain has one, with that rate and a profit of 1.
    pub types: Vec<Measures<Estimate>>,
}
