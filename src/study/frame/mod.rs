//! The checked solve of a frame, and what the other studies need of it.

mod best;
mod given;
mod solve;

pub(super) use best::{BestFrame, JudgedFrame};
pub(super) use given::given_allocation;
pub(super) use solve::solve_frame;
