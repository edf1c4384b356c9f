//! The public formula type and its operators.

use std::fmt;
use std::ops;
use std::sync::Arc;

use super::condition::Logic;
use super::graph::{Attachment, Graph, Id, Node};
use super::lex::normalize_name;
use super::op::{Binary, GammaPart, Unary};
use super::print::{Notation, print};
use super::table::{List, Reading};

/// A formula in the window `V` and named parameters.
///
/// Build one with ordinary operators, or parse it from text. Its [`Display`](fmt::Display) parses back.
///
/// ```
/// use pollopt::Expr;
///
/// let (v, nu) = (Expr::window(), Expr::name("nu"));
/// let p = 1.0 - (-nu * v).exp();
/// assert_eq!(p.to_string(), "1 - exp(-nu*V)");
/// assert_eq!(p, "1 - exp(-nu * V)".parse()?);
/// # Ok::<(), pollopt::Error>(())
/// ```
#[derive(Clone)]
pub struct Expr {
    pub(crate) graph: Graph,
    pub(crate) root: Id,
    /// What `Node::Name` refers to.
    pub(crate) names: Vec<Arc<str>>,
}

/// The test of an `if`, made by [`Expr::less_than`] and its like.
///
/// Join tests with [`and`](Self::and) and [`or`](Self::or), and negate one with `!`.
#[derive(Clone, Debug)]
pub struct Condition(Logic<Expr>);

impl Condition {
    /// The formula `if(self, then, otherwise)`. The branch that is not taken need not have a value.
    pub fn select(self, then: impl Into<Expr>, otherwise: impl Into<Expr>) -> Expr {
        let mut choice = Expr::empty();
        let condition = self.0.map(&mut |side| choice.absorb(side));
        let then = choice.absorb(&then.into());
        let otherwise = choice.absorb(&otherwise.into());
        choice.root = condition.select(&mut choice.graph, then, otherwise);
        choice
    }

    /// Both hold. `other` is looked at only where this one does.
    #[must_use]
    pub fn and(self, other: Self) -> Self {
        Self(self.0.and(other.0))
    }

    /// Either holds. `other` is looked at only where this one does not.
    #[must_use]
    pub fn or(self, other: Self) -> Self {
        Self(self.0.or(other.0))
    }
}

impl ops::Not for Condition {
    type Output = Self;
    fn not(self) -> Self {
        Self(self.0.negated())
    }
}

