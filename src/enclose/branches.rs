//! A curve with each of its switches held to one branch.
//!
//! On a box, a curve equals one of these at every point. Each is smooth and simplifies on its own, and so
//! is enclosed far more tightly than a formula in which every `min` may choose independently.

use std::sync::{Arc, PoisonError};

use super::curve::Curve;
use crate::expr::{Algebra, Binary, Mapping, Node, Test};
use crate::number::Interval;

/// Each pattern of branches is compiled and kept, so curves with more switches are not taken apart,
const MAX_SWITCHES: usize = 8;
/// nor boxes in which more than this many can flip.
const MAX_UNDECIDED: u32 = 3;

impl Curve {
    /// The curves that this one can equal where its switches have the given margins, if they are few.
    pub(super) fn branches(&self, margins: &[Interval]) -> Option<Vec<Arc<Self>>> {
        let bits = |test: fn(&Interval) -> bool| {
            margins
                .iter()
                .rev()
                .fold(0, |bits, margin| bits << 1 | u32::from(test(margin)))
        };
        let negative = bits(|margin| margin.hi < 0.0);
        let undecided = bits(|margin| margin.contains(0.0));
        if margins.len() > MAX_SWITCHES || undecided.count_ones() > MAX_UNDECIDED {
            return None;
        }
        let patterns = (0..=undecided)
            .filter(|chosen| chosen & !undecided == 0)
            .map(|chosen| negative | chosen);
        Some(patterns.map(|pattern| self.branch(pattern)).collect())
    }

    /// The one smooth curve that this one equals on all of `windows`, if there is one.
    ///
    /// An enclosure allows for both branches wherever a test is tied. That matters where it is tied all along,
    /// as `max(V - 1, 0) > 0` is up to 1.
    pub fn only_branch(&self, parameters: &[Interval], windows: Interval) -> Option<Arc<Self>> {
        if self.switches.len() > u32::BITS as usize {
            return None;
        }
        let mut pattern = 0;
        for (k, (switch, tape)) in self.switches.iter().zip(self.margins()).enumerate() {
            let [margin]: [Interval; 1] = tape.run(windows, parameters);
            let is_negative = match self.graph.node(switch.node) {
                _ if margin.partial => None,
                Node::If(test, _) => Test {
                    two_sided: false,
                    ..test
                }
                .decide(margin, Interval::ZERO),
                _ => margin.has_sign().then_some(margin.hi <= 0.0),
            };
            pattern |= u32::from(is_negative?) << k;
        }
        Some(self.branch(pattern))
    }

    fn branch(&self, pattern: u32) -> Arc<Self> {
        let mut made = self
            .proofs
            .branches
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        made.entry(pattern)
            .or_insert_with(|| Arc::new(self.held(pattern)))
            .clone()
    }

    fn held(&self, pattern: u32) -> Self {
        let mut graph = self.graph.clone();
        let mut map = Mapping::default();
        for id in graph.under(&[self.twin]) {
            let node = graph.node(id).map(|child| map[&child]);
            let negative = self
                .switches
                .iter()
                .position(|switch| switch.node == id)
                .map(|k| pattern >> k & 1 == 1);
            let new = match (negative, node) {
                (Some(true), Node::Unary(_, x)) => graph.neg(x),
                (Some(false), Node::Unary(_, x)) => x,
                (Some(negative), Node::Binary(op, [a, b])) => {
                    if negative == (op == Binary::Min) {
                        a
                    } else {
                        b
                    }
                }
                (Some(negative), Node::If(_, [.., x, y])) => {
                    if negative {
                        x
                    } else {
                        y
                    }
                }
                _ => graph.build(node),
            };
            map.insert(id, new);
        }
        Self::new(graph, map[&self.twin], map[&self.twin])
    }
}
