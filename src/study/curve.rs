//! Tabulates each station's revenue, its derivatives and its probabilities against the window.

use rayon::prelude::*;
use serde::Serialize;

use super::choices::DiscreteChoices;
use super::slot_curve::{SlotCurve, has_curve};
use crate::error::{Diagnostic, Error, Result};
use crate::limits;
use crate::number::brief;
use crate::problem::Problem;
use crate::tape::Side;

/// The default is the first of these that the limit allows. Each cuts a range into round steps.
const DEFAULT_POINTS: [usize; 5] = [101, 51, 21, 11, 3];
/// The two ends of a range.
const LEAST_POINTS: usize = 2;
/// Among many stations a range is far longer than any likely window, and all that happens would fall
/// between its first two points. So curves span at most this many equal shares of the budget.
const SHARES: f64 = 10.0;
/// Each point of a queue takes up to three chains. So its curves span fewer shares,
const SHARES_OF_QUEUES: f64 = 4.0;
/// and by default have no more than this many points in all.
const POINTS_OF_QUEUES: usize = 400;
/// However short its shares are, a curve spans this many slots.
const LEAST_SLOTS: f64 = 10.0;

/// An enclosure that is wider than this share of a revenue shows in a table.
const DOUBTFUL_REVENUE: f64 = 1e-6;

/// The result of [`curve`].
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CurveTable {
    /// The model's title.
    pub title: Option<String>,
    /// The stations that were asked for, in the model's order.
    pub stations: Vec<StationCurve>,
    /// For a frame, what the curves leave out, and what slots make of the derivatives.
    pub note: Option<String>,
    /// The model's warnings.
    pub warnings: Vec<Diagnostic>,
    /// Whether some curve ends before its range does.
    #[serde(skip)]
    pub(crate) is_cut_short: bool,
    /// Whether the model has `minimize`.
    #[serde(skip)]
    pub(crate) minimizes: bool,
}

/// One station of a [`CurveTable`]. Its lists have one value for each window.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct StationCurve {
    /// Its label.
    pub name: String,
    /// Evenly spaced from the start of its range, as far as [`curve`] says. With `slot`, they are whole
    /// slots. There are none if the station fits on no wavelength.
    pub window: Vec<f64>,
    /// What it earns in a cycle. It is −∞ where its queue grows without bound.
    pub revenue: Vec<f64>,
    /// −`revenue`, if the model has `minimize`.
    pub cost: Option<Vec<f64>>,
    /// The revenue's first derivative: from the right, but from the left at the end of the range.
    /// It may be infinite, and is `None` if it has no value. With `slot`, it is the slope of the chord to
    /// the next one.
    pub slope: Vec<Option<f64>>,
    /// The second derivative, likewise. With `slot`, it is the second difference over the square of a slot,
    /// which the ends of the range lack.
    pub curvature: Vec<Option<f64>>,
    /// The probability of a retrial, if the station has one.
    pub p: Vec<Option<f64>>,
    /// The probability of a drop, likewise.
    pub q: Vec<Option<f64>>,
    /// The probability of either, p + q − pq.
    pub r: Vec<Option<f64>>,
    /// With a `service_rate` or a `buffer`: what the paper's model, which has neither, says that it earns.
    pub paper_revenue: Option<Vec<f64>>,
    /// Its place in the problem.
    #[serde(skip)]
    pub(crate) index: usize,
    /// The windows at which its revenue has a kink or a jump.
    #[serde(skip)]
    pub(crate) breaks: Vec<f64>,
}

/// Tabulates the stations in `only`, by name or position, or all if that is empty. Each gets
/// `points` windows: by default 101, or fewer in a large model. With `slot` they are whole slots, and
/// fewer if the range holds fewer.
///
/// A station in `only` is tabulated over its whole range. Otherwise curves span at most ten equal
/// shares of the budget, which cuts them short only among more than ten stations. With a `service_rate` or a
/// `buffer` they span four, and the default is at most 400 points over all stations.
///
/// ```
/// use pollopt::Model;
///
/// let problem = Model::load("models/paper/example2.toml")?.compile()?;
/// let table = pollopt::curve(&problem, &["3"], Some(5))?;
/// assert_eq!(table.stations[0].window, [0.0, 2.0, 4.0, 6.0, 8.0]);
/// assert_eq!(table.stations[0].q[1], Some(0.5));
/// # Ok::<(), pollopt::Error>(())
/// ```
///
/// # Errors
/// If a station is unknown, there are fewer than 2 points, or points times stations is past
/// 2,000,000.
pub fn curve(problem: &Problem, only: &[&str], points: Option<usize>) -> Result<CurveTable> {
    let indices = chosen_stations(problem, only)?;
    let (default_total, shares) = match problem.has_queues() {
        true => (POINTS_OF_QUEUES, SHARES_OF_QUEUES),
        false => (limits::CURVE_POINTS, SHARES),
    };
    let points = point_count(points, indices.len(), default_total)?;
    let span = if only.is_empty() {
        problem.budget() * problem.wavelengths() as f64 * (shares / problem.len() as f64)
    } else {
        f64::INFINITY
    };
    let least_span = LEAST_SLOTS * problem.slot().unwrap_or(0.0);
    let end = |index| {
        let range = problem.range(index);
        range
            .hi
            .min(range.lo + (span / problem.weight(index)).max(least_span))
    };
    if problem.slot().is_none() {
        // Found now, because the parallel loop asks for them.
        problem.all_breaks();
    }
    let stations = indices
        .par_iter()
        .map(|&index| tabulate(problem, index, end(index), points));
    let stations: Vec<StationCurve> = stations.collect();
    let mut warnings = problem.warnings().to_vec();
    warnings.extend(long_queue_warning(problem, &stations));
    Ok(CurveTable {
        title: problem.model.title.clone(),
        stations,
        note: frame_note(problem),
        warnings,
        minimizes: problem.model.top.minimizes(),
        is_cut_short: indices
            .iter()
            .any(|&index| end(index) < problem.range(index).hi),
    })
}

