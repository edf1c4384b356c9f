//! Revenue, slope and curvature as formulas that are short enough to print.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::error::{Error, Result};
use crate::expr::{Form, Formula, Graph, Id, Mapping, Node, Notation, Simplifier, latex_name, print};
use crate::limits;
use crate::model::{Origin, PRINTED_R, Problem, Reference, Scope};

/// A derivative of a definition with more symbols than this gets a name of its own.
const LONG: usize = 40;
/// Scopes and formulas with more nodes than this are differentiated but not searched for a shorter form.
const SEARCHED: usize = 400;

/// The result of [`derive`](fn@derive).
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Derivation {
    /// The model's title.
    pub title: Option<String>,
    /// One for each set of stations that have the same formulas.
    pub families: Vec<StationFormulas>,
}

/// The formulas of some stations.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct StationFormulas {
    /// The stations' names.
    pub stations: Vec<String>,
    /// M(V).
    pub revenue: DerivedFormula,
    /// M′(V), away from kinks.
    pub slope: DerivedFormula,
    /// M″(V), away from kinks.
    pub curvature: DerivedFormula,
    /// The named parts that these use, each after those that it uses itself.
    pub parts: Vec<DerivedFormula>,
}

/// A named formula.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DerivedFormula {
    /// Its name.
    pub name: String,
    /// In the language of model files.
    pub text: String,
    /// In LaTeX, for math mode with amsmath.
    pub latex: String,
    /// Its name in LaTeX.
    pub symbol: String,
}

/// Differentiates with definitions kept as names.
struct Deriver {
    graph: Graph,
    names: Vec<Arc<str>>,
    /// The same names for LaTeX, where a derivative has primes.
    symbols: Vec<Arc<str>>,
    /// The formula of each name that is a part.
    parts: Mapping,
    /// The derivative of the window and of each part that varies.
    slopes: Mapping,
    varying: Vec<Id>,
    search: bool,
}

impl Deriver {
    fn new(scope: &Scope) -> Self {
        let names: Vec<Arc<str>> =
            scope.definitions.iter().map(|d| d.name.clone()).chain(["C".into(), "i".into()]).collect();
        let mut graph = Graph::default();
        // Sums are written in the order of their nodes, and `C - V` reads better than `-V + C`.
        let ids: Vec<Id> = (0..names.len() as u32).map(|k| graph.push(Node::Name(k))).collect();
        let (window, one) = (graph.push(Node::Window), graph.number(1.0));
        let (mut parts, mut varying) = (Mapping::default(), Vec::new());
        for (k, definition) in scope.definitions.iter().enumerate() {
            let printed = Formula::parse(PRINTED_R)
                .ok()
                .filter(|_| definition.origin == Origin::BuiltIn && &*definition.name == "r");
            let root = match printed {
                Some(Formula { expr, .. }) => Some(
                    graph.import(&expr.graph, |_, name| {
                        scope.find(&expr.names[name as usize]).map_or(one, |k| ids[k])
                    })[expr.root as usize],
                ),
                None => definition
                    .import(&mut graph, |_, reference| match reference {
                        Reference::Defined(k) => ids[k],
                        Reference::Cycle => ids[ids.len() - 2],
                        Reference::Position => ids[ids.len() - 1],
                    })
                    .map(|imported| imported.1),
            };
            parts.extend(root.map(|root| (ids[k], root)));
            varying.extend(definition.varies.then_some(ids[k]));
        }
        let search = graph.len() <= SEARCHED;
        Self {
            graph,
            symbols: names.clone(),
            names,
            parts,
            slopes: [(window, one)].into_iter().collect(),
            varying,
            search,
        }
    }

    /// The shortest form of `root` that simplifying each of its parts in turn can find.
    fn shortest(&mut self, root: Id) -> Id {
        let nodes = if self.search { self.graph.under(&[root]) } else { Vec::new() };
        if nodes.is_empty() || nodes.len() > SEARCHED {
            return root;
        }
        let mut best = Mapping::default();
        for id in nodes {
            let rebuilt = self.graph.build(self.graph.node(id).map(|child| best[&child]));
            let used = self.graph.under(&[rebuilt]);
            let openings: Vec<Mapping> = self
                .varying
                .iter()
                .filter(|name| used.contains(name))
                .take(4)
                .map(|&name| [(name, self.parts[&name])].into_iter().collect())
                .collect();
            let forms = [Form::Collected, Form::Expanded, Form::Together].map(|form| (form, None));
            let mut candidates = Vec::new();
            for (form, opened) in
                forms.into_iter().chain(openings.iter().map(|opened| (Form::Together, Some(opened))))
            {
                let simple = Simplifier::for_display(&mut self.graph, form, opened).simplify(rebuilt);
                candidates
                    .push(Simplifier::for_display(&mut self.graph, Form::Collected, None).simplify(simple));
            }
            // On a tie the simplifier's form wins, for its order of factors.
            let cost = |id: Id| self.graph.written_size(id).saturating_add(if id == rebuilt { 2 } else { 0 });
            best.insert(
                id,
                candidates.into_iter().chain([rebuilt]).min_by_key(|&id| cost(id)).unwrap_or(rebuilt),
            );
        }
        best[&root]
    }

    fn slope(&mut self, root: Id) -> Id {
        let slope = self.graph.derivative_from(root, &self.slopes);
        self.shortest(slope)
    }

