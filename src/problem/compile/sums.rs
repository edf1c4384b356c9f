//! Finds the values that the index of each `sum` can take, at the stations of one entry and any window.

use crate::error::Result;
use crate::expr::IndexRanges;
use crate::model::{Model, Station, Time};
use crate::number::Interval;
use crate::problem::scope::{Reference, Scope};

/// A range may pass the budget by rounding. This share is far more than that.
const PAST_THE_BUDGET: f64 = 1e-9;

/// The stations of one entry.
#[derive(Clone, Copy)]
pub(super) struct Entry<'a> {
    pub model: &'a Model,
    pub station: &'a Station,
    pub scope: &'a Scope,
    /// The index of its first station.
    pub first: usize,
}

impl Entry<'_> {
    /// For each definition, the ranges of the indices in its formula.
    pub fn index_ranges(self, cycle: Interval) -> Result<Vec<IndexRanges>> {
        let (Time::Cycle(time) | Time::Budget(time)) = self.model.time;
        let max_window = self
            .constant("max_window", cycle)
            .map_or(f64::INFINITY, |limit| limit.hi);
        let weight = self.scope.weight.map_or(Interval::ONE, |weight| {
            self.enclose(Interval::ZERO, cycle)[weight].value
        });
        let longest =
            (time / weight.lo.max(0.0)).min(max_window).max(0.0) * (1.0 + PAST_THE_BUDGET);
        let enclosures = self.enclose(Interval::new(0.0, longest), cycle);
        let definitions = self.scope.definitions.iter().zip(enclosures);
        definitions
            .map(|(definition, enclosed)| match &definition.formula {
                Some(formula) => {
                    let ranges = formula.expr.graph.index_ranges(&enclosed.nodes);
                    ranges.map_err(|fault| definition.placed(fault, self.model, self.station))
                }
                None => Ok(Vec::new()),
            })
            .collect()
    }

    /// Encloses what all of its stations take to switch.
    fn switchovers(self) -> Interval {
        let each = self
            .constant("switchover", Interval::NON_NEGATIVE)
            .unwrap_or(Interval::ZERO);
        each * self.model.count_of(self.station) as f64
    }

    /// Encloses a definition that is free of the window.
    fn constant(self, key: &str, cycle: Interval) -> Option<Interval> {
        let definition = self.scope.find(key)?;
        Some(self.enclose(Interval::ZERO, cycle)[definition].value)
    }

    fn enclose(self, windows: Interval, cycle: Interval) -> Vec<Enclosed> {
        let last = self.first + self.model.count_of(self.station);
        let positions = Interval::new((self.first + 1) as f64, last as f64);
        let mut found: Vec<Enclosed> = Vec::new();
        for definition in &self.scope.definitions {
            let Some(formula) = &definition.formula else {
                let value = definition.origin.number(self.model, self.station).into();
                found.push(Enclosed {
                    value,
                    nodes: Vec::new(),
                });
                continue;
            };
            let name = |k: u32| match definition.references[k as usize] {
                Some(Reference::Cycle) => cycle,
                Some(Reference::Position) => positions,
                Some(Reference::Defined(used)) => found[used].value,
                None => std::f64::consts::PI.into(),
            };
            let nodes = formula.expr.graph.enclose_typed(windows, name);
            found.push(Enclosed {
                value: nodes[formula.expr.root as usize],
                nodes,
            });
        }
        found
    }
}

/// The enclosure of one definition, and of each node of its formula.
struct Enclosed {
    value: Interval,
    nodes: Vec<Interval>,
}

/// Encloses the cycle, before the switchovers have been computed.
pub(super) fn enclose_cycle<'a>(
    model: &Model,
    entries: impl Iterator<Item = Entry<'a>>,
) -> Interval {
    match model.time {
        Time::Cycle(cycle) => cycle.into(),
        Time::Budget(budget) => {
            entries.fold(budget.into(), |cycle, entry| cycle + entry.switchovers())
        }
    }
}
