//! The matrix [H + Σ, Jᵀ; J, −D], its inertia correction, and solves with it.

use super::form::Form;
use crate::deadline::Deadline;
use crate::linear::{Ldlt, Operator, refine};
use crate::model::{End, Limit};
use crate::sparse::{Recovered, from_rows};
use cdopt_kernels::vector::{add_scaled, is_finite, norm};
use std::convert::Infallible;

/// What is added to each block's diagonal so that the factor needs no pivoting: the least, the first
/// and the most. Refinement takes it out of the solution again.
const REGULARISATION: [f64; 3] = [1e-14, 1e-9, 1e-6];
/// The most by which that changes at once.
const MOST_ADAPTATION: f64 = 100.0;
/// The fraction of its right side beyond which a solve has failed.
const FAILURE: f64 = 1e-3;
/// Wächter and Biegler's δ_w: the least, the first and the most.
const SHIFTS: [f64; 3] = [1e-20, 1e-4, 1e40];
/// Their κ_w⁻, κ_w⁺ and κ̄_w⁺.
const SHIFT_DECAY: f64 = 1.0 / 3.0;
const SHIFT_GROWTH: f64 = 8.0;
const FIRST_SHIFT_GROWTH: f64 = 100.0;
/// Those of a diagonal entry that the regularisation outweighs.
const DIAGONAL_ROUNDINGS: f64 = 4.0;
/// Refinement has helped if it leaves this fraction of the residual.
const REFINEMENT_RATE: f64 = 0.1;
/// The regularisation moves by this power of the ratio that it should undo, so that it does not swing.
const ADAPTATION_POWER: f64 = 0.25;

/// The fraction of its right side that a solve may leave.
#[derive(Clone, Copy)]
pub(super) struct Accuracy(f64);

impl Accuracy {
    /// Half the digits leave Newton's method quadratic until rounding.
    pub const STEP: Self = Self(1e-8);
    /// For what is only looked at.
    pub const ESTIMATE: Self = Self(FAILURE);
}

pub(super) struct Kkt {
    pub factor: Ldlt,
    /// The lower triangle by rows, with the shift and without the regularisation.
    pub values: Vec<f64>,
    /// The place of each entry of H's lower triangle in H, and here.
    hessian_places: Vec<(usize, usize)>,
    coordinates: usize,
    /// That of the coordinates, and of the rows.
    regularisation: [f64; 2],
    factorised_with: [f64; 2],
    /// What was added to H to correct the inertia, this time and when that was last needed.
    pub shift: f64,
    pub last_shift: f64,
    /// A row with a large diagonal entry has a large residual for a small error.
    residual_weights: Vec<f64>,
}

impl Kkt {
    /// `None` if the factor would not fit.
    pub fn new(form: &Form, jacobian: &Recovered, hessian: &Recovered) -> Option<Self> {
        let (coordinates, mut hessian_places) = (form.len(), Vec::new());
        let size = coordinates + form.rows.len();
        let mut cones = form.cones.iter().map(|it| &it.1).peekable();
        let pattern = from_rows(size, size, |row, cols| {
            if row >= coordinates {
                cols.extend(jacobian.pattern.lane(row - coordinates));
                return cols.push(row);
            }
            while cones.next_if(|block| block.end <= row).is_some() {}
            // From here to the diagonal the row is full.
            let first = cones.peek().map_or(row, |block| block.start.min(row));
            let (lane, start) = (hessian.pattern.lane(row), hessian.pattern.major_offsets()[row]);
            let (before, origin) = (lane.partition_point(|&col| col < first), cols.len());
            cols.extend(lane[..before].iter().copied().chain(first..=row));
            for (at, &col) in lane.iter().enumerate().take_while(|it| *it.1 <= row) {
                let place = if at < before { at } else { before + col - first };
                hessian_places.push((start + at, origin + place));
            }
        });
        Some(Self {
            values: vec![0.0; pattern.nnz()],
            factor: Ldlt::new(pattern)?,
            hessian_places,
            coordinates,
            regularisation: [REGULARISATION[1]; 2],
            factorised_with: [0.0; 2],
            shift: 0.0,
            last_shift: 0.0,
            residual_weights: vec![1.0; size],
        })
    }

