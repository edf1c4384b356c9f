//! Frames: whole slots, skipped stations and several wavelengths.
//!
//! Read `search.rs`, then `Tree::work_on` in `tree.rs`. It bounds a subproblem by pooling the wavelengths
//! (`pooled.rs`, and `choices.rs` where that is a knapsack problem), finds frames by annealing, and closes what is left
//! by set packing. `planner.rs` solves single wavelengths for all of them. Concave stations in slots on one wavelength
//! need none of that: see `marginal.rs`.

mod anneal;
mod choices;
mod effort;
mod exact;
mod fill;
mod hull;
mod incumbent;
pub(super) mod marginal;
mod menu;
mod menus;
mod node;
mod packing;
mod planner;
mod pooled;
mod price_grid;
mod roles;
pub(super) mod rounding;
pub(super) mod search;
pub(super) mod three_step;
mod tree;
