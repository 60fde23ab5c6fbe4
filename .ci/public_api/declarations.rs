//! One declaration of each kind, so that what the attributes generate counts as public API.

use cdopt::nalgebra::{Complex, DMatrix, DVector};
use cdopt::{LinearOperator, manifold, objective};

#[manifold(c = "X^T X T - r I")]
pub struct Fields {
    pub T: DMatrix<f64>,
    pub r: f64,
}

#[manifold(c = "X^T B X - I")]
pub struct Borrowed<'a> {
    pub B: &'a DMatrix<f64>,
}

#[manifold(c = "X^T X - I", var = "X: N x P", scalar = "f32")]
pub struct CompileTimeSizes<const N: usize, const P: usize>;

#[manifold(c = "U^H U = I; v^H v = 1", var = "U: n x 2, v: m", scalar = "Complex<f64>")]
pub struct TwoVariables;

#[manifold(c = "x^T x - 1", a = "2 x / (1 + x^T x)")]
pub struct OwnMap;

#[objective(f = "tr(X^T A X)")]
pub struct Operator<L: LinearOperator> {
    pub A: L,
}

#[objective(f = "norm(x - b)^2", scalar = "Complex<f32>")]
pub struct ComplexDistance<'a> {
    pub b: &'a DVector<Complex<f32>>,
}

/// A manifold's fields are readable, though rustdoc does not list them.
pub fn read_fields(manifold: &Fields) -> (&DMatrix<f64>, f64) {
    (&manifold.T, manifold.r)
}
