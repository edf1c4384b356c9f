//! A station as the user describes it: a name, packet types and named definitions.

use std::ops::Range;
use std::sync::Arc;

use crate::enclose::ConstantFormulas;
use crate::expr::{Expr, Formula, Node, normalize_name};
use crate::number::Interval;

/// The station keys that have a meaning of their own.
pub(crate) const KEYS: [&str; 11] = [
    "name",
    "count",
    "switchover",
    "gain",
    "types",
    "p",
    "q",
    "r",
    "revenue",
    "min_window",
    "max_window",
];

/// A byte range in one of a model's sources. The default is no place at all.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Span {
    /// Counted from 1.
    pub source: u32,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(source: u32, range: Range<usize>) -> Self {
        Self {
            source,
            start: range.start as u32,
            end: range.end as u32,
        }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Value {
    Number(f64),
    Formula(Arc<Formula>),
}

impl Value {
    pub fn formula(&self) -> Option<&Arc<Formula>> {
        if let Self::Formula(formula) = self {
            Some(formula)
        } else {
            None
        }
    }

    pub fn is_list(&self) -> bool {
        self.formula().is_some_and(|formula| {
            matches!(formula.expr.graph.node(formula.expr.root), Node::List(_))
        })
    }

    pub fn number(&self) -> Option<f64> {
        if let Self::Number(x) = self {
            Some(*x)
        } else {
            None
        }
    }
}

impl From<Formula> for Value {
    /// A formula without names is just a way to write a number.
    fn from(formula: Formula) -> Self {
        let expr = &formula.expr;
        if let Some(x) = expr.graph.as_number(expr.root) {
            return Self::Number(x);
        }
        // One that cannot be lowered stays a formula, so that compiling shows where it is wrong.
        if expr.names.is_empty()
            && !expr.graph.varies(expr.root)
            && let Ok(lowered) = expr
                .graph
                .lower_alone(expr.root, Interval::ZERO, |_| Interval::EMPTY)
        {
            let constant = ConstantFormulas::new(lowered.graph, &[lowered.root]);
            return Self::Number(constant.values(|_| f64::NAN)[0]);
        }
        Self::Formula(Arc::new(formula))
    }
}

impl From<Expr> for Value {
    fn from(expr: Expr) -> Self {
        Formula::from(expr).into()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Definition {
    pub key: Arc<str>,
    pub value: Value,
    /// The value's text.
    pub span: Span,
}

/// One kind of packet at a station.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PacketType {
    pub(crate) rate: f64,
    pub(crate) profit: f64,
    pub(crate) penalty: f64,
    pub(crate) span: Span,
}

/// A field of a packet type that is a formula. The type itself holds 0 in its place.
#[derive(Clone, Debug)]
pub(crate) struct TypeFormula {
    /// Which of the station's types it belongs to.
    pub packet_type: usize,
    /// Its key is the field's name.
    pub definition: Definition,
}

impl PacketType {
    pub(crate) const FIELDS: [&str; 3] = ["rate", "profit", "penalty"];

    /// Packets that arrive at `rate`, earn `profit` when served and cost `penalty` when dropped.
    pub fn new(rate: f64, profit: f64, penalty: f64) -> Self {
        Self {
            rate,
            profit,
            penalty,
            span: Span::default(),
        }
    }

    /// The field with one of the names in `FIELDS`.
    pub(crate) fn field_mut(&mut self, key: &str) -> &mut f64 {
        match key {
            "rate" => &mut self.rate,
            "profit" => &mut self.profit,
            _ => &mut self.penalty,
        }
    }
}

/// One station, several alike, or the defaults that every station starts from.
///
/// The methods mirror the keys of a model file. Mistakes are reported by
/// [`Model::compile`](crate::Model::compile).
///
/// ```
/// use pollopt::{Expr, PacketType, Station};
///
/// let loop_length = Expr::name("d");
/// let ports = Station::new()
///     .name("port")
///     .count(4)
///     .p((Expr::window() / loop_length).min(1))
///     .q(1)
///     .define("d", 0.5 * Expr::name("i"))
///     .packet_type(PacketType::new(2.0, 1.0, 0.5));
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Station {
    pub(crate) name: Option<Arc<str>>,
    pub(crate) count: Option<usize>,
    /// When an entry has been split: the number in this part's first name.
    pub(crate) numbered_from: Option<u32>,
    pub(crate) types: Option<Vec<PacketType>>,
    pub(crate) type_formulas: Vec<TypeFormula>,
    pub(crate) definitions: Vec<Definition>,
    pub(crate) span: Span,
}

macro_rules! keys {
    ($($(#[$doc:meta])* $key:ident,)*) => {$(
        $(#[$doc])*
        pub fn $key(self, value: impl Into<Expr>) -> Self {
            self.define(stringify!($key), value)
        }
    )*};
}

impl Station {
    /// A station that takes everything from the defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Its label. Without one it goes by its position.
    pub fn name(self, name: &str) -> Self {
        Self {
            name: Some(name.into()),
            ..self
        }
    }

    /// Makes this entry stand for `count` stations, which can differ through their position `i`.
    pub fn count(self, count: usize) -> Self {
        Self {
            count: Some(count),
            ..self
        }
    }

    /// Adds a packet type. Types take the place of a [`gain`](Self::gain).
    pub fn packet_type(mut self, packets: PacketType) -> Self {
        self.types.get_or_insert_default().push(packets);
        self
    }

    /// Adds a packet type whose fields are formulas free of the window, so that a load can be set or swept.
    pub fn packet_type_with(
        mut self,
        rate: impl Into<Expr>,
        profit: impl Into<Expr>,
        penalty: impl Into<Expr>,
    ) -> Self {
        let fields = [rate.into(), profit.into(), penalty.into()];
        self.add_type(
            fields.map(|field| (field.into(), Span::default())),
            Span::default(),
        );
        self
    }

    /// Adds a packet type from its fields, in the order of [`PacketType::FIELDS`], each with its text.
    pub(crate) fn add_type(&mut self, fields: [(Value, Span); 3], span: Span) {
        let types = self.types.get_or_insert_with(|| Vec::with_capacity(1));
        let mut packets = PacketType {
            span,
            ..PacketType::new(0.0, 0.0, 0.0)
        };
        for (key, (value, span)) in PacketType::FIELDS.into_iter().zip(fields) {
            match value.number() {
                Some(number) => *packets.field_mut(key) = number,
                None => self.type_formulas.push(TypeFormula {
                    packet_type: types.len(),
                    definition: Definition {
                        key: key.into(),
                        value,
                        span,
                    },
                }),
            }
        }
        types.push(packets);
    }

    /// Moves the packet types of `other` to the end of these.
    pub(crate) fn take_types_of(&mut self, other: &mut Self) {
        let Some(more) = other.types.take() else {
            return;
        };
        let types = self.types.get_or_insert_default();
        for mut formula in other.type_formulas.drain(..) {
            formula.packet_type += types.len();
            self.type_formulas.push(formula);
        }
        types.extend(more);
    }

    /// Defines a name for the station's formulas to use, or any key such as `r`.
    pub fn define(mut self, name: &str, value: impl Into<Expr>) -> Self {
        self.put(Definition {
            key: normalize_name(name).into(),
            value: value.into().into(),
            span: Span::default(),
        });
        self
    }

    keys! {
        /// The chance that a waiting packet retries during the window.
        p,
        /// The chance that a packet which did not retry is dropped.
        q,
        /// The paper's Γ: the sum of rate × (profit + penalty).
        gain,
        /// The time to switch to this station, paid even when its window is 0.
        switchover,
        /// Any function of the window, in place of the paper's revenue.
        revenue,
        /// The shortest window allowed.
        min_window,
        /// The longest window allowed.
        max_window,
    }

    pub(crate) fn position_of(&self, key: &str) -> Option<usize> {
        self.definitions
            .iter()
            .position(|definition| &*definition.key == key)
    }

    pub(crate) fn put(&mut self, definition: Definition) {
        match self.position_of(&definition.key) {
            Some(k) => self.definitions[k] = definition,
            None => self.definitions.push(definition),
        }
    }

    /// Puts `definition` last, in place of whatever gave its key before.
    pub(super) fn replace(&mut self, definition: Definition) {
        self.remove(&definition.key);
        self.put(definition);
    }

    /// Forgets `key`; a gain includes the packet types that make one.
    pub(crate) fn remove(&mut self, key: &str) {
        self.definitions
            .retain(|definition| &*definition.key != key);
        if key == "gain" {
            self.types = None;
            self.type_formulas.clear();
        }
    }
}
