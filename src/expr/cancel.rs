//! Cancels a 0/0 at V = 0 out of a formula, so that it is as smooth there as anywhere else.
//!
//! Each part is held as a numerator over a power of V. While a numerator is 0 at V = 0 whatever the parameters are,
//! it is divided by V, by the rules for the divided difference Δu = (u − u(0))/V. Those bring in a [`Remainder`]
//! for `exp` and `ln`: (1 − exp(−νV))/V becomes ν·(eˣ − 1)/x at x = −νV.

use rustc_hash::FxHashMap;

use super::graph::{Graph, Id, Mapping, Node};
use super::op::{Algebra, Binary, Unary};
use super::simplify::{Form, Simplifier};
use crate::number::{Expanded, Remainder};

/// The highest power of V that is cancelled or carried.
const MAX_ORDER: u8 = 4;
/// A whole power up to this is taken apart as a product.
const MAX_FACTORS: i32 = 8;
/// A formula with more operations than this is left as it is.
const MAX_SIZE: usize = 500;

/// Formulas with their 0/0 cancelled.
pub(crate) struct Cancelled {
    pub roots: Vec<Id>,
    /// If all of these have values from V = 0 to some window, then at that window each root has a value just if the
    /// formula as typed has, and it is the same. At V = 0 it is the limit.
    pub conditions: Vec<Id>,
}

impl Graph {
    /// `None` if there is nothing to cancel, or the rules do not reach.
    ///
    /// `is_positive` guesses the sign of a part. It only chooses between equal forms.
    pub fn cancel_at_zero(
        &mut self,
        roots: &[Id],
        is_positive: &dyn Fn(&Graph, Id) -> bool,
    ) -> Option<Cancelled> {
        let typed = Some(self.under(roots)).filter(|nodes| nodes.len() <= MAX_SIZE)?;
        let mut canceller = Canceller {
            window: self.push(Node::Window),
            graph: self,
            is_positive,
            at_zero: Mapping::default(),
            differences: Mapping::default(),
            conditions: Vec::new(),
        };
        let mut parts = FxHashMap::<Id, Fraction>::default();
        for id in typed {
            let part = canceller.fraction(id, &parts)?;
            parts.insert(id, part);
        }
        let cancelled: Option<Vec<Id>> = roots.iter().map(|root| parts[root].whole()).collect();
        Some(Cancelled {
            roots: cancelled.filter(|cancelled| cancelled != roots)?,
            conditions: canceller.conditions,
        })
    }
}

/// `numerator`/V^`poles`.
#[derive(Clone, Copy)]
struct Fraction {
    numerator: Id,
    poles: u8,
}

impl From<Id> for Fraction {
    fn from(numerator: Id) -> Self {
        Self {
            numerator,
            poles: 0,
        }
    }
}

impl Fraction {
    fn whole(self) -> Option<Id> {
        (self.poles == 0).then_some(self.numerator)
    }
}

struct Canceller<'a> {
    graph: &'a mut Graph,
    is_positive: &'a dyn Fn(&Graph, Id) -> bool,
    window: Id,
    /// u(0) and Δu, for the nodes u that have been asked about.
    at_zero: Mapping,
    differences: Mapping,
    conditions: Vec<Id>,
}

