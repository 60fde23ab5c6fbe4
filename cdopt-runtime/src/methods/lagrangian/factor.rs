//! A Cholesky factor of the sparse part of the augmented Lagrangian's Hessian.
//!
//! It leaves out dense rows and the part of f that has low rank. Conjugate gradients take about one
//! step more for each of those.

use super::function::{Iterate, Lagrangian};
use super::tolerances::*;
use crate::linear::{Cholesky, growing};
use crate::random::Random;
use crate::sparse::{Colouring, SHORT_ROW, discover, symmetric};

const MOST_DENSE_ROWS: usize = 50;
/// A norm or maximum of more rows than this counts as dense.
const MOST_IN_GROUP: usize = 16;

pub(super) struct Factor {
    /// One for each sparse row, and else zero.
    kept: Vec<f64>,
    colouring: Colouring,
    cholesky: Cholesky,
    values: Vec<f64>,
    /// What was last added to the diagonal, beside its largest entry.
    shift: f64,
}

/// The sparse part times d, where `y` weighs the rows' curvature and `times_penalty` applies the penalty's Hessian.
fn times(
    lagrangian: &mut Lagrangian<'_, '_>,
    at: &Iterate,
    [kept, y]: [&[f64]; 2],
    times_penalty: &dyn Fn(&Lagrangian<'_, '_>, &mut [f64]),
    d: &[f64],
    out: &mut [f64],
) {
    let mut rates = at.rows.clone();
    lagrangian.functions.sparse_hvp(&lagrangian.entries, [&at.x, &at.slope], [kept, y], d, out);
    lagrangian.functions.rows(&at.x, Some(d), &mut rates);
    times_penalty(lagrangian, &mut rates);
    rates.iter_mut().zip(kept).for_each(|(rate, kept)| *rate *= kept);
    lagrangian.functions.add_weighted(&at.x, &rates, None, out);
}

impl Factor {
    /// `None` if the Hessian is dense or diagonal.
    pub fn discover(
        lagrangian: &mut Lagrangian<'_, '_>,
        at: &Iterate,
        random: &mut Random,
    ) -> Option<Self> {
        let (rows, len, functions) = (at.rows.len(), at.x.len(), &mut lagrangian.functions);
        let mut kept = vec![1.0; rows];
        if rows > 0 {
            let (_, dense) = discover((rows, len), (MOST_DENSE_ROWS, SHORT_ROW), &mut |d, out| {
                functions.rows(&at.x, Some(d), out);
                functions.check_time().ok()
            })?;
            dense.into_iter().for_each(|row| kept[row] = 0.0);
        }
        for group in &lagrangian.pieces.groups {
            let own = &mut kept[group.rows.clone()];
            own.fill(f64::from(own.len() <= MOST_IN_GROUP && !own.contains(&0.0)));
        }
        // Any row may come to hold, so all count here.
        let y = random.normal(rows);
        let times_penalty = |lagrangian: &Lagrangian<'_, '_>, rates: &mut [f64]| {
            rates.iter_mut().zip(&y).for_each(|(rate, y)| *rate *= y);
            for group in &lagrangian.pieces.groups {
                let sum: f64 = rates[group.rows.clone()].iter().sum();
                group.rows.clone().for_each(|row| rates[row] = sum * y[row]);
            }
        };
        let (pattern, _) = discover((len, len), (0, SHORT_ROW), &mut |d, out| {
            times(lagrangian, at, [&kept, &y], &times_penalty, d, out);
            lagrangian.functions.check_time().ok()
        })?;
        let pattern = Some(symmetric(&pattern)).filter(|it| it.nnz() > len)?;
        let (colouring, cholesky) = (Colouring::new(&pattern)?, Cholesky::new(pattern)?);
        Some(Self { kept, colouring, cholesky, values: Vec::new(), shift: 0.0 })
    }

    /// What a step with it costs, in plain steps of conjugate gradients.
    pub fn cost(&self) -> usize {
        let product =
            PER_ENTRY * self.cholesky.pattern.nnz() + PER_ROW * self.cholesky.pattern.major_dim();
        self.colouring.count
            + PRODUCTS_WITH_FACTOR
            + (FACTORISATIONS * self.cholesky.cost()) as usize / product
    }

    pub fn move_to(&mut self, lagrangian: &mut Lagrangian<'_, '_>, at: &Iterate) {
        let times_penalty = |lagrangian: &Lagrangian<'_, '_>, rates: &mut [f64]| {
            lagrangian.pieces.times_hessian(&at.rows, &at.estimates, rates)
        };
        self.colouring.probe(&self.cholesky.pattern, 1, &mut self.values, &mut |d, out| {
            times(lagrangian, at, [&self.kept, &at.estimates], &times_penalty, d, out);
        });
    }

    /// Among the free entries, shifted until it is definite. `floor` is the least shift.
    pub fn factorise(&mut self, free: &[f64], floor: f64) -> bool {
        let (pattern, diagonal, mut values) =
            (&*self.cholesky.pattern, self.cholesky.diagonal(), self.values.clone());
        for (value, (row, col)) in values.iter_mut().zip(pattern.entries()) {
            *value = if free[row] * free[col] > 0.0 { *value } else { 0.0 };
        }
        let largest = diagonal.iter().fold(floor, |most: f64, &at| most.max(values[at].abs()));
        diagonal
            .iter()
            .for_each(|&at| values[at] += DIAGONAL_REGULARISATION * values[at].abs() + floor);
        let shifts = std::iter::once(0.0).chain(growing(
            (SHIFT_DECAY * self.shift).max(LEAST_SHIFT),
            SHIFT_GROWTH,
            MOST_SHIFT,
        ));
        let found = self.cholesky.factorise_shifted(
            &values,
            diagonal.iter().map(|&at| (at, largest)),
            shifts,
        );
        found.map(|shift| self.shift = shift).is_some()
    }

    pub fn solve(&mut self, residual: &mut [f64]) {
        self.cholesky.solve(residual);
    }
}
