//! Solves the model at given values of the swept parameters.

use super::axis::Axis;
use super::result::SweepPoint;
use super::tally::WarningTally;
use crate::error::Result;
use crate::model::{Model, Span, Value};
use crate::problem::{Compiler, Problem};
use crate::solve::Options;
use crate::study::answer::Answer;
use crate::study::judge::Status;
use crate::study::regime::{Position, describe};
use crate::study::solve::solve_with;

pub(super) struct Sweeper<'a> {
    pub(super) model: &'a Model,
    pub(super) axes: &'a [Axis],
    pub(super) options: Options,
    pub(super) compiler: Compiler,
    pub(super) warnings: WarningTally,
}

impl Sweeper<'_> {
    pub(super) fn varies_count(&self) -> bool {
        self.axes.iter().any(|axis| axis.name == "count")
    }

    pub(super) fn problem(&self, values: &[f64]) -> Result<Problem> {
        let mut model = self.model.clone();
        let mut changes: Vec<_> = self.axes.iter().zip(values).collect();
        // One station's value goes on top of that of all, and `count` decides which station that is.
        changes.sort_by_key(|(axis, _)| (axis.name != "count", axis.name.contains('.')));
        for (axis, &value) in changes {
            model.set_value(&axis.name, Value::Number(value), Span::default())?;
        }
        self.compiler.compile(&model)
    }

    pub(super) fn solve(&self, values: &[f64]) -> Result<(Problem, Answer, Vec<Position>)> {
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

    pub(super) fn point(&self, k: usize, values: &[f64]) -> (SweepPoint, Option<Vec<Position>>) {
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
}
