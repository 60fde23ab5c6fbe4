//! Subscripts, blocks, and the bars and angles of norms and inner products.

use super::ast::{Comparison, Expression, NameKind, Operator, Scope, Subscript, Syntax};
use super::calls::{self, Argument};
use super::cursor::Cursor;
use super::tokens::Token;
use super::{Builtin, binders, papers};
use crate::diagnostic::{Diagnostic, Result, Span};

/// Whether the `[` ahead indexes what comes before it, and is not a further factor.
pub(super) fn is_subscript(cursor: &Cursor<'_>, follows_number: bool) -> bool {
    let is_literal = cursor.level(1).all(|token| matches!(token, Token::Number(_) | Token::Comma));
    let has = |wanted: &[Token]| cursor.level(1).any(|token| wanted.contains(token));
    let is_one_value = !has(&[Token::Comma]);
    let is_grown = cursor.behind().gap_to(cursor.span(), cursor.text).starts_with('\\');
    !has(&[Token::Semicolon, Token::Name("for".into())])
        && (is_literal || !is_grown)
        && (is_literal
            || has(&[Token::Colon])
            || (!follows_number && (cursor.is_adjacent() || is_one_value)))
}

pub(super) fn subscript(cursor: &mut Cursor<'_>, value: Expression) -> Result<Expression> {
    let (opening, mut subscripts) = (cursor.advance().1, Vec::new());
    if let Some(is_column) = new_axis(cursor) {
        let (span, column) =
            (value.span.to(cursor.close('[', opening)?), value.call(Builtin::Column));
        return Ok(Expression {
            span,
            ..if is_column { column } else { column.wrap(Syntax::Transpose) }
        });
    }
    let bound = |cursor: &mut Cursor<'_>| {
        let is_absent = matches!(cursor.peek(), Token::Colon | Token::Comma | Token::Close(_));
        (!is_absent).then(|| cursor.whole()).transpose()
    };
    loop {
        subscripts.push(match (bound(cursor)?, cursor.accept(&Token::Colon)) {
            (start, Some(_)) => Subscript::Between(start, bound(cursor)?),
            (Some(at), None) => Subscript::At(at),
            (None, None) => {
                return Err(cursor.stray().help("write `x[0]`, `X[0, 1]` or `X[:, 1]`"));
            }
        });
        if *cursor.peek() == Token::Colon {
            return Err(Diagnostic::at(cursor.span(), "a slice has no step")
                .help("write a sum such as `sum(x[2 k] for k in 0..n / 2)`"));
        }
        if cursor.accept(&Token::Comma).is_none() {
            break;
        }
    }
    let span = value.span.to(cursor.close('[', opening)?);
    Ok(Expression { syntax: Syntax::Subscript(Box::new(value), subscripts), span })
}

/// Takes NumPy's `:, None` or `None, :`, and returns whether it was the first.
fn new_axis(cursor: &mut Cursor<'_>) -> Option<bool> {
    let inside = cursor.text[cursor.span().start..]
        .split(']')
        .next()?
        .replace(' ', "")
        .replace("np.newaxis", "None");
    let is_column = [":,None", "None,:"].iter().position(|form| *form == inside)? == 0;
    while !matches!(cursor.peek(), Token::Close(_) | Token::End) {
        cursor.advance();
    }
    Some(is_column)
}

