//! The barrier problem over all blocks, and its Newton direction. The symbols are those of the
//! [method's statement](super).

use std::cell::RefCell;
use std::ops::Add;

use super::block::Block;
use super::presolve::Presolved;
use crate::problem::Problem;
use crate::solve::shared::blocks::{for_each, total};

/// Prices tried for one direction: enough to stride out to a bracket and halve it to the last digit.
const MAX_TRIALS: i32 = 100;
/// A step may miss the budget by this share of its own size, since the next one makes up for that.
const STEP_TOLERANCE: f64 = 1e-3;
/// With less than this share of Σ 1/d off the bounds, a Newton step in the price would overshoot.
const LEAST_FREE_WEIGHT: f64 = 1e-6;
/// Until the price is bracketed, each stride is this many times the last.
const STRIDE_GROWTH: f64 = 4.0;

/// The problem as argmin sees it. argmin lends it out by shared reference, hence the cell.
pub(super) struct Barrier<'a> {
    pub problem: &'a Problem,
    blocks: RefCell<Vec<Block<'a>>>,
    /// The stations' windows, without the time in these blocks.
    fixed: Vec<f64>,
    /// The time to share, above the pieces' starts.
    pub spare: f64,
    /// How many pieces there are.
    pub pieces: usize,
}

/// What is known of a Newton direction besides Δx, which the blocks hold.
pub(super) struct Direction {
    /// λ.
    pub price: f64,
    /// The slope of the Lagrangian along it.
    pub ascent: f64,
}

impl<'a> Barrier<'a> {
    /// The blocks keep their variables in `zeros`.
    pub fn new(problem: &'a Problem, presolved: Presolved, mut zeros: &'a mut [f64]) -> Self {
        let Presolved {
            blocks,
            windows,
            spare,
        } = presolved;
        let blocks: Vec<Block<'a>> = blocks
            .into_iter()
            .map(|pieces| Block::new(pieces, &mut zeros))
            .collect();
        Self {
            problem,
            pieces: blocks.iter().map(|block| block.pieces.len()).sum(),
            blocks: RefCell::new(blocks),
            spare,
            fixed: windows,
        }
    }

    /// How many bounds there are: two for each piece.
    pub fn bounds(&self) -> f64 {
        2.0 * self.pieces as f64
    }

    pub fn total<T: Send + Default + Add<Output = T>>(
        &self,
        each: impl Fn(&mut Block<'a>) -> T + Sync + Send,
    ) -> T {
        total(&mut self.blocks.borrow_mut(), each)
    }

    pub fn for_each(&self, each: impl Fn(&mut Block<'a>) + Sync + Send) {
        for_each(&mut self.blocks.borrow_mut(), each);
    }

    /// Finds the λ at which the step uses the time that is missing, to the share `tolerance` of the
    /// spare time.
    ///
    /// If no bound holds a piece back, λ = (Σ r/d − missing) / Σ 1/d. Otherwise ΣΔx is piecewise linear
    /// in λ, and Newton's method goes on from there, safeguarded by a bracket.
    pub fn direction(&self, mu: f64, tolerance: f64) -> Direction {
        let row = self.total(|block| block.condense(mu));
        let missing = self.spare - row.time;
        let mut price = (row.weighted_gradient - missing) / row.weight;
        let mut low = f64::NEG_INFINITY;
        let mut high = f64::INFINITY;
        let mut trial = 0;
        loop {
            let step = self.total(|block| block.set_step(price));
            let direction = Direction {
                price,
                ascent: step.ascent,
            };
            let excess = step.time - missing;
            let allowed = (STEP_TOLERANCE * step.movement).min(tolerance * self.spare);
            if excess.abs() <= allowed + f64::EPSILON * self.spare || trial == MAX_TRIALS {
                return direction;
            }

            if excess > 0.0 {
                low = price;
            } else {
                high = price;
            }
            let newton = price + excess / step.sensitivity;
            let is_trusted =
                low < newton && newton < high && step.sensitivity > LEAST_FREE_WEIGHT * row.weight;
            let next = if newton == price {
                price
            } else if is_trusted {
                newton
            } else if (high - low).is_finite() {
                0.5 * (low + high)
            } else {
                price + excess / row.weight * STRIDE_GROWTH.powi(trial)
            };
            if next == price {
                // The price has no digits left to resolve a straight piece, so the step itself is corrected.
                self.for_each(|block| block.shift_free_steps(-excess / step.sensitivity));
                return direction;
            }
            price = next;
            trial += 1;
        }
    }

    /// The stations' windows, with the pieces put on their active bounds.
    pub fn windows(&self) -> Vec<f64> {
        let typical_slack = self.spare / self.bounds();
        let mut windows = self.fixed.clone();
        for block in self.blocks.borrow().iter() {
            let window_of_piece = |k| block.final_window(k, typical_slack);
            block.pieces.add_to(&mut windows, window_of_piece);
        }
        windows
    }
}
