//! Dissolving maps and a sum over edges at compile-time sizes, written by hand with nalgebra.

use crate::pose_graph::{Edges, Poses};
use cdopt::nalgebra::{Matrix3, SMatrix, Vector3};

/// A dissolving map A with its derivatives, on points `P`.
pub trait Map<P> {
    fn dissolve(x: &P) -> P;
    /// The Jacobians of both maps here are symmetric, so this is the jvp and the vjp.
    fn derivative(x: &P, d: &P) -> P;
    fn hvp(x: &P, g: &P, d: &P) -> P;
    /// h and ∇h for f(x) = ½ ‖x − target‖².
    fn fused(x: &P, target: &P, beta: f64) -> (f64, P);
}

/// A(x) = 2x / (1 + ‖x‖²).
pub struct Sphere;

type Vector = Vector3<f64>;

#[inline(always)]
fn scale(x: &Vector) -> f64 {
    2.0 / (1.0 + x.norm_squared())
}

impl Map<Vector> for Sphere {
    #[inline(always)]
    fn dissolve(x: &Vector) -> Vector {
        x * scale(x)
    }

    #[inline(always)]
    fn derivative(x: &Vector, d: &Vector) -> Vector {
        let w = scale(x);
        d * w - x * (w * w * x.dot(d))
    }

    #[inline(always)]
    fn hvp(x: &Vector, g: &Vector, d: &Vector) -> Vector {
        let (w, xg, xd) = (scale(x), x.dot(g), x.dot(d));
        (x * (2.0 * w * xg * xd - g.dot(d)) - g * xd - d * xg) * (w * w)
    }

    #[inline(always)]
    fn fused(x: &Vector, target: &Vector, beta: f64) -> (f64, Vector) {
        let (w, c) = (scale(x), x.norm_squared() - 1.0);
        let g = x * w - target;
        let gradient = g * w + x * (2.0 * beta * c - w * w * x.dot(&g));
        (0.5 * (g.norm_squared() + beta * c * c), gradient)
    }
}

/// A(X) = X (I − ½ (XᵀX − I)), for three columns.
pub struct Frames;

type Frame<const N: usize> = SMatrix<f64, N, 3>;

/// The symmetric matrix with these entries in its lower triangle.
#[inline(always)]
fn symmetric(entry: impl Fn(usize, usize) -> f64) -> Matrix3<f64> {
    let (a, b, c) = (entry(1, 0), entry(2, 0), entry(2, 1));
    Matrix3::new(entry(0, 0), a, b, a, entry(1, 1), c, b, c, entry(2, 2))
}

#[inline(always)]
fn column_dot<const N: usize>(a: &Frame<N>, i: usize, b: &Frame<N>, j: usize) -> f64 {
    (1..N).fold(a[(0, i)] * b[(0, j)], |sum, k| sum + a[(k, i)] * b[(k, j)])
}

#[inline(always)]
fn constraint<const N: usize>(x: &Frame<N>) -> Matrix3<f64> {
    symmetric(|i, j| column_dot(x, i, x, j)) - Matrix3::identity()
}

#[inline(always)]
fn correction(c: &Matrix3<f64>) -> Matrix3<f64> {
    Matrix3::identity() - c * 0.5
}

/// sym(AᵀB).
#[inline(always)]
fn symmetric_product<const N: usize>(a: &Frame<N>, b: &Frame<N>) -> Matrix3<f64> {
    symmetric(|i, j| {
        let entry = column_dot(a, i, b, j);
        if i == j { entry } else { 0.5 * (entry + column_dot(a, j, b, i)) }
    })
}

impl<const N: usize> Map<Frame<N>> for Frames {
    #[inline(always)]
    fn dissolve(x: &Frame<N>) -> Frame<N> {
        x * correction(&constraint(x))
    }

    #[inline(always)]
    fn derivative(x: &Frame<N>, d: &Frame<N>) -> Frame<N> {
        d * correction(&constraint(x)) - x * symmetric_product(x, d)
    }

    #[inline(always)]
    fn hvp(x: &Frame<N>, g: &Frame<N>, d: &Frame<N>) -> Frame<N> {
        -(d * symmetric_product(x, g) + x * symmetric_product(d, g) + g * symmetric_product(d, x))
    }

    #[inline(always)]
    fn fused(x: &Frame<N>, target: &Frame<N>, beta: f64) -> (f64, Frame<N>) {
        let c = constraint(x);
        let m = correction(&c);
        let g = x * m - target;
        let gradient = g * m + x * (c * (2.0 * beta) - symmetric_product(x, &g));
        (0.5 * (g.norm_squared() + beta * c.norm_squared()), gradient)
    }
}

/// Returns f of a pose graph, and writes its gradient.
pub fn edge_sum(edges: &Edges<3>, (r, t): &Poses<3>, gradient: &mut Poses<3>) -> f64 {
    gradient.0.fill(Matrix3::zeros());
    gradient.1.fill(Vector3::zeros());
    let mut value = 0.0;
    for (e, (&i, &j)) in edges.from.iter().zip(&edges.to).enumerate() {
        let (turn, shift) = (r[j] - r[i] * edges.M[e], t[j] - t[i] - r[i] * edges.s[e]);
        value += edges.kappa[e] * turn.norm_squared() + edges.tau[e] * shift.norm_squared();
        let (turn, shift) = (2.0 * edges.kappa[e] * turn, 2.0 * edges.tau[e] * shift);
        gradient.0[j] += turn;
        gradient.0[i] -= turn * edges.M[e].transpose() + shift * edges.s[e].transpose();
        gradient.1[j] += shift;
        gradient.1[i] -= shift;
    }
    value
}
