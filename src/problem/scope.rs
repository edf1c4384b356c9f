//! A station's definitions, with every name in their formulas resolved.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::error::{Error, Place, Result};
use crate::expr::{Expr, Formula, Graph, Id, IndexRanges, List, Lowered, NameKind, NodeError};
use crate::model::{Definition, KEYS, Model, Station};

/// Where a definition comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Origin {
    /// This one of the entry's own definitions.
    Own(usize),
    /// This one of the defaults.
    Default(usize),
    /// A gain made from packet types.
    Types,
    /// This one of the fields of its packet types that are formulas. No formula can name it.
    TypeField(usize),
    /// The revenue that the model's `minimize` makes.
    Minimize,
    /// The model's `weight`. No formula can name it, so a station may have a `weight` of its own.
    Weight,
    /// The model's `skip`, `service_rate` and `buffer`, likewise.
    Skip,
    ServiceRate,
    Buffer,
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
    /// Set if it is a list. As a number it then counts as 0, and no formula uses that.
    pub list: Option<List>,
    /// The formula that is run, if that is not the one typed.
    pub(super) lowered: Option<Lowered>,
}

/// The definitions that a station needs, each after those it uses. Entries with the same keys and
/// formulas share one.
#[derive(Debug, Default)]
pub(crate) struct Scope {
    pub definitions: Vec<Resolved>,
    index: FxHashMap<Arc<str>, usize>,
    /// The place of the model's `weight` among the definitions, if it has one.
    pub weight: Option<usize>,
    /// The same for its `skip`, `service_rate` and `buffer`.
    pub skip: Option<usize>,
    pub service_rate: Option<usize>,
    pub buffer: Option<usize>,
    /// The place of each field of a packet type that is a formula.
    pub type_fields: Vec<usize>,
}

/// A formula that was copied into another graph.
pub(crate) struct Imported {
    pub root: Id,
    /// Where each of its nodes went.
    pub nodes: Vec<Id>,
    /// Where the ends of its sums went.
    pub sum_ends: Vec<Id>,
}

/// The nodes that stand for `C` and `i` in a graph.
#[derive(Clone, Copy)]
pub(crate) struct BuiltInNodes {
    pub cycle: Id,
    pub position: Id,
}

impl Origin {
    pub fn can_be_named(self) -> bool {
        !matches!(
            self,
            Self::Weight | Self::Skip | Self::ServiceRate | Self::Buffer | Self::TypeField(_)
        )
    }

