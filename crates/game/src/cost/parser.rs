//! Reads tokens into an expression, by recursive descent.
//!
//! From the loosest binding to the tightest: `or`, `and`, `not`, comparisons, `+ -`, `* /` and
//! implied products, signs, `^`. Brackets may hold a number or a test, so every level returns an
//! [`Operand`], and the place that uses it says which it needs.

use super::diagnostic::CostError;
use super::expr::{Expr, Test};
use super::fold::{Folded, Folder};
use super::functions::{NAMES, unknown_name};
use super::lexer::{self, Token};
use super::poly::Poly;
use super::{Cost, with_stack};
use crate::api::limits::MAX_COST_DEPTH;

pub(super) fn parse(text: &str, scale: i64) -> Folded<Cost> {
    let mut tokens = lexer::tokens(text)?;
    let mut folder = Folder { scale, approximate: false, effort: 10 * text.len() };
    let expr = if tokens.len() == 1 {
        return Err(CostError::new(0, "a cost is required; write 0 for none"));
    } else if let Some(price) = lexer::plain_number(&tokens) {
        Expr::Poly(Poly::flow(scale).scaled(&price))
    } else {
        tokens.reverse();
        Parser { tokens, depth: 0, folder: &mut folder }.whole()?
    };
    Ok(Cost { expr, approximate: folder.approximate, effort: folder.effort })
}

enum Operand {
    Number(Expr),
    Test(Box<Test>),
}

struct Parser<'a> {
    /// What is left, with the next token last. [`Token::End`] is never taken.
    tokens: Vec<(usize, Token<'a>)>,
    depth: usize,
    folder: &'a mut Folder,
}

type Rule<'a> = fn(&mut Parser<'a>) -> Folded<Operand>;

