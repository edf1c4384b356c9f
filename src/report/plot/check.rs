//! The figure of `check`: revenue against the window, with what is not concave marked.

use std::cmp::Reverse;

use super::curves::{heights, objective_scale, window_scale, windows};
use super::figure::{
    BLUE, Color, Figure, GREY, INK, Kind, Layer, NAMED, ORANGE, Panel, Point, VERMILION,
};
use crate::check::Verdict;
use crate::problem::{Problem, StationView};
use crate::report::objective::Objective;
use crate::report::sheet::word;
use crate::study::{Check, StationCheck};

/// A curve is drawn this many times as far as its last feature, which then lies mid-panel.
const REACH: f64 = 2.0;
/// A curve's rise is measured from this share into its range, past any jump or pole at the start.
const JUST_INSIDE: f64 = 1e-9;
/// A curve has levelled off once it is within this share of its rise from its last value.
const LEVEL: f64 = 0.005;
/// The search for where it levels off shrinks the range by this factor a step.
const SHRINK: f64 = 0.7;
/// That many steps reach down to a millionth of the range.
const SHRINK_STEPS: i32 = 39;
/// The convex ranges whose edges are sampled exactly. More could not be told apart.
const MOST_RANGES: usize = 50;

pub(super) fn of_check(problem: &Problem, check: &Check) -> Figure {
    let objective = Objective::new(check.minimizes);
    let count = problem.len().min(check.stations.len());
    let mut worst_first: Vec<usize> = (0..count).collect();
    worst_first.sort_by_key(|&index| Reverse(check.stations[index].concavity));
    let panels = worst_first
        .into_iter()
        .take(NAMED)
        .map(|index| panel(&problem.station(index), &check.stations[index], objective))
        .collect();
    let mut remark = if count > NAMED {
        let is_violated = |station: &&StationCheck| station.concavity == Verdict::Violated;
        let violated = check.stations.iter().filter(is_violated).count();
        let wanted = objective.either("concave", "convex");
        format!(" ({NAMED} of {count} stations; {violated} not {wanted})")
    } else {
        String::new()
    };
    if check.note.is_some() {
        remark += " (the curves alone)";
    }
    Figure::new(
        &check.title,
        objective.either("Concavity", "Convexity"),
        &remark,
        panels,
    )
}

fn panel(station: &StationView<'_>, found: &StationCheck, objective: Objective) -> Panel {
    let on_curve = |window: f64| Point::new(window, objective.signed(station.revenue(window)));
    let windows = windows(station, reach(station, found), &landmarks(found));
    let points = windows.into_iter().map(on_curve).collect();
    let curve = [Layer::new(Kind::Line, BLUE, objective.name(), points)];
    let x = window_scale(&curve);
    let y = objective_scale(objective, heights(&curve));

    let mut layers = vec![
        shade(&found.convex, ORANGE, objective.wrong_bend()),
        shade(&found.open, GREY, "no proof"),
    ];
    layers.extend(curve);
    if let Some(witness) = found.witness {
        let points @ [left, _, right] = witness.map(on_curve);
        let label = objective.either("chord above the curve", "chord below the curve");
        layers.push(Layer::new(
            Kind::Dashes,
            VERMILION,
            label,
            vec![left, right],
        ));
        layers.push(Layer::new(Kind::Dots, INK, "witness", points.into()));
    }
    Panel {
        caption: format!("Station {}: {}", found.name, word(found.concavity)),
        x,
        y,
        layers,
    }
}

/// Windows that the curve must pass through for its trouble to show.
fn landmarks(found: &StationCheck) -> Vec<f64> {
    let mut windows = Vec::new();
    for &[from, to] in found.convex.iter().take(MOST_RANGES) {
        windows.extend([from, to, to + 0.5 * (to - from)]);
    }
    windows.extend(found.witness.into_iter().flatten());
    windows
}

/// How far a curve is worth drawing: a little past its trouble, or until it has levelled off.
fn reach(station: &StationView<'_>, found: &StationCheck) -> f64 {
    let range = station.range;
    let convex_ends = found.convex.iter().map(|&[_, to]| to);
    let witness_end = found.witness.map(|[_, _, right]| right);
    match convex_ends.chain(witness_end).reduce(f64::max) {
        Some(trouble) => range.lo + REACH * (trouble - range.lo),
        None => level_from(station).map_or(range.hi, |window| REACH * window),
    }
}

/// The window from which the curve is level, if it first rises or falls.
fn level_from(station: &StationView<'_>) -> Option<f64> {
    let range = station.range;
    let first = station.revenue(range.lo + JUST_INSIDE * range.width());
    let last = station.revenue(range.hi);
    if first == last {
        return None;
    }
    (1..=SHRINK_STEPS)
        .map(|k| range.lo + range.width() * SHRINK.powi(k))
        .take_while(|&x| (station.revenue(x) - last).abs() <= LEVEL * (first - last).abs())
        .last()
}

fn shade(ranges: &[[f64; 2]], color: Color, label: &str) -> Layer {
    let mut corners = Vec::new();
    for &[from, to] in ranges {
        corners.push(Point::new(from, f64::NEG_INFINITY));
        corners.push(Point::new(to, f64::INFINITY));
    }
    Layer::new(Kind::Shade, color, label, corners)
}
