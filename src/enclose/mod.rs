//! What is rigorously true of one curve. With `number` and `check`, this is all that a proof rests on.

mod branches;
mod breaks;
mod constants;
mod curve;
mod enclosure;
mod equation;
mod expansion;
mod extended;
mod germ;
mod intervals;
mod restriction;
mod series;
mod singularity;
mod steps;
#[cfg(test)]
mod tests;

pub(crate) use breaks::Break;
pub(crate) use constants::ConstantFormulas;
pub(crate) use curve::Curve;
pub(crate) use enclosure::Enclosure;
pub(crate) use germ::{Germ, Order};
pub(crate) use restriction::{Boxes, Restriction};
pub(crate) use series::{power_coefficient, taylor_coefficients};
pub(crate) use singularity::Singularity;
pub(crate) use steps::{inward, reach, short_step};
