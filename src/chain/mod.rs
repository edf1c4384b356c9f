//! The steady state of one station whose service rate or buffer is finite, as a Markov chain.
//!
//! The state is the number of packets that wait when the window opens. `cycle.rs` takes it through one cycle,
//! `mean.rs` encloses a mean reward, and `steady.rs` chooses where to cut the chain off.

mod cycle;
mod distribution;
mod mean;
mod rules;
mod steady;
#[cfg(test)]
mod tests;

pub(crate) use rules::Rules;
pub(crate) use steady::Counts;
