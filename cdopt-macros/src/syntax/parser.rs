//! Tokens to statements, by recursive descent.

use super::Builtin;
use super::ast::{Expression, Operator, Statement, Syntax};
use super::lexer::{Token, tokenise};
use crate::diagnostic::{Diagnostic, Result, Span};

const MAX_NESTING: usize = 64;

/// The names that the text uses without defining them.
pub fn names_in(text: &str) -> Result<Vec<String>> {
    let mut names = Vec::new();
    let mut defined = Vec::new();
    for (token, _) in tokenise(text)? {
        match token {
            Token::Name(name) if names.last().is_some_and(|last| last == "let") => {
                names.pop();
                defined.push(name);
            }
            Token::Name(name) if !defined.contains(&name) => names.push(name),
            _ => {}
        }
    }
    Ok(names)
}

/// `is_value` tells a product such as `X(A + B)` from a call.
pub fn parse(text: &str, is_value: &dyn Fn(&str) -> bool) -> Result<Vec<Statement>> {
    let mut parser = Parser {
        text,
        tokens: tokenise(text)?,
        position: 0,
        depth: 0,
        is_value,
        defined: Vec::new(),
    };
    let mut statements = Vec::new();
    loop {
        while parser.accept(&Token::Semicolon).is_some() {}
        if *parser.peek() == Token::End {
            break;
        }
        statements.push(parser.statement()?);
        if !matches!(parser.peek(), Token::Semicolon | Token::End) {
            return Err(parser.stray());
        }
    }
    match statements.last() {
        Some(Statement::Result { .. }) => Ok(statements),
        Some(Statement::Let { name, .. }) => {
            Err(Diagnostic::at(parser.span(), "nothing follows the last `let`")
                .help(format!("end with an expression that uses `{name}`")))
        }
        None => Err(Diagnostic::at(parser.span(), "the expression is empty")
            .help("write one, such as `X^T X - I`")),
    }
}

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<(Token, Span)>,
    position: usize,
    depth: usize,
    is_value: &'a dyn Fn(&str) -> bool,
    defined: Vec<String>,
}

fn binary(operator: Operator, lhs: Expression, rhs: Expression) -> Expression {
    let span = lhs.span.to(rhs.span);
    Expression { syntax: Syntax::Binary(operator, Box::new(lhs), Box::new(rhs)), span }
}

