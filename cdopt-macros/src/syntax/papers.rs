//! The subscripts and sums of papers: `x_i`, `W_{ij}` and `\sum_{i=1}^m`.
//!
//! They count from one if a sum starts there and nothing in the text says zero.

use super::Reduction;
use super::ast::{Binder, Expression, NameKind, Operator, Scope, Subscript, Syntax};
use super::binders;
use super::cursor::Cursor;
use super::lexer::{Token, split};
use crate::diagnostic::{Diagnostic, Result, Span};

const SIGNS_OF_A_SUM: [&str; 3] = ["sum", "Σ", "∑"];

type Parse = fn(&mut Cursor<'_>) -> Result<Expression>;

/// The `x` of `x_i`.
pub fn base_of(name: &str) -> Option<&str> {
    split(name).map(|(base, _)| base)
}

pub(super) fn is_subscripted(cursor: &Cursor<'_>, name: &str) -> bool {
    split(name).is_some_and(|(base, letters)| cursor.is_value(base) && letters.len() == 1)
}

/// What a name with a subscript stands for, unless it is the user's own. `term` parses a product.
pub(super) fn subscripted(
    cursor: &mut Cursor<'_>,
    name: &str,
    span: Span,
    term: Parse,
) -> Result<Option<Expression>> {
    let Some((base, letters)) =
        split(name).filter(|(base, _)| !cursor.is_value(name) && *base != "I")
    else {
        return Ok(None);
    };
    let has_braces = letters.is_empty() && *cursor.peek() == Token::Open('{');
    let count = letters.chars().count();
    if !has_braces && !(1..=2).contains(&count) {
        return Ok(None);
    }
    match cursor.kind_of(base) {
        None if SIGNS_OF_A_SUM.contains(&base) => sum(cursor, &letters, span, term).map(Some),
        None | Some(NameKind::Scalar) => Ok(None),
        Some(kind) => entry(cursor, base, kind, &letters, span).map(Some),
    }
}

fn entry(
    cursor: &mut Cursor<'_>,
    base: &str,
    kind: NameKind,
    letters: &str,
    start: Span,
) -> Result<Expression> {
    let place = |text: String| Expression {
        syntax: text.parse::<u32>().map_or(Syntax::Name(text), |it| Syntax::Number(it.into())),
        span: start,
    };
    let mut places: Vec<_> = match kind {
        _ if letters.is_empty() => Vec::new(),
        NameKind::Matrix => letters.chars().map(|letter| Some(place(letter.into()))).collect(),
        _ => vec![Some(place(letters.to_owned()))],
    };
    if letters.is_empty() {
        let opening = cursor.advance().1;
        while places.is_empty() || cursor.accept(&Token::Comma).is_some() {
            places.push(match cursor.accept(&Token::Colon) {
                Some(_) => None,
                None => Some(cursor.whole()?),
            });
        }
        cursor.close('{', opening)?;
    }
    let (span, origin) = (start.to(cursor.behind()), cursor.origin());
    if kind == NameKind::Matrix && places.len() == 1 {
        return Err(Diagnostic::at(
            span,
            format!("one subscript of `{base}` could pick a row or a column"),
        )
        .help(format!("write `{base}[i, :]` or `{base}[:, i]`, counting from zero")));
    }
    let is_fixed = |place: &Expression| {
        place.literal().is_some()
            || matches!(&place.syntax, Syntax::Name(name) if cursor.is_value(name))
    };
    if origin.is_none() && places.iter().flatten().any(is_fixed) {
        return Err(Diagnostic::at(span, "this subscript could count from zero or from one")
            .help(format!("square brackets count from zero: `{base}[0]` is the first, and `{base}[-1]` the last")));
    }
    let subscript = |place: Option<Expression>| match place {
        None => Subscript::Between(None, None),
        Some(place) if origin == Some(1) => Subscript::At(place.wrap(Syntax::FromOne)),
        Some(place) => Subscript::At(place),
    };
    let base = Expression { syntax: Syntax::Name(base.to_owned()), span: start };
    Ok(Expression {
        syntax: Syntax::Subscript(Box::new(base), places.into_iter().map(subscript).collect()),
        span,
    })
}

/// It runs over the product that follows.
fn sum(cursor: &mut Cursor<'_>, letters: &str, start: Span, term: Parse) -> Result<Expression> {
    let mut indices: Vec<_> =
        letters.chars().map(|letter| Binder::new(letter.into(), start)).collect();
    if indices.is_empty() {
        let opening = cursor.advance().1;
        indices = match (cursor.peek().clone(), cursor.ahead(1)) {
            (Token::Name(name), Token::Equals) => vec![between_limits(cursor, name, opening)?],
            _ => binders::clause(cursor).and_then(|all| cursor.close('{', opening).map(|_| all))?,
        };
    }
    let term = cursor.nested(start, term)?;
    Ok(Expression {
        span: start.to(term.span),
        ..term.reduce(Reduction::Sum, Scope::Indices(indices))
    })
}

/// From the name in `{i=1}^{m}` on.
fn between_limits(cursor: &mut Cursor<'_>, name: String, opening: Span) -> Result<Binder> {
    let binder =
        Binder { is_from_one: cursor.origin() == Some(1), ..Binder::new(name, cursor.advance().1) };
    cursor.advance();
    let first = cursor.whole()?;
    cursor.close('{', opening)?;
    let (raised, at) = cursor.advance();
    let last = match (raised, cursor.peek().clone()) {
        (Token::Transpose | Token::Adjoint, _) => {
            Syntax::Name(at.of(cursor.text).trim_matches(['^', '{', '}']).to_owned())
        }
        (Token::Operator(Operator::Power), Token::Open('{')) => {
            let (brace, last) = (cursor.advance().1, cursor.whole()?);
            cursor.close('{', brace).map(|_| last.syntax)?
        }
        (Token::Operator(Operator::Power), Token::Name(name)) => {
            (cursor.advance(), Syntax::Name(name)).1
        }
        (Token::Operator(Operator::Power), Token::Number(value)) => {
            (cursor.advance(), Syntax::Number(value)).1
        }
        _ => {
            return Err(Diagnostic::at(at, "this sum has no upper limit")
                .help("write `sum_{k=1}^{m}`, or `sum_k` for all that `k` indexes"));
        }
    };
    // A paper's own letter for the length of a list says "all of it".
    let is_all =
        matches!(&last, Syntax::Name(name) if !cursor.is_value(name) && !is_index(cursor, name));
    if is_all && binder.is_from_one && first.literal() == Some(1.0) {
        return Ok(binder);
    }
    let end =
        Expression { syntax: last, span: at.to(cursor.behind()) }.with_number(Operator::Add, 1.0);
    Ok(Binder { range: Some([first, end]), ..binder })
}

fn is_index(cursor: &Cursor<'_>, name: &str) -> bool {
    // An index appears again, in the subscripts or beside its own sign of a sum.
    let is_mention = |token: &Token| matches!(token, Token::Name(other) if split(other).is_some_and(|it| it.1.contains(name)));
    cursor.all().any(|(token, _)| is_mention(token))
}
