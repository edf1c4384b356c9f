//! The optimum at which derivatives are taken, and how a parameter disturbs it at fixed windows.

use rustc_hash::FxHashMap;

use super::parameters::{Input, Parameter, keeps_cycle};
use super::partials::{Differentiator, Differentiators, Partials, Point};
use crate::number::{Interval, sum};
use crate::problem::Problem;
use crate::study::regime::{Position, Regime};
use crate::tape::Side;

/// The windows of identical stations differ if by more than this share of the mean window. Less
/// can be the solver's own error.
const DISTINCT_WINDOWS: f64 = 1e-6;
/// A curve is flat if, over the whole budget, its slope would change by less than this share of a
/// typical slope. Such a change is lost in rounding.
const FLAT: f64 = 1e-12;

/// One station at the optimum.
pub(super) struct State {
    pub point: Point,
    pub regime: Regime,
    pub weight: f64,
    pub left_slope: f64,
    pub right_slope: f64,
    /// The slope on the branch that the partial derivatives follow.
    pub branch_slope: f64,
    pub curvature: f64,
    by_cycle: Partials,
    /// An identical station has another window, so the two could swap.
    has_twin: bool,
}

/// How the problem changes, at fixed windows, as one parameter grows at rate 1.
pub(super) struct Perturbation {
    pub stations: Vec<Partials>,
    /// The rate of the budget, less what growing weights take from it.
    pub budget: f64,
}

/// The optimal windows of a plain problem, which may be one wavelength of a frame.
pub(super) struct Found {
    pub windows: Vec<f64>,
    /// Σ|revenue|.
    pub size: f64,
    pub windows_determined: bool,
    pub idle: Option<f64>,
}

pub(super) struct Optimum<'a> {
    pub problem: &'a Problem,
    pub states: Vec<State>,
    pub windows_determined: bool,
    /// The time left unused, if the model allows that.
    pub idle: Option<f64>,
    /// Per unit of budget.
    pub typical_slope: f64,
    differentiators: Differentiators,
}

impl<'a> Optimum<'a> {
    pub fn new(problem: &'a Problem, found: &Found) -> Self {
        let has_twin = twins(problem, &found.windows);
        let mut differentiators = Differentiators::default();
        let mut states = Vec::new();
        for (station, &window) in problem.stations().zip(&found.windows) {
            let scope = problem.scope(station.index);
            let differentiator = differentiators.of(scope);
            let point = Point::new(problem, station.index, window);
            let left = station.jet(window, Side::Left);
            let right = station.jet(window, Side::Right);
            let on_branch = differentiator.slope(&point);
            states.push(State {
                regime: Position::of(problem, station.index, window).regime,
                weight: station.weight(),
                left_slope: left.slope,
                right_slope: right.slope,
                branch_slope: if on_branch.is_nan() {
                    right.slope
                } else {
                    on_branch
                },
                curvature: right.curvature,
                by_cycle: differentiator.partials(Differentiator::cycle_input(scope), &point),
                has_twin: has_twin[station.index],
                point,
            });
        }
        Self {
            problem,
            states,
            windows_determined: found.windows_determined,
            idle: found.idle,
            typical_slope: found.size / problem.budget(),
            differentiators,
        }
    }

    pub fn is_flat(&self, state: &State) -> bool {
        let curvature = state.curvature / (state.weight * state.weight);
        curvature.abs() * self.problem.budget() <= FLAT * self.typical_slope
    }

    /// Whether `input` would tell apart two identical stations with different windows. Which of
    /// them gets which window then depends on the sign of the change.
    pub fn swaps_twins(&mut self, input: Input) -> bool {
        let scope = self.problem.scope(input.station);
        let differentiator = self.differentiators.of(scope);
        self.states[input.station].has_twin
            && self.windows_determined
            && differentiator.shapes_station(input.definition)
    }

    pub fn perturbation(&mut self, parameter: &Parameter) -> Perturbation {
        let mut stations = vec![Partials::default(); self.states.len()];
        for &Input {
            station,
            definition,
        } in &parameter.inputs
        {
            let differentiator = self.differentiators.of(self.problem.scope(station));
            stations[station] = differentiator.partials(definition, &self.states[station].point);
        }

        // cycle = budget + switchovers, so the one that the model does not state follows.
        let stated = if parameter.is_cycle_or_budget() {
            1.0
        } else {
            0.0
        };
        let are_paid = !(self.problem.is_dedicated() && self.states.len() == 1);
        let switchovers = |stations: &[Partials]| {
            let paid = stations.iter().filter(|_| are_paid);
            sum(paid.map(|own| own.switchover))
        };
        let keeps_cycle = keeps_cycle(self.problem);
        let cycle = if keeps_cycle {
            stated
        } else {
            stated + switchovers(&stations)
        };
        for (own, state) in stations.iter_mut().zip(&self.states) {
            *own = own.plus(state.by_cycle, cycle);
        }
        let budget = if keeps_cycle {
            stated - switchovers(&stations)
        } else {
            stated
        };
        let each = stations.iter().zip(&self.states);
        let budget = budget - sum(each.map(|(own, state)| own.weight * state.point.window));
        Perturbation { stations, budget }
    }
}

/// For each station, whether an identical one has another window.
fn twins(problem: &Problem, windows: &[f64]) -> Vec<bool> {
    let identity = |index: usize| problem.station(index).identity();
    let mut spans = FxHashMap::<_, Interval>::default();
    for (index, &window) in windows.iter().enumerate() {
        spans
            .entry(identity(index))
            .and_modify(|span| *span = span.hull(window.into()))
            .or_insert(window.into());
    }
    let tolerance = DISTINCT_WINDOWS * problem.budget() / problem.len() as f64;
    (0..problem.len())
        .map(|index| spans[&identity(index)].width() > tolerance)
        .collect()
}
