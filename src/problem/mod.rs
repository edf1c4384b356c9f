//! Compiles a model, and holds the result that solvers and checks work on.

mod blame;
mod column;
mod compile;
mod compiled;
mod ends;
mod family;
mod feasible;
mod jump;
mod paper;
mod scope;
mod template;
mod validate;
mod warnings;

pub(crate) use compile::Compiler;
pub(crate) use compiled::{CHUNK, Earnings};
pub use compiled::{Problem, StationView};
pub(crate) use family::{Curves, Family, Probabilities};
pub(crate) use feasible::{Budget, Limit, Misfit};
pub(crate) use jump::{clearance, overrun};
pub use paper::Measures;
pub(crate) use paper::PRINTED_R;
pub(crate) use scope::{Origin, Reference, Scope};
pub(crate) use validate::{Containment, PROBABILITIES, contain, effort_for};
