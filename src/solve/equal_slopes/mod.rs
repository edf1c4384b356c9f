//! RANK and `price`.

mod block;
mod bracket;
mod equalizer;
pub(super) mod price;
pub(super) mod rank;
