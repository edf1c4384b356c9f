//! Encloses a curve on a box at or near a singularity, where plain intervals are unbounded or cancel.
//!
//! Every part of the formula gets both a germ about the singularity and a plain enclosure on the box, and
//! each narrows the other. A switch is held to the branch that it takes on the box, so the germ sees through
//! a guard such as `if(V < 1e-9, …)` that lies between the box and the singularity.

use rustc_hash::FxHashMap;

use super::curve::Curve;
use super::equation::Equation;
use super::germ::{Germ, Order};
use super::line::Line;
use super::singularity::Singularity;
use super::steps::{inward, reach, short_step, step_past};
use crate::expr::{Binary, Id, Node, Test};
use crate::number::Interval;
use crate::tape::Number;

/// What a curve does on a box. At a singularity with no value and one finite limit, that limit stands in.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Expansion {
    pub values: Interval,
    /// A line that is nowhere below the curve on the box.
    pub ceiling: Option<Line>,
}

/// One node of the formula.
#[derive(Clone)]
struct Part {
    /// On the singularity's zone.
    at_centre: Interval,
    /// On the box.
    values: Interval,
    /// Equal to the node on the box.
    germ: Germ,
}

/// One side of a singularity x₀, where V = x₀ + step·t with t in (0, 1]. A step of 0 gives x₀ itself.
struct Approach<'a> {
    curve: &'a Curve,
    parameters: &'a [Interval],
    zone: Interval,
    equation: Option<&'a Equation>,
    step: f64,
    windows: Interval,
}

impl Curve {
    /// Encloses the curve on `windows`, which lie in `range`.
    pub fn expand(
        &self,
        parameters: &[Interval],
        centre: Singularity,
        windows: Interval,
        range: Interval,
    ) -> Expansion {
        let zone = centre.zone;
        let mut sides = Vec::new();
        if windows.lo < zone.hi {
            let before = Interval::new(windows.lo, windows.hi.min(zone.hi));
            sides.push(Approach::new(
                self,
                parameters,
                centre,
                step_past(zone.hi, windows.lo),
                before,
            ));
        }
        if windows.hi > zone.lo {
            let after = Interval::new(windows.lo.max(zone.lo), windows.hi);
            sides.push(Approach::new(
                self,
                parameters,
                centre,
                step_past(zone.lo, windows.hi),
                after,
            ));
        }
        let holds_centre = sides.len() == 2 || (zone.is_point() && windows.contains(zone.lo));
        let own = holds_centre.then(|| self.value_at_singularity(parameters, centre, range));
        let parts: Vec<Part> = sides.iter().map(Approach::root).collect();
        let values = parts
            .iter()
            .map(|part| part.values)
            .chain(own)
            .reduce(Interval::hull);
        let ceiling = match (&sides[..], &parts[..]) {
            ([side], [part]) => side.ceiling(&part.germ, own),
            _ => None,
        };
        Expansion {
            values: values.unwrap_or(Interval::EMPTY),
            ceiling,
        }
    }

    /// The curve's own value there, or else its limit.
    fn value_at_singularity(
        &self,
        parameters: &[Interval],
        centre: Singularity,
        range: Interval,
    ) -> Interval {
        let zone = centre.zone;
        let own = Approach::new(self, parameters, centre, 0.0, zone)
            .root()
            .values;
        if !own.partial {
            return own;
        }
        let step = short_step(reach(range)).max(4.0 * (zone.hi.next_up() - zone.lo));
        let limit = |step: f64| {
            let windows = zone + Interval::ZERO.hull(step.into());
            Approach::new(self, parameters, centre, step, windows)
                .root()
                .germ
                .limit()
        };
        // An `if` that flips here could give the curve a value that rounding has only hidden.
        let is_undefined = zone.is_point() && self.is_undefined_at(parameters, zone.lo);
        let has_no_other_value = is_undefined || self.enclose(parameters, zone).jumps.is_zero();
        let stand_in = match inward(zone.lo, range).filter(|_| zone.is_point()) {
            Some(side) if has_no_other_value => limit(side.sign() * step),
            Some(_) => Some(self.enclose_at(parameters, zone.lo, range)),
            None if has_no_other_value => {
                limit(-step).zip(limit(step)).and_then(|(before, after)| {
                    Some(before.hull(after))
                        .filter(|both| both.is_bounded() && !before.meet(after).is_empty())
                })
            }
            None => None,
        };
        stand_in.unwrap_or(Interval::ENTIRE.partial_if(true))
    }

    /// The germ about a singularity that reaches to `x`, outside its zone. Returns the step that t is a share of,
    /// the germ, and the value that it gives at `x`.
    pub fn germ_towards(
        &self,
        parameters: &[Interval],
        centre: Singularity,
        x: f64,
    ) -> (f64, Germ, Interval) {
        let step = step_past(
            if x > centre.zone.hi {
                centre.zone.lo
            } else {
                centre.zone.hi
            },
            x,
        );
        let side = Approach::new(self, parameters, centre, step, x.into());
        let germ = side.root().germ;
        let value = germ.range_for(side.shares());
        (step, germ, value)
    }
}

impl<'a> Approach<'a> {
    fn new(
        curve: &'a Curve,
        parameters: &'a [Interval],
        centre: Singularity,
        step: f64,
        windows: Interval,
    ) -> Self {
        let equation = centre.equation.map(|k| &curve.equations()[k]);
        Self {
            curve,
            parameters,
            zone: centre.zone,
            equation,
            step,
            windows,
        }
    }

