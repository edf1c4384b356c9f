//! Stations, packet types, the paper's revenue and measures; and the compiled problem.

mod blame;
mod change;
mod column;
mod compile;
mod description;
mod ends;
mod family;
mod feasible;
mod jump;
mod lint;
mod paper;
mod problem;
mod scope;
mod station;
mod symbols;
mod template;
mod validate;

pub(crate) use compile::Compiler;
pub use description::Model;
pub(crate) use description::{Assignment, Case, Figure, TableColumn, Time, whole_count};
pub(crate) use family::{Family, Shape};
pub(crate) use feasible::{Budget, Limit, Misfit};
pub(crate) use jump::{clearance, overrun};
pub(crate) use lint::misspelt_key;
pub use paper::Measures;
pub(crate) use paper::PRINTED_R;
pub(crate) use problem::CHUNK;
pub use problem::{Problem, StationView};
pub(crate) use scope::{Origin, Reference, Scope};
pub(crate) use station::{Definition, KEYS, Span, Value};
pub use station::{PacketType, Station};
pub(crate) use symbols::{built_in_meaning, key_for_symbol, name_meant_by, type_key_for_symbol};
pub(crate) use validate::{Containment, PROBABILITIES, contain, effort_for};
