//! A station's definitions, with every name in their formulas resolved.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::error::Place;
use crate::expr::{Formula, Graph, Id};
use crate::model::{Definition, Model, Station};

/// Where a definition comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Origin {
    /// This one of the entry's own definitions.
    Own(usize),
    /// This one of the defaults.
    Default(usize),
    /// A gain made from packet types.
    Types,
    /// The revenue that the model's `minimize` makes.
    Minimize,
    /// The model's `weight`. No formula can name it, so a station may have a `weight` of its own.
    Weight,
    BuiltIn,
}

/// What a name in a formula stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Reference {
    Cycle,
    Position,
    /// This one of the scope's definitions.
    Defined(usize),
}

/// A definition, with what each name in its formula stands for.
#[derive(Debug)]
pub(crate) struct Resolved {
    pub name: Arc<str>,
    pub origin: Origin,
    /// `None` for a number, which differs from entry to entry.
    pub formula: Option<Arc<Formula>>,
    /// One for each of the formula's names; `None` is pi.
    pub(super) references: Vec<Option<Reference>>,
    /// Whether it depends on the window.
    pub varies: bool,
}

/// The definitions that a station needs, each after those it uses. Entries with the same keys and
/// formulas share one.
#[derive(Debug, Default)]
pub(crate) struct Scope {
    pub definitions: Vec<Resolved>,
    index: FxHashMap<Arc<str>, usize>,
    /// The place of the model's `weight` among the definitions, if it has one.
    pub weight: Option<usize>,
}

/// A formula that was copied into another graph.
pub(crate) struct Imported {
    pub root: Id,
    /// Where each of its nodes went.
    pub nodes: Vec<Id>,
}

/// The nodes that stand for `C` and `i` in a graph.
#[derive(Clone, Copy)]
pub(crate) struct BuiltInNodes {
    pub cycle: Id,
    pub position: Id,
}

impl Origin {
    pub fn definition<'a>(self, model: &'a Model, entry: &'a Station) -> Option<&'a Definition> {
        match self {
            Self::Own(k) => entry.definitions.get(k),
            Self::Default(k) => model.defaults.definitions.get(k),
            Self::Minimize => model.top.negated_cost.as_ref(),
            Self::Weight => model.top.weight.as_ref(),
            Self::Types | Self::BuiltIn => None,
        }
    }

    /// The value of a definition that is a number.
    pub fn number(self, model: &Model, entry: &Station) -> f64 {
        let from_types = || {
            model
                .types_of(entry)
                .into_iter()
                .flatten()
                .map(|t| t.rate * (t.profit + t.penalty))
                .sum()
        };
        self.definition(model, entry)
            .and_then(|definition| definition.value.number())
            .unwrap_or_else(from_types)
    }
}

impl Resolved {
    /// The place of one node of the formula, or of the whole value.
    pub fn place(&self, model: &Model, entry: &Station, node: Option<Id>) -> Option<Place> {
        let span = self
            .origin
            .definition(model, entry)
            .map_or(entry.span, |definition| definition.span);
        match &self.formula {
            Some(formula) if self.origin != Origin::BuiltIn => model.place_within(
                span,
                &formula.text,
                formula.span(node.unwrap_or(formula.expr.root)),
            ),
            _ => model.place(span),
        }
    }

    /// Copies the formula into `graph`. A number has none.
    pub fn import(
        &self,
        graph: &mut Graph,
        mut resolve: impl FnMut(&mut Graph, Reference) -> Id,
    ) -> Option<Imported> {
        let expr = &self.formula.as_ref()?.expr;
        let nodes = graph.import(&expr.graph, |graph, k| match self.references[k as usize] {
            Some(reference) => resolve(graph, reference),
            None => graph.number(std::f64::consts::PI),
        });
        let root = nodes[expr.root as usize];
        Some(Imported { root, nodes })
    }
}

impl Scope {
    /// Adds a definition, all of whose references are here already.
    pub(super) fn push(&mut self, definition: Resolved) {
        let place = self.definitions.len();
        if definition.origin == Origin::Weight {
            self.weight = Some(place);
        } else {
            self.index.insert(definition.name.clone(), place);
        }
        self.definitions.push(definition);
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.index.get(name).copied()
    }

    pub fn get(&self, name: &str) -> Option<&Resolved> {
        self.find(name).map(|k| &self.definitions[k])
    }

    /// Whether the formula of `user` has `name` in it, directly or through other definitions.
    pub fn uses(&self, user: &str, name: &str) -> bool {
        let (Some(user), Some(used)) = (self.find(user), self.find(name)) else {
            return false;
        };
        // A definition comes after all that it uses, so one pass backwards reaches them.
        let mut reached = vec![false; self.definitions.len()];
        reached[user] = true;
        for k in (0..=user).rev() {
            for reference in &self.definitions[k].references {
                if let Some(Reference::Defined(part)) = *reference {
                    reached[part] |= reached[k];
                }
            }
        }
        reached[used]
    }

    /// Whether `r` and `revenue` are the paper's.
    pub fn is_paper(&self) -> bool {
        ["r", "revenue"]
            .iter()
            .all(|key| self.get(key).is_some_and(|d| d.origin == Origin::BuiltIn))
    }

    /// Writes every definition out into `graph` and returns their roots. `node` makes each one's node
    /// from its formula written out, or from nothing if it is a number.
    pub fn write_out(
        &self,
        graph: &mut Graph,
        built_in: BuiltInNodes,
        mut node: impl FnMut(&mut Graph, usize, Option<Imported>) -> Id,
    ) -> Vec<Id> {
        let mut roots: Vec<Id> = Vec::with_capacity(self.definitions.len());
        for (k, definition) in self.definitions.iter().enumerate() {
            let imported = definition.import(graph, |_, reference| match reference {
                Reference::Cycle => built_in.cycle,
                Reference::Position => built_in.position,
                Reference::Defined(k) => roots[k],
            });
            roots.push(node(graph, k, imported));
        }
        roots
    }
}
