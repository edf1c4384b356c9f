//! Reads a formula by recursive descent. The depth is limited, and long sums are loops.

mod conditions;
mod names;

use std::ops::Range;
use std::str::FromStr;
use std::sync::Arc;

use rustc_hash::FxHashMap;

pub(crate) use self::names::function_names;
use self::names::{OF_TWO_ARGUMENTS, unknown_function};
use super::compose::Expr;
use super::graph::{Attachment, Graph, Id, Node};
use super::lex::{Fault, Lexer, MAX_QUOTED, Token, list_numbers, normalize_name};
use super::op::{Binary, FUNCTIONS, GammaPart, Unary};
use super::table::{List, Reading};
use crate::error::Error;
use crate::limits;

/// A formula with the text it was read from, so that errors can point into it.
#[derive(Clone, Debug)]
pub(crate) struct Formula {
    pub expr: Expr,
    /// Empty for a formula that was built in code.
    pub text: Box<str>,
    /// Where each node first appears in the text.
    spans: Vec<Range<usize>>,
}

impl Formula {
    pub fn parse(text: &str) -> Result<Self, Fault> {
        Self::parse_among(text, &|_| false)
    }

    /// `is_defined` knows the model's names. It is asked only to word an error, so it may be slow.
    pub fn parse_among(text: &str, is_defined: &dyn Fn(&str) -> bool) -> Result<Self, Fault> {
        let mut lexer = Lexer::new(text);
        let (token, span) = lexer.next()?;
        let (graph, names, known, spans) = Default::default();
        let mut parser = Parser {
            text,
            is_defined,
            lexer,
            token,
            span,
            last: 0..0,
            depth: 0,
            indices: Vec::new(),
            graph,
            names,
            known,
            spans,
        };
        let root = parser.expression()?;
        if parser.token != Token::End {
            return Err(parser.unexpected("an operator"));
        }
        let Parser {
            graph,
            names,
            spans,
            ..
        } = parser;
        Ok(Self {
            expr: Expr { graph, root, names },
            text: text.into(),
            spans,
        })
    }

    /// The formula with its sign turned. Its parts keep their places in the text.
    pub fn negated(&self) -> Self {
        let mut negated = self.clone();
        let root = self.expr.root;
        negated.expr.root = negated.expr.graph.push(Node::Unary(Unary::Neg, root));
        if let Some(whole) = self.span(root) {
            negated.spans.resize(negated.expr.graph.len(), whole);
        }
        negated
    }

    pub fn span(&self, id: Id) -> Option<Range<usize>> {
        self.spans.get(id as usize).cloned()
    }
}

impl FromStr for Expr {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Formula::parse(text)
            .map(|formula| formula.expr)
            .map_err(|fault| fault.in_text("formula", text))
    }
}

impl From<Expr> for Formula {
    fn from(expr: Expr) -> Self {
        Self {
            expr,
            text: "".into(),
            spans: Vec::new(),
        }
    }
}

struct Parser<'a> {
    text: &'a str,
    is_defined: &'a dyn Fn(&str) -> bool,
    lexer: Lexer<'a>,
    token: Token<'a>,
    span: Range<usize>,
    /// The span of the token before this one.
    last: Range<usize>,
    depth: usize,
    /// The indices of the sums that are open, the innermost last.
    indices: Vec<(String, Id)>,
    graph: Graph,
    names: Vec<Arc<str>>,
    known: FxHashMap<Arc<str>, u32>,
    spans: Vec<Range<usize>>,
}

type Parsed = Result<Id, Fault>;