macro_rules! functions {
    ($($(#[$doc:meta])* $method:ident $op:ident,)*) => {$(
        $(#[$doc])*
        #[must_use]
        pub fn $method(self) -> Self {
            let root = self.root;
            self.topped(Node::Unary(Unary::$op, root))
        }
    )*};
}

impl Expr {
    /// The window `V`.
    pub fn window() -> Self {
        Self::leaf(Node::Window, Vec::new())
    }

    /// A name: one of the station's definitions, the cycle `C` or the position `i`.
    pub fn name(name: &str) -> Self {
        match name {
            "V" => Self::window(),
            _ => Self::leaf(Node::Name(0), vec![normalize_name(name).into()]),
        }
    }

    functions! {
        /// eˣ.
        exp Exp,
        /// eˣ − 1, accurate near 0.
        expm1 Expm1,
        /// The natural logarithm.
        ln Ln,
        /// ln(1 + x), accurate near 0.
        log1p Log1p,
        /// The logarithm to base 10.
        log10 Log10,
        /// The square root.
        sqrt Sqrt,
        /// The absolute value.
        abs Abs,
        /// The largest whole number that is no larger.
        floor Floor,
        /// The smallest whole number that is no smaller.
        ceil Ceil,
        /// The hyperbolic tangent.
        tanh Tanh,
        /// The error function.
        erf Erf,
        /// The sine.
        sin Sin,
        /// The cosine.
        cos Cos,
        /// The logarithm to base 2.
        log2 Log2,
        /// The arctangent.
        atan Atan,
        /// 1 − erf x, accurate for large x.
        erfc Erfc,
        /// 1/(1 + e⁻ˣ).
        logistic Logistic,
        /// The standard normal distribution function.
        normcdf NormCdf,
        /// The standard normal density.
        normpdf NormPdf,
        /// The gamma function, for x > 0.
        gamma Gamma,
        /// The logarithm of the gamma function, for x > 0.
        lgamma LnGamma,
        /// The gamma function of x + 1.
        factorial Factorial,
    }

    /// The regularized lower incomplete gamma function of the shape `self` at `x`.
    ///
    /// The shape must be free of the window, above 0 and at most a million.
    ///
    /// ```
    /// use pollopt::Expr;
    ///
    /// let p = Expr::name("shape").gammainc(2.0 * Expr::window());
    /// assert_eq!(p.to_string(), "gammainc(shape, 2*V)");
    /// ```
    #[must_use]
    pub fn gammainc(self, x: impl Into<Self>) -> Self {
        self.joined(Binary::Gamma(GammaPart::Cdf), &x.into())
    }

    /// `self` to the power `exponent`.
    #[must_use]
    pub fn pow(mut self, exponent: impl Into<Self>) -> Self {
        let exponent = self.absorb(&exponent.into());
        self.root = self.graph.push_power(self.root, exponent);
        self
    }

    /// The smaller of the two.
    #[must_use]
    pub fn min(self, other: impl Into<Self>) -> Self {
        self.joined(Binary::Min, &other.into())
    }

    /// The larger of the two.
    #[must_use]
    pub fn max(self, other: impl Into<Self>) -> Self {
        self.joined(Binary::Max, &other.into())
    }

    /// The test `self < other`.
    pub fn less_than(self, other: impl Into<Self>) -> Condition {
        Condition(Logic::less(true, self, other.into()))
    }

    /// The test `self <= other`.
    pub fn at_most(self, other: impl Into<Self>) -> Condition {
        Condition(Logic::less(false, self, other.into()))
    }

    /// The test `self > other`.
    pub fn greater_than(self, other: impl Into<Self>) -> Condition {
        other.into().less_than(self)
    }

    /// The test `self >= other`.
    pub fn at_least(self, other: impl Into<Self>) -> Condition {
        other.into().at_most(self)
    }

    /// The test `self == other`.
    pub fn equal_to(self, other: impl Into<Self>) -> Condition {
        Condition(Logic::equal(self, other.into()))
    }

    /// A list for [`interp`](Self::interp), which a station can also [define](crate::Station::define).
    pub fn list(numbers: &[f64]) -> Self {
        let mut list = Self::empty();
        let attached = list.graph.attach(Attachment::List(List(numbers.into())));
        list.topped(Node::List(attached))
    }

    /// A measured curve at `self`: straight between the points, and level beyond them.
    ///
    /// `xs` and `ys` are each a [`list`](Self::list), or the [`name`](Self::name) of one.
    ///
    /// ```
    /// use pollopt::{Expr, Side};
    ///
    /// let p = Expr::window().interp(Expr::list(&[0.0, 2.0]), Expr::list(&[0.0, 0.5]));
    /// assert_eq!(p.jet(1.0, Side::Right, &[])?.value, 0.25);
    /// # Ok::<(), pollopt::Error>(())
    /// ```
    #[must_use]
    pub fn interp(mut self, xs: impl Into<Self>, ys: impl Into<Self>) -> Self {
        let ids = [self.root, self.absorb(&xs.into()), self.absorb(&ys.into())];
        self.topped(Node::Interp(Reading::Value, ids))
    }

    /// The sum of `term` over the whole values of the name `index`, from `from` to `to` inclusive.
    ///
    /// ```
    /// use pollopt::Expr;
    ///
    /// let powers = Expr::sum("k", 0, Expr::name("K"), Expr::window().pow(Expr::name("k")));
    /// assert_eq!(powers.to_string(), "sum(k, 0, K, V^k)");
    /// ```
    pub fn sum(
        index: &str,
        from: impl Into<Self>,
        to: impl Into<Self>,
        term: impl Into<Self>,
    ) -> Self {
        let label = normalize_name(index);
        let mut sum = Self::empty();
        let ends = [sum.absorb(&from.into()), sum.absorb(&to.into())];
        let attached = sum.graph.attach(Attachment::Label((*label).into()));
        let index = sum.graph.push(Node::Index(attached, ends));
        let term = sum.absorb_binding(&term.into(), |name| (name == label).then_some(index));
        sum.topped(Node::Sum([index, term]))
    }

    /// No formula yet: it must be given a root.
    fn empty() -> Self {
        Self {
            graph: Graph::default(),
            root: 0,
            names: Vec::new(),
        }
    }

    fn leaf(node: Node, names: Vec<Arc<str>>) -> Self {
        Self {
            names,
            ..Self::empty()
        }
        .topped(node)
    }

    fn topped(mut self, node: Node) -> Self {
        self.root = self.graph.push(node);
        self
    }

    fn joined(mut self, op: Binary, other: &Self) -> Self {
        let ids = [self.root, self.absorb(other)];
        self.topped(Node::Binary(op, ids))
    }

    /// Copies `other` into this graph and returns its root there.
    fn absorb(&mut self, other: &Self) -> Id {
        self.absorb_binding(other, |_| None)
    }

    /// As [`absorb`](Self::absorb), with a node in place of each name that is `bound`.
    fn absorb_binding(&mut self, other: &Self, bound: impl Fn(&str) -> Option<Id>) -> Id {
        let names = &mut self.names;
        let map = self.graph.import(&other.graph, |graph, k| {
            let name = &other.names[k as usize];
            if let Some(node) = bound(name) {
                return node;
            }
            let known = names.iter().position(|n| n == name).unwrap_or_else(|| {
                names.push(name.clone());
                names.len() - 1
            });
            graph.push(Node::Name(known as u32))
        });
        map[other.root as usize]
    }
}

impl From<f64> for Expr {
    fn from(x: f64) -> Self {
        Self::leaf(Node::Number((x + 0.0).to_bits()), Vec::new())
    }
}

impl From<i32> for Expr {
    fn from(n: i32) -> Self {
        f64::from(n).into()
    }
}

impl From<&Expr> for Expr {
    fn from(expr: &Expr) -> Self {
        expr.clone()
    }
}

/// Two formulas are equal when they are written alike.
impl PartialEq for Expr {
    fn eq(&self, other: &Self) -> bool {
        if self.names == other.names
            && self.graph.nodes() == other.graph.nodes()
            && self.graph.attachments() == other.graph.attachments()
        {
            return self.root == other.root;
        }
        self.clone().absorb(other) == self.root
    }
}

impl Eq for Expr {}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&print(&self.graph, self.root, &self.names, Notation::Text))
    }
}

