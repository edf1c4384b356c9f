//! The figure of `curve`: a panel for each quantity, against the window.

use super::curves::{
    drawn_stations, heights, objective_scale, samples, samples_at, slots_remark, window_scale,
};
use super::figure::{BLUE, Figure, GREY, Kind, Layer, NAMED, PALETTE, Panel, Point};
use super::gaps::with_gaps;
use super::scale::{Scale, Y_MARGIN};
use crate::problem::{Problem, StationView};
use crate::report::objective::Objective;
use crate::study::{CurveTable, SlotCurve, StationCurve};
use crate::tape::Jet;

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
    fn at(
        self,
        station: &StationView<'_>,
        (window, jet): (f64, Jet),
        objective: Objective,
    ) -> Option<f64> {
        Some(match self {
            Self::Revenue => objective.signed(jet.value),
            Self::Slope => objective.signed(jet.slope),
            Self::Curvature => objective.signed(jet.curvature),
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

    fn scale(self, lines: &[Layer], objective: Objective, in_slots: bool) -> Scale {
        let derivative = |primes, power| {
            let symbol = objective.symbol();
            let label = if in_slots {
                format!("Δ{power}{symbol} / slot{power}")
            } else {
                format!("{symbol}{primes}(V)")
            };
            Scale::around(&label, heights(lines), false, Y_MARGIN)
        };
        let probability = |label| Scale::around(label, [0.0, 1.0], false, Y_MARGIN);
        match self {
            Self::Revenue => objective_scale(objective, heights(lines)),
            Self::Slope => derivative("′", ""),
            Self::Curvature => derivative("″", "²"),
            Self::Retrial => probability("p(V)"),
            Self::Drop => probability("q(V)"),
            Self::Either => probability("r(V)"),
        }
    }
}

/// A station that is drawn, up to the window `reach`.
struct Shown<'a> {
    station: StationView<'a>,
    tabulated: &'a StationCurve,
    reach: f64,
    samples: Vec<(f64, Jet)>,
}

pub(super) fn of_curves(problem: &Problem, table: &CurveTable) -> Figure {
    let (shown, remark) = drawn_stations(problem, table.stations.len());
    let stations: Vec<Shown<'_>> = shown
        .into_iter()
        .map(|k| &table.stations[k])
        .filter(|curve| curve.index < problem.len())
        .filter_map(|curve| {
            let reach = *curve.window.last()?;
            let mut samples = match SlotCurve::of(problem, curve.index) {
                // The chains of the table's own windows are solved already.
                Some(in_slots) if problem.has_queues() => {
                    samples_at(problem, &in_slots, &curve.window)
                }
                _ => samples(problem, curve.index, reach, &[]),
            };
            samples.dedup_by_key(|(window, _)| *window);
            Some(Shown {
                station: problem.station(curve.index),
                tabulated: curve,
                reach,
                samples,
            })
        })
        .collect();
    let panels = Quantity::ALL.into_iter().filter_map(|quantity| {
        panel(
            &stations,
            quantity,
            Objective::new(table.minimizes),
            problem.slot().is_some(),
        )
    });
    let remark = slots_remark(problem) + &remark;
    Figure::new(&table.title, "Curves", &remark, panels.collect())
}

/// `None` if no station has the quantity.
fn panel(
    stations: &[Shown<'_>],
    quantity: Quantity,
    objective: Objective,
    in_slots: bool,
) -> Option<Panel> {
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
    let dots: Vec<Layer> = layers.iter().map(Layer::lone_points).collect();
    if matches!(quantity, Quantity::Revenue) {
        // Underneath, since the two often coincide.
        layers.splice(..0, paper_lines(stations));
    }
    let x = window_scale(&layers);
    let y = quantity.scale(&layers, objective, in_slots);
    layers.extend(dots);
    Some(Panel {
        caption: quantity.caption(objective).into(),
        x,
        y,
        layers,
    })
}

/// The paper's revenue of each station that has a queue. Dashes tell it from the queue's own without colour.
fn paper_lines(stations: &[Shown<'_>]) -> Vec<Layer> {
    let is_named = stations.len() <= NAMED;
    let line = |(k, shown): (usize, &Shown<'_>)| {
        let StationCurve {
            window,
            paper_revenue,
            ..
        } = shown.tabulated;
        let pairs = window.iter().zip(paper_revenue.as_ref()?);
        let points = pairs.map(|(&x, &y)| Point::new(x, y)).collect();
        let color = if is_named { PALETTE[k] } else { GREY };
        Some(Layer::new(Kind::Dashes, color, "paper's model", points))
    };
    stations.iter().enumerate().filter_map(line).collect()
}

fn line(
    Shown {
        station,
        reach,
        samples,
        ..
    }: &Shown<'_>,
    quantity: Quantity,
    objective: Objective,
) -> Option<Vec<Point>> {
    let point = |&sample: &(f64, Jet)| {
        Some(Point::new(
            sample.0,
            quantity.at(station, sample, objective)?,
        ))
    };
    let points: Vec<Point> = samples.iter().map(point).collect::<Option<_>>()?;
    let break_width = BREAK_WIDTH * (reach - station.range.lo);
    Some(with_gaps(&points, |a, b| b.x - a.x <= break_width))
}
