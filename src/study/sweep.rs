//! Optima along one or two parameters, and the thresholds at which their structure changes.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;
use serde::Serialize;

use super::answer::Answer;
use super::axis::Axis;
use super::judge::Status;
use super::regime::{Event, Position, describe};
use super::solve::solve_with;
use super::tally::WarningTally;
use crate::error::{Diagnostic, Error, Result};
use crate::limits;
use crate::model::{Model, Span, Value};
use crate::number::brief;
use crate::problem::{Compiler, Problem};
use crate::solve::{Options, Progress};

/// Thresholds are located to this share of their value.
const PRECISION: f64 = 1e-11;
/// Locating a threshold takes some forty solves; past this many changes times stations, none is located.
const MAX_LOCATED: usize = 500_000;

/// The result of [`sweep`].
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Sweep {
    /// The model's title.
    pub title: Option<String>,
    /// What was varied.
    pub axes: Vec<Axis>,
    /// The stations' names. Along `count`, those of the largest count that was solved.
    pub stations: Vec<String>,
    /// The grid, with the last axis changing fastest.
    pub points: Vec<SweepPoint>,
    /// Along one parameter, the changes of regime between neighbouring points, in increasing order.
    /// `None` along two, along `count`, or if there are too many to locate.
    pub thresholds: Option<Vec<Threshold>>,
    /// The warnings of the points, each once, commonest first. There are at most 20, and if some are left
    /// out, the last says how many.
    pub warnings: Vec<Diagnostic>,
}

/// The optimum at one point of a [`Sweep`].
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SweepPoint {
    /// Each parameter's value.
    pub at: BTreeMap<String, f64>,
    /// What is claimed here.
    pub status: Status,
    /// The optimal revenue.
    pub revenue: Option<f64>,
    /// The budget's price.
    pub price: Option<f64>,
    /// The optimal windows of the stations that this point has, in the model's order.
    pub windows: Option<Vec<f64>>,
    /// If it has fewer stations than the sweep, as along `count`: for each window, the index of its station in
    /// [`Sweep::stations`]. Otherwise the two lists match one to one.
    pub station_indices: Option<Vec<usize>>,
    /// `false` where the optimum is flat, so that other windows earn the same.
    pub windows_determined: Option<bool>,
    /// Which stations are closed, on a kink or at a limit, in words. Equal words mean one regime.
    pub regime: Option<String>,
    /// Why the point is invalid, or which of its checks failed.
    pub error: Option<String>,
}

impl SweepPoint {
    /// The window of the station at this index in [`Sweep::stations`], if the point has that station.
    pub(crate) fn window_of(&self, station: usize) -> Option<f64> {
        let own_index = match &self.station_indices {
            Some(indices) => indices.binary_search(&station).ok()?,
            None => station,
        };
        self.windows.as_ref()?.get(own_index).copied()
    }

    /// Matches a point with a lower `count` to the sweep's `stations`, and words its regime in their names.
    ///
    /// `count` gives each of the model's `entries` equally many stations, and an entry's first station is
    /// the same one at any count.
    fn match_stations(&mut self, positions: &[Position], stations: &[String], entries: usize) {
        let count = positions.len() / entries;
        let largest_count = stations.len() / entries;
        let in_sweep = |own_index: usize| own_index / count * largest_count + own_index % count;
        self.station_indices = Some((0..positions.len()).map(in_sweep).collect());
        self.regime = Some(describe(positions, |index| {
            stations[in_sweep(index)].as_str().into()
        }));
    }

    /// Its parameters, in words.
    pub(crate) fn place(&self) -> String {
        self.at
            .iter()
            .map(|(name, &x)| format!("{name} = {}", brief(x)))
            .collect::<Vec<_>>()
            .join(", ")
    }
}

/// A value of the parameter at which a station's regime changes.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Threshold {
    /// The station.
    pub station: String,
    /// The value.
    pub at: f64,
    /// What happens as the parameter rises through it.
    pub event: Event,
}

struct Sweeper<'a> {
    model: &'a Model,
    axes: &'a [Axis],
    options: Options,
    compiler: Compiler,
    warnings: WarningTally,
}

/// A value of the parameter, and where every window lies there.
type Probe = (f64, Vec<Position>);

