//! `for i, j in 0..m if i < j`.

use super::ast::{Binder, Comparison, Expression, Operator, Syntax};
use super::cursor::Cursor;
use super::lexer::Token;
use crate::diagnostic::{Diagnostic, Result};

/// Empty if no `for` follows.
pub(super) fn parse(cursor: &mut Cursor<'_>) -> Result<Vec<Binder>> {
    let mut binders = Vec::<Binder>::new();
    while cursor.accept_word("for") {
        // A range serves all the names since the last one.
        let mut unranged = binders.len();
        loop {
            binders.push(name(cursor)?);
            while let Token::Compare(comparison) = *cursor.peek() {
                cursor.advance();
                let mut next = name(cursor)?;
                let sides = [&binders[binders.len() - 1], &next]
                    .map(|it| Expression { syntax: Syntax::Name(it.name.clone()), span: it.span });
                next.filters.push((comparison, sides));
                binders.push(next);
            }
            if cursor.accept(&Token::Equals).is_some() || cursor.accept_word("in") {
                let range = range(cursor)?;
                binders[unranged..]
                    .iter_mut()
                    .for_each(|binder| binder.range = Some(range.clone()));
                unranged = binders.len();
            }
            if cursor.accept(&Token::Comma).is_none() {
                break;
            }
        }
        while cursor.accept_word("if") || cursor.accept_word("and") {
            let filter = filter(cursor)?;
            binders.last_mut().expect("`for` has a name").filters.push(filter);
        }
    }
    Ok(binders)
}

fn name(cursor: &mut Cursor<'_>) -> Result<Binder> {
    match cursor.advance() {
        (Token::Name(name), span) => Ok(Binder { name, span, range: None, filters: Vec::new() }),
        (_, span) => Err(Diagnostic::at(span, "`for` needs the name of an index")
            .help("write `for k`, `for i, j` or `for k in 0..m - 1`; pairs come from two lists, as in `x[from[e]] - x[to[e]] for e`")),
    }
}

fn range(cursor: &mut Cursor<'_>) -> Result<[Expression; 2]> {
    let opening = cursor.span();
    if cursor.accept_word("range") && cursor.accept(&Token::Open('(')).is_some() {
        let first = cursor.whole()?;
        let range = match cursor.accept(&Token::Comma) {
            Some(_) => [first, cursor.whole()?],
            None => [Expression { syntax: Syntax::Number(0.0), span: opening }, first],
        };
        return cursor.close('(', opening).map(|_| range);
    }
    let start = cursor.whole()?;
    if cursor.accept(&Token::Range).is_none() {
        return Err(Diagnostic::at(opening.to(cursor.span()), "a range is written `start..end`, without its end")
            .help("indices count from zero, so MATLAB's `1:m` is `0..m`; `for k` alone runs over all that `k` indexes"));
    }
    let is_inclusive = cursor.accept(&Token::Equals).is_some();
    let end = cursor.whole()?;
    Ok([start, if is_inclusive { end.with_number(Operator::Add, 1.0) } else { end }])
}

fn filter(cursor: &mut Cursor<'_>) -> Result<(Comparison, [Expression; 2])> {
    let lhs = cursor.whole()?;
    let comparison = match cursor.advance() {
        (Token::Compare(comparison), _) => comparison,
        (Token::Equals, _) => Comparison::Equal,
        (_, span) => {
            return Err(Diagnostic::at(span, "`if` compares two whole numbers")
                .help("write `if i < j` or `if i != j`"));
        }
    };
    Ok((comparison, [lhs, cursor.whole()?]))
}
