//! NumPy's `einsum`, as sums over indices.

use super::ast::{Binder, Expression, Operator, Scope, Syntax};
use super::{Builtin, Reduction};
use crate::diagnostic::{Diagnostic, Result, Span};

pub(super) fn expand(pattern: &str, span: Span, operands: Vec<Expression>) -> Result<Expression> {
    let pattern = pattern.replace(' ', "");
    let (inputs, output) = pattern.split_once("->").unwrap_or((&pattern, "?"));
    let inputs: Vec<_> = inputs.split(',').collect();
    let is_sound = |letters: &&str| {
        (1..=3).contains(&letters.len()) && letters.chars().all(|it| it.is_ascii_alphabetic())
    };
    let is_given =
        |(at, letter)| output.find(letter) == Some(at) && inputs.concat().contains(letter);
    if inputs.len() != operands.len()
        || !inputs.iter().all(is_sound)
        || output.len() > 2
        || !output.char_indices().all(is_given)
    {
        return Err(Diagnostic::at(
            span,
            "`einsum` needs letters for each operand, `->`, and at most two of them for the result",
        )
        .help("write `einsum('ij,jk->ik', A, B)`; three letters index a list of matrices"));
    }
    // The place keeps the indices of an inner `einsum` apart from these.
    let binder = |letter: char| Binder::new(format!("{letter} of {}", span.start), span);
    let factor = |(operand, letters): (Expression, &&str)| {
        let mut indices: Vec<_> = letters.chars().map(|letter| binder(letter).index()).collect();
        match (indices.len(), &operand.syntax) {
            (3, _) => operand.at([indices.remove(0)]).at(indices),
            (2, _) | (_, Syntax::Name(_)) => operand.at(indices),
            _ => operand.call(Builtin::Vec).at(indices),
        }
    };
    let factors = operands.into_iter().zip(&inputs).map(factor);
    let mut value = factors
        .reduce(|a, b| Expression::binary(Operator::Multiply, a, b))
        .expect("a pattern has an input");
    let mut summed: Vec<_> =
        inputs.concat().chars().filter(|&letter| !output.contains(letter)).collect();
    summed.sort_unstable();
    summed.dedup();
    if !summed.is_empty() {
        value =
            value.reduce(Reduction::Sum, Scope::Indices(summed.into_iter().map(binder).collect()));
    }
    Ok(output
        .chars()
        .rev()
        .fold(value, |value, letter| value.wrap(|it| Syntax::Table(it, vec![binder(letter)]))))
}
