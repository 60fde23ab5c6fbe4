//! The user's approximate inverse, with the constraint accounted for.

use super::border::Border;
use super::tolerances::*;
use crate::Error;
use crate::methods::run::{GivenInverse, Inverse, Run};
use crate::model::Model;
use crate::random::Random;
use crate::sparse::Place;
use cdopt_kernels::vector::{distance, dot, norm};

pub(crate) struct Given<'a> {
    inverse: GivenInverse<'a>,
    border: Border,
    spare: Vec<f64>,
}

impl<'a> Given<'a> {
    pub fn new(
        inverse: GivenInverse<'a>,
        run: &mut Run<'_, '_>,
        shapes: &[(usize, usize)],
    ) -> Result<Self, Error> {
        let x = &run.best.x;
        let (probe, mut product) = (Random::for_probes().direction(x.len()), x.clone());
        inverse(x, &probe, &mut product);
        let quotient = dot(&probe, &product);
        if !(quotient > 0.0 && quotient.is_finite()) {
            let reason = format!(
                "it must be positive definite, but vᵀPv is {quotient:.3e} for a random unit v at the start"
            );
            return Err(Error::setting("preconditioner", reason));
        }
        let (rows, cols) = match *shapes {
            [(rows, cols)] if treats_columns_alike(inverse, x, rows) => (rows, cols),
            _ => (x.len(), 1),
        };
        let equations: Vec<_> = (0..run.model.geometry.lengths().1).collect();
        let border = Border::new(run.model, x, Place { start: 0, rows, cols }, &equations);
        Ok(Self { inverse, border, spare: product })
    }
}

/// Whether moving the columns of a vector round moves those of its product round.
fn treats_columns_alike(inverse: GivenInverse<'_>, x: &[f64], rows: usize) -> bool {
    let mut probe = Random::for_probes().normal(x.len());
    let [mut first, mut second] = [(); 2].map(|()| vec![0.0; x.len()]);
    inverse(x, &probe, &mut first);
    probe.rotate_left(rows);
    first.rotate_left(rows);
    inverse(x, &probe, &mut second);
    distance(&first, &second) <= SAME_COLUMNS * norm(&first)
}

impl Inverse for Given<'_> {
    fn apply(&mut self, model: &mut Model<'_>, x: &[f64], gradient: &[f64], out: &mut [f64]) {
        out.copy_from_slice(gradient);
        self.border.apply(model, x, out, &mut |vectors| {
            for vector in vectors.chunks_mut(x.len()) {
                (self.inverse)(x, vector, &mut self.spare);
                vector.copy_from_slice(&self.spare);
            }
        });
    }

    fn is_trusted(&self) -> bool {
        false
    }

    fn describe(&self) -> String {
        "the one given".to_owned()
    }
}
