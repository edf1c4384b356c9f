//! Lowers a formula as typed to one that a tape can run: each `sum` written out, and each `interp` a
//! reading of its table.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::graph::{Attachment, Graph, Id, Mapping, Node};
use super::op::{Binary, Test, Unary};
use super::table::{List, Reading, Table};
use crate::error::Error;
use crate::limits;
use crate::number::Interval;

/// Terms share most of their nodes, so the limit on a formula's size does not bound the work. This does.
const MAX_VISITS: usize = 50 * limits::FORMULA_SIZE;
/// An index stays below this, so that it and its neighbours are exact.
const LARGEST_INDEX: f64 = 1e15;

/// The values that the index of one sum can take.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct IndexRange {
    first: i64,
    last: i64,
    /// Terms before this one are counted only if a test finds them past the sum's lower end,
    surely_from: i64,
    /// and terms after this one only if they are within its upper end.
    surely_to: i64,
}

/// A range for each index node of one formula. A sum without one is taken to be empty.
pub(crate) type IndexRanges = Vec<(Id, IndexRange)>;

/// What lowering must know of a name.
#[derive(Clone, Default)]
pub(crate) struct NameKind {
    pub list: Option<List>,
    /// Whether it depends on the window.
    pub varies: bool,
}

/// What is wrong with a node of the formula as typed.
#[derive(Debug)]
pub(crate) struct NodeError {
    pub error: Error,
    pub node: Id,
}

type Lowering<T> = Result<T, NodeError>;

#[derive(Debug)]
pub(crate) struct Lowered {
    /// Its names are those of the formula as typed.
    pub graph: Graph,
    pub root: Id,
    /// For each node, the typed one that it came from.
    pub origins: Vec<Id>,
    /// The ends of the sums. The formula jumps where one passes a whole number.
    pub sum_ends: Vec<Id>,
}

impl IndexRange {
    fn new(from: Interval, to: Interval) -> Result<Self, Error> {
        // An end with no value must spoil the sum, so there is a term to test it.
        let is_doubtful = from.partial || to.partial;
        let (first, last) = if from.is_empty() || to.is_empty() {
            (0.0, 0.0)
        } else {
            (from.lo.ceil(), to.hi.floor())
        };
        if last - first >= limits::SUM_TERMS as f64 {
            return Err(Error::limit("terms in one `sum`", limits::SUM_TERMS)
                .hint("that counts every value which the index can take, at any window; `min` can cap an end"));
        }
        if first <= last && first.abs().max(last.abs()) > LARGEST_INDEX {
            return Err(Error::value(format!(
                "the index of a `sum` must stay below {LARGEST_INDEX:e}"
            )));
        }
        Ok(Self {
            first: first as i64,
            last: last as i64,
            surely_from: if is_doubtful {
                i64::MAX
            } else {
                from.hi.ceil() as i64
            },
            surely_to: if is_doubtful {
                i64::MIN
            } else {
                to.lo.floor() as i64
            },
        })
    }
}

impl Graph {
    /// Whether it has a list, an `interp`, a `sum`, a `floor` or a `ceil`.
    pub fn needs_lowering(&self) -> bool {
        let is_lowered = |node: &Node| {
            matches!(
                node,
                Node::List(_)
                    | Node::Interp(..)
                    | Node::Sum(_)
                    | Node::Unary(Unary::Floor | Unary::Ceil, _)
            )
        };
        self.nodes().iter().any(is_lowered)
    }

    pub fn has_sums(&self) -> bool {
        self.nodes().iter().any(|node| matches!(node, Node::Sum(_)))
    }

    /// A rough enclosure of every node of a formula as typed. That of a list spans its numbers.
    pub fn enclose_typed(
        &self,
        windows: Interval,
        name: impl Fn(u32) -> Interval,
    ) -> Vec<Interval> {
        let mut values: Vec<Interval> = Vec::with_capacity(self.len());
        for &node in self.nodes() {
            let of = |id: Id| values[id as usize];
            values.push(match node {
                Node::Number(bits) => f64::from_bits(bits).into(),
                Node::Pi => Interval::PI,
                Node::Window => windows,
                Node::Name(k) => name(k),
                Node::Unary(op @ (Unary::Floor | Unary::Ceil), x) => {
                    op.enclose(maybe_snapped(of(x)))
                }
                Node::Unary(op, x) => op.enclose(of(x)),
                Node::Binary(op, [a, b]) => op.enclose(of(a), of(b)),
                Node::If(test, [a, b, x, y]) => test.enclose(of(a), of(b), of(x), of(y)),
                Node::Lookup(table, reading, x) => self.table(table).enclose(reading, of(x)),
                Node::List(list) => {
                    let numbers = self.list(list).0.iter().map(|&x| Interval::point(x));
                    numbers.reduce(Interval::hull).unwrap_or(Interval::ZERO)
                }
                Node::Interp(Reading::Value, [.., ys]) => of(ys),
                Node::Interp(..) => Interval::ENTIRE,
                Node::Index(_, [from, to]) => maybe_snapped(of(from).hull(of(to))),
                Node::Sum([index, term]) => {
                    of(term) * Interval::new(0.0, (of(index).width() + 1.0).next_up())
                }
            });
        }
        values
    }