    pub fn definition<'a>(self, model: &'a Model, entry: &'a Station) -> Option<&'a Definition> {
        match self {
            Self::Own(k) => entry.definitions.get(k),
            Self::Default(k) => model.defaults.definitions.get(k),
            Self::Minimize => model.top.negated_cost.as_ref(),
            Self::Weight => model.top.weight.as_ref(),
            Self::Skip => model.top.skip.as_ref(),
            Self::ServiceRate => model.top.service_rate.as_ref(),
            Self::Buffer => model.top.buffer.as_ref(),
            Self::TypeField(k) => Some(&model.type_formulas_of(entry).get(k)?.definition),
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
    /// Whether its formula is only the name of this one of the scope's definitions.
    pub(super) fn is_just(&self, definition: usize) -> bool {
        let is_a_name = self
            .formula
            .as_ref()
            .is_some_and(|formula| formula.expr.graph.len() == 1);
        is_a_name && self.references == [Some(Reference::Defined(definition))]
    }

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

    pub(super) fn placed(&self, fault: NodeError, model: &Model, entry: &Station) -> Error {
        let place = self.place(model, entry, Some(fault.node));
        fault
            .error
            .within(format_args!("in `{}`", self.name))
            .at(place)
    }

    /// The node as typed that a node of an [`import`](Self::import) came from.
    pub fn typed_node(&self, node: Id) -> Id {
        let origin = |lowered: &Lowered| lowered.origins.get(node as usize).copied();
        self.lowered.as_ref().and_then(origin).unwrap_or(node)
    }

    /// Copies the formula into `graph`, ready to be run. A number has none.
    pub fn import(
        &self,
        graph: &mut Graph,
        resolve: impl FnMut(&mut Graph, Reference) -> Id,
    ) -> Option<Imported> {
        if self.list.is_some() {
            return Some(Imported {
                root: graph.number(0.0),
                nodes: Vec::new(),
                sum_ends: Vec::new(),
            });
        }
        let Some(lowered) = &self.lowered else {
            return self.import_as_typed(graph, resolve);
        };
        let nodes = self.copy(&lowered.graph, graph, resolve);
        Some(Imported {
            root: nodes[lowered.root as usize],
            sum_ends: lowered
                .sum_ends
                .iter()
                .map(|&end| nodes[end as usize])
                .collect(),
            nodes,
        })
    }

    /// The same, with its lists and sums as they were typed. That is for printing.
    pub fn import_as_typed(
        &self,
        graph: &mut Graph,
        resolve: impl FnMut(&mut Graph, Reference) -> Id,
    ) -> Option<Imported> {
        let expr = &self.formula.as_ref()?.expr;
        let nodes = self.copy(&expr.graph, graph, resolve);
        Some(Imported {
            root: nodes[expr.root as usize],
            nodes,
            sum_ends: Vec::new(),
        })
    }

    fn copy(
        &self,
        from: &Graph,
        into: &mut Graph,
        mut resolve: impl FnMut(&mut Graph, Reference) -> Id,
    ) -> Vec<Id> {
        into.import(from, |graph, k| match self.references[k as usize] {
            Some(reference) => resolve(graph, reference),
            None => graph.number(std::f64::consts::PI),
        })
    }
}

impl Scope {
    /// Adds a definition, all of whose references are here already.
    pub(super) fn push(&mut self, definition: Resolved) {
        let place = self.definitions.len();
        match definition.origin {
            Origin::Weight => self.weight = Some(place),
            Origin::Skip => self.skip = Some(place),
            Origin::ServiceRate => self.service_rate = Some(place),
            Origin::Buffer => self.buffer = Some(place),
            Origin::TypeField(_) => self.type_fields.push(place),
            _ => drop(self.index.insert(definition.name.clone(), place)),
        }
        self.definitions.push(definition);
    }

    pub(super) fn has_sums(&self) -> bool {
        let mut formulas = self
            .definitions
            .iter()
            .flat_map(|definition| &definition.formula);
        formulas.any(|formula| formula.expr.graph.has_sums())
    }

    /// Finds the lists, and lowers each formula that has a list or a sum. `ranges` has an entry for each
    /// definition, or none at all to leave the sums empty.
    pub(super) fn lowered(
        mut self,
        ranges: &[IndexRanges],
        model: &Model,
        entry: &Station,
    ) -> Result<Self> {
        for k in 0..self.definitions.len() {
            let definition = &self.definitions[k];
            let Some(formula) = definition.formula.clone() else {
                continue;
            };
            let kind = |reference: &Option<Reference>| match *reference {
                Some(Reference::Defined(used)) => NameKind {
                    list: self.definitions[used].list.clone(),
                    varies: self.definitions[used].varies,
                },
                _ => NameKind::default(),
            };
            let names: Vec<NameKind> = definition.references.iter().map(kind).collect();
            let Expr { graph, root, .. } = &formula.expr;
            if let Some(list) = graph
                .as_list(*root, &names)
                .filter(|_| !KEYS.contains(&&*definition.name) && definition.origin.can_be_named())
            {
                self.definitions[k].list = Some(list.clone());
            } else if graph.needs_lowering() || names.iter().any(|name| name.list.is_some()) {
                let lowered = graph.lower(*root, &names, ranges.get(k).map_or(&[], Vec::as_slice));
                let lowered = lowered.map_err(|fault| definition.placed(fault, model, entry))?;
                self.definitions[k].lowered = Some(lowered);
            }
        }
        Ok(self)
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
