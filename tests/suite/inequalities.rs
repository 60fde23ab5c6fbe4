//! Bounds and other inequalities, against answers found another way.

use crate::support::*;
use cdopt::manifolds::{DoublyStochastic, Simplex, Sphere};
use cdopt::nalgebra::{self, Complex, DMatrix, DVector, Vector2, dvector};
use cdopt::prelude::*;
use cdopt::{Copies, Error};
use std::cell::Cell;

#[objective(f = "norm(x - y)^2")]
struct Near {
    y: DVector<f64>,
}

#[objective(f = "dot(C, X)")]
struct Price {
    C: DMatrix<f64>,
}

#[manifold(c = "lo <= x <= hi")]
struct Between {
    lo: DVector<f64>,
    hi: DVector<f64>,
}

#[manifold(c = "A x <= b")]
struct Polyhedron {
    A: DMatrix<f64>,
    b: DVector<f64>,
}

/// By bisection on the level that is subtracted.
fn on_simplex(y: &DVector<f64>) -> DVector<f64> {
    let (mut low, mut high) = (y.min() - 1.0, y.max());
    for _ in 0..200 {
        let level = 0.5 * (low + high);
        *if y.map(|it| (it - level).max(0.0)).sum() > 1.0 { &mut low } else { &mut high } = level;
    }
    y.map(|it| (it - low).max(0.0))
}

#[test]
fn the_nearest_point_of_a_simplex_has_exact_zeros() {
    for (n, scale) in [(1, 1.0), (3, 2.0), (40, 0.2), (40, 1e4), (300, 1e-2), (5000, 1.0)] {
        let y = noise(n, 1) * scale;
        let expected = on_simplex(&y);
        let solution = Problem::new(&Simplex::new(n).unwrap(), &Near { y }).solve().unwrap();
        assert_converged(&format!("{n} entries"), &solution);
        assert_close("the point", &solution.point, &expected, 1e-7);
        assert_eq!(solution.point.map(|it| it == 0.0), expected.map(|it| it == 0.0));
    }
}

#[test]
fn multipliers_balance_the_gradient_in_the_order_written() {
    let near = Near { y: dvector![-1.0, 0.5, 0.7] };
    let solution = Problem::new(&Simplex::new(3).unwrap(), &near).solve().unwrap();
    let expected = dvector![-0.2, 2.2, 0.0, 0.0];
    assert_close("multipliers", &DVector::from_vec(solution.multipliers), &expected, 1e-7);
}

#[test]
fn a_start_may_be_any_vertex_or_outside() {
    for n in [4, 80] {
        let (simplex, near) = (Simplex::new(n).unwrap(), Near { y: noise(n, 2) });
        let vertex = |at: usize| DVector::from_fn(n, |row, _| f64::from(row == at));
        for start in [vertex(0), vertex(near.y.imin()), DVector::zeros(n), -vertex(1) * 1e3] {
            let solution = Problem::new(&simplex, &near).start(start).solve().unwrap();
            assert_converged("a given start", &solution);
            assert_close("the point", &solution.point, &on_simplex(&near.y), 1e-7);
        }
        let opposite = Problem::new(&simplex, &Near { y: -&near.y }).solve().unwrap();
        let solution = Problem::new(&simplex, &near).warm_start(&opposite).solve().unwrap();
        assert_converged("a wrong active set", &solution);
        assert_close("the point", &solution.point, &on_simplex(&near.y), 1e-7);
    }
}