    /// Forgets what an earlier run has learnt.
    pub fn reset(&mut self) {
        (self.regularisation, self.last_shift) = ([REGULARISATION[1]; 2], 0.0);
    }

    /// The place of a diagonal entry, which ends its row.
    pub fn diagonal(&self, row: usize) -> usize {
        self.factor.pattern.major_offsets()[row + 1] - 1
    }

    /// `diagonal` holds Σ and then −D.
    pub fn assemble(
        &mut self,
        hessian: Option<&Recovered>,
        jacobian: &Recovered,
        diagonal: &[f64],
    ) {
        self.values.fill(0.0);
        if let Some(hessian) = hessian {
            self.hessian_places
                .iter()
                .for_each(|&(from, to)| self.values[to] = hessian.values[from]);
        }
        let starts = &self.factor.pattern.major_offsets()[self.coordinates..];
        for (own, &start) in jacobian.pattern.major_offsets().windows(2).zip(starts) {
            self.values[start..][..own[1] - own[0]]
                .copy_from_slice(&jacobian.values[own[0]..own[1]]);
        }
        for (row, entry) in diagonal.iter().enumerate() {
            let place = self.diagonal(row);
            self.values[place] += entry;
        }
        self.shift = 0.0;
    }

    /// Cuts these coordinates and rows off from the others, so that they solve to zero.
    pub fn leave_out(&mut self, is_out: &[bool]) {
        let pattern = &self.factor.pattern;
        for (row, own) in pattern.major_offsets().windows(2).enumerate() {
            for (value, &col) in self.values[own[0]..own[1]].iter_mut().zip(pattern.lane(row)) {
                *value = if is_out[row] || is_out[col] { 0.0 } else { *value };
            }
            if is_out[row] {
                self.values[own[1] - 1] = if row < self.coordinates { 1.0 } else { -1.0 };
            }
        }
    }

    /// Shifts H until it is definite along the rows (Wächter and Biegler's algorithm IC).
    /// `first_shift` replaces their guess.
    pub fn factorise(&mut self, first_shift: Option<f64>, deadline: Deadline) -> Result<(), End> {
        self.factorise_within(SHIFTS[2], first_shift, deadline)?.then_some(()).ok_or(End::Stalled)
    }

    /// Returns whether H is definite along the rows as it is.
    pub fn factorise_unshifted(&mut self, deadline: Deadline) -> Result<bool, End> {
        self.factorise_within(0.0, None, deadline)
    }

    fn factorise_within(
        &mut self,
        most_shift: f64,
        first_shift: Option<f64>,
        deadline: Deadline,
    ) -> Result<bool, End> {
        if !is_finite(&self.values) {
            return Err(End::NonFinite);
        }
        let rows = self.residual_weights.len() - self.coordinates;
        let unshifted =
            Vec::from_iter((0..self.coordinates + rows).map(|at| self.values[self.diagonal(at)]));
        let mut shift = self.shift;
        loop {
            if deadline.has_passed() {
                return Err(Limit::Time.into());
            }
            self.factorised_with = self.regularisation;
            let added = shift - self.shift;
            self.set_diagonal(&unshifted, added, self.regularisation);
            let negative = self.factor.factorise(&self.values);
            self.set_diagonal(&unshifted, added, [0.0; 2]);
            let may_regularise = self.regularisation.iter().any(|it| *it < REGULARISATION[1]);
            shift = match negative {
                Some(count) if count == rows => break,
                // Only rounding can make a pivot vanish, or leave too few negative ones.
                _ if may_regularise && negative.is_none_or(|count| count < rows) => {
                    self.regularisation = self.regularisation.map(|it| it.max(REGULARISATION[1]));
                    shift
                }
                _ if shift >= most_shift => return Ok(false),
                _ => self.next_shift(shift, first_shift),
            };
        }
        self.shift = shift;
        if shift > 0.0 && first_shift.is_none() {
            self.last_shift = shift;
        }
        for (weight, entry) in self.residual_weights.iter_mut().zip(unshifted) {
            *weight = (entry.abs() + shift).max(1.0).sqrt().recip();
        }
        Ok(true)
    }

    fn next_shift(&self, shift: f64, first_shift: Option<f64>) -> f64 {
        let is_first = self.last_shift == 0.0;
        match first_shift {
            Some(first) => (SHIFT_GROWTH * shift).max(first),
            None if shift > 0.0 => shift * if is_first { FIRST_SHIFT_GROWTH } else { SHIFT_GROWTH },
            None if is_first => SHIFTS[1],
            None => (SHIFT_DECAY * self.last_shift).max(SHIFTS[0]),
        }
    }

