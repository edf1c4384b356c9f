//! Compiles a model, and holds the result that solvers and checks work on.

mod batch;
mod column;
mod compile;
mod compiled;
mod family;
mod feasible;
mod jump;
mod paper;
mod scope;
mod station;
mod station_jumps;
mod template;

pub(crate) use compile::{Compiler, Containment, PROBABILITIES, contain, effort_for};
pub(crate) use compiled::CHUNK;
pub use compiled::Problem;
pub(crate) use family::{Curves, Family, Probabilities};
pub(crate) use feasible::{Budget, Limit, Misfit};
pub(crate) use jump::{clearance, overrun};
pub use paper::Measures;
pub(crate) use paper::PRINTED_R;
pub(crate) use scope::{Origin, Reference, Scope};
pub(crate) use station::Earnings;
pub use station::StationView;
