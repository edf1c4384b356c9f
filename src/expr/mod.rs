//! Formulas: the tree and its operators, parsing, printing, simplifying and derivatives.

mod build;
mod cancel;
mod compose;
mod condition;
mod derivative;
mod graph;
mod greek;
mod knots;
mod latex;
mod lex;
mod lower;
mod op;
mod parse;
mod polynomial;
mod print;
mod simplify;
mod table;

pub use compose::{Condition, Expr};
pub(crate) use graph::{Attachment, Graph, Id, Mapping, Node};
pub(crate) use greek::{greek_letter, greek_spelling};
pub(crate) use knots::Knots;
pub(crate) use latex::{latex_letter, latex_name, subscript_digit};
pub(crate) use lex::{is_name, normalize_name};
pub(crate) use lower::{IndexRanges, Lowered, NameKind, NodeError};
#[cfg(test)]
pub(crate) use op::Function;
pub(crate) use op::{Algebra, Binary, FUNCTIONS, GammaPart, Test, Unary};
pub(crate) use parse::{Formula, function_names};
pub(crate) use print::{Notation, print};
pub(crate) use simplify::{Form, Simplifier};
pub(crate) use table::{List, Reading, Table};
