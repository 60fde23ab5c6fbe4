//! A parser's place in the tokens, and the steps that both grammars take.

use super::scanner::{Token, scan};
use super::tree::{Form, Node};
use crate::declaration::Dialect;
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::syntax::cursor::{MAX_NESTING, too_deep};

pub(super) type Rule = fn(&mut Reader<'_>) -> Result<Node>;

pub(super) const COMPARISONS: [&str; 7] = ["==", "<=", ">=", "!=", "~=", "<", ">"];

pub(super) struct Reader<'a> {
    dialect: Dialect,
    text: &'a str,
    tokens: Vec<(Token, Span)>,
    position: usize,
    depth: usize,
    /// Whether a space can part two values here, as in MATLAB's square brackets.
    pub is_in_row: bool,
}

impl<'a> Reader<'a> {
    pub fn new(dialect: Dialect, text: &'a str) -> Result<Self> {
        Ok(Self {
            dialect,
            text,
            tokens: scan(dialect, text)?,
            position: 0,
            depth: 0,
            is_in_row: false,
        })
    }

    fn token(&self, ahead: usize) -> &(Token, Span) {
        &self.tokens[(self.position + ahead).min(self.tokens.len() - 1)]
    }

    pub fn span(&self) -> Span {
        self.token(0).1
    }

    /// From `start` to the last token taken.
    pub fn node(&self, start: Span, form: Form) -> Node {
        Node { form, span: start.to(self.tokens[self.position.saturating_sub(1)].1) }
    }

    /// Whether a space comes before the token so many ahead.
    pub fn is_spaced(&self, ahead: usize) -> bool {
        let before = (self.position + ahead).checked_sub(1).and_then(|at| self.tokens.get(at));
        before.is_some_and(|it| it.1.end < self.token(ahead).1.start)
    }

    /// Whether the token so many ahead is one of these signs or words.
    pub fn sees(&self, ahead: usize, any: &[&'static str]) -> Option<&'static str> {
        any.iter().copied().find(|it| match &self.token(ahead).0 {
            Token::Sign(sign) => sign == it,
            Token::Name(name) => name == it,
            _ => false,
        })
    }

    pub fn accept(&mut self, any: &[&'static str]) -> Option<&'static str> {
        self.sees(0, any).inspect(|_| self.position += 1)
    }

    pub fn takes(&mut self, sign: &'static str) -> bool {
        self.accept(&[sign]).is_some()
    }

    pub fn expect(&mut self, sign: &'static str) -> Result<()> {
        if self.takes(sign) { Ok(()) } else { Err(self.stray(&format!("`{sign}`"))) }
    }

    pub fn is_done(&self) -> bool {
        self.token(0).0 == Token::End
    }

    fn stray(&self, wanted: &str) -> Diagnostic {
        let (token, span) = self.token(0);
        let found = match token {
            Token::End | Token::Sign("\n") => "the end".to_owned(),
            _ => format!("`{}`", span.of(self.text)),
        };
        let error = Diagnostic::at(
            *span,
            format!("{} needs {wanted} here, but found {found}", self.dialect.name()),
        );
        match token {
            Token::Name(_) | Token::Number(_) => error.help("a product needs its sign"),
            _ => error,
        }
    }

    /// A number, a name or a text.
    pub fn atom(&mut self) -> Result<Node> {
        let (token, span) = self.token(0).clone();
        let form = match token {
            Token::Number(value) => Form::Number(value),
            Token::Imaginary(value) => Form::Imaginary(value),
            Token::Name(name) => Form::Name(name),
            Token::Text(text) => Form::Text(text),
            Token::Sign(_) | Token::End => return Err(self.stray("a value")),
        };
        self.position += 1;
        Ok(Node { form, span })
    }

    pub fn nested<T>(
        &mut self,
        is_in_row: bool,
        parse: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if self.depth == MAX_NESTING {
            return Err(too_deep(self.span()));
        }
        let outer = std::mem::replace(&mut self.is_in_row, is_in_row);
        self.depth += 1;
        let parsed = parse(self);
        (self.depth, self.is_in_row) = (self.depth - 1, outer);
        parsed
    }

    /// Operands with these signs between them, from left to right.
    pub fn chain(&mut self, signs: &[&'static str], operand: Rule) -> Result<Node> {
        let mut value = operand(self)?;
        // `[a -b]` is two values.
        while !(self.is_in_row
            && self.sees(0, &["+", "-"]).is_some()
            && self.is_spaced(0)
            && !self.is_spaced(1))
            && let Some(sign) = self.accept(signs)
        {
            value = Node::binary(sign, value, operand(self)?);
        }
        Ok(value)
    }

    /// An operand after any number of signs.
    pub fn signed(&mut self, operand: Rule) -> Result<Node> {
        let start = self.span();
        let Some(sign) = self.accept(&["+", "-"]) else { return operand(self) };
        let value = self.nested(self.is_in_row, |this| this.signed(operand))?;
        Ok(self.node(start, Form::Unary(sign, Box::new(value))))
    }

    /// Items with commas between them, and the closing sign.
    pub fn items(&mut self, item: Rule, closer: &'static str) -> Result<Vec<Node>> {
        self.nested(false, |this| {
            let mut items = Vec::new();
            while this.sees(0, &[closer]).is_none() {
                items.push(item(this)?);
                if !this.takes(",") {
                    break;
                }
            }
            this.expect(closer).map(|()| items)
        })
    }

    /// Statements with separators between them, up to the end of the text or the word `closer`.
    pub fn lines(
        &mut self,
        line: Rule,
        separators: &[&'static str],
        closer: &[&'static str],
    ) -> Result<Vec<Node>> {
        let mut lines = Vec::new();
        loop {
            let mut last = None;
            while let Some(separator) = self.accept(separators) {
                last = Some(separator);
            }
            if self.is_done() || self.sees(0, closer).is_some() {
                return Ok(lines);
            } else if last.is_none() && !lines.is_empty() {
                return Err(self.stray("an operator"));
            } else if last == Some("\n") && self.sees(0, &["+"]).is_some() {
                return Err(Diagnostic::at(self.span(), "a new line begins a new statement").help(
                    "put the sign at the end of the line before, or the whole sum in brackets",
                ));
            }
            lines.push(line(self)?);
        }
    }
}
