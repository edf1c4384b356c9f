//! The figure of `solve`: revenue and slope against the window.

use super::curves::{heights, objective_scale, window_scale, windows};
use super::figure::{
    BLUE, Figure, INK, Kind, Layer, NAMED, ORANGE, PALETTE, Panel, Point, thinned,
};
use super::scale::{Scale, Y_MARGIN};
use crate::number::brief;
use crate::problem::{Problem, StationView};
use crate::report::objective::Objective;
use crate::report::sheet::word;
use crate::study::{Answer, Regime, StationAnswer, Status};
use crate::tape::Side;

/// Curves are drawn to this many times the longest window, to show what more time would earn.
const REACH: f64 = 1.6;
/// Slopes of this many times the price would press it against the axis of a linear scale.
const STEEP: f64 = 20.0;
/// A logarithmic scale of slopes ends at this share of the price, since they may fall to 0.
const SHALLOW: f64 = 0.01;

/// A station that is drawn.
struct Shown<'a> {
    station: StationView<'a>,
    found: &'a StationAnswer,
    objective: Objective,
}

impl Shown<'_> {
    /// A slope of the revenue as it is drawn: per unit of budget, so that one price fits all.
    fn drawn_slope(&self, slope: f64) -> f64 {
        self.objective.signed(slope) / self.station.weight()
    }

    fn drawn_optimum(&self) -> f64 {
        self.objective.signed(self.found.revenue)
    }
}

struct Curves {
    revenues: Vec<Layer>,
    slopes: Vec<Layer>,
}

pub(super) fn of_answer(problem: &Problem, answer: &Answer) -> Figure {
    let (indices, remark) = thinned(problem.len().min(answer.stations.len()));
    let shown: Vec<Shown<'_>> = indices
        .into_iter()
        .map(|index| Shown {
            station: problem.station(index),
            found: &answer.stations[index],
            objective: Objective::of_answer(answer),
        })
        .collect();
    let Curves { revenues, slopes } = curves(&shown);
    let x = window_scale(&revenues);
    let panels = vec![
        revenue_panel(answer, &shown, x.clone(), revenues),
        slope_panel(answer, &shown, x, slopes),
    ];
    Figure::new(&answer.title, "Allocation", &remark, panels)
}

fn curves(shown: &[Shown<'_>]) -> Curves {
    let longest = shown.iter().map(|own| own.found.window).fold(0.0, f64::max);
    let mut revenues = Vec::new();
    let mut slopes = Vec::new();
    for (k, own) in shown.iter().enumerate() {
        let Shown {
            station,
            found,
            objective,
        } = own;
        let mut revenue = if shown.len() <= NAMED {
            let label = format!("station {}", found.name);
            Layer::new(Kind::Line, PALETTE[k], label, Vec::new())
        } else if found.window > station.range.lo {
            Layer::new(Kind::FaintLine, BLUE, "stations served", Vec::new())
        } else {
            let label = "stations left at their minimum";
            Layer::new(Kind::FaintLine, ORANGE, label, Vec::new())
        };
        let mut slope = revenue.clone();
        for window in windows(station, REACH * longest, &[found.window]) {
            let jet = station.jet(window, Side::Right);
            revenue
                .points
                .push(Point::new(window, objective.signed(jet.value)));
            slope
                .points
                .push(Point::new(window, own.drawn_slope(jet.slope)));
        }
        revenues.push(revenue);
        slopes.push(slope);
    }
    Curves { revenues, slopes }
}

fn revenue_panel(answer: &Answer, shown: &[Shown<'_>], x: Scale, mut layers: Vec<Layer>) -> Panel {
    let objective = Objective::of_answer(answer);
    let mut heights = heights(&layers);
    heights.extend(shown.iter().map(Shown::drawn_optimum));
    layers.push(optimum_marks(answer, shown, |own| own.drawn_optimum()));
    Panel {
        caption: format!(
            "{} {}, {}",
            objective.heading(),
            brief(objective.signed(answer.revenue)),
            word(answer.status)
        ),
        x,
        y: objective_scale(objective, heights),
        layers,
    }
}

fn slope_panel(answer: &Answer, shown: &[Shown<'_>], x: Scale, mut layers: Vec<Layer>) -> Panel {
    let objective = Objective::of_answer(answer);
    let price = answer.price.map(|price| objective.signed(price));
    let has_weights = shown.iter().any(|own| own.found.weight.is_some());
    let divisor = if has_weights { " / weight" } else { "" };
    let label = format!("slope {}′(V){divisor}", objective.symbol());
    let y = slope_scale(&label, slopes_in_view(&layers, objective, price), price);
    if let Some(price) = price {
        let label = format!("price {}", brief(price));
        let ends = [f64::NEG_INFINITY, f64::INFINITY].map(|x| Point::new(x, price));
        layers.push(Layer::new(Kind::Dashes, INK, label, ends.into()));
    }
    layers.push(optimum_marks(answer, shown, |own| {
        own.drawn_slope(marked_slope(own, answer.price))
    }));
    Panel {
        caption: "Slopes against the price".into(),
        x,
        y,
        layers,
    }
}

/// The slopes of a falling cost have no logarithm, so the steep ones run off the panel instead.
fn slopes_in_view(layers: &[Layer], objective: Objective, price: Option<f64>) -> Vec<f64> {
    let mut slopes = heights(layers);
    if objective == Objective::Cost
        && let Some(price) = price.filter(|&price| price < 0.0)
    {
        slopes.retain(|&slope| slope >= STEEP * price);
    }
    slopes
}

fn slope_scale(label: &str, mut slopes: Vec<f64>, price: Option<f64>) -> Scale {
    let mut logarithmic = false;
    if let Some(price) = price {
        slopes.push(price);
        logarithmic = price > 0.0
            && slopes.iter().all(|&slope| slope >= 0.0)
            && slopes.iter().any(|&slope| slope > STEEP * price);
        if logarithmic {
            slopes.retain(|&slope| slope > SHALLOW * price);
        }
    }
    Scale::around(label, slopes, logarithmic, Y_MARGIN)
}

/// On a kink the price line passes through the jump in the slope, so that is where the mark goes.
fn marked_slope(Shown { station, found, .. }: &Shown<'_>, price: Option<f64>) -> f64 {
    match (found.regime, price) {
        (Regime::OnKink, Some(price)) => {
            let left_slope = station.jet(found.window, Side::Left).slope;
            (price * station.weight()).min(left_slope).max(found.slope)
        }
        _ => found.slope,
    }
}

fn optimum_marks(
    answer: &Answer,
    shown: &[Shown<'_>],
    height: impl Fn(&Shown<'_>) -> f64,
) -> Layer {
    let label = match answer.status {
        Status::Certified => "optimum",
        _ => "best windows found",
    };
    let points = shown
        .iter()
        .map(|own| Point::new(own.found.window, height(own)));
    Layer::new(Kind::Dots, INK, label, points.collect())
}