impl fmt::Debug for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Expr({self})")
    }
}

impl ops::Neg for Expr {
    type Output = Self;
    fn neg(self) -> Self {
        let root = self.root;
        match self.graph.as_number(root) {
            Some(x) => (-x).into(),
            None => self.topped(Node::Unary(Unary::Neg, root)),
        }
    }
}

impl ops::Neg for &Expr {
    type Output = Expr;
    fn neg(self) -> Expr {
        -self.clone()
    }
}

macro_rules! operators {
    ($($op:ident $method:ident),*) => {$(
        impl<T: Into<Expr>> ops::$op<T> for Expr {
            type Output = Expr;
            fn $method(self, other: T) -> Expr {
                self.joined(Binary::$op, &other.into())
            }
        }

        impl<T: Into<Expr>> ops::$op<T> for &Expr {
            type Output = Expr;
            fn $method(self, other: T) -> Expr {
                self.clone().joined(Binary::$op, &other.into())
            }
        }

        impl ops::$op<Expr> for f64 {
            type Output = Expr;
            fn $method(self, other: Expr) -> Expr {
                Expr::from(self).joined(Binary::$op, &other)
            }
        }

        impl ops::$op<&Expr> for f64 {
            type Output = Expr;
            fn $method(self, other: &Expr) -> Expr {
                Expr::from(self).joined(Binary::$op, other)
            }
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul, Div div);
