//! The solvers, behind one trait.

mod equal_slopes;
mod global;
mod list;
mod lp;
mod method;
mod newton;
mod options;
mod shared;
mod solver;
mod trace;

pub(crate) use global::search;
pub(crate) use lp::milp::solve as solve_milp;
pub use method::Method;
pub use options::{Options, Progress};
pub(crate) use shared::settle::settle;
pub(crate) use solver::{Cause, Obstacle};
pub use solver::{Solution, Solver};
pub use trace::{Admission, Trace};
