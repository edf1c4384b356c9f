//! What is rigorously true of one curve. With `number` and `check`, this is all that a proof rests on.

mod boxes;
mod branches;
mod break_search;
mod breaks;
mod constants;
mod curve;
mod enclosure;
mod equation;
mod expansion;
mod extended;
mod germ;
mod intervals;
mod knots;
mod line;
mod margin;
mod pointwise;
mod resting;
mod restriction;
mod series;
mod sharpen;
mod singularity;
mod special;
mod steps;
#[cfg(test)]
mod tests;

pub(crate) use boxes::Boxes;
pub(crate) use breaks::{Break, break_at};
pub(crate) use constants::ConstantFormulas;
pub(crate) use curve::Curve;
pub(crate) use enclosure::{Derivative, Enclosure};
pub(crate) use germ::{Germ, Order, Term};
pub(crate) use line::Line;
pub(crate) use pointwise::Tangent;
pub(crate) use restriction::Restriction;
pub(crate) use series::{power_coefficient, taylor_coefficients};
pub(crate) use singularity::Singularity;
pub(crate) use steps::{inward, reach, short_step};
