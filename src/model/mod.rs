//! What the user wrote: the time to divide, the stations, their definitions and packet types.

mod change;
mod description;
mod lint;
mod station;
mod symbols;
mod top_keys;

pub use description::Model;
pub(crate) use description::{
    Assignment, Case, Figure, SpannedValue, TableColumn, Time, whole_count,
};
pub(crate) use lint::{check_description, misspelt_key};
pub(crate) use station::{Definition, KEYS, Span, TypeFormula, Value};
pub use station::{PacketType, Station};
pub(crate) use symbols::{built_in_meaning, key_for_symbol, name_meant_by, type_key_for_symbol};
pub(crate) use top_keys::{Setting, TopKey};
