//! Tokens to statements, by recursive descent.

use super::ast::{Comparison, Expression, NameKind, Operator, Relation, Statement, Syntax};
use super::calls::{self, Call};
use super::cursor::{BRACKETS_INDEX, Cursor, Declared};
use super::functions::Callee;
use super::lexer::tokenise;
use super::tokens::Token;
use super::{Builtin, Function, advice, binders, brackets, latex, matlab, papers};
use crate::diagnostic::{Diagnostic, Result, Span};

/// The modules of NumPy and its kin, whose functions go by their last name.
const MODULES: [&str; 8] = ["np", "numpy", "jnp", "anp", "scipy", "sp", "linalg", "special"];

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

/// Also gives warnings. `declared` tells a product such as `X(A + B)` from a call or a subscript.
pub fn parse(text: &str, declared: Declared<'_>) -> Result<(Vec<Statement>, Vec<Diagnostic>)> {
    let (cursor, mut statements) = (&mut Cursor::new(text, declared, sum)?, Vec::new());
    papers::skip_heading(cursor);
    loop {
        while cursor.accept(&Token::Semicolon).is_some() {}
        if *cursor.peek() == Token::End {
            break;
        }
        match definition(cursor)? {
            Some(definition) => statements.push(definition),
            None => statements.extend(results(cursor)?),
        }
        let is_equation = matches!(statements.last(), Some(Statement::Result { relation, .. }) if *relation != Relation::Bare);
        let is_separated = is_equation && cursor.accept(&Token::Comma).is_some();
        if !is_separated && !matches!(cursor.peek(), Token::Semicolon | Token::End) {
            return Err(cursor.stray());
        }
    }
    match statements.last() {
        Some(Statement::Result { .. }) => Ok((statements, std::mem::take(&mut cursor.warnings))),
        Some(Statement::Let { name, .. }) => {
            Err(Diagnostic::at(cursor.span(), "nothing follows the last `let`")
                .help(format!("end with an expression that uses `{name}`")))
        }
        None => Err(Diagnostic::at(cursor.span(), "the expression is empty")
            .help("write one, such as `X^T X - I`")),
    }
}

fn definition(cursor: &mut Cursor<'_>) -> Result<Option<Statement>> {
    // A new name before `=` can only be a `let`, if more follows.
    let is_assigned = matches!((cursor.peek(), cursor.ahead(1)), (Token::Name(name), Token::Equals)
        if !cursor.is_value(name) && !["I", "J", "ones"].contains(&name.split('_').next().unwrap_or(name)) && !papers::is_subscripted(cursor, name))
        && cursor
            .level(0)
            .skip_while(|token| **token != Token::Semicolon)
            .any(|token| !matches!(token, Token::Semicolon | Token::End));
    if is_assigned || cursor.accept(&Token::Name("let".to_owned())).is_some() {
        let (token, name_span) = cursor.advance();
        let (Token::Name(name), Some(_)) = (token, cursor.accept(&Token::Equals)) else {
            return Err(Diagnostic::at(name_span, "`let` needs a name and `=`")
                .help("write `let rho = diag(X X^T);`"));
        };
        let value = sum(cursor)?;
        cursor.defined.push(name.clone());
        return Ok(Some(Statement::Let { name, name_span, value }));
    }
    Ok(None)
}

/// `lo <= x <= hi` is two.
fn results(cursor: &mut Cursor<'_>) -> Result<Vec<Statement>> {
    let related = relations(cursor)?;
    if *cursor.peek() == Token::Comma && cursor.is_at_ellipsis(4) {
        cursor.replace(Token::Name("for".to_owned()));
    } else if *cursor.ahead(1) == Token::Name("for".to_owned()) {
        cursor.accept(&Token::Comma);
    }
    let outer = binders::parse(cursor)?;
    let result = |(value, relation): (Expression, Relation)| match value.syntax {
        Syntax::Table(value, binders) if outer.is_empty() => {
            Statement::Result { value: *value, relation, binders }
        }
        _ => Statement::Result { value, relation, binders: outer.clone() },
    };
    Ok(related.into_iter().map(result).collect())
}

