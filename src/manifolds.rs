//! Ready-made manifolds, each declared with [`macro@manifold`] as a user's own would be.
//!
//! A tuple of manifolds is their product, and [`Copies`](crate::Copies) is the product of many
//! copies of one. For `f32`, other sizes known at compile time or a sparse weight, copy the
//! declaration and change it.

use crate::manifold;
use crate::nalgebra::{DMatrix, DVector};

/// All n × p matrices: a free factor for a product.
#[manifold(c = "0 X")]
#[derive(Clone, Debug)]
pub struct Euclidean;

/// Unit vectors.
#[manifold(c = "x^T x = 1")]
#[derive(Clone, Debug)]
pub struct Sphere;

/// Matrices whose rows are unit vectors.
#[manifold(c = "diag(X X^T) = 1")]
#[derive(Clone, Debug)]
pub struct Oblique;

/// Matrices with orthonormal columns.
#[manifold(c = "X^T X = I")]
#[derive(Clone, Debug)]
pub struct Stiefel;

/// Subspaces, each given by an orthonormal basis. The objective must not depend on which basis,
/// and [`check::orthogonal_invariance`](crate::check::orthogonal_invariance) tests that.
#[manifold(c = "X^T X = I")]
#[derive(Clone, Debug)]
pub struct Grassmann;

/// Matrices whose columns are orthonormal under a symmetric positive semidefinite B.
#[manifold(c = "X^T B X = I")]
#[derive(Clone, Debug)]
pub struct GeneralizedStiefel {
    /// The weight.
    pub B: DMatrix<f64>,
}

/// The same for a symmetric indefinite B, which needs at least p positive eigenvalues.
#[manifold(c = "X^T B X = I")]
#[derive(Clone, Debug)]
pub struct Hyperbolic {
    /// The indefinite form.
    pub B: DMatrix<f64>,
}

/// Matrices that preserve the symplectic form. n and p are the full, even, sizes.
#[manifold(c = "X^T J X = J")]
#[derive(Clone, Debug)]
pub struct SymplecticStiefel;

/// Matrices with orthonormal columns whose range holds the vector e.
#[manifold(c = "X^T X = I; X X^T e = e")]
#[derive(Clone, Debug)]
pub struct StiefelRange {
    /// The vector, of any length but zero.
    pub e: DVector<f64>,
}

/// Complex unit vectors.
#[manifold(c = "x^H x = 1", scalar = "Complex<f64>")]
#[derive(Clone, Debug)]
pub struct ComplexSphere;

/// Complex matrices whose rows are unit vectors.
#[manifold(c = "diag(X X^H) = 1", scalar = "Complex<f64>")]
#[derive(Clone, Debug)]
pub struct ComplexOblique;

/// Complex matrices with orthonormal columns.
#[manifold(c = "X^H X = I", scalar = "Complex<f64>")]
#[derive(Clone, Debug)]
pub struct ComplexStiefel;

/// Complex vectors whose entries have modulus one.
#[manifold(c = "abs2(x) = 1", scalar = "Complex<f64>")]
#[derive(Clone, Debug)]
pub struct ComplexCircle;

/// The unitary group U(n).
#[manifold(c = "X^H X = I", var = "X: n x n", scalar = "Complex<f64>")]
#[derive(Clone, Debug)]
pub struct Unitary;

/// The rotation group SO(n).
#[manifold(c = "X^T X = I; det(X) = 1", var = "X: n x n")]
#[derive(Clone, Debug)]
pub struct Rotation;

/// SO(3), on the stack.
#[manifold(c = "X^T X = I; det(X) = 1", var = "X: 3 x 3")]
#[derive(Clone, Debug)]
pub struct Rotation3;

/// The special linear group SL(n).
#[manifold(c = "det(X) = 1", var = "X: n x n")]
#[derive(Clone, Debug)]
pub struct UnitDeterminant;

/// Non-negative vectors whose entries add up to one.
#[manifold(c = "sum(x) = 1; x >= 0")]
#[derive(Clone, Debug)]
pub struct Simplex;

/// Non-negative square matrices whose rows and columns each add up to one.
#[manifold(c = "rowsum(X) = 1; colsum(X) = 1; X >= 0", var = "X: n x n")]
#[derive(Clone, Debug)]
pub struct DoublyStochastic;

/// Symmetric positive definite matrices.
#[manifold(c = "posdef(X)", var = "X: n x n")]
#[derive(Clone, Debug)]
pub struct PositiveDefinite;

/// Hermitian positive definite matrices.
#[manifold(c = "posdef(X)", var = "X: n x n", scalar = "Complex<f64>")]
#[derive(Clone, Debug)]
pub struct ComplexPositiveDefinite;

/// Positive definite matrices with a unit diagonal.
#[manifold(c = "posdef(X); diag(X) = 1", var = "X: n x n")]
#[derive(Clone, Debug)]
pub struct CorrelationMatrices;

/// Hermitian positive definite matrices of unit trace.
#[manifold(c = "posdef(X); tr(X) = 1", var = "X: n x n", scalar = "Complex<f64>")]
#[derive(Clone, Debug)]
pub struct DensityMatrices;

/// The m × n matrices U Vᵀ of rank up to r, as their factors. `new` takes m, r and n.
#[manifold(c = "U^T U = I", var = "U: m x r, V: n x r")]
#[derive(Clone, Debug)]
pub struct FixedRank;

/// The upper sheet of x₀² − x₁² − x₂² − … = 1.
#[manifold(c = "x[0] = sqrt(1 + norm(x[1:])^2)")]
#[derive(Clone, Debug)]
pub struct Hyperboloid;

/// The group SE(n): a rotation and a translation.
#[manifold(c = "R^T R = I; det(R) = 1", var = "R: n x n, t: n")]
#[derive(Clone, Debug)]
pub struct RigidMotion;

/// Essential matrices, whose singular values are 1, 1 and 0.
#[manifold(c = "X X^T X = X; norm(X)^2 = 2", var = "X: 3 x 3")]
#[derive(Clone, Debug)]
pub struct EssentialMatrices;
