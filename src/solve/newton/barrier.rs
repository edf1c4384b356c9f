//! The barrier problem.

use std::cell::RefCell;

use super::block::Block;
use crate::problem::Problem;
use crate::solve::shared::blocks::total;

/// The problem as argmin sees it.
pub(super) struct Barrier<'a> {
    pub problem: &'a Problem,
    pub blocks: RefCell<Vec<Block>>,
    pub spare: f64,
}

impl Barrier<'_> {
    pub fn total<const N: usize>(
        &self,
        each: impl Fn(&mut Block) -> [f64; N] + Sync + Send,
    ) -> [f64; N] {
        total(&mut self.blocks.borrow_mut(), each)
    }

    /// Solves the budget's row of the KKT system for its multiplier, to the share `slack` of the budget.
    /// Returns that and the ascent along the step.
    pub fn direction(&self, mu: f64, slack: f64) -> (f64, f64) {
        let [used, weighted, weight] = self.total(|block| {
            block.condense(mu);
            [
                block.room[0].sum(),
                block.gradient.dot(&block.diagonal),
                block.diagonal.sum(),
            ]
        });
        let missing = self.spare - used;
        let (mut price, mut low, mut high) = (
            (weighted - missing) / weight,
            f64::NEG_INFINITY,
            f64::INFINITY,
        );
        for round in 0.. {
            let [sum, give, size, ascent] = self.total(|block| block.aim(price));
            let excess = sum - missing;
            if excess > 0.0 {
                low = price
            } else {
                high = price
            }
            let newton = price + excess / give;
            let next = match (high - low).is_finite() {
                _ if newton == price => price,
                _ if low < newton && newton < high && give > 1e-6 * weight => newton,
                true => 0.5 * (low + high),
                false => price + excess / weight * 4f64.powi(round),
            };
            if excess.abs() <= (1e-3 * size).min(slack * self.spare) + f64::EPSILON * self.spare
                || round == 100
            {
                return (price, ascent);
            }
            if next == price {
                // The multiplier has no digits left to resolve a straight piece, so the step itself is corrected.
                self.total(|block| block.correct(-excess / give));
                return (price, ascent);
            }
            price = next;
        }
        (price, 0.0)
    }
}