#[test]
fn a_sphere_cut_by_the_orthant() {
    #[manifold(c = "norm(x) = 1; x >= 0")]
    struct Cap;
    for n in [5, 200, 20_000] {
        let (cap, near) = (Cap::new(n).unwrap(), Near { y: noise(n, 3) });
        let solution = Problem::new(&cap, &near).solve().unwrap();
        assert_converged("the cap", &solution);
        assert_close("the point", &solution.point, &near.y.map(|it| it.max(0.0)).normalize(), 1e-7);
        assert!(solution.point.min() >= 0.0 && solution.evaluations < 100, "{solution}");

        // With no positive entry, the answer is a vertex.
        let near = Near { y: -near.y.abs().add_scalar(0.1) };
        let solution = Problem::new(&cap, &near).solve().unwrap();
        assert_converged("a vertex", &solution);
        assert_near("its entry", solution.point.max(), 1.0, 1e-9);

        let point = cap.random_point(1).unwrap();
        assert!(point.min() >= 0.0 && cap.feasibility(&point) < 1e-10);
        assert_near("the violation", cap.feasibility(&-&point), 1.0, 1e-9);
        assert!(cap.feasibility(&cap.project(&noise(n, 4)).unwrap()) < 1e-10);
    }
}

#[test]
fn a_frontier_of_portfolios_is_right_and_cheaper_warm() {
    #[objective(f = "x^T S x - t dot(mu, x)")]
    struct Risk<'a> {
        S: &'a DMatrix<f64>,
        mu: &'a DVector<f64>,
        t: f64,
    }
    for n in [20, 150] {
        let (loadings, mu) = (matrix(n, 4, 5) * 0.1, noise(n, 6).add_scalar(1.0) * 0.05);
        let covariance = &loadings * loadings.transpose()
            + DMatrix::from_diagonal(&noise(n, 7).add_scalar(1.2)) * 0.01;
        let (simplex, mut last, mut work) = (Simplex::new(n).unwrap(), None, [0, 0]);
        for step in 0..20 {
            let risk = Risk { S: &covariance, mu: &mu, t: 0.01 * 1.4_f64.powi(step) };
            let cold = Problem::new(&simplex, &risk).solve().unwrap();
            let warm = last.as_ref().unwrap_or(&cold);
            let warm = Problem::new(&simplex, &risk).warm_start(warm).solve().unwrap();
            for (solution, work) in [&cold, &warm].into_iter().zip(&mut work) {
                assert_converged("a portfolio", solution);
                // For a convex f this bounds the distance from the least value.
                let gradient = &covariance * &solution.point * 2.0 - &mu * risk.t;
                assert!(gradient.dot(&solution.point) - gradient.min() < 1e-8, "{solution}");
                *work += solution.evaluations + solution.hessian_products;
            }
            last = Some(warm);
        }
        assert!(work[1] < work[0], "cold and warm: {work:?}");
    }
}

#[test]
fn entropic_transport_matches_sinkhorn() {
    #[manifold(c = "rowsum(X) = a; colsum(X) = b; X >= 0")]
    struct Plans {
        a: DVector<f64>,
        b: DVector<f64>,
    }
    #[objective(f = "dot(C, X) + eps sum(X .* log(X))")]
    struct Entropic {
        C: DMatrix<f64>,
        eps: f64,
    }
    for (n, eps) in [(5, 0.1), (60, 0.1), (60, 0.01)] {
        let [a, b] = [8, 9].map(|seed| noise(n, seed).add_scalar(1.5)).map(|it| &it / it.sum());
        let (from, to) = (noise(n, 10), noise(n, 11));
        let cost = DMatrix::from_fn(n, n, |row, col| (from[row] - to[col]).powi(2) / 4.0);
        let (kernel, mut u, mut v) = (cost.map(|it| (-it / eps).exp()), a.clone(), b.clone());
        for _ in 0..2000 {
            u = a.component_div(&(&kernel * &v));
            v = b.component_div(&kernel.tr_mul(&u));
        }
        let plan = kernel.component_mul(&(u * v.transpose()));
        let expected = cost.dot(&plan) + eps * plan.map(|it| it * it.ln()).sum();
        let plans = Plans::new(n, n, a, b).unwrap();
        let solution = Problem::new(&plans, &Entropic { C: cost, eps }).solve().unwrap();
        assert_converged(&format!("{n} × {n} at {eps}"), &solution);
        assert_near("the value", solution.value, expected, 1e-7);
    }
}

