//! The line search.

use argmin::core::{CostFunction, Error, Gradient};

use super::barrier::Barrier;

/// The Lagrangian along one step, as a cost for argmin's line search.
pub(super) struct Ray<'a> {
    pub barrier: &'a Barrier<'a>,
    pub mu: f64,
    /// The revenue at the start, less what rounding may hide.
    pub start: f64,
    /// What the whole step pays for the time that it adds.
    pub payment: f64,
    pub ascent: f64,
}

impl CostFunction for Ray<'_> {
    type Param = f64;
    type Output = f64;

    fn cost(&self, &length: &f64) -> Result<f64, Error> {
        let problem = self.barrier.problem;
        let [logs, earned] = self
            .barrier
            .total(|block| [block.evaluate(problem, length), block.earned[0]]);
        let cost = self.start - earned - self.mu * logs + length * self.payment;
        Ok(if cost.is_nan() { f64::MAX } else { cost })
    }
}

impl Gradient for Ray<'_> {
    type Param = f64;
    type Gradient = f64;

    /// The line search asks only at the start.
    fn gradient(&self, _: &f64) -> Result<f64, Error> {
        Ok(-self.ascent)
    }
}
