//! A piece of text together with its meaning.

use crate::{Matrix, Sample};
use std::rc::Rc;

/// An expression, at no particular sizes.
#[derive(Clone)]
pub struct Expression {
    /// As cdopt reads it.
    pub text: String,
    meaning: Rc<dyn Fn(&Sample) -> Matrix>,
}

impl Expression {
    pub(crate) fn leaf(text: &str, meaning: impl Fn(&Sample) -> Matrix + 'static) -> Self {
        Self { text: text.to_owned(), meaning: Rc::new(meaning) }
    }

    /// The value, which is NaN where rounding would swamp it.
    pub fn evaluate(&self, sample: &Sample) -> Matrix {
        (self.meaning)(sample)
    }
}

/// Puts `operands` in place of `#0`, `#1` and so on.
pub fn form<const N: usize, V: Into<Matrix>>(
    pattern: &str,
    operands: [Expression; N],
    meaning: impl Fn([Matrix; N]) -> V + 'static,
) -> Expression {
    let text = (0..N)
        .fold(pattern.to_owned(), |text, at| text.replace(&format!("#{at}"), &operands[at].text));
    Expression::leaf(&text, move |sample| {
        meaning(operands.each_ref().map(|operand| operand.evaluate(sample))).into()
    })
}

pub fn product(lhs: Expression, rhs: Expression) -> Expression {
    form("(#0 #1)", [lhs, rhs], |[a, b]| &a * &b)
}

pub fn transpose(matrix: Expression) -> Expression {
    form("#0^T", [matrix], |[a]| a.transpose())
}

pub fn adjoint(matrix: Expression) -> Expression {
    form("#0^H", [matrix], |[a]| a.adjoint())
}

pub fn diagonal_matrix(column: Expression) -> Expression {
    form("Diag(#0)", [column], |[a]| Matrix::diagonal(a.rows, |at| a[(at, 0)]))
}
