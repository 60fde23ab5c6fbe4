//! `for i, j in 0..m if i < j`.

use super::ast::{Binder, Comparison, Expression, NameKind, Operator, Syntax};
use super::cursor::Cursor;
use super::tokens::{Token, split};
use crate::diagnostic::{Diagnostic, Result};

/// Empty if no `for` follows.
pub(super) fn parse(cursor: &mut Cursor<'_>) -> Result<Vec<Binder>> {
    let mut binders = Vec::<Binder>::new();
    while cursor.accept_word("for") {
        if matches!(cursor.ahead(1), Token::Name(name) if name != "in") {
            cursor.accept_word("all");
        }
        binders.extend(clause(cursor)?);
        while cursor.accept_word("if") || cursor.accept_word("and") {
            let filter = filter(cursor)?;
            binders.last_mut().expect("`for` has a name").filters.push(filter);
        }
    }
    Ok(binders)
}

/// The names after one `for`, with their ranges.
pub(super) fn clause(cursor: &mut Cursor<'_>) -> Result<Vec<Binder>> {
    // A range serves all the names since the last one.
    let (mut binders, mut unranged) = (Vec::new(), 0);
    loop {
        binders.push(name(cursor)?);
        while let Token::Compare(comparison) = *cursor.peek() {
            cursor.advance();
            let mut next = name(cursor)?;
            next.filters.push((comparison, [binders[binders.len() - 1].index(), next.index()]));
            binders.push(next);
        }
        let is_assigned = cursor.accept(&Token::Equals).is_some();
        if is_assigned || cursor.accept_word("in") {
            let named = binders.split_off(unranged);
            binders.extend(if is_assigned || !is_at_lists(cursor) {
                let (range, is_from_one) = range(cursor, is_assigned)?;
                let ranged = |binder| Binder { range: Some(range.clone()), is_from_one, ..binder };
                named.into_iter().map(ranged).collect()
            } else {
                vec![over_lists(cursor, named)?]
            });
            unranged = binders.len();
        }
        if is_before_constraint(cursor) || cursor.accept(&Token::Comma).is_none() {
            return Ok(binders);
        }
    }
}

/// Whether what follows the comma ahead is no index, as in `∀i, Σ_i x_i = 1`.
fn is_before_constraint(cursor: &Cursor<'_>) -> bool {
    let is_taken = |base: &str| cursor.is_value(base) || ["sum", "Σ", "∑"].contains(&base);
    match cursor.ahead(1) {
        Token::Name(name) => split(name).is_some_and(|it| is_taken(it.0)),
        token => matches!(token, Token::DoubleBar | Token::Ones),
    }
}

fn is_at_lists(cursor: &Cursor<'_>) -> bool {
    let Token::Name(name) = cursor.peek() else { return false };
    match cursor.kind_of(name) {
        None => cursor.is_at("zip") || cursor.is_at("enumerate"),
        Some(kind) => {
            kind != NameKind::Scalar
                && !matches!(cursor.ahead(1), Token::Open(_) | Token::Range | Token::Dot)
        }
    }
}

/// Python's `for a in A`, `for a, b in zip(A, B)` and `for k, a in enumerate(A)`.
fn over_lists(cursor: &mut Cursor<'_>, mut named: Vec<Binder>) -> Result<Binder> {
    let (opening, is_counted) = (cursor.span(), cursor.is_at("enumerate"));
    let is_called = cursor.accept_word("zip") || cursor.accept_word("enumerate");
    let is_bracketed = is_called && cursor.accept(&Token::Open('(')).is_some();
    let mut lists = vec![cursor.inner(opening, None)?];
    if is_bracketed {
        while cursor.accept(&Token::Comma).is_some() {
            lists.push(cursor.inner(opening, None)?);
        }
        cursor.close('(', opening)?;
    }
    if named.len() != lists.len() + usize::from(is_counted) {
        return Err(Diagnostic::at(
            opening.to(cursor.behind()),
            "each name before `in` needs a list of its own",
        )
        .help("write `for i, j in zip(from, to)`, with a field for each list"));
    }
    let hidden = Binder::new(format!("the place of {}", named[0].name), named[0].span);
    let mut binder = if is_counted { named.remove(0) } else { hidden };
    let members =
        named.into_iter().zip(lists).map(|(it, list)| (it.name, list.at([binder.index()])));
    binder.members = members.collect();
    Ok(binder)
}

pub(super) fn name(cursor: &mut Cursor<'_>) -> Result<Binder> {
    match cursor.advance() {
        (Token::Name(name), span) => Ok(Binder::new(name, span)),
        (_, span) => Err(Diagnostic::at(span, "`for` needs the name of an index")
            .help("write `for k`, `for i, j` or `for k in 0..m - 1`; pairs come from two lists, as in `x[from[e]] - x[to[e]] for e`")),
    }
}

/// Also returns whether it counts from one.
fn range(cursor: &mut Cursor<'_>, is_assigned: bool) -> Result<([Expression; 2], bool)> {
    let opening = cursor.span();
    if cursor.accept_word("range") && cursor.accept(&Token::Open('(')).is_some() {
        let first = cursor.whole()?;
        let range = match cursor.accept(&Token::Comma) {
            Some(_) => [first, cursor.whole()?],
            None => [Expression { syntax: Syntax::Number(0.0), span: opening }, first],
        };
        return cursor.close('(', opening).map(|_| (range, false));
    }
    let start = cursor.whole()?;
    if is_assigned && start.literal() != Some(0.0) && cursor.accept(&Token::Colon).is_some() {
        return Ok(([start, cursor.whole()?.with_number(Operator::Add, 1.0)], true));
    }
    if cursor.is_at_ellipsis(0) {
        while cursor.accept(&Token::Ellipsis).is_none() {
            cursor.advance();
        }
        cursor.accept(&Token::Comma);
        return Ok((
            [start, cursor.whole()?.with_number(Operator::Add, 1.0)],
            cursor.origin() == Some(1),
        ));
    }
    if cursor.accept(&Token::Range).is_none() {
        return Err(Diagnostic::at(opening.to(cursor.span()), "a range is written `in start..end`, without its end")
            .help("indices count from zero: write `for k in 0..m` or `for k in 1..=m - 1`; `for k` alone runs over all that `k` indexes"));
    }
    // On paper, `i = 1..n` has its end.
    let is_inclusive = cursor.accept(&Token::Equals).is_some() || is_assigned;
    let is_from_one = is_assigned && cursor.origin() == Some(1);
    let end = cursor.whole()?;
    Ok(([start, if is_inclusive { end.with_number(Operator::Add, 1.0) } else { end }], is_from_one))
}

pub(super) fn filter(cursor: &mut Cursor<'_>) -> Result<(Comparison, [Expression; 2])> {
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
