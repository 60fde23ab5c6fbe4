//! The smallest expressions of each shape.

use crate::expression::{Expression, adjoint, form, product, transpose};
use crate::sample::Size::{self, N, One, P};
use crate::{Jet, Matrix, Proportions};

pub fn field(name: &'static str) -> Expression {
    Expression::leaf(name, move |sample| sample.field(name).clone())
}

pub fn identity(size: Size) -> Expression {
    let text = if size == N { "I_n" } else { "I_p" };
    Expression::leaf(text, move |sample| Matrix::identity(sample.len(size)))
}

/// Those that hold the variable are listed more than once, to be picked more often.
pub fn leaves(proportions: Proportions, rows: Size, cols: Size) -> Vec<Expression> {
    let x = || Expression::leaf("X", |sample| sample.x.clone());
    let mut all = vec![(x(), N, P); 3];
    all.extend([
        (product(adjoint(x()), x()), P, P),
        (product(x(), adjoint(x())), N, N),
        (product(x(), field("v")), N, One),
        (product(transpose(x()), field("u")), P, One),
        (form("#0[1, 2]", [x()], |[x]| x[(1, 2)]), One, One),
        (identity(N), N, N),
        (identity(P), P, P),
        (Expression::leaf("1.5", |_| Jet::constant(1.5).into()), One, One),
    ]);
    all.extend(proportions.shaped_fields().map(|(name, rows, cols)| (field(name), rows, cols)));
    let mut fitting = Vec::new();
    for (leaf, leaf_rows, leaf_cols) in all {
        if (leaf_cols, leaf_rows) == (rows, cols) {
            fitting
                .extend([transpose(leaf.clone()), form("#0'", [leaf.clone()], |[a]| a.adjoint())]);
        }
        if (leaf_rows, leaf_cols) == (rows, cols) {
            fitting.push(leaf);
        }
    }
    fitting
}
