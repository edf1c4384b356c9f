//! Locates the windows at which a `min`, `max`, `abs` or `if` flips, or a `floor` or an `interp` passes a knot.
//!
//! Breaks are hints: they tell solvers where pieces meet and proofs where to cut. No bound on the formula relies on
//! the list being complete, but only a jump that is listed is read as typed.

use smallvec::SmallVec;

use super::breaks::Break;
use super::curve::{Curve, KnotTapes};
use super::intervals::Tied;
use super::margin::{FIRST_STEP, Margin};
use crate::expr::{Knots, Node};
use crate::number::Interval;
use crate::tape::Tape;

/// Switches are not searched once their margins have this many operations together.
const MAX_MARGINS_SIZE: usize = 1_000_000;
/// Kinks are not examined for tests that are tied on them if there are more such pairs than this.
const MAX_KINKS_TIMES_TESTS: usize = 100_000;

/// Where a straight line passes a knot is in doubt by this share of the terms that it is computed from.
const AFFINE_DOUBT: f64 = 4.0 * f64::EPSILON;

/// Breaks this close, relative to their place, were typed as one, as 6.6 and 6*1.1 are.
const SAME_WINDOW: f64 = 2.0 * f64::EPSILON;

impl Curve {
    /// For each switch, a tape of its margin and the margin's slope.
    pub fn margins(&self) -> &[Tape] {
        self.proofs.margins.get_or_init(|| {
            let mut graph = self.graph.clone();
            let compile = |margin| {
                let slope = graph.slope(margin);
                Tape::new(&graph, &[margin, slope])
            };
            let mut size = 0;
            let fits = |tape: &Tape| {
                size += tape.len();
                size <= MAX_MARGINS_SIZE
            };
            let margins = self.switches.iter().map(|switch| switch.margin);
            margins.map(compile).take_while(fits).collect()
        })
    }

    /// Encloses the value at the very window where the tests of a break are all tied, as they are typed.
    pub fn value_at_tie(&self, parameters: &[f64], zone: Break) -> Interval {
        self.value.run_with(
            Tied(Interval::new(zone.left, zone.right)),
            |k| Tied(parameters[k].into()),
            |output| output(0).0,
        )
    }

    /// The breaks in `range`, its ends included, in order and apart.
    pub fn breaks(&self, parameters: &[f64], range: Interval) -> SmallVec<[Break; 4]> {
        let mut found = SmallVec::<[Break; 4]>::new();
        for (tape, switch) in self.margins().iter().zip(&self.switches) {
            let margin = Margin {
                tape,
                parameters,
                range,
                level: 0.0,
            };
            for mut crossing in margin.crossings(self.margins().len()) {
                if let Node::If(test, _) = self.graph.node(switch.node) {
                    crossing.tie = Some(margin.tie(crossing, test.strict));
                }
                found.push(crossing);
            }
        }
        for (knots, tapes) in self.knot_tapes() {
            found.extend(breaks_at_knots(knots, tapes, parameters, range));
        }
        merge_overlapping(&mut found, range);
        let tests = self.switches.len() + self.knotted.len();
        if self.has_branches() && found.len() * tests <= MAX_KINKS_TIMES_TESTS {
            for kink in found.iter_mut().filter(|zone| !zone.has_test()) {
                *kink = self
                    .tests_on_kink(*kink, parameters, range)
                    .unwrap_or(*kink);
            }
            merge_overlapping(&mut found, range);
        }
        found
    }

    /// The break that tests make on a kink of their own margins. That of `max(V - 1, 0) > 0` comes to rest at zero
    /// there, and that of `abs(V - 1) <= 0` only touches it, so neither crosses.
    fn tests_on_kink(&self, kink: Break, parameters: &[f64], range: Interval) -> Option<Break> {
        let tie = |tape: &Tape, level: f64, strict: bool| {
            let margin = Margin {
                tape,
                parameters,
                range,
                level,
            };
            margin.tied_on(kink, strict)
        };
        let of_tests = (self.margins().iter().zip(&self.switches)).filter_map(|(tape, switch)| {
            match self.graph.node(switch.node) {
                Node::If(test, _) => tie(tape, 0.0, test.strict),
                _ => None,
            }
        });
        let steps = self.knot_tapes().filter(|(knots, _)| knots.are_jumps());
        let of_steps = steps.filter_map(|(knots, tapes)| {
            let [argument]: [f64; 1] = tapes.argument.run(kink.at, parameters);
            let level = argument - knots.offset(argument);
            tie(&tapes.argument, level, knots.is_right_continuous())
        });
        of_tests
            .chain(of_steps)
            .reduce(|zone, next| zone.merged(next, range))
    }
}

/// Puts `breaks` in order, and makes one of those that are within rounding of each other.
fn merge_overlapping(breaks: &mut SmallVec<[Break; 4]>, range: Interval) {
    breaks.sort_by(|a, b| a.left.total_cmp(&b.left));
    breaks.dedup_by(|next, kept| {
        let overlap = next.left <= kept.right * (1.0 + SAME_WINDOW);
        if overlap {
            *kept = kept.merged(*next, range);
        }
        overlap
    });
}

/// Where the argument of a `floor`, a `ceil` or an `interp` passes one of its knots.
fn breaks_at_knots(
    knots: Knots<'_>,
    tapes: &KnotTapes,
    parameters: &[f64],
    range: Interval,
) -> Vec<Break> {
    let tape = &tapes.argument;
    let [values] = tape.run(range, parameters);
    let levels = knots.within(values);
    if tapes.is_affine && !knots.are_jumps() {
        let [start, slope]: [f64; 2] = tape.run(0.0, parameters);
        let kink = |level: f64| {
            let at = ((level - start) / slope).clamp(range.lo, range.hi);
            let doubt =
                (AFFINE_DOUBT * (at + (start / slope).abs())).max(FIRST_STEP * range.width());
            Break {
                left: (at - doubt).max(range.lo),
                at,
                right: (at + doubt).min(range.hi),
                tie: None,
            }
        };
        return levels
            .into_iter()
            .filter(|_| slope != 0.0)
            .map(kink)
            .collect();
    }
    let mut found = Vec::new();
    for &level in &levels {
        let margin = Margin {
            tape,
            parameters,
            range,
            level,
        };
        for mut crossing in margin.crossings(levels.len()) {
            crossing.tie = knots
                .are_jumps()
                .then(|| margin.tie(crossing, knots.is_right_continuous()));
            found.push(crossing);
        }
    }
    found
}
