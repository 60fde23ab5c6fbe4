//! A symmetric Gauss–Seidel sweep, for a quadratic f over rows of fixed length, as in max-cut.
//!
//! The factor of a random graph fills in, and a sweep costs one product. Each row moves in its own tangent
//! space. Its curvature is taken as the norm of its gradient, which is the Lagrangian's at a minimum.

use super::tolerances::*;
use crate::methods::run::{Inverse, Iterate, Revision};
use crate::model::Model;
use crate::random::Random;
use crate::sparse::{Sparsity, multiply};
use cdopt_kernels::vector::{distance, dot, norm, scale};
use cdopt_kernels::vectorised;

/// Rows are padded to a multiple of this.
const LANES: usize = 8;
const MOST_CHUNKS: usize = 8;
/// The least curvature of a row, beside the mean.
const FLOOR: f64 = 0.05;
/// Each row overshoots by this factor, which helps on meshes and costs random graphs nothing.
const RELAXATION: f64 = 1.2;

type Chunk = [f64; LANES];
/// Where each row ends, and the columns and values.
type Triangle = (Vec<usize>, Vec<(usize, f64)>);

pub(super) struct Sweeps {
    /// The Hessian's entries below its diagonal, and above it.
    triangles: [Triangle; 2],
    diagonal: Vec<f64>,
    /// One over each row's curvature.
    weights: Vec<f64>,
    /// By rows: the point, and the vector being swept.
    point: Vec<Chunk>,
    swept: Vec<Chunk>,
}

/// Whether each equation fixes the length of one row.
fn has_fixed_rows(model: &mut Model<'_>, x: &[f64], rows: usize) -> bool {
    if model.geometry.lengths().1 != rows {
        return false;
    }
    let mut normal = x.to_vec();
    model.geometry.vjp(x, &Random::for_probes().normal(rows), &mut normal);
    (0..rows).all(|row| {
        let pairs = x[row..].iter().zip(&normal[row..]).step_by(rows);
        let [xx, xn, nn] = pairs
            .fold([0.0; 3], |sums, (x, n)| [sums[0] + x * x, sums[1] + x * n, sums[2] + n * n]);
        xn * xn > (1.0 - PARALLEL) * xx * nn
    })
}

fn by_rows(columns: &[f64], rows: usize, out: &mut [Chunk]) {
    let out = out.as_flattened_mut();
    for (row, out) in out.chunks_exact_mut(out.len() / rows).enumerate() {
        out.iter_mut().zip(columns.chunks_exact(rows)).for_each(|(out, column)| *out = column[row]);
    }
}

impl Sweeps {
    /// `None` unless the rows have fixed lengths, and the Hessian is a multiple of one sparse field.
    pub fn new(
        model: &mut Model<'_>,
        at: &Iterate,
        [manifold, objective]: [&Sparsity; 2],
    ) -> Option<Self> {
        let (&[(rows, cols)], (pattern, values)) =
            (&manifold.variables[..], objective.curvature.iter().find_map(|link| link.matrix())?)
        else {
            return None;
        };
        let is_suited = (2..=LANES * MOST_CHUNKS).contains(&cols)
            && objective.is_whole
            && objective.is_constant;
        (is_suited
            && (pattern.major_dim(), pattern.minor_dim()) == (rows, rows)
            && has_fixed_rows(model, &at.x, rows))
        .then_some(())?;
        let (mut image, mut guess) = (at.x.clone(), vec![0.0; rows]);
        model.objective_hvp(&at.x, &at.x, &mut image);
        multiply(pattern, values, &at.x[..rows], &mut guess);
        let factor = dot(&image[..rows], &guess) / dot(&guess, &guess);
        scale(&mut guess, factor);
        (distance(&guess, &image[..rows]) <= SAME_MATRIX * norm(&guess)).then_some(())?;

        let (mut triangles, mut diagonal) =
            ([(); 2].map(|()| (vec![0], Vec::with_capacity(values.len() / 2))), vec![0.0; rows]);
        for (row, &start) in pattern.major_offsets()[..rows].iter().enumerate() {
            for (&col, value) in pattern.lane(row).iter().zip(&values[start..]) {
                match col == row {
                    true => diagonal[row] = factor * value,
                    false => triangles[usize::from(col > row)].1.push((col, factor * value)),
                }
            }
            triangles.iter_mut().for_each(|(ends, entries)| ends.push(entries.len()));
        }
        let [point, swept] = [(); 2].map(|()| vec![[0.0; LANES]; rows * cols.div_ceil(LANES)]);
        let mut sweeps = Self { triangles, diagonal, weights: vec![0.0; rows], point, swept };
        (sweeps.revise(model, at, 1.0) != Revision::Failed).then_some(sweeps)
    }

