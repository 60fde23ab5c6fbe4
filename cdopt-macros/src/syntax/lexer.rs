//! Text to tokens.

use super::ast::Operator;
use crate::diagnostic::{Diagnostic, Result, Span};

const MAX_BYTES: usize = 16 * 1024;

#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    Number(f64),
    Name(String),
    Operator(Operator),
    Transpose,
    Adjoint,
    /// A superscript such as `²`.
    Exponent(f64),
    Open(char),
    Close(char),
    Comma,
    Equals,
    Inequality,
    Semicolon,
    End,
}

/// Where one spelling begins another, the longer comes first.
const SPELLINGS: &[(&[&str], Token)] = &[
    (&[".*", "∘", "⊙", "\\circ", "\\odot"], Token::Operator(Operator::ElementwiseMultiply)),
    (&["./"], Token::Operator(Operator::ElementwiseDivide)),
    (&[".^", ".**"], Token::Operator(Operator::ElementwisePower)),
    (&[".T", ".'", "ᵀ"], Token::Transpose),
    (&[".H", "'", "’", "ᴴ", "†"], Token::Adjoint),
    (&["**", "^"], Token::Operator(Operator::Power)),
    (&["*", "@", "·", "⋅", "∗", "\\cdot"], Token::Operator(Operator::Multiply)),
    (&["/"], Token::Operator(Operator::Divide)),
    (&["+"], Token::Operator(Operator::Add)),
    (&["-", "−", "–"], Token::Operator(Operator::Subtract)),
    (&["<=", ">=", "<", ">", "≤", "≥", "!=", "≠", "\\leq", "\\geq"], Token::Inequality),
    (&["==", "="], Token::Equals),
    (&["²"], Token::Exponent(2.0)),
    (&["³"], Token::Exponent(3.0)),
    (&["⁴"], Token::Exponent(4.0)),
    (&["⁻¹"], Token::Exponent(-1.0)),
    (&[","], Token::Comma),
    (&[";"], Token::Semicolon),
];

/// What may follow `^`, bare or in braces.
const SUPERSCRIPTS: &[(&[&str], Token)] = &[
    (&["T", "\\top", "⊤", "\\mathsf{T}", "\\mathrm{T}", "\\intercal"], Token::Transpose),
    (&["H", "\\dagger", "†", "\\mathsf{H}", "\\mathrm{H}"], Token::Adjoint),
];

pub fn tokenise(text: &str) -> Result<Vec<(Token, Span)>> {
    if text.len() > MAX_BYTES {
        let start = text.floor_char_boundary(MAX_BYTES);
        let message = format!("the expression has {} bytes, and the limit is 16 KiB", text.len());
        return Err(Diagnostic::at(Span { start, end: text.len() }, message)
            .help("move numbers into fields, and name repeated parts with `let`"));
    }
    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    while !rest.is_empty() {
        let start = text.len() - rest.len();
        let Some((token, after)) = next_token(rest) else { return Err(unexpected(rest, start)) };
        let span = Span { start, end: text.len() - after.len() };
        if matches!(token, Token::Number(value) if !value.is_finite()) {
            return Err(Diagnostic::at(span, "this number is too large for `f64`"));
        }
        tokens.push((token, span));
        rest = after.trim_start();
    }
    let end = text.trim_end().len();
    tokens.push((Token::End, Span { start: end, end }));
    Ok(tokens)
}

fn unexpected(rest: &str, start: usize) -> Diagnostic {
    let character = rest.chars().next().unwrap_or_default();
    let span = Span { start, end: start + character.len_utf8() };
    let error =
        Diagnostic::at(span, format!("unexpected character `{}`", character.escape_debug()));
    match character {
        '|' | '‖' => {
            error.help("write `norm(x)` for a norm, and `abs2(x)` for a squared modulus")
        }
        '\\' => error.help("write `solve(A, B)` for A⁻¹B"),
        '.' => error.help("the elementwise operators are `.*`, `./` and `.^`"),
        _ => error,
    }
}

fn lookup<'a>(table: &[(&[&str], Token)], text: &'a str) -> Option<(Token, &'a str)> {
    table.iter().find_map(|(spellings, token)| {
        spellings
            .iter()
            .find_map(|spelling| text.strip_prefix(spelling))
            .map(|rest| (token.clone(), rest))
    })
}

fn next_token(text: &str) -> Option<(Token, &str)> {
    let first = text.chars().next()?;
    let after_first = &text[first.len_utf8()..];
    let symbol = || lookup(SPELLINGS, text);
    match first {
        '(' | '[' | '{' => Some((Token::Open(first), after_first)),
        ')' | ']' | '}' => Some((Token::Close(first), after_first)),
        '^' => superscript(after_first.trim_start()).or_else(symbol),
        _ => number(text).or_else(symbol).or_else(|| name(text)),
    }
}

fn superscript(text: &str) -> Option<(Token, &str)> {
    let Some(inside) = text.strip_prefix('{') else { return lookup(SUPERSCRIPTS, text) };
    let (token, rest) = lookup(SUPERSCRIPTS, inside.trim_start())?;
    Some((token, rest.trim_start().strip_prefix('}')?))
}

fn skip_digits(text: &str) -> &str {
    text.trim_start_matches(|character: char| character.is_ascii_digit())
}

fn number(text: &str) -> Option<(Token, &str)> {
    let mut rest = skip_digits(text);
    // In `2.*x` the point belongs to the operator.
    if let Some(fraction) = rest.strip_prefix('.').filter(|_| lookup(SPELLINGS, rest).is_none()) {
        rest = skip_digits(fraction);
    }
    // In `2e` and `2e - 1`, `e` is a name.
    if let Some(exponent) = rest.strip_prefix(['e', 'E']) {
        let digits = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
        if skip_digits(digits).len() < digits.len() {
            rest = skip_digits(digits);
        }
    }
    Some((Token::Number(text[..text.len() - rest.len()].parse().ok()?), rest))
}

pub fn is_name_character(character: char) -> bool {
    character == '_'
        || character.is_ascii_digit()
        || (character.is_alphabetic() && !"ᵀᴴ".contains(character))
}

fn name(text: &str) -> Option<(Token, &str)> {
    let rest = text.trim_start_matches(is_name_character);
    let name = &text[..text.len() - rest.len()];
    let subscript = rest.strip_prefix('{').and_then(|inside| inside.split_once('}'));
    match subscript {
        _ if name.is_empty() => None,
        Some((subscript, rest))
            if name.ends_with('_') && subscript.chars().all(is_name_character) =>
        {
            Some((Token::Name(format!("{name}{subscript}")), rest))
        }
        _ => Some((Token::Name(name.to_owned()), rest)),
    }
}
