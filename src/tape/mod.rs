//! A formula flattened once, then run on floats, on a batch of stations, or on any other number type.

mod bundle;
mod differentiated;
mod jet;
mod lanes;
mod program;

pub(crate) use bundle::{BUNDLE, Bundle, LEAST_BUNDLE, Lane};
pub(crate) use differentiated::{Differentiated, Switch};
pub use jet::{Jet, Side};
pub(crate) use program::{Number, Tape};