    /// Differentiates the varying parts that `root` uses and that have no derivative yet.
    fn prepare(&mut self, root: Id) {
        for name in self.parts_under(&[root]) {
            if self.slopes.contains_key(&name) || self.varying.binary_search(&name).is_err() {
                continue;
            }
            let mut slope = self.slope(self.parts[&name]);
            if let (true, Node::Name(k)) = (self.graph.written_size(slope) > LONG, self.graph.node(name)) {
                let mut text = format!("d{}", self.names[k as usize]);
                while self.names.iter().any(|taken| **taken == text) {
                    text.push('_');
                }
                self.symbols.push(format!("{}'", self.symbols[k as usize]).into());
                self.names.push(text.into());
                let named = self.graph.push(Node::Name(self.names.len() as u32 - 1));
                self.parts.insert(named, std::mem::replace(&mut slope, named));
                self.varying.push(named);
            }
            self.slopes.insert(name, slope);
        }
    }

    /// The parts that `roots` use, directly or not. Each comes after those that it uses.
    fn parts_under(&self, roots: &[Id]) -> Vec<Id> {
        let (mut found, mut pending) = (std::collections::BTreeSet::new(), roots.to_vec());
        while !pending.is_empty() {
            let new = self
                .graph
                .under(&pending)
                .into_iter()
                .filter(|id| self.parts.contains_key(id) && found.insert(*id));
            pending = new.map(|name| self.parts[&name]).collect();
        }
        found.into_iter().collect()
    }

    /// The derivative of `root`, with named parts or with them written out, whichever is shorter.
    fn derivative(&mut self, root: Id) -> Id {
        self.prepare(root);
        let named = self.slope(root);
        if !self.search {
            return named;
        }
        let mut written = named;
        for &name in self.varying.iter().rev() {
            written = self.graph.rewrite(written, &[(name, self.parts[&name])]);
        }
        let written =
            if self.graph.written_size(written) <= SEARCHED { self.shortest(written) } else { named };
        if self.graph.written_size(written) < self.graph.written_size(named) { written } else { named }
    }

    fn formula(&self, name: &str, symbol: String, root: Id) -> DerivedFormula {
        let text = print(&self.graph, root, &self.names, Notation::Text);
        DerivedFormula {
            name: name.into(),
            text,
            latex: print(&self.graph, root, &self.symbols, Notation::Latex),
            symbol,
        }
    }
}

fn formulas(scope: &Scope) -> Result<StationFormulas> {
    let mut deriver = Deriver::new(scope);
    let name = deriver.graph.push(Node::Name(scope.find("revenue").unwrap_or(0) as u32));
    let revenue = deriver.parts.get(&name).copied().unwrap_or(name);
    let slope = deriver.derivative(revenue);
    let roots = [revenue, slope, deriver.derivative(slope)];
    let parts = deriver.parts_under(&roots);
    let mut printed = roots.into_iter().chain(parts.iter().map(|name| deriver.parts[name]));
    let within_limit = |size: usize, root| {
        Some(size.saturating_add(deriver.graph.written_size(root)))
            .filter(|&size| size <= limits::DERIVED_SIZE)
    };
    if printed.try_fold(0, within_limit).is_none() {
        return Err(Error::limit("symbols in the derived formulas", limits::DERIVED_SIZE)
            .hint("give names to the parts that repeat"));
    }
    let part = |&name: &Id| {
        let Node::Name(k) = deriver.graph.node(name) else { return None };
        Some(deriver.formula(
            &deriver.names[k as usize],
            latex_name(&deriver.symbols[k as usize]),
            deriver.parts[&name],
        ))
    };
    let [revenue, slope, curvature] =
        [("revenue", "M(V)", 0), ("slope", "M'(V)", 1), ("curvature", "M''(V)", 2)]
            .map(|(name, symbol, k)| deriver.formula(name, symbol.into(), roots[k]));
    Ok(StationFormulas {
        stations: Vec::new(),
        revenue,
        slope,
        curvature,
        parts: parts.iter().filter_map(part).collect(),
    })
}

/// Writes each station's revenue and its first two derivatives as formulas, with parameters as symbols.
///
/// ```
/// let problem = pollopt::Model::load("models/water-filling.toml")?.compile()?;
/// assert_eq!(pollopt::derive(&problem)?.families[0].slope.text, "1/(noise + V)");
/// # Ok::<(), pollopt::Error>(())
/// ```
///
/// # Errors
/// If the formulas would be past the limit on their size.
pub fn derive(problem: &Problem) -> Result<Derivation> {
    let mut families: Vec<StationFormulas> = Vec::new();
    let mut by_scope = FxHashMap::<*const Scope, usize>::default();
    let mut by_text = FxHashMap::<Vec<String>, usize>::default();
    for index in 0..problem.len() {
        let scope = problem.scope(index);
        let family = match by_scope.get(&(scope as *const Scope)) {
            Some(&family) => family,
            None => {
                if by_scope.len() == limits::DERIVED_FAMILIES {
                    return Err(Error::limit(
                        "different sets of formulas to derive",
                        limits::DERIVED_FAMILIES,
                    ));
                }
                let found = formulas(scope)?;
                let text = found
                    .parts
                    .iter()
                    .chain([&found.revenue])
                    .map(|part| format!("{}={}", part.name, part.text))
                    .collect();
                let family = *by_text.entry(text).or_insert(families.len());
                families.extend((family == families.len()).then_some(found));
                *by_scope.entry(scope).or_insert(family)
            }
        };
        families[family].stations.push(problem.name(index).into());
    }
    Ok(Derivation { title: problem.model.title.clone(), families })
}
