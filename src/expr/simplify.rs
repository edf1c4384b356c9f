//! Simplifies formulas by cancelling like terms and taking out common factors.
//!
//! The result equals the input, in real arithmetic, wherever the input has a value. Proofs use it because
//! `exp(-x)*x^2/2` has an evident sign where the sum it came from does not; `derive` uses it for brevity.

use num_traits::{One, Signed};
use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Graph, Id, Mapping, Node};
use super::op::{Algebra, Binary, Unary};
use super::polynomial::{Atom, Monomial, Polynomial, Rational, decimal, dyadic};

/// How far products of sums are taken apart.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Form {
    /// Sums inside products stay whole.
    Collected,
    /// Products are multiplied out, then factored again.
    Expanded,
    /// As `Expanded`, over one denominator.
    Together,
}

pub(crate) struct Simplifier<'a> {
    graph: &'a mut Graph,
    form: Form,
    /// Read 0.7 as 7/10 and write it so. Right for display, but not the float that a proof is about.
    decimals: bool,
    /// The sums that stand as atoms, by their node.
    sums: FxHashMap<Id, Polynomial>,
    /// Names that may be replaced by their definitions in a numerator.
    definitions: Option<&'a Mapping>,
    /// A constant sum with a function in it stays an atom.
    keeps_constants: bool,
}

impl<'a> Simplifier<'a> {
    pub fn exact(graph: &'a mut Graph, form: Form) -> Self {
        Self {
            graph,
            form,
            decimals: false,
            sums: FxHashMap::default(),
            definitions: None,
            keeps_constants: false,
        }
    }

    pub fn for_display(graph: &'a mut Graph, form: Form, definitions: Option<&'a Mapping>) -> Self {
        Self {
            decimals: true,
            definitions,
            ..Self::exact(graph, form)
        }
    }

    /// Leaves a constant such as `2 + sin(i)` whole. Multiplied out, it would lengthen the formula and hide its sign.
    pub fn keeping_constants(self) -> Self {
        Self {
            keeps_constants: true,
            ..self
        }
    }

    pub fn simplify(mut self, root: Id) -> Id {
        let polynomial = self.normal(root);
        self.finish(&polynomial)
    }

    fn finish(&mut self, polynomial: &Polynomial) -> Id {
        let together = (self.form == Form::Together)
            .then(|| self.together(polynomial))
            .flatten();
        self.factored(together.as_ref().unwrap_or(polynomial))
    }

    fn atom(&self, id: Id) -> Polynomial {
        Polynomial::power_of(
            Atom {
                varies: self.graph.varies(id),
                id,
            },
            Rational::one(),
        )
    }

    fn normal(&mut self, root: Id) -> Polynomial {
        let mut forms = FxHashMap::<Id, Polynomial>::default();
        let mut with_functions = FxHashSet::default();
        for id in self.graph.under(&[root]) {
            let node = self.graph.node(id);
            if self.keeps_constants && !self.graph.varies(id) {
                let is_function = matches!(node, Node::Unary(op, _) if !matches!(op, Unary::Neg | Unary::Powi(_)));
                if is_function
                    || node
                        .children()
                        .iter()
                        .any(|child| with_functions.contains(child))
                {
                    with_functions.insert(id);
                    if matches!(node, Node::Binary(Binary::Add | Binary::Sub, _)) {
                        forms.insert(id, self.atom(id));
                        continue;
                    }
                }
            }
            let form = self.combine(node, &forms).unwrap_or_else(|| {
                let node = node.map(|child| self.finish(&forms[&child]));
                let rebuilt = self.graph.build(node);
                self.graph
                    .as_number(rebuilt)
                    .and_then(dyadic)
                    .map_or_else(|| self.atom(rebuilt), Polynomial::constant)
            });
            forms.insert(id, form);
        }
        forms.remove(&root).unwrap_or_default()
    }

