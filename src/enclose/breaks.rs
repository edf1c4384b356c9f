//! Locates the windows at which a `min`, `max`, `abs` or `if` flips, or a `floor` or an `interp` passes a knot.
//!
//! Breaks are hints: they tell solvers where pieces meet and proofs where to cut. No bound on the formula relies on
//! the list being complete, but only a jump that is listed is read as typed.

use smallvec::SmallVec;

use super::curve::{Curve, KnotTapes};
use super::intervals::Tied;
use crate::expr::{Knots, Node};
use crate::number::Interval;
use crate::tape::{Side, Tape};

/// Switches are not searched once their margins have this many operations together.
const MAX_MARGINS_SIZE: usize = 1_000_000;
/// Kinks are not examined for tests that are tied on them if there are more such pairs than this.
const MAX_KINKS_TIMES_TESTS: usize = 100_000;
/// Boxes that the search may spend on one switch.
const MAX_BOXES: usize = 4_000;
/// Operations that the search may spend on one station, in all.
const MAX_WORK: usize = 4_000_000;
/// A box this narrow, relative to the range, is taken to hold one crossing at most.
const FINEST: f64 = 1e-12;

/// Steps of Newton's method for one root. Every so many is a bisection, so that the bracket surely shrinks.
const MAX_ROOT_STEPS: usize = 200;
const BISECT_EVERY: usize = 8;
/// The first step away from a root at 0, as a share of the range.
const FIRST_STEP: f64 = 1e-25;
/// A margin whose sign is still in doubt this far from its root marks no break: as a share of the range,
const WIDEST_IN_RANGE: f64 = 1e-7;
/// or relative to the root if that is more.
const WIDEST_AT_ROOT: f64 = 64.0 * f64::EPSILON;

/// Where a straight line passes a knot is in doubt by this share of the terms that it is computed from.
const AFFINE_DOUBT: f64 = 4.0 * f64::EPSILON;

/// Breaks this close, relative to their place, were typed as one, as 6.6 and 6*1.1 are.
const SAME_WINDOW: f64 = 2.0 * f64::EPSILON;

/// A flip at `at`, with the nearest windows on each side at which the branch is beyond doubt.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Break {
    pub left: f64,
    pub at: f64,
    pub right: f64,
    /// `None` unless an `if` flips here.
    tie: Option<Tie>,
}

/// Which branches are taken at the very window where a break's tests are tied.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Tie {
    /// That window is the float `at`.
    is_exact: bool,
    /// The side whose branches those are, if they are one side's.
    side: Option<Side>,
}

impl Tie {
    /// Of two tests that are tied at one window.
    fn with(self, other: Self) -> Self {
        Self {
            is_exact: self.is_exact && other.is_exact,
            side: self.side.filter(|_| self.side == other.side),
        }
    }
}

impl Break {
    /// A mark with no width and no switch, such as the end of a range.
    pub(super) fn mark(at: f64) -> Self {
        Self {
            left: at,
            at,
            right: at,
            tie: None,
        }
    }

    pub fn edge(&self, side: Side) -> f64 {
        if side == Side::Left {
            self.left
        } else {
            self.right
        }
    }

    /// If an `if` flips here: the nearest float that takes the branches which are taken at the tie.
    pub fn own_window(&self) -> Option<f64> {
        let tie = self.tie?;
        if tie.is_exact {
            Some(self.at)
        } else {
            tie.side.map(|side| self.edge(side))
        }
    }

    /// Whether an `if` flips here.
    pub fn has_test(&self) -> bool {
        self.tie.is_some()
    }

    /// One break for two that are within rounding of each other.
    pub fn merged(self, next: Self, range: Interval) -> Self {
        let takes_next = next.at == range.hi || (self.tie.is_none() && next.tie.is_some());
        let at = if takes_next { next.at } else { self.at };
        let moved = |b: Self| {
            b.tie.map(|tie| Tie {
                is_exact: tie.is_exact && b.at == at,
                ..tie
            })
        };
        Self {
            left: self.left.min(next.left),
            at,
            right: self.right.max(next.right),
            tie: moved(self).into_iter().chain(moved(next)).reduce(Tie::with),
        }
    }

    pub fn holds(&self, x: f64) -> bool {
        self.left <= x && x <= self.right
    }
}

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

/// The break that holds `window`, among some that are in order.
pub(crate) fn break_at(breaks: &[Break], window: f64) -> Option<Break> {
    let first_not_before = breaks.partition_point(|zone| zone.right < window);
    breaks
        .get(first_not_before)
        .copied()
        .filter(|zone| zone.holds(window))
}

/// A function of the window whose zeros are sought: a tape's output, less a level.
pub(super) struct Margin<'a> {
    /// Its value and its slope.
    pub tape: &'a Tape,
    pub parameters: &'a [f64],
    pub range: Interval,
    pub level: f64,
}

