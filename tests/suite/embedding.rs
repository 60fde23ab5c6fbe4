//! Solves inside an application: on its small stacks and its thread pools.

use crate::support::*;
use cdopt::GeneralMap;
use cdopt::manifolds::Stiefel;
use cdopt::nalgebra::{DMatrix, SMatrix};
use cdopt::prelude::*;
use rayon::prelude::*;

#[objective(f = "norm(X - B)^2")]
struct Distance {
    B: DMatrix<f64>,
}

/// A point takes 800 kB, so each step has a function of its own that keeps none on the stack.
#[test]
#[allow(deprecated)]
fn a_large_static_variable_fits_a_small_stack() {
    #[manifold(c = "X^T X = I", var = "X: 784 x 128")]
    struct Frames;
    #[objective(f = "norm(X - B)^2", var = "X: 784 x 128")]
    struct Near {
        B: DMatrix<f64>,
    }
    type Frame = SMatrix<f64, 784, 128>;
    fn measure(frames: &Frames, near: &Near, x: &Frame) {
        assert!(frames.feasibility(x) < 1e-10 && near.value(x) > 0.0);
        assert!(near.gradient(x).as_slice()[0].is_finite());
    }
    fn draw(frames: &Frames, near: &Near) {
        measure(frames, near, frames.random_point(1).as_ref().unwrap());
    }
    fn solve(frames: &Frames, near: &Near) {
        let solution = Problem::new(frames, near).tolerance(1e-4).solve().unwrap();
        assert_converged("a large static variable", &solution);
        assert_near("the value", solution.value, 128.0, 1e-7);
    }
    let work = || {
        let (frames, near) =
            (Frames::new().unwrap(), Near { B: DMatrix::identity(784, 128) * 2.0 });
        draw(&frames, &near);
        solve(&frames, &near);
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(work).unwrap().join().unwrap();
}

/// The products are large enough to enter rayon while the shared map is first calibrated.
#[test]
fn solves_under_rayon_may_share_a_manifold() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(4).build().unwrap();
    let stiefel = Stiefel::new(2100, 64).unwrap();
    let target = stiefel.random_point(1).unwrap();
    let (shared, distance) = (GeneralMap::new(stiefel), Distance { B: &target * 2.0 });
    let start = moved(&target, 1e-5, &noise_like(&target, 2));
    let solve = |_| {
        let problem = Problem::new(&shared, &distance).start(start.clone());
        problem.method(Method::Lbfgs).max_iterations(1).solve().unwrap().value
    };
    for value in pool.install(|| (0..8).into_par_iter().map(solve).collect::<Vec<_>>()) {
        assert_near("the value", value, 64.0, 1e-6);
    }
}
