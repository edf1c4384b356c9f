//! The solvers, behind one trait. Each group of modules uses only those before it.

// What a solver is, takes and returns.
mod facts;
mod method;
mod options;
mod solver;
mod trace;

// What several families use.
mod shared;

// The families of methods.
mod equal_slopes;
mod global;
mod lp;
mod newton;

// The list of solvers.
mod list;

pub(crate) use facts::Scope;
pub(crate) use global::search;
pub use method::Method;
pub use options::{Options, Progress};
pub(crate) use shared::settle::settle;
pub(crate) use solver::{Cause, Obstacle};
pub use solver::{Solution, Solver};
pub use trace::{Admission, Trace};
