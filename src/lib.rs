#![cfg_attr(feature = "solvers", doc = include_str!("../README.md"))]
#![cfg_attr(
    not(feature = "solvers"),
    doc = "cdopt without its solvers: manifolds, objectives and [`Cdf`]."
)]

// Generated code names this crate, and the ready-made manifolds are generated inside it.
extern crate self as cdopt;

pub mod manifolds;
#[cfg(all(doctest, feature = "solvers"))]
mod manual;

/// Declares the set where the constraints `c` hold.
///
/// | argument | meaning |
/// |---|---|
/// | `c` | Equations, inequalities and `posdef(X)`, separated by `;`. A bare expression is zero. |
/// | `var` | The variables, such as `"X: n x p"`, `"x: 3"`, `"U: n x p, V: m x p"` or the family `"R: m of 3 x 3"`. The default is `X: n x p` or `x: n`, whichever `c` names. |
/// | `scalar` | `"f64"` (the default), `"f32"`, `"Complex<f64>"` or `"Complex<f32>"`. |
/// | `a` | Your own dissolving map, if you want one: an expression for each variable. |
///
/// The struct's fields are the expression's parameters. It gains
/// `new(run-time sizes, fields) -> Result<Self, Error>` and implements [`Manifold`]. Its fields
/// stay readable but cannot be changed. Put any `derive` below this attribute.
///
/// ```
/// use cdopt::nalgebra::DMatrix;
/// use cdopt::prelude::*;
///
/// #[manifold(c = "X^T X T - I")]
/// struct Weighted {
///     T: DMatrix<f64>,
/// }
///
/// let manifold = Weighted::new(100, 2, DMatrix::identity(2, 2) * 4.0)?;
/// assert_eq!(manifold.map_kind(), MapKind::ClosedForm);
/// assert!(manifold.feasibility(&manifold.random_point(1)?) < 1e-12);
/// # Ok::<(), cdopt::Error>(())
/// ```
///
pub use cdopt_macros::manifold;

/// Declares an objective as the real scalar expression `f`.
///
/// It takes `var` and `scalar` as [`macro@manifold`] does. The struct stays as written, and
/// implements [`Objective`] for every point of its precision; shapes are checked when a
/// problem is set up.
///
/// ```
/// use cdopt::nalgebra::{self, DVector, dvector};
/// use cdopt::prelude::*;
///
/// #[objective(f = "norm(x - y)^2")]
/// struct Distance {
///     y: DVector<f64>,
/// }
///
/// let distance = Distance { y: dvector![1.0, 2.0] };
/// assert_eq!(distance.gradient(&dvector![0.0, 0.0]), dvector![-2.0, -4.0]);
/// ```
///
pub use cdopt_macros::objective;

pub use cdopt_runtime::{
    Beta, Cdf, Copies, DualConstraint, DualFunction, DualManifold, DualObjective, Error,
    FnObjective, GeneralMap, LinearOperator, Manifold, MapKind, MonteCarlo, Objective, Point, Real,
    RealOf, Scalar, Unconstrained, Workspace, check, nalgebra, nalgebra_sparse, num_dual,
    set_threads, threads,
};
#[cfg(feature = "solvers")]
pub use cdopt_runtime::{
    HessianProduct, Method, Problem, Progress, ReusableSolver, Solution, SolverState, Status,
    argmin,
};

#[doc(hidden)]
pub use cdopt_runtime::generated as __private;

/// The names that most programs need.
pub mod prelude {
    pub use crate::{Beta, Cdf, Manifold, MapKind, Objective, Point as _, manifold, objective};
    #[cfg(feature = "solvers")]
    pub use crate::{Method, Problem, Status};
}