    /// The values of t on the box.
    fn shares(&self) -> Interval {
        ((self.windows - self.zone) / self.step).narrowed(Interval::new(0.0, 1.0))
    }

    fn root(&self) -> Part {
        let shares = if self.step == 0.0 {
            Interval::new(0.0, 1.0)
        } else {
            self.shares()
        };
        let mut parts = FxHashMap::<Id, Part>::default();
        for id in self.curve.graph.under(&[self.curve.root]) {
            let mut part = self.part(id, &parts);
            if let Some(equation) = self.equation.filter(|equation| equation.part == id) {
                let [_, _, constant] = equation.tape.run(self.zone, self.parameters);
                part.germ = part.germ.starting_at(constant);
            }
            if part.germ.0.is_some() {
                let by_germ = part.germ.range_for(shares);
                // Where the box is the singularity itself, plain intervals have made 0 of a 0/0.
                part.values = if part.values.partial {
                    by_germ
                } else {
                    part.values.narrowed(by_germ)
                };
            } else {
                part.germ = Germ::term(Order::CONSTANT, part.values, false);
            }
            parts.insert(id, part);
        }
        parts[&self.curve.root].clone()
    }

    fn part(&self, id: Id, parts: &FxHashMap<Id, Part>) -> Part {
        let constant = |x: Interval| Part {
            at_centre: x,
            values: x,
            germ: x.into(),
        };
        match self.curve.graph.node(id) {
            Node::Number(bits) => constant(f64::from_bits(bits).into()),
            Node::Pi => constant(Interval::PI),
            Node::Name(k) => constant(self.parameters[k as usize]),
            Node::Window => {
                let germ = Germ::from(self.zone).plus(&Germ::window(0.0, self.step));
                Part {
                    at_centre: self.zone,
                    values: self.windows,
                    germ,
                }
            }
            Node::Unary(op, x) => {
                let x = &parts[&x];
                let germ = Germ::unary(op, &x.germ);
                Part {
                    at_centre: op.enclose(x.at_centre),
                    values: op.enclose(x.values),
                    germ,
                }
            }
            Node::Lookup(table, reading, x) => {
                let table = self.curve.graph.table(table);
                let x = &parts[&x];
                Part {
                    at_centre: table.enclose(reading, x.at_centre),
                    values: table.enclose(reading, x.values),
                    germ: x.germ.read(table, reading),
                }
            }
            Node::List(_) | Node::Interp(..) | Node::Index(..) | Node::Sum(_) => {
                unreachable!("a curve is made of a lowered formula")
            }
            Node::Binary(op, [left, right]) => {
                let (a, b) = (&parts[&left], &parts[&right]);
                let at_centre = op.enclose(a.at_centre, b.at_centre);
                let germ = match op {
                    Binary::Sub => self.difference(left, right, parts),
                    Binary::Min | Binary::Max => match self.outcome(Test::LESS, left, right, parts)
                    {
                        Some(is_less) if is_less == (op == Binary::Min) => a.germ.clone(),
                        Some(_) => b.germ.clone(),
                        None => Germ::UNKNOWN,
                    },
                    _ => Germ::binary(op, &a.germ, &b.germ),
                };
                Part {
                    at_centre,
                    values: op.enclose(a.values, b.values),
                    germ,
                }
            }
            Node::If(test, ids @ [left, right, ..]) => {
                let [a, b, x, y] = ids.map(|id| &parts[&id]);
                let at_centre = test.enclose(a.at_centre, b.at_centre, x.at_centre, y.at_centre);
                match self.outcome(test, left, right, parts) {
                    Some(holds) => Part {
                        at_centre,
                        ..if holds { x } else { y }.clone()
                    },
                    None => {
                        let values = test.enclose(a.values, b.values, x.values, y.values);
                        Part {
                            at_centre,
                            values,
                            germ: Germ::UNKNOWN,
                        }
                    }
                }
            }
        }
    }

    /// The germ of `left - right`. It starts at exactly 0 if the two are one formula at the singularity.
    fn difference(&self, left: Id, right: Id, parts: &FxHashMap<Id, Part>) -> Germ {
        let (a, b) = (&parts[&left], &parts[&right]);
        let difference = a.germ.plus(&b.germ.negated());
        let have_values = a.at_centre.is_regular() && b.at_centre.is_regular();
        if have_values
            && self
                .equation
                .is_some_and(|equation| equation.makes_equal(left, right))
        {
            return difference.starting_at(Interval::ZERO);
        }
        difference
    }

    /// Whether the test holds, if that is the same on all of the box.
    fn outcome(
        &self,
        test: Test,
        left: Id,
        right: Id,
        parts: &FxHashMap<Id, Part>,
    ) -> Option<bool> {
        let (a, b) = (parts[&left].values, parts[&right].values);
        let by_germ = || {
            self.difference(left, right, parts)
                .sign()
                .map(|order| test.holds(order))
        };
        test.decide(a, b)
            .filter(|_| !a.partial && !b.partial)
            .or_else(by_germ)
    }

    /// A line above `germ` on the box, and above the value at the singularity if that is in the box.
    fn ceiling(&self, germ: &Germ, own: Option<Interval>) -> Option<Line> {
        let in_t = germ
            .ceiling()
            .filter(|line| line.twice_middle().is_finite())?;
        let at_centre = match own {
            Some(own) if own.partial => return None,
            Some(own) => in_t.left.max(own.hi),
            None => in_t.left,
        };
        Some(Line::chord(self.windows, |window| {
            let t = (Interval::point(window) - self.zone) / self.step;
            (Interval::point(at_centre) + (Interval::point(in_t.right) - at_centre) * t).hi
        }))
    }
}
