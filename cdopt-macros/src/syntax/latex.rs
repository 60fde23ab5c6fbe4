//! LaTeX's commands.

use super::ast::{Comparison, Operator};
use super::functions::Callee;
use super::tokens::{Token, name};

/// What means nothing here.
const SPACING: [&str; 7] = ["\\,", "\\;", "\\!", "\\:", "$", "&", "\\\\"];
const SILENT_WORDS: [&str; 18] = [
    "left",
    "right",
    "quad",
    "qquad",
    "displaystyle",
    "textstyle",
    "big",
    "bigl",
    "bigr",
    "Big",
    "Bigl",
    "Bigr",
    "bigg",
    "biggl",
    "biggr",
    "Bigg",
    "Biggl",
    "Biggr",
];
/// What wraps a name.
const FONTS: [&str; 12] = [
    "mathrm",
    "mathbf",
    "operatorname",
    "text",
    "boldsymbol",
    "bm",
    "mathbb",
    "mathcal",
    "mathsf",
    "mathit",
    "textbf",
    "mathds",
];
/// `\hat{x}` is the name `x_hat`.
const ACCENTS: [&str; 3] = ["hat", "tilde", "bar"];
const FRACTIONS: [&str; 3] = ["frac", "tfrac", "dfrac"];

/// The spellings of each letter, in words and then as a sign.
const GREEK: [&[&str]; 34] = [
    &["alpha", "α"],
    &["beta", "β"],
    &["gamma", "γ"],
    &["delta", "δ"],
    &["epsilon", "varepsilon", "eps", "ε", "ϵ"],
    &["eta", "η"],
    &["theta", "vartheta", "θ", "ϑ"],
    &["kappa", "κ"],
    &["lambda", "λ"],
    &["mu", "μ", "µ"],
    &["nu", "ν"],
    &["pi", "π"],
    &["rho", "varrho", "ρ"],
    &["sigma", "σ"],
    &["tau", "τ"],
    &["phi", "varphi", "φ", "ϕ"],
    &["psi", "ψ"],
    &["omega", "ω"],
    &["Lambda", "Λ"],
    &["Sigma", "Σ"],
    &["zeta", "ζ"],
    &["iota", "ι"],
    &["xi", "ξ"],
    &["upsilon", "υ"],
    &["chi", "χ"],
    &["Gamma", "Γ"],
    &["Delta", "Δ"],
    &["Theta", "Θ"],
    &["Xi", "Ξ"],
    &["Pi", "Π"],
    &["Phi", "Φ"],
    &["Psi", "Ψ"],
    &["Omega", "Ω"],
    &["ell", "ℓ"],
];
/// The letters that are commands wherever they stand. `A\Theta` and `A\prod(x)` solve a system.
const SURE_LETTERS: usize = 20;
const UNSURE_FUNCTIONS: [&str; 7] = ["prod", "cumsum", "huber", "lgamma", "gammaln", "erf", "erfc"];

const SIGNS: &[(&[&str], Token)] = &[
    (&["times"], Token::Operator(Operator::Multiply)),
    (&["lvert", "rvert", "vert"], Token::Bar),
    (&["Vert"], Token::DoubleBar),
    (&["le", "leqslant"], Token::Compare(Comparison::AtMost)),
    (&["ge", "geqslant"], Token::Compare(Comparison::AtLeast)),
    (&["ne"], Token::Compare(Comparison::Unequal)),
    (&["succeq", "succ", "succcurlyeq"], Token::Definite { is_greater: true }),
    (&["preceq", "prec", "preccurlyeq"], Token::Definite { is_greater: false }),
];

/// The letters at the start of a text.
fn word(text: &str) -> &str {
    &text[..text.len() - text.trim_start_matches(char::is_alphabetic).len()]
}

/// All the spellings of a Greek letter, or none.
pub(super) fn spellings(name: &str) -> &'static [&'static str] {
    GREEK.into_iter().find(|it| it.contains(&name)).unwrap_or_default()
}

pub fn is_greek(name: &str) -> bool {
    !spellings(name).is_empty()
}

/// Whether the text so far ends as MATLAB's left side of a backslash would.
pub(super) fn ends_in_value(before: &str) -> bool {
    before.ends_with(|last: char| last.is_alphabetic() || ")]'".contains(last))
}

/// Whether some backslash in the text can only be LaTeX's.
pub(super) fn is_latex(text: &str) -> bool {
    text.match_indices('\\').any(|(at, _)| {
        let (rest, word) = (&text[at + 1..], word(&text[at + 1..]));
        let has_braces = FONTS.iter().chain(&FRACTIONS).any(|it| *it == word)
            && !rest[word.len()..].starts_with('(');
        let is_sign = rest.starts_with('|')
            || ["top", "circ", "odot", "langle", "left", "cdot", "dagger"].contains(&word);
        (has_braces && word != "text")
            || is_sign
            || (!ends_in_value(&text[..at]) && command(rest).is_some())
    })
}

