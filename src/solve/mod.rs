//! The solvers, behind one trait.

mod balance;
mod bracket;
mod global;
mod lot;
mod lp;
mod milp;
mod newton;
mod options;
mod pieces;
mod price;
mod rank;
mod setback;
mod settle;
mod solver;

pub(crate) use global::search;
pub(crate) use milp::solve as solve_milp;
pub use options::{Options, Progress};
pub use rank::{Admission, Trace};
pub(crate) use settle::settle;
pub(crate) use solver::{Cause, Obstacle};
pub use solver::{Method, Solution, Solver};
