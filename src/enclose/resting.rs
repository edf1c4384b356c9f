//! Finds a test that rounding decides over a whole stretch of windows.

use std::ops::Range;

use super::curve::{Curve, KnotTapes};
use crate::expr::{Knots, Node, Test};
use crate::number::Interval;
use crate::tape::{Switch, Tape};

/// A miss by such a share is rounding. A smaller one is a guard that was typed, such as `> 1e-300`.
const RESTING_MISS: Range<f64> = 1e-22..4.0 * f64::EPSILON;

impl Curve {
    /// Whether a test or a step rests at `window` on the wrong side of its threshold, by no more than rounding.
    /// `floor(min(V, 0.3)/0.1)` does from V = 0.3 on. No break marks such a stretch, so it is not read as typed.
    /// `scale` is the size of the times that a test may compare.
    pub fn rests_short_of_a_tie(&self, parameters: &[f64], window: f64, scale: f64) -> bool {
        let resting = |tape: &Tape| {
            let [value, slope]: [Interval; 2] = tape.run(window.into(), parameters);
            (slope.is_zero() && value.is_regular()).then_some(value)
        };
        let misses_test = |(tape, switch): (&Tape, &Switch)| match (
            self.graph.node(switch.node),
            resting(tape),
        ) {
            (Node::If(test, _), Some(margin)) => {
                let is_rounding = (RESTING_MISS.start * scale..RESTING_MISS.end * scale)
                    .contains(&margin.abs().hi);
                let as_typed = Test {
                    two_sided: false,
                    ..test
                };
                is_rounding && as_typed.decide(margin, Interval::ZERO) != Some(!test.strict)
            }
            _ => false,
        };
        let misses_step =
            |(knots, tapes): (Knots<'_>, &KnotTapes)| match (knots, resting(&tapes.argument)) {
                (Knots::Whole(op), Some(argument)) => {
                    let whole = argument.mid().round();
                    (argument - whole).abs().hi <= RESTING_MISS.end * whole.abs()
                        && op.enclose(argument) != whole.into()
                }
                _ => false,
            };
        self.margins().iter().zip(&self.switches).any(misses_test)
            || self.knot_tapes().any(misses_step)
    }
}
