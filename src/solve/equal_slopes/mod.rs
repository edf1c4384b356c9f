//! RANK and `price`: the solvers that equalize the stations' slopes.
//!
//! On a concave model, windows are optimal if and only if they use the budget and there is a price
//! λ such that each slope equals λ, or is below it at a minimum, or above it at a maximum.
//!
//! | File | Its job |
//! |---|---|
//! | [`rank`] | Admits stations one at a time, and equalizes the slopes of those admitted |
//! | [`price`] | Sets aside what is clearly empty or full, and equalizes the rest at once |
//! | [`equalizer`] | Equalizes slopes, by Newton's method |
//! | [`bracket`] | Its safeguard: the same by nested brackets |
//! | [`block`] | The equalizer's vectorized passes over some pieces |

mod block;
mod bracket;
mod equalizer;
pub(super) mod price;
pub(super) mod rank;
