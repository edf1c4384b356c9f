//! Finds the smallest part of a formula that has no value, and says why.

use rustc_hash::FxHashMap;

use super::members::Member;
use crate::error::{Error, ErrorKind};
use crate::expr::{Binary, Graph, Id, Node, Unary};
use crate::number::incomplete_gamma::{MAX_SHAPE, is_shape};
use crate::number::{Interval, brief};
use crate::problem::roster::Roster;
use crate::problem::scope::{BuiltInNodes, Imported, Origin, Scope};
use crate::tape::Tape;

/// A fault without a window is looked for at the ends of this many equal steps through the range.
const STEPS: u32 = 256;

/// The windows at which a formula has no value.
struct Site {
    windows: Interval,
    in_words: String,
}

impl Site {
    /// `reported` is NaN if the fault came up at a kink that could not be located, because the formula has no
    /// value around it.
    fn find(reported: Interval, range: Interval, fails_on: impl Fn(Interval) -> bool) -> Self {
        let at = |windows: Interval| Self {
            windows,
            in_words: format!("at V = {}", brief(windows.mid())),
        };
        if !reported.mid().is_nan() {
            return at(reported);
        }
        let window = |step: u32| {
            Interval::point(range.lo + range.width() * f64::from(step) / f64::from(STEPS))
        };
        // At an end a limit may stand in, so the inside is tried first.
        let found = (1..=STEPS)
            .chain([0])
            .map(window)
            .find(|&window| fails_on(window));
        found.map_or_else(
            || Self {
                windows: range,
                in_words: "somewhere in its range".into(),
            },
            at,
        )
    }
}

/// The error for a station whose `key` has no finite value on `windows`.
pub(super) fn blame(
    roster: Roster<'_>,
    cycle: f64,
    station: &Member<'_>,
    key: &str,
    windows: Interval,
) -> Error {
    let Member { index, range, .. } = *station;
    let (entry, compiled) = roster.entry(index);
    let scope = &compiled.scope;
    let formulas = StationFormulas::new(scope, &roster.constants(index, cycle), cycle, index);
    let root = scope.find(key).map_or(0, |k| formulas.roots[k]);

    let fails_on = |windows| !formulas.values_on(windows)[root as usize].is_regular();
    let site = Site::find(windows, range, fails_on);
    let values = formulas.values_on(site.windows);
    let culprit = find_culprit(&formulas.graph, &values, root);
    let cause = cause_in_words(&formulas.graph, &values, culprit);
    let typed_key = roster.model.top.typed_key(key);
    let message = format!(
        "`{typed_key}` has no finite value {}: {cause}",
        site.in_words
    );
    let error = roster.refuse(index, key, ErrorKind::Domain, &message);

    let mut place = None;
    if let Some(typed) = formulas.typed_at.get(&culprit) {
        let definition = &scope.definitions[typed.definition];
        if definition.origin == Origin::BuiltIn {
            let hint = "`r` is 0 there, so waiting packets never leave; make `p` or `q` positive";
            return error.hint(hint);
        }
        place = definition.place(roster.model, entry, Some(typed.node));
    }
    error.at(place).hint(format!(
        "windows run from {} to {}; narrow that with `min_window` or `max_window`, \
         or guard the formula with `if`",
        brief(range.lo),
        brief(range.hi)
    ))
}

/// A node of one definition's own formula.
struct TypedNode {
    definition: usize,
    node: Id,
}

/// One station's definitions in one graph, with its constants as numbers.
struct StationFormulas {
    graph: Graph,
    /// One for each definition.
    roots: Vec<Id>,
    /// Where each node was first typed.
    typed_at: FxHashMap<Id, TypedNode>,
    /// Has every node as an output.
    tape: Tape,
}

impl StationFormulas {
    fn new(scope: &Scope, constants: &[f64], cycle: f64, index: usize) -> Self {
        let mut graph = Graph::default();
        let built_in = BuiltInNodes {
            cycle: graph.number(cycle),
            position: graph.number((index + 1) as f64),
        };
        let mut typed_at = FxHashMap::default();
        let roots = scope.write_out(
            &mut graph,
            built_in,
            |graph, definition, formula| match formula {
                Some(Imported { root, nodes, .. }) if scope.definitions[definition].varies => {
                    for (id, node) in nodes.into_iter().zip(0..) {
                        let node = scope.definitions[definition].typed_node(node);
                        typed_at.entry(id).or_insert(TypedNode { definition, node });
                    }
                    root
                }
                _ => graph.number(constants[definition]),
            },
        );
        let all: Vec<Id> = (0..graph.len() as Id).collect();
        Self {
            tape: Tape::new(&graph, &all),
            graph,
            roots,
            typed_at,
        }
    }

    /// An enclosure of every node.
    fn values_on(&self, windows: Interval) -> Vec<Interval> {
        self.tape.run_with(
            windows,
            |_| Interval::EMPTY,
            |output| (0..self.graph.len()).map(output).collect(),
        )
    }
}

/// Descends from `root` to a node that fails although the operands that it uses do not.
fn find_culprit(graph: &Graph, values: &[Interval], root: Id) -> Id {
    let value = |id: Id| values[id as usize];
    let mut culprit = root;
    loop {
        let node = graph.node(culprit);
        let untaken = match node {
            Node::If(test, [a, b, then, otherwise]) => test
                .decide(value(a), value(b))
                .map(|holds| if holds { otherwise } else { then }),
            _ => None,
        };
        let is_suspect = |&child: &Id| Some(child) != untaken && !value(child).is_regular();
        let suspects = node.children().iter().copied().filter(is_suspect);
        // One that has no value at all goes before one that only may lack some.
        match suspects.min_by_key(|&child| !value(child).is_empty()) {
            Some(child) => culprit = child,
            None => return culprit,
        }
    }
}

fn cause_in_words(graph: &Graph, values: &[Interval], culprit: Id) -> String {
    let shown = |id: Id| brief(values[id as usize].mid());
    match graph.node(culprit) {
        _ if !values[culprit as usize].partial => "a part of it is too large for a float".into(),
        Node::Binary(Binary::Div, _) | Node::Unary(Unary::Powi(_), _) => {
            "it divides by zero".into()
        }
        Node::Binary(Binary::Gamma(_), [a, _]) if !is_shape(values[a as usize].mid()) => format!(
            "the shape of `gammainc` is {}, and must be above 0 and at most {MAX_SHAPE}",
            shown(a)
        ),
        Node::Binary(Binary::Gamma(_), [_, x]) => format!("it takes `gammainc` at {}", shown(x)),
        Node::Unary(op @ (Unary::Gamma | Unary::LnGamma | Unary::Factorial), x) => format!(
            "it takes `{}` of {}, which must be above {}",
            op.spelling().name,
            shown(x),
            if op == Unary::Factorial { -1 } else { 0 }
        ),
        Node::Binary(_, [a, b]) => format!("it raises {} to the power {}", shown(a), shown(b)),
        Node::Unary(op, x) => format!("it takes `{}` of {}", op.spelling().name, shown(x)),
        _ => "a part of it is not a number".into(),
    }
}