/// Arithmetic on fractions.
impl Canceller<'_> {
    /// A node of the typed formula, given the `parts` below it. It stays as typed unless it meets a pole.
    fn fraction(&mut self, id: Id, parts: &FxHashMap<Id, Fraction>) -> Option<Fraction> {
        let node = self.graph.node(id);
        // 0^V jumps at V = 0, where a limit was to stand in.
        if let Node::Binary(Binary::Pow(_), [base, exponent]) = node
            && self.graph.varies(exponent)
        {
            let logarithm = Node::Unary(Unary::Ln, parts[&base].numerator);
            self.conditions.push(self.graph.push(logarithm));
        }
        let divisor = match node {
            Node::Binary(Binary::Div, [_, divisor]) | Node::Unary(Unary::Powi(..0), divisor) => {
                Some(parts[&divisor].numerator)
            }
            _ => None,
        };
        let has_poles = node.children().iter().any(|child| parts[child].poles > 0);
        if !has_poles && !divisor.is_some_and(|divisor| self.vanishes(divisor)) {
            let as_typed = node.map(|child| parts[&child].numerator);
            return Some(self.graph.push(as_typed).into());
        }
        let operands = node.children().iter().map(|child| parts[child].numerator);
        self.conditions.extend(operands);
        let Fraction { numerator, poles } = match node {
            Node::Unary(Unary::Neg, x) => Fraction {
                numerator: self.graph.neg(parts[&x].numerator),
                ..parts[&x]
            },
            Node::Unary(Unary::Powi(n), x) => self.power(parts[&x], n)?,
            Node::Binary(Binary::Mul, [a, b]) => self.product(parts[&a], parts[&b])?,
            Node::Binary(Binary::Div, [a, b]) => self.quotient(parts[&a], parts[&b])?,
            Node::Binary(op @ (Binary::Add | Binary::Sub), [a, b]) => {
                let poles = parts[&a].poles.max(parts[&b].poles);
                let [a, b] = [parts[&a], parts[&b]]
                    .map(|term| self.times_window(term.numerator, poles - term.poles));
                let sum = self.graph.binary(op, a, b);
                self.reduced(sum, poles)?
            }
            _ => return None,
        };
        // Simplifying cancels the ν of ν·R/ν, which an enclosure for a whole family could not.
        self.conditions.push(numerator);
        let numerator = Simplifier::exact(self.graph, Form::Collected).simplify(numerator);
        self.conditions.push(numerator);
        Some(Fraction { numerator, poles })
    }

    fn product(&mut self, a: Fraction, b: Fraction) -> Option<Fraction> {
        let product = self.graph.mul(a.numerator, b.numerator);
        self.reduced(product, a.poles + b.poles)
    }

    fn quotient(&mut self, a: Fraction, b: Fraction) -> Option<Fraction> {
        let divisor = self.reduced(b.numerator, MAX_ORDER)?;
        let zeros = MAX_ORDER - divisor.poles;
        let inverse = Node::Unary(Unary::Powi(-1), divisor.numerator);
        self.conditions.push(self.graph.push(inverse));
        let dividend = self.times_window(a.numerator, b.poles);
        let dividend = self.reduced(dividend, a.poles + zeros)?;
        Some(Fraction {
            numerator: self.graph.div(dividend.numerator, divisor.numerator),
            ..dividend
        })
    }

    fn power(&mut self, base: Fraction, exponent: i32) -> Option<Fraction> {
        let one = Fraction::from(self.graph.number(1.0));
        let factor = match exponent {
            0..=MAX_FACTORS => base,
            _ if (-MAX_FACTORS..0).contains(&exponent) => self.quotient(one, base)?,
            _ => return None,
        };
        (0..exponent.abs()).try_fold(one, |power, _| self.product(power, factor))
    }

    /// `numerator`/V^`poles` in lowest terms.
    fn reduced(&mut self, mut numerator: Id, mut poles: u8) -> Option<Fraction> {
        if poles > MAX_ORDER {
            return None;
        }
        while poles > 0 && self.vanishes(numerator) {
            self.conditions.push(numerator);
            numerator = self.difference(numerator)?;
            poles -= 1;
        }
        Some(Fraction { numerator, poles })
    }

    fn times_window(&mut self, x: Id, power: u8) -> Id {
        let power = self.graph.powi(self.window, power.into());
        self.graph.mul(x, power)
    }
}

