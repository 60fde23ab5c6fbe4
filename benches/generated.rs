//! Generated code against hand-written code, on one thread: `cargo bench --bench generated`.
//! Add `-- stiefel` to run only the cases with that word in their names.

#[path = "support/by_hand_faer.rs"]
mod by_hand_faer;
#[path = "support/by_hand_nalgebra.rs"]
mod by_hand_nalgebra;
#[path = "../examples/pose_graph/problem.rs"]
#[allow(dead_code)]
mod pose_graph;
#[path = "support/scoreboard.rs"]
mod scoreboard;

use by_hand_faer::Evaluation;
use by_hand_nalgebra::{Frames, Map};
use cdopt::__private::ObjectiveInternals;
use cdopt::manifolds::{Oblique, Rotation3, Stiefel, SymplecticStiefel};
use cdopt::nalgebra::{DMatrix, Matrix3, SMatrix, Vector3};
use cdopt::prelude::*;
use cdopt::{Error, Point};
use faer::{Accum, Mat};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use scoreboard::{Fastest, Scoreboard, readable};
use std::hint::black_box;

const BETA: f64 = 3.0;
/// Calls in one sample at compile-time sizes, so that divan's µs read as ns for one call.
const BATCH: u32 = 1000;

#[manifold(c = "x^T x = 1", var = "x: 3")]
struct Direction;

#[manifold(c = "X^T X = I", var = "X: N x 3")]
struct Frame<const N: usize>;

#[objective(f = "0.5 norm(x - b)^2", var = "x: 3")]
struct VectorDistance {
    b: Vector3<f64>,
}

#[objective(f = "0.5 norm(X - B)^2", var = "X: N x 3")]
struct FrameDistance<const N: usize> {
    B: SMatrix<f64, N, 3>,
}

#[objective(f = "0.5 norm(X - B)^2")]
struct Distance<'a> {
    B: &'a DMatrix<f64>,
}

/// A point a little off the manifold, where no term of a derivative vanishes.
fn near<M: Manifold>(manifold: &M, seed: u64) -> Result<M::Point, Error> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut point = manifold.random_point(seed)?;
    let mut entries = point.to_flat();
    entries.iter_mut().for_each(|entry| *entry *= random.random_range(0.95..1.05));
    point.set_flat(&entries);
    Ok(point)
}

fn assert_agree(case: &str, generated: &[f64], by_hand: &[f64]) {
    let size = by_hand.iter().fold(0.0, |size: f64, entry| size.max(entry.abs()));
    assert_eq!(generated.len(), by_hand.len(), "{case}");
    for (generated, by_hand) in generated.iter().zip(by_hand) {
        assert!((generated - by_hand).abs() <= 1e-11 * size, "{case}: {generated} ≠ {by_hand}");
    }
}

/// Divan runs the cases after all are registered, so what they borrow must stay.
fn kept<T>(value: T) -> &'static T {
    Box::leak(Box::new(value))
}

fn compare_points<P: Point>(
    board: &mut Scoreboard,
    case: String,
    generated: impl Fn() -> P + 'static,
    by_hand: impl Fn() -> P + 'static,
) {
    assert_agree(&case, &generated().to_flat(), &by_hand().to_flat());
    board.compare(&case, BATCH, generated, by_hand);
}

fn compile_time_size<M: Manifold, Hand: Map<M::Point>, O: Objective<M::Point> + 'static>(
    board: &mut Scoreboard,
    name: &str,
    manifold: &'static M,
    distance_to: impl Fn(M::Point) -> O,
) -> Result<(), Error> {
    let points = kept([near(manifold, 1)?, near(manifold, 2)?, near(manifold, 3)?]);
    let [x, g, d] = points.each_ref().map(|point| move || black_box(point));
    let case = |operation| format!("{name} {operation}");
    let dissolve = move || Hand::dissolve(x());
    compare_points(board, case("dissolve"), move || manifold.dissolve(x()), dissolve);
    let derivative = move || Hand::derivative(x(), d());
    compare_points(board, case("jvp"), move || manifold.dissolve_jvp(x(), d()), derivative);
    compare_points(board, case("vjp"), move || manifold.dissolve_vjp(x(), d()), derivative);
    let hvp = move || Hand::hvp(x(), g(), d());
    compare_points(board, case("hvp"), move || manifold.dissolve_hvp(x(), g(), d()), hvp);

    let (target, beta) = (g(), black_box(BETA));
    let cdf = Cdf::new(manifold, kept(distance_to(target.clone())), beta)?;
    let generated = move || cdf.value_and_gradient(x());
    let by_hand = move || Hand::fused(x(), target, beta);
    assert_agree(name, &[generated().0], &[by_hand().0]);
    assert_agree(name, &generated().1.to_flat(), &by_hand().1.to_flat());
    board.compare(&case("h and gradient"), BATCH, generated, by_hand);
    Ok(())
}

