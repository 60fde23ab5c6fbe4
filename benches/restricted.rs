//! Whole solves with inequalities, `posdef` and kinks, on one thread. An argument picks them by name.

use cdopt::manifolds::*;
use cdopt::nalgebra::{DMatrix, DVector};
use cdopt::nalgebra_sparse::{CooMatrix, CsrMatrix};
use cdopt::prelude::*;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use std::time::{Duration, Instant};

type Outcome = Result<(), cdopt::Error>;

#[manifold(c = "norm(x) = 1; x >= 0")]
struct Cap;

#[manifold(c = "rowsum(X) = a; colsum(X) = a; X >= 0", var = "X: n x n")]
struct Plans {
    a: DVector<f64>,
}

#[objective(f = "x^T A x + dot(b, x)")]
struct Quadratic {
    A: CsrMatrix<f64>,
    b: DVector<f64>,
}

#[objective(f = "x^T S x - t dot(mu, x)")]
struct Risk<'a> {
    S: &'a DMatrix<f64>,
    mu: &'a DVector<f64>,
    t: f64,
}

#[objective(f = "dot(C, X) + eps sum(X .* log(X))")]
struct Entropic {
    C: DMatrix<f64>,
    eps: f64,
}

#[objective(f = "logdet(X) + tr(solve(X, S))", var = "X: n x n")]
struct Likelihood {
    S: DMatrix<f64>,
}

#[objective(f = "let W = X^(-1/2); sum(norm(logm(W A[k] W))^2 for k)", var = "X: n x n")]
struct Karcher {
    A: Vec<DMatrix<f64>>,
}

#[objective(f = "tr(X^T H X) + w sum(abs(X))")]
struct Modes {
    H: CsrMatrix<f64>,
    w: f64,
}

#[objective(f = "-norm(A X)^2 + w sum(abs(X))")]
struct Components {
    A: DMatrix<f64>,
    w: f64,
}

#[objective(f = "norm(X - Y)^2 / 2 + w sum(norm(X[1:, :] - X[:-1, :], axis=1))")]
struct Variation {
    Y: DMatrix<f64>,
    w: f64,
}

#[objective(f = "max(X X^T - 2 I)")]
struct Closest;

#[objective(f = "norm(M .* (U V^T) - A)^2", var = "U: m x r, V: n x r")]
struct Completion {
    M: CsrMatrix<f64>,
    A: CsrMatrix<f64>,
}

fn matrix(rows: usize, cols: usize, seed: u64) -> DMatrix<f64> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    DMatrix::from_fn(rows, cols, |_, _| random.random_range(-1.0..1.0))
}

fn noise(len: usize, seed: u64) -> DVector<f64> {
    matrix(len, 1, seed).column(0).into_owned()
}

/// Second differences around a ring.
fn ring(n: usize, weight: f64) -> CsrMatrix<f64> {
    let mut entries = CooMatrix::new(n, n);
    for at in 0..n {
        entries.push(at, at, 2.0 * weight);
        entries.push(at, (at + 1) % n, -weight);
        entries.push((at + 1) % n, at, -weight);
    }
    CsrMatrix::from(&entries)
}

/// The root of a matrix whose condition number is 1e7.
fn ill_conditioned_root(n: usize) -> DMatrix<f64> {
    let spectrum = DVector::from_fn(n, |at, _| 1e7_f64.powf(-0.5 * at as f64 / (n - 1) as f64));
    matrix(n, n, 1).qr().q() * DMatrix::from_diagonal(&spectrum)
}

fn report<M: Manifold, O: Objective<M::Point>>(
    name: &str,
    manifold: &M,
    objective: &O,
) -> Result<Duration, cdopt::Error> {
    let began = Instant::now();
    let solution = Problem::new(manifold, objective).solve()?;
    let (time, counts) = (began.elapsed(), (solution.evaluations, solution.hessian_products));
    println!(
        "{name}: {:?}, f = {:.9}, {time:.3?}, evaluations and Hessian products {counts:?}",
        solution.status, solution.value
    );
    Ok(time)
}

fn orthant() -> Outcome {
    let n = 100_000;
    for weight in [0.0, 1.0, 100.0] {
        let quadratic = Quadratic { A: ring(n, weight), b: noise(n, 1) };
        let plain = report(&format!("sphere, coupling {weight}"), &Sphere::new(n)?, &quadratic)?;
        let cut = report("  cut by the orthant", &Cap::new(n)?, &quadratic)?;
        println!("  ratio {:.1}", cut.div_duration_f64(plain));
    }
    Ok(())
}

