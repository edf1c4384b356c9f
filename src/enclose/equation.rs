//! The equations by which a singularity that lies at no float is known exactly.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::expr::{Binary, Graph, Id, Node, Unary};
use crate::tape::Tape;

pub(super) const MAX_EQUATIONS: usize = 32;
/// Larger formulas get no equations, since each costs a copy of the formula.
const MAX_NODES: usize = 2_000;

/// That a smooth part of a formula equals something free of the window.
#[derive(Debug)]
pub(super) struct Equation {
    pub part: Id,
    /// The difference of the two sides, its slope, and the constant side.
    pub tape: Tape,
    /// What each smooth node becomes when the constant is put for the part.
    substituted: FxHashMap<Id, Id>,
}

impl Equation {
    /// Whether two nodes are smooth and, where the equation holds, the same formula.
    pub fn makes_equal(&self, a: Id, b: Id) -> bool {
        self.substituted
            .get(&a)
            .is_some_and(|a| self.substituted.get(&b) == Some(a))
    }
}

/// The equations at which a difference in the formula, or the margin of one of its switches, is zero.
pub(super) fn equations(mut graph: Graph, root: Id) -> Vec<Equation> {
    let nodes = graph.under(&[root]);
    if nodes.len() > MAX_NODES {
        return Vec::new();
    }
    let mut smooth = FxHashSet::default();
    let mut sides = Vec::new();
    for &id in &nodes {
        let node = graph.node(id);
        let switches =
            graph.varies(id) && (graph.knots(id).is_some() || graph.margin(id).is_some());
        if !switches && node.children().iter().all(|child| smooth.contains(child)) {
            smooth.insert(id);
        }
        let (Node::Binary(Binary::Sub, [a, b]) | Node::If(_, [a, b, ..])) = node else {
            continue;
        };
        let equation = match (graph.varies(a), graph.varies(b)) {
            (true, false) => (a, b),
            (false, true) => (b, a),
            _ => (id, graph.number(0.0)),
        };
        for (part, constant) in [Some(equation), inverted(&mut graph, equation)]
            .into_iter()
            .flatten()
        {
            if graph.varies(part) && smooth.contains(&part) && !sides.contains(&(part, constant)) {
                sides.push((part, constant));
            }
        }
    }
    let compile = |(part, constant): (Id, Id)| {
        let mut substituted = FxHashMap::<Id, Id>::default();
        for &id in nodes.iter().filter(|id| smooth.contains(id)) {
            let node = match graph.node(id).map(|child| substituted[&child]) {
                // As the parser does, so that `-V` becomes the `-1.3` that was typed.
                Node::Unary(Unary::Neg, x) if let Some(x) = graph.as_number(x) => {
                    Node::Number((0.0 - x).to_bits())
                }
                node => node,
            };
            substituted.insert(
                id,
                if id == part {
                    constant
                } else {
                    graph.push(node)
                },
            );
        }
        let margin = graph.push(Node::Binary(Binary::Sub, [part, constant]));
        let slope = graph.slope(margin);
        Equation {
            part,
            tape: Tape::new(&graph, &[margin, slope, constant]),
            substituted,
        }
    };
    sides.into_iter().take(MAX_EQUATIONS).map(compile).collect()
}

/// x = 1 for xᵏ = 1, and x = 0 for exp(x) = 1. Those also reach the other powers and exponentials of x.
fn inverted(graph: &mut Graph, (part, constant): (Id, Id)) -> Option<(Id, Id)> {
    match graph.node(part) {
        _ if !graph.is(constant, 1.0) => None,
        Node::Unary(Unary::Powi(_), base) | Node::Binary(Binary::Pow(_), [base, _]) => {
            Some((base, constant))
        }
        Node::Unary(Unary::Exp, x) => Some((x, graph.number(0.0))),
        _ => None,
    }
}
