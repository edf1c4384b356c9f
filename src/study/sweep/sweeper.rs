//! Solves the model at given values of the swept parameters.

use std::time::Duration;

use super::domain::Domain;
use super::grid::Grid;
use super::result::SweepPoint;
use super::tally::WarningTally;
use crate::error::Result;
use crate::model::{Model, Span, Value};
use crate::problem::{Compiler, Problem};
use crate::solve::Options;
use crate::study::answer::{Answer, StationAnswer};
use crate::study::regime::{Position, describe};
use crate::study::solve::solve_with;
use crate::study::symmetry::{identical_stations, renumbered};

pub(super) struct Sweeper<'a> {
    pub grid: Grid<'a>,
    /// One for each axis.
    pub domains: Vec<Domain>,
    pub warnings: WarningTally,
    model: &'a Model,
    options: Options,
    /// Shared by all points, so that the formulas are compiled once.
    compiler: Compiler,
}

pub(super) struct Solved {
    pub problem: Problem,
    pub answer: Answer,
    pub positions: Vec<Position>,
}

impl<'a> Sweeper<'a> {
    pub fn new(model: &'a Model, grid: Grid<'a>, options: &Options) -> Self {
        Self {
            grid,
            domains: grid
                .axes
                .iter()
                .map(|axis| Domain::of(model, axis))
                .collect(),
            warnings: WarningTally::default(),
            model,
            options: Options {
                listener: None,
                trace: false,
                ..options.clone()
            },
            compiler: Compiler::default(),
        }
    }

    pub fn time_limit(&self) -> Duration {
        self.options.time_limit
    }

    /// Whether the parameters can take any value, and none of the `points` is a frame.
    pub fn is_continuous(&self, points: &[SweepPoint]) -> bool {
        self.domains
            .iter()
            .all(|&domain| domain == Domain::Continuous)
            && points.iter().all(|point| point.wavelengths.is_none())
    }

    pub fn problem(&self, values: &[f64]) -> Result<Problem> {
        let mut model = self.model.clone();
        let mut changes: Vec<_> = self.grid.axes.iter().zip(values).collect();
        // One station's value goes on top of that of all, and `count` decides which station it is.
        changes.sort_by_key(|(axis, _)| (!axis.is_count(), axis.name.contains('.')));
        for (axis, &value) in changes {
            model.set_value(&axis.name, Value::Number(value), Span::default())?;
        }
        self.compiler.compile(&model)
    }

    pub fn solve(&self, values: &[f64]) -> Result<Solved> {
        self.options.interrupt.check()?;
        let problem = self.problem(values)?;
        let mut answer = solve_with(&problem, &self.options, false)?;
        if problem.frame.is_some() && !answer.stations.is_empty() {
            order_identical_stations(&problem, &mut answer.stations);
        }
        let stations = answer.stations.iter().enumerate();
        let positions = stations
            .map(|(index, station)| match station.wavelength {
                Some(_) => Position::of(&problem, index, station.window),
                None => Position::SKIPPED,
            })
            .collect();
        Ok(Solved {
            problem,
            answer,
            positions,
        })
    }

    /// The grid's point `k`, and where its windows lie if a later step needs that.
    pub fn point(&self, k: usize) -> (SweepPoint, Option<Vec<Position>>) {
        let values = self.grid.values(k);
        let at = self.grid.named_values(k);
        let Solved {
            problem,
            answer,
            positions,
        } = match self.solve(&values) {
            Ok(solved) => solved,
            Err(error) => return (SweepPoint::invalid(at, error.diagnostic().message()), None),
        };
        if answer.stations.is_empty() {
            return (SweepPoint::invalid(at, &answer.failures.join("; ")), None);
        }
        self.warnings.record(k, &answer.warnings);
        let point = SweepPoint {
            at,
            status: answer.status,
            revenue: Some(answer.revenue),
            cost: answer.cost,
            idle: answer.idle,
            net_revenue: answer.net_revenue,
            price: answer.price,
            windows: Some(answer.windows()),
            wavelengths: problem
                .frame
                .is_some()
                .then(|| renumbered(&answer.assignment())),
            revenue_gain: None,
            station_indices: None,
            windows_determined: Some(answer.windows_determined),
            regime: Some(describe(&positions, |index| problem.name(index))),
            error: (!answer.failures.is_empty()).then(|| answer.failures.join("; ")),
        };
        // Only thresholds and `match_stations` need them, and a large map would hold millions.
        let are_needed = self.grid.axes.len() == 1 || self.grid.varies_count();
        (point, are_needed.then_some(positions))
    }
}

/// Gives the first of identical stations the longest windows, and skips the last. A search may return
/// them in any order, and neighbouring points would then seem to differ.
fn order_identical_stations(problem: &Problem, stations: &mut [StationAnswer]) {
    for set in identical_stations(problem) {
        let mut parts: Vec<_> = set.iter().map(|&index| stations[index].clone()).collect();
        parts.sort_by(|a, b| {
            let served_first = b.wavelength.is_some().cmp(&a.wavelength.is_some());
            served_first.then(b.window.total_cmp(&a.window))
        });
        for (index, part) in set.into_iter().zip(parts) {
            let name = std::mem::take(&mut stations[index].name);
            stations[index] = StationAnswer { name, ..part };
        }
    }
}
