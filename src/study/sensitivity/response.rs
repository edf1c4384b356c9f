//! Solves the differentiated optimality conditions.
//!
//! A free station keeps its slope equal to the price, any other follows its limit or kink, and the
//! windows keep summing to the budget. Differentiating these gives a diagonal system with one
//! dense row. A *rate* is a derivative in the parameter.
//!
//! With weights, the slopes that equal the price are per unit of budget. Idle time is one more free
//! station, whose slope stays 0.

use super::optimum::{Optimum, Perturbation, State};
use super::parameters::Parameter;
use crate::number::{Interval, sum};
use crate::study::regime::Regime;

/// Slopes or rates this close, relative to their size, count as equal: the optimum that they come
/// from is itself rounded.
const TIE: f64 = 1e-9;

/// How the optimum moves with one parameter.
pub(super) struct Response {
    pub revenue: Option<f64>,
    /// The rate of each window, or why there are none.
    pub windows: Result<Vec<f64>, String>,
}

impl Response {
    pub fn none(reason: impl Into<String>) -> Self {
        Self::revenue_only(None, reason)
    }

    pub fn not_differentiable(station: &str) -> Self {
        Self::none(format!(
            "station {station} has a kink or an infinite slope in this parameter"
        ))
    }

    fn revenue_only(revenue: Option<f64>, reason: impl Into<String>) -> Self {
        Self {
            revenue,
            windows: Err(reason.into()),
        }
    }
}

pub(super) fn respond(optimum: &mut Optimum<'_>, parameter: &Parameter) -> Response {
    let sole_input = parameter.sole_input();
    if sole_input.is_some_and(|input| optimum.swaps_twins(input)) {
        return Response::none("an identical station has another window, and the two would swap");
    }
    let perturbation = optimum.perturbation(parameter);
    System::new(optimum, perturbation).solve()
}

/// The optimality conditions, differentiated in one parameter.
struct System<'a> {
    optimum: &'a Optimum<'a>,
    perturbation: Perturbation,
    /// The rate of each window that a limit or kink holds, and 0 for the free ones.
    held_rates: Vec<f64>,
    free: Vec<usize>,
    /// The rate of the time that is left for the free stations.
    left_over: f64,
}

impl<'a> System<'a> {
    fn new(optimum: &'a Optimum<'a>, perturbation: Perturbation) -> Self {
        let stations = 0..optimum.states.len();
        let is_free = |&index: &usize| optimum.states[index].regime == Regime::Free;
        let held_rate = |index| held_rate(optimum, &perturbation, index);
        let held_rates: Vec<f64> = stations.clone().map(held_rate).collect();
        Self {
            optimum,
            free: stations.filter(is_free).collect(),
            left_over: perturbation.budget - optimum.problem.feasible.time_used(&held_rates),
            held_rates,
            perturbation,
        }
    }

    fn solve(self) -> Response {
        let name = |index| self.optimum.problem.name(index);
        if let Some(station) = self.not_differentiable().map(name) {
            return Response::not_differentiable(&station);
        }
        let Some(price) = self.price() else {
            return self.solve_with_all_held();
        };

        // The envelope theorem: however the free stations share what is left, it earns the price.
        let revenue = self.direct_revenue_rate() + price * self.left_over;
        let revenue = revenue.is_finite().then_some(revenue);
        if !self.optimum.windows_determined {
            return Response::revenue_only(
                revenue.filter(|_| self.all_optima_agree(price)),
                "the optimum is flat, so its windows are not determined",
            );
        }
        if let Some(station) = self.about_to_leave(price).map(name) {
            let reason = format!("station {station} is on the point of leaving its limit or kink");
            return Response::revenue_only(revenue, reason);
        }
        if self.optimum.idle == Some(0.0) && self.is_no_slope(price) {
            return Response::revenue_only(revenue, "time is on the point of being left idle");
        }
        Response {
            revenue,
            windows: self.window_rates(price),
        }
    }

    fn solve_with_all_held(self) -> Response {
        if self.left_over.abs() > TIE * self.perturbation.budget.abs().max(1.0) {
            return Response::none(
                "every station is on a limit or a kink, so the two one-sided derivatives differ",
            );
        }
        Response {
            revenue: Some(self.direct_revenue_rate()),
            windows: Ok(self.held_rates),
        }
    }

    /// The first station whose revenue, limit or kink has no finite rate.
    fn not_differentiable(&self) -> Option<usize> {
        let mut each = self.held_rates.iter().zip(&self.perturbation.stations);
        each.position(|(rate, partials)| !(rate + partials.revenue).is_finite())
    }

    /// The slope that the free stations share, if there are any.
    fn price(&self) -> Option<f64> {
        if self.has_idle_time() {
            return Some(0.0);
        }
        let first = &self.optimum.states[*self.free.first()?];
        Some(first.right_slope / first.weight)
    }

    fn has_idle_time(&self) -> bool {
        self.optimum.idle > Some(0.0)
    }

    /// Whether a slope per unit of budget ties with that of idle time.
    fn is_no_slope(&self, slope: f64) -> bool {
        self.optimum.idle.is_some() && slope.abs() <= TIE * self.optimum.typical_slope
    }

