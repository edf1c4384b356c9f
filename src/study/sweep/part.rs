//! Some points of a sweep, solved where the rest are not.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::axis::Axis;
use super::grid::Grid;
use super::result::SweepPoint;
use super::sweeper::Sweeper;
use super::tally::Entry;
use crate::error::{Error, Result};
use crate::model::Model;
use crate::solve::{Options, Progress};
use crate::study::regime::Position;

/// A point, and where its windows lie if a later step needs that.
pub(super) type SolvedPoint = (SweepPoint, Option<Vec<Position>>);

/// Consecutive points of a sweep, for [`sweep_from_parts`](crate::sweep_from_parts).
///
/// serde can send one between processes that run the same release. What it looks like then is not promised.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SweepPart {
    first: usize,
    points: Vec<SolvedPoint>,
    warnings: Vec<Entry>,
}

/// Solves some `points` of the grid of [`sweep`](crate::sweep), counted from 0 with the last axis changing fastest.
/// The formulas are compiled once for all of them.
///
/// # Errors
/// As for [`sweep`](crate::sweep), and if the grid lacks one of the points.
pub fn sweep_part(
    model: &Model,
    axes: &[Axis],
    points: Range<usize>,
    options: &Options,
) -> Result<SweepPart> {
    options.validate()?;
    let grid = Grid::new(model, axes)?;
    if points.end > grid.points {
        return Err(Error::value(format!(
            "the sweep has {} points, not {}",
            grid.points, points.end
        )));
    }
    let sweeper = Sweeper::new(model, grid, options);
    Ok(SweepPart {
        first: points.start,
        points: solve_points(&sweeper, &Vec::from_iter(points), options)?,
        warnings: sweeper.warnings.into_entries(),
    })
}

/// Every point of the grid: from `parts` as far as they go, and otherwise solved here.
pub(super) fn all_points(
    sweeper: &Sweeper<'_>,
    parts: Vec<SweepPart>,
    options: &Options,
) -> Result<Vec<SolvedPoint>> {
    let grid = sweeper.grid;
    let mut points: Vec<Option<SolvedPoint>> = vec![None; grid.points];
    for part in parts {
        for (solved, k) in part.points.into_iter().zip(part.first..) {
            let is_awaited = points.get(k).is_some_and(Option::is_none);
            if !(is_awaited && solved.0.at == grid.named_values(k)) {
                return Err(Error::value("the parts overlap, or are not of this sweep"));
            }
            points[k] = Some(solved);
        }
        part.warnings
            .into_iter()
            .for_each(|entry| sweeper.warnings.add(entry));
    }
    let missing: Vec<usize> = (0..grid.points).filter(|&k| points[k].is_none()).collect();
    let mut solved_here = solve_points(sweeper, &missing, options)?.into_iter();
    Ok(points
        .into_iter()
        .filter_map(|point| point.or_else(|| solved_here.next()))
        .collect())
}

/// In parallel, with progress reports.
fn solve_points(
    sweeper: &Sweeper<'_>,
    points: &[usize],
    options: &Options,
) -> Result<Vec<SolvedPoint>> {
    let total = points.len();
    let finished = AtomicUsize::new(0);
    let solve_point = |&k: &usize| {
        let point = sweeper.point(k);
        options.interrupt.check()?;
        let done = 1 + finished.fetch_add(1, Ordering::Relaxed);
        options.report(Progress::Points { done, total });
        Ok(point)
    };
    points.par_iter().map(solve_point).collect()
}
