//! Derivatives of the optimum in every parameter, from the optimality conditions.
//!
//! A free station keeps its slope equal to the price, any other follows its limit or kink, and the windows
//! keep summing to the budget. Differentiating these gives a diagonal system with one dense row.

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::answer::Answer;
use super::judge::Status;
use super::partials::{Differentiator, Partials};
use super::regime::Regime;
use super::solve::solve;
use crate::error::{Diagnostic, Error, ErrorKind, Result, did_you_mean};
use crate::limits;
use crate::model::Time;
use crate::number::{Interval, sum};
use crate::problem::{Origin, Problem, Scope};
use crate::solve::Options;
use crate::tape::Side;

/// Slopes this close, relative to their size, count as equal.
const TIE: f64 = 1e-9;

/// The result of [`sensitivity`].
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Sensitivity {
    /// The model's title.
    pub title: Option<String>,
    /// What is claimed of the optimum at which the derivatives are taken.
    pub status: Status,
    /// The checks of its solve that failed.
    pub failures: Vec<String>,
    /// Its revenue.
    pub revenue: f64,
    /// The stations' names.
    pub stations: Vec<String>,
    /// Its windows.
    pub windows: Vec<f64>,
    /// The cycle or budget; each station's own parameters; and those that all share, moved together.
    pub parameters: Vec<Derivatives>,
    /// The warnings of the model and of its solve.
    pub warnings: Vec<Diagnostic>,
}

/// How the optimum moves with one parameter. A derivative that does not exist is `None`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Derivatives {
    /// As [`Model::set`](crate::Model::set) takes it, such as `3.gain`.
    pub name: String,
    /// Its value.
    pub value: f64,
    /// The derivative of the optimal revenue.
    pub revenue: Option<f64>,
    /// The derivative of each optimal window.
    pub windows: Option<Vec<f64>>,
    /// Why a derivative does not exist.
    pub note: Option<String>,
    /// The station that it belongs to.
    #[serde(skip)]
    pub(crate) station: Option<usize>,
}

/// One station at the optimum.
struct State {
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
    has_twin: bool,
}

struct Optimum<'a> {
    problem: &'a Problem,
    states: Vec<State>,
    differentiators: FxHashMap<*const Scope, Differentiator>,
    determined: bool,
    /// The size of a slope that matters.
    scale: f64,
}

