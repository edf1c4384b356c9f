//! The figure of `curve`: a panel for each quantity, against the window.

use super::curves::{heights, objective_scale, window_scale, windows};
use super::figure::{BLUE, Figure, Kind, Layer, NAMED, PALETTE, Panel, Point, thinned};
use super::gaps::with_gaps;
use super::scale::{Scale, Y_MARGIN};
use crate::problem::{Problem, StationView};
use crate::report::objective::Objective;
use crate::study::CurveTable;
use crate::tape::Side;

/// Only the samples on the two sides of a break lie within this share of the range of each other.
const BREAK_WIDTH: f64 = 1e-6;

#[derive(Clone, Copy)]
enum Quantity {
    Revenue,
    Slope,
    Curvature,
    Retrial,
    Drop,
    Either,
}

impl Quantity {
    const ALL: [Self; 6] = [
        Self::Revenue,
        Self::Slope,
        Self::Curvature,
        Self::Retrial,
        Self::Drop,
        Self::Either,
    ];

    /// `None` for a probability that the station does not have.
    fn at(self, station: &StationView<'_>, window: f64, objective: Objective) -> Option<f64> {
        Some(match self {
            Self::Revenue => objective.signed(station.revenue(window)),
            Self::Slope => objective.signed(station.jet(window, Side::Right).slope),
            Self::Curvature => objective.signed(station.jet(window, Side::Right).curvature),
            Self::Retrial => station.probabilities(window)?.p,
            Self::Drop => station.probabilities(window)?.q,
            Self::Either => station.probabilities(window)?.r,
        })
    }

    fn caption(self, objective: Objective) -> &'static str {
        match self {
            Self::Revenue => objective.heading(),
            Self::Slope => "Slope",
            Self::Curvature => "Curvature",
            Self::Retrial => "Probability of a retrial",
            Self::Drop => "Probability of a drop",
            Self::Either => "Probability of either",
        }
    }

    fn scale(self, lines: &[Layer], objective: Objective) -> Scale {
        let derivative = |primes| {
            let label = format!("{}{primes}(V)", objective.symbol());
            Scale::around(&label, heights(lines), false, Y_MARGIN)
        };
        let probability = |label| Scale::around(label, [0.0, 1.0], false, Y_MARGIN);
        match self {
            Self::Revenue => objective_scale(objective, heights(lines)),
            Self::Slope => derivative("′"),
            Self::Curvature => derivative("″"),
            Self::Retrial => probability("p(V)"),
            Self::Drop => probability("q(V)"),
            Self::Either => probability("r(V)"),
        }
    }
}

/// A station that is drawn, up to the window `reach`.
struct Shown<'a> {
    station: StationView<'a>,
    reach: f64,
}

pub(super) fn of_curves(problem: &Problem, table: &CurveTable) -> Figure {
    let (shown, remark) = thinned(table.stations.len());
    let stations: Vec<Shown<'_>> = shown
        .into_iter()
        .map(|k| &table.stations[k])
        .filter(|curve| curve.index < problem.len())
        .map(|curve| Shown {
            station: problem.station(curve.index),
            reach: curve.window.last().copied().unwrap_or(f64::INFINITY),
        })
        .collect();
    let panels = Quantity::ALL
        .into_iter()
        .filter_map(|quantity| panel(&stations, quantity, Objective::new(table.minimizes)));
    Figure::new(&table.title, "Curves", &remark, panels.collect())
}

/// `None` if no station has the quantity.
fn panel(stations: &[Shown<'_>], quantity: Quantity, objective: Objective) -> Option<Panel> {
    let mut layers = Vec::new();
    for (k, shown) in stations.iter().enumerate() {
        let Some(points) = line(shown, quantity, objective) else {
            continue;
        };
        layers.push(if stations.len() <= NAMED {
            let label = format!("station {}", shown.station.name());
            Layer::new(Kind::Line, PALETTE[k], label, points)
        } else {
            Layer::new(Kind::FaintLine, BLUE, "one station each", points)
        });
    }
    if layers.is_empty() {
        return None;
    }
    let x = window_scale(&layers);
    let y = quantity.scale(&layers, objective);
    let dots: Vec<Layer> = layers.iter().map(Layer::lone_points).collect();
    layers.extend(dots);
    Some(Panel {
        caption: quantity.caption(objective).into(),
        x,
        y,
        layers,
    })
}

fn line(
    Shown { station, reach }: &Shown<'_>,
    quantity: Quantity,
    objective: Objective,
) -> Option<Vec<Point>> {
    let mut windows = windows(station, *reach, &[]);
    windows.dedup();
    let point = |window| Some(Point::new(window, quantity.at(station, window, objective)?));
    let points: Vec<Point> = windows.into_iter().map(point).collect::<Option<_>>()?;
    let break_width = BREAK_WIDTH * (reach - station.range.lo);
    Some(with_gaps(&points, |a, b| b.x - a.x <= break_width))
}
