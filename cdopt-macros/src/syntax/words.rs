//! Finds the user's names in what papers write: `Ax` for `A x`, and `\theta` or `θ` for either.

use super::ast::NameKind;
use super::functions::Callee;
use super::latex;
use super::tokens::{Token, split};
use crate::diagnostic::Span;

/// Names with a meaning of their own.
const RESERVED: [&str; 14] = [
    "let",
    "for",
    "if",
    "in",
    "and",
    "all",
    "end",
    "inf",
    "Inf",
    "zip",
    "range",
    "enumerate",
    "posdef",
    "None",
];

type Tokens = Vec<(Token, Span)>;

pub(super) fn resolve(
    tokens: Tokens,
    text: &str,
    declared: &dyn Fn(&str) -> Option<NameKind>,
) -> Tokens {
    let (defined, bound) = (defined(&tokens), bound(&tokens));
    let is_known = |name: &str| declared(name).is_some() || defined.contains(&name);
    let mut resolved = Vec::new();
    for (at, (token, span)) in tokens.iter().enumerate() {
        let [before, after] = [at.wrapping_sub(1), at + 1].map(|at| tokens.get(at).map(|it| &it.0));
        let is_keyword = before == Some(&Token::Comma)
            && after == Some(&Token::Equals)
            && is_in_call(&tokens[..at]);
        let is_taken = |name: &str| {
            is_known(name)
                || bound.contains(&name)
                || RESERVED.contains(&name)
                || Callee::named(name, false).is_some()
                || split(name)
                    .is_some_and(|(base, _)| is_known(base) || ["I", "sum"].contains(&base))
        };
        match token {
            Token::Name(name)
                if !is_taken(name)
                    && !is_keyword
                    && ![before, after].contains(&Some(&Token::Dot)) =>
            {
                if let Some(twin) = greek_twin(name, &is_known) {
                    resolved.push((Token::Name(twin), *span));
                } else if span.of(text).starts_with(name.split('_').next().unwrap_or(name))
                    && !latex::is_greek(name)
                    && let [factors] = &factorings(name, &is_known)[..]
                {
                    resolved.extend(placed(factors, *span));
                } else {
                    resolved.push((token.clone(), *span));
                }
            }
            _ => resolved.push((token.clone(), *span)),
        }
    }
    resolved
}

fn is_in_call(before: &[(Token, Span)]) -> bool {
    let count = |wanted: Token| before.iter().filter(|it| it.0 == wanted).count();
    count(Token::Open('(')) > count(Token::Close(')'))
}

fn name_of((token, _): &(Token, Span)) -> Option<&str> {
    if let Token::Name(name) = token { Some(name) } else { None }
}

/// The names after `let`, and those that a statement assigns and the text uses again.
fn defined(tokens: &[(Token, Span)]) -> Vec<&str> {
    let statements = tokens.split(|it| it.0 == Token::Semicolon);
    let target = |statement: &'_ [(Token, Span)]| match statement {
        [first, _, ..] if name_of(first) == Some("let") => Some(1),
        [first, (Token::Equals, _), ..] => {
            (tokens.iter().filter(|it| it.0 == first.0).count() > 1).then_some(0)
        }
        _ => None,
    };
    statements.filter_map(|it| name_of(&it[target(it)?])).collect()
}

/// The names of indices and members, which follow a `for`, or stand first in a sum's braces.
fn bound(tokens: &[(Token, Span)]) -> Vec<&str> {
    let openers = tokens
        .iter()
        .enumerate()
        .filter(|(_, it)| name_of(it).is_some_and(|name| name == "for" || name.ends_with('_')));
    let names = openers.flat_map(|(at, _)| {
        let is_last = |it: &&(Token, Span)| matches!(it.0, Token::Semicolon | Token::Close(_));
        tokens[at + 1..].iter().take_while(move |it| !is_last(it)).filter_map(name_of)
    });
    names.collect()
}

/// The same name in the spelling that the user declared, with any subscript.
fn greek_twin(name: &str, is_known: &dyn Fn(&str) -> bool) -> Option<String> {
    let base = split(name).map_or(name, |it| it.0);
    let mut twins =
        latex::spellings(base).iter().map(|twin| (twin, format!("{twin}{}", &name[base.len()..])));
    twins.find(|(twin, whole)| is_known(twin) || is_known(whole)).map(|it| it.1)
}

/// Two at most of the ways to read a name as known ones run together, each perhaps with a subscript.
fn factorings<'a>(name: &'a str, is_known: &dyn Fn(&str) -> bool) -> Vec<Vec<&'a str>> {
    let is_factor = |part: &str, is_last: bool| {
        is_known(part)
            || part == "I"
            || split(part).is_some_and(|(base, letters)| {
                is_known(base)
                    && (letters.len() == 1
                        || (is_last && letters.is_empty())
                        || !part.contains('_'))
            })
    };
    // For each place, the ways to read the name up to there.
    let mut ways = vec![Vec::new(); name.len() + 1];
    ways[0].push(Vec::new());
    for (start, _) in name.char_indices() {
        for end in (start + 1..=name.len()).filter(|&end| name.is_char_boundary(end)) {
            if !ways[start].is_empty() && is_factor(&name[start..end], end == name.len()) {
                let longer = Vec::from_iter(
                    ways[start].iter().map(|it: &Vec<_>| [&it[..], &[&name[start..end]]].concat()),
                );
                ways[end].extend(longer);
                ways[end].truncate(2);
            }
        }
    }
    ways.pop().unwrap_or_default()
}

fn placed(factors: &[&str], span: Span) -> Tokens {
    let mut start = span.start;
    let place = |(at, factor): (usize, &&str)| {
        let end = if at + 1 == factors.len() { span.end } else { start + factor.len() };
        (Token::Name((*factor).to_owned()), Span { start: std::mem::replace(&mut start, end), end })
    };
    factors.iter().enumerate().map(place).collect()
}
