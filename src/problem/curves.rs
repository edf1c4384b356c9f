//! The parts of a station that depend on the window: as formulas, and compiled.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::paper::{self, PaperParameters, Probabilities};
use super::scope::{Reference, Scope};
use crate::enclose::Curve;
use crate::expr::{Attachment, Binary, Graph, Id, Mapping, Node};
use crate::number::Interval;
use crate::tape::Tape;

/// The formulas of a station that depend on the window, with every constant left as a parameter.
/// Stations for which these are equal form a family.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) struct CurveFormulas {
    /// `Node::Name(k)` is parameter `k`.
    nodes: Vec<Node>,
    attachments: Vec<Attachment>,
    revenue: Id,
    /// Those that the station uses.
    probabilities: Probabilities<Option<Id>>,
    /// Set if the revenue is the paper's.
    paper: Option<PaperParameters<Id>>,
}

impl CurveFormulas {
    /// The formulas of `scope`, and what each of their parameters stands for.
    pub fn of(scope: &Scope) -> (Self, Vec<Reference>) {
        let mut graph = Graph::default();
        let mut names = NameNodes::default();
        for (k, definition) in scope.definitions.iter().enumerate() {
            if definition.varies
                && let Some(imported) =
                    definition.import(&mut graph, |graph, name| names.node(graph, name))
            {
                names.nodes.insert(Reference::Defined(k), imported.root);
            }
        }
        let defined = |key| scope.find(key).map(Reference::Defined);
        let mut node = |reference| names.node(&mut graph, reference);
        let revenue = defined("revenue").map(&mut node).unwrap_or_default();
        let p = defined("p").map(&mut node);
        let q = defined("q").map(&mut node);
        let r = p.and(q).and(defined("r")).map(&mut node);
        let papers_gain = defined("gain").filter(|_| scope.is_paper());
        let paper = papers_gain.map(|gain| PaperParameters {
            gain: node(gain),
            cycle: node(Reference::Cycle),
        });
        let formulas = Self {
            nodes: graph.nodes().into(),
            attachments: graph.attachments().into(),
            revenue,
            probabilities: Probabilities { p, q, r },
            paper,
        };
        (formulas, names.parameters)
    }

    /// How many operations they have.
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    pub fn is_paper(&self) -> bool {
        self.paper.is_some()
    }

    /// The formulas with the `fixed` parameters written in, and where each node went.
    fn substitute(&self, fixed: &[Option<u8>]) -> (Graph, Vec<Id>) {
        let mut graph = Graph::with_attachments(&self.attachments);
        let mut map: Vec<Id> = Vec::with_capacity(self.nodes.len());
        for &node in &self.nodes {
            map.push(match node {
                Node::Name(k) if let Some(value) = fixed[k as usize] => graph.number(value.into()),
                _ => graph.push(node.map(|child| map[child as usize])),
            });
        }
        (graph, map)
    }

    /// Which parameter the node of a constant is.
    fn parameter_at(&self, id: Id) -> usize {
        match self.nodes[id as usize] {
            Node::Name(k) => k as usize,
            _ => 0,
        }
    }
}

/// The node that each name stands for, while a scope's formulas are copied into one graph.
#[derive(Default)]
struct NameNodes {
    nodes: FxHashMap<Reference, Id>,
    parameters: Vec<Reference>,
}

impl NameNodes {
    /// What depends on the window is entered before its uses, so a new name is a constant: the next parameter.
    fn node(&mut self, graph: &mut Graph, reference: Reference) -> Id {
        *self.nodes.entry(reference).or_insert_with(|| {
            let parameter = self.parameters.len() as u32;
            self.parameters.push(reference);
            graph.push(Node::Name(parameter))
        })
    }
}

/// All that [`Curves`] are compiled from, so that equal keys can share them.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct CurvesKey {
    pub formulas: Arc<CurveFormulas>,
    /// For each parameter, its value if that is 0 or 1 throughout the family. It is written in as a
    /// number, so that identities can remove it.
    pub fixed: Vec<Option<u8>>,
    /// As in [`Curves`].
    pub lossless: bool,
}

/// The compiled curves that the stations of a family share.
#[derive(Debug)]
pub(crate) struct Curves {
    pub revenue: Curve,
    /// The chance to retry, if the stations use one.
    pub p: Option<Curve>,
    /// The chance to be dropped, likewise.
    pub q: Option<Curve>,
    /// The chance to leave, if they use both.
    pub r: Option<Curve>,
    /// Set if the revenue is the paper's.
    pub paper: Option<PaperParameters>,
    /// The paper's revenue with q = 0, which is Γ·C wherever p is positive.
    pub lossless: bool,
    /// If a 0/0 at V = 0 has been cancelled out of these: the curves as they were typed.
    pub as_typed: Option<Arc<Curves>>,
}