/// Values at V = 0, and divided differences.
impl Canceller<'_> {
    /// Whether algebra shows that `u` moves with the window, and is 0 at V = 0 if it has a value there.
    fn vanishes(&mut self, u: Id) -> bool {
        let start = self.start(u);
        self.graph.varies(u) && self.graph.is(start, 0.0)
    }

    /// u(0), simplified.
    fn start(&mut self, u: Id) -> Id {
        for id in self.graph.under(&[u]) {
            if self.at_zero.contains_key(&id) {
                continue;
            }
            let start = match self.graph.node(id).map(|child| self.at_zero[&child]) {
                _ if !self.graph.varies(id) => id,
                Node::Window => self.graph.number(0.0),
                Node::Binary(Binary::Pow(_), [base, _]) if self.graph.is(base, 1.0) => base,
                node => {
                    let built = self.graph.build(node);
                    Simplifier::exact(self.graph, Form::Together).simplify(built)
                }
            };
            self.at_zero.insert(id, start);
        }
        self.at_zero[&u]
    }

    /// Δu. The formula is small, so the recursion is shallow.
    fn difference(&mut self, u: Id) -> Option<Id> {
        if !self.graph.varies(u) {
            return Some(self.graph.number(0.0));
        }
        if let Some(&known) = self.differences.get(&u) {
            return Some(known);
        }
        let difference = match self.graph.node(u) {
            Node::Window => self.graph.number(1.0),
            Node::Unary(op, x) => self.difference_of_unary(op, x, u)?,
            Node::Binary(op, [a, b]) => self.difference_of_binary(op, [a, b], u)?,
            _ => return None,
        };
        self.differences.insert(u, difference);
        Some(difference)
    }

    /// Δu for u = `op`(x), which is Δx times a factor.
    fn difference_of_unary(&mut self, op: Unary, x: Id, u: Id) -> Option<Id> {
        let dx = self.difference(x)?;
        let start = self.start(x);
        let starts_at_zero = self.graph.is(start, 0.0);
        let g = &mut *self.graph;
        let rise = if starts_at_zero {
            x
        } else {
            g.mul(dx, self.window)
        };
        let remainder =
            |g: &mut Graph, function, x| g.unary(Unary::Remainder(Remainder::first(function)), x);
        // ln(b + rise) − ln(b) = log1p(rise/b).
        let of_logarithm = |g: &mut Graph, base| {
            let share = g.div(rise, base);
            let remainder = remainder(g, Expanded::Log1p, share);
            g.div(remainder, base)
        };
        let factor = match op {
            Unary::Neg => g.number(-1.0),
            Unary::Powi(n @ 1..) if starts_at_zero => g.powi(x, n - 1),
            Unary::Powi(n @ 1..=MAX_FACTORS) => (1..n).fold(g.number(1.0), |sum, k| {
                let (raised, next) = (g.mul(sum, x), g.powi(start, k));
                g.add(raised, next)
            }),
            Unary::Powi(n) if (-MAX_FACTORS..0).contains(&n) => {
                let (one, power) = (g.number(1.0), g.powi(x, -n));
                return self.difference_of_binary(Binary::Div, [one, power], u);
            }
            Unary::Sqrt => {
                let first_root = g.unary(Unary::Sqrt, start);
                let sum = g.add(u, first_root);
                g.powi(sum, -1)
            }
            // What can overflow is then a plain `exp`, which simplifying and the extended range know.
            Unary::Exp | Unary::Expm1 if (self.is_positive)(g, dx) => {
                let fall = g.neg(rise);
                let (last, rest) = (g.unary(Unary::Exp, x), remainder(g, Expanded::Exp, fall));
                g.mul(last, rest)
            }
            Unary::Exp | Unary::Expm1 => {
                // This root has a value only if the remainder cannot overflow.
                let largest = g.number(Remainder::LARGEST_EXPONENT);
                let room = g.sub(largest, rise);
                self.conditions.push(g.unary(Unary::Sqrt, room));
                let (first, rest) = (
                    g.unary(Unary::Exp, start),
                    remainder(g, Expanded::Exp, rise),
                );
                g.mul(first, rest)
            }
            Unary::Ln => of_logarithm(g, start),
            Unary::Log1p => {
                let one = g.number(1.0);
                let base = g.add(one, start);
                of_logarithm(g, base)
            }
            Unary::Log2 | Unary::Log10 => {
                let radix = g.number(if op == Unary::Log2 { 2.0 } else { 10.0 });
                let (natural, scale) = (of_logarithm(g, start), g.unary(Unary::Ln, radix));
                g.div(natural, scale)
            }
            Unary::Remainder(of) if starts_at_zero && of.terms < MAX_ORDER => {
                let terms = of.terms + 1;
                g.unary(Unary::Remainder(Remainder { terms, ..of }), x)
            }
            _ => return None,
        };
        // Building drops a factor of Δx = 0, whatever its value.
        self.conditions.push(factor);
        Some(self.graph.mul(factor, dx))
    }

    /// Δu for u = a `op` b.
    fn difference_of_binary(&mut self, op: Binary, [a, b]: [Id; 2], u: Id) -> Option<Id> {
        if op == Binary::Pow(0) {
            let logarithm = self.graph.push(Node::Unary(Unary::Ln, a));
            self.conditions.push(logarithm);
            let exponent = self.graph.mul(b, logarithm);
            return self.difference_of_unary(Unary::Exp, exponent, u);
        }
        // Of the two forms of the product rule, the one that keeps the more intricate factor whole cancels less.
        let keeps_second = op == Binary::Mul && self.intricacy(b) > self.intricacy(a);
        let [a, b] = if keeps_second { [b, a] } else { [a, b] };
        let [da, db] = [self.difference(a)?, self.difference(b)?];
        let [b_start, u_start] = [b, u].map(|part| self.start(part));
        let g = &mut *self.graph;
        match op {
            Binary::Add | Binary::Sub => Some(g.binary(op, da, db)),
            Binary::Mul => {
                let (left, right) = (g.mul(a, db), g.mul(da, b_start));
                Some(g.add(left, right))
            }
            Binary::Div => {
                let carried = g.mul(u_start, db);
                let top = g.sub(da, carried);
                Some(g.div(top, b))
            }
            _ => None,
        }
    }

    /// Least for a factor that vanishes at V = 0.
    fn intricacy(&mut self, u: Id) -> (bool, usize) {
        (!self.vanishes(u), self.graph.under(&[u]).len())
    }
}
