//! Splits a station's definitions into constants, computed once, and formulas of the window.

use std::ops::Range;
use std::sync::Arc;

use smallvec::SmallVec;

use super::curves::CurveFormulas;
use super::scope::{BuiltInNodes, Reference, Resolved, Scope};
use crate::enclose::ConstantFormulas;
use crate::error::{Error, Result};
use crate::expr::{Graph, Id, Node};
use crate::limits;
use crate::model::{Model, Station};
use crate::tape::{BUNDLE, LEAST_BUNDLE};

/// Shared parts count once towards the limit on a formula's size, so that is known only after writing
/// it out. Definitions with more operations than this between them are refused without that work.
const MAX_TYPED_SIZE: usize = 10 * limits::FORMULA_SIZE;

// The inputs of the constant formulas are C, i, and then one for each definition.
const CYCLE_INPUT: u32 = 0;
const POSITION_INPUT: u32 = 1;
const FIRST_DEFINITION_INPUT: u32 = 2;

/// What entries with the same keys and formulas have in common.
#[derive(Debug)]
pub(super) struct CompiledScope {
    pub scope: Scope,
    pub formulas: Arc<CurveFormulas>,
    /// What each parameter of `formulas` stands for.
    pub parameters: Vec<Reference>,
    pub keys: ConstantKeys,
    /// Every definition, with 0 for those that depend on the window.
    constants: ConstantFormulas,
    /// The switchover alone, which is needed before the cycle is known.
    switchover: ConstantFormulas,
    pub switchover_uses_cycle: bool,
    pub switchover_uses_position: bool,
    pub has_sums: bool,
}

/// The places of some keys among the definitions, if they are there and free of the window.
#[derive(Debug)]
pub(super) struct ConstantKeys {
    pub min_window: Option<usize>,
    pub max_window: Option<usize>,
    pub gain: Option<usize>,
    pub q: Option<usize>,
}

impl ConstantKeys {
    fn of(scope: &Scope) -> Self {
        let find = |key| scope.find(key).filter(|&k| !scope.definitions[k].varies);
        Self {
            min_window: find("min_window"),
            max_window: find("max_window"),
            gain: find("gain"),
            q: find("q"),
        }
    }
}

/// A value for each definition of a scope.
pub(crate) type Constants = SmallVec<[f64; 16]>;

impl CompiledScope {
    /// Compiles the `scope` that was resolved for `entry`.
    pub fn new(scope: Scope, model: &Model, entry: &Station) -> Result<Self> {
        let too_large = || {
            let what = "operations in a formula with its definitions written out";
            Error::limit(what, limits::FORMULA_SIZE).at(model.place(entry.span))
        };
        if typed_size(&scope) > MAX_TYPED_SIZE {
            return Err(too_large());
        }
        let mut graph = Graph::default();
        let cycle = graph.push(Node::Name(CYCLE_INPUT));
        let position = graph.push(Node::Name(POSITION_INPUT));
        let built_in = BuiltInNodes { cycle, position };
        let roots = scope.write_out(&mut graph, built_in, |graph, k, formula| match formula {
            Some(formula) => formula.root,
            None => graph.push(Node::Name(FIRST_DEFINITION_INPUT + k as u32)),
        });
        if graph.len() > limits::FORMULA_SIZE {
            return Err(too_large());
        }

        let zero = graph.number(0.0);
        let constants: Vec<Id> = roots
            .iter()
            .map(|&id| if graph.varies(id) { zero } else { id })
            .collect();
        let switchover = scope.find("switchover").map_or(zero, |k| roots[k]);
        let (formulas, parameters) = CurveFormulas::of(&scope);
        Ok(Self {
            formulas: Arc::new(formulas),
            parameters,
            keys: ConstantKeys::of(&scope),
            has_sums: scope.has_sums(),
            switchover_uses_cycle: graph.under(&[switchover]).contains(&cycle),
            switchover_uses_position: graph.under(&[switchover]).contains(&position),
            switchover: ConstantFormulas::new(graph.clone(), &[switchover]),
            constants: ConstantFormulas::new(graph, &constants),
            scope,
        })
    }

    /// What it counts for against the limit on a model's size.
    pub fn size(&self) -> usize {
        self.constants.len() + self.formulas.size() + self.scope.definitions.len()
    }

    pub fn switchover(&self, model: &Model, entry: &Station, cycle: f64, index: usize) -> f64 {
        self.switchover
            .values(self.inputs(model, entry, cycle, index))[0]
    }

    /// The value of each definition for the station at `index`, rounded once and for all.
    pub fn constants(&self, model: &Model, entry: &Station, cycle: f64, index: usize) -> Constants {
        self.constants
            .values(self.inputs(model, entry, cycle, index))
    }

    /// Appends the [`constants`](Self::constants) of some `stations` that have this scope to `out`, one station
    /// after another. They must fit in a bundle.
    pub fn push_constants<'a>(
        &self,
        model: &Model,
        entry: impl Fn(usize) -> &'a Station,
        cycle: f64,
        stations: Range<usize>,
        out: &mut Vec<f64>,
    ) {
        if stations.len() < LEAST_BUNDLE {
            for index in stations {
                out.extend(self.constants(model, entry(index), cycle, index));
            }
            return;
        }
        let entries: SmallVec<[&Station; BUNDLE]> = stations.clone().map(entry).collect();
        let input =
            |k: usize, input| self.inputs(model, entries[k], cycle, stations.start + k)(input);
        self.constants
            .push_values_of_bundle(entries.len(), input, out);
    }

    fn inputs(
        &self,
        model: &Model,
        entry: &Station,
        cycle: f64,
        index: usize,
    ) -> impl Fn(usize) -> f64 {
        move |input| match input as u32 {
            CYCLE_INPUT => cycle,
            POSITION_INPUT => (index + 1) as f64,
            _ => {
                let definition = &self.scope.definitions[input - FIRST_DEFINITION_INPUT as usize];
                definition.origin.number(model, entry)
            }
        }
    }
}

/// The operations in all the definitions, each counted by itself.
fn typed_size(scope: &Scope) -> usize {
    let size = |definition: &Resolved| match (&definition.lowered, &definition.formula) {
        (Some(lowered), _) => lowered.graph.len(),
        (None, formula) => formula
            .as_ref()
            .map_or(0, |formula| formula.expr.graph.len()),
    };
    scope.definitions.iter().map(size).sum()
}
