//! The operators that bend or jump at many values of their argument, which are their knots.

use super::graph::{Graph, Id, Node};
use super::op::Unary;
use super::table::{Reading, Table};
use crate::number::Interval;

/// The whole numbers at which the steps of one `floor` are located. Any further ones are left to subdivision.
const MAX_STEPS: usize = 2_000;

#[derive(Clone, Copy)]
pub(crate) enum Knots<'a> {
    /// `floor` or `ceil`, which jump at every whole number.
    Whole(Unary),
    Of(&'a Table, Reading),
}

impl Graph {
    /// The argument and the knots of a `floor`, a `ceil` or a reading of a table.
    pub fn knots(&self, id: Id) -> Option<(Id, Knots<'_>)> {
        match self.node(id) {
            Node::Unary(op @ (Unary::Floor | Unary::Ceil), x) => Some((x, Knots::Whole(op))),
            Node::Lookup(table, reading, x) => Some((x, Knots::Of(self.table(table), reading))),
            _ => None,
        }
    }

    /// Whether the node itself can jump as the window moves.
    pub fn may_jump(&self, id: Id) -> bool {
        let steps = self.knots(id).is_some_and(|(_, knots)| knots.are_jumps());
        self.varies(id) && (steps || matches!(self.node(id), Node::If(..)))
    }
}

impl Knots<'_> {
    /// Otherwise they are kinks.
    pub fn are_jumps(self) -> bool {
        !matches!(self, Self::Of(_, Reading::Value))
    }

    /// Whether the value at a jump is that of larger arguments.
    pub fn is_right_continuous(self) -> bool {
        !matches!(self, Self::Whole(Unary::Ceil))
    }

    pub fn any_in(self, x: Interval) -> bool {
        match self {
            Self::Whole(_) => x.lo.ceil() <= x.hi,
            Self::Of(table, _) => !table.knots_in(x).is_empty(),
        }
    }

    /// Those in `x`, in order. Of very many whole numbers, only those nearest to 0.
    pub fn within(self, x: Interval) -> Vec<f64> {
        match self {
            _ if x.is_empty() => Vec::new(),
            Self::Of(table, _) => table.knots()[table.knots_in(x)].into(),
            Self::Whole(_) => {
                let nearest_to_zero = 0f64.clamp(x.lo, x.hi);
                let first = x.lo.max(nearest_to_zero - MAX_STEPS as f64).ceil();
                let last = x.hi.min(nearest_to_zero + MAX_STEPS as f64);
                let wholes = (0..=2 * MAX_STEPS).map(|step| first + step as f64);
                wholes.take_while(|&whole| whole <= last).collect()
            }
        }
    }

    /// `x` less the knot that is nearest to it.
    pub fn offset(self, x: f64) -> f64 {
        match self {
            Self::Whole(_) => x - x.round(),
            Self::Of(table, _) => {
                let offsets = table.knots().iter().map(|knot| x - knot);
                offsets
                    .min_by(|a, b| a.abs().total_cmp(&b.abs()))
                    .unwrap_or(f64::NAN)
            }
        }
    }
}
