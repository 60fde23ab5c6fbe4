//! Solves with the Hessian on the free entries, damped to stay within a radius.

use super::factor::Factor;
use super::function::{Iterate, Lagrangian};
use crate::model::End;
use crate::model::Matrix;
use crate::random::Random;
use cdopt_kernels::vector::{add_scaled, dot, is_finite, norm, scale};
use nalgebra::DVector;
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
    let matrix =
        Matrix::from_fn(places.len(), places.len(), |row, col| whole[(places[row], places[col])]);
    let own = DVector::from_iterator(places.len(), places.iter().map(|&at| side[indices[at]]));
    let (least, mut shift) = (1e-3 * norm(own.as_slice()) / radius, 0.0);
    while least > 0.0 && shift < f64::MAX {
        let mut shifted = matrix.clone();
        shifted
            .set_diagonal(&matrix.diagonal().map(|it| it + 8.0 * f64::EPSILON * it.abs() + shift));
        let step = shifted.cholesky().map(|it| it.solve(&own));
        if let Some(step) = step.as_ref().filter(|step| norm(step.as_slice()) <= radius) {
            places.iter().zip(step).for_each(|(&at, &entry)| side[indices[at]] = entry);
            return Solved { is_damped: shift > 0.0 && norm(&side) > 0.1 * radius, step: side };
        }
        // A matrix that is plainly indefinite needs a shift of its own size.
        shift = (shift * if step.is_some() { 2.0 } else { 4.0 })
            .max(least)
            .max(-matrix.diagonal().min());
    }
    Solved { step: vec![0.0; side.len()], is_damped: false }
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
        let has_penalty = lagrangian.entries.shy.is_empty();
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
            let is_chance = most > 1.1 * mean && (0.1 * typical..10.0 * typical).contains(&mean);
            if is_chance { typical } else { mean.max(floor) }.recip()
        };
        self.weights = Some(sizes.iter().map(weight).collect::<Vec<_>>())
            .filter(|it| is_finite(it))
            .unwrap_or_default();
    }

    fn precondition(&self, x: &[f64], free: &[f64], residual: &[f64], out: &mut Vec<f64>) {
        residual.clone_into(out);
        if let Some(given) = self.given {
            given(x, residual, out);
            out.iter_mut().zip(free).for_each(|(out, free)| *out *= free);
            if dot(residual, out) > 0.0 {
                return;
            }
            residual.clone_into(out);
        }
        if let Some((factor, _)) = &self.factor {
            return factor.borrow_mut().solve(out);
        }
        out.iter_mut().zip(&self.weights).for_each(|(out, weight)| *out *= weight);
    }

    /// Steihaug's method.
    pub fn solve(
        &mut self,
        lagrangian: &mut Lagrangian<'_, '_>,
        at: &Iterate,
        free: &[f64],
        mut residual: Vec<f64>,
        radius: f64,
    ) -> Result<Solved, End> {
        let (mut step, mut search, mut scaled, mut image) =
            (vec![0.0; free.len()], Vec::new(), Vec::new(), Vec::new());
        // A unit residual keeps the squares below in range.
        let size = norm(&residual);
        if !size.is_normal() {
            return Ok(Solved { step, is_damped: false });
        }
        scale(&mut residual, size.recip());
        if self.factor.is_some() && self.factorised != free {
            free.clone_into(&mut self.factorised);
            self.factor.take_if(|(factor, floor)| !factor.borrow_mut().factorise(free, *floor));
        }
        self.precondition(&at.x, free, &residual, &mut search);
        let mut energy = dot(&residual, &search);
        for _ in 0..self.most_steps {
            lagrangian.functions.check_time()?;
            self.steps += 1;
            lagrangian.times(at, &search, true, &mut image);
            image
                .iter_mut()
                .zip(free)
                .for_each(|(it, &free)| *it = if free > 0.0 { *it } else { 0.0 });
            let (curvature, speed) = (dot(&search, &image), norm(&search));
            let (along, room) = (dot(&step, &search) / speed, radius * radius - dot(&step, &step));
            let (to_edge, share) =
                (((along * along + room).sqrt() - along) / speed, energy / curvature);
            if !(0.0..=to_edge).contains(&(share * size)) || curvature <= 0.0 {
                add_scaled(&mut step, to_edge, &search);
                self.concave = (curvature < 0.0).then_some(search);
                return Ok(Solved { step, is_damped: true });
            }
            add_scaled(&mut step, share * size, &search);
            add_scaled(&mut residual, -share, &image);
            if size * norm(&residual) <= self.enough {
                break;
            }
            self.precondition(&at.x, free, &residual, &mut scaled);
            let previous = std::mem::replace(&mut energy, dot(&residual, &scaled));
            add_scaled(&mut scaled, energy / previous, &search);
            std::mem::swap(&mut search, &mut scaled);
        }
        Ok(Solved { step, is_damped: false })
    }
}
