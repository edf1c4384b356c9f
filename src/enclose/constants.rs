//! Formulas free of the window, each evaluated exactly and then rounded once.
//!
//! This is Ziv's strategy: enclose the value, and try again with more digits until all of the enclosure
//! rounds to one float.

use std::sync::{Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::expr::{Binary, Graph, Id, Node, Reading, Table, Test, Unary};
use crate::number::{DoubleWord, Exact, Interval, MOST_BITS, Precise};
use crate::tape::{Bundle, Lane, Number, Tape};

/// Results that needed many digits are remembered, up to this many for each formula.
const REMEMBERED: usize = 1_024;

/// Some formulas in a graph's names.
#[derive(Debug)]
pub(crate) struct ConstantFormulas {
    graph: Graph,
    all: Tape,
    formulas: Vec<ConstantFormula>,
}

#[derive(Debug)]
struct ConstantFormula {
    root: Id,
    /// This formula alone, compiled when it first needs many digits.
    alone: OnceLock<Tape>,
    /// By the bits of its inputs. Many stations often have the same ones.
    results: Mutex<FxHashMap<SmallVec<[u64; 4]>, f64>>,
}

impl ConstantFormulas {
    pub fn new(graph: Graph, roots: &[Id]) -> Self {
        let formula = |&root| ConstantFormula {
            root,
            alone: OnceLock::new(),
            results: Mutex::default(),
        };
        Self {
            all: Tape::new(&graph, roots),
            formulas: roots.iter().map(formula).collect(),
            graph,
        }
    }

    /// The operations in all of them.
    pub fn len(&self) -> usize {
        self.all.len()
    }

    /// The float nearest to each formula's exact value, given the value of each name.
    pub fn values(&self, name: impl Fn(usize) -> f64) -> SmallVec<[f64; 16]> {
        let round = |output: &dyn Fn(usize) -> Exactly<DoubleWord>| {
            let value = |(k, formula): (usize, &ConstantFormula)| {
                output(k)
                    .0
                    .rounded()
                    .unwrap_or_else(|| formula.with_many_digits(&self.graph, &name))
            };
            self.formulas.iter().enumerate().map(value).collect()
        };
        self.all.run_with(
            Exactly::constant(0.0),
            |k| Exactly::constant(name(k)),
            round,
        )
    }

    /// Appends the [`values`](Self::values) of `count` stations to `out`, one station after another. They must fit
    /// in a bundle. `name(station, k)` is the value of a name.
    pub fn push_values_of_bundle(
        &self,
        count: usize,
        name: impl Fn(usize, usize) -> f64,
        out: &mut Vec<f64>,
    ) {
        type Quick = Bundle<Exactly<DoubleWord>, 3>;
        let start = out.len();
        let formulas = self.formulas.len();
        out.resize(start + count * formulas, 0.0);
        let round = |output: &dyn Fn(usize) -> Quick| {
            for (k, formula) in self.formulas.iter().enumerate() {
                let enclosures = output(k);
                for station in 0..count {
                    let slowly = || formula.with_many_digits(&self.graph, &|k| name(station, k));
                    let quickly = enclosures.lane(station).0.rounded();
                    out[start + station * formulas + k] = quickly.unwrap_or_else(slowly);
                }
            }
        };
        let input = |k| Quick::from_fn(count, |station| Exactly::constant(name(station, k)));
        self.all.run_with(Quick::constant(0.0), input, round);
    }
}

impl ConstantFormula {
    fn with_many_digits(&self, graph: &Graph, name: &dyn Fn(usize) -> f64) -> f64 {
        let tape = self.alone.get_or_init(|| Tape::new(graph, &[self.root]));
        let input_bits = |leaf: &Node| match *leaf {
            Node::Name(k) => Some(name(k as usize).to_bits()),
            _ => None,
        };
        let inputs: SmallVec<[u64; 4]> = tape.inputs.iter().filter_map(input_bits).collect();
        let results = || self.results.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&known) = results().get(&inputs) {
            return known;
        }
        let value = tape
            .rounded_once(0.0, name)
            .unwrap_or_else(|| last_resort(tape, name));
        let mut results = results();
        if results.len() < REMEMBERED {
            results.insert(inputs, value);
        }
        value
    }
}

/// The value of a formula that no number of digits rounds, if intervals vouch for it; otherwise NaN.
fn last_resort(tape: &Tape, name: &dyn Fn(usize) -> f64) -> f64 {
    let used = tape.inputs.iter().filter_map(|leaf| match leaf {
        Node::Name(k) => Some(*k as usize + 1),
        _ => None,
    });
    let inputs: Vec<f64> = (0..used.max().unwrap_or(0)).map(name).collect();
    let [float]: [f64; 1] = tape.run(0.0, &inputs);
    let [enclosure] = tape.enclose(Interval::ZERO, &inputs);
    if !enclosure.is_noisy() || enclosure.abs().hi < f64::MIN_POSITIVE {
        return enclosure.mid();
    }
    // The root of 1 - (0.6^2 + 0.8^2) has no exact value, only because of how those were rounded.
    let is_on_edge_of_domain = enclosure.partial && enclosure.is_bounded();
    if is_on_edge_of_domain || float.is_infinite() {
        float
    } else {
        f64::NAN
    }
}

