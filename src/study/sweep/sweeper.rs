//! Solves the model at given values of the swept parameters.

use super::grid::Grid;
use super::result::SweepPoint;
use super::tally::WarningTally;
use crate::error::Result;
use crate::model::{Model, Span, Value};
use crate::problem::{Compiler, Problem};
use crate::solve::Options;
use crate::study::answer::Answer;
use crate::study::regime::{Position, describe};
use crate::study::solve::solve_with;

pub(super) struct Sweeper<'a> {
    pub grid: Grid<'a>,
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
        let problem = self.problem(values)?;
        let answer = solve_with(&problem, &self.options, false)?;
        let stations = answer.stations.iter().enumerate();
        let positions = stations
            .map(|(index, station)| Position::of(&problem, index, station.window))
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
        let names = self.grid.axes.iter().map(|axis| axis.name.clone());
        let at = names.zip(values.iter().copied()).collect();
        let Solved {
            problem,
            answer,
            positions,
        } = match self.solve(&values) {
            Ok(solved) => solved,
            Err(error) => return (SweepPoint::invalid(at, &error), None),
        };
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
