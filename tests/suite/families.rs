//! Families of variables, lists of data, and sums over them.

use crate::support::*;
use cdopt::manifolds::{Rotation3, Sphere};
use cdopt::nalgebra::{Complex, DMatrix, DVector, Matrix3, Rotation3 as Turn, Vector3};
use cdopt::nalgebra_sparse::CsrMatrix;
use cdopt::prelude::*;
use cdopt::{Copies, Error, Point};

type Poses = (Vec<Matrix3<f64>>, Vec<Vector3<f64>>);

#[manifold(c = "R[i]^T R[i] = I for i; det(R[i]) = 1 for i", var = "R: m of 3 x 3, t: m of 3")]
struct Motions;

#[objective(
    f = "sum(w[e] norm(R[b[e]] - R[a[e]] M[e])^2 + norm(t[b[e]] - t[a[e]] - R[a[e]] s[e])^2 for e)",
    var = "R: m of 3 x 3, t: m of 3"
)]
#[derive(Clone)]
struct Graph {
    w: Vec<f64>,
    a: Vec<usize>,
    b: Vec<usize>,
    M: Vec<Matrix3<f64>>,
    s: Vec<Vector3<f64>>,
}

fn vector(seed: usize) -> Vector3<f64> {
    Vector3::from_column_slice(noise(3, seed as u64).as_slice())
}

/// A ring with some chords, whose measurements of `truth` are off by about `error`.
fn ring(count: usize, error: f64) -> (Poses, Graph) {
    let (r, t): Poses =
        (0..count).map(|i| (Turn::new(vector(i)).into_inner(), Vector3::x() * i as f64)).unzip();
    let chords = (0..count - 7).step_by(5).map(|i| (i, i + 7));
    let (a, b): (Vec<_>, Vec<_>) = (0..count).map(|i| (i, (i + 1) % count)).chain(chords).unzip();
    let edges = || a.iter().zip(&b).enumerate();
    let turns =
        edges().map(|(e, (&i, &j))| r[i].tr_mul(&r[j]) * Turn::new(vector(e + count) * error));
    let shifts =
        edges().map(|(e, (&i, &j))| r[i].tr_mul(&(t[j] - t[i])) + vector(e + 9999) * error);
    let graph = Graph { w: vec![3.0; a.len()], M: turns.collect(), s: shifts.collect(), a, b };
    ((r, t), graph)
}

#[test]
fn a_sum_over_edges_has_the_value_of_a_plain_loop() {
    let (manifold, (_, f)) = (Motions::new(12).unwrap(), ring(12, 0.1));
    check_manifold(&manifold, MapKind::ClosedForm);
    let x @ (r, t) = &noise_like(&manifold.zero_point(), 1);
    let term = |e: usize| {
        let (i, j) = (f.a[e], f.b[e]);
        f.w[e] * (r[j] - r[i] * f.M[e]).norm_squared()
            + (t[j] - t[i] - r[i] * f.s[e]).norm_squared()
    };
    assert_near("f", f.value(x), (0..f.a.len()).map(term).sum(), 1e-13);
    check_objective(&f, x);
    let point = manifold.random_point(3).unwrap();
    assert!(point.0.iter().all(|r| (r.determinant() - 1.0).abs() < 1e-12));
}

#[test]
fn a_long_graph_is_solved_by_its_structure_on_a_family_and_on_copies() {
    #[manifold(c = "0 t = 0", var = "t: 3")]
    struct Anywhere;
    let (truth, f) = ring(600, 0.02);
    let family =
        Problem::new(&Motions::new(600).unwrap(), &f).start(truth.clone()).solve().unwrap();
    assert_converged("family", &family);
    assert!(family.iterations < 100 && family.explain().contains("small parts"), "{family}");
    let copies = (
        Copies::new(600, Rotation3::new().unwrap()).unwrap(),
        Copies::new(600, Anywhere::new().unwrap()).unwrap(),
    );
    let copied = Problem::new(&copies, &f).start(truth).solve().unwrap();
    assert_converged("copies", &copied);
    assert!(copied.iterations < 100, "{copied} {}", copied.explain());
    assert_near("f", copied.value, family.value, 1e-9);
}

