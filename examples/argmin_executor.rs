//! Your own argmin solver on a manifold. The orthogonal Procrustes problem
//!
//!     minimise ‖X − B‖²  subject to XᵀX = I
//!
//! has the same local minimisers near the manifold as the unconstrained function
//! h(X) = f(A(X)) + β/2 ‖c(X)‖². A `Cdf` is that h, and is an argmin problem over `Vec<f64>`.

#[path = "support/gaussian.rs"]
mod gaussian;

use cdopt::Point;
use cdopt::argmin::core::{Error, Executor, State};
use cdopt::argmin::solver::linesearch::MoreThuenteLineSearch;
use cdopt::argmin::solver::quasinewton::LBFGS;
use cdopt::manifolds::Stiefel;
use cdopt::nalgebra::DMatrix;
use cdopt::prelude::*;

#[objective(f = "norm(X - B)^2")]
struct Distance<'a> {
    B: &'a DMatrix<f64>,
}

fn nearest_orthonormal(target: &DMatrix<f64>) -> Result<DMatrix<f64>, Error> {
    let manifold = Stiefel::new(target.nrows(), target.ncols())?;
    let (distance, mut point) = (Distance { B: target }, manifold.random_point(0)?);
    let cdf = Cdf::new(&manifold, &distance, Beta::Auto)?;

    let solver = LBFGS::new(MoreThuenteLineSearch::new(), 7).with_tolerance_grad(1e-6)?;
    let executor = Executor::new(cdf, solver);
    let result = executor.configure(|state| state.param(point.to_flat()).max_iters(1000)).run()?;
    let state = result.state();
    println!("{} after {} iterations", state.get_termination_status(), state.get_iter());

    point.set_flat(state.get_best_param().ok_or_else(|| Error::msg("argmin kept no point"))?);
    Ok(manifold.project(&point)?)
}

fn main() -> Result<(), Error> {
    let target = gaussian::gaussian(50, 5, 1);
    println!("distance {:.6}", (nearest_orthonormal(&target)? - target).norm());
    Ok(())
}

#[test]
fn finds_the_polar_factor() {
    let target = gaussian::gaussian(8, 3, 1);
    let svd = target.clone().svd(true, true);
    let error = nearest_orthonormal(&target).unwrap() - svd.u.unwrap() * svd.v_t.unwrap();
    assert!(error.norm() < 1e-5, "{error}");
}
