//! The `var` argument: `U: n x p, v: 3`.

use super::lexer::is_name_character;
use crate::diagnostic::{Diagnostic, Result, Span};

/// Points are tuples, and the runtime implements them up to this length.
const MAX_VARIABLES: usize = 8;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SizeName {
    Literal(usize),
    Name(String),
}

#[derive(Clone, Debug)]
pub struct VariableSpec {
    pub name: String,
    pub span: Span,
    pub rows: SizeName,
    /// `None` for a vector.
    pub cols: Option<SizeName>,
}

fn mistake(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::at(span, message)
        .help("write variables as `X: n x p`, `x: n` or `U: n x p, V: 3 x 3`")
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
        Err(_) => Err(mistake(
            span,
            format!("`{word}` is not a size: a size is a whole number or a name"),
        )),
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
        let (rows, cols) = match sizes {
            [rows] => reject_joined(text, *rows).and_then(|()| Ok((size(text, *rows)?, None)))?,
            [rows, by, cols] if matches!(by.of(text), "x" | "×") => {
                (size(text, *rows)?, Some(size(text, *cols)?))
            }
            _ => {
                return Err(mistake(
                    sizes[0].to(sizes[sizes.len() - 1]),
                    "a shape is one size, or two with ` x ` between them",
                ));
            }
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
            .help("join some as the columns of a matrix, or nest manifolds in tuples"));
        }
        variables.push(VariableSpec { name: name.of(text).to_owned(), span: name, rows, cols });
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
