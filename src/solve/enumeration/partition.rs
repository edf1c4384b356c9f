//! The best disjoint sets, by a dynamic program over all subsets. A set is the bits of an index.

use std::iter::successors;

/// The work of [`best_partition`] for so many `elements` and `parts`.
pub(super) fn steps(elements: usize, parts: usize) -> f64 {
    // The last part is chosen for the whole set only, which takes next to nothing.
    match parts {
        1 => 0.0,
        _ => (parts - 1) as f64 * 3f64.powf(elements as f64),
    }
}

/// So many `parts`, disjoint and perhaps empty, that cover the set `required` and have the greatest sum of `values`.
/// `None` if that sum is −∞.
pub(super) fn best_partition(values: &[f64], required: usize, parts: usize) -> Option<Vec<usize>> {
    let sets = 0..values.len();
    let left_out = |set: usize| match set & required {
        0 => 0.0,
        _ => f64::NEG_INFINITY,
    };
    // Entry k holds, for each set, the most that k parts make of it.
    let mut tables = vec![sets.clone().map(left_out).collect::<Vec<_>>()];
    for fewer in 0..parts - 1 {
        let with_one_more = |set| best_part(values, &tables[fewer], set).1;
        tables.push(sets.clone().map(with_one_more).collect());
    }

    let mut rest = values.len() - 1;
    let choose = |of_rest: &Vec<f64>| {
        let (part, total) = best_part(values, of_rest, rest);
        rest ^= part;
        total.is_finite().then_some(part)
    };
    tables.iter().rev().map(choose).collect()
}

/// The part of `set` for which its value and that of the rest add up to most, and that sum.
fn best_part(values: &[f64], of_rest: &[f64], set: usize) -> (usize, f64) {
    let subsets = successors(Some(set), |&part| Some(part.checked_sub(1)? & set));
    let mut best = (0, f64::NEG_INFINITY);
    for part in subsets {
        let total = values[part] + of_rest[set ^ part];
        if total > best.1 {
            best = (part, total);
        }
    }
    best
}