/// Whether the text is set as papers are, in LaTeX or in its signs.
pub fn is_paper(text: &str) -> bool {
    is_latex(text) || text.contains(['‖', '²', 'ᵀ', '⁻']) || text.contains("^{")
}

/// Whether the text after a backslash is a command even where MATLAB's operator could stand.
pub(super) fn is_sure(text: &str) -> bool {
    let word = word(text);
    GREEK[..SURE_LETTERS].iter().any(|it| it[0] == word)
        || FRACTIONS.contains(&word)
        || word == "infty"
        || (Callee::named(word, false).is_some() && !UNSURE_FUNCTIONS.contains(&word))
}

pub(super) fn skip_spacing(mut text: &str) -> &str {
    loop {
        text = text.trim_start();
        let silent = text.strip_prefix('\\').and_then(|rest| {
            let after = SILENT_WORDS.contains(&word(rest)).then(|| &rest[word(rest).len()..]);
            after.filter(|it| !it.starts_with('_'))
        });
        let Some(rest) = silent.or_else(|| SPACING.iter().find_map(|it| text.strip_prefix(it)))
        else {
            return text;
        };
        text = rest;
    }
}

pub(super) fn is_fraction(name: &str) -> bool {
    FRACTIONS.contains(&name)
}

/// What follows a backslash, if that is a command.
pub(super) fn command(text: &str) -> Option<(Token, &str)> {
    let (word, rest) = text.split_at(word(text).len());
    let named = |name: &str| Token::Name(name.to_owned());
    match word {
        "" if rest.starts_with('{') => Some((Token::Open('('), &rest[1..])),
        "" if rest.starts_with('}') => Some((Token::Close(')'), &rest[1..])),
        "top" => Some((named("T"), rest)),
        _ if is_fraction(word) => Some((named(word), rest)),
        _ if FONTS.contains(&word) => wrapped(rest, ""),
        _ if ACCENTS.contains(&word) => wrapped(rest, &format!("_{word}")),
        _ if let Some(rest) = rest.strip_prefix("\\limits") => subscripted(word.to_owned(), rest),
        _ if word == "infty" || is_greek(word) || Callee::named(word, false).is_some() => {
            name(text)
        }
        _ => SIGNS.iter().find(|it| it.0.contains(&word)).map(|it| (it.1.clone(), rest)),
    }
}

/// One letter, digit or command: an argument that needs no braces.
pub(super) fn single(text: &str) -> Option<(Token, &str)> {
    let first = text.chars().next()?;
    let (own, rest) = match first {
        '\\' => (word(&text[1..]), &text[1 + word(&text[1..]).len()..]),
        _ => text.split_at(first.len_utf8()),
    };
    let token =
        own.parse::<u8>().map_or(Token::Name(own.to_owned()), |digit| Token::Number(digit.into()));
    (first.is_alphanumeric() || is_greek(own)).then_some((token, rest))
}

/// The name in a font's braces, with `suffix` and any subscript.
fn wrapped<'a>(text: &'a str, suffix: &str) -> Option<(Token, &'a str)> {
    let (token, rest) = match text.strip_prefix('{') {
        Some(inside) => {
            let (token, rest) = inside.strip_prefix('\\').map_or_else(|| name(inside), command)?;
            (token, rest.strip_prefix('}')?)
        }
        None => single(text.trim_start())?,
    };
    let base = match token {
        Token::Name(base) => base,
        Token::Number(digit) => digit.to_string(),
        _ => return None,
    };
    let (token, rest) = subscripted(format!("{base}{suffix}"), rest)?;
    // The length of a vector of ones or zeros is whatever fits.
    Some((
        match &base[..] {
            "1" => Token::Ones,
            "0" => Token::Number(0.0),
            _ => token,
        },
        rest,
    ))
}

fn subscripted(base: String, rest: &str) -> Option<(Token, &str)> {
    match name(rest).filter(|_| rest.starts_with('_')) {
        Some((Token::Name(subscript), rest)) => Some((Token::Name(base + &subscript), rest)),
        _ => Some((Token::Name(base), rest)),
    }
}

/// Completes a name that ends in `_` with the command that follows, as in `X_\mathrm{ref}`.
pub(super) fn completed<'a>(base: &str, rest: &'a str) -> Option<(Token, &'a str)> {
    let (inside, closer) = rest.strip_prefix('{').map_or((rest, ""), |inside| (inside, "}"));
    let (Token::Name(subscript), rest) =
        command(inside.strip_prefix('\\').filter(|_| base.ends_with('_'))?)?
    else {
        return None;
    };
    Some((Token::Name(format!("{base}{subscript}")), rest.strip_prefix(closer)?))
}

/// `1_n`.
pub(super) fn sized_ones(text: &str) -> Option<(Token, &str)> {
    let subscript = text
        .strip_prefix("1_")
        .filter(|it| it.starts_with(|it: char| it == '{' || it.is_alphabetic()));
    subscript.and_then(|_| name(&text[1..])).map(|(_, rest)| (Token::Ones, rest))
}
