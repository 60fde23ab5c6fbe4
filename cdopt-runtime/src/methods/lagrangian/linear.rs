//! Solves with the Hessian on the free entries, damped to stay within a radius.

use super::factor::Factor;
use super::function::{Iterate, Lagrangian};
use super::tolerances::*;
use crate::linear::{Cholesky, ConjugateGradients, Ending, Operator, Stop, growing};
use crate::model::{End, Matrix};
use crate::random::Random;
use cdopt_kernels::vector::{dot, is_finite, norm};
use std::cell::RefCell;
use std::rc::Rc;

/// The user's approximate inverse: a point, a vector and the result.
pub(crate) type Given<'a> = &'a dyn Fn(&[f64], &[f64], &mut [f64]);

pub(super) enum Linear<'a> {
    /// The free entries, and the Hessian among them.
    Dense(Vec<usize>, Matrix),
    Conjugate(Conjugate<'a>),
}

pub(super) struct Conjugate<'a> {
    /// The inverse of a diagonal scaling, or nothing.
    pub weights: Vec<f64>,
    pub given: Option<Given<'a>>,
    /// With the least shift of its diagonal.
    pub factor: Option<(Rc<RefCell<Factor>>, f64)>,
    /// The free entries that it is factorised for, or nothing.
    pub factorised: Vec<f64>,
    /// A residual up to this will do.
    pub enough: f64,
    pub most_steps: usize,
    pub steps: usize,
    /// The last direction along which the curvature was not positive.
    pub concave: Option<Vec<f64>>,
}

pub(super) struct Solved {
    pub step: Vec<f64>,
    /// Whether the radius decided its length.
    pub is_damped: bool,
}

impl Linear<'_> {
    pub fn dense(
        lagrangian: &mut Lagrangian<'_, '_>,
        at: &Iterate,
        free: &[f64],
    ) -> Result<Self, End> {
        let indices: Vec<_> = (0..free.len()).filter(|&at| free[at] > 0.0).collect();
        let (mut unit, mut image, mut entries) = (vec![0.0; free.len()], Vec::new(), Vec::new());
        for &index in &indices {
            lagrangian.functions.check_time()?;
            unit[index] = 1.0;
            lagrangian.times(at, &unit, true, &mut image);
            entries.extend(
                indices.iter().map(|&row| if image[row].is_finite() { image[row] } else { 0.0 }),
            );
            unit[index] = 0.0;
        }
        let matrix = Matrix::from_vec(indices.len(), indices.len(), entries);
        Ok(Self::Dense(indices, (&matrix + matrix.transpose()) * 0.5))
    }

    /// `side` is zero where `free` is.
    pub fn solve(
        &mut self,
        lagrangian: &mut Lagrangian<'_, '_>,
        at: &Iterate,
        free: &[f64],
        side: Vec<f64>,
        radius: f64,
    ) -> Result<Solved, End> {
        match self {
            Self::Dense(indices, matrix) => Ok(solve_dense(indices, matrix, free, side, radius)),
            Self::Conjugate(conjugate) => conjugate.solve(lagrangian, at, free, side, radius),
        }
    }
}

fn solve_dense(
    indices: &[usize],
    whole: &Matrix,
    free: &[f64],
    mut side: Vec<f64>,
    radius: f64,
) -> Solved {
    let places: Vec<_> = (0..indices.len()).filter(|&at| free[indices[at]] > 0.0).collect();
    let mut matrix =
        Matrix::from_fn(places.len(), places.len(), |row, col| whole[(places[row], places[col])]);
    let own = Vec::from_iter(places.iter().map(|&at| side[indices[at]]));
    // A matrix that is plainly indefinite needs a shift of its own size.
    let least = (FIRST_DENSE_SHIFT * norm(&own) / radius)
        .max(-matrix.diagonal().iter().fold(0.0, |least: f64, it| least.min(*it)));
    matrix.set_diagonal(
        &matrix.diagonal().map(|it| it + DIAGONAL_ROUNDINGS * f64::EPSILON * it.abs()),
    );
    let (mut cholesky, mut first) = (Cholesky::dense(places.len()), 0.0);
    let identity = cholesky.diagonal().into_iter().map(|place| (place, 1.0));
    // Levenberg's damping: the shift doubles until the step fits.
    while norm(&own) > 0.0 && first < f64::MAX {
        let shifts = std::iter::once(first).chain(growing(
            (DENSE_SHIFT_GROWTH * first).max(least),
            DENSE_SHIFT_GROWTH,
            f64::MAX,
        ));
        let Some(shift) = cholesky.factorise_shifted(matrix.as_slice(), identity.clone(), shifts)
        else {
            break;
        };
        let mut step = own.clone();
        cholesky.solve(&mut step);
        if norm(&step) <= radius {
            places.iter().zip(step).for_each(|(&at, entry)| side[indices[at]] = entry);
            return Solved {
                is_damped: shift > 0.0 && norm(&side) > DAMPED_STEP * radius,
                step: side,
            };
        }
        first = (2.0 * shift).max(least).max(f64::MIN_POSITIVE);
    }
    Solved { step: vec![0.0; side.len()], is_damped: false }
}

