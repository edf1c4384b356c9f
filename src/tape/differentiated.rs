//! A function of the window with its derivatives, compiled once for all the stations that share its formula.

use super::program::Tape;
use crate::expr::{Graph, Id};

/// A `min`, `max`, `abs` or `if` that the window can flip.
#[derive(Debug)]
pub(crate) struct Switch {
    pub node: Id,
    /// Negative on one side of the switch and positive on the other.
    pub margin: Id,
}

#[derive(Debug)]
pub(crate) struct Differentiated {
    pub graph: Graph,
    /// The formula as typed, which decides where there is a value.
    pub root: Id,
    /// An equal formula with identities applied, from which the derivatives are taken.
    pub twin: Id,
    pub slope: Id,
    pub curvature: Id,
    pub switches: Vec<Switch>,
    /// Each `floor`, `ceil` and reading of a table whose argument the window moves.
    pub knotted: Vec<Id>,
    /// The value.
    pub value: Tape,
    /// The slope and curvature.
    pub derivatives: Tape,
    /// The value, slope and curvature.
    pub with_derivatives: Tape,
}

impl Differentiated {
    /// `equal` is `root`, or the same function written so that its derivatives cancel less.
    pub fn new(mut graph: Graph, root: Id, equal: Id) -> Self {
        let twin = graph.rewrite(equal, &[]);
        let slope = graph.slope(twin);
        let curvature = graph.slope(slope);
        let mut switches = Vec::new();
        let mut knotted = Vec::new();
        for node in graph.under(&[twin]) {
            if graph.varies(node) && graph.knots(node).is_some() {
                knotted.push(node);
            }
            if let Some(margin) = graph.margin(node).filter(|&margin| graph.varies(margin)) {
                switches.push(Switch { node, margin });
            }
        }
        let [value, derivatives, with_derivatives] =
            [&[root][..], &[slope, curvature], &[root, slope, curvature]]
                .map(|outputs| Tape::new(&graph, outputs));
        Self {
            graph,
            root,
            twin,
            slope,
            curvature,
            switches,
            knotted,
            value,
            derivatives,
            with_derivatives,
        }
    }

    pub fn is_smooth(&self) -> bool {
        self.switches.is_empty() && self.knotted.is_empty()
    }

    /// Whether an `if`, a `floor` or their like could make the curve jump.
    pub fn has_branches(&self) -> bool {
        let switches = self.switches.iter().map(|switch| &switch.node);
        switches
            .chain(&self.knotted)
            .any(|&node| self.graph.may_jump(node))
    }
}
