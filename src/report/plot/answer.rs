//! The figure of `solve`: revenue and slope against the window.

use super::curves::{
    drawn_stations, heights, objective_scale, samples, slots_remark, window_scale,
};
use super::figure::{
    BLUE, Color, Figure, GREY, INK, Kind, Layer, NAMED, ORANGE, PALETTE, Panel, Point,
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
    /// That of its own wavelength.
    price: Option<f64>,
    /// The window that the paper's model gives it, if it has a queue and is served there.
    paper_window: Option<f64>,
    objective: Objective,
}

impl Shown<'_> {
    fn is_skipped(&self) -> bool {
        self.found.wavelength.is_none()
    }

    /// Its curve, still without points. `color` is its own, if there are few enough stations for that.
    fn empty_layer(&self, color: Option<Color>) -> Layer {
        let name = &self.found.name;
        let (kind, color, label) = match color {
            Some(color) if self.is_skipped() => {
                (Kind::Dashes, color, format!("station {name}, skipped"))
            }
            Some(color) => (Kind::Line, color, format!("station {name}")),
            None if self.is_skipped() => (Kind::FaintLine, INK, "stations skipped".into()),
            None if self.found.window > self.station.range.lo => {
                (Kind::FaintLine, BLUE, "stations served".into())
            }
            None => (
                Kind::FaintLine,
                ORANGE,
                "stations left at their minimum".into(),
            ),
        };
        Layer::new(kind, color, label, Vec::new())
    }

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
    let (indices, remark) = drawn_stations(problem, problem.len().min(answer.stations.len()));
    let shown: Vec<Shown<'_>> = indices
        .into_iter()
        .map(|index| Shown {
            station: problem.station(index),
            found: &answer.stations[index],
            price: (answer.stations[index].wavelength)
                .and_then(|k| answer.wavelengths.get(k - 1)?.price),
            paper_window: answer
                .paper_model
                .as_ref()
                .and_then(|paper| paper.wavelengths[index].map(|_| paper.windows[index])),
            objective: Objective::of_answer(answer),
        })
        .collect();
    let Curves { revenues, slopes } = curves(problem, &shown);
    let x = window_scale(&revenues);
    let panels = vec![
        revenue_panel(answer, &shown, x.clone(), revenues),
        slope_panel(answer, &shown, x, slopes),
    ];
    let remark = slots_remark(problem) + &remark;
    Figure::new(&answer.title, "Allocation", &remark, panels)
}

fn curves(problem: &Problem, shown: &[Shown<'_>]) -> Curves {
    let marked = shown
        .iter()
        .flat_map(|own| [own.found.window, own.paper_window.unwrap_or(0.0)]);
    let longest = marked.fold(0.0, f64::max);
    let reach = match problem.slot() {
        // If no station is served, the curves show why.
        _ if shown.iter().all(Shown::is_skipped) => f64::INFINITY,
        Some(slot) => (REACH * longest).max(longest + 2.0 * slot),
        None => REACH * longest,
    };
    let mut revenues = Vec::new();
    let mut slopes = Vec::new();
    for (k, own) in shown.iter().enumerate() {
        let mut revenue = own.empty_layer((shown.len() <= NAMED).then(|| PALETTE[k]));
        let mut slope = revenue.clone();
        let optimum = (!own.is_skipped()).then_some(own.found.window);
        let marked = Vec::from_iter(optimum.into_iter().chain(own.paper_window));
        for (window, jet) in samples(problem, own.station.index, reach, &marked) {
            revenue
                .points
                .push(Point::new(window, own.objective.signed(jet.value)));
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
    layers.extend(paper_marks(shown));
    layers.push(optimum_marks(answer, shown, |own| own.drawn_optimum()));
    let caption = if answer.stations.is_empty() {
        "No frame was found".into()
    } else {
        let earned = brief(objective.signed(answer.revenue));
        format!("{} {earned}, {}", objective.heading(), word(answer.status))
    };
    Panel {
        caption,
        x,
        y: objective_scale(objective, heights),
        layers,
    }
}

fn slope_panel(answer: &Answer, shown: &[Shown<'_>], x: Scale, mut layers: Vec<Layer>) -> Panel {
    let objective = Objective::of_answer(answer);
    let prices = answer.wavelengths.iter().filter_map(|used| used.price);
    let prices = Vec::from_iter(prices.map(|price| objective.signed(price)));
    // The scale is chosen for the price that is most easily pressed against the axis.
    let least = prices
        .iter()
        .copied()
        .min_by(|a, b| a.abs().total_cmp(&b.abs()));
    let greatest = prices
        .iter()
        .copied()
        .max_by(|a, b| a.abs().total_cmp(&b.abs()));
    let y = slope_scale(
        &slope_label(answer),
        slopes_in_view(&layers, objective, greatest),
        least,
    );
    let caption = match (answer.choices.wavelengths, &prices[..]) {
        (1, &[price]) => {
            layers.push(price_line(price, INK, &format!("price {}", brief(price))));
            "Slopes against the price"
        }
        (_, []) => "Slopes; there is no price",
        _ if prices.len() <= NAMED => {
            let label = "price of a wavelength";
            layers.extend(prices.iter().map(|&price| price_line(price, GREY, label)));
            "Slopes against each wavelength's price"
        }
        _ => "Slopes; each wavelength has its own price",
    };
    layers.push(optimum_marks(answer, shown, |own| {
        own.drawn_slope(marked_slope(own))
    }));
    Panel {
        caption: caption.into(),
        x,
        y,
        layers,
    }
}

fn slope_label(answer: &Answer) -> String {
    let has_weights = answer.stations.iter().any(|own| own.weight.is_some());
    let divisor = if has_weights { " / weight" } else { "" };
    match answer.choices.slot {
        Some(_) => format!("slope to the next slot{divisor}"),
        None => format!(
            "slope {}′(V){divisor}",
            Objective::of_answer(answer).symbol()
        ),
    }
}

fn price_line(price: f64, color: Color, label: &str) -> Layer {
    let ends = [f64::NEG_INFINITY, f64::INFINITY].map(|x| Point::new(x, price));
    Layer::new(Kind::Dashes, color, label, ends.into())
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
fn marked_slope(
    Shown {
        station,
        found,
        price,
        ..
    }: &Shown<'_>,
) -> f64 {
    match (found.regime, price) {
        (Regime::OnKink, Some(price)) if found.slots.is_none() => {
            let left_slope = station.jet(found.window, Side::Left).slope;
            (price * station.weight()).min(left_slope).max(found.slope)
        }
        _ => found.slope,
    }
}

/// What the windows of the paper's model earn with the queues.
fn paper_marks(shown: &[Shown<'_>]) -> Option<Layer> {
    let mark = |own: &Shown<'_>| {
        let window = own.paper_window?;
        Some(Point::new(window, own.station.revenue(window))).filter(|point| point.y.is_finite())
    };
    let points = Vec::from_iter(shown.iter().filter_map(mark));
    (!points.is_empty()).then(|| Layer::new(Kind::Crosses, INK, "paper's windows", points))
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
        .filter(|own| !own.is_skipped())
        .map(|own| Point::new(own.found.window, height(own)));
    Layer::new(Kind::Dots, INK, label, points.collect())
}