impl<'a> Optimum<'a> {
    fn new(problem: &'a Problem, answer: &Answer) -> Self {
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

    fn differentiator(&mut self, index: usize) -> &mut Differentiator {
        let scope = self.problem.scope(index);
        self.differentiators
            .entry(scope)
            .or_insert_with(|| Differentiator::new(scope))
    }

    fn partials(&mut self, index: usize, input: usize) -> Partials {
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
    fn direction(&mut self, inputs: &[(usize, usize)], time: f64) -> (Vec<Partials>, f64) {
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

    fn is_flat(&self, state: &State) -> bool {
        state.curvature.abs() * self.problem.budget() <= 1e-12 * self.scale
    }

    /// The derivatives of the revenue and of the windows, or why there are none.
    fn respond(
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

/// A parameter: its name, its value, and the inputs that it moves.
type Parameter = (String, f64, Vec<(usize, usize)>);

fn parameters(problem: &Problem) -> Vec<Parameter> {
    let (Time::Cycle(time) | Time::Budget(time)) = problem.model.time;
    let mut found = vec![(problem.model.time.key().to_string(), time, Vec::new())];
    let mut shared = std::collections::BTreeMap::<&str, (Interval, Vec<(usize, usize)>)>::new();
    for index in 0..problem.len() {
        let (name, values) = (problem.name(index), problem.constants(index));
        for (k, definition) in problem.scope(index).definitions.iter().enumerate() {
            let implied =
                &*definition.name == "switchover" && matches!(problem.model.time, Time::Cycle(_));
            if !definition.varies
                && values[k].is_finite()
                && (definition.origin != Origin::BuiltIn || implied)
            {
                found.push((
                    format!("{name}.{}", definition.name),
                    values[k],
                    vec![(index, k)],
                ));
                let all = shared
                    .entry(&definition.name)
                    .or_insert((values[k].into(), Vec::new()));
                all.0 = all.0.hull(values[k].into());
                all.1.push((index, k));
            }
        }
    }
    let together = shared.into_iter().filter(|(_, (values, inputs))| {
        values.is_point() && inputs.len() == problem.len() && inputs.len() > 1
    });
    found.splice(
        1..1,
        together.map(|(key, (values, inputs))| (key.into(), values.lo, inputs)),
    );
    found
}

/// Solves the problem and differentiates its optimum in the parameters named in `only`, or in all if that is
/// empty. A change in a switchover keeps whichever of the cycle and the budget the model states.
///
/// ```
/// use pollopt::{Model, Options};
///
/// let problem = Model::load("models/paper/example2.toml")?.compile()?;
/// let result = pollopt::sensitivity(&problem, &["3.k"], &Options::default())?;
/// let windows = result.parameters[0].windows.as_ref().unwrap();
/// assert!(windows[2] > 0.0, "a port that drops more gets a longer window");
/// # Ok::<(), pollopt::Error>(())
/// ```
///
/// # Errors
/// As for [`solve`], or if a name is no parameter, or there are too many derivatives.
pub fn sensitivity(problem: &Problem, only: &[&str], options: &Options) -> Result<Sensitivity> {
    let too_many = || {
        Error::limit("parameters times stations", limits::RESULT_CELLS)
            .hint("name the parameters that you need")
    };
    if only
        .len()
        .max(if only.is_empty() { problem.len() } else { 0 })
        .saturating_mul(problem.len())
        > limits::RESULT_CELLS
    {
        return Err(too_many());
    }
    let mut wanted = parameters(problem);
    if !only.is_empty() {
        let pick = |&name: &&str| {
            let own = name.rsplit_once('.').map(|(station, key)| {
                problem
                    .model
                    .find_station(station)
                    .map(|index| format!("{}.{key}", problem.name(index)))
            });
            let name = own.transpose()?.unwrap_or_else(|| name.into());
            wanted.iter().find(|parameter| parameter.0 == name).cloned().ok_or_else(|| {
                let names = || wanted.iter().map(|parameter| &*parameter.0).take(1_000);
                let of_one = names()
                    .find(|other| other.ends_with(&format!(".{name}")))
                    .map(|other| format!("did you mean `{other}`?"));
                let hint = of_one.or_else(|| did_you_mean(&name, names()));
                Error::new(
                    ErrorKind::Name,
                    format!("`{name}` is not a parameter of one station, nor one with the same value in all"),
                )
                .maybe_hint(hint)
            })
        };
        wanted = only.iter().map(pick).collect::<Result<_>>()?;
    }
    if wanted
        .len()
        .saturating_mul(problem.len().max(problem.scope(0).definitions.len() * 10))
        > limits::RESULT_CELLS
    {
        return Err(too_many());
    }
    let answer = solve(problem, options)?;
    let mut optimum = Optimum::new(problem, &answer);
    let derivatives = |(name, value, inputs): Parameter| {
        let station = if let [(index, _)] = inputs[..] {
            Some(index)
        } else {
            None
        };
        let (partials, budget) =
            optimum.direction(&inputs, if inputs.is_empty() { 1.0 } else { 0.0 });
        let (mut revenue, mut windows) = optimum.respond(&partials, budget);
        if let [(index, input)] = inputs[..]
            && optimum.states[index].has_twin
            && optimum.determined
            && optimum.differentiator(index).shapes_station(input)
        {
            (revenue, windows) = (
                None,
                Err("an identical station has another window, and the two would swap".into()),
            );
        }
        Derivatives {
            name,
            value,
            revenue: revenue.map(|x| x + 0.0),
            note: windows.as_ref().err().cloned(),
            windows: windows.ok(),
            station,
        }
    };
    let parameters = wanted.into_iter().map(derivatives).collect();
    let (windows, stations) = (
        answer.windows(),
        answer
            .stations
            .into_iter()
            .map(|station| station.name)
            .collect(),
    );
    Ok(Sensitivity {
        title: answer.title,
        status: answer.status,
        failures: answer.failures,
        revenue: answer.revenue,
        stations,
        windows,
        parameters,
        warnings: answer.warnings,
    })
}
