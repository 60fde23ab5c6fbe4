//! Text to tokens.

use super::ast::{Comparison, Operator};
use super::latex::{self, skip_spacing};
use super::tokens::{Token, name};
use crate::diagnostic::{Diagnostic, Result, Span};

const MAX_BYTES: usize = 16 * 1024;

/// Where one spelling begins another, the longer comes first.
const SPELLINGS: &[(&[&str], Token)] = &[
    (&["...", "…", "\\dots", "\\ldots", "\\cdots"], Token::Ellipsis),
    (&[".*", "∘", "⊙", "\\circ", "\\odot"], Token::Operator(Operator::ElementwiseMultiply)),
    (&["./"], Token::Operator(Operator::ElementwiseDivide)),
    (&[".^", ".**"], Token::Operator(Operator::ElementwisePower)),
    (&[".T", ".'", "ᵀ"], Token::Transpose),
    (&[".H", "'", "’", "ᴴ", "†"], Token::Adjoint),
    (&["**", "^"], Token::Operator(Operator::Power)),
    (&["*", "@", "·", "⋅", "∗", "×", "\\cdot"], Token::Operator(Operator::Multiply)),
    (&["//"], Token::DoubleSlash),
    (&["/"], Token::Operator(Operator::Divide)),
    (&["+"], Token::Operator(Operator::Add)),
    (&["-", "−", "–"], Token::Operator(Operator::Subtract)),
    (&["½"], Token::Number(0.5)),
    (&["¼"], Token::Number(0.25)),
    (&["𝟙", "𝟏"], Token::Ones),
    (&["√"], Token::Root),
    (&["⪰", "≽", "≻"], Token::Definite { is_greater: true }),
    (&["⪯", "≼", "≺"], Token::Definite { is_greater: false }),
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

pub fn check_length(text: &str) -> Result<()> {
    if text.len() > MAX_BYTES {
        let start = text.floor_char_boundary(MAX_BYTES);
        let message = format!("the expression has {} bytes, and the limit is 16 KiB", text.len());
        return Err(Diagnostic::at(Span { start, end: text.len() }, message)
            .help("move numbers into fields, and name repeated parts with `let`"));
    }
    Ok(())
}

pub fn tokenise(text: &str) -> Result<Vec<(Token, Span)>> {
    check_length(text)?;
    let mut tokens = Vec::<(Token, Span)>::new();
    let (mut rest, mut has_loop) = (skip_spacing(text), false);
    let (is_latex, mut fractions) = (latex::is_latex(text), Fractions::default());
    while !rest.is_empty() {
        let start = text.len() - rest.len();
        if let Some((token, after)) = fractions.is_waiting().then(|| latex::single(rest)).flatten()
        {
            let span = Span { start, end: text.len() - after.len() };
            for token in [Token::Open('{'), token, Token::Close('}')] {
                fractions.pass(&token, false);
                tokens.push((token, span));
            }
            rest = skip_spacing(after);
            continue;
        }
        // LaTeX's own space, where no system could be solved.
        let is_between = |after: &str| {
            after.starts_with("\\forall")
                || matches!(tokens.last(), Some((Token::Comma | Token::Semicolon, _)))
        };
        if let Some(after) = rest.strip_prefix("\\ ").map(skip_spacing).filter(|it| is_between(it))
        {
            rest = after;
            continue;
        }
        let is_command = is_latex || !latex::ends_in_value(&text[..start]);
        let follows_separator = tokens
            .last()
            .is_some_and(|it| matches!(it.0, Token::Comma | Token::Equals | Token::Open('(')));
        let special = follows_separator
            .then(|| quoted(rest))
            .flatten()
            .or_else(|| has_loop.then(|| range(rest)).flatten());
        let Some((mut token, mut after)) = special.or_else(|| next_token(rest, is_command)) else {
            return Err(unexpected(rest, start));
        };
        has_loop |= matches!(&token, Token::Name(name) if name == "for");
        if let Token::Name(base) = &token
            && let Some(completed) = latex::completed(base, after)
        {
            (token, after) = completed;
        }
        fractions.pass(&token, rest.starts_with('\\'));
        if rest.starts_with('\\') && !is_command && matches!(token, Token::Name(_)) {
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

/// Follows the braces of each `\frac`, whose arguments may go without them, as in `\frac12`.
#[derive(Default)]
struct Fractions {
    depth: usize,
    /// The depth of each argument that is still to come.
    arguments: Vec<usize>,
}

impl Fractions {
    fn is_waiting(&self) -> bool {
        self.arguments.last() == Some(&self.depth)
    }

    fn pass(&mut self, token: &Token, is_command: bool) {
        self.arguments.pop_if(|depth| *depth == self.depth);
        match token {
            Token::Open('{') => self.depth += 1,
            Token::Close('}') => self.depth = self.depth.saturating_sub(1),
            Token::Name(name) if is_command && latex::is_fraction(name) => {
                self.arguments.extend([self.depth; 2])
            }
            _ => {}
        }
    }
}

fn unexpected(rest: &str, start: usize) -> Diagnostic {
    let character = rest.chars().next().unwrap_or_default();
    let span = Span { start, end: start + character.len_utf8() };
    let error =
        Diagnostic::at(span, format!("unexpected character `{}`", character.escape_debug()));
    match character {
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

/// `is_command` says whether a backslash here is known to be LaTeX's.
fn next_token(text: &str, is_command: bool) -> Option<(Token, &str)> {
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
        '\\' => {
            let command =
                latex::command(after_first).filter(|_| is_command || latex::is_sure(after_first));
            // A word such as `\leqslant` begins with a sign's spelling.
            let sign = command.clone().filter(|it| !matches!(it.0, Token::Name(_)));
            sign.or_else(symbol).or(command).or(Some((Token::Backslash, after_first)))
        }
        '.' if after_first.starts_with(char::is_lowercase) => Some((Token::Dot, after_first)),
        _ => {
            latex::sized_ones(text).or_else(|| number(text)).or_else(symbol).or_else(|| name(text))
        }
    }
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