impl Tape {
    /// The float nearest to the exact value of the first output, with as many digits as that takes.
    pub fn rounded_once(&self, window: f64, name: &dyn Fn(usize) -> f64) -> Option<f64> {
        self.rounded_from::<Precise<128>>(window, name)
            .or_else(|| self.rounded_from::<Precise<512>>(window, name))
            .or_else(|| self.rounded_from::<Precise<MOST_BITS>>(window, name))
    }

    /// Encloses the first output at one window to the last place, if two thousand bits can.
    pub fn enclose_precisely(&self, window: f64, names: &[f64]) -> Option<Interval> {
        let nearest = self
            .nearest::<Precise<128>>(window, names)
            .or_else(|| self.nearest::<Precise<512>>(window, names))
            .or_else(|| self.nearest::<Precise<2_048>>(window, names))?;
        Some(Interval::new(nearest.next_down(), nearest.next_up()))
            .filter(|enclosure| enclosure.is_bounded())
    }

    fn nearest<T: Exact>(&self, window: f64, names: &[f64]) -> Option<f64> {
        let number = Rigorously::<T>::constant;
        self.run_with(
            number(window),
            |k| number(names[k]),
            |output| output(0).0.rounded(),
        )
    }

    fn rounded_from<T: Exact>(&self, window: f64, name: &dyn Fn(usize) -> f64) -> Option<f64> {
        let exactly = Exactly::<T>::constant;
        self.run_with(
            exactly(window),
            |k| exactly(name(k)),
            |output| output(0).0.rounded(),
        )
    }
}

/// Runs a tape in one of the exact arithmetics.
#[derive(Clone, Copy)]
struct Exactly<T>(T);

impl Lane<3> for Exactly<DoubleWord> {
    #[inline(always)]
    fn fields(self) -> [f64; 3] {
        self.0.fields()
    }

    #[inline(always)]
    fn from_fields(fields: [f64; 3]) -> Self {
        Self(DoubleWord::from_fields(fields))
    }
}

/// As [`Exactly`], for a proof: tests are not rounded, and nothing passes through an infinity.
#[derive(Clone)]
struct Rigorously<T>(T);

impl<T: Exact> Rigorously<T> {
    fn new(x: T) -> Self {
        Self(if x.is_infinite() { T::undecided() } else { x })
    }
}

impl<T: Exact> Number for Rigorously<T> {
    fn constant(x: f64) -> Self {
        Self::new(x.into())
    }

    fn pi() -> Self {
        Self(T::pi())
    }

    fn unary(op: Unary, x: &Self) -> Self {
        Self::new(op.exact(&x.0))
    }

    fn binary(op: Binary, a: &Self, b: &Self) -> Self {
        Self::new(op.exact(&a.0, &b.0))
    }

    fn lookup(table: &Table, reading: Reading, x: &Self) -> Self {
        Self::new(table.exact(reading, &x.0))
    }

    fn choice(test: Test, [a, b, x, y]: [&Self; 4]) -> Self {
        a.0.minus(&b.0)
            .sign()
            .map_or(Self(T::undecided()), |order| {
                if test.holds(order) { x } else { y }.clone()
            })
    }
}

impl<T: Exact> Number for Exactly<T> {
    fn constant(x: f64) -> Self {
        Self(x.into())
    }

    fn pi() -> Self {
        Self(T::pi())
    }

    #[inline(always)]
    fn unary(op: Unary, x: &Self) -> Self {
        Self(match op {
            // `exact` is too large to be inlined in the loops of a bundle.
            Unary::Exp => x.0.exp(),
            Unary::Sin => x.0.sin(),
            Unary::Cos => x.0.cos(),
            // The argument is rounded first, as the sides of a test are.
            Unary::Floor | Unary::Ceil => {
                x.0.rounded()
                    .map_or_else(T::undecided, |x| op.value(x).into())
            }
            _ => op.exact(&x.0),
        })
    }

    #[inline(always)]
    fn binary(op: Binary, a: &Self, b: &Self) -> Self {
        Self(op.exact(&a.0, &b.0))
    }

    fn lookup(table: &Table, reading: Reading, x: &Self) -> Self {
        // An argument that cannot be told from a knot is on it, as with the sides of a test.
        let on_knot =
            x.0.rounded()
                .filter(|&x| !table.knots_in(x.into()).is_empty());
        Self(on_knot.map_or_else(
            || table.exact(reading, &x.0),
            |knot| table.exact(reading, &knot.into()),
        ))
    }

    /// The two sides are rounded before they are compared, so that `5*0.1 <= 0.5` holds as it was meant to.
    fn choice(test: Test, [a, b, x, y]: [&Self; 4]) -> Self {
        let order =
            a.0.rounded()
                .zip(b.0.rounded())
                .and_then(|(a, b)| a.partial_cmp(&b));
        order.map_or(Self(T::undecided()), |order| {
            if test.holds(order) { x } else { y }.clone()
        })
    }
}
