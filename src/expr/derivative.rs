//! Automatic differentiation: the derivative of a graph is more nodes of the same graph.

use super::graph::{Graph, Id, Mapping, Node};
use super::op::Algebra;
use super::table::Reading;

impl Graph {
    /// The derivative of `root` in the node `by`, by forward differentiation of the graph.
    pub fn derivative(&mut self, root: Id, by: Id) -> Id {
        let one = self.number(1.0);
        self.derivative_from(root, &[(by, one)].into_iter().collect())
    }

    /// The derivative of `root` in the window.
    pub fn slope(&mut self, root: Id) -> Id {
        let window = self.push(Node::Window);
        self.derivative(root, window)
    }

    /// The derivative of `root`, given those of the nodes in `seeds`. Other leaves are constant.
    pub fn derivative_from(&mut self, root: Id, seeds: &Mapping) -> Id {
        let zero = self.number(0.0);
        let mut d = Mapping::default();
        for id in self.walk(&[root], |id| seeds.contains_key(&id)) {
            let node = self.node(id);
            let slope = match (seeds.get(&id), node) {
                (Some(&seed), _) => seed,
                _ if node.children().iter().all(|child| d[child] == zero) => zero,
                (_, Node::Unary(op, x)) => op.derivative(self, x, id, d[&x]),
                (_, Node::Binary(op, ids)) => {
                    op.derivative(self, ids, id, ids.map(|child| d[&child]))
                }
                (_, Node::If(test, [a, b, x, y])) => self.branch(test.strict, [a, b, d[&x], d[&y]]),
                (_, Node::Lookup(table, Reading::Value, x)) => {
                    let slope = self.push(Node::Lookup(table, Reading::Slope, x));
                    self.mul(slope, d[&x])
                }
                (_, Node::Interp(Reading::Value, ids @ [x, ..])) => {
                    let slope = self.push(Node::Interp(Reading::Slope, ids));
                    self.mul(slope, d[&x])
                }
                (_, Node::Sum([index, term])) => self.push(Node::Sum([index, d[&term]])),
                _ => zero,
            };
            d.insert(id, slope);
        }
        d[&root]
    }
}
