//! The figure of `check`: revenue against the window, with what is not concave marked.

use super::curves::{heights, windows};
use super::figure::{Figure, GREY, INK, Kind, Layer, NAMED, PALETTE, Panel, Scale};
use crate::check::Verdict;
use crate::problem::{Problem, StationView};
use crate::report::sheet::word;
use crate::study::{Check, StationCheck};

/// How far a station's curve is worth drawing: a little past its trouble, or until it has levelled off.
fn interesting(station: &StationView<'_>, found: &StationCheck) -> f64 {
    let range = station.range;
    let trouble = found
        .convex
        .iter()
        .map(|range| range[1])
        .chain(found.witness.map(|witness| witness[2]))
        .reduce(f64::max);
    let (middle, last) = (
        station.revenue(range.lo + 1e-9 * range.width()),
        station.revenue(range.hi),
    );
    let levelled = (1..40)
        .map(|k| range.lo + range.width() * 0.7f64.powi(k))
        .take_while(|&x| (station.revenue(x) - last).abs() <= 0.005 * (middle - last).abs());
    trouble.map_or_else(
        || {
            levelled
                .last()
                .filter(|_| middle != last)
                .map_or(range.hi, |x| 2.0 * x)
        },
        |x| range.lo + 2.0 * (x - range.lo),
    )
}

fn check_panel(station: &StationView<'_>, found: &StationCheck) -> Panel {
    let edges = found
        .convex
        .iter()
        .take(50)
        .flat_map(|&[a, b]| [a, b, b + 0.5 * (b - a)]);
    let extra: Vec<f64> = edges.chain(found.witness.into_iter().flatten()).collect();
    let point = |x: f64| (x, station.revenue(x));
    let curve = Layer::new(
        Kind::Line,
        PALETTE[0],
        "revenue",
        windows(station, interesting(station, found), &extra)
            .into_iter()
            .map(point)
            .collect(),
    );
    let x = Scale::around(
        "window V",
        curve.points.iter().map(|point| point.0),
        false,
        0.02,
    );
    let y = Scale::around(
        "revenue M(V)",
        heights(std::slice::from_ref(&curve), []),
        false,
        0.05,
    );
    let shade = |ranges: &[[f64; 2]], color, label| {
        Layer::new(
            Kind::Shade,
            color,
            label,
            ranges
                .iter()
                .flat_map(|&[a, b]| [(a, f64::NEG_INFINITY), (b, f64::INFINITY)])
                .collect(),
        )
    };
    let mut layers = vec![
        shade(&found.convex, PALETTE[1], "convex"),
        shade(&found.open, GREY, "no proof"),
        curve,
    ];
    if let Some([a, b, c]) = found.witness {
        layers.push(Layer::new(
            Kind::Dashes,
            PALETTE[3],
            "chord above the curve",
            vec![point(a), point(c)],
        ));
        layers.push(Layer::new(
            Kind::Dots,
            INK,
            "witness",
            [a, b, c].map(point).into(),
        ));
    }
    Panel {
        caption: format!("Station {}: {}", found.name, word(found.concavity)),
        x,
        y,
        layers,
    }
}

pub(super) fn of_check(problem: &Problem, check: &Check) -> Figure {
    let mut order: Vec<usize> = (0..problem.len().min(check.stations.len())).collect();
    order.sort_by_key(|&index| std::cmp::Reverse(check.stations[index].concavity));
    let violated = check
        .stations
        .iter()
        .filter(|station| station.concavity == Verdict::Violated)
        .count();
    let remark = if order.len() > NAMED {
        format!(
            " ({NAMED} of {} stations; {violated} not concave)",
            order.len()
        )
    } else {
        String::new()
    };
    let panels = order
        .into_iter()
        .take(NAMED)
        .map(|index| check_panel(&problem.station(index), &check.stations[index]))
        .collect();
    Figure {
        title: check.title.clone().unwrap_or_else(|| "Concavity".into()) + &remark,
        panels,
    }
}