impl Margin<'_> {
    /// Where it is zero. The work allowed is shared with as many `peers`, itself included.
    pub fn crossings(&self, peers: usize) -> SmallVec<[Break; 2]> {
        let allowed = MAX_BOXES.min(MAX_WORK / (self.tape.len() * peers).max(1));
        let crossing = |windows| self.root(windows).and_then(|at| self.widened(at));
        let mut found = SmallVec::new();
        // Widest first, so that the noise around a 0/0 cannot use up the work before the rest is seen.
        let mut boxes = SmallVec::<[Interval; 8]>::from_slice(&[self.range]);
        let mut done = 0;
        while let Some(&windows) = boxes.get(done).filter(|_| done < allowed) {
            done += 1;
            let [values, slopes]: [Interval; 2] = self.tape.run(windows, self.parameters);
            let values = values - self.level;
            if !values.contains(0.0) || values.is_zero() {
                continue;
            }
            if slopes.has_sign() || windows.width() <= FINEST * self.range.width() {
                found.extend(crossing(windows));
            } else {
                let middle = windows.mid();
                boxes.extend([
                    Interval::new(windows.lo, middle),
                    Interval::new(middle, windows.hi),
                ]);
            }
        }
        let undecided = boxes[done..]
            .iter()
            .filter(|windows| self.changes_sign(**windows));
        found.extend(undecided.filter_map(|&windows| crossing(windows)));
        found
    }

    /// Windows among which a margin with no switch in it surely has a zero: one float, or strictly between two.
    pub fn root_zone(&self, crossing: Break) -> Option<Interval> {
        let at_root = self.enclose(crossing.at);
        if at_root.is_zero() && !at_root.partial {
            return Some(crossing.at.into());
        }
        let zone = Interval::new(crossing.left, crossing.right);
        let [values]: [Interval; 1] = self.tape.run(zone, self.parameters);
        (values.is_regular() && self.changes_sign(zone)).then_some(zone)
    }

    /// How a test is tied at `crossing`. It holds where the margin is negative, and at 0 unless it is `strict`.
    fn tie(&self, crossing: Break, strict: bool) -> Tie {
        let (before, after) = (self.enclose(crossing.left), self.enclose(crossing.right));
        let rises = before.hi < 0.0 || after.lo > 0.0;
        let falls = before.lo > 0.0 || after.hi < 0.0;
        let side = if rises == strict {
            Side::Right
        } else {
            Side::Left
        };
        Tie {
            is_exact: self.enclose(crossing.at).is_zero(),
            side: (rises != falls).then_some(side),
        }
    }

    fn changes_sign(&self, windows: Interval) -> bool {
        let (first, last) = (self.enclose(windows.lo), self.enclose(windows.hi));
        first.excludes_zero() && last.excludes_zero() && (first.lo > 0.0) != (last.lo > 0.0)
    }

    fn enclose(&self, x: f64) -> Interval {
        let [margin]: [Interval; 1] = self.tape.run(x.into(), self.parameters);
        margin - self.level
    }

    /// A zero of the margin, by Newton's method inside a bracket.
    fn root(&self, windows: Interval) -> Option<f64> {
        let at = |x: f64| {
            let [value, slope]: [f64; 2] = self.tape.run(x, self.parameters);
            [value - self.level, slope]
        };
        let (mut a, mut b) = (windows.lo, windows.hi);
        let [first, slope] = at(a);
        let [last, _] = at(b);
        if first == 0.0 || last == 0.0 {
            return Some(if first == 0.0 { a } else { b });
        }
        if (first < 0.0) == (last < 0.0) && !first.is_nan() && !last.is_nan() {
            return None;
        }
        let starts_negative = if first.is_nan() {
            last > 0.0
        } else {
            first < 0.0
        };
        let mut x = a - first / slope;
        for round in 0..MAX_ROOT_STEPS {
            if !(a < x && x < b) || (round + 1) % BISECT_EVERY == 0 {
                x = 0.5 * (a + b);
            }
            let [value, slope] = at(x);
            if value == 0.0 || x == a || x == b || (value / slope).abs() <= f64::EPSILON * x.abs() {
                break;
            }
            // Where the margin has no value, move towards the end at which it has one.
            let before = if value.is_nan() {
                first.is_nan()
            } else {
                (value < 0.0) == starts_negative
            };
            if before {
                a = x
            } else {
                b = x
            }
            x -= value / slope;
        }
        if x.is_nan() {
            return None;
        }
        let nearby = [x, x.next_down(), x.next_up()]
            .into_iter()
            .filter(|&x| windows.contains(x));
        Some(
            nearby
                .into_iter()
                .find(|&x| self.enclose(x).is_zero())
                .unwrap_or(x.clamp(windows.lo, windows.hi)),
        )
    }

    /// The break around a root. A margin that stays at zero marks none.
    fn widened(&self, at: f64) -> Option<Break> {
        Some(Break {
            left: self.clear_of(at, Side::Left)?,
            at,
            right: self.clear_of(at, Side::Right)?,
            tie: None,
        })
    }

    /// The break of a test on `kink`, if the margin is zero there but for rounding, and leaves zero on some side.
    fn tied_on(&self, kink: Break, strict: bool) -> Option<Break> {
        let [before, at, after] = [kink.left, kink.at, kink.right].map(|x| self.enclose(x));
        if !before.hull(at).hull(after).contains(0.0) {
            return None;
        }
        let edge = |side: Side| {
            let clear = self.clear_of(kink.edge(side), side);
            clear.filter(|&x| self.enclose(x).excludes_zero())
        };
        let [left, right] = [Side::Left, Side::Right].map(edge);
        let zone = left.or(right).map(|_| Break {
            left: left.unwrap_or(kink.left),
            right: right.unwrap_or(kink.right),
            ..kink
        })?;
        Some(Break {
            tie: Some(self.tie(zone, strict)),
            ..zone
        })
    }

    /// Steps away from `at` until the margin has a sign, or the range ends.
    fn clear_of(&self, at: f64, side: Side) -> Option<f64> {
        let widest = (WIDEST_IN_RANGE * self.range.width()).max(WIDEST_AT_ROOT * at);
        let mut step = (at.next_up() - at).max(FIRST_STEP * self.range.width());
        while step <= widest && step > 0.0 {
            let x = (at + side.sign() * step).clamp(self.range.lo, self.range.hi);
            if x == self.range.lo || x == self.range.hi || !self.enclose(x).contains(0.0) {
                return Some(x);
            }
            step *= 2.0;
        }
        None
    }
}