    /// The range of each index, given [`enclose_typed`](Self::enclose_typed).
    pub fn index_ranges(&self, values: &[Interval]) -> Lowering<IndexRanges> {
        let mut ranges = Vec::new();
        for (id, &node) in (0..).zip(self.nodes()) {
            if let Node::Index(_, [from, to]) = node {
                let range = IndexRange::new(
                    maybe_snapped(values[from as usize]),
                    maybe_snapped(values[to as usize]),
                );
                ranges.push((id, range.map_err(|error| NodeError { error, node: id })?));
            }
        }
        Ok(ranges)
    }

    /// Lowers a formula whose names are all numbers, for the given windows.
    pub fn lower_alone(
        &self,
        root: Id,
        windows: Interval,
        name: impl Fn(u32) -> Interval,
    ) -> Lowering<Lowered> {
        let ranges = self.index_ranges(&self.enclose_typed(windows, name))?;
        self.lower(root, &[], &ranges)
    }

    /// The list that a node is, directly or as a name.
    pub fn as_list<'a>(&'a self, id: Id, names: &'a [NameKind]) -> Option<&'a List> {
        match self.node(id) {
            Node::List(list) => Some(self.list(list)),
            Node::Name(k) => names.get(k as usize)?.list.as_ref(),
            _ => None,
        }
    }

    pub fn lower(
        &self,
        root: Id,
        names: &[NameKind],
        ranges: &[(Id, IndexRange)],
    ) -> Lowering<Lowered> {
        let mut lowerer = Lowerer {
            typed: self,
            names,
            ranges,
            tables: FxHashMap::default(),
            visits: 0,
            result: Lowered {
                graph: Graph::default(),
                root: 0,
                origins: Vec::new(),
                sum_ends: Vec::new(),
            },
        };
        lowerer.result.root = lowerer.lower(root, &[])?;
        Ok(lowerer.result)
    }
}

struct Lowerer<'a> {
    typed: &'a Graph,
    names: &'a [NameKind],
    ranges: &'a [(Id, IndexRange)],
    /// By the nodes of their two lists.
    tables: FxHashMap<[Id; 2], u32>,
    visits: usize,
    result: Lowered,
}

/// The value that an index has in one term.
#[derive(Clone, Copy)]
struct Binding {
    index: Id,
    value: f64,
}

