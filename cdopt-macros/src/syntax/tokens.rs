//! Tokens, and the names among them.

use super::ast::{Comparison, Operator};

#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    Number(f64),
    Name(String),
    /// The vector of ones.
    Ones,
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
    /// `⪰`, or else `⪯`.
    Definite {
        is_greater: bool,
    },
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

pub fn is_name_character(character: char) -> bool {
    matches!(character, '_' | '∑' | '∏' | '₀'..='₉')
        || character.is_ascii_digit()
        || (character.is_alphabetic() && !"ᵀᴴ".contains(character))
}

pub fn name(text: &str) -> Option<(Token, &str)> {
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
