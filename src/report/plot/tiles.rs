//! The tiles of a map over two parameters: one around each point of the sweep.

use std::collections::BTreeMap;

use super::figure::{Layer, Point};
use super::scale::Scale;
use crate::study::{Axis, Sweep, SweepPoint};

/// A layer of tiles for each class of points, in the order of the classes.
pub(super) fn tiles<Class: Copy + Ord>(
    sweep: &Sweep,
    [across, up]: [&Axis; 2],
    class_of: impl Fn(&SweepPoint) -> Class,
    empty_layer: impl Fn(Class) -> Layer,
) -> Vec<Layer> {
    let rows = stretches(up);
    let columns = sweep.points.chunks(rows.len().max(1));
    let mut layers = BTreeMap::<Class, Layer>::new();
    for ([left, right], column) in stretches(across).into_iter().zip(columns) {
        for (&[bottom, top], point) in rows.iter().zip(column) {
            let class = class_of(point);
            let layer = layers.entry(class).or_insert_with(|| empty_layer(class));
            match layer.points.last_mut() {
                // A tile on top of the last one only makes that taller.
                Some(corner) if *corner == Point::new(right, bottom) => corner.y = top,
                _ => layer
                    .points
                    .extend([Point::new(left, bottom), Point::new(right, top)]),
            }
        }
    }
    layers.into_values().collect()
}

/// The tiles fill the panel, so it has no margin.
pub(super) fn scale(sweep: &Sweep, axis: &Axis) -> Scale {
    let values = axis.values.iter().copied();
    Scale {
        is_whole: sweep.is_whole(axis),
        ..Scale::around(&axis.name, values, axis.logarithmic, 0.0)
    }
}

/// For each of the axis's values, the stretch that is nearer to it than to any other.
fn stretches(axis: &Axis) -> Vec<[f64; 2]> {
    let mut sorted = axis.values.clone();
    sorted.sort_by(f64::total_cmp);
    sorted.dedup();
    let halfway = |x: f64, neighbour: Option<&f64>| match neighbour {
        None => x,
        Some(other) if axis.logarithmic => x.sqrt() * other.sqrt(),
        Some(other) => 0.5 * (x + other),
    };
    let stretch = |&x: &f64| {
        if sorted.len() == 1 {
            return [f64::NEG_INFINITY, f64::INFINITY];
        }
        let k = sorted.partition_point(|&other| other < x);
        [
            halfway(x, sorted[..k].last()),
            halfway(x, sorted.get(k + 1)),
        ]
    };
    axis.values.iter().map(stretch).collect()
}
