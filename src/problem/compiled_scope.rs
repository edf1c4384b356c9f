//! Splits a station's definitions into constants, computed once, and the outline of its revenue.

use std::sync::Arc;

use smallvec::SmallVec;

use super::curves::{Outline, outline};
use super::scope::{Reference, Scope};
use crate::enclose::ConstantFormulas;
use crate::error::{Error, Result};
use crate::expr::{Graph, Id, Node};
use crate::limits;
use crate::model::{Model, Station};

/// What entries with the same keys and formulas have in common.
#[derive(Debug)]
pub(crate) struct Template {
    pub scope: Scope,
    pub(super) outline: Arc<Outline>,
    /// What each of the outline's parameters is.
    pub(super) parameters: Vec<Reference>,
    /// Every definition, with 0 for those that depend on the window.
    constants: ConstantFormulas,
    switchover: ConstantFormulas,
    pub(super) switchover_uses_cycle: bool,
    /// The places of `min_window`, `max_window`, `gain` and `q` among the definitions.
    pub(super) keys: [Option<usize>; 4],
}

pub(crate) type Constants = SmallVec<[f64; 16]>;

impl Template {
    pub(super) fn new(model: &Model, entry: &Station) -> Result<Self> {
        let scope = Scope::new(model, entry)?;
        let written: usize = scope
            .definitions
            .iter()
            .flat_map(|d| &d.formula)
            .map(|f| f.expr.graph.len())
            .sum();
        let too_large = || {
            Error::limit(
                "operations in a formula with its definitions written out",
                limits::FORMULA_SIZE,
            )
            .at(model.place(entry.span))
        };
        if written > 10 * limits::FORMULA_SIZE {
            return Err(too_large());
        }
        let mut graph = Graph::default();
        let inputs = [0, 1].map(|k| graph.push(Node::Name(k)));
        let roots = scope.write_out(&mut graph, inputs, |graph, k, formula| {
            formula.map_or_else(|| graph.push(Node::Name(k as u32 + 2)), |formula| formula.1)
        });
        if graph.len() > limits::FORMULA_SIZE {
            return Err(too_large());
        }
        let zero = graph.number(0.0);
        let constants: Vec<Id> = roots
            .iter()
            .map(|&id| if graph.varies(id) { zero } else { id })
            .collect();
        let switchover = [scope.find("switchover").map_or(zero, |k| roots[k])];
        let (outline, parameters) = outline(&scope);
        Ok(Self {
            outline: Arc::new(outline),
            parameters,
            switchover_uses_cycle: graph.under(&switchover).contains(&inputs[0]),
            switchover: ConstantFormulas::new(graph.clone(), &switchover),
            constants: ConstantFormulas::new(graph, &constants),
            keys: ["min_window", "max_window", "gain", "q"]
                .map(|key| scope.find(key).filter(|&k| !scope.definitions[k].varies)),
            scope,
        })
    }

    pub(super) fn size(&self) -> usize {
        self.constants.len() + self.outline.nodes.len() + self.scope.definitions.len()
    }

    fn input(
        &self,
        model: &Model,
        entry: &Station,
        cycle: f64,
        index: usize,
    ) -> impl Fn(usize) -> f64 {
        move |k| match k {
            0 => cycle,
            1 => (index + 1) as f64,
            _ => self.scope.definitions[k - 2].origin.number(model, entry),
        }
    }

    pub(super) fn switchover(
        &self,
        model: &Model,
        entry: &Station,
        cycle: f64,
        index: usize,
    ) -> f64 {
        self.switchover
            .values(self.input(model, entry, cycle, index))[0]
    }

    /// The value of each definition for the station at `index`, rounded once and for all.
    pub fn constants(&self, model: &Model, entry: &Station, cycle: f64, index: usize) -> Constants {
        self.constants
            .values(self.input(model, entry, cycle, index))
    }
}
