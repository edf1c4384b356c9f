//! The optimum, and how it responds to a parameter.

use rustc_hash::FxHashMap;

use super::partials::{Differentiator, Partials};
use crate::model::Time;
use crate::number::{Interval, sum};
use crate::problem::{Problem, Scope};
use crate::study::answer::Answer;
use crate::study::regime::Regime;
use crate::tape::Side;

/// Slopes this close, relative to their size, count as equal.
const TIE: f64 = 1e-9;

/// One station at the optimum.
pub(super) struct State {
    window: f64,
    regime: Regime,
    kink: Option<Interval>,
    /// From the left and from the right.
    slopes: [f64; 2],
    curvature: f64,
    /// The slope on the branch that the partial derivatives follow.
    branch_slope: f64,
    names: Vec<f64>,
    by_cycle: Partials,
    /// An identical station has another window, so the two could swap.
    pub(super) has_twin: bool,
}

pub(super) struct Optimum<'a> {
    problem: &'a Problem,
    pub(super) states: Vec<State>,
    differentiators: FxHashMap<*const Scope, Differentiator>,
    pub(super) determined: bool,
    /// The size of a slope that matters.
    scale: f64,
}

impl<'a> Optimum<'a> {
    pub(super) fn new(problem: &'a Problem, answer: &Answer) -> Self {
        let size = sum(answer.stations.iter().map(|station| station.revenue.abs()));
        let mut optimum = Self {
            problem,
            states: Vec::new(),
            differentiators: FxHashMap::default(),
            determined: answer.windows_determined,
            scale: size / problem.budget(),
        };
        let mut spans = FxHashMap::<_, Interval>::default();
        let identity = |index: usize| {
            let station = problem.station(index);
            (
                problem.family_of(index),
                station
                    .parameters
                    .iter()
                    .chain([&station.range.lo, &station.range.hi])
                    .map(|x| x.to_bits())
                    .collect::<Vec<_>>(),
            )
        };
        for (index, station) in answer.stations.iter().enumerate() {
            spans
                .entry(identity(index))
                .and_modify(|span| *span = span.hull(station.window.into()))
                .or_insert(station.window.into());
        }
        for (station, found) in problem.stations().zip(&answer.stations) {
            let (index, window) = (station.index, found.window);
            let [left, right] = [Side::Left, Side::Right].map(|side| station.jet(window, side));
            let kink = station
                .breaks()
                .iter()
                .find(|b| b.holds(window))
                .map(|b| Interval::new(b.left, b.right));
            let names = Differentiator::names(problem, index);
            let branch_slope = Some(optimum.differentiator(index).slope(&names, window))
                .filter(|slope| !slope.is_nan())
                .unwrap_or(right.slope);
            let has_twin =
                spans[&identity(index)].width() > 1e-6 * problem.budget() / problem.len() as f64;
            let (slopes, by_cycle) = ([left.slope, right.slope], Partials::default());
            optimum.states.push(State {
                window,
                regime: found.regime,
                kink,
                slopes,
                curvature: right.curvature,
                branch_slope,
                names,
                by_cycle,
                has_twin,
            });
            optimum.states[index].by_cycle =
                optimum.partials(index, problem.scope(index).definitions.len());
        }
        optimum
    }

    pub(super) fn differentiator(&mut self, index: usize) -> &mut Differentiator {
        let scope = self.problem.scope(index);
        self.differentiators
            .entry(scope)
            .or_insert_with(|| Differentiator::new(scope))
    }

    pub(super) fn partials(&mut self, index: usize, input: usize) -> Partials {
        let State {
            window,
            kink,
            ref names,
            ..
        } = self.states[index];
        let (names, range) = (names.clone(), self.problem.range(index));
        self.differentiator(index)
            .partials(input, &names, window, kink, range)
    }

    /// Each station's partial derivatives, and that of the budget, when the given inputs of the given stations
    /// all grow at rate 1, and the cycle or budget that the model states grows at rate `time`.
    pub(super) fn direction(
        &mut self,
        inputs: &[(usize, usize)],
        time: f64,
    ) -> (Vec<Partials>, f64) {
        let mut partials = vec![Partials::default(); self.states.len()];
        inputs
            .iter()
            .for_each(|&(index, input)| partials[index] = self.partials(index, input));
        let switching =
            |partials: &[Partials]| sum(partials.iter().map(|partials| partials.switchover));
        let stated_cycle = matches!(self.problem.model.time, Time::Cycle(_));
        let cycle = if stated_cycle {
            time
        } else {
            time + switching(&partials)
        };
        partials
            .iter_mut()
            .zip(&self.states)
            .for_each(|(own, state)| *own = own.plus(state.by_cycle, cycle));
        let budget = if stated_cycle {
            time - switching(&partials)
        } else {
            time
        };
        (partials, budget)
    }

