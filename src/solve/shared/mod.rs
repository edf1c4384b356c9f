//! What several families of methods use.

pub(super) mod blocks;
pub(super) mod clock;
pub(super) mod dual_price;
pub(super) mod knapsack;
pub(super) mod minimums;
pub(super) mod pieces;
pub(super) mod settle;
pub(super) mod slack;
pub(super) mod staircase;
pub(super) mod tolerance;