fn frames<const N: usize>(board: &mut Scoreboard) -> Result<(), Error> {
    let (name, manifold) = (format!("frame {N}x3"), kept(Frame::<N>::new()?));
    compile_time_size::<_, Frames, _>(board, &name, manifold, |target| FrameDistance { B: target })
}

/// Returns the time of the generated side.
fn run_time_size(
    board: &mut Scoreboard,
    name: &str,
    manifold: impl Manifold<Point = DMatrix<f64>> + 'static,
    target: &'static DMatrix<f64>,
    mut by_hand: impl Evaluation + 'static,
) -> Result<Fastest, Error> {
    let x = kept(near(&manifold, 1)?).as_slice();
    let cdf = Cdf::new(kept(manifold), kept(Distance { B: target }), BETA)?;
    let (mut ours, mut theirs) = (vec![0.0; x.len()], vec![0.0; x.len()]);
    assert_agree(name, &[cdf.value_and_gradient_flat(x, &mut ours)], &[by_hand(x, &mut theirs)]);
    assert_agree(name, &ours, &theirs);
    Ok(board.compare(
        &format!("{name} h and gradient"),
        1,
        move || cdf.value_and_gradient_flat(black_box(x), black_box(&mut ours)),
        move || by_hand(black_box(x), black_box(&mut theirs)),
    ))
}

/// Notes how near a gradient comes to the speed of one bare n × p × p product.
fn note_share(board: &mut Scoreboard, name: String, (n, p): (usize, usize), gradient: Fastest) {
    let (tall, square, mut out) = (Mat::full(n, p, 0.5), Mat::full(p, p, 0.5), Mat::zeros(n, p));
    let bare = scoreboard::time(&name, "bare product", 1, move || {
        let out = black_box(out.as_mut());
        by_hand_faer::multiply(out, Accum::Replace, tall.as_ref(), square.as_ref());
    });
    board.note(move || {
        let reached = by_hand_faer::gradient_flops((n, p)) / gradient.get()? / 1e9;
        let kernel = 2.0 * (n * p * p) as f64 / bare.get()? / 1e9;
        let share = 100.0 * reached / kernel;
        Some(format!(
            "{name}: {reached:.1} GFLOP/s counting 9np² operations, {share:.0}% of faer's {kernel:.1}"
        ))
    });
}

fn run_time_sizes(board: &mut Scoreboard, shape: (usize, usize)) -> Result<(), Error> {
    let (n, p) = shape;
    let name = |manifold| format!("{manifold} {n}x{p}");
    let stiefel = Stiefel::new(n, p)?;
    let target = kept(near(&stiefel, 2)?);

    let by_hand = by_hand_faer::stiefel(shape, target.as_slice(), BETA);
    let time = run_time_size(board, &name("stiefel"), stiefel, target, by_hand)?;
    note_share(board, name("stiefel"), shape, time);

    let by_hand = by_hand_faer::oblique(shape, target.as_slice(), BETA);
    run_time_size(board, &name("oblique"), Oblique::new(n, p)?, target, by_hand)?;
    let by_hand = by_hand_faer::oblique_apart(shape, target.as_slice(), BETA);
    run_time_size(board, &name("oblique, f apart,"), Oblique::new(n, p)?, target, by_hand)?;

    let symplectic = SymplecticStiefel::new(n, p)?;
    let by_hand = by_hand_faer::symplectic(shape, target.as_slice(), BETA);
    let time = run_time_size(board, &name("symplectic"), symplectic, target, by_hand)?;
    note_share(board, name("symplectic"), shape, time);
    Ok(())
}