/// The formulas of some curves in their graph.
#[derive(Clone, Copy)]
struct Roots {
    revenue: Id,
    probabilities: Probabilities<Option<Id>>,
    paper: Option<PaperParameters<Id>>,
}

impl CurvesKey {
    fn graph(&self) -> (Graph, Roots) {
        let formulas = &self.formulas;
        let (graph, map) = formulas.substitute(&self.fixed);
        let at = |id: Id| map[id as usize];
        let roots = Roots {
            revenue: at(formulas.revenue),
            probabilities: formulas.probabilities.map(|id| id.map(at)),
            paper: formulas.paper.map(|paper| paper.map(at)),
        };
        (graph, roots)
    }
}

impl Curves {
    pub(super) fn new(key: &CurvesKey) -> Self {
        let (graph, roots) = key.graph();
        Self::from_roots(key, graph, roots)
    }

    /// The curves `as_typed` with a 0/0 at V = 0 cancelled, if that can be done for all `parameters` and for all
    /// windows up to `longest`.
    pub(super) fn cancelled(
        key: &CurvesKey,
        as_typed: &Arc<Self>,
        parameters: &[Interval],
        longest: f64,
    ) -> Option<Self> {
        // Where a limit stands in for the value at V = 0, a test must not be put to the limit instead.
        let tests_a_limit = |curve: &Curve| {
            let [at_zero] = curve.value.enclose(Interval::ZERO, parameters);
            at_zero.partial && curve.has_branches()
        };
        let chances = [&as_typed.p, &as_typed.q, &as_typed.r]
            .into_iter()
            .flatten();
        if chances.chain([&as_typed.revenue]).any(tests_a_limit) {
            return None;
        }
        let (mut graph, roots) = key.graph();
        let Probabilities { p, q, r } = roots.probabilities;
        let typed: Vec<Id> = [Some(roots.revenue), p, q, r]
            .into_iter()
            .flatten()
            .collect();
        let windows = Interval::new(0.0, longest);
        let is_positive = |graph: &Graph, part: Id| {
            let [values] = Tape::new(graph, &[part]).enclose(windows, parameters);
            values.lo >= 0.0
        };
        let cancelled = graph.cancel_at_zero(&typed, &is_positive)?;
        let conditions = &cancelled.conditions;
        let have_values = Tape::new(&graph, conditions).enclose_with(
            windows,
            parameters,
            conditions.len(),
            |output| (0..conditions.len()).all(|k| !output(k).partial),
        );
        let new_roots: Mapping = typed.into_iter().zip(cancelled.roots).collect();
        let roots = Roots {
            revenue: new_roots[&roots.revenue],
            probabilities: roots.probabilities.map(|id| id.map(|id| new_roots[&id])),
            ..roots
        };
        have_values.then(|| Self {
            as_typed: Some(as_typed.clone()),
            ..Self::from_roots(key, graph, roots)
        })
    }

    fn from_roots(key: &CurvesKey, mut graph: Graph, roots: Roots) -> Self {
        // `equal` is the revenue again, in the form that is differentiated.
        let mut revenue = roots.revenue;
        let mut equal = revenue;
        if let Some(paper) = roots.paper
            && let Probabilities {
                p: Some(p),
                q: Some(q),
                r: Some(r),
            } = roots.probabilities
        {
            equal = paper::revenue_from_losses(&mut graph, paper, Probabilities { p, q, r });
            if key.lossless {
                revenue = graph.push(Node::Binary(Binary::Mul, [paper.gain, paper.cycle]));
                equal = revenue;
            }
        }

        let formulas = &key.formulas;
        let curve = |id: Id| Curve::new(graph.clone(), id, id);
        let Probabilities { p, q, r } = roots.probabilities.map(|id| id.map(curve));
        Self {
            p,
            q,
            r,
            revenue: Curve::new(graph, revenue, equal),
            paper: formulas
                .paper
                .map(|paper| paper.map(|id| formulas.parameter_at(id))),
            lossless: key.lossless,
            as_typed: None,
        }
    }

    /// A revenue of 0 at every window.
    pub(super) fn earning_nothing() -> Self {
        let mut graph = Graph::default();
        let zero = graph.number(0.0);
        Self {
            revenue: Curve::new(graph, zero, zero),
            p: None,
            q: None,
            r: None,
            paper: None,
            lossless: false,
            as_typed: None,
        }
    }

    /// `p`, `q` and `r`, if the stations use all three.
    pub fn probabilities(&self) -> Option<Probabilities<&Curve>> {
        Some(Probabilities {
            p: self.p.as_ref()?,
            q: self.q.as_ref()?,
            r: self.r.as_ref()?,
        })
    }
}
