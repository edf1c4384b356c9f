//! The parts of a station that depend on the window: as formulas, and compiled.

use super::paper::{self, PaperParameters, Probabilities};
use super::scope::{Reference, Scope};
use crate::enclose::Curve;
use crate::expr::{Binary, Graph, Id, Node};

/// The part of a station that depends on the window, with every constant left as a parameter.
/// Stations with equal outlines form a family.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) struct Outline {
    pub nodes: Vec<Node>,
    pub revenue: Id,
    /// `p`, `q` and `r`, where the station uses them.
    pub parts: [Option<Id>; 3],
    /// The gain and the cycle, if the revenue is the paper's.
    pub paper: Option<[Id; 2]>,
}

pub(super) fn outline(scope: &Scope) -> (Outline, Vec<Reference>) {
    let mut graph = Graph::default();
    let mut parameters = Vec::new();
    let mut nodes = rustc_hash::FxHashMap::<Reference, Id>::default();
    let mut node = |graph: &mut Graph, nodes: &mut rustc_hash::FxHashMap<_, _>, reference| {
        *nodes.entry(reference).or_insert_with(|| {
            parameters.push(reference);
            graph.push(Node::Name(parameters.len() as u32 - 1))
        })
    };
    for (k, definition) in scope
        .definitions
        .iter()
        .enumerate()
        .filter(|(_, definition)| definition.varies)
    {
        let imported = definition.import(&mut graph, |graph, reference| {
            node(graph, &mut nodes, reference)
        });
        nodes.extend(imported.map(|(_, root)| (Reference::Defined(k), root)));
    }
    let mut key = |key| {
        Some(node(
            &mut graph,
            &mut nodes,
            if key == "C" {
                Reference::Cycle
            } else {
                Reference::Defined(scope.find(key)?)
            },
        ))
    };
    let revenue = key("revenue").unwrap_or_default();
    let (p, q) = (key("p"), key("q"));
    let parts = [p, q, p.and(q).and_then(|_| key("r"))];
    let paper = scope
        .is_paper()
        .then(|| Some([key("gain")?, key("C")?]))
        .flatten();
    (
        Outline {
            nodes: graph.nodes().into(),
            revenue,
            parts,
            paper,
        },
        parameters,
    )
}

/// The compiled curves of an outline.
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
    /// Parameters in `fixed` are written in as numbers, so that identities can remove them.
    pub(super) fn new(outline: &Outline, fixed: &[Option<u8>], lossless: bool) -> Self {
        let mut graph = Graph::default();
        let mut map: Vec<Id> = Vec::with_capacity(outline.nodes.len());
        for &node in &outline.nodes {
            map.push(match node {
                Node::Name(k) if let Some(value) = fixed[k as usize] => graph.number(value.into()),
                _ => graph.push(node.map(|child| map[child as usize])),
            });
        }
        let at = |id: Id| map[id as usize];
        let parts = outline.parts.map(|part| part.map(at));
        let (mut root, mut equal) = (at(outline.revenue), at(outline.revenue));
        if let (Some([gain, cycle]), [Some(p), Some(q), Some(r)]) = (outline.paper, parts) {
            equal = paper::revenue_from_losses(&mut graph, [at(gain), at(cycle), p, q, r]);
            if lossless {
                root = graph.push(Node::Binary(Binary::Mul, [at(gain), at(cycle)]));
                equal = root;
            }
        }
        let parameter = |id: Id| {
            if let Node::Name(k) = outline.nodes[id as usize] {
                k as usize
            } else {
                0
            }
        };
        let [p, q, r] = parts.map(|part| part.map(|id| Curve::new(graph.clone(), id, id)));
        Self {
            p,
            q,
            r,
            revenue: Curve::new(graph, root, equal),
            paper: outline.paper.map(|[gain, cycle]| PaperParameters {
                gain: parameter(gain),
                cycle: parameter(cycle),
            }),
            lossless,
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
