//! Differentiates a station's formulas with its definitions kept as names, and keeps the results
//! short.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::expr::{Algebra, Binary, Form, Formula, Graph, Id, Mapping, Node, Simplifier, Unary};
use crate::problem::{Origin, PRINTED_R, Reference, Scope};

/// Scopes and formulas with more nodes than this are differentiated but not searched for a shorter
/// form.
const SEARCHED: usize = 400;

/// A derivative with more symbols than this gets a name, since it would be repeated.
const PLAIN_SIZE: usize = 8;
/// How much harder a symbol is to read for each pair of brackets around it.
const BRACKET_WEIGHT: f64 = 1.3;
/// The definitions that are tried written out, at each node. Each try runs the simplifier twice.
const MOST_OPENED: usize = 4;
/// The cost of a formula as it stands is scaled by this and raised by a symbol, so that in a near
/// tie the simplifier's form wins, for its order of factors.
const UNSIMPLIFIED_WEIGHT: f64 = 1.2;

/// Whether a ratio of parts, such as p/r, becomes a part itself.
#[derive(Clone, Copy)]
pub(super) enum Ratios {
    Inline,
    Named,
}

pub(super) struct Deriver {
    pub graph: Graph,
    pub names: Vec<Arc<str>>,
    /// The same names for LaTeX, where a derivative has primes.
    pub symbols: Vec<Arc<str>>,
    /// The formula of each name that is a part.
    pub parts: Mapping,
    /// The derivative of the window and of each part that varies.
    slopes: Mapping,
    /// The parts that vary, in order. Those from `defined` on are derivatives.
    varying: Vec<Id>,
    defined: usize,
    search: bool,
}

impl Deriver {
    pub fn new(scope: &Scope) -> Self {
        let own = scope
            .definitions
            .iter()
            .map(|definition| definition.name.clone());
        let names: Vec<Arc<str>> = own.chain(["C".into(), "i".into()]).collect();
        let mut graph = Graph::default();
        // Sums are written in the order of their nodes, and `C - V` reads better than `-V + C`.
        let ids: Vec<Id> = (0..names.len() as u32)
            .map(|k| graph.push(Node::Name(k)))
            .collect();
        let cycle = ids[scope.definitions.len()];
        let position = ids[scope.definitions.len() + 1];
        let window = graph.push(Node::Window);
        let one = graph.number(1.0);
        let mut parts = Mapping::default();
        let mut varying = Vec::new();
        for (k, definition) in scope.definitions.iter().enumerate() {
            let resolve = |_: &mut Graph, reference| match reference {
                Reference::Defined(k) => ids[k],
                Reference::Cycle => cycle,
                Reference::Position => position,
            };
            let mut root = definition
                .import_as_typed(&mut graph, resolve)
                .map(|imported| imported.root);
            if definition.origin == Origin::BuiltIn
                && &*definition.name == "r"
                && let Ok(Formula { expr, .. }) = Formula::parse(PRINTED_R)
            {
                let name = |_: &mut Graph, k: u32| {
                    scope.find(&expr.names[k as usize]).map_or(one, |k| ids[k])
                };
                root = Some(graph.import(&expr.graph, name)[expr.root as usize]);
            }
            parts.extend(root.map(|root| (ids[k], root)));
            varying.extend(definition.varies.then_some(ids[k]));
        }
        Self {
            search: graph.len() <= SEARCHED,
            graph,
            symbols: names.clone(),
            names,
            parts,
            slopes: Mapping::from_iter([(window, one)]),
            defined: varying.len(),
            varying,
        }
    }

    /// The parts that `roots` use, directly or not. Each comes after those that it uses.
    pub fn parts_under(&self, roots: &[Id]) -> Vec<Id> {
        let mut found = BTreeSet::new();
        let mut pending = roots.to_vec();
        while !pending.is_empty() {
            let used = self.graph.under(&pending).into_iter();
            pending = used
                .filter_map(|id| self.parts.get(&id).filter(|_| found.insert(id)).copied())
                .collect();
        }
        found.into_iter().collect()
    }

    /// Reads `a*p/r` as `a*(p/r)`, so that the derivative of a ratio of parts is simplified by
    /// itself.
    pub fn with_ratios_apart(&mut self, root: Id, ratios: Ratios) -> Id {
        let mut swaps = Vec::new();
        for id in self.graph.under(&[root]) {
            if let Node::Binary(Binary::Div, [top, bottom]) = self.graph.node(id)
                && let Node::Binary(Binary::Mul, [rest, part]) = self.graph.node(top)
                && [part, bottom]
                    .iter()
                    .all(|name| self.varying.binary_search(name).is_ok())
            {
                let ratio = self.graph.div(part, bottom);
                let ratio = match ratios {
                    Ratios::Inline => ratio,
                    Ratios::Named => self.add_part("h".into(), None, ratio),
                };
                swaps.push((id, self.graph.mul(rest, ratio)));
            }
        }
        self.graph.rewrite(root, &swaps)
    }

