//! The figures of `sweep`: curves along one parameter, and the map of regimes over two.

use super::figure::{Color, Figure, GREY, INK, Kind, Layer, NAMED, PALETTE, Panel, Scale, thinned};
use crate::study::{Axis, Status, Sweep, SweepPoint};

/// A line through more points than this is thinned out.
const MOST_POINTS: usize = 2_000;
/// More thresholds than this would hide the curves.
const MOST_THRESHOLDS: usize = 20;
const NOT_CERTIFIED: &str = "not certified";
/// No regime has this colour.
const BLACK: Color = [0; 3];

/// A point, and the parameter's value there.
#[derive(Clone, Copy)]
struct Sample<'a> {
    at: f64,
    point: &'a SweepPoint,
}

pub(super) fn of_sweep(sweep: &Sweep) -> Figure {
    let (panels, remark) = match &sweep.axes[..] {
        [axis] => along(sweep, axis),
        [across, up] => (vec![map(sweep, across, up)], String::new()),
        _ => Default::default(),
    };
    Figure {
        title: sweep.title.clone().unwrap_or_else(|| "Sweep".into()) + &remark,
        panels,
    }
}

/// Whether the point has windows, but the attempt to certify them failed.
fn is_in_doubt(point: &SweepPoint) -> bool {
    point.windows.is_some() && point.status != Status::Certified && point.error.is_some()
}

/// Whether every point that has windows is known to be an optimum. Without verification, none is.
fn is_certified(sweep: &Sweep) -> bool {
    sweep
        .points
        .iter()
        .all(|point| point.windows.is_none() || point.status == Status::Certified)
}

/// The heights of at most [`MOST_POINTS`] of the samples, with NaN where there is none.
fn trace(samples: &[Sample<'_>], height: impl Fn(&SweepPoint) -> Option<f64>) -> Vec<(f64, f64)> {
    let step = samples.len().div_ceil(MOST_POINTS).max(1);
    samples
        .iter()
        .step_by(step)
        .map(|sample| (sample.at, height(sample.point).unwrap_or(f64::NAN)))
        .collect()
}

fn along(sweep: &Sweep, axis: &Axis) -> (Vec<Panel>, String) {
    let mut samples: Vec<Sample<'_>> = axis
        .values
        .iter()
        .zip(&sweep.points)
        .map(|(&at, point)| Sample { at, point })
        .collect();
    samples.sort_by(|a, b| a.at.total_cmp(&b.at));
    // Kept apart, so that thinning the lines cannot lose a lone failure.
    let doubtful: Vec<Sample<'_>> = samples
        .iter()
        .copied()
        .filter(|sample| is_in_doubt(sample.point))
        .collect();

    let (shown, remark) = thinned(sweep.stations.len());
    let mut windows = Vec::new();
    let mut doubtful_windows = Vec::new();
    for (k, &station) in shown.iter().enumerate() {
        let points = trace(&samples, |point| point.window_of(station));
        windows.push(if shown.len() <= NAMED {
            Layer::new(
                Kind::Line,
                PALETTE[k],
                format!("station {}", sweep.stations[station]),
                points,
            )
        } else {
            Layer::new(Kind::FaintLine, PALETTE[0], "one station each", points)
        });
        doubtful_windows.extend(trace(&doubtful, |point| point.window_of(station)));
    }
    windows.push(Layer::new(
        Kind::Crosses,
        BLACK,
        NOT_CERTIFIED,
        doubtful_windows,
    ));
    let revenue = vec![
        Layer::new(
            Kind::Line,
            INK,
            "total revenue",
            trace(&samples, |point| point.revenue),
        ),
        Layer::new(
            Kind::Crosses,
            BLACK,
            NOT_CERTIFIED,
            trace(&doubtful, |point| point.revenue),
        ),
    ];

    let (windows_caption, revenue_caption) = if is_certified(sweep) {
        ("Optimal windows", "Optimal revenue")
    } else {
        ("Best windows found", "Best revenue found")
    };
    let panels = vec![
        panel(sweep, axis, windows_caption, "window V", windows),
        panel(sweep, axis, revenue_caption, "revenue", revenue),
    ];
    (panels, remark)
}

/// Scales that fit the layers, with the sweep's thresholds drawn across them.
fn panel(
    sweep: &Sweep,
    axis: &Axis,
    caption: &str,
    quantity: &str,
    mut layers: Vec<Layer>,
) -> Panel {
    let heights = layers
        .iter()
        .flat_map(|layer| &layer.points)
        .map(|&(_, height)| height);
    let y = Scale::around(quantity, heights, false, 0.05);
    let x = Scale::around(
        &axis.name,
        axis.values.iter().copied(),
        axis.logarithmic,
        0.02,
    );

    let lines = layers.iter().filter(|layer| layer.kind != Kind::Crosses);
    let dots: Vec<Layer> = lines.map(Layer::lone_points).collect();
    layers.extend(dots);

    let thresholds = sweep
        .thresholds
        .as_deref()
        .filter(|thresholds| thresholds.len() <= MOST_THRESHOLDS);
    for threshold in thresholds.unwrap_or_default() {
        let ends = vec![
            (threshold.at, f64::NEG_INFINITY),
            (threshold.at, f64::INFINITY),
        ];
        layers.push(Layer::new(Kind::Dashes, GREY, "threshold", ends));
    }
    Panel {
        caption: caption.into(),
        x,
        y,
        layers,
    }
}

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
            .position(|known| known.0 == regime)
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
            regimes[k].0.into(),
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

fn map(sweep: &Sweep, across: &Axis, up: &Axis) -> Panel {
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
