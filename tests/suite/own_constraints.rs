//! Constraints that no library ships, solved from random starts with every gradient method.

use crate::support::*;
use cdopt::nalgebra::DMatrix;
use cdopt::prelude::*;

#[objective(f = "norm(X - W)^2")]
struct Distance {
    W: DMatrix<f64>,
}

macro_rules! nearest_points {
    ($($test:ident: $c:tt, $var:tt, ($($size:expr),*);)*) => {$(
        #[test]
        fn $test() {
            #[manifold(c = $c, var = $var)]
            struct Set;
            check(&Set::new($($size),*).unwrap());
        }
    )*};
}

fn check(manifold: &impl Manifold<Point = DMatrix<f64>>) {
    let distance = Distance { W: noise_like(&manifold.zero_point(), 9) };
    for (method, seed) in GRADIENT_METHODS.into_iter().zip(0..) {
        let solution = Problem::new(manifold, &distance).method(method).seed(seed).solve().unwrap();
        assert_converged(&format!("{method:?}"), &solution);
        assert!(manifold.feasibility(&solution.point) <= 1e-10, "{solution}");
        assert!(
            projected_gradient_norm(manifold, &distance, &solution.point)
                <= 1.01 * solution.tolerance
        );
    }
}

nearest_points! {
    tight_frames: "X^T X = 4 I; diag(X X^T) = 1", "X: n x p", (12, 3);
    centred_frames: "X^T X = I; colsum(X) = 0", "X: n x p", (9, 3);
    unit_volume: "logdet(X^T X) = 0", "X: n x p", (6, 3);
    singular_matrices: "det(X) = 0", "X: n x n", (4);
    reflections: "X X = I; X = X^T; tr(X) = 0", "X: n x n", (4);
    a_softmax_simplex: "sum(exp(X)) = 1", "X: n x p", (3, 2);
}
