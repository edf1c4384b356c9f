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

// The methods for frames, which solve each wavelength by those above.
mod enumeration;
mod frames;

// The list of solvers.
mod list;

pub(crate) use enumeration::{ENUMERATION, enumerate};
pub(crate) use facts::Scope;
pub(crate) use frames::marginal::only_slots;
pub(crate) use frames::rounding::rounded_to_slots;
pub(crate) use global::search;
pub use method::Method;
pub(crate) use options::Interrupt;
pub use options::{Options, Progress};
pub(crate) use shared::settle::settle;
pub(crate) use solver::{Cause, Obstacle, SOLVER_MISS};
pub use solver::{Solution, Solver};
pub use trace::{Admission, Trace};
