//! Work on fixed blocks of stations.

use rayon::prelude::*;

use super::pieces::Pieces;
use crate::problem::{CHUNK, Problem};

/// `each` for every chunk of the stations, in parallel if there are several.
pub(crate) fn in_chunks<T: Send>(problem: &Problem, each: impl Fn(Pieces) -> T + Sync) -> Vec<T> {
    problem.all_breaks();
    let chunk = |start: usize| each(Pieces::of(problem, start..problem.len().min(start + CHUNK)));
    if problem.len() <= CHUNK {
        vec![chunk(0)]
    } else {
        (0..problem.len())
            .into_par_iter()
            .step_by(CHUNK)
            .map(chunk)
            .collect()
    }
}

/// Combines what `each` gives for every part, in order, so that the result is the same on any number of threads.
pub(crate) fn fold<P: Send, T: Send + Default>(
    parts: &mut [P],
    each: impl Fn(&mut P) -> T + Sync + Send,
    combine: impl Fn(T, T) -> T,
) -> T {
    match parts {
        [only] => each(only),
        _ if rayon::current_num_threads() == 1 => parts
            .iter_mut()
            .map(each)
            .reduce(combine)
            .unwrap_or_default(),
        _ => parts
            .par_iter_mut()
            .map(each)
            .collect::<Vec<_>>()
            .into_iter()
            .reduce(combine)
            .unwrap_or_default(),
    }
}

/// As [`fold`], adding up.
pub(crate) fn total<P: Send, const N: usize>(
    parts: &mut [P],
    each: impl Fn(&mut P) -> [f64; N] + Sync + Send,
) -> [f64; N] {
    let add = |a: Option<[f64; N]>, b: Option<[f64; N]>| {
        a.zip(b).map(|(a, b)| std::array::from_fn(|k| a[k] + b[k]))
    };
    fold(parts, |part| Some(each(part)), add).unwrap_or([0.0; N])
}
