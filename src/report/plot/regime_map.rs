//! The map of regimes over two parameters.

use super::doubt::{BLACK, NOT_CERTIFIED, is_in_doubt};
use super::figure::{Color, GREY, Kind, Layer, PALETTE, Panel, Scale};
use crate::study::{Axis, Sweep, SweepPoint};

/// For each of the axis's values, the stretch that is nearer to it than to any other.
fn tiles(axis: &Axis) -> Vec<[f64; 2]> {
    let mut sorted = axis.values.clone();
    sorted.sort_by(f64::total_cmp);
    sorted.dedup();
    let between = |a: f64, b: Option<&f64>| {
        b.map_or(a, |&b| {
            if axis.logarithmic {
                a.sqrt() * b.sqrt()
            } else {
                0.5 * (a + b)
            }
        })
    };
    let tile = |&x: &f64| {
        let k = sorted.partition_point(|&other| other < x);
        if sorted.len() == 1 {
            [f64::NEG_INFINITY, f64::INFINITY]
        } else {
            [
                between(x, sorted.get(k.wrapping_sub(1))),
                between(x, sorted.get(k + 1)),
            ]
        }
    };
    axis.values.iter().map(tile).collect()
}

/// A step along a scale that runs from dark blue to yellow, and so reads by lightness alone.
fn shade(step: usize, steps: usize) -> Color {
    let share = step as f64 / (steps - 1).max(1) as f64;
    [(20.0, 250.0), (45.0, 225.0), (115.0, 80.0)]
        .map(|(from, to)| (from + (to - from) * share) as u8)
}

/// The legend entry and colour of each point: its regime if there are few, else how many stations it serves.
fn keys(sweep: &Sweep) -> (&'static str, Vec<(usize, String, Color)>) {
    let regimes = sweep.regimes();
    let served = |point: &SweepPoint| point.windows.iter().flatten().filter(|&&x| x > 0.0).count();
    let counts = || {
        sweep
            .points
            .iter()
            .filter(|point| point.windows.is_some())
            .map(served)
    };
    let (least, most) = (counts().min().unwrap_or(0), counts().max().unwrap_or(0));
    let by_count = regimes.len() > 2 * PALETTE.len() && most > least;
    let step = (most - least + 1).div_ceil(8);
    let key = |point: &SweepPoint| match point.regime.as_deref().and_then(|regime| {
        regimes
            .iter()
            .take(2 * PALETTE.len())
            .position(|known| known.regime == regime)
    }) {
        _ if point.regime.is_none() => (usize::MAX, "invalid".into(), [225; 3]),
        _ if is_in_doubt(point) => (usize::MAX - 1, NOT_CERTIFIED.into(), BLACK),
        _ if by_count => {
            let k = (served(point) - least) / step;
            let [from, to] = [least + k * step, most.min(least + (k + 1) * step - 1)];
            (
                k,
                if from == to {
                    format!("{from} served")
                } else {
                    format!("{from} to {to} served")
                },
                shade(k, (most - least) / step + 1),
            )
        }
        // The palette is used twice, the second time paler.
        Some(k) => (
            k,
            regimes[k].regime.into(),
            PALETTE[k % PALETTE.len()].map(|c| {
                if k < PALETTE.len() {
                    c
                } else {
                    255 - (255 - c) / 3
                }
            }),
        ),
        None => (usize::MAX - 2, "other regimes".into(), GREY),
    };
    (
        if by_count {
            "Stations served"
        } else {
            "Regimes"
        },
        sweep.points.iter().map(key).collect(),
    )
}

pub(super) fn map(sweep: &Sweep, across: &Axis, up: &Axis) -> Panel {
    let (caption, keys) = keys(sweep);
    let rows = tiles(up);
    let mut layers = std::collections::BTreeMap::<usize, Layer>::new();
    for (column, keys) in tiles(across)
        .into_iter()
        .zip(keys.chunks(rows.len().max(1)))
    {
        for (row, (rank, label, color)) in rows.iter().zip(keys) {
            let points = &mut layers
                .entry(*rank)
                .or_insert_with(|| Layer::new(Kind::Tiles, *color, label, Vec::new()))
                .points;
            match points.last_mut() {
                Some(top) if *top == (column[1], row[0]) => top.1 = row[1],
                _ => points.extend([(column[0], row[0]), (column[1], row[1])]),
            }
        }
    }
    let [x, y] = [across, up].map(|axis| {
        Scale::around(
            &axis.name,
            axis.values.iter().copied(),
            axis.logarithmic,
            0.0,
        )
    });
    Panel {
        caption: caption.into(),
        x,
        y,
        layers: layers.into_values().collect(),
    }
}
