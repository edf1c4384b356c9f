//! The figures of `sweep`: curves along one parameter, and the map of regimes over two.

use super::doubt::{BLACK, NOT_CERTIFIED, is_in_doubt};
use super::figure::{Figure, GREY, INK, Kind, Layer, NAMED, PALETTE, Panel, Scale, thinned};
use super::regime_map::map;
use crate::study::{Axis, Status, Sweep, SweepPoint};

/// A line through more points than this is thinned out.
const MOST_POINTS: usize = 2_000;
/// More thresholds than this would hide the curves.
const MOST_THRESHOLDS: usize = 20;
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