    /// The derivative of `root`, after those of the parts that it uses.
    pub fn derivative(&mut self, root: Id) -> Id {
        for name in self.parts_under(&[root]) {
            if !self.slopes.contains_key(&name) && self.varying.binary_search(&name).is_ok() {
                let slope = self.slope(self.parts[&name]);
                let slope = if self.is_plain(slope) {
                    slope
                } else {
                    self.named(name, slope)
                };
                self.slopes.insert(name, slope);
            }
        }
        self.slope(root)
    }

    fn slope(&mut self, root: Id) -> Id {
        let slope = self.graph.derivative_from(root, &self.slopes);
        self.shortest(slope)
    }

    /// Whether `root` is a little arithmetic on names, which can cancel against what stands around
    /// it.
    fn is_plain(&self, root: Id) -> bool {
        let arithmetic = |id| match self.graph.node(id) {
            Node::Binary(op, _) => matches!(op, Binary::Add | Binary::Sub | Binary::Mul),
            node => node.children().is_empty() || matches!(node, Node::Unary(Unary::Neg, _)),
        };
        self.graph.written_size(root) <= PLAIN_SIZE
            && self.graph.under(&[root]).into_iter().all(arithmetic)
    }

    /// Makes `slope` a part: `dp` for the derivative of `p`, and `d2p` for that of `dp`.
    fn named(&mut self, of: Id, slope: Id) -> Id {
        let Node::Name(k) = self.graph.node(of) else {
            return slope;
        };
        let symbol = format!("{}'", self.symbols[k as usize]);
        let stem = symbol.trim_end_matches('\'');
        let name = match symbol.len() - stem.len() {
            1 => format!("d{stem}"),
            order => format!("d{order}{stem}"),
        };
        self.add_part(name, Some(symbol), slope)
    }

    /// Adds a varying part, named `stem`, or `stem_2` and so on if that is taken.
    fn add_part(&mut self, stem: String, symbol: Option<String>, formula: Id) -> Id {
        let mut name = stem.clone();
        let mut number = 1;
        while self.names.iter().any(|taken| **taken == *name) {
            number += 1;
            name = format!("{stem}_{number}");
        }
        self.symbols
            .push(symbol.unwrap_or_else(|| name.clone()).into());
        self.names.push(name.into());
        let named = self.graph.push(Node::Name(self.names.len() as u32 - 1));
        self.parts.insert(named, formula);
        self.varying.push(named);
        named
    }

    /// How hard `root` is to read: its symbols, each counting for more the deeper it stands in
    /// brackets.
    fn cost(&self, root: Id) -> f64 {
        let mut costs = FxHashMap::<Id, f64>::default();
        let is_sum = |id| {
            matches!(
                self.graph.node(id),
                Node::Binary(Binary::Add | Binary::Sub, _)
            )
        };
        for id in self.graph.under(&[root]) {
            let weight = |child| {
                if is_sum(child) && !is_sum(id) {
                    BRACKET_WEIGHT
                } else {
                    1.0
                }
            };
            let children: f64 = self
                .graph
                .node(id)
                .children()
                .iter()
                .map(|&child| weight(child) * costs[&child])
                .sum();
            costs.insert(id, 1.0 + children);
        }
        costs[&root]
    }

    /// The most readable form of `root` that simplifying each of its parts in turn can find.
    fn shortest(&mut self, root: Id) -> Id {
        if !self.search {
            return root;
        }
        let nodes = self.graph.under(&[root]);
        if nodes.len() > SEARCHED {
            return root;
        }
        let mut best = Mapping::default();
        for id in nodes {
            let node = self.graph.node(id).map(|child| best[&child]);
            let rebuilt = self.graph.build(node);
            best.insert(id, self.best_form(rebuilt));
        }
        best[&root]
    }

    /// The first of the cheapest forms of `root`.
    fn best_form(&mut self, root: Id) -> Id {
        let openings = self.openings(root);
        let mut forms = Vec::new();
        for form in [Form::Collected, Form::Expanded, Form::Together] {
            forms.push(self.simplified(root, form, None));
        }
        // Over one denominator, writing out a definition may let terms cancel, as that of `r` does.
        for opened in &openings {
            forms.push(self.simplified(root, Form::Together, Some(opened)));
        }
        let as_it_stands = (UNSIMPLIFIED_WEIGHT * self.cost(root) + 1.0, root);
        forms
            .into_iter()
            .map(|form| (self.cost(form), form))
            .chain([as_it_stands])
            .min_by(|(a, _), (b, _)| a.total_cmp(b))
            .map_or(root, |(_, form)| form)
    }

    /// For the first few varying definitions that `root` uses, a mapping that writes that one out.
    fn openings(&self, root: Id) -> Vec<Mapping> {
        let used = self.graph.under(&[root]);
        self.varying[..self.defined]
            .iter()
            .filter(|name| used.contains(name))
            .take(MOST_OPENED)
            .map(|&name| Mapping::from_iter([(name, self.parts[&name])]))
            .collect()
    }

    fn simplified(&mut self, root: Id, form: Form, opened: Option<&Mapping>) -> Id {
        let in_form = Simplifier::for_display(&mut self.graph, form, opened).simplify(root);
        Simplifier::for_display(&mut self.graph, Form::Collected, None).simplify(in_form)
    }
}