fn relations(cursor: &mut Cursor<'_>) -> Result<Vec<(Expression, Relation)>> {
    let start = cursor.span();
    if *cursor.ahead(1) == Token::Open('(') && cursor.accept_word("posdef") {
        let matrix = primary(cursor)?;
        return Ok(vec![(
            Expression { span: start.to(matrix.span), ..matrix },
            Relation::Definite(start),
        )]);
    }
    let (mut lhs, mut related) = (sum(cursor)?, Vec::new());
    if let Some(sign) = cursor.accept(&Token::Equals) {
        return Ok(vec![(
            Expression::binary(Operator::Subtract, lhs, sum(cursor)?),
            Relation::Zero(sign),
        )]);
    }
    while let Token::Compare(order @ (Comparison::AtMost | Comparison::AtLeast)) = *cursor.peek() {
        let (sign, rhs) = (cursor.advance().1, sum(cursor)?);
        let (span, mut sides) =
            (lhs.span.to(rhs.span), [std::mem::replace(&mut lhs, rhs.clone()), rhs]);
        if order == Comparison::AtLeast {
            sides.reverse();
        }
        let [lesser, greater] = sides.map(Box::new);
        related.push((
            Expression { syntax: Syntax::Binary(Operator::Subtract, lesser, greater), span },
            Relation::AtMostZero(sign),
        ));
    }
    while let Token::Definite { is_greater } = *cursor.peek() {
        let (sign, rhs) = (cursor.advance().1, sum(cursor)?);
        let (span, mut sides) =
            (lhs.span.to(rhs.span), [std::mem::replace(&mut lhs, rhs.clone()), rhs]);
        if !is_greater {
            sides.reverse();
        }
        let [greater, lesser] = sides;
        // Vectors are ordered entry by entry.
        let is_vector = |it: &Expression| matches!(&it.syntax, Syntax::Name(name) if cursor.kind_of(name) == Some(NameKind::Vector));
        if is_vector(&greater) || is_vector(&lesser) {
            let excess = Expression::binary(Operator::Subtract, lesser, greater);
            related.push((Expression { span, ..excess }, Relation::AtMostZero(sign)));
            continue;
        }
        let matrix = if lesser.literal() == Some(0.0) {
            greater
        } else {
            Expression::binary(Operator::Subtract, greater, lesser)
        };
        related.push((Expression { span, ..matrix }, Relation::Definite(sign)));
    }
    Ok(if related.is_empty() { vec![(lhs, Relation::Bare)] } else { related })
}

fn sum(cursor: &mut Cursor<'_>) -> Result<Expression> {
    let mut sum = signed(cursor, product)?;
    while let Some(operator) = cursor.accept_operator(&[Operator::Add, Operator::Subtract]) {
        sum = Expression::binary(operator, sum, signed(cursor, product)?);
    }
    Ok(sum)
}

