//! The figure of `sweep`: curves along one parameter, or the map of regimes over two.

use super::doubt::{BLACK, NOT_CERTIFIED, is_in_doubt};
use super::figure::{
    BLUE, Figure, GREY, INK, Kind, Layer, NAMED, PALETTE, Panel, Point, points_of, thinned,
};
use super::gaps::with_gaps;
use super::regime_map::map;
use super::scale::{Scale, X_MARGIN, Y_MARGIN};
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
    Figure::new(&sweep.title, "Sweep", &remark, panels)
}

/// Whether every point that has windows is known to be an optimum. Without verification, none is.
fn is_certified(sweep: &Sweep) -> bool {
    sweep
        .points
        .iter()
        .all(|point| !point.is_valid() || point.status == Status::Certified)
}

/// The points that the lines go through, and those in doubt.
struct Samples<'a> {
    sweep: &'a Sweep,
    /// At most [`MOST_POINTS`] of the sweep's points, and both sides of each jump, in order.
    on_lines: Vec<Sample<'a>>,
    /// Kept apart, so that thinning the lines cannot lose a lone failure.
    doubtful: Vec<Sample<'a>>,
}

impl<'a> Samples<'a> {
    fn new(sweep: &'a Sweep, axis: &Axis) -> Self {
        let points = axis.values.iter().zip(&sweep.points);
        let mut all: Vec<_> = points.map(|(&at, point)| Sample { at, point }).collect();
        all.sort_by(|a, b| a.at.total_cmp(&b.at));

        let mut on_lines = spread(&all);
        let sides = sweep.jumps.iter().flat_map(|jump| [&jump.low, &jump.high]);
        on_lines.extend(sides.map(|side| Sample {
            at: side.at,
            point: &side.point,
        }));
        on_lines.sort_by(|a, b| a.at.total_cmp(&b.at));
        on_lines.dedup_by_key(|sample| sample.at);

        all.retain(|sample| is_in_doubt(sample.point));
        Self {
            sweep,
            on_lines,
            doubtful: spread(&all),
        }
    }

    fn line(&self, height: impl Fn(&SweepPoint) -> Option<f64>) -> Vec<Point> {
        let jumps = &self.sweep.jumps;
        with_gaps(&trace(&self.on_lines, height), |before, _| {
            jumps.iter().any(|jump| jump.low.at == before.x)
        })
    }
}

fn spread<'a>(samples: &[Sample<'a>]) -> Vec<Sample<'a>> {
    let step = samples.len().div_ceil(MOST_POINTS).max(1);
    samples.iter().copied().step_by(step).collect()
}

/// The heights of the samples, with NaN where there is none.
fn trace(samples: &[Sample<'_>], height: impl Fn(&SweepPoint) -> Option<f64>) -> Vec<Point> {
    samples
        .iter()
        .map(|sample| Point::new(sample.at, height(sample.point).unwrap_or(f64::NAN)))
        .collect()
}

fn along(sweep: &Sweep, axis: &Axis) -> (Vec<Panel>, String) {
    let samples = Samples::new(sweep, axis);
    let (shown, remark) = thinned(sweep.stations.len());
    let windows = window_layers(sweep, &shown, &samples);
    let total = |point: &SweepPoint| point.revenue;
    let revenue = vec![
        Layer::new(Kind::Line, INK, "total revenue", samples.line(total)),
        crosses(trace(&samples.doubtful, total)),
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

fn window_layers(sweep: &Sweep, shown: &[usize], samples: &Samples<'_>) -> Vec<Layer> {
    let mut layers = Vec::new();
    let mut in_doubt = Vec::new();
    for (k, &station) in shown.iter().enumerate() {
        let window = |point: &SweepPoint| point.window_of(station);
        let points = samples.line(window);
        layers.push(if shown.len() <= NAMED {
            let label = format!("station {}", sweep.stations[station]);
            Layer::new(Kind::Line, PALETTE[k], label, points)
        } else {
            Layer::new(Kind::FaintLine, BLUE, "one station each", points)
        });
        in_doubt.extend(trace(&samples.doubtful, window));
    }
    layers.push(crosses(in_doubt));
    layers
}

fn crosses(points: Vec<Point>) -> Layer {
    Layer::new(Kind::Crosses, BLACK, NOT_CERTIFIED, points)
}

/// Scales that fit the layers, with the sweep's thresholds drawn across them.
fn panel(
    sweep: &Sweep,
    axis: &Axis,
    caption: &str,
    quantity: &str,
    mut layers: Vec<Layer>,
) -> Panel {
    let heights = points_of(&layers).map(|point| point.y);
    let y = Scale::around(quantity, heights, false, Y_MARGIN);
    let values = axis.values.iter().copied();
    let x = Scale::around(&axis.name, values, axis.logarithmic, X_MARGIN);

    let lines = layers.iter().filter(|layer| layer.kind != Kind::Crosses);
    let dots: Vec<Layer> = lines.map(Layer::lone_points).collect();
    layers.extend(dots);

    let thresholds = sweep
        .thresholds
        .as_deref()
        .filter(|thresholds| thresholds.len() <= MOST_THRESHOLDS);
    for threshold in thresholds.unwrap_or_default() {
        let ends = [f64::NEG_INFINITY, f64::INFINITY].map(|y| Point::new(threshold.at, y));
        layers.push(Layer::new(Kind::Dashes, GREY, "threshold", ends.into()));
    }
    Panel {
        caption: caption.into(),
        x,
        y,
        layers,
    }
}
