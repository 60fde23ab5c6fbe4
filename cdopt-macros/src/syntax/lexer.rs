//! Text to tokens.

use super::ast::{Comparison, Operator};
use super::functions::Callee;
use crate::diagnostic::{Diagnostic, Result, Span};

const MAX_BYTES: usize = 16 * 1024;

#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    Number(f64),
    Name(String),
    Operator(Operator),
    Transpose,
    Adjoint,
    /// A raised star.
    Star,
    Root,
    Ellipsis,
    /// A superscript such as `²`.
    Exponent(f64),
    Open(char),
    Close(char),
    Comma,
    Equals,
    Compare(Comparison),
    Colon,
    /// The `..` of a range.
    Range,
    /// The point before the name of a method.
    Dot,
    Bar,
    DoubleBar,
    Backslash,
    Kronecker,
    Percent,
    DoubleSlash,
    /// An option in quotes.
    Text(String),
    Semicolon,
    End,
}

/// Where one spelling begins another, the longer comes first.
const SPELLINGS: &[(&[&str], Token)] = &[
    (&["...", "…", "\\dots", "\\ldots", "\\cdots"], Token::Ellipsis),
    (&[".*", "∘", "⊙", "\\circ", "\\odot"], Token::Operator(Operator::ElementwiseMultiply)),
    (&["./"], Token::Operator(Operator::ElementwiseDivide)),
    (&[".^", ".**"], Token::Operator(Operator::ElementwisePower)),
    (&[".T", ".'", "ᵀ"], Token::Transpose),
    (&[".H", "'", "’", "ᴴ", "†"], Token::Adjoint),
    (&["**", "^"], Token::Operator(Operator::Power)),
    (&["*", "@", "·", "⋅", "∗", "\\cdot"], Token::Operator(Operator::Multiply)),
    (&["//"], Token::DoubleSlash),
    (&["/"], Token::Operator(Operator::Divide)),
    (&["+"], Token::Operator(Operator::Add)),
    (&["-", "−", "–"], Token::Operator(Operator::Subtract)),
    (&["½"], Token::Number(0.5)),
    (&["¼"], Token::Number(0.25)),
    (&["√"], Token::Root),
    (&["<=", "≤", "\\leq", "\\le "], Token::Compare(Comparison::AtMost)),
    (&[">=", "≥", "\\geq", "\\ge "], Token::Compare(Comparison::AtLeast)),
    (&["<", "⟨", "\\langle"], Token::Compare(Comparison::Less)),
    (&[">", "⟩", "\\rangle"], Token::Compare(Comparison::Greater)),
    (&["!=", "~=", "≠", "\\neq"], Token::Compare(Comparison::Unequal)),
    (&["||", "‖", "∥", "\\|", "\\lVert", "\\rVert"], Token::DoubleBar),
    (&["|"], Token::Bar),
    (&["⊗", "\\otimes"], Token::Kronecker),
    (&["%"], Token::Percent),
    (&[":"], Token::Colon),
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
    (&["*", "∗", "\\ast"], Token::Star),
];

/// Signs that stand for words.
const WORDS: [(&str, &str); 5] =
    [("∞", "inf"), ("∀", "for"), ("\\forall", "for"), ("∈", "in"), ("\\in ", "in")];

/// LaTeX that means nothing here.
const SPACING: [&str; 6] = ["\\left", "\\right", "\\,", "\\;", "\\!", "\\quad"];
/// LaTeX that wraps a name.
const FONTS: [&str; 5] = ["mathrm{", "mathbf{", "operatorname{", "text{", "boldsymbol{"];
const GREEK: [&str; 20] = [
    "alpha", "beta", "gamma", "delta", "epsilon", "eta", "theta", "kappa", "lambda", "mu", "nu",
    "pi", "rho", "sigma", "tau", "phi", "psi", "omega", "Lambda", "Sigma",
];

fn skip_spacing(mut text: &str) -> &str {
    loop {
        text = text.trim_start();
        let skipped = SPACING.iter().find_map(|spacing| {
            let is_word = spacing.ends_with(char::is_alphabetic);
            text.strip_prefix(spacing)
                .filter(|rest| !(is_word && rest.starts_with(is_name_character)))
        });
        let Some(rest) = skipped else { return text };
        text = rest;
    }
}