/// What follows the `[` of `[A, B; C, D]`.
pub(super) fn blocks(cursor: &mut Cursor<'_>, opening: Span) -> Result<Expression> {
    let mut rows = vec![Vec::new()];
    // Nobody multiplies plain numbers by a space.
    let is_plain =
        cursor.level(0).all(|token| matches!(token, Token::Number(_) | Token::Semicolon));
    loop {
        while let (true, &Token::Number(value), Token::Number(_)) =
            (is_plain, cursor.peek(), cursor.ahead(1))
        {
            let number = Expression { syntax: Syntax::Number(value), span: cursor.advance().1 };
            rows.last_mut().expect("there is a row").push(number);
        }
        let mut block = cursor.inner(opening, None)?;
        if cursor.level(0).any(|token| *token == Token::Name("for".into())) && rows[0].is_empty() {
            if cursor.accept(&Token::Equals).is_some() {
                block = Expression::binary(Operator::Subtract, block, cursor.inner(opening, None)?);
            }
            let indices = binders::parse(cursor)?;
            if !indices.is_empty() {
                return Ok(Expression {
                    syntax: Syntax::Table(Box::new(block), indices),
                    span: cursor.close('[', opening)?,
                });
            }
        }
        rows.last_mut().expect("there is a row").push(block);
        if cursor.accept(&Token::Semicolon).is_some() {
            rows.push(Vec::new());
        } else if cursor.accept(&Token::Comma).is_none() {
            break;
        }
    }
    let span = cursor.close('[', opening)?;
    let is_alone = rows.len() == 1 && rows[0].len() == 1;
    // On paper, square brackets group too.
    if is_alone
        && (cursor.is_paper || papers::loose_subscript(cursor).is_some())
        && !matches!(rows[0][0].syntax, Syntax::Blocks(_))
    {
        return Ok(Expression { span, ..rows.remove(0).remove(0) });
    }
    if is_alone && !matches!(rows[0][0].syntax, Syntax::Blocks(_))
        || rows.iter().flatten().any(|block| lacks_commas(cursor.text, block))
    {
        return Err(Diagnostic::at(
            span,
            "blocks need commas between them, since a space is a product",
        )
        .help("write `[A, B]` side by side and `[A; B]` stacked; group with `( )`"));
    }
    // NumPy lists the rows.
    let as_row = |block: &Expression| match &block.syntax {
        Syntax::Blocks(inner) if inner.len() == 1 => Some(inner[0].clone()),
        _ => None,
    };
    let listed = (rows.len() == 1).then(|| rows[0].iter().map(as_row).collect()).flatten();
    Ok(Expression { syntax: Syntax::Blocks(listed.unwrap_or(rows)), span })
}

/// Nobody multiplies by a bare 0, 1 or `I`, or puts a number last.
fn lacks_commas(text: &str, block: &Expression) -> bool {
    match &block.syntax {
        Syntax::Negate(inner) => lacks_commas(text, inner),
        Syntax::Binary(Operator::Multiply, lhs, rhs)
            if lhs.span.gap_to(rhs.span, text).is_empty() && lhs.span.end < rhs.span.start =>
        {
            let is_identity = lhs.span.of(text) == "I"
                || (rhs.span.of(text) == "I"
                    && !matches!(lhs.syntax, Syntax::Number(_) | Syntax::Name(_)));
            is_identity
                || matches!(rhs.syntax, Syntax::Number(_))
                || matches!(lhs.syntax, Syntax::Number(0.0 | 1.0))
                || lacks_commas(text, lhs)
        }
        _ => false,
    }
}

/// What follows the first bar of `|x|` or `||X||_F`.
pub(super) fn bars(cursor: &mut Cursor<'_>, bar: Token, opening: Span) -> Result<Expression> {
    let inner = cursor.inner(opening, Some(bar.clone()))?;
    if bar == Token::Bar && *cursor.peek() == Token::DoubleBar {
        return Err(cursor.stray().help("put a space between the bars of two moduli"));
    }
    let Some(closing) = cursor.accept(&bar) else {
        return Err(Diagnostic::at(opening, "this bar is never closed")
            .help("write `||x||` for a norm, and `|x|` for a modulus"));
    };
    let span = opening.to(closing);
    if bar == Token::Bar {
        return Ok(Expression { span, ..inner.call(Builtin::Abs) });
    }
    // In `||X||^2_F` the square comes first.
    let square_len = square_len(cursor);
    let is_order = |token: &Token| matches!(token, Token::Name(name) if name.starts_with('_') && !cursor.is_value(name));
    let is_squared = square_len > 0 && is_order(cursor.ahead(square_len));
    (0..square_len).filter(|_| is_squared).for_each(|_| _ = cursor.advance());
    let mut order = None;
    let written = match cursor.peek() {
        Token::Name(name) if name.starts_with('_') && cursor.is_adjacent() => {
            Some(name[1..].to_owned())
        }
        _ => papers::loose_subscript(cursor),
    };
    if let Some(weight) = written.as_deref().map(|it| weight(cursor, it)).transpose()?.flatten() {
        let weighted = Expression::binary(Operator::Multiply, weight, inner.clone());
        let later = if is_squared { 0 } else { self::square_len(cursor) };
        (0..later).for_each(|_| _ = cursor.advance());
        let span = span.to(cursor.behind());
        let square = Expression { syntax: Syntax::Call(Builtin::Dot, vec![inner, weighted]), span };
        return Ok(if is_squared || later > 0 { square } else { square.call(Builtin::Sqrt) });
    } else if let Some(mut word) = written {
        let mut at = cursor.advance().1;
        let brace = word.is_empty().then(|| cursor.accept(&Token::Open('{'))).flatten();
        if word.is_empty()
            && matches!(
                cursor.peek(),
                Token::Operator(Operator::Multiply) | Token::Name(_) | Token::Number(_)
            )
        {
            at = cursor.advance().1;
            word = at.of(cursor.text).to_owned();
        }
        if let Some(brace) = brace {
            cursor
                .close('{', brace)
                .map_err(|error| error.help("for a mixed norm, write `sum(norm(X, axis=1))`"))?;
        }
        order = Some(word.parse().map_or(Argument::Text(word, at), |order| {
            Argument::Value(Expression { syntax: Syntax::Number(order), span: at })
        }));
    }
    let span = span.to(cursor.behind());
    let norm = Expression { span, ..calls::norm(inner, order, Scope::Entries)? };
    Ok(if is_squared { norm.with_number(Operator::Power, 2.0) } else { norm })
}

