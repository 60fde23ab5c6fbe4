//! h and ∇h for f(X) = ½ ‖X − target‖² at run-time sizes, written by hand with faer.
//!
//! Each function allocates its buffers and returns the evaluation, which takes X, writes ∇h and
//! returns h. Loops choose their vector instructions at run time, as generated ones do.

use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::prelude::ReborrowMut;
use faer::{Accum, Mat, MatMut, MatRef, Par};
use pulp::Arch;

pub trait Evaluation: FnMut(&[f64], &mut [f64]) -> f64 {}
impl<F: FnMut(&[f64], &mut [f64]) -> f64> Evaluation for F {}

pub fn multiply(out: MatMut<'_, f64>, accum: Accum, lhs: MatRef<'_, f64>, rhs: MatRef<'_, f64>) {
    matmul(out, accum, lhs, rhs, 1.0, Par::Seq);
}

/// The bound matters: a closure that is not declared `FnOnce` is called through a shim, which is
/// compiled without the wider instructions.
fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    Arch::new().dispatch(work)
}

fn delta(i: usize, j: usize) -> f64 {
    f64::from(u8::from(i == j))
}

fn fill(matrix: &mut Mat<f64>, entry: impl Fn(usize, usize) -> f64) {
    for j in 0..matrix.ncols() {
        matrix.col_as_slice_mut(j).iter_mut().enumerate().for_each(|(i, slot)| *slot = entry(i, j));
    }
}

/// Subtracts `target` and returns the squared norm of the difference, in one pass.
fn subtract(values: &mut [f64], target: &[f64]) -> f64 {
    // Separate sums let the loop use vector instructions.
    const LANES: usize = 16;
    #[inline(always)]
    fn accumulate(sums: &mut [f64; LANES], values: &mut [f64], target: &[f64]) {
        for ((sum, value), target) in sums.iter_mut().zip(values).zip(target) {
            *value -= target;
            *sum += *value * *value;
        }
    }
    vectorised(
        #[inline(always)]
        || {
            let mut sums = [0.0; LANES];
            let (values, last_values) = values.as_chunks_mut::<LANES>();
            let (target, last_target) = target.as_chunks::<LANES>();
            for (values, target) in values.iter_mut().zip(target) {
                accumulate(&mut sums, values, target);
            }
            accumulate(&mut sums, last_values, last_target);
            sums.iter().sum()
        },
    )
}

/// What the Stiefel and symplectic maps share: both are A(X) = X M for a small M.
struct RightFactor {
    constraint: Mat<f64>,
    factor: Mat<f64>,
    /// Holds a Gram matrix, then XᵀG.
    product: Mat<f64>,
    weights: Mat<f64>,
    /// G = ∇f(A(X)).
    residual: Vec<f64>,
}

impl RightFactor {
    fn new(n: usize, p: usize) -> Self {
        let [constraint, factor, product, weights] = std::array::from_fn(|_| Mat::zeros(p, p));
        Self { constraint, factor, product, weights, residual: vec![0.0; n * p] }
    }

    /// Given c and M: writes G Mᵀ to `out` and XᵀG to `product`, and returns h.
    fn evaluate(
        &mut self,
        x: MatRef<'_, f64>,
        target: &[f64],
        beta: f64,
        out: MatMut<'_, f64>,
    ) -> f64 {
        let (n, p) = x.shape();
        let dissolved = MatMut::from_column_major_slice_mut(&mut self.residual, n, p);
        multiply(dissolved, Accum::Replace, x, self.factor.as_ref());
        let squared = subtract(&mut self.residual, target);
        let g = MatRef::from_column_major_slice(&self.residual, n, p);
        multiply(self.product.as_mut(), Accum::Replace, x.transpose(), g);
        multiply(out, Accum::Replace, g, self.factor.transpose());
        0.5 * (squared + beta * self.constraint.squared_norm_l2())
    }
}

fn views<'a>(x: &'a [f64], out: &'a mut [f64], n: usize) -> (MatRef<'a, f64>, MatMut<'a, f64>) {
    let p = x.len() / n;
    (MatRef::from_column_major_slice(x, n, p), MatMut::from_column_major_slice_mut(out, n, p))
}

/// The operations in the products of [`stiefel`] and [`symplectic`]: four and a half products.
pub fn gradient_flops((n, p): (usize, usize)) -> f64 {
    9.0 * (n * p * p) as f64
}

/// c = XᵀX − I, M = I − ½ c, and ∇h = G M + X (2β c − sym(XᵀG)).
pub fn stiefel((n, p): (usize, usize), target: &[f64], beta: f64) -> impl Evaluation {
    let mut work = RightFactor::new(n, p);
    move |x: &[f64], out: &mut [f64]| {
        let (x, mut out) = views(x, out, n);
        let (lower, whole) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
        let (gram, replace) = (work.product.as_mut(), Accum::Replace);
        triangular::matmul(gram, lower, replace, x.transpose(), whole, x, whole, 1.0, Par::Seq);
        fill(&mut work.constraint, |i, j| work.product[(i.max(j), i.min(j))] - delta(i, j));
        fill(&mut work.factor, |i, j| delta(i, j) - 0.5 * work.constraint[(i, j)]);
        let value = work.evaluate(x, target, beta, out.rb_mut());
        let (c, s) = (&work.constraint, &work.product);
        fill(&mut work.weights, |i, j| 2.0 * beta * c[(i, j)] - 0.5 * (s[(i, j)] + s[(j, i)]));
        multiply(out, Accum::Add, x, work.weights.as_ref());
        value
    }
}