pub fn tokenise(text: &str) -> Result<Vec<(Token, Span)>> {
    if text.len() > MAX_BYTES {
        let start = text.floor_char_boundary(MAX_BYTES);
        let message = format!("the expression has {} bytes, and the limit is 16 KiB", text.len());
        return Err(Diagnostic::at(Span { start, end: text.len() }, message)
            .help("move numbers into fields, and name repeated parts with `let`"));
    }
    let mut tokens = Vec::<(Token, Span)>::new();
    let (mut rest, mut has_loop) = (skip_spacing(text), false);
    while !rest.is_empty() {
        let start = text.len() - rest.len();
        let follows_separator = tokens
            .last()
            .is_some_and(|it| matches!(it.0, Token::Comma | Token::Equals | Token::Open('(')));
        let special = follows_separator
            .then(|| quoted(rest))
            .flatten()
            .or_else(|| has_loop.then(|| range(rest)).flatten());
        let Some((token, after)) = special.or_else(|| next_token(rest)) else {
            return Err(unexpected(rest, start));
        };
        has_loop |= matches!(&token, Token::Name(name) if name == "for");
        let follows_value =
            text[..start].ends_with(|last: char| last.is_alphabetic() || ")]'".contains(last));
        if rest.starts_with('\\') && follows_value && matches!(token, Token::Name(_)) {
            return Err(Diagnostic::at(
                Span { start, end: text.len() - after.len() },
                "this backslash could be LaTeX's or MATLAB's",
            )
            .help("put a space before it for a product, or on both sides for `solve`"));
        }
        let span = Span { start, end: text.len() - after.len() };
        if matches!(token, Token::Number(value) if !value.is_finite()) {
            return Err(Diagnostic::at(span, "this number is too large for `f64`"));
        }
        tokens.push((token, span));
        rest = skip_spacing(after);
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
        '≻' | '≽' | '⪰' | '≺' | '⪯' => {
            error.help("write `posdef(X)` for a positive definite variable")
        }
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
    if let Some((sign, word)) = WORDS.iter().find(|(sign, _)| text.starts_with(sign)) {
        return Some((Token::Name((*word).to_owned()), &text[sign.len()..]));
    }
    match first {
        '(' | '[' | '{' => Some((Token::Open(first), after_first)),
        ')' | ']' | '}' => Some((Token::Close(first), after_first)),
        '^' => superscript(after_first.trim_start()).or_else(symbol),
        '\\' => symbol().or_else(|| command(after_first)).or(Some((Token::Backslash, after_first))),
        '.' if after_first.starts_with(char::is_lowercase) => Some((Token::Dot, after_first)),
        _ => number(text).or_else(symbol).or_else(|| name(text)),
    }
}

/// What follows a backslash, if that is a name in LaTeX.
fn command(text: &str) -> Option<(Token, &str)> {
    if let Some(inside) = FONTS.iter().find_map(|font| text.strip_prefix(font)) {
        let (token, rest) = name(inside)?;
        return Some((token, rest.strip_prefix('}')?));
    }
    let word = text.split(|character: char| !character.is_alphabetic()).next()?;
    let is_known = GREEK.contains(&word)
        || ["frac", "tfrac", "dfrac", "infty"].contains(&word)
        || Callee::named(word, false).is_some();
    is_known.then(|| name(text)).flatten()
}

fn quoted(text: &str) -> Option<(Token, &str)> {
    let (word, rest) = text.strip_prefix(['\'', '"'])?.split_once(['\'', '"'])?;
    Some((Token::Text(word.to_owned()), rest))
}

/// The `..` of a range, or a whole number before it, whose point that is not.
fn range(text: &str) -> Option<(Token, &str)> {
    let rest = skip_digits(text);
    let after = rest.strip_prefix("..").filter(|after| !after.starts_with(['*', '/', '^', '.']))?;
    Some(
        text[..text.len() - rest.len()]
            .parse()
            .map_or((Token::Range, after), |start| (Token::Number(start), rest)),
    )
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
    matches!(character, '_' | '∑' | '₀'..='₉')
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

/// A name's base and its subscript, which is empty if braces follow.
pub fn split(name: &str) -> Option<(&str, String)> {
    const LOWERED: [&str; 2] = ["ᵢⱼₖₗₘₙₑₜ₀₁₂₃₄₅₆₇₈₉", "ijklmnet0123456789"];
    let raised = |letter| {
        LOWERED[0].chars().zip(LOWERED[1].chars()).find(|it| it.0 == letter).map(|it| it.1)
    };
    let base = name.trim_end_matches(|letter| raised(letter).is_some());
    if base.len() < name.len() {
        return Some((base, name[base.len()..].chars().filter_map(raised).collect()));
    }
    name.rsplit_once('_').map(|(base, subscript)| (base, subscript.to_owned()))
}