#[test]
fn an_assignment_is_a_vertex_of_the_doubly_stochastic_matrices() {
    for n in [4, 25] {
        // By the rearrangement inequality, the best pairs the two in order.
        let (mut from, mut to) = (noise(n, 12), noise(n, 13));
        let price = Price { C: -&from * to.transpose() };
        let solution = Problem::new(&DoublyStochastic::new(n).unwrap(), &price).solve().unwrap();
        from.as_mut_slice().sort_by(f64::total_cmp);
        to.as_mut_slice().sort_by(f64::total_cmp);
        assert_converged("an assignment", &solution);
        assert_near("its price", solution.value, -from.dot(&to), 1e-8);
    }
}

#[test]
fn bounds_may_be_equal_or_infinite() {
    let (inf, near) = (f64::INFINITY, Near { y: dvector![3.0, -3.0, 3.0, -3.0, 0.5] });
    let (lo, hi) = (dvector![1.0, -inf, -inf, -1.0, 0.0], dvector![1.0, inf, 2.0, inf, 1.0]);
    let solution = Problem::new(&Between::new(5, lo, hi).unwrap(), &near).solve().unwrap();
    assert_converged("a box", &solution);
    assert_close("the point", &solution.point, &dvector![1.0, -3.0, 2.0, -1.0, 0.5], 1e-8);
}

#[test]
fn rows_may_be_zero_repeated_or_opposed() {
    let rows = nalgebra::dmatrix![0.0, 0.0; 1.0, 1.0; 2.0, 2.0; -1.0, -1.0; 1.0, -1.0];
    let set = Polyhedron::new(2, rows, dvector![0.0, 1.0, 2.0, -1.0, f64::INFINITY]).unwrap();
    let solution = Problem::new(&set, &Near { y: dvector![2.0, 1.0] }).solve().unwrap();
    assert_converged("a line", &solution);
    assert_close("the point", &solution.point, &dvector![1.0, 0.0], 1e-7);
}

#[test]
fn many_linear_inequalities_meet_the_conditions_for_a_minimum() {
    for (rows, n) in [(30, 6), (400, 80)] {
        let (a, b, near) =
            (matrix(rows, n, 14), noise(rows, 15).abs(), Near { y: noise(n, 16) * 3.0 });
        let set = Polyhedron::new(n, a.clone(), b.clone()).unwrap();
        let solution = Problem::new(&set, &near).solve().unwrap();
        assert_converged("a polyhedron", &solution);
        let (y, room) = (DVector::from_vec(solution.multipliers), b - &a * &solution.point);
        assert!(y.min() >= 0.0 && room.min() > -1e-9 && y.dot(&room).abs() < 1e-8);
        assert_close("the balance", &a.tr_mul(&y), &((&near.y - &solution.point) * 2.0), 1e-6);
    }
}

#[test]
fn an_empty_set_names_the_constraints_that_conflict() {
    #[manifold(c = "norm(x) = 1; x[0] <= 7; sum(x) >= 5")]
    struct TooFar;
    #[manifold(c = "sum(x) = -1; x >= 0")]
    struct Negative;
    let near = Near { y: noise(3, 17) };
    let names = |result: Result<_, Error>| match result.map(drop) {
        Err(Error::NoFeasiblePoint { violated, .. }) => violated,
        other => panic!("{other:?}"),
    };
    let too_far = Problem::new(&TooFar::new(3).unwrap(), &near).solve();
    assert!(too_far.as_ref().unwrap_err().to_string().contains("sum(x) >= 5"));
    assert_eq!(names(too_far), ["norm(x) = 1", "sum(x) >= 5"]);
    let negative = Negative::new(3).unwrap();
    assert_eq!(names(Problem::new(&negative, &near).solve()), ["sum(x) = -1", "x >= 0"]);
    let given = Problem::new(&negative, &near).start(near.y.clone()).solve();
    assert_eq!(names(given), ["sum(x) = -1", "x >= 0"]);
    let crossed = Between::new(3, dvector![0.0, 2.0, 0.0], dvector![1.0, 1.0, 1.0]).unwrap();
    assert_eq!(names(Problem::new(&crossed, &near).solve()), ["lo <= x", "x <= hi"]);
    assert!(Between::new(1, dvector![f64::NAN], dvector![1.0]).is_err());
}