    /// The node as a polynomial in its children's atoms, or `None` if it is to be an atom itself.
    fn combine(&mut self, node: Node, forms: &FxHashMap<Id, Polynomial>) -> Option<Polynomial> {
        match node {
            Node::Number(bits) => {
                let x = f64::from_bits(bits);
                if self.decimals { decimal(x) } else { dyadic(x) }.map(Polynomial::constant)
            }
            Node::Unary(Unary::Neg, x) => Some(forms[&x].negated()),
            Node::Unary(Unary::Powi(n), x) => self.power(&forms[&x], i64::from(n).into()),
            Node::Unary(Unary::Sqrt, x) => self.power(&forms[&x], Rational::new(1, 2)),
            Node::Binary(op, [a, b]) => {
                let (a, b) = (&forms[&a], &forms[&b]);
                match op {
                    Binary::Add => a.clone().plus(b),
                    Binary::Sub => a.clone().plus(&b.negated()),
                    Binary::Mul => self.product(a, b),
                    Binary::Div => self
                        .power(b, -Rational::one())
                        .and_then(|inverse| self.product(a, &inverse)),
                    Binary::Pow(n) => self.power(a, b.as_constant()? - i64::from(n)),
                    Binary::Gamma(_) | Binary::Min | Binary::Max => None,
                }
            }
            _ => None,
        }
    }

    fn product(&mut self, a: &Polynomial, b: &Polynomial) -> Option<Polynomial> {
        let expanded = (self.form != Form::Collected).then(|| a.times(b)).flatten();
        expanded.or_else(|| self.single(a)?.times(&self.single(b)?))
    }

    fn power(&mut self, base: &Polynomial, exponent: Rational) -> Option<Polynomial> {
        if exponent.is_integer() {
            let n = exponent.to_integer();
            let expanded = (self.form != Form::Collected && n <= 4)
                .then(|| base.powi(n))
                .flatten();
            return expanded.or_else(|| self.single(base)?.powi(n));
        }
        // (ab)^½ is not a^½·b^½ when both are negative, so the base stays whole.
        let id = self.factored(base);
        let readable = *exponent.denom() <= 1024 && exponent.numer().abs() <= 1 << 20;
        let exact = self.decimals || exponent.denom().count_ones() == 1;
        (readable
            && exact
            && self
                .graph
                .as_number(id)
                .is_none_or(|x| self.decimals && x > 0.0))
        .then(|| {
            Polynomial::power_of(
                Atom {
                    varies: self.graph.varies(id),
                    id,
                },
                exponent,
            )
        })
    }

    /// The polynomial as one term, with what cannot be factored out made an atom.
    fn single(&mut self, polynomial: &Polynomial) -> Option<Polynomial> {
        if polynomial.0.len() <= 1 {
            return Some(polynomial.clone());
        }
        let (common, rest) = polynomial.split_common(false)?;
        let id = self.sum(&rest);
        self.sums.insert(id, rest);
        common.times(&self.atom(id))
    }

    /// Takes out the common denominator and multiplies out what stands above it.
    fn together(&mut self, polynomial: &Polynomial) -> Option<Polynomial> {
        let (common, rest) = polynomial.split_common(true)?;
        let mut numerator = Polynomial::default();
        for (monomial, &coefficient) in &rest.0 {
            let mut term = Polynomial::constant(coefficient);
            for (&atom, &exponent) in monomial {
                let factor = match self.opened(atom.id).filter(|_| exponent.is_integer()) {
                    Some(inner) => inner.powi(exponent.to_integer())?,
                    None => Polynomial::power_of(atom, exponent),
                };
                term = term.times(&factor)?;
            }
            numerator = numerator.plus(&term)?;
        }
        common.times(&numerator)
    }

    fn opened(&mut self, id: Id) -> Option<Polynomial> {
        match self
            .definitions
            .and_then(|definitions| definitions.get(&id))
        {
            Some(&formula) => {
                Some(Simplifier::for_display(self.graph, Form::Expanded, None).normal(formula))
            }
            None => self.sums.get(&id).cloned(),
        }
    }

    fn factored(&mut self, polynomial: &Polynomial) -> Id {
        let single = self.single(polynomial).filter(|single| {
            // -(1 - x) is no better than x - 1.
            single
                .as_term()
                .is_some_and(|(monomial, c)| monomial.len() > 1 || !c.abs().is_one())
        });
        self.sum(single.as_ref().unwrap_or(polynomial))
    }