/// The rotation nearest to a noisy one, from the identity, with all set-up.
fn rotation_fit(board: &mut Scoreboard) -> Result<(), Error> {
    let noisy = near(&Rotation3::new()?, 1)?;
    let fit = move || {
        let (rotations, distance) = (Rotation3::new()?, FrameDistance { B: black_box(noisy) });
        Problem::new(&rotations, &distance).start(Matrix3::identity()).solve()
    };
    let (solution, svd) = (fit()?, noisy.svd(true, true));
    let polar_factor = svd.u.zip(svd.v_t).map(|(u, v_t)| u * v_t).expect("both were requested");
    assert!((solution.point - polar_factor).norm() < 1e-6, "the fit is not the SVD's:\n{solution}");
    let time = scoreboard::time("rotation fit", "whole solve", 1, fit);
    board.note(move || {
        let (time, evaluations) = (readable(time.get()?), solution.evaluations);
        Some(format!("a whole 3×3 rotation fit: {time}, {evaluations} evaluations"))
    });
    Ok(())
}

fn edge_sum(board: &mut Scoreboard) -> Result<(), Error> {
    const POSES: usize = 2000;
    let manifold = kept(pose_graph::RigidMotions::<3>::new(POSES)?);
    let (x, (turns, shifts)) =
        (near(manifold, 1)?, near(&pose_graph::RigidMotions::<3>::new(3 * POSES)?, 2)?);
    let edges = kept(pose_graph::Edges {
        from: (0..3 * POSES).map(|e| e / 3).collect(),
        to: (0..3 * POSES).map(|e| (e / 3 + [1, 7, 50][e % 3]) % POSES).collect(),
        kappa: shifts.iter().map(|it| it.x.abs()).collect(),
        tau: shifts.iter().map(|it| it.y.abs()).collect(),
        M: turns,
        s: shifts,
    });
    let (x, flat) = (kept(x.clone()), kept(x.to_flat()));
    let (mut ours, mut theirs, mut workspace) =
        (flat.clone(), x.clone(), cdopt::Workspace::default());
    let internals = Objective::<pose_graph::Poses<3>>::__internals(edges);
    internals.prepare(x, &mut workspace)?;
    let mut generated = move || {
        let value = internals.value_and_gradient_into(&mut workspace, black_box(flat), &mut ours);
        (value, black_box(&ours)[0])
    };
    let mut by_hand = move || {
        let value = by_hand_nalgebra::edge_sum(edges, black_box(x), &mut theirs);
        (value, black_box(&theirs).0[0][0])
    };
    assert_agree("edge sum", &<[_; 2]>::from(generated()), &<[_; 2]>::from(by_hand()));
    board.compare("edge sum in a solve", 1, generated, by_hand);
    let by_hand = move || {
        let mut gradient = manifold.zero_point();
        by_hand_nalgebra::edge_sum(edges, black_box(x), &mut gradient);
        gradient
    };
    let generated = move || edges.gradient(black_box(x));
    assert_agree("edge sum", &generated().to_flat(), &by_hand().to_flat());
    board.compare("edge sum alone", 1, generated, by_hand);
    Ok(())
}

fn main() -> Result<(), Error> {
    cdopt::set_threads(1);
    let mut scoreboard = Scoreboard::default();
    let board = &mut scoreboard;
    let (sphere, distance_to) = (kept(Direction::new()?), |b| VectorDistance { b });
    compile_time_size::<_, by_hand_nalgebra::Sphere, _>(board, "sphere 3", sphere, distance_to)?;
    frames::<3>(board)?;
    frames::<6>(board)?;
    run_time_sizes(board, (1000, 20))?;
    run_time_sizes(board, (3000, 100))?;
    edge_sum(board)?;
    rotation_fit(board)?;
    scoreboard.run();
    Ok(())
}
