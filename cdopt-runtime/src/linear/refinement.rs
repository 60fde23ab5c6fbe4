//! Iterative refinement by flexible GMRES (Saad, 1993), which mends the few directions that a
//! regularised factor gets wrong (Arioli, Duff, Gratton and Pralet, 2007).

use super::operator::Operator;
use cdopt_kernels::vector::{add_scaled, dot, normalise};
use std::convert::Infallible;

const MOST_STEPS: usize = 10;

pub(crate) struct Refined {
    pub correction: Vec<f64>,
    /// The weighted norm of what it leaves of the residual.
    pub left: f64,
    pub steps: usize,
}

/// Cancels a residual, whose entries have been multiplied by `weights`, down to the norm `enough`.
pub(crate) fn refine(
    matrix: &mut dyn Operator<Error = Infallible>,
    weights: &[f64],
    mut residual: Vec<f64>,
    enough: f64,
) -> Refined {
    let mut side = vec![normalise(&mut residual)];
    let (mut basis, mut directions) = (vec![residual], Vec::new());
    // The Hessenberg matrix by columns, made triangular by Givens rotations.
    let (mut triangle, mut rotations) = (Vec::<Vec<f64>>::new(), Vec::<(f64, f64)>::new());
    for step in 0..MOST_STEPS {
        let mut direction = Vec::from_iter(basis[step].iter().zip(weights).map(|(it, w)| it / w));
        let mut image = vec![0.0; weights.len()];
        matrix.precondition(&direction, &mut image);
        std::mem::swap(&mut direction, &mut image);
        let Ok(()) = matrix.apply(&direction, &mut image);
        image.iter_mut().zip(weights).for_each(|(it, weight)| *it *= weight);
        let mut overlap = |known: &Vec<f64>| {
            let overlap = dot(known, &image);
            add_scaled(&mut image, -overlap, known);
            overlap
        };
        let mut column = Vec::from_iter(basis.iter().map(&mut overlap));
        let below = normalise(&mut image);
        for (at, (cos, sin)) in rotations.iter().enumerate() {
            let (upper, lower) = (column[at], column[at + 1]);
            (column[at], column[at + 1]) = (cos * upper + sin * lower, cos * lower - sin * upper);
        }
        let pivot = column[step].hypot(below);
        if !pivot.is_normal() {
            break;
        }
        let (cos, sin) = *rotations.push_mut((column[step] / pivot, below / pivot));
        column[step] = pivot;
        side.push(-sin * side[step]);
        side[step] *= cos;
        triangle.push(column);
        directions.push(direction);
        basis.push(image);
        if side[step + 1].abs() <= enough {
            break;
        }
    }
    let (steps, mut correction) = (triangle.len(), vec![0.0; weights.len()]);
    for (at, column) in triangle.iter().enumerate().rev() {
        let amount = side[at] / column[at];
        add_scaled(&mut side[..at], -amount, &column[..at]);
        add_scaled(&mut correction, amount, &directions[at]);
    }
    Refined { correction, left: side[steps].abs(), steps }
}