fn signed(
    cursor: &mut Cursor<'_>,
    operand: fn(&mut Cursor<'_>) -> Result<Expression>,
) -> Result<Expression> {
    let start = cursor.span();
    let Some(sign) = cursor.accept_operator(&[Operator::Add, Operator::Subtract]) else {
        return operand(cursor);
    };
    let value = cursor.nested(start, |cursor| signed(cursor, operand))?;
    let span = start.to(value.span);
    let syntax = if sign == Operator::Add { value.syntax } else { Syntax::Negate(Box::new(value)) };
    Ok(Expression { syntax, span })
}

fn begins_factor(cursor: &Cursor<'_>) -> bool {
    match cursor.peek() {
        Token::Name(_) => !["for", "if", "and"].iter().any(|keyword| cursor.is_at(keyword)),
        Token::Number(_) | Token::Ones | Token::Open(_) | Token::Root => true,
        bar @ (Token::Bar | Token::DoubleBar) => {
            cursor.closer.as_ref().is_none_or(|closer| closer != bar && *closer != Token::Bar)
        }
        _ => brackets::is_angle(cursor),
    }
}

fn product(cursor: &mut Cursor<'_>) -> Result<Expression> {
    use Operator::{Divide, ElementwiseDivide, ElementwiseMultiply, Multiply};
    let mut product = postfix(cursor)?;
    loop {
        product = match cursor.peek().clone() {
            _ if papers::reuses_index(cursor) => return Ok(product),
            Token::Operator(
                operator @ (Multiply | Divide | ElementwiseMultiply | ElementwiseDivide),
            ) => {
                cursor.advance();
                let mut operand = signed(cursor, postfix)?;
                if operator == Divide && matches!(operand.syntax, Syntax::Number(_)) {
                    for _ in 0..papers::scalars_in_divisor(cursor, &product) {
                        operand = Expression::binary(Multiply, operand, postfix(cursor)?);
                    }
                }
                Expression::binary(operator, product, operand)
            }
            token @ (Token::Backslash | Token::Kronecker | Token::Percent | Token::DoubleSlash) => {
                cursor.advance();
                let operands = [product, signed(cursor, postfix)?];
                let span = operands[0].span.to(operands[1].span);
                let syntax = match token {
                    Token::Backslash => Syntax::Call(Builtin::Solve, operands.into()),
                    Token::Kronecker => Syntax::Call(Builtin::Kron, operands.into()),
                    _ => Syntax::WholeDivision {
                        is_remainder: token == Token::Percent,
                        operands: Box::new(operands),
                    },
                };
                Expression { syntax, span }
            }
            _ if begins_factor(cursor) => Expression::binary(Multiply, product, postfix(cursor)?),
            _ => return Ok(product),
        };
    }
}

fn postfix(cursor: &mut Cursor<'_>) -> Result<Expression> {
    let mut value = if let Some(ones) = ones(cursor) { ones } else { primary(cursor)? };
    loop {
        let (is_number, span) =
            (matches!(value.syntax, Syntax::Number(_)), value.span.to(cursor.span()));
        value = match cursor.peek().clone() {
            Token::Operator(operator @ (Operator::Power | Operator::ElementwisePower)) => {
                power(cursor, operator, value)?
            }
            Token::Open('[') if brackets::is_subscript(cursor, is_number) => {
                brackets::subscript(cursor, value)?
            }
            Token::Open(open @ ('(' | '{')) if matlab::is_subscript(cursor, &value) => {
                matlab::subscript(cursor, open, value)?
            }
            Token::Name(_) if let Some(letters) = papers::loose_subscript(cursor) => {
                papers::after_bracket(cursor, value, &letters)?
            }
            Token::Dot => method(cursor, value)?,
            token => {
                let value = match token {
                    Token::Transpose => value.wrap(Syntax::Transpose),
                    Token::Adjoint => value.wrap(Syntax::Adjoint),
                    Token::Star => value.call(Builtin::Starred),
                    Token::Exponent(power) => {
                        let exponent =
                            Expression { syntax: Syntax::Number(power), span: cursor.span() };
                        Expression::binary(Operator::Power, value, exponent)
                    }
                    _ => return Ok(value),
                };
                cursor.advance();
                Expression { span, ..value }
            }
        };
    }
}

/// The 1 of `1^T` and of `1 1^T`, and the 11 of `11^T`, whose transpose is still to come.
fn ones(cursor: &mut Cursor<'_>) -> Option<Expression> {
    let is_turned = |ahead| matches!(cursor.ahead(ahead), Token::Transpose | Token::Adjoint);
    let (span, is_divisor) = (cursor.span(), cursor.behind().of(cursor.text) == "/");
    let ones = Expression { syntax: Syntax::Ones, span };
    let value = match span.of(cursor.text) {
        _ if is_divisor || !matches!(cursor.peek(), Token::Number(_)) => None,
        "1" if is_turned(1) || (*cursor.ahead(1) == Token::Number(1.0) && is_turned(2)) => {
            Some(ones)
        }
        "11" if is_turned(1) => {
            Some(Expression::binary(Operator::Multiply, ones.clone(), ones.wrap(Syntax::Transpose)))
        }
        _ => None,
    };
    value.inspect(|_| _ = cursor.advance())
}

/// A subscript after the name of a vector, a matrix or a list belongs to that: `w.^x[1]`.
fn exponent(cursor: &mut Cursor<'_>) -> Result<Expression> {
    let before = cursor.text[..cursor.span().start].trim_end_matches(['+', '-', ' ']);
    let is_elementwise = before.ends_with(".^") || before.ends_with("**");
    let mut value = primary(cursor)?;
    let Syntax::Name(name) = &value.syntax else { return Ok(value) };
    let may_be_scalar = cursor.defined.contains(name) && !is_elementwise;
    if may_be_scalar || cursor.kind_of(name).is_none_or(|kind| kind == NameKind::Scalar) {
        return Ok(value);
    }
    loop {
        value = match *cursor.peek() {
            Token::Open('[') if brackets::is_subscript(cursor, false) => {
                brackets::subscript(cursor, value)?
            }
            Token::Open(open @ ('(' | '{')) if matlab::is_subscript(cursor, &value) => {
                matlab::subscript(cursor, open, value)?
            }
            _ => return Ok(value),
        };
    }
}

fn power(cursor: &mut Cursor<'_>, operator: Operator, base: Expression) -> Result<Expression> {
    cursor.advance();
    let exponent = signed(cursor, exponent)?;
    let span = base.span.to(exponent.span);
    if let Syntax::Negate(inner) = &exponent.syntax
        && let Syntax::Name(name) = &inner.syntax
        && !cursor.is_value(name)
    {
        match name.as_str() {
            "T" => {
                return Ok(Expression {
                    span,
                    ..base.call(Builtin::Inverse).wrap(Syntax::Transpose)
                });
            }
            "H" => {
                return Ok(Expression {
                    span,
                    ..base.call(Builtin::Inverse).wrap(Syntax::Adjoint)
                });
            }
            _ => {}
        }
    }
    Ok(Expression::binary(operator, base, exponent))
}

fn unknown_function(name: &str, span: Span) -> Diagnostic {
    let (message, help) = advice::for_function(name);
    Diagnostic::at(span, message).help(help)
}

/// NumPy's `X.sum()` and `z.real`.
fn method(cursor: &mut Cursor<'_>, receiver: Expression) -> Result<Expression> {
    cursor.advance();
    let (start, span) = (receiver.span, cursor.advance().1);
    let name = span.of(cursor.text);
    if let ("shape", Token::Open('['), &Token::Number(axis @ (0.0 | 1.0))) =
        (name, cursor.peek(), cursor.ahead(1))
    {
        let opening = (cursor.advance().1, cursor.advance()).0;
        return Ok(Expression {
            span: start.to(cursor.close('[', opening)?),
            ..receiver.call(Builtin::Extent { is_rows: axis == 0.0 })
        });
    }
    match Callee::named(name, false) {
        Some(Callee::Size) => {
            Ok(Expression { span: start.to(span), ..receiver.call(Builtin::Count) })
        }
        Some(Callee::Plain(part)) if matches!(name, "real" | "imag") => {
            Ok(Expression { span: start.to(span), ..receiver.call(part) })
        }
        Some(callee) if *cursor.peek() == Token::Open('(') => calls::parse(
            cursor,
            Call { name, callee, start, is_numpy: true, receiver: Some(receiver) },
        ),
        _ => Err(unknown_function(name, span)),
    }
}

fn primary(cursor: &mut Cursor<'_>) -> Result<Expression> {
    let (token, span) = cursor.advance();
    match token {
        Token::Number(value) => {
            let number = Expression { syntax: Syntax::Number(value), span };
            if cursor.is_whole || !cursor.is_adjacent() || !(cursor.is_at("i") || cursor.is_at("j"))
            {
                return Ok(number);
            }
            let unit = Expression { syntax: Syntax::ImaginaryUnit, span: cursor.advance().1 };
            Ok(Expression::binary(Operator::Multiply, number, unit))
        }
        Token::Name(name) if name == "end" && cursor.end.is_some() && !cursor.is_value(&name) => {
            Ok(Expression { span, ..cursor.end.clone().expect("it was just checked") })
        }
        Token::Name(name) => {
            match papers::subscripted(cursor, &name, span, |cursor| signed(cursor, product))? {
                Some(subscripted) => Ok(subscripted),
                None => name_or_call(cursor, name, span),
            }
        }
        Token::Ones => Ok(Expression { syntax: Syntax::Ones, span }),
        Token::Root => {
            let argument = cursor.nested(span, primary)?;
            Ok(Expression { span: span.to(argument.span), ..argument.call(Builtin::Sqrt) })
        }
        Token::Open('[') => brackets::blocks(cursor, span),
        Token::Open(open) => {
            let inner = cursor.inner(span, None)?;
            Ok(Expression { syntax: inner.syntax, span: cursor.close(open, span)? })
        }
        Token::Bar | Token::DoubleBar => brackets::bars(cursor, token, span),
        Token::Compare(Comparison::Less) => brackets::angles(cursor, span),
        Token::End => Err(Diagnostic::at(span, "the expression ends where a value should follow")),
        _ => {
            let error = Diagnostic::at(
                span,
                format!("expected a value, but found `{}`", span.of(cursor.text)),
            );
            Err(if token == Token::Colon { error.help(BRACKETS_INDEX) } else { error })
        }
    }
}

fn name_or_call(cursor: &mut Cursor<'_>, mut name: String, start: Span) -> Result<Expression> {
    let (mut span, mut is_numpy) = (start, false);
    while MODULES.contains(&name.as_str())
        && !cursor.is_value(&name)
        && cursor.accept(&Token::Dot).is_some()
    {
        (span, is_numpy) = (cursor.advance().1, true);
        name = span.of(cursor.text).to_owned();
    }
    let (is_value, is_called) =
        (!is_numpy && cursor.is_value(&name), *cursor.peek() == Token::Open('('));
    // `ones` is a value too, and `ones(n)` has always been a product.
    let is_factor = name == "ones"
        && !is_numpy
        && !(is_called && cursor.level(1).any(|token| *token == Token::Comma));
    let syntax = match Callee::named(&name, is_value || is_factor) {
        Some(Callee::Plain(Builtin::Map(_)))
            if !is_value
                && matches!(
                    cursor.peek(),
                    Token::Operator(Operator::Power) | Token::Exponent(_)
                ) =>
        {
            return raised_function(cursor, name, start);
        }
        Some(Callee::Plain(Builtin::Map(Function::Log)))
            if !is_value && (cursor.accept_word("Gamma") || cursor.accept_word("Γ")) =>
        {
            return name_or_call(cursor, "lgamma".to_owned(), start);
        }
        Some(Callee::Plain(Builtin::Sqrt))
            if start.of(cursor.text).starts_with('\\') && *cursor.peek() == Token::Open('[') =>
        {
            let opening = cursor.advance().1;
            let order = cursor.inner(opening, None)?;
            cursor.close('[', opening)?;
            let (radicand, power) =
                (cursor.nested(start, primary)?, order.with_number(Operator::Power, -1.0));
            let span = start.to(radicand.span);
            return Ok(Expression {
                span,
                ..Expression::binary(Operator::ElementwisePower, radicand, power)
            });
        }
        Some(callee) if is_called => {
            return calls::parse(
                cursor,
                Call { name: &name, callee, start, is_numpy, receiver: None },
            );
        }
        // As in `log det(X)` and `\sqrt{x}`.
        Some(callee @ (Callee::Plain(_) | Callee::Log(_)))
            if !is_value
                && callee.arity() == (1..=1)
                && let Some(argument) = bare_argument(cursor, callee, start)? =>
        {
            let span = start.to(argument.span);
            return Ok(Expression {
                span,
                ..match callee {
                    Callee::Log(base) => argument
                        .call(Builtin::Map(Function::Log))
                        .with_number(Operator::Divide, base.ln()),
                    Callee::Plain(function) => argument.call(function),
                    _ => unreachable!("no other takes a bare argument"),
                }
            });
        }
        Some(_) if !is_value && Callee::named(&name, true).is_some() => {
            return Err(Diagnostic::at(span, format!("`{name}` is a function"))
                .help(format!("write `{name}(...)`")));
        }
        _ if name == "let" => {
            return Err(
                Diagnostic::at(span, "`let` must begin a statement").help("put `;` before it")
            );
        }
        _ if latex::is_fraction(&name) && !is_value && *cursor.peek() == Token::Open('{') => {
            let quotient = Expression::binary(Operator::Divide, primary(cursor)?, primary(cursor)?);
            return Ok(Expression { span: start.to(quotient.span), ..quotient });
        }
        _ if name == "pi" && is_numpy => Syntax::Number(std::f64::consts::PI),
        // Functions begin in lower case, so `AX(...)` is more likely a product without spaces.
        _ if is_called
            && !is_value
            && !is_factor
            && name != "pi"
            && cursor.is_adjacent()
            && name.chars().filter(|c| c.is_lowercase()).count() > 1 =>
        {
            return Err(unknown_function(&name, span));
        }
        _ => Syntax::Name(name),
    };
    Ok(Expression { syntax, span: start.to(span) })
}

/// From the power in `sin^2 x` or `tan^{-1}(x)` on.
fn raised_function(cursor: &mut Cursor<'_>, name: String, start: Span) -> Result<Expression> {
    let power = match cursor.advance() {
        (Token::Exponent(power), _) => Some(power),
        _ => signed(cursor, primary)?.literal(),
    };
    let inverse = format!("a{name}");
    match power {
        Some(-1.0) if Callee::named(&inverse, false).is_some() => {
            name_or_call(cursor, inverse, start)
        }
        Some(power @ 0.0..) => {
            let value = cursor.nested(start, |cursor| name_or_call(cursor, name, start))?;
            Ok(value.with_number(Operator::ElementwisePower, power))
        }
        _ => Err(Diagnostic::at(
            start.to(cursor.behind()),
            "the power of a function must be a positive number",
        )
        .help(format!("write `{name}(x)^k`"))),
    }
}

/// One without brackets, where it is plain how far it goes. On paper a power is inside: `log ‖x‖²`.
fn bare_argument(
    cursor: &mut Cursor<'_>,
    callee: Callee,
    start: Span,
) -> Result<Option<Expression>> {
    let is_function = |cursor: &Cursor<'_>| matches!(cursor.peek(), Token::Name(name) if Callee::named(name, cursor.is_value(name)).is_some());
    let is_logarithm =
        matches!(callee, Callee::Log(_) | Callee::Plain(Builtin::Map(Function::Log)));
    let is_elementary = is_logarithm || matches!(callee, Callee::Plain(Builtin::Map(_)));
    let (has_power, is_open) = match cursor.peek() {
        _ if !begins_factor(cursor) => return Ok(None),
        Token::Open('{') => (false, false),
        Token::Bar | Token::DoubleBar => (is_elementary, false),
        Token::Name(_) if is_function(cursor) && *cursor.ahead(1) == Token::Open('(') => {
            (is_logarithm, false)
        }
        Token::Name(_) | Token::Number(_) => (true, !is_function(cursor)),
        _ => return Ok(None),
    };
    let argument = cursor.nested(start, if has_power { postfix } else { primary })?;
    let is_divided = *cursor.peek() == Token::Operator(Operator::Divide);
    if is_open && (is_divided || (begins_factor(cursor) && !is_function(cursor))) {
        return Err(Diagnostic::at(
            start.to(cursor.span()),
            "it is not plain how far this function's argument goes",
        )
        .help("put the argument in brackets"));
    }
    Ok(Some(argument))
}
