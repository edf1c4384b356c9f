//! Finds the smallest part of a formula that has no value, and says why.

use rustc_hash::FxHashMap;

use crate::error::{Error, ErrorKind};
use crate::expr::{Binary, Graph, Id, Node, Unary};
use crate::number::{Interval, brief};
use crate::problem::compiled::Problem;
use crate::problem::scope::Origin;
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
pub(super) fn blame(problem: &Problem, index: usize, key: &str, windows: Interval) -> Error {
    let (entry, template) = problem.entry(index);
    let (scope, constants) = (&template.scope, problem.constants(index));
    let mut graph = Graph::default();
    let inputs = [problem.cycle(), (index + 1) as f64].map(|x| graph.number(x));
    let mut typed_at = FxHashMap::<Id, (usize, Id)>::default();
    let roots = scope.write_out(&mut graph, inputs, |graph, k, formula| match formula {
        Some((map, root)) if scope.definitions[k].varies => {
            for (id, local) in map.into_iter().zip(0..) {
                typed_at.entry(id).or_insert((k, local));
            }
            root
        }
        _ => graph.number(constants[k]),
    });
    let all: Vec<Id> = (0..graph.len() as Id).collect();
    let tape = Tape::new(&graph, &all);
    let values_on = |windows: Interval| -> Vec<Interval> {
        tape.run_with(
            windows,
            |_| Interval::EMPTY,
            |output| (0..all.len()).map(output).collect(),
        )
    };
    let root = scope.find(key).map_or(0, |k| roots[k]);
    let range = problem.range(index);
    let site = Site::find(windows, range, |windows| {
        !values_on(windows)[root as usize].is_regular()
    });
    let values = values_on(site.windows);
    let value = |id: Id| values[id as usize];

    let mut culprit = root;
    loop {
        let node = graph.node(culprit);
        let untaken = match node {
            Node::If(test, [a, b, x, y]) => test
                .decide(value(a), value(b))
                .map(|holds| if holds { y } else { x }),
            _ => None,
        };
        let suspects = node
            .children()
            .iter()
            .filter(|&&child| Some(child) != untaken && !value(child).is_regular());
        match suspects.min_by_key(|&&child| !value(child).is_empty()) {
            Some(&child) => culprit = child,
            None => break,
        }
    }

    let cause = match graph.node(culprit) {
        _ if !value(culprit).partial => "a part of it is too large for a float".into(),
        Node::Binary(Binary::Div, _) | Node::Unary(Unary::Powi(_), _) => {
            "it divides by zero".into()
        }
        Node::Binary(_, [a, b]) => {
            format!(
                "it raises {} to the power {}",
                brief(value(a).mid()),
                brief(value(b).mid())
            )
        }
        Node::Unary(op, x) => format!(
            "it takes `{}` of {}",
            op.spelling().0,
            brief(value(x).mid())
        ),
        _ => "a part of it is not a number".into(),
    };
    let message = format!("`{key}` has no finite value {}: {cause}", site.in_words);
    let error = problem.refuse(index, key, ErrorKind::Domain, &message);
    match typed_at.get(&culprit).map(|&(k, local)| (&scope.definitions[k], local)) {
        Some((definition, _)) if definition.origin == Origin::BuiltIn => {
            error.hint("`r` is 0 there, so waiting packets never leave; make `p` or `q` positive")
        }
        typed => error.at(typed.and_then(|(definition, local)| definition.place(&problem.model, entry, Some(local)))).hint(format!(
            "windows run from {} to {}; narrow that with `min_window` or `max_window`, or guard the formula with `if`",
            brief(range.lo),
            brief(range.hi)
        )),
    }
}