/// The tokens of a square that lies ahead, or zero.
fn square_len(cursor: &Cursor<'_>) -> usize {
    match [0, 1, 2, 3].map(|ahead| cursor.ahead(ahead)) {
        [Token::Exponent(2.0), ..] => 1,
        [Token::Operator(Operator::Power), Token::Number(2.0), ..] => 2,
        [
            Token::Operator(Operator::Power),
            Token::Open('{'),
            Token::Number(2.0),
            Token::Close('}'),
        ] => 4,
        _ => 0,
    }
}

/// Takes the matrix of `||x||_Q` or `||x||_{Q^{-1}}`, if the subscript ahead is one.
fn weight(cursor: &mut Cursor<'_>, word: &str) -> Result<Option<Expression>> {
    let is_matrix = |name: &str| name != "F" && cursor.kind_of(name) == Some(NameKind::Matrix);
    match (cursor.ahead(1), cursor.ahead(2)) {
        _ if is_matrix(word) => {
            Ok(Some(Expression { syntax: Syntax::Name(word.to_owned()), span: cursor.advance().1 }))
        }
        (Token::Open('{'), Token::Name(name)) if word.is_empty() && is_matrix(name) => {
            let (_, (_, brace)) = (cursor.advance(), cursor.advance());
            let matrix = cursor.inner(brace, None)?;
            cursor.close('{', brace).map(|_| Some(matrix))
        }
        _ => Ok(None),
    }
}

/// Whether the `<` ahead opens an inner product.
pub(super) fn is_angle(cursor: &Cursor<'_>) -> bool {
    let mut rest = cursor.level(1).take_while(|token| !matches!(token, Token::Semicolon));
    *cursor.peek() == Token::Compare(Comparison::Less)
        && !cursor.is_whole
        && rest.find(|token| matches!(token, Token::Comma | Token::Equals)) == Some(&Token::Comma)
        && rest
            .any(|token| matches!(token, Token::Compare(Comparison::Greater | Comparison::AtLeast)))
}

/// What follows the `<` of `<A, B>`.
pub(super) fn angles(cursor: &mut Cursor<'_>, opening: Span) -> Result<Expression> {
    let mistake = || Diagnostic::at(opening, "an inner product is written `<A, B>`");
    let first = cursor.inner(opening, None)?;
    cursor.accept(&Token::Comma).ok_or_else(mistake)?;
    let second = cursor.inner(opening, None)?;
    let span = opening.to(cursor.span());
    match cursor.peek() {
        Token::Compare(Comparison::AtLeast) => cursor.replace(Token::Equals),
        _ => drop(cursor.accept(&Token::Compare(Comparison::Greater)).ok_or_else(mistake)?),
    }
    if matches!(cursor.peek(), Token::Name(name) if name == "_F" && !cursor.is_value(name)) {
        cursor.advance();
    }
    Ok(Expression { syntax: Syntax::Call(Builtin::Dot, vec![first, second]), span })
}