#[test]
fn a_loop_of_rotations_shares_its_error_in_any_form_and_precision() {
    #[manifold(c = "R[i]^T R[i] = I for i", var = "R: m of 3 x 3", scalar = "f32")]
    struct Single;
    #[objective(
        f = "sum(norm(R[i] M[i] - R[(i + 1) % m])^2 for i)",
        var = "R: m of 3 x 3",
        scalar = "f32"
    )]
    struct Squares<'a> {
        M: &'a [Matrix3<f32>],
    }
    #[manifold(c = "R[i]^T R[i] = I for i; R[0] = I", var = "R: m of 3 x 3")]
    struct Anchored;
    #[objective(f = "sum(6 - 2 dot(R[i] M[i], R[(i + 1) % m]) for i)", var = "R: m of 3 x 3")]
    struct Traces<'a> {
        M: &'a [Matrix3<f64>],
    }
    let mut turns = vec![Matrix3::identity(); 300];
    turns[0] = Turn::new(Vector3::z() * 2.0).into_inner();
    let (start, least) = (vec![Matrix3::identity(); 300], 1200.0 * (1.0 - (2.0_f64 / 300.0).cos()));
    let copies = Copies::new(300, Rotation3::new().unwrap()).unwrap();
    let free = Problem::new(&copies, &Traces { M: &turns }).start(start.clone()).solve().unwrap();
    let anchored = Anchored::new(300).unwrap();
    let held = Problem::new(&anchored, &Traces { M: &turns }).start(start).solve().unwrap();
    for solution in [free, held] {
        assert_converged("traces", &solution);
        assert_near("traces", solution.value, least, 1e-8);
        assert!(solution.evaluations < 200, "{solution}");
    }
    let turns: Vec<_> = turns.iter().map(|turn| turn.cast::<f32>()).collect();
    let (manifold, f) = (Single::new(300).unwrap(), Squares { M: &turns });
    let solution =
        Problem::new(&manifold, &f).start(vec![Matrix3::identity(); 300]).solve().unwrap();
    assert_converged("f32", &solution);
    assert_near("f32", solution.value, least, 1e-3);
}

#[test]
fn bad_lists_are_named_with_the_position() {
    let (manifold, (_, good)) = (Motions::new(12).unwrap(), ring(12, 0.1));
    let refusal = |spoil: fn(&mut Graph)| {
        let mut f = good.clone();
        spoil(&mut f);
        Problem::new(&manifold, &f).solve().unwrap_err().to_string()
    };
    for (message, parts) in [
        (refusal(|f| f.b[4] = 12), ["`b[4]`", "12"]),
        (refusal(|f| f.a[2] = usize::MAX), ["`a[2]`", "18446744073709551615"]),
        (refusal(|f| f.s.truncate(5)), ["`len(s)`", "5"]),
        (refusal(|f| f.M[3][(1, 2)] = f64::NAN), ["`M[3]`", "(1, 2)"]),
        (refusal(|f| f.w[7] = f64::INFINITY), ["`w`", "7"]),
    ] {
        assert!(parts.iter().all(|part| message.contains(part)), "{message}");
    }
    assert!(matches!(Motions::new(0), Err(Error::Size { .. })));
    let empty = Graph { w: vec![], a: vec![], b: vec![], M: vec![], s: vec![] };
    assert_eq!(empty.value(&manifold.zero_point()), 0.0);
}

#[test]
fn members_may_have_run_time_sizes_data_of_their_own_and_complex_entries() {
    #[manifold(c = "X[k]^T B[k] X[k] = I for k", var = "X: m of n x p")]
    struct Weighted {
        B: Vec<DMatrix<f64>>,
    }
    #[manifold(c = "norm(z[k]) = r[k] for k", var = "z: m of n", scalar = "Complex<f64>")]
    struct Radii {
        r: Vec<f64>,
    }
    let weights: Vec<_> = (0..3).map(|k| positive_definite(5, k)).collect();
    let weighted = Weighted::new(3, 5, 2, weights.clone()).unwrap();
    check_manifold(&weighted, MapKind::ClosedForm);
    for (x, b) in weighted.random_point(1).unwrap().iter().zip(&weights) {
        assert!((x.tr_mul(&(b * x)) - DMatrix::identity(2, 2)).norm() < 1e-12);
    }
    let ragged = Weighted::new(2, 5, 2, vec![positive_definite(5, 0), positive_definite(4, 0)]);
    assert!(ragged.err().unwrap().to_string().contains("`B[1]`"));
    let radii = Radii::new(3, 4, vec![1.0, 20.0, 0.1]).unwrap();
    check_manifold(&radii, MapKind::ClosedForm);
    assert_near("a radius", radii.random_point(1).unwrap()[1].norm(), 20.0, 1e-12);
}

#[test]
fn a_constraint_may_sum_over_a_family() {
    #[manifold(c = "sum(K[k]^H K[k] for k) = I", var = "K: m of n x n", scalar = "Complex<f64>")]
    struct Channel;
    #[manifold(c = "norm(x[k]) = 1 for k; sum(x[k] for k) = 0", var = "x: m of 3")]
    struct Balanced;
    let channel = Channel::new(3, 2).unwrap();
    check_manifold(&channel, channel.map_kind());
    let total: DMatrix<Complex<f64>> = (channel.random_point(1).unwrap().iter())
        .fold(DMatrix::zeros(2, 2), |sum, k| sum + k.ad_mul(k));
    assert!((total - DMatrix::identity(2, 2)).norm() < 1e-12);
    let balanced = Balanced::new(7).unwrap();
    check_manifold(&balanced, MapKind::General);
    assert!(balanced.random_point(2).unwrap().iter().sum::<Vector3<f64>>().norm() < 1e-10);
}

