//! The parts of a station that depend on the window: as formulas, and compiled.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::paper::{self, PaperParameters, Probabilities};
use super::scope::{Reference, Scope};
use crate::enclose::Curve;
use crate::expr::{Attachment, Binary, Graph, Id, Node};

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
#[derive(PartialEq, Eq, Hash)]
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
}

impl Curves {
    pub(super) fn new(key: &CurvesKey) -> Self {
        let formulas = &key.formulas;
        let (mut graph, map) = formulas.substitute(&key.fixed);
        let at = |id: Id| map[id as usize];
        let probabilities = formulas.probabilities.map(|id| id.map(at));

        // `equal` is the revenue again, in the form that is differentiated.
        let mut revenue = at(formulas.revenue);
        let mut equal = revenue;
        if let Some(paper) = formulas.paper.map(|paper| paper.map(at))
            && let Probabilities {
                p: Some(p),
                q: Some(q),
                r: Some(r),
            } = probabilities
        {
            equal = paper::revenue_from_losses(&mut graph, paper, Probabilities { p, q, r });
            if key.lossless {
                revenue = graph.push(Node::Binary(Binary::Mul, [paper.gain, paper.cycle]));
                equal = revenue;
            }
        }

        let curve = |id: Id| Curve::new(graph.clone(), id, id);
        let Probabilities { p, q, r } = probabilities.map(|id| id.map(curve));
        Self {
            p,
            q,
            r,
            revenue: Curve::new(graph, revenue, equal),
            paper: formulas
                .paper
                .map(|paper| paper.map(|id| formulas.parameter_at(id))),
            lossless: key.lossless,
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