    pub(super) fn is_flat(&self, state: &State) -> bool {
        state.curvature.abs() * self.problem.budget() <= 1e-12 * self.scale
    }

    /// The derivatives of the revenue and of the windows, or why there are none.
    pub(super) fn respond(
        &self,
        partials: &[Partials],
        budget: f64,
    ) -> (Option<f64>, std::result::Result<Vec<f64>, String>) {
        let name = |index: usize| self.problem.name(index);
        let follows = |(index, (state, partials)): (usize, (&State, &Partials))| match state.regime
        {
            Regime::Free => 0.0,
            _ if self.problem.feasible.max_window(index) == self.problem.range(index).lo
                && partials.limits[0] != partials.limits[1] =>
            {
                f64::NAN
            }
            Regime::OnKink => partials.kink,
            regime => {
                let limit = partials.limits[usize::from(regime == Regime::AtMaximum)];
                if state.kink.is_some() && partials.kink != limit {
                    f64::NAN
                } else {
                    limit
                }
            }
        };
        let mut moves: Vec<f64> = self
            .states
            .iter()
            .zip(partials)
            .enumerate()
            .map(follows)
            .collect();
        if let Some(index) =
            (0..moves.len()).find(|&index| !(moves[index] + partials[index].revenue).is_finite())
        {
            return (
                None,
                Err(format!(
                    "station {} has a kink or an infinite slope in this parameter",
                    name(index)
                )),
            );
        }
        let free: Vec<usize> = (0..moves.len())
            .filter(|&index| self.states[index].regime == Regime::Free)
            .collect();
        let left_over = budget - sum(moves.iter().copied());
        let along = |index: usize| {
            partials[index].revenue
                + if moves[index] == 0.0 {
                    0.0
                } else {
                    self.states[index].branch_slope * moves[index]
                }
        };
        let direct = sum((0..moves.len()).map(along));
        let Some(&first) = free.first() else {
            if left_over.abs() > TIE * budget.abs().max(1.0) {
                return (
                    None,
                    Err("every station is on a limit or a kink, so the two one-sided derivatives differ"
                        .into()),
                );
            }
            return (Some(direct), Ok(moves));
        };
        let price = self.states[first].slopes[1];
        let revenue = Some(direct + price * left_over).filter(|revenue| revenue.is_finite());

        let is_tied = |slope: f64| (slope - price).abs() <= TIE * price.abs();
        if !self.determined {
            // Every optimum must give the same derivative, so the stations that can trade must be pushed alike.
            let traders = (0..moves.len()).filter(|&index| {
                self.is_flat(&self.states[index])
                    && (free.contains(&index) || self.states[index].slopes.into_iter().any(is_tied))
            });
            let pushes = traders.fold(Interval::EMPTY, |pushes, index| {
                pushes.hull(partials[index].slope.into())
            });
            let alike = pushes.is_empty()
                || pushes.width() * self.problem.budget()
                    <= TIE * sum(partials.iter().map(|partials| partials.revenue.abs()));
            return (
                revenue.filter(|_| alike),
                Err("the optimum is flat, so its windows are not determined".into()),
            );
        }
        let on_threshold = |state: &State| match state.regime {
            Regime::Free => false,
            _ => state.slopes.into_iter().any(is_tied),
        };
        if let Some(index) = self.states.iter().position(on_threshold) {
            return (
                revenue,
                Err(format!(
                    "station {} is on the point of leaving its limit or kink",
                    name(index)
                )),
            );
        }

        // A straight station sets the price and takes up what the others leave.
        let straight = free
            .iter()
            .copied()
            .find(|&index| self.states[index].curvature == 0.0)
            .or((free.len() == 1).then_some(first));
        let give = |index: usize| -1.0 / self.states[index].curvature;
        let price_move = straight.map_or_else(
            || {
                (sum(free
                    .iter()
                    .map(|&index| partials[index].slope * give(index)))
                    - left_over)
                    / sum(free.iter().map(|&index| give(index)))
            },
            |index| partials[index].slope,
        );
        free.iter()
            .filter(|&&index| Some(index) != straight)
            .for_each(|&index| moves[index] = (partials[index].slope - price_move) * give(index));
        if let Some(index) = straight {
            moves[index] = budget - sum(moves.iter().copied());
        }
        let finite = moves.iter().all(|x| x.is_finite());
        (
            revenue,
            if finite {
                Ok(moves.into_iter().map(|x| x + 0.0).collect())
            } else {
                Err("the optimality conditions are singular here".into())
            },
        )
    }
}