    #[inline(always)]
    fn sweep<const CHUNKS: usize>(&mut self) {
        let (point, swept) =
            (self.point.as_chunks::<CHUNKS>().0, self.swept.as_chunks_mut::<CHUNKS>().0);
        for (is_forward, (ends, entries)) in [true, false].into_iter().zip(&self.triangles) {
            for count in 0..point.len() {
                let row = if is_forward { count } else { point.len() - 1 - count };
                let mut descent = if is_forward { swept[row] } else { [[0.0; LANES]; CHUNKS] };
                for &(col, value) in &entries[ends[row]..ends[row + 1]] {
                    let pairs =
                        descent.as_flattened_mut().iter_mut().zip(swept[col].as_flattened());
                    pairs.for_each(|(descent, other)| *descent -= value * other);
                }
                let (mut along, mut squares) = ([0.0; LANES], [0.0; LANES]);
                for (descent, x) in descent.iter().zip(&point[row]) {
                    (0..LANES).for_each(|lane| along[lane] += descent[lane] * x[lane]);
                    (0..LANES).for_each(|lane| squares[lane] += x[lane] * x[lane]);
                }
                let normal = along.iter().sum::<f64>() / squares.iter().sum::<f64>();
                let (kept, weight) = (f64::from(!is_forward), self.weights[row]);
                let parts = descent.as_flattened().iter().zip(point[row].as_flattened());
                for (own, (descent, x)) in swept[row].as_flattened_mut().iter_mut().zip(parts) {
                    *own = kept * *own + weight * (descent - normal * x);
                }
            }
        }
    }
}

impl Inverse for Sweeps {
    fn apply(&mut self, _: &mut Model<'_>, x: &[f64], gradient: &[f64], out: &mut [f64]) {
        let rows = self.weights.len();
        by_rows(x, rows, &mut self.point);
        by_rows(gradient, rows, &mut self.swept);
        vectorised(
            #[inline(always)]
            || match self.point.len() / rows {
                1 => self.sweep::<1>(),
                2 => self.sweep::<2>(),
                3 => self.sweep::<3>(),
                4 => self.sweep::<4>(),
                5 => self.sweep::<5>(),
                6 => self.sweep::<6>(),
                7 => self.sweep::<7>(),
                _ => self.sweep::<MOST_CHUNKS>(),
            },
        );
        let swept = self.swept.as_flattened();
        for (row, own) in swept.chunks_exact(swept.len() / rows).enumerate() {
            out.chunks_exact_mut(rows).zip(own).for_each(|(column, own)| column[row] = *own);
        }
    }

    fn revise(&mut self, _: &mut Model<'_>, at: &Iterate, _: f64) -> Revision {
        let rows = self.weights.len();
        let lengths = &mut self.swept.as_flattened_mut()[..rows];
        self.weights.fill(0.0);
        lengths.fill(0.0);
        for (x, gradient) in at.x.chunks_exact(rows).zip(at.gradient.chunks_exact(rows)) {
            for row in 0..rows {
                self.weights[row] += (gradient[row] - self.diagonal[row] * x[row]).powi(2);
                lengths[row] += x[row] * x[row];
            }
        }
        self.weights
            .iter_mut()
            .zip(&*lengths)
            .for_each(|(descent, length)| *descent = (*descent / length).sqrt());
        lengths.fill(0.0);
        let floor = FLOOR * self.weights.iter().sum::<f64>() / rows as f64;
        self.weights.iter_mut().for_each(|descent| *descent = RELAXATION / descent.max(floor));
        if floor.is_normal() { Revision::Kept } else { Revision::Failed }
    }

    fn describe(&self) -> String {
        "a symmetric Gauss–Seidel sweep over the rows".to_owned()
    }
}
