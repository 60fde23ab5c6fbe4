//! What is allocated, counted on the test's own thread.

use crate::support::*;
use allocation_counter::measure;
use cdopt::manifolds::{Rotation3, Stiefel, UnitDeterminant};
use cdopt::nalgebra::{DMatrix, Matrix3};
use cdopt::nalgebra_sparse::CsrMatrix;
use cdopt::prelude::*;
use cdopt::{GeneralMap, Point};

#[objective(f = "let rho = diag(X X^T); tr(X^T L X) + rho^T solve(L, rho) + sum((L X).^4)")]
struct Energy {
    L: CsrMatrix<f64>,
}

fn energy(size: usize) -> Energy {
    Energy {
        L: CsrMatrix::from(&DMatrix::from_fn(size, size, |i, j| {
            [2.0, -1.0, 0.0][i.abs_diff(j).min(2)]
        })),
    }
}

fn check_steady_state<M: Manifold<Point = DMatrix<f64>>>(manifold: &M) {
    let x = manifold.random_point(1).unwrap();
    let energy = energy(x.nrows());
    let (cdf, d) = (Cdf::new(manifold, &energy, 10.0).unwrap(), noise_like(&x, 2).to_flat());
    let points = [0.01, 0.02, 0.03].map(|step| moved(&x, step, &noise_like(&x, 1)).to_flat());
    let mut out = d.clone();
    let mut evaluate = |x: &[f64]| {
        assert!(
            cdf.value_flat(x).is_finite() && cdf.value_and_gradient_flat(x, &mut out).is_finite()
        );
        cdf.hvp_flat(x, &d, &mut out);
    };
    points[..2].iter().for_each(|x| evaluate(x));
    assert_eq!(measure(|| evaluate(&points[2])).count_total, 0, "evaluating h allocates");

    let allocations = |iterations| {
        let problem = Problem::new(manifold, &energy)
            .start(x.clone())
            .tolerance(0.0)
            .max_iterations(iterations);
        let mut run = 0;
        (measure(|| run = problem.solve().unwrap().iterations).count_total, run)
    };
    let ((few, _), (many, run)) = (allocations(15), allocations(40));
    assert_eq!((many, run), (few, 40), "iterating allocates");
}

#[test]
fn evaluating_h_and_iterating_allocate_nothing() {
    check_steady_state(&Stiefel::new(200, 20).unwrap());
    check_steady_state(&GeneralMap::new(Stiefel::new(60, 8).unwrap()));
    check_steady_state(&UnitDeterminant::new(12).unwrap());
}

/// Large enough for the products and the L-BFGS passes to use threads.
#[test]
fn a_threaded_solve_finds_the_polar_factor() {
    let stiefel = Stiefel::new(1500, 96).unwrap();
    let target = stiefel.random_point(1).unwrap();
    let distance = Distance { W: &target * positive_definite(96, 2) };
    let start = moved(&target, 0.01, &noise_like(&target, 3));
    let solution = Problem::new(&stiefel, &distance).start(start).solve().unwrap();
    assert_converged("a threaded solve", &solution);
    assert_close("the polar factor", &flat(&solution.point), &flat(&target), 1e-6);
}

#[test]
fn compile_time_sizes_never_touch_the_heap() {
    #[objective(f = "-dot(M, X)", var = "X: 3 x 3")]
    struct Alignment {
        M: Matrix3<f64>,
    }
    let (rotations, x) =
        (Rotation3::new().unwrap(), Matrix3::identity() + Matrix3::from_element(0.01));
    let alignment = Alignment { M: x };
    let cdf = Cdf::new(&rotations, &alignment, 1.0).unwrap();
    let counted = measure(|| {
        let products = rotations.dissolve_jvp(&x, &x)
            + rotations.dissolve_vjp(&x, &x)
            + rotations.dissolve_hvp(&x, &x, &x);
        assert!(
            (rotations.dissolve(&x) + products + cdf.value_and_gradient(&x).1).norm().is_finite()
        );
    });
    assert_eq!(counted.count_total, 0);
}

#[objective(f = "norm(X - W)^2")]
struct Distance {
    W: DMatrix<f64>,
}

/// A dense Jacobian would need 768 MB for the first, and 2 GB for the second.
#[test]
fn the_general_map_stores_no_jacobian() {
    #[manifold(c = "X^T X = 100 I; diag(X X^T) = 1")]
    struct TightFrame;
    #[manifold(c = "rowsum(X .* X) = 1; colsum(X .* X) = 1", var = "X: n x n")]
    struct DoublyStochastic;
    fn check(manifold: &impl Manifold<Point = DMatrix<f64>>) {
        let counted = measure(|| {
            let target = manifold.random_point(1).unwrap();
            let distance =
                Distance { W: moved(&target, 0.3 * target.amax(), &noise_like(&target, 1)) };
            let solution = Problem::new(manifold, &distance).start(target).solve().unwrap();
            assert_converged("a large general constraint", &solution);
            assert!(solution.feasibility <= 1e-10, "{solution}");
            println!("{solution}");
        });
        println!("peak {} MB", counted.bytes_max >> 20);
        assert!(counted.bytes_max < 200 << 20, "{} bytes", counted.bytes_max);
    }
    // faer reserves a buffer once for each thread, as large as the processor's caches suggest.
    Stiefel::new(2000, 100).unwrap().random_point(1).unwrap();
    check(&TightFrame::new(2000, 20).unwrap());
    check(&DoublyStochastic::new(500).unwrap());
}
