//! Stations with one formula: one set of tapes, and a column for each parameter.

use std::sync::Arc;

use smallvec::SmallVec;

use super::column::Column;
use super::paper;
use super::template::Outline;
use crate::enclose::{Curve, Restriction};
use crate::expr::{Binary, Graph, Id, Node};
use crate::number::Interval;

/// The places of Γ and C among a family's parameters.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PaperParameters {
    pub gain: usize,
    pub cycle: usize,
}

/// The paper's three chances, as curves or as numbers.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Probabilities<T> {
    pub p: T,
    pub q: T,
    pub r: T,
}

impl<T> Probabilities<T> {
    pub fn map<U>(self, f: impl Fn(T) -> U) -> Probabilities<U> {
        Probabilities {
            p: f(self.p),
            q: f(self.q),
            r: f(self.r),
        }
    }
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

#[derive(Debug)]
pub(crate) struct Family {
    pub curves: Arc<Curves>,
    pub(super) columns: Vec<Column>,
    /// The stations, in order. A station's place here is its row in the columns.
    pub members: Vec<u32>,
    /// Covers the range of every member.
    pub range: Interval,
    /// All members have the same parameters and range.
    pub identical: bool,
}

impl Family {
    pub(super) fn row(&self, row: usize) -> SmallVec<[f64; 8]> {
        self.columns.iter().map(|column| column.get(row)).collect()
    }

    /// A curve of this family over a box of parameters that covers every member.
    pub fn restrict<'a>(&self, curve: &'a Curve) -> Restriction<'a> {
        let spans: SmallVec<[Interval; 8]> =
            self.columns.iter().map(|column| column.span).collect();
        Restriction::new(curve, &spans, self.range)
    }

    /// Whether a part of the revenue may lack a value in or beside some member's range.
    pub(super) fn may_be_singular(&self) -> bool {
        let revenue = self.restrict(&self.curves.revenue);
        let [values] = revenue
            .curve
            .value
            .enclose(Curve::surroundings(self.range), &revenue.parameters);
        values.partial
    }

    /// The members that need a look of their own: one of them, if they are all alike.
    pub fn distinct_members(&self) -> &[u32] {
        if self.identical {
            &self.members[..1]
        } else {
            &self.members
        }
    }
}
