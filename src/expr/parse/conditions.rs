//! The grammar of the condition of an `if`.

use super::Parser;
use crate::expr::condition::Logic;
use crate::expr::graph::Id;
use crate::expr::lex::{Fault, Token};

impl Parser<'_> {
    /// `or` binds less than `and`, and that less than `not`.
    pub(super) fn condition(&mut self) -> Result<Logic<Id>, Fault> {
        let mut condition = self.conjunction()?;
        while self.eat_word("or")? {
            condition = condition.or(self.conjunction()?);
        }
        Ok(condition)
    }

    fn conjunction(&mut self) -> Result<Logic<Id>, Fault> {
        let mut condition = self.negation()?;
        while self.eat_word("and")? {
            condition = condition.and(self.negation()?);
        }
        Ok(condition)
    }

    fn negation(&mut self) -> Result<Logic<Id>, Fault> {
        if !self.is_at_not() && !self.is_at_bracketed_condition() {
            return self.comparisons();
        }
        self.descend()?;
        let condition = if self.eat_word("not")? {
            self.negation()?.negated()
        } else {
            let open = self.span.clone();
            self.advance()?;
            let inner = self.condition()?;
            self.close(open)?;
            inner
        };
        self.depth -= 1;
        Ok(condition)
    }

    /// One comparison, or a chain such as `a < V <= b`.
    fn comparisons(&mut self) -> Result<Logic<Id>, Fault> {
        let mut left = self.expression()?;
        let mut chain: Option<Logic<Id>> = None;
        while let relation @ (Token::Compare { .. } | Token::Equals { .. }) = self.token {
            self.advance()?;
            let right = self.expression()?;
            let comparison = match relation {
                Token::Compare {
                    greater: true,
                    strict,
                } => Logic::less(strict, right, left),
                Token::Compare { strict, .. } => Logic::less(strict, left, right),
                Token::Equals { negated: true } => Logic::equal(left, right).negated(),
                _ => Logic::equal(left, right),
            };
            chain = Some(match chain {
                Some(earlier) => earlier.and(comparison),
                None => comparison,
            });
            left = right;
        }
        chain.ok_or_else(|| {
            self.expected("`<`, `<=`, `>`, `>=`, `==` or `!=`")
                .hint("write `if(a < b, x, y)`")
        })
    }

    fn eat_word(&mut self, word: &str) -> Result<bool, Fault> {
        let found = self.token == Token::Name(word);
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    /// `not` may also be a user's own name. It is the operator where an operand follows.
    fn is_at_not(&self) -> bool {
        self.token == Token::Name("not")
            && matches!(
                self.lexer.clone().next(),
                Ok((Token::Name(_) | Token::Number(_) | Token::Symbol('('), _))
            )
    }

    /// Whether a bracket opens here that holds a comparison, other than that of an inner `if`.
    fn is_at_bracketed_condition(&self) -> bool {
        if self.token != Token::Symbol('(') {
            return false;
        }
        let mut lexer = self.lexer.clone();
        let mut previous = self.token;
        // For each bracket that is open, whether it is within an `if`.
        let mut in_choice = vec![false];
        while let (Some(&is_in_choice), Ok((token, _))) = (in_choice.last(), lexer.next()) {
            match token {
                Token::Symbol('(') => in_choice.push(is_in_choice || previous == Token::Name("if")),
                Token::Symbol(')') => drop(in_choice.pop()),
                Token::Compare { .. } | Token::Equals { .. } if !is_in_choice => return true,
                Token::End => break,
                _ => {}
            }
            previous = token;
        }
        false
    }
}
