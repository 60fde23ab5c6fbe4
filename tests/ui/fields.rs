use cdopt::nalgebra::*;
use cdopt::prelude::*;

#[manifold(c = "x^T x - r")]
struct Text {
    r: String,
}

#[manifold(c = "A x - 1")]
struct ComplexField {
    A: DMatrix<Complex<f64>>,
}

struct Table;

#[objective(f = "x^T A x")]
struct NoOperator {
    A: Table,
}

fn main() {}
