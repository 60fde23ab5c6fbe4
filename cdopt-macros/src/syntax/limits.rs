//! What stands under and over the sign of a sum: `_{i=1}^m`, `_{j \ne i}` and `_{1 \le i < j \le n}`.

use super::ast::{Binder, Comparison, Expression, Operator, Syntax};
use super::binders;
use super::cursor::Cursor;
use super::tokens::{Token, split};
use crate::diagnostic::{Diagnostic, Result, Span};

/// `letters` are the sign's own subscript, which is empty if braces follow.
pub(super) fn indices(cursor: &mut Cursor<'_>, letters: &str, start: Span) -> Result<Vec<Binder>> {
    let mut indices: Vec<_> = letters.chars().map(|it| Binder::new(it.into(), start)).collect();
    if indices.is_empty() {
        let opening = cursor.advance().1;
        let names = (1..).step_by(2).take_while(|&at| *cursor.ahead(at) == Token::Comma).count();
        if *cursor.ahead(2 * names + 1) == Token::Equals {
            return between_limits(cursor, opening);
        } else if matches!(cursor.peek(), Token::Number(_)) {
            return chained(cursor, opening);
        }
        indices = without_outer(binders::clause(cursor)?, cursor);
        cursor.close('{', opening)?;
    }
    let is_open = |it: &&mut Binder| it.range.is_none() && it.members.is_empty();
    for index in indices.iter_mut().filter(is_open).filter(|_| !cursor.has_square_brackets()) {
        (index.is_from_one, index.is_adrift) =
            (cursor.origin() == Some(1), cursor.origin().is_none());
    }
    Ok(indices)
}

/// In `j \ne i`, an index of an outer sum or of the whole constraint only sets a condition.
fn without_outer(named: Vec<Binder>, cursor: &Cursor<'_>) -> Vec<Binder> {
    let is_outer = |name: &String| {
        let pair = ["for", name].map(|it| Token::Name(it.to_owned()));
        cursor.indices.contains(name) || {
            let statement = cursor.ahead_tokens().take_while(|it| **it != Token::Semicolon);
            Vec::from_iter(statement).windows(2).any(|it| it == pair.each_ref())
        }
    };
    if named.iter().all(|it| is_outer(&it.name)) {
        return named;
    }
    let mut own = Vec::<Binder>::new();
    for index in named {
        match own.last_mut() {
            _ if !is_outer(&index.name) => own.push(index),
            Some(last) => last.filters.extend(index.filters),
            None => {}
        }
    }
    own
}

fn named(cursor: &mut Cursor<'_>) -> Result<Binder> {
    Ok(Binder { is_from_one: cursor.origin() == Some(1), ..binders::name(cursor)? })
}

/// From the first name in `{i,j=1}^{m}` or `{j=1, j \ne i}^{m}` on.
fn between_limits(cursor: &mut Cursor<'_>, opening: Span) -> Result<Vec<Binder>> {
    let mut indices = vec![named(cursor)?];
    while cursor.advance().0 == Token::Comma {
        indices.push(named(cursor)?);
    }
    let first = cursor.whole()?;
    while cursor.accept(&Token::Comma).is_some() {
        indices.last_mut().expect("there is a name").filters.push(binders::filter(cursor)?);
    }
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
    Ok(ranged(cursor, indices, [first, Expression { syntax: last, span: at.to(cursor.behind()) }]))
}

/// From the number in `{1 \le i < j \le n}` or `{1 \le i, j \le n}` on.
fn chained(cursor: &mut Cursor<'_>, opening: Span) -> Result<Vec<Binder>> {
    let (first, mut indices) = (cursor.whole()?, Vec::<Binder>::new());
    loop {
        let (sign, at) = cursor.advance();
        let is_last = cursor.level(0).all(|it| !matches!(it, Token::Compare(_) | Token::Comma));
        match (sign, indices.last()) {
            (Token::Compare(Comparison::AtMost), Some(_)) if is_last => break,
            (Token::Compare(Comparison::AtMost), None) | (Token::Comma, Some(_)) => {
                indices.push(named(cursor)?)
            }
            (Token::Compare(comparison), Some(before)) if !is_last => {
                let next = named(cursor)?;
                let filters = vec![(comparison, [before.index(), next.index()])];
                indices.push(Binder { filters, ..next });
            }
            _ => {
                return Err(Diagnostic::at(at, "these limits must both be included")
                    .help("write them as in `\\sum_{1 \\le i < j \\le n}`"));
            }
        }
    }
    let last = cursor.whole()?;
    cursor.close('{', opening).map(|_| ranged(cursor, indices, [first, last]))
}

fn ranged(
    cursor: &Cursor<'_>,
    indices: Vec<Binder>,
    [first, last]: [Expression; 2],
) -> Vec<Binder> {
    // A paper's own letter for the length of a list says "all of it".
    let is_all = matches!(&last.syntax, Syntax::Name(name) if !cursor.is_value(name) && !is_index(cursor, name));
    if is_all && indices[0].is_from_one && first.literal() == Some(1.0) {
        return indices;
    }
    let range = Some([first, last.with_number(Operator::Add, 1.0)]);
    indices.into_iter().map(|it| Binder { range: range.clone(), ..it }).collect()
}

/// Whether it is that of a sum around this one, follows a `for`, or is in a subscript.
fn is_index(cursor: &Cursor<'_>, name: &str) -> bool {
    let is_mention = |pair: &[(Token, Span)]| match (&pair[0].0, &pair[1].0) {
        (Token::Name(word), Token::Name(next)) if word == "for" && next == name => true,
        (Token::Name(other), _) => split(other).is_some_and(|it| it.1.contains(name)),
        _ => false,
    };
    cursor.indices.iter().any(|it| it == name) || cursor.tokens().windows(2).any(is_mention)
}
