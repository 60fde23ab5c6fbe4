//! The subscripts, sums and slashes of papers: `x_i`, `W_{ij}`, `\sum_{i=1}^m` and `a²/2σ²`.

use super::ast::{Expression, NameKind, Operator, Scope, Subscript, Syntax};
use super::cursor::Cursor;
use super::limits;
use super::tokens::{Token, split};
use super::{Builtin, Reduction};
use crate::diagnostic::{Diagnostic, Result, Span};

/// Each sign that runs over an index, with whether it is taken of the negative.
const SIGNS: [(&[&str], Reduction, bool); 4] = [
    (&["sum", "Σ", "∑"], Reduction::Sum, false),
    (&["prod", "Π", "∏"], Reduction::Product, false),
    (&["max"], Reduction::Max, false),
    (&["min"], Reduction::Max, true),
];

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
        None if let Some(&(_, reduction, is_negated)) =
            SIGNS.iter().find(|it| it.0.contains(&base)) =>
        {
            let (indices, outer) = (limits::indices(cursor, &letters, span)?, cursor.indices.len());
            cursor.indices.extend(indices.iter().map(|it| it.name.clone()));
            let term = cursor.nested(span, term)?;
            cursor.indices.truncate(outer);
            let signed = |it: Expression| if is_negated { it.wrap(Syntax::Negate) } else { it };
            let span = span.to(term.span);
            Ok(Some(Expression {
                span,
                ..signed(signed(term).reduce(reduction, Scope::Indices(indices)))
            }))
        }
        None | Some(NameKind::Scalar) => Ok(None),
        Some(kind) => {
            let whole = Expression { syntax: Syntax::Name(base.to_owned()), span };
            entry(cursor, whole, Some(kind), &letters, span).map(Some)
        }
    }
}

/// Whether the factor ahead is a sum over an index that is in use, so that the sum around it has ended.
pub(super) fn reuses_index(cursor: &Cursor<'_>) -> bool {
    let at = usize::from(matches!(
        cursor.peek(),
        Token::Operator(Operator::Multiply | Operator::Divide)
    ));
    let Token::Name(name) = cursor.ahead(at) else { return false };
    let is_sign =
        |base: &str| !cursor.is_value(base) && SIGNS.iter().any(|it| it.0.contains(&base));
    split(name).filter(|it| is_sign(it.0)).is_some_and(|(_, letters)| {
        match [2, 3].map(|more| cursor.ahead(at + more)) {
            [Token::Name(index), Token::Equals] if letters.is_empty() => {
                cursor.indices.contains(index)
            }
            _ => cursor.indices.contains(&letters),
        }
    })
}

/// Takes the `f(x) =` or `\min_x` with which a paper begins an objective.
pub(super) fn skip_heading(cursor: &mut Cursor<'_>) {
    let Token::Name(name) = cursor.peek().clone() else { return };
    let is_variable = |token: &Token| {
        matches!(token, Token::Name(it) if cursor.is_value(it)) || *token == Token::Comma
    };
    let listed = (2..).take_while(|&at| is_variable(cursor.ahead(at))).count();
    let after = [2, 3].map(|more| cursor.ahead(listed + more));
    let is_word = |token: &Token, words: &[&str]| matches!(token, Token::Name(it) if words.contains(&it.as_str()));
    let is_new = !cursor.is_value(&name) && listed > 0;
    let len = match (split(&name), cursor.ahead(1)) {
        (Some(("min", letters)), _) if cursor.is_value(&letters) && !cursor.is_value(&name) => 1,
        // Any other set than all of space would be a constraint.
        (Some(("min", _)), Token::Open('{'))
            if is_new
                && (*after[0] == Token::Close('}')
                    || (is_word(after[0], &["in"])
                        && is_word(after[1], &["R", "C", "ℝ", "ℂ"])
                        && cursor.level(listed + 4).all(|it| {
                            *it != Token::Comma
                                && !matches!(it, Token::Name(word) if word.starts_with('_'))
                        }))) =>
        {
            let mut depth = 0;
            let is_open = |&at: &usize| {
                depth += i32::from(matches!(cursor.ahead(at), Token::Open(_)))
                    - i32::from(matches!(cursor.ahead(at), Token::Close(_)));
                depth > 0 && *cursor.ahead(at) != Token::End
            };
            2 + (1..).take_while(is_open).count()
        }
        (_, Token::Open('('))
            if is_new
                && name.chars().count() == 1
                && !["I", "J"].contains(&name.as_str())
                && after == [&Token::Close(')'), &Token::Equals] =>
        {
            listed + 4
        }
        _ => return,
    };
    (0..len).for_each(|_| _ = cursor.advance());
    skip_heading(cursor);
}

/// The subscript ahead, if it has no name before it.
pub(super) fn loose_subscript(cursor: &Cursor<'_>) -> Option<String> {
    let Token::Name(name) = cursor.peek() else { return None };
    let (base, letters) = split(name)?;
    (base.is_empty() && cursor.is_adjacent() && !cursor.is_value(name)).then_some(letters)
}