impl Lowerer<'_> {
    /// Lowers `root` with the indices of the sums around it bound. It recurses only into a sum.
    fn lower(&mut self, root: Id, bindings: &[Binding]) -> Lowering<Id> {
        let typed = self.typed;
        let mut map = Mapping::default();
        for id in typed.walk(&[root], |id| {
            matches!(typed.node(id), Node::Sum(_) | Node::Index(..))
        }) {
            self.count_visit(id, bindings)?;
            if typed.as_list(id, self.names).is_some() {
                continue;
            }
            let number = |child: Id| {
                map.get(&child)
                    .copied()
                    .ok_or_else(|| misplaced_list(child))
            };
            let lowered = match typed.node(id) {
                Node::Sum([index, term]) => self.write_out_sum(index, term, bindings)?,
                Node::Index(..) => {
                    let binding = bindings.iter().rfind(|binding| binding.index == id);
                    self.result
                        .graph
                        .number(binding.map_or(f64::NAN, |binding| binding.value))
                }
                Node::Interp(reading, [x, xs, ys]) => {
                    let lookup = Node::Lookup(self.table(id, [xs, ys])?, reading, number(x)?);
                    self.result.graph.push(lookup)
                }
                Node::Unary(op @ (Unary::Floor | Unary::Ceil), x) => {
                    let x = self.snapped_if_constant(number(x)?);
                    self.push(Node::Unary(op, x), !bindings.is_empty())
                }
                node => {
                    node.children()
                        .iter()
                        .try_for_each(|&child| number(child).map(drop))?;
                    self.push(node.map(|child| map[&child]), !bindings.is_empty())
                }
            };
            self.result.origins.resize(self.result.graph.len(), id);
            map.insert(id, lowered);
        }
        map.get(&root).copied().ok_or_else(|| misplaced_list(root))
    }

    /// In a term, what only the index decides is folded, so that `x^(k + 1)` is a whole power.
    fn push(&mut self, node: Node, is_in_term: bool) -> Id {
        let graph = &mut self.result.graph;
        match node {
            _ if is_in_term && let Some(folded) = graph.fold(node) => folded,
            Node::Binary(Binary::Pow(0), [base, exponent]) => graph.push_power(base, exponent),
            _ => graph.push(node),
        }
    }

    /// What the window moves needs no snapping, since its steps are found as breaks.
    fn snapped_if_constant(&mut self, id: Id) -> Id {
        let graph = &self.result.graph;
        let is_varying_name = |part: Id| matches!(graph.node(part), Node::Name(k) if self.names.get(k as usize).is_some_and(|name| name.varies));
        if graph.varies(id) || graph.under(&[id]).into_iter().any(is_varying_name) {
            return id;
        }
        self.push(Node::Unary(Unary::Snap, id), true)
    }

    fn write_out_sum(&mut self, index: Id, term: Id, bindings: &[Binding]) -> Lowering<Id> {
        let mut total = None;
        if let Node::Index(_, [from, to]) = self.typed.node(index) {
            let ends = [self.lower(from, bindings)?, self.lower(to, bindings)?]
                .map(|end| self.snapped_if_constant(end));
            self.result.sum_ends.extend(ends);
            let Some(range) = self.range_of(index, ends) else {
                // The term is still lowered, so that a mistake in it is found.
                self.lower(term, &[bindings, &[Binding { index, value: 0.0 }]].concat())?;
                return Ok(self.result.graph.number(0.0));
            };
            for value in range.first..=range.last {
                let binding = Binding {
                    index,
                    value: value as f64,
                };
                let plain = self.lower(term, &[bindings, &[binding]].concat())?;
                let counted = self.tested(plain, value, ends, range);
                let graph = &mut self.result.graph;
                total = Some(total.map_or(counted, |total| {
                    graph.push(Node::Binary(Binary::Add, [total, counted]))
                }));
                self.result.origins.resize(self.result.graph.len(), index);
            }
        }
        Ok(total.unwrap_or_else(|| self.result.graph.number(0.0)))
    }

    /// `None` if it is empty. An end that an outer index has made a number needs no test.
    fn range_of(&self, index: Id, [from, to]: [Id; 2]) -> Option<IndexRange> {
        let mut range = self
            .ranges
            .iter()
            .find_map(|&(id, range)| (id == index).then_some(range))?;
        let as_number = |end: Id| self.result.graph.as_number(end).filter(|x| !x.is_nan());
        if let Some(from) = as_number(from) {
            range.first = range.first.max(from.ceil() as i64);
            range.surely_from = range.first;
        }
        if let Some(to) = as_number(to) {
            range.last = range.last.min(to.floor() as i64);
            range.surely_to = range.last;
        }
        (range.first <= range.last).then_some(range)
    }

    /// The term for the index `value`, or 0 where that is outside the sum's ends.
    fn tested(&mut self, mut term: Id, value: i64, [from, to]: [Id; 2], range: IndexRange) -> Id {
        let graph = &mut self.result.graph;
        let mut only_if_ordered = |graph: &mut Graph, [smaller, larger]: [Id; 2]| {
            let zero = graph.number(0.0);
            let at_most = Test {
                strict: false,
                ..Test::LESS
            };
            term = graph.push(Node::If(at_most, [smaller, larger, term, zero]));
        };
        if value > range.surely_to {
            let index = graph.number(value as f64);
            only_if_ordered(graph, [index, to]);
        }
        if value < range.surely_from {
            let index = graph.number(value as f64);
            only_if_ordered(graph, [from, index]);
        }
        term
    }

    fn table(&mut self, interp: Id, lists @ [xs, ys]: [Id; 2]) -> Lowering<u32> {
        if let Some(&known) = self.tables.get(&lists) {
            return Ok(known);
        }
        let list = |node: Id| {
            self.typed.as_list(node, self.names).ok_or_else(|| NodeError {
                error: Error::value("`interp` needs a list here")
                    .hint("write `interp(x, xs, ys)`, each list as `[0, 0.5, 2]` or the name of an array"),
                node,
            })
        };
        let table = Table::new(&list(xs)?.0, &list(ys)?.0).map_err(|error| NodeError {
            error,
            node: interp,
        })?;
        let attached = self.result.graph.attach(Attachment::Table(Arc::new(table)));
        self.tables.insert(lists, attached);
        Ok(attached)
    }

    fn count_visit(&mut self, node: Id, bindings: &[Binding]) -> Lowering<()> {
        self.visits += 1;
        let error = if bindings.len() > limits::NESTING {
            Error::limit("levels of nesting in one formula", limits::NESTING)
        } else if self.visits > MAX_VISITS || self.result.graph.len() > limits::FORMULA_SIZE {
            Error::limit(
                "operations in a formula with its sums written out",
                limits::FORMULA_SIZE,
            )
        } else {
            return Ok(());
        };
        let node = bindings.first().map_or(node, |outermost| outermost.index);
        Err(NodeError { error, node })
    }
}

fn misplaced_list(node: Id) -> NodeError {
    let error = Error::value("this is a list, where a number is needed")
        .hint("a list stands only in `interp(x, xs, ys)`; for a number at each station, give each its own");
    NodeError { error, node }
}

/// Encloses a value whether or not lowering snaps it.
fn maybe_snapped(x: Interval) -> Interval {
    x.hull(Unary::Snap.enclose(x))
}