#[test]
fn a_chain_hangs_alike_as_a_family_and_as_slices() {
    #[manifold(
        c = "norm(x[k + 1] - x[k]) = 1 for k in 0..m - 1; x[0] = 0; x[m - 1] = b",
        var = "x: m of 2"
    )]
    struct Joints {
        b: cdopt::nalgebra::Vector2<f64>,
    }
    #[objective(f = "sum(x[k][1] for k)", var = "x: m of 2")]
    struct Height;
    #[manifold(
        c = "rowsum((X[1:, :] - X[:-1, :]).^2) = 1; X[0, :] = 0; X[-1, :] = [120, 0]",
        var = "X: n x 2"
    )]
    struct Rows;
    #[objective(f = "sum(X[:, 1])", var = "X: n x 2")]
    struct Column;
    // By statics, each link carries one horizontal force and the weight of the joints below it.
    let loads = || (0..200).map(|k| f64::from(k) - 99.5);
    let mut bounds = [0.0, 200.0];
    for _ in 0..60 {
        let force = 0.5 * (bounds[0] + bounds[1]);
        bounds[usize::from(loads().map(|load| force / load.hypot(force)).sum::<f64>() > 120.0)] =
            force;
    }
    let least = -loads().map(|load| load * load / load.hypot(bounds[0])).sum::<f64>();
    let joints = Joints::new(201, [120.0, 0.0].into()).unwrap();
    let family = Problem::new(&joints, &Height).solve().unwrap();
    assert_converged("family", &family);
    assert_near("family", family.value, least, 1e-9);
    let sliced = Problem::new(&Rows::new(201).unwrap(), &Column).solve().unwrap();
    assert_converged("slices", &sliced);
    assert_near("slices", sliced.value, least, 1e-9);
}

#[test]
fn ranges_pairs_and_filters_pick_the_right_terms() {
    #[objective(f = "sum(x[i] x[j]^2 for i < j) + sum(k x[k] for k in 1..=2) \
        + sum(A[i, j] sin(x[i] - x[j]) for i, j if i != j) + sum(x[2 k + 1]^3 for k in 0..n // 2) \
        + sum(x[j] for i in range(n) for j in range(i))")]
    struct Mixed {
        A: DMatrix<f64>,
    }
    let (x, a) = (noise(5, 1), matrix(5, 5, 2));
    let mut expected = x[1] + 2.0 * x[2] + x[1].powi(3) + x[3].powi(3);
    for (i, j) in (0..5).flat_map(|i| (0..5).map(move |j| (i, j))) {
        expected += if i < j { x[i] * x[j] * x[j] + x[i] } else { 0.0 };
        expected += a[(i, j)] * (x[i] - x[j]).sin();
    }
    assert_near("f", Mixed { A: a.clone() }.value(&x), expected, 1e-13);
    check_objective(&Mixed { A: a }, &x);
}

#[test]
fn a_list_may_hold_sparse_matrices_and_a_sum_may_be_a_matrix() {
    #[objective(f = "let S = sum((x^T A[k] x) A[k] for k); x^T S x")]
    struct Quartic {
        A: Vec<CsrMatrix<f64>>,
    }
    let (x, dense) = (noise(4, 1), [matrix(4, 4, 2), matrix(4, 4, 3)]);
    let f = Quartic { A: dense.iter().map(CsrMatrix::from).collect() };
    assert_near("f", f.value(&x), dense.iter().map(|a| x.dot(&(a * &x)).powi(2)).sum(), 1e-13);
    check_objective(&f, &x);
    assert_converged("quartic", &Problem::new(&Sphere::new(4).unwrap(), &f).solve().unwrap());
}

#[test]
fn sums_over_edges_of_scalars_use_the_structure_too() {
    #[manifold(c = "x[0] = 0")]
    struct Grounded;
    #[objective(f = "sum(cosh(x[b[e]] - x[a[e]] - d[e]) - 1 for e)")]
    struct Springs {
        a: Vec<usize>,
        b: Vec<usize>,
        d: DVector<f64>,
    }
    let (a, b) = (0..2000).map(|k| (k, (k + 1) % 2000)).unzip();
    let f = Springs { a, b, d: noise(2000, 1) };
    let solution = Problem::new(&Grounded::new(2000).unwrap(), &f).solve().unwrap();
    assert_converged("springs", &solution);
    assert_near("f", solution.value, 2000.0 * (f.d.mean().cosh() - 1.0), 1e-8);
    assert!(solution.evaluations < 200, "{solution}");
}

#[test]
fn evaluating_a_family_allocates_nothing() {
    let (manifold, (truth, f)) = (Motions::new(12).unwrap(), ring(12, 0.1));
    let (cdf, x) = (Cdf::new(&manifold, &f, 1.0).unwrap(), truth.to_flat());
    let mut gradient = vec![0.0; Point::flat_len(&truth)];
    cdf.gradient_flat(&x, &mut gradient);
    let counted = allocation_counter::measure(|| {
        cdf.gradient_flat(&x, &mut gradient);
    });
    assert_eq!(counted.count_total, 0);
}
