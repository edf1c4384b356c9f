//! A formula flattened once, then run on any number type or on a batch of stations.

mod branches;
mod breaks;
mod constants;
mod curve;
mod enclose;
mod expansion;
mod extended;
mod germ;
mod lanes;
mod program;
mod series;
mod singularity;
mod subject;
#[cfg(test)]
mod tests;

pub(crate) use breaks::Break;
pub(crate) use constants::ConstantFormulas;
pub(crate) use curve::Curve;
pub use curve::{Jet, Side};
pub(crate) use enclose::Enclosure;
pub(crate) use program::{Number, Tape};
pub(crate) use series::{power_coefficient, taylor_coefficients};
pub(crate) use singularity::Singularity;
pub(crate) use subject::{Boxes, Subject};