/// Names the first window at which a queue's chain is past the limit, so that its revenue is only a bound.
fn long_queue_warning(problem: &Problem, curves: &[StationCurve]) -> Option<Diagnostic> {
    curves.iter().filter(|_| problem.has_queues()).find_map(|curve| {
        let station = problem.station(curve.index);
        let is_in_doubt = |&&window: &&f64| {
            let revenue = station.enclose(window);
            revenue.is_bounded() && revenue.width() > DOUBTFUL_REVENUE * revenue.abs().hi
        };
        Some(Diagnostic::new(format!(
            "station {}: at V = {}, its queue is past the limit of {} packets, so only a lower bound on its revenue is given",
            curve.name,
            brief(*curve.window.iter().find(is_in_doubt)?),
            limits::QUEUE
        )))
    })
}

fn frame_note(problem: &Problem) -> Option<String> {
    let mut note = DiscreteChoices::of(problem).curves_only("The figures are")?;
    if problem.slot().is_some() {
        note += " The windows are whole slots; the slope and curvature are differences between neighbouring ones.";
    }
    if problem.has_queues() {
        note += " The revenue is that of the queue, and -inf if it grows without bound; the paper's model has no `service_rate` or `buffer`.";
    }
    Some(note)
}

fn chosen_stations(problem: &Problem, only: &[&str]) -> Result<Vec<usize>> {
    if only.is_empty() {
        return Ok((0..problem.len()).collect());
    }
    let found = only.iter().map(|name| problem.model.find_station(name));
    let mut indices = found.collect::<Result<Vec<_>>>()?;
    indices.sort_unstable();
    indices.dedup();
    Ok(indices)
}

/// `default_total` is the most points of all stations together, unless some number is `wanted`.
fn point_count(wanted: Option<usize>, stations: usize, default_total: usize) -> Result<usize> {
    let total = |points: usize| points.saturating_mul(stations);
    let points = wanted
        .or_else(|| {
            DEFAULT_POINTS
                .into_iter()
                .find(|&points| total(points) <= default_total)
        })
        .unwrap_or(LEAST_POINTS);
    if points < LEAST_POINTS {
        return Err(Error::value("a curve needs at least 2 points"));
    }
    if total(points) > limits::CURVE_POINTS {
        let error = Error::limit("points times stations in curves", limits::CURVE_POINTS);
        return Err(error.hint("lower --points, or pick stations with --station"));
    }
    Ok(points)
}

fn tabulate(problem: &Problem, index: usize, end: f64, points: usize) -> StationCurve {
    let station = problem.station(index);
    let in_slots = SlotCurve::of(problem, index);
    let (windows, breaks) = match &in_slots {
        _ if !has_curve(problem, index) => (Vec::new(), &[][..]),
        Some(curve) => (curve.windows(end, points), &[][..]),
        None => (
            even_windows(station.range.lo, end, points),
            station.breaks(),
        ),
    };
    let jet = |&window: &f64| match &in_slots {
        Some(curve) => curve.jet(window),
        None => station.jet(window, Side::Right),
    };
    let jets: Vec<_> = windows.iter().map(jet).collect();
    let chances: Vec<_> = windows.iter().map(|&x| station.probabilities(x)).collect();
    let by_formula = |&window: &f64| station.formula_revenue(window);
    let paper_revenue = problem
        .has_queues()
        .then(|| windows.iter().map(by_formula).collect());
    let top = &problem.model.top;
    let defined = |x: f64| (!x.is_nan()).then_some(x);
    StationCurve {
        name: station.name().into(),
        window: windows,
        revenue: jets.iter().map(|jet| jet.value).collect(),
        cost: top
            .minimizes()
            .then(|| jets.iter().filter_map(|jet| top.cost(jet.value)).collect()),
        slope: jets.iter().map(|jet| defined(jet.slope)).collect(),
        curvature: jets.iter().map(|jet| defined(jet.curvature)).collect(),
        p: chances.iter().map(|all| defined(all.as_ref()?.p)).collect(),
        q: chances.iter().map(|all| defined(all.as_ref()?.q)).collect(),
        r: chances.iter().map(|all| defined(all.as_ref()?.r)).collect(),
        paper_revenue,
        index,
        breaks: breaks.iter().map(|zone| zone.at).collect(),
    }
}

fn even_windows(from: f64, to: f64, points: usize) -> Vec<f64> {
    let steps = points - 1;
    // Dividing last gives the 0.3 that a test in a formula may name, where 3·0.1 would miss it.
    let window = |step: usize| (from + (to - from) * step as f64 / steps as f64).min(to);
    (0..steps).map(window).chain([to]).collect()
}