    fn set_diagonal(&mut self, plain: &[f64], shift: f64, regularisation: [f64; 2]) {
        // A large entry needs more than a constant to outweigh its own rounding.
        let raise =
            1.0 + if regularisation[0] > 0.0 { DIAGONAL_ROUNDINGS * f64::EPSILON } else { 0.0 };
        let ends = &self.factor.pattern.major_offsets()[1..];
        for (row, (end, entry)) in ends.iter().zip(plain).enumerate() {
            self.values[end - 1] = match row < self.coordinates {
                true => raise * entry + shift + regularisation[0],
                false => entry - regularisation[1],
            };
        }
    }

    /// The solution, and whether it meets the equations. If none does, it is the regularised one.
    pub fn solve(
        &mut self,
        side: &[f64],
        accuracy: Accuracy,
        deadline: Deadline,
    ) -> Result<(Vec<f64>, bool), End> {
        let (solution, is_met) = self.solve_once(side, accuracy);
        if is_met || self.regularisation == self.factorised_with {
            return Ok((solution, is_met));
        }
        self.factorise(None, deadline)?;
        Ok(self.solve_once(side, accuracy))
    }

    fn solve_once(&mut self, side: &[f64], Accuracy(fraction): Accuracy) -> (Vec<f64>, bool) {
        let (mut solution, mut residual) = (side.to_vec(), side.to_vec());
        self.factor.solve(&mut solution);
        let Ok(()) = self.apply(&solution, &mut residual);
        let weights = std::mem::take(&mut self.residual_weights);
        let mut squares = 0.0;
        for ((residual, side), weight) in residual.iter_mut().zip(side).zip(&weights) {
            *residual = weight * (side - *residual);
            squares += (weight * side).powi(2);
        }
        let (size, mut left) = (squares.sqrt(), norm(&residual));
        if left > fraction * size {
            let adapted = self.adapted(&weights, &solution, &residual);
            let refined = refine(self, &weights, residual, fraction * size);
            if refined.steps > 1 {
                self.regularisation = adapted;
            }
            if refined.left <= (FAILURE * size).min(REFINEMENT_RATE * left) {
                add_scaled(&mut solution, 1.0, &refined.correction);
                left = refined.left;
            }
        }
        self.residual_weights = weights;
        (solution, left <= FAILURE * size)
    }

    /// A residual has a known part that grows with the regularisation, and rounding that falls with
    /// it. This evens them out.
    fn adapted(&self, weights: &[f64], solution: &[f64], residual: &[f64]) -> [f64; 2] {
        let (mut biases, mut rounding) = ([0.0; 2], 0.0);
        for (at, (entry, weight)) in solution.iter().zip(weights).enumerate() {
            let block = usize::from(at >= self.coordinates);
            let bias = [1.0, -1.0][block] * self.factorised_with[block] * weight * entry;
            biases[block] += bias * bias;
            rounding += (residual[at] - bias).powi(2);
        }
        [0, 1].map(|block| {
            let factor = f64::powf(rounding / biases[block], ADAPTATION_POWER);
            let factor = factor.min(MOST_ADAPTATION).max(MOST_ADAPTATION.recip());
            (factor * self.factorised_with[block]).clamp(REGULARISATION[0], REGULARISATION[2])
        })
    }
}

impl Operator for Kkt {
    type Error = Infallible;

    fn apply(&mut self, x: &[f64], out: &mut Vec<f64>) -> Result<(), Infallible> {
        let pattern = &self.factor.pattern;
        for (row, own) in pattern.major_offsets().windows(2).enumerate() {
            let (cols, values) = (pattern.lane(row), &self.values[own[0]..own[1] - 1]);
            let mut sum = self.values[own[1] - 1] * x[row];
            for (&col, value) in cols.iter().zip(values) {
                sum += value * x[col];
                out[col] += value * x[row];
            }
            out[row] = sum;
        }
        Ok(())
    }

    fn precondition(&mut self, residual: &[f64], out: &mut Vec<f64>) {
        out.copy_from_slice(residual);
        self.factor.solve(out);
    }
}