impl Parser<'_> {
    fn peek(&self) -> &Token {
        &self.tokens[self.position].0
    }

    fn span(&self) -> Span {
        self.tokens[self.position].1
    }

    fn advance(&mut self) -> (Token, Span) {
        let current = self.tokens[self.position].clone();
        self.position = (self.position + 1).min(self.tokens.len() - 1);
        current
    }

    fn accept(&mut self, token: &Token) -> Option<Span> {
        (self.peek() == token).then(|| self.advance().1)
    }

    fn accept_operator(&mut self, operators: &[Operator]) -> Option<Operator> {
        operators
            .iter()
            .copied()
            .find(|&operator| self.accept(&Token::Operator(operator)).is_some())
    }

    /// The error for a token that cannot continue an expression.
    fn stray(&self) -> Diagnostic {
        let (span, shown) = (self.span(), self.span().of(self.text));
        match self.peek() {
            Token::Close(_) => Diagnostic::at(span, format!("unbalanced brackets: this `{shown}` closes nothing"))
                .help("remove it, or add the opening bracket"),
            Token::Equals => Diagnostic::at(span, "unexpected `=`").help("separate constraints with `;`, and give each one `=`"),
            Token::Comma => Diagnostic::at(span, "unexpected `,`").help("separate constraints with `;`"),
            Token::Inequality => Diagnostic::at(span, format!("`{shown}` makes an inequality, and cdopt handles equalities only"))
                .help("add a squared slack variable: write `g <= h` as `g + s.^2 = h`, and declare `s` in `var`"),
            _ => Diagnostic::at(span, format!("unexpected `{shown}`")),
        }
    }

    fn statement(&mut self) -> Result<Statement> {
        if self.accept(&Token::Name("let".to_owned())).is_some() {
            let (token, name_span) = self.advance();
            let (Token::Name(name), Some(_)) = (token, self.accept(&Token::Equals)) else {
                return Err(Diagnostic::at(name_span, "`let` needs a name and `=`")
                    .help("write `let rho = diag(X X^T);`"));
            };
            let value = self.sum()?;
            self.defined.push(name.clone());
            return Ok(Statement::Let { name, name_span, value });
        }
        let lhs = self.sum()?;
        Ok(match self.accept(&Token::Equals) {
            None => Statement::Result { value: lhs, equals: None },
            equals => {
                Statement::Result { value: binary(Operator::Subtract, lhs, self.sum()?), equals }
            }
        })
    }

    fn nested<T>(
        &mut self,
        opening: Span,
        parse: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if self.depth == MAX_NESTING {
            return Err(Diagnostic::at(
                opening,
                format!("the expression is nested too deeply: the limit is {MAX_NESTING} levels"),
            )
            .help("name inner parts with `let`"));
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    fn sum(&mut self) -> Result<Expression> {
        let mut sum = self.signed(Self::product)?;
        while let Some(operator) = self.accept_operator(&[Operator::Add, Operator::Subtract]) {
            sum = binary(operator, sum, self.signed(Self::product)?);
        }
        Ok(sum)
    }

    fn signed(&mut self, operand: fn(&mut Self) -> Result<Expression>) -> Result<Expression> {
        let start = self.span();
        let Some(sign) = self.accept_operator(&[Operator::Add, Operator::Subtract]) else {
            return operand(self);
        };
        let value = self.nested(start, |parser| parser.signed(operand))?;
        let span = start.to(value.span);
        let syntax =
            if sign == Operator::Add { value.syntax } else { Syntax::Negate(Box::new(value)) };
        Ok(Expression { syntax, span })
    }

    fn product(&mut self) -> Result<Expression> {
        use Operator::{Divide, ElementwiseDivide, ElementwiseMultiply, Multiply};
        let mut product = self.postfix()?;
        loop {
            if let Some(operator) =
                self.accept_operator(&[Multiply, Divide, ElementwiseMultiply, ElementwiseDivide])
            {
                product = binary(operator, product, self.signed(Self::postfix)?);
            } else if matches!(
                self.peek(),
                Token::Number(_) | Token::Name(_) | Token::Open('(' | '{')
            ) {
                product = binary(Multiply, product, self.postfix()?);
            } else {
                return Ok(product);
            }
        }
    }

    fn postfix(&mut self) -> Result<Expression> {
        let mut value = self.primary()?;
        loop {
            if let Some(operator) =
                self.accept_operator(&[Operator::Power, Operator::ElementwisePower])
            {
                value = binary(operator, value, self.signed(Self::primary)?);
                continue;
            }
            let (start, mut last) = (value.span, self.span());
            let syntax = match *self.peek() {
                Token::Transpose => Syntax::Transpose(Box::new(value)),
                Token::Adjoint => Syntax::Adjoint(Box::new(value)),
                Token::Exponent(power) => {
                    binary(
                        Operator::Power,
                        value,
                        Expression { syntax: Syntax::Number(power), span: last },
                    )
                    .syntax
                }
                Token::Open('[') => {
                    self.advance();
                    let row = self.index()?;
                    let col = self.accept(&Token::Comma).map(|_| self.index()).transpose()?;
                    last = self.expect_closing('[', last)?;
                    Syntax::Index(Box::new(value), row, col)
                }
                _ => return Ok(value),
            };
            self.advance();
            value = Expression { syntax, span: start.to(last) };
        }
    }

    fn index(&mut self) -> Result<usize> {
        let span = self.advance().1;
        span.of(self.text).parse::<u32>().map(|index| index as usize).map_err(|_| {
            Diagnostic::at(span, "an index must be a whole number, counted from zero")
                .help("write `x[0]` or `X[0, 1]`")
        })
    }

    /// Checks for the closing bracket, and leaves it as the current token.
    fn expect_closing(&self, open: char, opening: Span) -> Result<Span> {
        let close = match open {
            '(' => ')',
            '[' => ']',
            _ => '}',
        };
        match *self.peek() {
            Token::Close(found) if found == close => Ok(self.span()),
            Token::Close(found) => Err(Diagnostic::at(
                self.span(),
                format!("unbalanced brackets: `{found}` cannot close `{open}`"),
            )
            .help(format!("write `{close}`"))),
            Token::End | Token::Semicolon | Token::Equals => Err(Diagnostic::at(
                opening,
                format!("unbalanced brackets: this `{open}` is never closed"),
            )
            .help(format!("add `{close}`"))),
            _ => Err(self.stray()),
        }
    }

    fn primary(&mut self) -> Result<Expression> {
        let (token, span) = self.advance();
        let syntax = match token {
            Token::Number(value) => Syntax::Number(value),
            Token::Name(name) => return self.name_or_call(name, span),
            Token::Open(open @ ('(' | '{')) => {
                let inner = self.nested(span, Self::sum)?;
                self.expect_closing(open, span)?;
                return Ok(Expression { syntax: inner.syntax, span: span.to(self.advance().1) });
            }
            Token::Open(_) => {
                return Err(Diagnostic::at(span, "square brackets only index")
                    .help("group with `( )`, and pass a constant matrix as a field"));
            }
            Token::End => {
                return Err(Diagnostic::at(
                    span,
                    "the expression ends where a value should follow",
                ));
            }
            _ => {
                return Err(Diagnostic::at(
                    span,
                    format!("expected a value, but found `{}`", span.of(self.text)),
                ));
            }
        };
        Ok(Expression { syntax, span })
    }

    fn name_or_call(&mut self, name: String, span: Span) -> Result<Expression> {
        let is_value = (self.is_value)(&name) || self.defined.contains(&name);
        let (opening, is_called) = (self.span(), *self.peek() == Token::Open('('));
        let function = match Builtin::named(&name) {
            Some(function) if is_called => function,
            Some(_) if !is_value => {
                return Err(Diagnostic::at(span, format!("`{name}` is a function"))
                    .help(format!("write `{name}(...)`")));
            }
            _ if name == "let" => {
                return Err(
                    Diagnostic::at(span, "`let` must begin a statement").help("put `;` before it")
                );
            }
            // Functions begin in lower case, so `AX(...)` is more likely a product without spaces.
            None if is_called
                && !is_value
                && opening.start == span.end
                && name.chars().filter(|c| c.is_lowercase()).count() > 1 =>
            {
                return Err(Diagnostic::at(span, format!("unknown function `{name}`"))
                    .help(Builtin::advice_for(&name)));
            }
            _ => return Ok(Expression { syntax: Syntax::Name(name), span }),
        };
        self.advance();
        let mut arguments = vec![self.nested(opening, Self::sum)?];
        while self.accept(&Token::Comma).is_some() {
            arguments.push(self.nested(opening, Self::sum)?);
        }
        self.expect_closing('(', opening)?;
        let span = span.to(self.advance().1);
        if arguments.len() != function.arity() {
            let wanted = if function.arity() == 1 { "one argument" } else { "two arguments" };
            return Err(Diagnostic::at(
                span,
                format!("`{name}` takes {wanted}, but has {}", arguments.len()),
            ));
        }
        Ok(Expression { syntax: Syntax::Call(function, arguments), span })
    }
}
