//! Work on blocks of stations, in parallel.
//!
//! The blocks are fixed, and their results are combined in order, so that a result is the same on
//! any number of threads.

use std::ops::Add;

use rayon::prelude::*;

use super::pieces::Pieces;
use crate::problem::{CHUNK, Problem};

/// Makes a block of the pieces of every [`CHUNK`] stations.
pub(crate) fn in_blocks<B: Send>(problem: &Problem, make: impl Fn(Pieces) -> B + Sync) -> Vec<B> {
    // The first search for the kinks must not start inside a parallel loop.
    problem.all_breaks();
    let block_from = |start: usize| {
        let end = problem.len().min(start + CHUNK);
        make(Pieces::of(problem, start..end))
    };
    if problem.len() <= CHUNK {
        return vec![block_from(0)];
    }
    let starts = (0..problem.len()).into_par_iter().step_by(CHUNK);
    starts.map(block_from).collect()
}

/// Combines what `each` gives for every block. With no blocks, that is the default.
pub(crate) fn fold<B: Send, T: Send + Default>(
    blocks: &mut [B],
    each: impl Fn(&mut B) -> T + Sync + Send,
    combine: impl Fn(T, T) -> T,
) -> T {
    if let [only] = blocks {
        return each(only);
    }
    let combined = if rayon::current_num_threads() == 1 {
        blocks.iter_mut().map(each).reduce(combine)
    } else {
        let results: Vec<T> = blocks.par_iter_mut().map(each).collect();
        results.into_iter().reduce(combine)
    };
    combined.unwrap_or_default()
}

/// Adds up what `each` gives: a number, or a struct of them with [`add_by_field`].
pub(crate) fn total<B: Send, T: Send + Default + Add<Output = T>>(
    blocks: &mut [B],
    each: impl Fn(&mut B) -> T + Sync + Send,
) -> T {
    fold(blocks, each, T::add)
}

/// Runs `each` on every block, and returns whether it held for any.
pub(crate) fn any<B: Send>(blocks: &mut [B], each: impl Fn(&mut B) -> bool + Sync + Send) -> bool {
    fold(blocks, each, |a, b| a | b)
}

pub(crate) fn for_each<B: Send>(blocks: &mut [B], each: impl Fn(&mut B) + Sync + Send) {
    fold(blocks, each, |(), ()| ());
}

/// Implements `+` for a struct of sums, so that one pass over the blocks can add up several.
macro_rules! add_by_field {
    ($sums:ident { $($field:ident),* }) => {
        impl std::ops::Add for $sums {
            type Output = Self;

            #[inline(always)]
            fn add(self, other: Self) -> Self {
                Self { $($field: self.$field + other.$field),* }
            }
        }
    };
}
pub(crate) use add_by_field;
