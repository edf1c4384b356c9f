//! Writes a formula as text that parses back, or as LaTeX.

use std::sync::Arc;

use super::condition::{Gathered, Relation};
use super::graph::{Graph, Id, Node};
use super::latex::latex_name;
use super::op::{Binary, Function, GammaPart, Unary};
use super::table::Reading;
use crate::number::shortest;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Notation {
    Text,
    Latex,
}

/// How tightly a node binds; a child that binds less than its place demands gets brackets.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Sum,
    Product,
    Sign,
    Power,
    Atom,
}

enum Piece {
    Text(String),
    Child(Id, Binding),
}

/// A formula that shares its parts can be astronomically long when written out.
const MAX_LENGTH: usize = 20 << 20;
/// About what fits on a line of a paper.
const LONGEST_TYPESET_LIST: usize = 12;

pub(crate) fn print(graph: &Graph, root: Id, names: &[Arc<str>], notation: Notation) -> String {
    let printer = Printer {
        graph,
        names,
        latex: notation == Notation::Latex,
    };
    let brackets = if printer.latex {
        [r"\left(", r"\right)"]
    } else {
        ["(", ")"]
    };
    let mut out = String::new();
    let mut stack = vec![Piece::Child(root, Binding::Sum)];
    while let Some(piece) = stack.pop() {
        match piece {
            _ if out.len() > MAX_LENGTH => return out + "…",
            Piece::Text(text) => out += &text,
            Piece::Child(id, needed) => {
                let (binding, pieces) = printer.layout(id);
                if binding < needed {
                    out += brackets[0];
                    stack.push(Piece::Text(brackets[1].into()));
                }
                stack.extend(pieces.into_iter().rev());
            }
        }
    }
    out
}

struct Printer<'a> {
    graph: &'a Graph,
    names: &'a [Arc<str>],
    latex: bool,
}

/// Fills each `@` of `pattern` with the next child.
fn fill(binding: Binding, pattern: &str, children: &[(Id, Binding)]) -> (Binding, Vec<Piece>) {
    let mut pieces = Vec::new();
    for (k, text) in pattern.split('@').enumerate() {
        pieces.push(Piece::Text(text.into()));
        pieces.extend(
            children
                .get(k)
                .map(|&(id, needed)| Piece::Child(id, needed)),
        );
    }
    (binding, pieces)
}