    /// Whether the station's slope on either side is the price.
    fn has_slope(&self, state: &State, price: f64) -> bool {
        let is_tied = |slope: f64| {
            (slope - price).abs() <= TIE * price.abs()
                || (self.has_idle_time() && self.is_no_slope(slope))
        };
        is_tied(state.left_slope / state.weight) || is_tied(state.right_slope / state.weight)
    }

    /// The rate of M′/weight at a fixed window, where that equals `price`.
    fn slope_rate(&self, index: usize, price: f64) -> f64 {
        let partials = &self.perturbation.stations[index];
        if partials.weight == 0.0 {
            return partials.slope / self.optimum.states[index].weight;
        }
        (partials.slope - price * partials.weight) / self.optimum.states[index].weight
    }

    /// The rate of the revenue if the free windows stood still.
    fn direct_revenue_rate(&self) -> f64 {
        sum(self.held_rates.iter().enumerate().map(|(index, &rate)| {
            let slope = self.optimum.states[index].branch_slope;
            // A window that stands still adds nothing, even at an infinite slope.
            let through_window = if rate == 0.0 { 0.0 } else { slope * rate };
            self.perturbation.stations[index].revenue + through_window
        }))
    }

    /// Whether all optima give the revenue the same rate. They do if the slopes of the stations
    /// that can trade time at no loss all change alike.
    fn all_optima_agree(&self, price: f64) -> bool {
        let stations = &self.perturbation.stations;
        let mut slope_rates = Interval::EMPTY;
        if self.is_no_slope(price) {
            slope_rates = Interval::ZERO;
        }
        for (index, state) in self.optimum.states.iter().enumerate() {
            let is_at_price = state.regime == Regime::Free || self.has_slope(state, price);
            if is_at_price && self.optimum.is_flat(state) {
                slope_rates = slope_rates.hull(self.slope_rate(index, price).into());
            }
        }
        let size = sum(stations.iter().map(|partials| partials.revenue.abs()));
        slope_rates.is_empty() || slope_rates.width() * self.optimum.problem.budget() <= TIE * size
    }

    /// The first held station at which strict complementarity fails.
    fn about_to_leave(&self, price: f64) -> Option<usize> {
        let mut states = self.optimum.states.iter();
        states.position(|state| state.regime != Regime::Free && self.has_slope(state, price))
    }

    /// A free station that sets the price and takes up what the others leave: one whose curve is
    /// straight, or the only one.
    fn price_setter(&self) -> Option<usize> {
        if let [only] = self.free[..] {
            return Some(only);
        }
        let is_straight = |&index: &usize| self.optimum.states[index].curvature == 0.0;
        self.free.iter().copied().find(is_straight)
    }

    /// The time of each free window moves by (the rate of its slope − the rate of the price)·weight²/−M″.
    fn window_rates(&self, price: f64) -> Result<Vec<f64>, String> {
        let weight = |index: usize| self.optimum.states[index].weight;
        let slope_rate = |index: usize| self.slope_rate(index, price);
        let inverse_curvature =
            |index: usize| -weight(index).powi(2) / self.optimum.states[index].curvature;
        let free = || self.free.iter().copied();

        let setter = self.price_setter().filter(|_| !self.has_idle_time());
        let price_rate = match setter {
            None if self.has_idle_time() => 0.0,
            Some(index) => slope_rate(index),
            None => {
                let demand = sum(free().map(|index| slope_rate(index) * inverse_curvature(index)));
                (demand - self.left_over) / sum(free().map(inverse_curvature))
            }
        };
        let mut rates = self.held_rates.clone();
        for index in free().filter(|&index| Some(index) != setter) {
            rates[index] =
                (slope_rate(index) - price_rate) * inverse_curvature(index) / weight(index);
        }
        if let Some(index) = setter {
            let taken = self.optimum.problem.feasible.time_used(&rates);
            rates[index] = (self.perturbation.budget - taken) / weight(index);
        }

        if !rates.iter().all(|rate| rate.is_finite()) {
            return Err("the optimality conditions are singular here".into());
        }
        Ok(rates.into_iter().map(without_negative_zero).collect())
    }
}

/// The rate of the limit or kink that holds a window. It is NaN if two hold it and they part.
fn held_rate(optimum: &Optimum<'_>, perturbation: &Perturbation, index: usize) -> f64 {
    let state = &optimum.states[index];
    let partials = &perturbation.stations[index];
    let problem = optimum.problem;
    let limits_meet = problem.feasible.max_window(index) == problem.range(index).lo;
    let limit_rate = match state.regime {
        Regime::Free => return 0.0,
        _ if limits_meet && partials.min_window != partials.max_window => return f64::NAN,
        Regime::OnKink => return partials.kink,
        Regime::AtMaximum => partials.max_window,
        Regime::Closed | Regime::Skipped | Regime::AtMinimum => partials.min_window,
    };
    let parts_from_kink = state.point.kink.is_some() && partials.kink != limit_rate;
    if parts_from_kink {
        f64::NAN
    } else {
        limit_rate
    }
}

pub(super) fn without_negative_zero(x: f64) -> f64 {
    x + 0.0
}
