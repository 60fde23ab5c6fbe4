//! Text to tokens.

use crate::declaration::Dialect;
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::syntax::lexer::check_length;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token {
    Number(f64),
    Imaginary(f64),
    Name(String),
    Text(String),
    /// The end of a line is `"\n"`.
    Sign(&'static str),
    End,
}

/// Where one sign begins another, the longer comes first.
const SHARED_SIGNS: [&str; 19] = [
    "==", "<=", ">=", "!=", "<", ">", "=", "+", "-", "*", "/", "@", "(", ")", "[", "]", ",", ";",
    ":",
];
const NUMPY_SIGNS: [&str; 4] = ["**", "//", "%", "."];
const MATLAB_SIGNS: [&str; 11] = [".*", "./", ".\\", ".^", ".'", "~=", "'", "^", "\\", "{", "}"];

/// The names in a text, but for attributes.
pub fn names_in(dialect: Dialect, text: &str) -> Result<Vec<String>> {
    let (mut names, mut follows_point) = (Vec::new(), false);
    for (token, _) in scan(dialect, text)? {
        let is_attribute = std::mem::replace(&mut follows_point, token == Token::Sign("."));
        if let (Token::Name(name), false) = (token, is_attribute) {
            names.push(name);
        }
    }
    Ok(names)
}

impl Token {
    fn ends_value(&self) -> bool {
        match self {
            Self::Sign(sign) => [")", "]", "}", "'", ".'"].contains(sign),
            _ => true,
        }
    }
}

pub(super) fn scan(dialect: Dialect, text: &str) -> Result<Vec<(Token, Span)>> {
    check_length(text)?;
    let (mut tokens, mut open, mut rest) = (Vec::<(Token, Span)>::new(), Vec::new(), text);
    loop {
        rest = skip_blanks(dialect, rest);
        let start = text.len() - rest.len();
        if rest.is_empty() {
            let end = tokens.last().map_or(0, |it| it.1.end);
            tokens.push((Token::End, Span { start: end, end }));
            return Ok(tokens);
        }
        let last = tokens.last();
        let follows_value = last.is_some_and(|it| it.0.ends_value());
        let is_in_row = dialect == Dialect::Matlab && open.last() == Some(&"[");
        if let Some(after) = rest.strip_prefix('\n') {
            let ends_line = follows_value && (open.is_empty() || is_in_row);
            tokens.extend(ends_line.then_some((Token::Sign("\n"), Span { start, end: start })));
            rest = after;
            continue;
        }
        let is_adjacent = last.is_some_and(|it| it.1.end == start);
        let may_transpose =
            dialect == Dialect::Matlab && follows_value && (is_adjacent || !is_in_row);
        let found = quoted(rest).filter(|_| !may_transpose).or_else(|| number(dialect, rest));
        let Some((token, after)) = found.or_else(|| sign(dialect, rest)).or_else(|| name(rest))
        else {
            return Err(unexpected(dialect, rest, start));
        };
        let span = Span { start, end: text.len() - after.len() };
        match token {
            Token::Sign(bracket @ ("(" | "[" | "{")) => open.push(bracket),
            Token::Sign(")" | "]" | "}") => drop(open.pop()),
            Token::Number(value) | Token::Imaginary(value) if !value.is_finite() => {
                return Err(Diagnostic::at(span, "this number is too large for `f64`"));
            }
            _ => {}
        }
        tokens.push((token, span));
        rest = after;
    }
}

/// Spaces, comments, and the ends of lines that go on.
fn skip_blanks(dialect: Dialect, mut text: &str) -> &str {
    let (comment, continuation) =
        if dialect == Dialect::Numpy { ('#', "\\\n") } else { ('%', "...") };
    loop {
        text = text.trim_start_matches(|it: char| it.is_whitespace() && it != '\n');
        let line_end = text.find('\n').unwrap_or(text.len());
        text = match text {
            _ if text.starts_with(comment) => &text[line_end..],
            _ if text.starts_with(continuation) => text.get(line_end + 1..).unwrap_or_default(),
            _ => return text,
        };
    }
}

fn unexpected(dialect: Dialect, rest: &str, start: usize) -> Diagnostic {
    let character = rest.chars().next().unwrap_or_default();
    let span = Span { start, end: start + character.len_utf8() };
    let error = Diagnostic::at(
        span,
        format!("cdopt's {} has no `{}`", dialect.name(), character.escape_debug()),
    );
    match (dialect, character) {
        (Dialect::Numpy, '^') => error.help("write `**` for a power, and `.T` for a transpose"),
        (Dialect::Numpy, '\'') => error.help("write `.T` for a transpose"),
        (Dialect::Matlab, '.') => {
            error.help("the members of a struct must be fields or variables of their own")
        }
        _ => error,
    }
}

fn quoted(text: &str) -> Option<(Token, &str)> {
    let quote = text.chars().next().filter(|it| ['\'', '"'].contains(it))?;
    let (inside, rest) = text[1..].split_once(quote)?;
    Some((Token::Text(inside.to_owned()), rest))
}

fn sign(dialect: Dialect, text: &str) -> Option<(Token, &str)> {
    let own = if dialect == Dialect::Numpy { &NUMPY_SIGNS[..] } else { &MATLAB_SIGNS };
    own.iter()
        .chain(&SHARED_SIGNS)
        .find_map(|sign| Some((Token::Sign(sign), text.strip_prefix(sign)?)))
}

fn is_in_name(character: char) -> bool {
    character == '_'
        || character.is_ascii_digit()
        || (character.is_alphabetic() && !"ᵀᴴ".contains(character))
}

fn name(text: &str) -> Option<(Token, &str)> {
    let rest = text.trim_start_matches(is_in_name);
    (rest.len() < text.len())
        .then(|| (Token::Name(text[..text.len() - rest.len()].to_owned()), rest))
}

fn number(dialect: Dialect, text: &str) -> Option<(Token, &str)> {
    fn skip_digits(text: &str) -> &str {
        text.trim_start_matches(|it: char| it.is_ascii_digit() || it == '_')
    }
    text.trim_start_matches('.').starts_with(|it: char| it.is_ascii_digit()).then_some(())?;
    let mut rest = skip_digits(text);
    // In MATLAB's `2.*x` the point belongs to the operator.
    if rest.starts_with('.') && (dialect == Dialect::Numpy || sign(dialect, rest).is_none()) {
        rest = skip_digits(&rest[1..]);
    }
    if let Some(exponent) = rest.strip_prefix(['e', 'E']) {
        let digits = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
        rest = if digits.starts_with(|it: char| it.is_ascii_digit()) {
            skip_digits(digits)
        } else {
            rest
        };
    }
    let value = text[..text.len() - rest.len()].replace('_', "").parse().ok()?;
    Some(match rest.strip_prefix(['i', 'j']).filter(|after| !after.starts_with(is_in_name)) {
        Some(after) => (Token::Imaginary(value), after),
        None => (Token::Number(value), rest),
    })
}
