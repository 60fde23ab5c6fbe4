//! Whether a text shows that it came from a dialect. Our own spelling has none of these marks.

use super::scanner::{Token, scan};
use crate::declaration::Dialect;
use crate::diagnostic::Span;
use crate::syntax::Callee;

const NUMPY_NAMES: [&str; 2] = ["None", "keepdims"];
const MATLAB_NAMES: [&str; 13] = [
    "bsxfun",
    "flipud",
    "fliplr",
    "end",
    "size",
    "numel",
    "length",
    "repmat",
    "vecnorm",
    "circshift",
    "eig",
    "svd",
    "sumsq",
];
/// These are other names of ours too, and mark a text only beside a `*`.
const WEAK_NAMES: [&str; 4] = ["trace", "eye", "real", "imag"];

pub fn has_marks(dialect: Dialect, text: &str) -> bool {
    let Ok(tokens) = scan(dialect, text) else { return false };
    (0..tokens.len()).any(|at| match (dialect, &tokens[at].0) {
        (Dialect::Numpy, Token::Sign("(")) => at > 0 && is_tuple(&tokens[at - 1..]),
        (Dialect::Numpy, Token::Sign(sign)) => ["@", "**", "."].contains(sign),
        (Dialect::Numpy, Token::Name(name)) => NUMPY_NAMES.contains(&name.as_str()),
        (Dialect::Matlab, Token::Text(word)) => word != "nuc",
        (Dialect::Matlab, Token::Sign("'" | ".'" | "\\")) => true,
        (Dialect::Matlab, Token::Sign("(")) => {
            at > 0 && is_subscript_or_dimension(&tokens[at - 1..])
        }
        (Dialect::Matlab, Token::Sign("[")) => {
            tokens.get(at + 1).is_some_and(|it| it.0 == Token::Sign("]"))
                || has_spaced_values(&tokens[at + 1..])
        }
        (Dialect::Matlab, Token::Name(name)) => {
            MATLAB_NAMES.contains(&name.as_str())
                || (WEAK_NAMES.contains(&name.as_str()) && text.contains('*'))
        }
        _ => false,
    })
}

/// The tokens up to the closing bracket that no further one encloses.
fn level(tokens: &[(Token, Span)]) -> Vec<&(Token, Span)> {
    let mut depth = 0;
    let depths = tokens.iter().map(|token| {
        let before = depth;
        depth += i32::from(matches!(token.0, Token::Sign("(" | "[" | "{")));
        depth -= i32::from(matches!(token.0, Token::Sign(")" | "]" | "}")));
        (before.min(depth), token)
    });
    depths.take_while(|it| it.0 >= 0).filter(|it| it.0 == 0).map(|it| it.1).collect()
}

/// From the token before a bracket on: the shape in `reshape(x, (2, 3))`.
fn is_tuple(tokens: &[(Token, Span)]) -> bool {
    matches!(tokens[0].0, Token::Sign("(" | ","))
        && level(&tokens[2..]).iter().any(|it| it.0 == Token::Sign(","))
}

/// From a name and its bracket on: `x(2)`, `X(:, 1)`, `sum(X, 2)` and `ones(n)`.
fn is_subscript_or_dimension(tokens: &[(Token, Span)]) -> bool {
    let Token::Name(name) = &tokens[0].0 else { return false };
    let inside = Vec::from_iter(level(&tokens[2..]).into_iter().map(|it| &it.0));
    match name.as_str() {
        "sum" | "mean" => matches!(inside[..], [.., Token::Sign(","), Token::Number(_)]),
        "ones" => inside.len() == 1,
        _ if Callee::named(name, false).is_some() => false,
        _ if inside == [&Token::Sign("["), &Token::Sign("]")] => true,
        _ => inside.len() == 1 || inside.iter().any(|it| matches!(it, Token::Sign(":" | ","))),
    }
}

/// `[a -b]` and `[cos(t) sin(t)]`, which nobody means as one value.
fn has_spaced_values(tokens: &[(Token, Span)]) -> bool {
    level(tokens).windows(3).any(|three| {
        let [(first, before), (second, own), (third, after)] = [three[0], three[1], three[2]];
        before.end < own.start
            && own.end == after.start
            && matches!(
                (first, second, third),
                (Token::Sign(")"), Token::Name(_), Token::Sign("("))
                    | (Token::Sign(")") | Token::Name(_) | Token::Number(_), Token::Sign("-"), _)
            )
    })
}
