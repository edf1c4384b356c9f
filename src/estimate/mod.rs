//! Floats where plain evaluation fails: at a 0/0, beside one, and past an overflow.
//!
//! They are read from enclosures, but are only estimates. They steer solvers and fill reports; no proof uses them.

mod expr_jet;
mod limits;
mod patch;

pub(crate) use patch::Patch;