/// c = XᵀJX − J, M = I + ½ J c, and ∇h = G Mᵀ + J X (Wᵀ − W) for W = β c − ½ J XᵀG.
pub fn symplectic((n, p): (usize, usize), target: &[f64], beta: f64) -> impl Evaluation {
    let mut work = RightFactor::new(n, p);
    let half = p / 2;
    let j_times = move |matrix: &Mat<f64>, i: usize, j: usize| {
        if i < half { matrix[(i + half, j)] } else { -matrix[(i - half, j)] }
    };
    move |x: &[f64], out: &mut [f64]| {
        let (x, mut out) = views(x, out, n);
        // XᵀJX = P − Pᵀ for P = topᵀ bottom, which halves its cost.
        let (top, bottom) = x.split_at_row(n / 2);
        multiply(work.product.as_mut(), Accum::Replace, top.transpose(), bottom);
        fill(&mut work.constraint, |i, j| {
            work.product[(i, j)] - work.product[(j, i)] - delta(i + half, j) + delta(i, j + half)
        });
        fill(&mut work.factor, |i, j| delta(i, j) + 0.5 * j_times(&work.constraint, i, j));
        let value = work.evaluate(x, target, beta, out.rb_mut());
        let w = |i, j| beta * work.constraint[(i, j)] - 0.5 * j_times(&work.product, i, j);
        fill(&mut work.weights, |i, j| w(j, i) - w(i, j));
        let (out_top, out_bottom) = out.split_at_row_mut(n / 2);
        multiply(out_top, Accum::Add, bottom, work.weights.as_ref());
        matmul(out_bottom, Accum::Add, top, work.weights.as_ref(), -1.0, Par::Seq);
        value
    }
}

/// For each row x: w = 2 / (1 + ‖x‖²), g = w x − target, and ∇h = w g + (2β c − w² x·g) x.
pub fn oblique((n, _): (usize, usize), target: &[f64], beta: f64) -> impl Evaluation {
    let mut per_row: [Vec<f64>; 4] = std::array::from_fn(|_| vec![0.0; n]);
    move |x: &[f64], out: &mut [f64]| {
        let [c, scale, radial, squares] = per_row.each_mut().map(|values| &mut values[..n]);
        vectorised(
            #[inline(always)]
            move || {
                scale_rows(x, c, scale);
                for i in 0..n {
                    (radial[i], squares[i]) = (0.0, beta * c[i] * c[i]);
                }
                let columns = x.chunks_exact(n).zip(target.chunks_exact(n));
                for ((x, target), g) in columns.zip(out.chunks_exact_mut(n)) {
                    for i in 0..n {
                        let residual = scale[i] * x[i] - target[i];
                        g[i] = residual;
                        radial[i] += x[i] * residual;
                        squares[i] += residual * residual;
                    }
                }
                pull_back_rows(x, c, scale, radial, beta, out);
                0.5 * faer::ColRef::from_slice(squares).sum()
            },
        )
    }
}

/// The same with f as a function of its own, as it is in any library: A(X) has to be stored.
pub fn oblique_apart((n, _): (usize, usize), target: &[f64], beta: f64) -> impl Evaluation {
    let mut per_row: [Vec<f64>; 3] = std::array::from_fn(|_| vec![0.0; n]);
    move |x: &[f64], out: &mut [f64]| {
        let [c, scale, radial] = per_row.each_mut().map(|values| &mut values[..n]);
        vectorised(
            #[inline(always)]
            move || {
                scale_rows(x, c, scale);
                for (x, image) in x.chunks_exact(n).zip(out.chunks_exact_mut(n)) {
                    for i in 0..n {
                        image[i] = scale[i] * x[i];
                    }
                }
                let squared = subtract(out, target);
                radial.fill(0.0);
                for (x, g) in x.chunks_exact(n).zip(out.chunks_exact(n)) {
                    for i in 0..n {
                        radial[i] += x[i] * g[i];
                    }
                }
                pull_back_rows(x, c, scale, radial, beta, out);
                0.5 * (squared + beta * faer::ColRef::from_slice(c).squared_norm_l2())
            },
        )
    }
}

/// Writes c and w for each row.
#[inline(always)]
fn scale_rows(x: &[f64], c: &mut [f64], scale: &mut [f64]) {
    c.fill(-1.0);
    for x in x.chunks_exact(c.len()) {
        c.iter_mut().zip(x).for_each(|(c, x)| *c += x * x);
    }
    scale.iter_mut().zip(c).for_each(|(scale, c)| *scale = 2.0 / (2.0 + *c));
}

/// Turns g into ∇h, given x·g in `radial`.
#[inline(always)]
fn pull_back_rows(
    x: &[f64],
    c: &[f64],
    scale: &[f64],
    radial: &mut [f64],
    beta: f64,
    g: &mut [f64],
) {
    let n = c.len();
    let (scale, radial) = (&scale[..n], &mut radial[..n]);
    for i in 0..n {
        radial[i] = 2.0 * beta * c[i] - scale[i] * scale[i] * radial[i];
    }
    for (x, g) in x.chunks_exact(n).zip(g.chunks_exact_mut(n)) {
        for i in 0..n {
            g[i] = scale[i] * g[i] + radial[i] * x[i];
        }
    }
}