#[test]
fn an_open_direction_is_unbounded() {
    #[objective(f = "-sum(x)")]
    struct More;
    for n in [2, 100] {
        let orthant =
            Between::new(n, DVector::zeros(n), DVector::repeat(n, f64::INFINITY)).unwrap();
        assert_eq!(Problem::new(&orthant, &More).solve().unwrap().status, Status::Unbounded);
    }
}

#[test]
fn curved_inequalities_and_static_sizes() {
    // Number 71 of Hock and Schittkowski.
    #[manifold(c = "x[0] x[1] x[2] x[3] ≥ 25; norm(x)^2 = 40; 1 ≤ x ≤ 5", var = "x: 4")]
    struct Set;
    #[objective(f = "x[0] x[3] (x[0] + x[1] + x[2]) + x[2]", var = "x: 4")]
    struct Cubic;
    let start = nalgebra::Vector4::new(1.0, 5.0, 5.0, 1.0);
    let solution = Problem::new(&Set::new().unwrap(), &Cubic).start(start).solve().unwrap();
    assert_converged("HS71", &solution);
    assert_near("its value", solution.value, 17.014_017_3, 1e-8);
}

#[test]
fn a_minimum_without_multipliers_is_not_called_converged() {
    #[manifold(c = "x[1] <= (1 - x[0])^3; x >= 0")]
    struct Cusp;
    let problem = (Cusp::new(2).unwrap(), Near { y: dvector![2.0, 0.0] });
    let solution =
        Problem::new(&problem.0, &problem.1).start(dvector![-2.0, -2.0]).solve().unwrap();
    assert!(solution.status != Status::Converged || solution.stationarity < 1e-6, "{solution}");
    assert!(solution.evaluations < 1000, "{solution}");
    assert_near("the value", solution.value, 1.0, 1e-3);
}

#[test]
fn inequalities_over_a_family() {
    #[manifold(
        c = "norm(x[i] - x[j]) >= r for i < j; norm(x[i]) <= 1 for i",
        var = "x: m of 2, r: 1"
    )]
    struct Apart;
    #[objective(f = "-r", var = "x: m of 2, r: 1")]
    struct Widest;
    let solution = Problem::new(&Apart::new(5).unwrap(), &Widest).starts(4).solve().unwrap();
    assert_converged("five points in a disc", &solution);
    assert_near("their distance", -solution.value, 2.0 * (std::f64::consts::PI / 5.0).sin(), 1e-8);
    assert!(solution.point.0.iter().map(Vector2::norm).all(|it| (it - 1.0).abs() < 1e-8));
}

#[test]
fn the_equalities_keep_their_closed_form() {
    #[manifold(c = "X^T X = I; X[0, 0] + X[1, 0] <= limit")]
    struct Leaning {
        limit: f64,
    }
    let price = Price { C: -matrix(30, 3, 18).abs() };
    let free = -price.C.singular_values().sum();
    let loose = Problem::new(&Leaning::new(30, 3, 5.0).unwrap(), &price).solve().unwrap();
    let set = Leaning::new(30, 3, -0.5).unwrap();
    let tight = Problem::new(&set, &price).solve().unwrap();
    assert_converged("loose", &loose);
    assert_converged("tight", &tight);
    assert_near("the free value", loose.value, free, 1e-10);
    // The multiplier makes the Lagrangian's least value a lower bound.
    let (y, mut tilted) = (*tight.multipliers.last().unwrap(), price.C.clone());
    tilted.view_mut((0, 0), (2, 1)).add_scalar_mut(y);
    assert_near("the bound", tight.value, 0.5 * y - tilted.singular_values().sum(), 1e-9);
    assert_eq!(set.map_kind(), cdopt::manifolds::Stiefel::new(30, 3).unwrap().map_kind());
}

