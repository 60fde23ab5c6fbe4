//! The whole optimisation: two attributes.

#![allow(non_snake_case)]

use cdopt::nalgebra::{SMatrix, SVector};
use cdopt::prelude::*;

/// The rotations, and the positions.
pub type Poses<const D: usize> = (Vec<SMatrix<f64, D, D>>, Vec<SVector<f64, D>>);

#[manifold(c = "R[i]^T R[i] = I for i; det(R[i]) = 1 for i", var = "R: m of D x D, t: m of D")]
pub struct RigidMotions<const D: usize>;

/// Seen from pose `from[e]`, pose `to[e]` is turned by `M[e]` and moved by `s[e]`.
#[objective(
    f = "sum(kappa[e] norm(R[to[e]] - R[from[e]] M[e])^2
            + tau[e] norm(t[to[e]] - t[from[e]] - R[from[e]] s[e])^2 for e)",
    var = "R: m of D x D, t: m of D"
)]
#[derive(Default)]
pub struct Edges<const D: usize> {
    pub from: Vec<usize>,
    pub to: Vec<usize>,
    pub M: Vec<SMatrix<f64, D, D>>,
    pub s: Vec<SVector<f64, D>>,
    pub kappa: Vec<f64>,
    pub tau: Vec<f64>,
}
