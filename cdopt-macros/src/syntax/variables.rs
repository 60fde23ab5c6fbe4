//! The `var` argument: `U: n x p, v: 3, R: m of 3 x 3`.

use super::tokens::is_name_character;
use crate::diagnostic::{Diagnostic, Result, Span};

/// Points are tuples, and the runtime implements them up to this length.
const MAX_VARIABLES: usize = 8;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SizeName {
    Literal(usize),
    Name(String),
    /// A name plus a number.
    Shifted(String, i64),
}

#[derive(Clone, Debug)]
pub struct VariableSpec {
    pub name: String,
    pub span: Span,
    /// The number of members, for a family.
    pub count: Option<SizeName>,
    pub rows: SizeName,
    /// `None` for a vector.
    pub cols: Option<SizeName>,
}

fn mistake(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::at(span, message)
        .help("write variables as `X: n x p`, `x: n` or `U: n x p, V: 3 x 3`, and a family as `R: m of 3 x 3`")
}

/// Words, and every other character but spaces by itself.
fn words(text: &str) -> Vec<Span> {
    let mut words: Vec<Span> = Vec::new();
    for (start, character) in
        text.char_indices().filter(|(_, character)| !character.is_whitespace())
    {
        let end = start + character.len_utf8();
        let continues =
            |last: &Span| last.end == start && last.of(text).ends_with(is_name_character);
        match words.last_mut() {
            Some(last) if is_name_character(character) && continues(last) => last.end = end,
            _ => words.push(Span { start, end }),
        }
    }
    words
}

fn is_name(word: &str) -> bool {
    word.starts_with(|first: char| is_name_character(first) && !first.is_ascii_digit())
}

fn size(text: &str, span: Span) -> Result<SizeName> {
    let word = span.of(text);
    match word.parse::<u32>() {
        Ok(0) => Err(mistake(span, "a size must be at least 1")),
        Ok(value) => Ok(SizeName::Literal(value as usize)),
        Err(_) if is_name(word) => Ok(SizeName::Name(word.to_owned())),
        Err(_)
            if is_name(word.trim_start_matches(|it: char| it.is_ascii_digit()))
                && !word.contains('x') =>
        {
            Err(Diagnostic::at(
                span,
                format!("`{word}` is not a size: a size is a whole number or a name"),
            )
            .help("give the whole size a name, as in `X: n x p`, and pass its value to `new`"))
        }
        Err(_) => Err(mistake(
            span,
            format!("`{word}` is not a size: a size is a whole number or a name"),
        )),
    }
}

/// One size from the front of `words`, which must not be empty, and what is left.
fn take_size<'a>(text: &str, words: &'a [Span]) -> Result<(SizeName, &'a [Span])> {
    match (size(text, words[0])?, &words[1..]) {
        (SizeName::Name(name), [sign, amount, rest @ ..]) if matches!(sign.of(text), "+" | "-") => {
            let SizeName::Literal(amount) = size(text, *amount)? else {
                return Err(mistake(*amount, "only a number can be added to a size here"));
            };
            Ok((
                SizeName::Shifted(name, amount as i64 * if sign.of(text) == "+" { 1 } else { -1 }),
                rest,
            ))
        }
        taken => Ok(taken),
    }
}

fn shape(text: &str, words: &[Span]) -> Result<(SizeName, Option<SizeName>)> {
    let malformed = || {
        mistake(
            words[0].to(words[words.len() - 1]),
            "a shape is one size, or two with ` x ` between them",
        )
    };
    if let [only] = words {
        reject_joined(text, *only)?;
    }
    match take_size(text, words)? {
        (rows, []) => Ok((rows, None)),
        (rows, [by, rest @ ..]) if matches!(by.of(text), "x" | "×") && !rest.is_empty() => {
            match take_size(text, rest)? {
                (cols, []) => Ok((rows, Some(cols))),
                _ => Err(malformed()),
            }
        }
        _ => Err(malformed()),
    }
}

pub fn parse_variables(text: &str) -> Result<Vec<VariableSpec>> {
    let mut variables: Vec<VariableSpec> = Vec::new();
    for part in words(text).split(|word| matches!(word.of(text), "," | ";")) {
        let (name, sizes) = match part {
            [] => continue,
            [name, ..] if !is_name(name.of(text)) => {
                return Err(mistake(*name, "expected the name of a variable"));
            }
            [name, colon, sizes @ ..] if colon.of(text) == ":" && !sizes.is_empty() => {
                (*name, sizes)
            }
            [name, ..] => {
                return Err(mistake(*name, format!("`{}` needs `:` and its shape", name.of(text))));
            }
        };
        let (count, (rows, cols)) = match take_size(text, sizes) {
            Ok((count, [of, member @ ..])) if of.of(text) == "of" && !member.is_empty() => {
                (Some(count), shape(text, member)?)
            }
            _ => (None, shape(text, sizes)?),
        };
        if variables.iter().any(|earlier| earlier.name == name.of(text)) {
            return Err(Diagnostic::at(
                name,
                format!("the variable `{}` is declared twice", name.of(text)),
            ));
        }
        if variables.len() == MAX_VARIABLES {
            return Err(Diagnostic::at(
                name,
                format!("there are too many variables: the limit is {MAX_VARIABLES}"),
            )
            .help("make a family of them, as in `R: m of 3 x 3`, or nest manifolds in tuples"));
        }
        variables.push(VariableSpec {
            name: name.of(text).to_owned(),
            span: name,
            count,
            rows,
            cols,
        });
    }
    if variables.is_empty() {
        return Err(mistake(Span { start: 0, end: text.len() }, "`var` declares no variable"));
    }
    Ok(variables)
}

/// `nxp` would silently be a vector of length `nxp`.
fn reject_joined(text: &str, span: Span) -> Result<()> {
    let is_short_size = |part: &str| part.chars().count() == 1 || part.parse::<u32>().is_ok();
    match span.of(text).split_once('x') {
        Some((rows, cols)) if is_short_size(rows) && is_short_size(cols) => {
            Err(Diagnostic::at(span, "a shape needs spaces around its `x`")
                .help(format!("write `{rows} x {cols}`")))
        }
        _ => Ok(()),
    }
}
