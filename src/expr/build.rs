//! Constructors that apply identities as they go.
//!
//! Each result equals the plain operation, in real arithmetic, wherever that has a value. It may have
//! a value in more places (`0 * x` is 0), so formulas are tested for gaps as typed, never as built here.

use super::graph::{Graph, Id, Mapping, Node};
use super::op::{Algebra, Binary, Test, Unary};
use crate::number::Interval;

/// Whole exponents up to this size are taken by multiplying.
const MAX_POWI: f64 = 1024.0;

impl Graph {
    pub fn build(&mut self, node: Node) -> Id {
        match node {
            Node::Unary(op, x) => self.unary(op, x),
            Node::Binary(op, [a, b]) => self.binary(op, a, b),
            Node::If(test, ids) => self.choice(test, ids),
            leaf => self.push(leaf),
        }
    }

    /// Builds `root` again with identities applied, and with the nodes in `swaps` replaced.
    pub fn rewrite(&mut self, root: Id, swaps: &[(Id, Id)]) -> Id {
        let mut map: Mapping = swaps.iter().copied().collect();
        for id in self.walk(&[root], |id| map.contains_key(&id)) {
            if !map.contains_key(&id) {
                let new = self.build(self.node(id).map(|child| map[&child]));
                map.insert(id, new);
            }
        }
        map[&root]
    }

    /// `a^b` as written, marking a whole exponent so that it may have a negative base and a tight bound.
    pub fn push_power(&mut self, a: Id, b: Id) -> Id {
        self.push(
            self.whole(b)
                .map_or(Node::Binary(Binary::Pow(0), [a, b]), |n| {
                    Node::Unary(Unary::Powi(n), a)
                }),
        )
    }

    fn whole(&self, id: Id) -> Option<i32> {
        self.as_number(id)
            .filter(|n| n.fract() == 0.0 && n.abs() <= MAX_POWI)
            .map(|n| n as i32)
    }

    /// The number that an operation on numbers is, if that is exact.
    pub(super) fn fold(&mut self, node: Node) -> Option<Id> {
        let value = match node {
            Node::Unary(op, x) => op.enclose(self.as_number(x)?.into()),
            Node::Binary(op, [a, b]) => {
                op.enclose(self.as_number(a)?.into(), self.as_number(b)?.into())
            }
            _ => return None,
        };
        self.exact(value)
    }

    /// Folds a constant only when nothing is lost to rounding.
    fn exact(&mut self, value: Interval) -> Option<Id> {
        (value.is_point() && value.is_regular()).then(|| self.number(value.lo))
    }

    fn negated(&self, id: Id) -> Option<Id> {
        if let Node::Unary(Unary::Neg, x) = self.node(id) {
            Some(x)
        } else {
            None
        }
    }

    /// `a - (a - x - y)` as `x + y`, so that `1 - p` keeps its digits when `p` is near 1.
    fn taken_from(&mut self, a: Id, mut b: Id) -> Option<Id> {
        let mut parts = Vec::new();
        while let Node::Binary(Binary::Sub, [left, part]) = self.node(b) {
            parts.push(part);
            if left == a {
                return parts
                    .into_iter()
                    .rev()
                    .reduce(|x, y| self.push(Node::Binary(Binary::Add, [x, y])));
            }
            if parts.len() > 32 {
                break;
            }
            b = left;
        }
        None
    }

    fn choice(&mut self, mut test: Test, ids @ [a, b, x, y]: [Id; 4]) -> Id {
        // Only a test that the window can cross has two sides.
        test.two_sided |= self.varies(a) || self.varies(b);
        match (self.as_number(a), self.as_number(b)) {
            (Some(a), Some(b)) if a < b => x,
            (Some(a), Some(b)) if a > b => y,
            _ if x == y => x,
            _ if (x, y) == (a, b) => self.binary(Binary::Min, a, b),
            _ if (x, y) == (b, a) => self.binary(Binary::Max, a, b),
            _ => self.push(Node::If(test, ids)),
        }
    }
}

impl Algebra for Graph {
    type Formula = Id;

    fn constant(&mut self, x: f64) -> Id {
        self.number(x)
    }

    fn pi(&mut self) -> Id {
        self.push(Node::Pi)
    }

    fn is_zero(&self, x: Id) -> bool {
        self.is(x, 0.0)
    }

    fn unary(&mut self, op: Unary, x: Id) -> Id {
        if let Some(folded) = self.fold(Node::Unary(op, x)) {
            return folded;
        }
        match (op, self.node(x)) {
            (Unary::Neg, Node::Unary(Unary::Neg, inner)) => inner,
            (Unary::Sqrt, Node::Unary(Unary::Powi(2), inner)) => {
                self.push(Node::Unary(Unary::Abs, inner))
            }
            (Unary::Powi(0), _) => self.number(1.0),
            (Unary::Powi(1), _) => x,
            _ => self.push(Node::Unary(op, x)),
        }
    }

    fn binary(&mut self, op: Binary, a: Id, b: Id) -> Id {
        if let Some(folded) = self.fold(Node::Binary(op, [a, b])) {
            return folded;
        }
        // A sign moves out of a product, where a sum can absorb it. On a constant it costs nothing.
        let signed = [(a, b), (b, a)]
            .into_iter()
            .find_map(|(x, y)| Some((self.negated(x).filter(|_| self.varies(x))?, y)));
        match op {
            Binary::Add if self.is(a, 0.0) => b,
            Binary::Add | Binary::Sub if self.is(b, 0.0) => a,
            Binary::Add if let Some(b) = self.negated(b) => self.sub(a, b),
            Binary::Add if let Some(a) = self.negated(a) => self.sub(b, a),
            Binary::Sub if a == b => self.number(0.0),
            Binary::Sub if self.is(a, 0.0) => self.neg(b),
            Binary::Sub if let Some(b) = self.negated(b) => self.add(a, b),
            Binary::Sub if let Some(rest) = self.taken_from(a, b) => rest,
            Binary::Mul | Binary::Div if self.is(a, 0.0) || self.is(b, 1.0) => a,
            Binary::Mul if self.is(b, 0.0) || self.is(a, 1.0) => b,
            Binary::Mul if self.is(a, -1.0) => self.neg(b),
            Binary::Mul if self.is(b, -1.0) => self.neg(a),
            Binary::Mul if let Some((inner, other)) = signed => {
                let product = self.mul(inner, other);
                self.neg(product)
            }
            Binary::Mul if a == b => self.powi(a, 2),
            Binary::Add | Binary::Mul
                if let Some(swapped) = self.find(Node::Binary(op, [b, a])) =>
            {
                swapped
            }
            Binary::Pow(n) if let Some(whole) = self.whole(b) => self.powi(a, whole - i32::from(n)),
            Binary::Min | Binary::Max if a == b => a,
            _ => self.push(Node::Binary(op, [a, b])),
        }
    }

    fn branch(&mut self, strict: bool, ids: [Id; 4]) -> Id {
        self.choice(
            Test {
                strict,
                two_sided: false,
            },
            ids,
        )
    }
}
