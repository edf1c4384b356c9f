//! Finds the zeros of a margin, and how far rounding blurs each.

use smallvec::SmallVec;

use super::breaks::{Break, Tie};
use crate::number::Interval;
use crate::tape::{Side, Tape};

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
pub(super) const FIRST_STEP: f64 = 1e-25;
/// A margin whose sign is still in doubt this far from its root marks no break: as a share of the range,
const WIDEST_IN_RANGE: f64 = 1e-7;
/// or relative to the root if that is more.
const WIDEST_AT_ROOT: f64 = 64.0 * f64::EPSILON;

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
    pub fn tie(&self, crossing: Break, strict: bool) -> Tie {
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
    pub fn tied_on(&self, kink: Break, strict: bool) -> Option<Break> {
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