/// The Hessian among the free entries.
struct Reduced<'r, 'p, 'a, 'g> {
    lagrangian: &'r mut Lagrangian<'p, 'a>,
    at: &'r Iterate,
    free: &'r [f64],
    solver: &'r mut Conjugate<'g>,
}

impl Operator for Reduced<'_, '_, '_, '_> {
    type Error = End;

    fn apply(&mut self, d: &[f64], out: &mut Vec<f64>) -> Result<(), End> {
        self.lagrangian.functions.check_time()?;
        self.solver.steps += 1;
        self.lagrangian.times(self.at, d, true, out);
        out.iter_mut()
            .zip(self.free)
            .for_each(|(it, &free)| *it = if free > 0.0 { *it } else { 0.0 });
        Ok(())
    }

    fn precondition(&mut self, residual: &[f64], out: &mut Vec<f64>) {
        if let Some(given) = self.solver.given {
            given(&self.at.x, residual, out);
            out.iter_mut().zip(self.free).for_each(|(out, free)| *out *= free);
            if dot(residual, out) > 0.0 {
                return;
            }
        }
        out.copy_from_slice(residual);
        match &self.solver.factor {
            Some((factor, _)) => factor.borrow_mut().solve(out),
            None => {
                out.iter_mut().zip(&self.solver.weights).for_each(|(out, weight)| *out *= weight)
            }
        }
    }
}

impl Conjugate<'_> {
    /// Sets the weights from the sizes of the Hessian's rows, where those differ by more than chance.
    pub fn equilibrate(
        &mut self,
        lagrangian: &mut Lagrangian<'_, '_>,
        at: &Iterate,
        free: &[f64],
        floor: f64,
        random: &mut Random,
    ) {
        const PROBES: usize = 4;
        let has_penalty = lagrangian.entries.strict.is_empty();
        let (mut sizes, mut image) = (vec![[0.0, 0.0]; free.len()], Vec::new());
        for _ in 0..PROBES {
            let signs =
                Vec::from_iter(free.iter().map(|free| free.copysign(random.uniform() - 0.5)));
            lagrangian.times(at, &signs, has_penalty, &mut image);
            for ([most, sum], entry) in sizes.iter_mut().zip(&image) {
                (*most, *sum) = (entry.abs().max(*most), *sum + entry.abs() / PROBES as f64);
            }
        }
        let logarithms = sizes.iter().zip(free).map(|(size, free)| free * size[1].max(floor).ln());
        let typical = (logarithms.sum::<f64>() / free.iter().sum::<f64>()).exp();
        let weight = |&[most, mean]: &[f64; 2]| {
            let is_chance = most > DIAGONAL_SCATTER * mean
                && (PROBE_SCATTER * typical..10.0 * typical).contains(&mean);
            if is_chance { typical } else { mean.max(floor) }.recip()
        };
        self.weights = Some(sizes.iter().map(weight).collect::<Vec<_>>())
            .filter(|it| is_finite(it))
            .unwrap_or_default();
    }

    pub fn solve(
        &mut self,
        lagrangian: &mut Lagrangian<'_, '_>,
        at: &Iterate,
        free: &[f64],
        side: Vec<f64>,
        radius: f64,
    ) -> Result<Solved, End> {
        if !norm(&side).is_normal() {
            return Ok(Solved { step: vec![0.0; free.len()], is_damped: false });
        } else if self.factor.is_some() && self.factorised != free {
            free.clone_into(&mut self.factorised);
            self.factor.take_if(|(factor, floor)| !factor.borrow_mut().factorise(free, *floor));
        }
        let stop = Stop { absolute: self.enough, radius, ..Stop::after(self.most_steps) };
        let mut solver = ConjugateGradients::default();
        let ending =
            solver.solve(&mut Reduced { lagrangian, at, free, solver: self }, &side, &stop)?;
        if let Ending::Negative(_) = ending {
            self.concave = Some(solver.direction);
        }
        Ok(Solved {
            step: solver.step,
            is_damped: !matches!(ending, Ending::Converged | Ending::Unfinished),
        })
    }
}
