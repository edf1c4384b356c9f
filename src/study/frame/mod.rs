//! The checked solve of a frame, and what the other studies need of it.

mod best;
mod cross_check;
mod given;
mod solve;
mod verdict;

pub(super) use best::{BestFrame, JudgedFrame, no_frame_exists};
pub(super) use given::{check_plain_assignment, given_allocation};
pub(super) use solve::solve_frame;
pub(super) use verdict::frame_verdict;
