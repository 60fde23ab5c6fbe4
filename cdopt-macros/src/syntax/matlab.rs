//! MATLAB's subscripts, which count from one and include their ends.
//!
//! `A(x)` is a product, so round brackets index only where they hold what no product could.

use super::Builtin;
use super::ast::{Expression, NameKind, Operator, Subscript, Syntax};
use super::cursor::Cursor;
use super::tokens::Token;
use crate::diagnostic::{Diagnostic, Result};

/// Whether the text has a colon in round brackets, or an `end`.
fn has_subscripts(cursor: &Cursor<'_>) -> bool {
    let mut open = Vec::new();
    cursor.all().any(|(token, text)| {
        match token {
            Token::Open(bracket) => open.push(*bracket),
            Token::Close(_) => drop(open.pop()),
            _ => {}
        }
        (*token == Token::Colon && open.last() == Some(&'('))
            || (text == "end" && !cursor.is_value(text))
    })
}

/// Whether the text is written as only MATLAB's users write.
pub(super) fn is_its_style(cursor: &Cursor<'_>) -> bool {
    let has = |marks: &[&str]| cursor.all().any(|(_, text)| marks.contains(&text));
    (has(&["'", ".'"]) || has_subscripts(cursor)) && !has(&["@", "**", "np", ".T", "axis"])
}

/// Whether the bracket ahead indexes `value`.
pub(super) fn is_subscript(cursor: &Cursor<'_>, value: &Expression) -> bool {
    let kind = match &value.syntax {
        Syntax::Name(name) => cursor.kind_of(name).unwrap_or(NameKind::Scalar),
        Syntax::Subscript(..) if cursor.behind().of(cursor.text) == "}" => NameKind::Matrix,
        _ => NameKind::Scalar,
    };
    let is_index = |token: &Token| matches!(token, Token::Name(name) if !cursor.is_value(name) && name.len() == 1 && name.starts_with(char::is_lowercase));
    let is_whole = cursor.level(1).all(|token| match token {
        Token::Name(name) => {
            is_index(token) || name == "end" || cursor.kind_of(name) == Some(NameKind::Scalar)
        }
        other => {
            matches!(other, Token::Number(_) | Token::Operator(Operator::Add | Operator::Subtract))
        }
    });
    let is_plain = || {
        cursor.level(1).any(|token| matches!(token, Token::Colon | Token::Comma))
            || (is_whole && (cursor.level(1).any(is_index) || has_subscripts(cursor)))
    };
    cursor.is_adjacent()
        && match (kind, cursor.peek()) {
            (NameKind::List, _) => true,
            (NameKind::Scalar, _) | (_, Token::Open('{')) => false,
            _ => is_plain() || (kind == NameKind::Numbers && is_whole),
        }
}

pub(super) fn subscript(
    cursor: &mut Cursor<'_>,
    open: char,
    mut value: Expression,
) -> Result<Expression> {
    let (start, is_single) = (value.span, !cursor.level(1).any(|token| *token == Token::Comma));
    let is_vector = matches!(&value.syntax, Syntax::Name(name) if cursor.kind_of(name) != Some(NameKind::Matrix));
    if is_single
        && (!is_vector || (cursor.ahead(1), cursor.ahead(2)) == (&Token::Colon, &Token::Close(')')))
    {
        value = value.call(Builtin::Vec);
    }
    let (opening, outer, mut subscripts) = (cursor.advance().1, cursor.end.take(), Vec::new());
    loop {
        let extent = Builtin::Extent { is_rows: subscripts.is_empty() };
        cursor.end = Some(value.clone().call(if is_single { Builtin::Count } else { extent }));
        subscripts.push(one(cursor)?);
        if cursor.accept(&Token::Comma).is_none() {
            break;
        }
    }
    cursor.end = outer;
    let span = start.to(cursor.close(open, opening)?);
    Ok(Expression { syntax: Syntax::Subscript(Box::new(value), subscripts), span })
}

fn one(cursor: &mut Cursor<'_>) -> Result<Subscript> {
    if cursor.accept(&Token::Colon).is_some() {
        return Ok(Subscript::Between(None, None));
    }
    let first = cursor.whole()?.wrap(Syntax::FromOne);
    if cursor.accept(&Token::Colon).is_none() {
        return Ok(Subscript::At(first));
    }
    let end = cursor.whole()?.wrap(Syntax::FromOne).with_number(Operator::Add, 1.0);
    if *cursor.peek() == Token::Colon {
        return Err(Diagnostic::at(cursor.span(), "a slice has no step")
            .help("write a sum such as `sum(x[2 k] for k in 0..n / 2)`"));
    }
    Ok(Subscript::Between(Some(first), Some(end)))
}