impl Printer<'_> {
    fn either<T>(&self, text: T, latex: T) -> T {
        if self.latex { latex } else { text }
    }

    fn layout(&self, id: Id) -> (Binding, Vec<Piece>) {
        use Binding::{Atom, Power, Product, Sign, Sum};
        let leaf = |binding, text: String| (binding, vec![Piece::Text(text)]);
        let either = |text, latex| self.either::<&str>(text, latex);
        match self.graph.node(id) {
            Node::Number(bits) => {
                let x = f64::from_bits(bits);
                let text = shortest(x);
                match text.split_once('e').filter(|_| self.latex) {
                    Some((mantissa, power)) => {
                        leaf(Product, format!(r"{mantissa} \cdot 10^{{{power}}}"))
                    }
                    None => leaf(if x < 0.0 { Sign } else { Atom }, text),
                }
            }
            Node::Pi => leaf(Atom, either("pi", r"\pi").into()),
            Node::Window => leaf(Atom, "V".into()),
            Node::Name(k) if self.latex => leaf(Atom, latex_name(&self.names[k as usize])),
            Node::Name(k) => leaf(Atom, self.names[k as usize].to_string()),
            Node::Unary(Unary::Neg, x) => fill(Sign, "-@", &[(x, self.either(Power, Product))]),
            Node::Unary(Unary::Powi(n), x) => fill(
                Power,
                &self.either(format!("@^{n}"), format!("@^{{{n}}}")),
                &[(x, Atom)],
            ),
            Node::Unary(Unary::Exp, x) if self.latex && self.graph.written_size(x) <= 8 => {
                fill(Power, r"\mathrm{e}^{@}", &[(x, Sum)])
            }
            Node::Unary(Unary::Sqrt, x) if self.latex => fill(Power, r"\sqrt{@}", &[(x, Sum)]),
            Node::Unary(Unary::Abs, x) if self.latex => fill(Atom, r"\left|@\right|", &[(x, Sum)]),
            Node::Unary(Unary::Floor, x) if self.latex => {
                fill(Atom, r"\left\lfloor @\right\rfloor ", &[(x, Sum)])
            }
            Node::Unary(Unary::Ceil, x) if self.latex => {
                fill(Atom, r"\left\lceil @\right\rceil ", &[(x, Sum)])
            }
            Node::Unary(Unary::Factorial, x) if self.latex => fill(Power, "@!", &[(x, Atom)]),
            Node::Unary(Unary::Polygamma(order), x) => {
                let pattern = match order {
                    0 => either("digamma(@)", r"\psi\left(@\right)").into(),
                    _ => self.either(
                        format!("polygamma({order}, @)"),
                        format!(r"\psi^{{({order})}}\left(@\right)"),
                    ),
                };
                fill(Atom, &pattern, &[(x, Sum)])
            }
            Node::Unary(op, x) => {
                let Function { name, latex, .. } = op.spelling();
                let pattern = self.either(format!("{name}(@)"), format!(r"{latex}\left(@\right)"));
                fill(Atom, &pattern, &[(x, Sum)])
            }
            Node::Binary(op, [a, b]) => {
                // A leading sign reads badly after an operator.
                let right = |needed| {
                    if self.starts_with_sign(b) {
                        Power
                    } else {
                        needed
                    }
                };
                let (binding, pattern, needed) = match op {
                    Binary::Add => (Sum, "@ + @", [Sum, Product]),
                    Binary::Sub => (Sum, "@ - @", [Sum, Product]),
                    Binary::Mul if self.latex && self.starts_with_number(b) => {
                        (Product, r"@ \cdot @", [Product; 2])
                    }
                    Binary::Mul if self.latex => (Product, r"@\,@", [Product; 2]),
                    Binary::Mul => (Product, "@*@", [Product, Sign]),
                    Binary::Div
                        if self.latex
                            && let Node::Unary(Unary::Neg, top) = self.graph.node(a) =>
                    {
                        return fill(Sign, r"-\frac{@}{@}", &[(top, Sum), (b, Sum)]);
                    }
                    Binary::Div if self.latex => {
                        return fill(Power, r"\frac{@}{@}", &[(a, Sum), (b, Sum)]);
                    }
                    Binary::Div => (Product, "@/@", [Product, Sign]),
                    Binary::Pow(0) => {
                        return fill(
                            Power,
                            either("@^@", "@^{@}"),
                            &[(a, Atom), (b, self.either(Sign, Sum))],
                        );
                    }
                    Binary::Pow(n) => {
                        let pattern = self.either(format!("@^(@ - {n})"), format!("@^{{@ - {n}}}"));
                        return fill(Power, &pattern, &[(a, Atom), (b, Sum)]);
                    }
                    Binary::Gamma(part) => return self.gamma_part(part, a, b),
                    Binary::Min | Binary::Max => {
                        let name = if op == Binary::Min { "min" } else { "max" };
                        let pattern = self.either(
                            format!("{name}(@, @)"),
                            format!(r"\{name}\left(@, @\right)"),
                        );
                        return fill(Atom, &pattern, &[(a, Sum), (b, Sum)]);
                    }
                };
                fill(binding, pattern, &[(a, needed[0]), (b, right(needed[1]))])
            }
            Node::If(test, ids) => self.choice(&Gathered::new(self.graph, test, ids)),
            Node::List(list) => leaf(Atom, self.list(&self.graph.list(list).0)),
            Node::Interp(reading, ids) => {
                let pattern = match reading {
                    Reading::Value => either(
                        "interp(@, @, @)",
                        r"\operatorname{interp}\left(@, @, @\right)",
                    ),
                    Reading::Slope => either(
                        "interp_slope(@, @, @)",
                        r"\operatorname{interp}'\left(@, @, @\right)",
                    ),
                };
                fill(Atom, pattern, &ids.map(|id| (id, Sum)))
            }
            Node::Lookup(..) => unreachable!("a formula is printed as typed"),
            Node::Index(label, _) => leaf(Atom, self.index_label(id, label)),
            Node::Sum([index, term]) => {
                let ends = self.graph.node(index);
                let mut children = vec![(index, Atom)];
                children.extend(ends.children().iter().map(|&end| (end, Sum)));
                children.push((term, self.either(Sum, Product)));
                fill(
                    self.either(Atom, Sum),
                    either("sum(@, @, @, @)", r"\sum_{@ = @}^{@} @"),
                    &children,
                )
            }
        }
    }

    fn choice(&self, choice: &Gathered) -> (Binding, Vec<Piece>) {
        let either = |text, latex| self.either::<&str>(text, latex);
        let mut tests = Vec::new();
        let mut sides = Vec::new();
        for &(relation, [a, b]) in &choice.comparisons {
            // `V >= d` reads better than `d <= V`, and is the same node.
            let flip = relation != Relation::Equal && self.graph.varies(b) && !self.graph.varies(a);
            sides.extend(if flip { [b, a] } else { [a, b] });
            tests.push(match (relation, flip) {
                (Relation::Below, false) => "@ < @",
                (Relation::Below, true) => "@ > @",
                (Relation::AtMost, false) => either("@ <= @", r"@ \le @"),
                (Relation::AtMost, true) => either("@ >= @", r"@ \ge @"),
                (Relation::Equal, _) => either("@ == @", "@ = @"),
            });
        }
        let condition = tests.join(if choice.joined_by_and {
            either(" and ", r" \text{ and } ")
        } else {
            either(" or ", r" \text{ or } ")
        });
        let (binding, pattern, ids) = if self.latex {
            let cases =
                format!(r"\begin{{cases}} @ & {condition} \\ @ & \text{{otherwise}} \end{{cases}}");
            (Binding::Sum, cases, [vec![choice.then], sides].concat())
        } else {
            (
                Binding::Atom,
                format!("if({condition}, @, @)"),
                [sides, vec![choice.then]].concat(),
            )
        };
        let children = ids.into_iter().chain([choice.otherwise]);
        fill(
            binding,
            &pattern,
            &children.map(|id| (id, Binding::Sum)).collect::<Vec<_>>(),
        )
    }

    /// LaTeX shows only the ends of a long list.
    fn list(&self, numbers: &[f64]) -> String {
        let mut items: Vec<String> = numbers.iter().map(|&x| shortest(x)).collect();
        if self.latex && items.len() > LONGEST_TYPESET_LIST {
            let kept = LONGEST_TYPESET_LIST / 2;
            items.splice(kept..items.len() - kept, [r"\dots".into()]);
        }
        format!("[{}]", items.join(", "))
    }

    /// The label as typed, unless that would capture a name which has been written into the term.
    fn index_label(&self, index: Id, label: u32) -> String {
        let graph = self.graph;
        let terms: Vec<Id> = graph
            .nodes()
            .iter()
            .filter_map(|node| match *node {
                Node::Sum([own, term]) if own == index => Some(term),
                _ => None,
            })
            .collect();
        let used = graph.walk(&terms, |id| id == index);
        let is_used = |label: &str| {
            let is_it = |&id: &Id| matches!(graph.node(id), Node::Name(k) if *self.names[k as usize] == *label);
            used.iter().any(is_it)
        };
        let mut label = graph.label(label).to_string();
        while is_used(&label) {
            label.push('0');
        }
        if self.latex {
            latex_name(&label)
        } else {
            label
        }
    }

    fn gamma_part(&self, part: GammaPart, a: Id, x: Id) -> (Binding, Vec<Piece>) {
        use Binding::{Atom, Power, Product, Sum};
        let cdf = self.either(
            "gammainc(@, @)",
            r"\operatorname{gammainc}\left(@, @\right)",
        );
        match part {
            GammaPart::Cdf => fill(Atom, cdf, &[(a, Sum), (x, Sum)]),
            GammaPart::ShapeSlope => {
                let by_shape = self.either("d_shape_", r"\partial_1");
                fill(Atom, &format!("{by_shape}{cdf}"), &[(a, Sum), (x, Sum)])
            }
            GammaPart::Density(lowered) => {
                let n = lowered + 1;
                let pattern = self.either(
                    format!("@^(@ - {n})*exp(-@)/gamma(@)"),
                    format!(r"\frac{{@^{{@ - {n}}}\,\mathrm{{e}}^{{-@}}}}{{\operatorname{{gamma}}\left(@\right)}}"),
                );
                let negated = if self.starts_with_sign(x) {
                    Atom
                } else {
                    Product
                };
                let children = [(x, Atom), (a, Sum), (x, negated), (a, Sum)];
                fill(self.either(Product, Power), &pattern, &children)
            }
        }
    }

    /// The node whose text comes first in a product.
    fn first_factor(&self, mut id: Id) -> Node {
        loop {
            match self.graph.node(id) {
                Node::Binary(Binary::Mul, [a, _]) => id = a,
                Node::Binary(Binary::Div, [a, _]) if !self.latex => id = a,
                node => return node,
            }
        }
    }

    fn starts_with_sign(&self, id: Id) -> bool {
        match self.first_factor(id) {
            Node::Number(bits) => f64::from_bits(bits) < 0.0,
            node => matches!(node, Node::Unary(Unary::Neg, _)),
        }
    }

    fn starts_with_number(&self, id: Id) -> bool {
        match self.first_factor(id) {
            Node::Unary(Unary::Powi(_) | Unary::Factorial, base)
            | Node::Binary(Binary::Pow(_), [base, _]) => self.graph.as_number(base).is_some(),
            node => matches!(node, Node::Number(_)),
        }
    }
}
