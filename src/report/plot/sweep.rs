//! The figure of `sweep`: curves along one parameter, or a map over two.

use super::doubt::{BLACK, NOT_CERTIFIED, is_in_doubt};
use super::figure::{
    BLUE, Figure, GREY, INK, Kind, Layer, NAMED, PALETTE, Panel, Point, points_of, thinned,
};
use super::gaps::with_gaps;
use super::heat_map::heat_map;
use super::quantity::{Quantity, best};
use super::regime_map::map;
use super::scale::{Scale, X_MARGIN, Y_MARGIN};
use super::show::Show;
use crate::error::Result;
use crate::report::objective::Objective;
use crate::study::{Axis, Sweep, SweepPoint};

/// A line through more points than this is thinned out.
const MOST_POINTS: usize = 2_000;
/// More thresholds than this would hide the curves.
const MOST_THRESHOLDS: usize = 20;
/// More dots than this on a line would run into each other.
const MOST_DOTS: usize = 40;
const UNTITLED: &str = "Sweep";

/// A point, and the parameter's value there.
#[derive(Clone, Copy)]
struct Sample<'a> {
    at: f64,
    point: &'a SweepPoint,
}

pub(super) fn of_sweep(sweep: &Sweep) -> Figure {
    match &sweep.axes[..] {
        [axis] => windows_and_revenue(sweep, axis),
        _ if sweep.regimes().len() == 1 => {
            of_quantity(sweep, Quantity::Total(Objective::of_sweep(sweep)))
        }
        _ => of_regimes(sweep),
    }
}

pub(super) fn showing(sweep: &Sweep, show: &Show) -> Result<Figure> {
    show.check_axes(&sweep.axes)?;
    Ok(match Quantity::shown(show, sweep)? {
        Some(quantity) => of_quantity(sweep, quantity),
        None => of_regimes(sweep),
    })
}

fn of_regimes(sweep: &Sweep) -> Figure {
    let panels = match &sweep.axes[..] {
        [across, up] => vec![map(sweep, across, up)],
        _ => Vec::new(),
    };
    Figure::new(&sweep.title, UNTITLED, "", panels)
}

fn of_quantity(sweep: &Sweep, quantity: Quantity) -> Figure {
    let mut figure = Figure::new(&sweep.title, UNTITLED, "", Vec::new());
    match &sweep.axes[..] {
        [axis] => {
            let samples = Samples::new(sweep, axis);
            figure.panels.push(quantity_panel(&samples, axis, quantity));
        }
        [across, up] => {
            let (panel, key) = heat_map(sweep, [across, up], quantity);
            figure.panels.push(panel);
            figure.key = key;
        }
        _ => {}
    }
    figure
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

    /// As [`line`](Self::line), for a window or the price, which jump when the assignment changes. Along
    /// whole numbers every step is a jump, and the line only guides the eye.
    fn line_within_assignments(&self, height: impl Fn(&SweepPoint) -> Option<f64>) -> Vec<Point> {
        if !self.sweep.has_frames() || self.sweep.is_whole(&self.sweep.axes[0]) {
            return self.line(height);
        }
        let assignment_at = |point: Point| {
            let k = self.on_lines.partition_point(|sample| sample.at < point.x);
            &self.on_lines[k].point.wavelengths
        };
        with_gaps(&trace(&self.on_lines, height), |before, after| {
            assignment_at(before) != assignment_at(after)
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

fn windows_and_revenue(sweep: &Sweep, axis: &Axis) -> Figure {
    let samples = Samples::new(sweep, axis);
    let (shown, remark) = thinned(sweep.stations.len());
    let windows = window_layers(sweep, &shown, &samples);
    let panels = vec![
        panel(sweep, axis, &best(sweep, "windows"), "window V", windows),
        quantity_panel(&samples, axis, Quantity::Total(Objective::of_sweep(sweep))),
    ];
    Figure::new(&sweep.title, UNTITLED, &remark, panels)
}

fn quantity_panel(samples: &Samples<'_>, axis: &Axis, quantity: Quantity) -> Panel {
    let name = quantity.name();
    let label = match quantity {
        Quantity::Total(_) => format!("total {name}"),
        _ => name.into(),
    };
    let height = |point: &SweepPoint| quantity.at(point);
    let line = match quantity {
        Quantity::Total(_) => samples.line(height),
        _ => samples.line_within_assignments(height),
    };
    let layers = vec![
        Layer::new(Kind::Line, INK, label, line),
        crosses(trace(&samples.doubtful, height)),
    ];
    let sweep = samples.sweep;
    panel(sweep, axis, &quantity.caption(sweep), name, layers)
}

fn window_layers(sweep: &Sweep, shown: &[usize], samples: &Samples<'_>) -> Vec<Layer> {
    let mut layers = Vec::new();
    let mut in_doubt = Vec::new();
    for (k, &station) in shown.iter().enumerate() {
        let window = |point: &SweepPoint| point.window_of(station);
        let points = samples.line_within_assignments(window);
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

fn all_points(line: &Layer) -> Layer {
    let drawn = line.points.iter().filter(|point| !point.y.is_nan());
    Layer::new(Kind::Dots, line.color, "", drawn.copied().collect())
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
    let x = Scale {
        is_whole: sweep.is_whole(axis),
        ..Scale::around(&axis.name, values, axis.logarithmic, X_MARGIN)
    };

    let lines = layers.iter().filter(|layer| layer.kind != Kind::Crosses);
    // Between two frames the optimum need not follow the line, so the points that were solved are marked.
    let marks_all = sweep.has_frames() && sweep.points.len() <= MOST_DOTS;
    let dots_of = if marks_all {
        all_points
    } else {
        Layer::lone_points
    };
    let dots: Vec<Layer> = lines.map(dots_of).collect();
    layers.extend(dots);

    let thresholds = sweep
        .thresholds
        .as_deref()
        .filter(|thresholds| thresholds.len() <= MOST_THRESHOLDS && !x.is_whole);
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