#[test]
fn single_precision_and_complex_variables() {
    #[manifold(c = "sum(x) = 1; x >= 0", scalar = "f32")]
    struct Single;
    #[objective(f = "norm(x - y)^2", scalar = "f32")]
    struct NearSingle {
        y: DVector<f32>,
    }
    #[manifold(c = "abs2(x) <= 1; re(x) >= 0", scalar = "Complex<f64>")]
    struct HalfDiscs;
    #[objective(f = "norm(x - y)^2", scalar = "Complex<f64>")]
    struct NearComplex {
        y: DVector<Complex<f64>>,
    }
    for n in [6, 300] {
        let y = noise(n, 19);
        let solution = Problem::new(&Single::new(n).unwrap(), &NearSingle { y: y.clone().cast() })
            .solve()
            .unwrap();
        assert_converged("f32", &solution);
        assert_close("the point", &solution.point.cast(), &on_simplex(&y), 1e-3);

        let y = y.zip_map(&noise(n, 20), |re, im| Complex::new(re, im) * 1.5);
        let expected =
            y.map(|it| Complex::new(it.re.max(0.0), it.im)).map(|it| it / it.norm().max(1.0));
        let solution =
            Problem::new(&HalfDiscs::new(n).unwrap(), &NearComplex { y }).solve().unwrap();
        assert_converged("complex", &solution);
        assert_close("the point", &flat(&solution.point), &flat(&expected), 1e-7);
    }
}

#[test]
fn products_and_copies_keep_their_inequalities() {
    #[objective(f = "norm(u - y)^2 + norm(v - y)^2", var = "u: n, v: n")]
    struct Both {
        y: DVector<f64>,
    }
    #[objective(f = "sum(norm(x[i] - y[i])^2 for i)", var = "x: m of n")]
    struct Each {
        y: Vec<DVector<f64>>,
    }
    let (y, product) = (noise(7, 21), (Sphere::new(7).unwrap(), Simplex::new(7).unwrap()));
    let solution = Problem::new(&product, &Both { y: y.clone() }).solve().unwrap();
    assert_converged("a product", &solution);
    assert_close("the sphere's", &solution.point.0, &y.normalize(), 1e-7);
    assert_close("the simplex's", &solution.point.1, &on_simplex(&y), 1e-7);

    let each = Each { y: (0..30).map(|seed| noise(7, seed)).collect() };
    let solution = Problem::new(&Copies::new(30, product.1).unwrap(), &each).solve().unwrap();
    assert_converged("copies", &solution);
    for (point, y) in solution.point.iter().zip(&each.y) {
        assert_close("a copy", point, &on_simplex(y), 1e-7);
    }
}

/// Σ x log(x / q), which records the least entry that it has seen.
struct Divergence(DVector<f64>, Cell<f64>);

impl Objective<DVector<f64>> for Divergence {
    fn value(&self, x: &DVector<f64>) -> f64 {
        self.1.set(self.1.get().min(x.min()));
        x.zip_map(&self.0, |x, q| x * (x / q).ln()).sum()
    }

    fn gradient(&self, x: &DVector<f64>) -> DVector<f64> {
        self.1.set(self.1.get().min(x.min()));
        x.zip_map(&self.0, |x, q| (x / q).ln() + 1.0)
    }
}

#[test]
fn f_is_never_evaluated_outside_the_bounds() {
    for n in [4, 120] {
        let divergence = Divergence(noise(n, 22).map(|it| (5.0 * it).exp()), Cell::new(1.0));
        let (simplex, vertex) =
            (Simplex::new(n).unwrap(), DVector::from_fn(n, |at, _| f64::from(at == 0)));
        let problem = || Problem::new(&simplex, &divergence);
        for solution in [
            problem().solve(),
            problem().start(vertex.clone()).solve(),
            problem().start(-vertex).solve(),
        ] {
            let solution = solution.unwrap();
            assert_converged("a divergence", &solution);
            assert_near("its value", solution.value, -divergence.0.sum().ln(), 1e-9);
        }
        assert!(divergence.1.get() >= 0.0);
    }
}