    /// Writes a sum, first gathering the terms that share the most useful atom, as Horner's rule does.
    fn sum(&mut self, polynomial: &Polynomial) -> Id {
        let mut rest = polynomial.clone();
        let mut terms: Vec<(Monomial, Rational)> = Vec::new();
        while let Some(atom) = self.most_shared(&rest, polynomial.0.len()) {
            let (with, without) = rest
                .0
                .clone()
                .into_iter()
                .partition(|term| term.0.contains_key(&atom));
            let Some(gathered) = self.single(&Polynomial(with)) else {
                break;
            };
            terms.extend(gathered.0);
            rest = Polynomial(without);
        }
        terms.splice(0..0, rest.0);
        if let Some(first_positive) = terms.iter().position(|term| term.1.is_positive()) {
            terms[..=first_positive].rotate_right(1);
        }
        let mut total = None;
        for (monomial, coefficient) in terms {
            let term = self.term(
                &monomial,
                if total.is_none() {
                    coefficient
                } else {
                    coefficient.abs()
                },
            );
            let op = if coefficient.is_negative() {
                Binary::Sub
            } else {
                Binary::Add
            };
            total = Some(total.map_or(term, |total| {
                self.graph.push(Node::Binary(op, [total, term]))
            }));
        }
        total.unwrap_or_else(|| self.graph.number(0.0))
    }

    /// The atom that some terms, but fewer than `all`, have to powers of one sign. Exponentials come first,
    /// because they span the most orders of magnitude.
    fn most_shared(&self, polynomial: &Polynomial, all: usize) -> Option<Atom> {
        let score = |atom: &Atom| {
            let exponents: Vec<_> = polynomial
                .0
                .keys()
                .filter_map(|monomial| monomial.get(atom))
                .collect();
            // Gathering by a denominator nests fractions, which is tight but hard to read.
            let sign = if self.decimals {
                Rational::one()
            } else {
                exponents[0].signum()
            };
            let one_sign = exponents.iter().all(|e| e.signum() == sign);
            let exponential =
                atom.varies && matches!(self.graph.node(atom.id), Node::Unary(Unary::Exp, _));
            (one_sign && (2..all).contains(&exponents.len())).then_some((
                exponential && !self.decimals,
                exponents.len(),
                *atom,
            ))
        };
        let atoms: std::collections::BTreeSet<_> =
            polynomial.0.keys().flat_map(Monomial::keys).collect();
        atoms.into_iter().filter_map(score).max().map(|best| best.2)
    }

    /// Writes one term in reading order: the number, names, brackets, functions; then the denominator.
    fn term(&mut self, monomial: &Monomial, coefficient: Rational) -> Id {
        let g = &mut *self.graph;
        let (mut top, mut bottom) = (*coefficient.numer() as f64, *coefficient.denom() as f64);
        if self.decimals && bottom > 4.0 && decimal(top / bottom) == Some(coefficient) {
            (top, bottom) = (top / bottom, 1.0);
        }
        let mut factors: Vec<_> = monomial.iter().collect();
        factors.sort_by_key(|(atom, _)| match g.node(atom.id) {
            Node::Binary(Binary::Add | Binary::Sub, _) => 1,
            node => 2 * usize::from(!node.children().is_empty()),
        });
        let mut sides =
            [top.abs(), bottom].map(|x| Vec::from_iter((x != 1.0).then(|| g.number(x))));
        for (atom, exponent) in factors {
            let size = *exponent.abs().numer() as f64 / *exponent.denom() as f64;
            let power = if size == 0.5 {
                g.unary(Unary::Sqrt, atom.id)
            } else {
                let size = g.number(size);
                g.binary(Binary::Pow(0), atom.id, size)
            };
            sides[usize::from(exponent.is_negative())].push(power);
        }
        if sides[0].is_empty() {
            sides[0].push(g.number(1.0));
        }
        if top < 0.0 {
            sides[0][0] = g.neg(sides[0][0]);
        }
        let products = sides.map(|side| {
            side.into_iter()
                .reduce(|a, b| g.push(Node::Binary(Binary::Mul, [a, b])))
        });
        let quotient = products
            .into_iter()
            .flatten()
            .reduce(|a, b| g.push(Node::Binary(Binary::Div, [a, b])));
        quotient.unwrap_or_else(|| g.number(1.0))
    }
}