impl Sweeper<'_> {
    fn varies_count(&self) -> bool {
        self.axes.iter().any(|axis| axis.name == "count")
    }

    fn problem(&self, values: &[f64]) -> Result<Problem> {
        let mut model = self.model.clone();
        let mut changes: Vec<_> = self.axes.iter().zip(values).collect();
        // One station's value goes on top of that of all, and `count` decides which station that is.
        changes.sort_by_key(|(axis, _)| (axis.name != "count", axis.name.contains('.')));
        for (axis, &value) in changes {
            model.set_value(&axis.name, Value::Number(value), Span::default())?;
        }
        self.compiler.compile(&model)
    }

    fn solve(&self, values: &[f64]) -> Result<(Problem, Answer, Vec<Position>)> {
        let problem = self.problem(values)?;
        let answer = solve_with(&problem, &self.options, false)?;
        let positions = answer
            .stations
            .iter()
            .enumerate()
            .map(|(index, station)| Position::of(&problem, index, station.window))
            .collect();
        Ok((problem, answer, positions))
    }

    fn point(&self, k: usize, values: &[f64]) -> (SweepPoint, Option<Vec<Position>>) {
        let at = self
            .axes
            .iter()
            .map(|axis| axis.name.clone())
            .zip(values.iter().copied())
            .collect();
        let invalid = SweepPoint {
            at,
            status: Status::Invalid,
            revenue: None,
            price: None,
            windows: None,
            station_indices: None,
            windows_determined: None,
            regime: None,
            error: None,
        };
        match self.solve(values) {
            Err(error) => (
                SweepPoint {
                    error: Some(error.diagnostic().message().into()),
                    ..invalid
                },
                None,
            ),
            Ok((problem, answer, positions)) => {
                self.warnings.record(k, &answer.warnings);
                let point = SweepPoint {
                    status: answer.status,
                    revenue: Some(answer.revenue),
                    price: answer.price,
                    windows: Some(answer.windows()),
                    windows_determined: Some(answer.windows_determined),
                    regime: Some(describe(&positions, |index| problem.name(index))),
                    error: (!answer.failures.is_empty()).then(|| answer.failures.join("; ")),
                    ..invalid
                };
                // Only thresholds and `match_stations` need them, and a large map would hold millions.
                let are_needed = self.axes.len() == 1 || self.varies_count();
                (point, are_needed.then_some(positions))
            }
        }
    }

    /// Bisects between two neighbouring points, following every half in which a regime changes.
    fn locate(&self, from: &Probe, to: &Probe) -> Vec<(usize, f64, Event)> {
        let (mut found, mut pending) = (Vec::new(), vec![(from.clone(), to.clone())]);
        // Where the optimum is flat the regimes flicker, so the work is bounded.
        let mut solves = 200 * (1 + changes(from, to));
        while let Some((a, b)) = pending.pop() {
            let middle = 0.5 * (a.0 + b.0);
            let is_within =
                |share: f64| b.0 - a.0 <= (share * middle.abs()).max(1e-18 * (to.0 - from.0));
            let solved = (solves > 0 && !is_within(PRECISION))
                .then(|| self.solve(&[middle]).ok())
                .flatten();
            if let Some((_, _, positions)) = solved
                .filter(|found| found.1.failures.is_empty() || found.1.status == Status::Optimal)
            {
                solves -= 1;
                let middle = (middle, positions);
                pending.extend(
                    [(middle.clone(), b), (a, middle)]
                        .into_iter()
                        .filter(|(a, b)| a.1 != b.1),
                );
            } else if is_within(1e4 * PRECISION) {
                // Right beside a degenerate model a solve may fail, and this is then as close as it gets.
                let at = if a.0 <= 0.0 && 0.0 <= b.0 {
                    0.0
                } else {
                    middle
                };
                for (index, (before, after)) in a.1.iter().zip(&b.1).enumerate() {
                    found.extend(
                        before
                            .events(*after)
                            .into_iter()
                            .map(|event| (index, at, event)),
                    );
                }
            }
        }
        found
    }

    fn thresholds(
        &self,
        points: &[SweepPoint],
        positions: Vec<Option<Vec<Position>>>,
        stations: &[String],
    ) -> Option<Vec<Threshold>> {
        let [axis] = self.axes else { return None };
        let mut probes: Vec<Probe> = axis
            .values
            .iter()
            .zip(positions)
            .zip(points)
            .filter(|(_, point)| point.error.is_none())
            .filter_map(|((&value, positions), _)| Some((value, positions?)))
            .collect();
        probes.sort_by(|a, b| a.0.total_cmp(&b.0));
        if self.varies_count()
            || probes
                .windows(2)
                .map(|pair| changes(&pair[0], &pair[1]))
                .sum::<usize>()
                * stations.len()
                > MAX_LOCATED
        {
            return None;
        }
        let located = probes
            .par_windows(2)
            .filter(|pair| pair[0].1 != pair[1].1)
            .flat_map_iter(|pair| self.locate(&pair[0], &pair[1]));
        Some(
            located
                .map(|(index, at, event)| Threshold {
                    station: stations[index].clone(),
                    at,
                    event,
                })
                .collect(),
        )
    }
}