fn frontier() -> Outcome {
    for n in [20, 100, 1000] {
        let (loadings, mu) = (matrix(n, 5, 1) * 0.1, noise(n, 2).add_scalar(1.0) * 0.05);
        let own = DMatrix::from_diagonal(&noise(n, 3).add_scalar(1.2)) * 0.01;
        let (covariance, simplex) = (&loadings * loadings.transpose() + own, Simplex::new(n)?);
        let risks =
            (0..20).map(|step| Risk { S: &covariance, mu: &mu, t: 0.01 * 1.4_f64.powi(step) });
        let (mut last, mut times) = (None, [Duration::ZERO; 2]);
        for risk in risks {
            let cold = Problem::new(&simplex, &risk).solve()?;
            let warm = last.map(|last| Problem::new(&simplex, &risk).warm_start(&last).solve());
            let warm = warm.unwrap_or_else(|| Ok(cold.clone()))?;
            assert!(warm.status == Status::Converged && (warm.value - cold.value).abs() < 1e-9);
            (times, last) = ([times[0] + cold.elapsed, times[1] + warm.elapsed], Some(warm));
        }
        println!("frontier of {n} assets: {:.3?} cold, {:.3?} warm", times[0], times[1]);
    }
    Ok(())
}

fn transport() -> Outcome {
    let (n, from, to) = (60, noise(60, 1), noise(60, 2));
    let cost = DMatrix::from_fn(n, n, |row, col| (from[row] - to[col]).powi(2) / 4.0);
    let plans = Plans::new(n, DVector::repeat(n, 1.0 / n as f64))?;
    for eps in [0.1, 0.01, 0.001] {
        report(&format!("transport 60×60 at {eps}"), &plans, &Entropic { C: cost.clone(), eps })?;
    }
    Ok(())
}

fn definite() -> Outcome {
    for n in [10, 50] {
        let (root, cone) = (ill_conditioned_root(n), PositiveDefinite::new(n)?);
        report(&format!("likelihood {n}×{n}"), &cone, &Likelihood { S: &root * root.transpose() })?;
        let factors = (0..5).map(|seed| &root * matrix(n, 2 * n, seed));
        let karcher = Karcher { A: factors.map(|it| &it * it.transpose()).collect() };
        report(&format!("Karcher mean {n}×{n}"), &cone, &karcher)?;
    }
    Ok(())
}

fn kinks() -> Outcome {
    let mut data = matrix(50, 1000, 1);
    data.column_iter_mut().for_each(|mut column| _ = column.normalize_mut());
    report("sparse PCA 1000×5", &Stiefel::new(1000, 5)?, &Components { A: data, w: 0.8 })?;
    for (n, p) in [(128, 4), (256, 4), (512, 10)] {
        let modes = Modes { H: ring(n, 0.5 * (n as f64 / 50.0).powi(2)), w: 0.1 };
        report(&format!("compressed modes {n}×{p}"), &Stiefel::new(n, p)?, &modes)?;
    }
    let steps = DMatrix::from_fn(1000, 3, |row, col| f64::from(row / 100 % 3 == col));
    let variation = Variation { Y: steps + matrix(1000, 3, 2) * 0.2, w: 0.6 };
    report("total variation 1000×3", &Oblique::new(1000, 3)?, &variation)?;
    report("packing 50×3", &Oblique::new(50, 3)?, &Closest).map(drop)
}

fn completion() -> Outcome {
    let (n, rank, mut random) = (100_000, 10, Xoshiro256PlusPlus::seed_from_u64(1));
    let (left, right, mut entries) = (matrix(rank, n, 2), matrix(rank, n, 3), CooMatrix::new(n, n));
    (0..5_000_000)
        .for_each(|_| entries.push(random.random_range(0..n), random.random_range(0..n), 1.0));
    let mut mask = CsrMatrix::from(&entries);
    drop(entries);
    mask.values_mut().fill(1.0);
    let mut known = mask.clone();
    known
        .triplet_iter_mut()
        .for_each(|(row, col, entry)| *entry = left.column(row).dot(&right.column(col)));
    // From a random start, a few rows grow far too large and take thousands of steps to shrink.
    let (began, transposed) = (Instant::now(), known.transpose());
    let basis =
        (0..20).fold(matrix(n, rank, 4), |basis, _| (&known * (&transposed * basis)).qr().q());
    let weights = transposed * &basis * (n as f64 * n as f64 / known.nnz() as f64);
    let (factors, completion) = (FixedRank::new(n, rank, n)?, Completion { M: mask, A: known });
    let solution =
        Problem::new(&factors, &completion).start((basis, weights)).max_evaluations(250).solve()?;
    println!("completion from a spectral start, in {:.0?}:\n{solution}", began.elapsed());
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    status
        .lines()
        .filter_map(|line| line.strip_prefix("VmHWM:"))
        .for_each(|peak| println!("  peak memory {}", peak.trim()));
    Ok(())
}

fn main() -> Outcome {
    cdopt::set_threads(1);
    let wanted: Vec<_> = std::env::args().skip(1).filter(|it| !it.starts_with('-')).collect();
    let all = [
        ("orthant", orthant as fn() -> Outcome),
        ("frontier", frontier),
        ("transport", transport),
        ("definite", definite),
        ("kinks", kinks),
        ("completion", completion),
    ];
    let is_wanted = |name: &str| wanted.is_empty() || wanted.iter().any(|it| it == name);
    all.into_iter().filter(|it| is_wanted(it.0)).try_for_each(|it| it.1())
}