#[test]
fn a_run_that_is_cut_short_returns_a_feasible_point() {
    for n in [10, 200] {
        let (simplex, near) = (Simplex::new(n).unwrap(), Near { y: noise(n, 23) });
        for most in 1..5 {
            let problem = || Problem::new(&simplex, &near);
            let counted = problem().max_evaluations(most).solve().unwrap();
            assert!(
                counted.status == Status::EvaluationLimit && counted.evaluations <= most,
                "{counted}"
            );
            let stepped = problem().max_iterations(most.min(2)).solve().unwrap();
            assert_eq!(stepped.status, Status::IterationLimit);
            for solution in [counted, stepped] {
                assert!(simplex.feasibility(&solution.point) < 1e-9, "{solution}");
                assert_near("the value", solution.value, near.value(&solution.point), 1e-9);
            }
        }
    }
}

#[test]
fn what_cannot_keep_an_inequality_refuses_it() {
    let (simplex, near) = (Simplex::new(3).unwrap(), Near { y: noise(3, 24) });
    let on_h = Problem::new(&simplex, &near).method(Method::Lbfgs).solve().map(drop);
    for error in [on_h, cdopt::Cdf::new(&simplex, &near, Beta::Auto).map(drop)] {
        assert!(matches!(error, Err(Error::Unsupported { .. })), "{error:?}");
    }
}

#[test]
fn a_bound_on_a_maximum_is_one_on_each_entry() {
    #[manifold(c = "max(abs(x)) <= 0.6; min(x) >= -0.2")]
    struct Clipped;
    for n in [5, 100] {
        let near = Near { y: noise(n, 25) };
        let solution = Problem::new(&Clipped::new(n).unwrap(), &near).solve().unwrap();
        assert_converged("a box", &solution);
        assert_close("the point", &solution.point, &near.y.map(|it| it.clamp(-0.2, 0.6)), 1e-8);
    }
}

#[test]
fn a_long_isotonic_fit_is_factorised() {
    #[manifold(c = "x[1:] >= x[:-1]")]
    struct Increasing;
    let n = 2000;
    let near = Near { y: noise(n, 26) + DVector::from_fn(n, |at, _| at as f64 / n as f64) };
    // Pooling adjacent violators: the sum and the length of each run.
    let mut runs: Vec<(f64, usize)> = Vec::new();
    for &y in &near.y {
        let mut run = (y, 1);
        while let Some(last) = runs.pop_if(|it| it.0 / it.1 as f64 >= run.0 / run.1 as f64) {
            run = (run.0 + last.0, run.1 + last.1);
        }
        runs.push(run);
    }
    let expected = runs.iter().flat_map(|&(sum, len)| vec![sum / len as f64; len]);
    let solution = Problem::new(&Increasing::new(n).unwrap(), &near).solve().unwrap();
    assert_converged("a long fit", &solution);
    assert_close("the point", &solution.point, &DVector::from_iterator(n, expected), 1e-7);
    assert!(solution.hessian_products < 3000, "{}", solution.hessian_products);
}

#[test]
fn a_projection_leaves_no_point_at_the_edge_of_feasibility() {
    #[manifold(c = "x^T x = 1; x >= 0")]
    struct Octant;
    let octant = Octant::new(3).unwrap();
    for excess in [1e-8, 1e-9, 1e-10, 1e-11] {
        let projected = octant.project(&(dvector![0.6, 0.0, 0.8] * (1.0 + excess))).unwrap();
        assert!((projected.norm_squared() - 1.0).abs() < 1e-11, "{excess}");
    }
}
