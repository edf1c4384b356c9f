//! The solvers, behind one trait.

mod equal_slopes;
mod global;
mod lp;
mod newton;
mod options;
mod shared;
mod solver;

pub use equal_slopes::rank::{Admission, Trace};
pub(crate) use global::search;
pub(crate) use lp::milp::solve as solve_milp;
pub use options::{Options, Progress};
pub(crate) use shared::settle::settle;
pub(crate) use solver::{Cause, Obstacle};
pub use solver::{Method, Solution, Solver};
