//! How the curvature differs between the columns of one variable.

use crate::random::Random;
use crate::sparse::{Colouring, Place};
use cdopt_kernels::vector::{distance, dot, norm, scale};
use nalgebra_sparse::pattern::SparsityPattern;

/// Images that differ by less than this fraction are the same.
const ALIKE: f64 = 1e-4;
/// A turn counts as at least this stiff, beside the mean eigenvalue. One that is a symmetry has no curvature.
const SOFTEST_TURN: f64 = 1e-4;

pub(super) type Product<'a> = &'a mut dyn FnMut(&[f64], &mut [f64]);

#[derive(PartialEq)]
pub(super) enum Columns {
    Alike,
    /// Each has a positive multiple of one matrix. These have a mean of one.
    Weighted(Vec<f64>),
    Unlike,
}

impl Columns {
    /// Multiplies each column by a function of its weight, if it has one.
    pub fn scale(&self, entries: &mut [f64], factor: impl Fn(f64) -> f64) {
        if let Self::Weighted(weights) = self {
            let columns = entries.chunks_mut(entries.len() / weights.len());
            columns.zip(weights).for_each(|(column, &weight)| scale(column, factor(weight)));
        }
    }

    /// From the images of equal columns.
    fn of(images: &[f64], rows: usize) -> Self {
        let first = &images[..rows];
        let is_multiple = |column: &[f64], weight: f64| {
            let multiple: Vec<_> = first.iter().map(|entry| weight * entry).collect();
            weight > 0.0 && distance(column, &multiple) <= ALIKE * norm(column)
        };
        if images.chunks(rows).all(|column| is_multiple(column, 1.0)) {
            return Self::Alike;
        }
        let mut weights: Vec<_> =
            images.chunks(rows).map(|it| dot(it, first) / dot(first, first)).collect();
        if !images.chunks(rows).zip(&weights).all(|(column, &weight)| is_multiple(column, weight)) {
            return Self::Unlike;
        }
        let mean = weights.iter().sum::<f64>() / weights.len() as f64;
        scale(&mut weights, mean.recip());
        Self::Weighted(weights)
    }
}

/// The mean of the matrices by which `product` acts on the columns at `place`, and how they differ.
pub(super) fn probe(
    place: Place,
    (colouring, pattern): (&Colouring, &SparsityPattern),
    len: usize,
    product: Product<'_>,
) -> (Vec<f64>, Columns) {
    let (Place { rows, cols, .. }, entries) = (place, place.entries());
    let (mut d, mut image, mut values) = (vec![0.0; len], vec![0.0; len], Vec::new());
    let mut on_part = |probes: &[f64], out: &mut [f64]| {
        d[entries.clone()].copy_from_slice(probes);
        product(&d, &mut image);
        out.copy_from_slice(&image[entries.clone()]);
    };
    // If the columns do not mix, each image is in proportion to its own column.
    let mut images_for = |factor: f64| {
        let mut probes = Random::for_probes().normal(rows).repeat(cols);
        let mut images = vec![0.0; rows * cols];
        scale(&mut probes[..rows], factor);
        on_part(&probes, &mut images);
        scale(&mut images[..rows], factor.recip());
        images
    };
    let images = images_for(-2.0);
    let columns = match Columns::of(&images, rows) {
        // Mixing by a p × p matrix keeps equal columns parallel too.
        Columns::Weighted(_) if distance(&images, &images_for(1.0)) > ALIKE * norm(&images) => {
            Columns::Unlike
        }
        columns => columns,
    };
    if columns != Columns::Unlike {
        colouring.probe(pattern, cols, &mut values, &mut |probes, out| {
            on_part(probes, out);
            columns.scale(out, f64::recip);
        });
        return (values, columns);
    }
    let mut images = images;
    colouring.probe(pattern, 1, &mut values, &mut |probe, out| {
        on_part(&probe.repeat(cols), &mut images);
        (0..rows).for_each(|row| {
            out[row] = images[row..].iter().step_by(rows).sum::<f64>() / cols as f64
        });
    });
    (values, columns)
}

/// The turns of two columns in their own plane. Under ½ tr(XᵀMXN) the curvature of one is the
/// difference of their weights times that of the eigenvalues of M in the plane.
pub(super) struct Turns {
    weights: Vec<f64>,
    /// For each pair, beside the inverse of the mean eigenvalue.
    inverse_curvatures: Vec<f64>,
}

impl Turns {
    pub fn new(weights: &[f64]) -> Self {
        Self { weights: weights.to_vec(), inverse_curvatures: vec![1.0; weights.len().pow(2)] }
    }

    /// `entry` gives XᵀMX over its mean eigenvalue.
    pub fn measure(&mut self, entry: impl Fn(usize, usize) -> f64) {
        let cols = self.weights.len();
        let diagonal: Vec<_> = (0..cols).map(|i| entry(i, i)).collect();
        for (i, j) in (0..cols).flat_map(|j| (0..j).map(move |i| (i, j))) {
            let (a, b) = (self.weights[i], self.weights[j]);
            let gap = (diagonal[i] - diagonal[j]).hypot(2.0 * entry(i, j));
            self.inverse_curvatures[i + j * cols] =
                (gap * (a - b).abs()).max(SOFTEST_TURN * a.max(b)).recip();
        }
    }

    /// Turns XᵀG into the S of Newton's step X S. The columns of each are over the roots of their weights.
    pub fn apply(&self, overlap: &mut [f64]) {
        let cols = self.weights.len();
        for (i, j) in (0..cols).flat_map(|j| (0..j).map(move |i| (i, j))) {
            let (upper, lower) = (i + j * cols, j + i * cols);
            let (root_i, root_j) = (self.weights[i].sqrt(), self.weights[j].sqrt());
            let torque = overlap[upper] * root_j - overlap[lower] * root_i;
            let angle = torque * self.inverse_curvatures[upper];
            (overlap[upper], overlap[lower]) = (angle * root_j, -angle * root_i);
        }
    }
}
