//! Compiles a model, and holds the result that solvers and checks work on.

mod assignment;
mod batch;
mod break_table;
mod column;
mod compile;
mod compiled;
mod compiled_scope;
mod curves;
mod family;
mod feasible;
mod frame;
mod frame_fit;
mod jump;
mod paper;
mod patches;
mod roster;
mod scope;
mod slack;
mod slot;
mod slot_windows;
mod station;
mod station_jumps;

pub(crate) use compile::{Compiler, Containment, PROBABILITIES, contain, effort_for};
pub use compiled::Problem;
pub(crate) use curves::Curves;
pub(crate) use family::{CHUNK, Family};
pub(crate) use feasible::{Budget, Limit, Misfit, Spending};
pub(crate) use frame::{Allocation, Frame};
pub(crate) use jump::{Jump, clearance};
pub use paper::Measures;
pub(crate) use paper::{PRINTED_R, Probabilities};
pub(crate) use scope::{BuiltInNodes, Origin, Reference, Scope};
pub(crate) use slot::Slot;
pub(crate) use slot_windows::SlotWindow;
pub(crate) use station::Earnings;
pub use station::StationView;