impl Parser<'_> {
    fn advance(&mut self) -> Result<(), Fault> {
        self.last = self.span.clone();
        (self.token, self.span) = self.lexer.next()?;
        Ok(())
    }

    fn eat(&mut self, symbol: char) -> Result<bool, Fault> {
        let found = self.token == Token::Symbol(symbol);
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    /// Records the text from `start` to here as the source of the nodes just added.
    fn spanning(&mut self, start: usize, id: Id) -> Parsed {
        self.spans.resize(self.graph.len(), start..self.last.end);
        if self.graph.len() > limits::FORMULA_SIZE {
            let error = Error::limit("operations in one formula", limits::FORMULA_SIZE);
            return Err(Fault {
                error,
                span: self.last.clone(),
            });
        }
        Ok(id)
    }

    fn node(&mut self, start: usize, node: Node) -> Parsed {
        let id = self.graph.push(node);
        self.spanning(start, id)
    }

    fn chain(
        &mut self,
        operators: [(char, Binary); 2],
        operand: fn(&mut Self) -> Parsed,
    ) -> Parsed {
        let start = self.span.start;
        let mut left = operand(self)?;
        while let Some(&(_, op)) = operators
            .iter()
            .find(|(c, _)| self.token == Token::Symbol(*c))
        {
            self.advance()?;
            let right = operand(self)?;
            left = self.node(start, Node::Binary(op, [left, right]))?;
        }
        Ok(left)
    }

    fn expression(&mut self) -> Parsed {
        self.chain([('+', Binary::Add), ('-', Binary::Sub)], |parser| {
            parser.chain([('*', Binary::Mul), ('/', Binary::Div)], Self::signed)
        })
    }

    /// Every recursion passes through here.
    fn descend(&mut self) -> Result<(), Fault> {
        self.depth += 1;
        if self.depth > limits::NESTING {
            let error = Error::limit("levels of nesting in one formula", limits::NESTING);
            return Err(Fault {
                error,
                span: self.span.clone(),
            });
        }
        Ok(())
    }

    fn signed(&mut self) -> Parsed {
        self.descend()?;
        let start = self.span.start;
        let id = if self.eat('-')? {
            let x = self.signed()?;
            let number = self
                .graph
                .as_number(x)
                .map(|x| Node::Number((0.0 - x).to_bits()));
            self.node(start, number.unwrap_or(Node::Unary(Unary::Neg, x)))?
        } else if self.eat('+')? {
            self.signed()?
        } else {
            self.power()?
        };
        self.depth -= 1;
        Ok(id)
    }

    fn power(&mut self) -> Parsed {
        let start = self.span.start;
        let base = self.atom()?;
        let exponent = if let Token::Raised(n) = self.token {
            self.advance()?;
            self.graph.number(n)
        } else if self.eat('^')? {
            self.signed()?
        } else {
            return Ok(base);
        };
        let id = self.graph.push_power(base, exponent);
        self.spanning(start, id)
    }

    fn atom(&mut self) -> Parsed {
        let span = self.span.clone();
        match self.token {
            Token::Number(x) => {
                self.advance()?;
                self.node(span.start, Node::Number(x.to_bits()))
            }
            Token::Name(name) => {
                self.advance()?;
                let name = normalize_name(name);
                if self.token == Token::Symbol('(') {
                    return self.call(&name, span);
                }
                if let Some(&(_, index)) = self.indices.iter().rfind(|(label, _)| *label == name) {
                    return Ok(index);
                }
                let node = if name == "V" {
                    Node::Window
                } else {
                    Node::Name(self.intern(&name))
                };
                self.node(span.start, node)
            }
            Token::List(inside) => {
                self.advance()?;
                let list = List(list_numbers(inside).unwrap_or_default().into());
                let list = self.graph.attach(Attachment::List(list));
                self.node(span.start, Node::List(list))
            }
            Token::Symbol('(') => {
                self.advance()?;
                let inner = self.expression()?;
                self.close(span)?;
                Ok(inner)
            }
            _ => Err(self.expected("a number, a name or `(`")),
        }
    }

    fn intern(&mut self, name: &str) -> u32 {
        *self.known.entry(name.into()).or_insert_with_key(|name| {
            self.names.push(name.clone());
            self.names.len() as u32 - 1
        })
    }

    fn close(&mut self, open: Range<usize>) -> Result<(), Fault> {
        match self.token {
            Token::Symbol(')') => self.advance(),
            Token::End => Err(Fault::new(open, "this bracket is never closed").hint("add a `)`")),
            _ => Err(self.unexpected("`)`")),
        }
    }

    fn call(&mut self, name: &str, span: Range<usize>) -> Parsed {
        if !function_names().any(|known| known == name) {
            return Err(unknown_function(name, span, (self.is_defined)(name)));
        }
        let open = self.span.clone();
        self.advance()?;
        match name {
            "if" => return self.choice(span, open),
            "sum" => return self.indexed_sum(span, open),
            _ => {}
        }
        let mut arguments = vec![self.expression()?];
        while self.eat(',')? {
            arguments.push(self.expression()?);
        }
        self.close(open)?;
        if OF_TWO_ARGUMENTS.contains(&name) {
            return self.call_with_two(name, span.start, &arguments);
        }
        let unary = FUNCTIONS.iter().find(|f| f.name == name).map(|f| f.op);
        let reading = match name {
            "interp" => Some(Reading::Value),
            "interp_slope" => Some(Reading::Slope),
            _ => None,
        };
        match (reading, unary, &arguments[..]) {
            (Some(reading), _, &[x, xs, ys]) => {
                self.node(span.start, Node::Interp(reading, [x, xs, ys]))
            }
            (_, Some(op), &[x]) => self.node(span.start, Node::Unary(op, x)),
            (None, None, [first, rest @ ..]) if !rest.is_empty() => {
                let op = if name == "min" {
                    Binary::Min
                } else {
                    Binary::Max
                };
                rest.iter().try_fold(*first, |a, &b| {
                    self.node(span.start, Node::Binary(op, [a, b]))
                })
            }
            _ => {
                let wanted = match (reading, unary) {
                    (Some(_), _) => "an argument and two lists",
                    (_, Some(_)) => "one argument",
                    _ => "two or more arguments",
                };
                Err(Fault::new(
                    span.start..self.last.end,
                    format!("`{name}` takes {wanted}"),
                ))
            }
        }
    }

    fn call_with_two(&mut self, name: &str, start: usize, arguments: &[Id]) -> Parsed {
        let &[a, b] = arguments else {
            let message = format!("`{name}` takes two arguments");
            return Err(Fault::new(start..self.last.end, message));
        };
        let id = match name {
            "pow" => self.graph.push_power(a, b),
            _ => self
                .graph
                .push(Node::Binary(Binary::Gamma(GammaPart::Cdf), [a, b])),
        };
        self.spanning(start, id)
    }

    /// The rest of an `if`, after its bracket.
    fn choice(&mut self, name: Range<usize>, open: Range<usize>) -> Parsed {
        let condition = self.condition()?;
        let mut branches = Vec::new();
        while self.eat(',')? {
            branches.push(self.expression()?);
        }
        self.close(open)?;
        let [then, otherwise] = branches[..] else {
            return Err(Fault::new(
                name.start..self.last.end,
                "`if` takes a test and two branches",
            ));
        };
        let id = condition.select(&mut self.graph, then, otherwise);
        self.spanning(name.start, id)
    }

    /// The rest of a `sum`, after its bracket.
    fn indexed_sum(&mut self, name: Range<usize>, open: Range<usize>) -> Parsed {
        const USAGE: &str = "write `sum(k, from, to, term)`";
        let label = match self.token {
            Token::Name(label) if normalize_name(label) != "V" => {
                normalize_name(label).into_owned()
            }
            _ => return Err(self.expected("a name for the index").hint(USAGE)),
        };
        self.advance()?;
        let argument = |parser: &mut Self| {
            if parser.eat(',')? {
                parser.expression()
            } else {
                Err(parser.expected("`,`").hint(USAGE))
            }
        };
        let ends = [argument(self)?, argument(self)?];
        let attached = self.graph.attach(Attachment::Label(label.as_str().into()));
        let index = self.node(name.start, Node::Index(attached, ends))?;
        self.indices.push((label, index));
        let term = argument(self)?;
        self.indices.pop();
        if self.token == Token::Symbol(',') {
            return Err(self.expected("`)`").hint(USAGE));
        }
        self.close(open)?;
        self.node(name.start, Node::Sum([index, term]))
    }

    fn expected(&self, wanted: &str) -> Fault {
        match self.token {
            Token::End => Fault::new(
                self.last.clone(),
                format!("the formula ends where {wanted} should follow"),
            ),
            _ => Fault::new(
                self.span.clone(),
                format!("expected {wanted}, found `{}`", self.short(&self.span)),
            ),
        }
    }

    /// The error for a token that follows a complete operand.
    fn unexpected(&self, wanted: &str) -> Fault {
        let (before, here) = (self.short(&self.last), self.short(&self.span));
        let fault = self.expected(wanted);
        match self.token {
            Token::Name("if" | "and" | "or") => fault.hint("write `if(a < b, x, y)`"),
            Token::Name(_) | Token::Number(_)
                if function_names().any(|name| name == before) && !(self.is_defined)(&before) =>
            {
                fault.hint(format!("a function needs brackets: `{before}({here})`"))
            }
            Token::Name(_) | Token::Number(_)
                if self.text[..self.last.start]
                    .trim_end()
                    .ends_with(['/', '^']) =>
            {
                fault.hint(format!(
                    "write `({before}*{here})` to keep the two together, or else `{before}*{here}`"
                ))
            }
            Token::Name(_) | Token::Number(_) | Token::Symbol('(') => {
                fault.hint(format!("to multiply, write `{before}*{here}`"))
            }
            Token::Symbol(')') => Fault::new(self.span.clone(), "this `)` closes no bracket"),
            Token::Symbol(',') => {
                fault.hint("write a decimal point, as in 0.5, and no thousands separator")
            }
            Token::Compare { .. } | Token::Equals { .. } => {
                fault.hint("a test stands only at the start of `if(a < b, x, y)`")
            }
            _ => fault,
        }
    }

    fn short(&self, span: &Range<usize>) -> String {
        self.text[span.clone()].chars().take(MAX_QUOTED).collect()
    }
}
