//! Linear and mixed-integer programs.

pub(super) mod kelley;
pub(super) mod milp;
mod setback;
