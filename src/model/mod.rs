//! Stations, packet types, the paper's revenue and measures; and the compiled problem.

mod blame;
mod compile;
mod description;
mod family;
mod lint;
mod paper;
mod patch;
mod problem;
mod scope;
mod station;
mod template;
mod validate;

pub(crate) use compile::Compiler;
pub use description::Model;
pub(crate) use description::{Assignment, Case, Figure, Time, whole_count};
pub(crate) use family::{Family, Shape};
pub(crate) use lint::misspelt_key;
pub use paper::Measures;
pub(crate) use paper::PRINTED_R;
pub(crate) use problem::CHUNK;
pub use problem::{Problem, StationView};
pub(crate) use scope::{Origin, Reference, Scope};
pub(crate) use station::{Definition, KEYS, Span, Value};
pub use station::{PacketType, Station};
pub(crate) use validate::{Containment, PROBABILITIES, contain, effort_for};