/// The station and key that a name sets. The cycle and the budget replace each other.
fn target<'a>(
    model: &Model,
    name: &'a str,
) -> (Option<std::result::Result<usize, &'a str>>, &'a str) {
    match name.rsplit_once('.') {
        Some((station, key)) => (Some(model.find_station(station).map_err(|_| station)), key),
        None => (None, if name == "budget" { "cycle" } else { name }),
    }
}

fn changes(a: &Probe, b: &Probe) -> usize {
    a.1.iter().zip(&b.1).filter(|(a, b)| a != b).count()
}

/// Solves and certifies the model at every point of one axis, or of the grid of two. The formulas are
/// compiled once. A point that is invalid or fails is marked, and the rest go on.
///
/// ```
/// use pollopt::{Axis, Event, Model, Options};
///
/// let mut model = Model::load("models/paper/example2.toml")?;
/// model.set("gain", 3)?;
/// let sweep = pollopt::sweep(&model, &[Axis::logarithmic("3.gain", 0.001, 1.0, 7)?], &Options::default())?;
/// let opening = &sweep.thresholds.unwrap()[0];
/// assert_eq!(opening.event, Event::Opens);
/// assert!((opening.at - 0.0106056510207).abs() < 1e-12);
/// # Ok::<(), pollopt::Error>(())
/// ```
///
/// # Errors
/// If there are not one or two axes, a parameter has no effect, the grid is past a limit, or no point is valid.
pub fn sweep(model: &Model, axes: &[Axis], options: &Options) -> Result<Sweep> {
    options.validate()?;
    match axes {
        [a, b] if target(model, &a.name) == target(model, &b.name) => {
            return Err(Error::value(format!(
                "`{}` and `{}` would vary one parameter twice",
                a.name, b.name
            )));
        }
        [_] | [_, _]
            if axes.iter().all(|axis| {
                !axis.values.is_empty() && axis.values.iter().all(|x| x.is_finite())
            }) => {}
        _ => {
            return Err(Error::value(
                "a sweep varies one or two parameters, each over some finite values",
            ));
        }
    }
    axes.iter()
        .try_for_each(|axis| model.check_effective(&axis.name))?;
    let total = axes.iter().fold(1usize, |total, axis| {
        total.saturating_mul(axis.values.len())
    });
    if total > limits::SWEEP_POINTS {
        return Err(Error::limit("points in a sweep", limits::SWEEP_POINTS));
    }
    let most_count = axes
        .iter()
        .filter(|axis| axis.name == "count")
        .flat_map(|axis| &axis.values)
        .fold(0.0, |most, x| x.max(most));
    if total.saturating_mul(
        model
            .station_count()?
            .max((most_count as usize).saturating_mul(model.entries.len())),
    ) > limits::RESULT_CELLS
    {
        return Err(Error::limit(
            "points times stations in a sweep",
            limits::RESULT_CELLS,
        ));
    }
    let values = |k: usize| match axes {
        [a, b] => vec![a.values[k / b.values.len()], b.values[k % b.values.len()]],
        _ => vec![axes[0].values[k]],
    };
    let sweeper = Sweeper {
        model,
        axes,
        options: Options {
            listener: None,
            trace: false,
            ..options.clone()
        },
        compiler: Compiler::default(),
        warnings: WarningTally::default(),
    };
    let done = AtomicUsize::new(0);
    let point = |k: usize| {
        let point = sweeper.point(k, &values(k));
        options.report(Progress::Points {
            done: 1 + done.fetch_add(1, Ordering::Relaxed),
            total,
        });
        point
    };
    let (mut points, positions): (Vec<_>, Vec<_>) = (0..total).into_par_iter().map(point).unzip();

    let valid = points
        .iter()
        .filter(|point| point.windows.is_some())
        .count();
    let largest = values(
        (0..total)
            .rev()
            .max_by_key(|&k| points[k].windows.as_ref().map(Vec::len))
            .unwrap_or(0),
    );
    // If no point is valid, this is where the reason comes out.
    let problem = if valid > 0 {
        sweeper.problem(&largest)?
    } else {
        sweeper.solve(&largest)?.0
    };
    let stations: Vec<String> = problem
        .stations()
        .map(|station| station.name().into())
        .collect();
    for (point, positions) in points.iter_mut().zip(&positions) {
        if let Some(positions) = positions
            .as_ref()
            .filter(|positions| positions.len() < stations.len())
        {
            point.match_stations(positions, &stations, model.entries.len());
        }
    }
    let thresholds = sweeper.thresholds(&points, positions, &stations);
    let warnings = sweeper.warnings.summary(valid, |k| points[k].place());
    Ok(Sweep {
        title: model.title.clone(),
        axes: axes.into(),
        stations,
        points,
        thresholds,
        warnings,
    })
}
