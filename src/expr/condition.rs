//! The condition of an `if`. It is kept as nested `if`s of one comparison each, so the rest of the
//! crate knows only `<` and `<=`.

use super::graph::{Graph, Id, Node};
use super::op::Test;

/// A condition whose comparisons have sides of type `T`.
#[derive(Clone, Debug)]
pub(super) enum Logic<T> {
    Less { strict: bool, sides: [T; 2] },
    All(Vec<Self>),
    Any(Vec<Self>),
    Not(Box<Self>),
}

impl<T: Clone> Logic<T> {
    pub fn less(strict: bool, smaller: T, larger: T) -> Self {
        Self::Less {
            strict,
            sides: [smaller, larger],
        }
    }

    pub fn equal(a: T, b: T) -> Self {
        Self::less(false, a.clone(), b.clone()).and(Self::less(false, b, a))
    }

    pub fn and(self, other: Self) -> Self {
        match self {
            Self::All(mut parts) => {
                parts.push(other);
                Self::All(parts)
            }
            first => Self::All(vec![first, other]),
        }
    }

    pub fn or(self, other: Self) -> Self {
        match self {
            Self::Any(mut parts) => {
                parts.push(other);
                Self::Any(parts)
            }
            first => Self::Any(vec![first, other]),
        }
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Not(inner) => *inner,
            plain => Self::Not(Box::new(plain)),
        }
    }

    /// The same condition on other sides, made in the order in which they are written.
    pub fn map<U>(&self, side: &mut impl FnMut(&T) -> U) -> Logic<U> {
        match self {
            Self::Less { strict, sides } => Logic::Less {
                strict: *strict,
                sides: sides.each_ref().map(side),
            },
            Self::All(parts) => Logic::All(parts.iter().map(|part| part.map(side)).collect()),
            Self::Any(parts) => Logic::Any(parts.iter().map(|part| part.map(side)).collect()),
            Self::Not(inner) => Logic::Not(Box::new(inner.map(side))),
        }
    }
}

impl Logic<Id> {
    /// Adds `if(self, then, otherwise)`. A later comparison is looked at only if the earlier ones leave
    /// the outcome open, so it need not have a value elsewhere.
    pub fn select(&self, graph: &mut Graph, then: Id, otherwise: Id) -> Id {
        match self {
            &Self::Less {
                strict,
                sides: [a, b],
            } => {
                let test = Test {
                    strict,
                    ..Test::LESS
                };
                graph.push(Node::If(test, [a, b, then, otherwise]))
            }
            Self::All(parts) => parts
                .iter()
                .rfold(then, |rest, part| part.select(graph, rest, otherwise)),
            Self::Any(parts) => parts
                .iter()
                .rfold(otherwise, |rest, part| part.select(graph, then, rest)),
            Self::Not(inner) => inner.select(graph, otherwise, then),
        }
    }
}

/// How two sides are compared, in a printed condition.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Relation {
    Below,
    AtMost,
    Equal,
}

/// Nested `if`s read back as one, whose comparisons are all joined by `and` or all by `or`.
pub(super) struct Gathered {
    pub comparisons: Vec<(Relation, [Id; 2])>,
    pub joined_by_and: bool,
    pub then: Id,
    pub otherwise: Id,
}

impl Gathered {
    pub fn new(graph: &Graph, test: Test, [a, b, then, otherwise]: [Id; 4]) -> Self {
        let relation = |test: Test| {
            if test.strict {
                Relation::Below
            } else {
                Relation::AtMost
            }
        };
        let mut found = Self {
            comparisons: vec![(relation(test), [a, b])],
            joined_by_and: false,
            then,
            otherwise,
        };
        while let Node::If(test, [a, b, inner, shared]) = graph.node(found.then)
            && shared == otherwise
        {
            match found.comparisons.last_mut() {
                Some(last) if !test.strict && *last == (Relation::AtMost, [b, a]) => {
                    *last = (Relation::Equal, [b, a]);
                }
                _ => found.comparisons.push((relation(test), [a, b])),
            }
            found.joined_by_and = true;
            found.then = inner;
        }
        while !found.joined_by_and
            && let Node::If(test, [a, b, shared, inner]) = graph.node(found.otherwise)
            && shared == then
        {
            found.comparisons.push((relation(test), [a, b]));
            found.otherwise = inner;
        }
        found
    }
}