impl<'a> Parser<'a> {
    fn peek(&self) -> &Token<'a> {
        &self.tokens[self.tokens.len() - 1].1
    }

    fn at(&self) -> usize {
        self.tokens[self.tokens.len() - 1].0
    }

    fn eat(&mut self, token: &Token<'a>) -> bool {
        self.tokens.pop_if(|(_, next)| next == token).is_some()
    }

    fn fail<T>(&self, message: impl Into<String>) -> Folded<T> {
        Err(CostError::new(self.at(), message))
    }

    fn whole(&mut self) -> Folded {
        let expr = self.number(Self::any)?;
        match self.peek() {
            Token::End => Ok(expr),
            Token::Close => self.fail("this bracket closes nothing"),
            Token::Comma => self.fail("unexpected comma; write numbers as 1234.5"),
            _ => self.fail("expected an operator"),
        }
    }

    fn number(&mut self, rule: Rule<'a>) -> Folded {
        let at = self.at();
        as_number(rule(self)?, at)
    }

    fn test(&mut self, rule: Rule<'a>) -> Folded<Test> {
        let at = self.at();
        as_test(rule(self)?, at)
    }

    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Folded<T>) -> Folded<T> {
        if self.depth == MAX_COST_DEPTH {
            let message =
                format!("the cost nests more than {MAX_COST_DEPTH} deep, which is the limit");
            return Err(CostError::past_limit(self.at(), message));
        }
        self.depth += 1;
        let inner = with_stack(|| read(self));
        self.depth -= 1;
        inner
    }

    fn any(&mut self) -> Folded<Operand> {
        self.joined(&Token::Or, Self::all, Test::Any)
    }

    fn all(&mut self) -> Folded<Operand> {
        self.joined(&Token::And, Self::negation, Test::All)
    }

    fn joined(
        &mut self,
        word: &Token<'a>,
        rule: Rule<'a>,
        join: fn(Vec<Test>) -> Test,
    ) -> Folded<Operand> {
        let at = self.at();
        let first = rule(self)?;
        if self.peek() != word {
            return Ok(first);
        }
        let mut tests = vec![as_test(first, at)?];
        while self.eat(word) {
            tests.push(self.test(rule)?);
        }
        Ok(Operand::Test(Box::new(join(tests))))
    }

    fn negation(&mut self) -> Folded<Operand> {
        if !self.eat(&Token::Not) {
            return self.comparison();
        }
        let inner = self.nested(|parser| parser.test(Self::negation))?;
        Ok(Operand::Test(Box::new(Test::Not(Box::new(inner)))))
    }

    fn comparison(&mut self) -> Folded<Operand> {
        let at = self.at();
        let first = self.sum()?;
        let mut rest = Vec::new();
        while let &Token::Compare(comparison) = self.peek() {
            self.tokens.pop();
            rest.push((comparison, self.number(Self::sum)?));
        }
        if rest.is_empty() {
            return Ok(first);
        }
        Ok(Operand::Test(Box::new(Test::Chain(as_number(first, at)?, rest))))
    }

    fn sum(&mut self) -> Folded<Operand> {
        let start = self.at();
        let mut sum = self.product()?;
        while matches!(self.peek(), Token::Plus | Token::Minus) {
            let at = self.at();
            let subtract = *self.peek() == Token::Minus;
            self.tokens.pop();
            let mut term = self.number(Self::product)?;
            if subtract {
                term = self.folder.negate(term, at)?;
            }
            sum = Operand::Number(self.folder.add(as_number(sum, start)?, term, at)?);
        }
        Ok(sum)
    }

    fn product(&mut self) -> Folded<Operand> {
        let start = self.at();
        let mut product = self.signed()?;
        let mut divided = false;
        loop {
            let at = self.at();
            match self.peek() {
                Token::Times | Token::Divide => {
                    divided = *self.peek() == Token::Divide;
                    self.tokens.pop();
                }
                Token::Name(_) | Token::Open if divided => {
                    return self.fail("ambiguous after a division: write (a/b)*c, or a/(b*c)");
                }
                Token::Name(_) | Token::Open => {}
                _ => return Ok(product),
            }
            let left = as_number(product, start)?;
            let right = self.number(Self::signed)?;
            let join = if divided { Folder::divide } else { Folder::multiply };
            product = Operand::Number(join(self.folder, left, right, at)?);
        }
    }

    fn signed(&mut self) -> Folded<Operand> {
        let at = self.at();
        let negative = *self.peek() == Token::Minus;
        if !self.eat(&Token::Minus) && !self.eat(&Token::Plus) {
            return self.power();
        }
        let operand = self.nested(|parser| parser.number(Self::signed))?;
        Ok(Operand::Number(if negative { self.folder.negate(operand, at)? } else { operand }))
    }

    fn power(&mut self) -> Folded<Operand> {
        let start = self.at();
        let base = self.atom()?;
        let at = self.at();
        if !self.eat(&Token::Power) {
            return Ok(base);
        }
        let exponent = self.nested(|parser| parser.number(Self::signed))?;
        if matches!(self.peek(), Token::Name("x" | "X")) {
            return self.fail("ambiguous: write (a^b)*x, or a^(b*x)");
        }
        Ok(Operand::Number(self.folder.power(as_number(base, start)?, exponent, at)?))
    }

    fn atom(&mut self) -> Folded<Operand> {
        let at = self.at();
        let starts_atom = |(_, token): &mut (usize, Token)| {
            matches!(token, Token::Number(_) | Token::Name(_) | Token::Open)
        };
        match self.tokens.pop_if(starts_atom) {
            Some((_, Token::Number(number))) => Ok(Operand::Number(Expr::constant(number))),
            Some((_, Token::Name(name))) => self.named(name, at).map(Operand::Number),
            Some(_) => {
                let inner = self.nested(Self::any)?;
                self.close(at).map(|()| inner)
            }
            None if *self.peek() == Token::End => {
                self.fail("the cost ends where a value is expected")
            }
            None => self.fail("expected a number, x, a function or a bracket"),
        }
    }

    fn close(&mut self, opened_at: usize) -> Folded<()> {
        if self.eat(&Token::Close) {
            return Ok(());
        }
        match self.peek() {
            Token::End => Err(CostError::new(opened_at, "this bracket is never closed")),
            _ => self.fail("expected an operator or a closing bracket"),
        }
    }

    fn named(&mut self, name: &str, at: usize) -> Folded {
        if name.eq_ignore_ascii_case("x") {
            return Ok(Expr::Poly(Poly::flow(self.folder.scale)));
        }
        if name.eq_ignore_ascii_case("inf") {
            return Ok(Expr::Infinite);
        }
        let opened_at = self.at();
        let called = self.eat(&Token::Open);
        match NAMES.into_iter().find(|known| name.eq_ignore_ascii_case(known)) {
            None => Err(unknown_name(name, at, called)),
            Some(name) if !called => self.fail(format!("expected a bracket, as in {name}(...)")),
            Some(name) => self.nested(|parser| parser.call(name, at, opened_at)),
        }
    }

    fn call(&mut self, name: &str, at: usize, opened_at: usize) -> Folded {
        let test = if name == "if" { Some(Box::new(self.test(Self::any)?)) } else { None };
        let mut arguments = Vec::new();
        while (test.is_none() && arguments.is_empty()) || self.eat(&Token::Comma) {
            arguments.push((self.at(), self.number(Self::any)?));
        }
        self.close(opened_at)?;
        let Some(test) = test else { return self.folder.call(name, arguments, at) };
        let [(_, yes), (_, no)] = <[_; 2]>::try_from(arguments)
            .map_err(|_| CostError::new(at, "if takes three arguments: if(test, a, b)"))?;
        Ok(Expr::If(test, Box::new([yes, no])))
    }
}

fn as_number(operand: Operand, at: usize) -> Folded {
    match operand {
        Operand::Number(expr) => Ok(expr),
        Operand::Test(_) => Err(CostError::new(at, "a test is not a number; write if(test, a, b)")),
    }
}

fn as_test(operand: Operand, at: usize) -> Folded<Test> {
    match operand {
        Operand::Test(test) => Ok(*test),
        Operand::Number(_) => Err(CostError::new(at, "expected a test, such as x > 0")),
    }
}
