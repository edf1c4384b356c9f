//! Differentiates a station's formulas with its definitions kept as names, and keeps the results short.

use std::sync::Arc;

use crate::expr::{Algebra, Binary, Form, Formula, Graph, Id, Mapping, Node, Simplifier};
use crate::problem::{Origin, PRINTED_R, Reference, Scope};

/// Scopes and formulas with more nodes than this are differentiated but not searched for a shorter form.
const SEARCHED: usize = 400;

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
        let (window, one) = (graph.push(Node::Window), graph.number(1.0));
        let (mut parts, mut varying) = (Mapping::default(), Vec::new());
        for (k, definition) in scope.definitions.iter().enumerate() {
            let resolve = |_: &mut Graph, reference| match reference {
                Reference::Defined(k) => ids[k],
                Reference::Cycle => ids[ids.len() - 2],
                Reference::Position => ids[ids.len() - 1],
            };
            let mut root = definition
                .import(&mut graph, resolve)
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
        let (search, slopes) = (
            graph.len() <= SEARCHED,
            [(window, one)].into_iter().collect(),
        );
        Self {
            graph,
            symbols: names.clone(),
            names,
            parts,
            slopes,
            defined: varying.len(),
            varying,
            search,
        }
    }

    /// The first and second derivatives of `root`. With `name_ratios`, one such as p/r becomes a part.
    pub fn derivatives(&mut self, root: Id, name_ratios: bool) -> [Id; 2] {
        let root = self.with_ratios_apart(root, name_ratios);
        let slope = self.derivative(root);
        [slope, self.derivative(slope)]
    }

    /// The parts that `roots` use, directly or not. Each comes after those that it uses.
    pub fn parts_under(&self, roots: &[Id]) -> Vec<Id> {
        let (mut found, mut pending) = (std::collections::BTreeSet::new(), roots.to_vec());
        while !pending.is_empty() {
            let used = self.graph.under(&pending).into_iter();
            pending = used
                .filter_map(|id| self.parts.get(&id).filter(|_| found.insert(id)).copied())
                .collect();
        }
        found.into_iter().collect()
    }

    /// Reads `a*p/r` as `a*(p/r)`, so that the derivative of a ratio of parts is simplified by itself.
    fn with_ratios_apart(&mut self, root: Id, named: bool) -> Id {
        let mut swaps = Vec::new();
        for id in self.graph.under(&[root]) {
            if let Node::Binary(Binary::Div, [top, bottom]) = self.graph.node(id)
                && let Node::Binary(Binary::Mul, [rest, part]) = self.graph.node(top)
                && [part, bottom]
                    .iter()
                    .all(|name| self.varying.binary_search(name).is_ok())
            {
                let ratio = self.graph.div(part, bottom);
                let ratio = if named {
                    self.add_part("h".into(), None, ratio)
                } else {
                    ratio
                };
                swaps.push((id, self.graph.mul(rest, ratio)));
            }
        }
        self.graph.rewrite(root, &swaps)
    }

    fn derivative(&mut self, root: Id) -> Id {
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

    /// Whether `root` is a little arithmetic on names, which can cancel against what stands around it.
    fn is_plain(&self, root: Id) -> bool {
        let arithmetic = |id| match self.graph.node(id) {
            Node::Binary(op, _) => matches!(op, Binary::Add | Binary::Sub | Binary::Mul),
            node => {
                node.children().is_empty()
                    || matches!(node, Node::Unary(crate::expr::Unary::Neg, _))
            }
        };
        self.graph.written_size(root) <= 8 && self.graph.under(&[root]).into_iter().all(arithmetic)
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

    /// Adds a varying part, under `name` or the like if that is taken.
    fn add_part(&mut self, stem: String, symbol: Option<String>, formula: Id) -> Id {
        let name = (1..)
            .map(|k| {
                if k == 1 {
                    stem.clone()
                } else {
                    format!("{stem}_{k}")
                }
            })
            .find(|name| self.names.iter().all(|taken| **taken != *name))
            .unwrap_or(stem);
        self.symbols
            .push(symbol.unwrap_or_else(|| name.clone()).into());
        self.names.push(name.into());
        let named = self.graph.push(Node::Name(self.names.len() as u32 - 1));
        self.parts.insert(named, formula);
        self.varying.push(named);
        named
    }

    /// How hard `root` is to read: its symbols, each counting for more the deeper it stands in brackets.
    fn cost(&self, root: Id) -> f64 {
        let mut costs = rustc_hash::FxHashMap::<Id, f64>::default();
        let is_sum = |id| {
            matches!(
                self.graph.node(id),
                Node::Binary(Binary::Add | Binary::Sub, _)
            )
        };
        for id in self.graph.under(&[root]) {
            let weight = |child| {
                if is_sum(child) && !is_sum(id) {
                    1.3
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
        let nodes = if self.search {
            self.graph.under(&[root])
        } else {
            Vec::new()
        };
        if nodes.is_empty() || nodes.len() > SEARCHED {
            return root;
        }
        let mut best = Mapping::default();
        for id in nodes {
            let rebuilt = self
                .graph
                .build(self.graph.node(id).map(|child| best[&child]));
            let used = self.graph.under(&[rebuilt]);
            // Over one denominator, writing out one definition may let terms cancel, as that of `r` does.
            let openings = self.varying[..self.defined]
                .iter()
                .filter(|name| used.contains(name))
                .take(4);
            let openings: Vec<Mapping> = openings
                .map(|&name| [(name, self.parts[&name])].into_iter().collect())
                .collect();
            let plain = [Form::Collected, Form::Expanded, Form::Together].map(|form| (form, None));
            let mut candidates = Vec::new();
            for (form, opened) in plain
                .into_iter()
                .chain(openings.iter().map(|opened| (Form::Together, Some(opened))))
            {
                let simple =
                    Simplifier::for_display(&mut self.graph, form, opened).simplify(rebuilt);
                let simple = Simplifier::for_display(&mut self.graph, Form::Collected, None)
                    .simplify(simple);
                candidates.push((self.cost(simple), simple));
            }
            // In a near tie the simplifier's form wins, for its order of factors.
            candidates.push((1.2 * self.cost(rebuilt) + 1.0, rebuilt));
            best.insert(
                id,
                candidates
                    .into_iter()
                    .min_by(|a, b| a.0.total_cmp(&b.0))
                    .map_or(rebuilt, |found| found.1),
            );
        }
        best[&root]
    }
}