/// `(A w)_i`, and `(a)_+` for the positive part.
pub(super) fn after_bracket(
    cursor: &mut Cursor<'_>,
    value: Expression,
    letters: &str,
) -> Result<Expression> {
    let (start, plus) = (cursor.advance().1, Token::Operator(Operator::Add));
    let signs =
        [&[plus.clone()][..], &[Token::Open('{'), plus, Token::Close('}')]].map(<[_]>::to_vec);
    let is_ahead = |signs: &Vec<Token>| {
        letters.is_empty() && signs.iter().enumerate().all(|(at, it)| cursor.ahead(at) == it)
    };
    if let Some(signs) = signs.into_iter().find(is_ahead) {
        signs.iter().for_each(|_| _ = cursor.advance());
        let (span, zero) = (
            value.span.to(cursor.behind()),
            Expression { syntax: Syntax::Number(0.0), span: start },
        );
        return Ok(Expression { syntax: Syntax::Call(Builtin::Larger, vec![value, zero]), span });
    } else if letters.is_empty() && *cursor.peek() != Token::Open('{') {
        return Err(Diagnostic::at(start, "a subscript must follow"));
    }
    entry(cursor, value, None, letters, start)
}

/// `kind` is that of the whole, if it is a name.
fn entry(
    cursor: &mut Cursor<'_>,
    whole: Expression,
    kind: Option<NameKind>,
    letters: &str,
    start: Span,
) -> Result<Expression> {
    let base = if let Syntax::Name(name) = &whole.syntax { name.as_str() } else { "(...)" };
    let place = |text: String| Expression {
        syntax: text.parse::<u32>().map_or(Syntax::Name(text), |it| Syntax::Number(it.into())),
        span: start,
    };
    let mut places: Vec<_> = match kind {
        _ if letters.is_empty() => Vec::new(),
        Some(NameKind::Matrix) | None => {
            letters.chars().map(|letter| Some(place(letter.into()))).collect()
        }
        // As in `x_{2i}`.
        _ if let Some((factor, index)) = letters.split_at_checked(1)
            && factor.parse::<u32>().is_ok()
            && cursor.indices.iter().any(|it| it == index) =>
        {
            vec![Some(Expression::binary(
                Operator::Multiply,
                place(factor.into()),
                place(index.into()),
            ))]
        }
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
    let span = whole.span.to(cursor.behind());
    let is_doubtful = cursor.origin() == Some(1) && cursor.stands_beside_zeroth(base);
    let origin = if cursor.has_zeroth(base) || is_doubtful { Some(0) } else { cursor.origin() };
    if kind == Some(NameKind::Matrix) && places.len() == 1 {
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
    let has_size = |place: &Expression| matches!(&place.syntax, Syntax::Binary(Operator::Subtract, size, amount) if is_fixed(size) && is_fixed(amount));
    let is_unsure = origin.is_none() && places.iter().flatten().any(has_size);
    if is_unsure || is_doubtful || (!cursor.has_zeroth(base) && cursor.has_mixed_origins()) {
        let help =
            format!("write `{base}[i]` to count from zero, or `{base}[i - 1]` to count from one");
        cursor.warnings.push(
            Diagnostic::at(
                span,
                "this subscript counts from zero here, but a paper's may count from one",
            )
            .help(help),
        );
    }
    let subscript = |place: Option<Expression>| match place {
        None => Subscript::Between(None, None),
        Some(place) if origin == Some(1) => Subscript::At(place.wrap(Syntax::FromOne)),
        Some(place) => Subscript::At(place),
    };
    // One subscript picks an entry of a vector, and no row of a matrix.
    let base =
        if kind.is_none() && places.len() == 1 { whole.call(Builtin::Column) } else { whole };
    Ok(Expression {
        syntax: Syntax::Subscript(Box::new(base), places.into_iter().map(subscript).collect()),
        span,
    })
}

/// After `numerator / 2`: how many scalars that follow belong to the divisor, as in `a²/2σ²`. It
/// warns where they may.
pub(super) fn scalars_in_divisor(cursor: &mut Cursor<'_>, numerator: &Expression) -> usize {
    let (mut count, mut ahead) = (0, 0);
    while let Token::Name(name) = cursor.ahead(ahead)
        && (cursor.kind_of(name) == Some(NameKind::Scalar)
            || is_subscripted(cursor, name)
            || ["pi", "π"].contains(&name.as_str()))
    {
        count += 1;
        ahead += match [1, 2, 4].map(|more| cursor.ahead(ahead + more)) {
            [Token::Exponent(_), ..] => 2,
            [Token::Operator(Operator::Power), Token::Number(_), _] => 3,
            [Token::Operator(Operator::Power), Token::Open('{'), Token::Close('}')] => 5,
            _ => 1,
        };
    }
    let is_last = match cursor.ahead(ahead) {
        Token::Operator(operator) => matches!(operator, Operator::Add | Operator::Subtract),
        Token::Name(name) => name == "for",
        token => matches!(
            token,
            Token::Close(_)
                | Token::End
                | Token::Semicolon
                | Token::Comma
                | Token::Equals
                | Token::Compare(_)
        ),
    };
    // `k/2x²` may well be half of k x².
    let is_compound = numerator.literal().is_none()
        && !matches!(numerator.syntax, Syntax::Name(_) | Syntax::Subscript(..));
    if count == 0
        || cursor.is_whole
        || !(cursor.is_adjacent() || (cursor.is_paper && is_last && is_compound))
    {
        return 0;
    } else if cursor.is_adjacent() && is_last && is_compound {
        return count;
    }
    let warning = Diagnostic::at(
        cursor.behind().to(cursor.span()),
        "only the number divides here, but on paper all of this may",
    );
    cursor.warnings.push(warning.help("write `a / (2 b)` or `(a / 2) b`"));
    0
}
