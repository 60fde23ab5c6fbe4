//! The arguments that must be positive, as real vectors and matrices.

use crate::linear::Cholesky;
use crate::objective::Restriction;
use cdopt_kernels::vector::is_finite;
use std::ops::Range;

/// One argument, and its place among the others.
#[derive(Clone)]
pub(super) struct Argument {
    pub restriction: Restriction,
    pub entries: Range<usize>,
}

pub(super) fn lay_out(restrictions: &[Restriction]) -> Vec<Argument> {
    let mut end = 0;
    let place = |&restriction: &Restriction| {
        let start = end;
        end +=
            restriction.shape.0 * restriction.shape.1 * (1 + usize::from(restriction.is_complex));
        Argument { restriction, entries: start..end }
    };
    restrictions.iter().map(place).collect()
}

pub(super) fn total_len(arguments: &[Argument]) -> usize {
    arguments.last().map_or(0, |last| last.entries.end)
}

impl Argument {
    /// The numbers in an entry.
    pub fn stride(&self) -> usize {
        1 + usize::from(self.restriction.is_complex)
    }

    /// The order of the real matrix, in which a + ib is the block [a −b; b a].
    pub fn order(&self) -> usize {
        self.restriction.shape.0 * self.stride()
    }

    /// Where an entry of the real matrix is stored, and with what sign.
    pub fn source(&self, row: usize, col: usize) -> (usize, f64) {
        let stride = self.stride();
        let entry =
            self.entries.start + (row / stride + col / stride * self.restriction.shape.0) * stride;
        (entry + (row + col) % stride, if row % stride < col % stride { -1.0 } else { 1.0 })
    }

    /// Writes the symmetric part of the real matrix, and returns the size of the rest beside the whole.
    pub fn write_symmetric(&self, values: &[f64], out: &mut [f64]) -> f64 {
        let (order, mut skew, mut whole) = (self.order(), 0.0, 0.0);
        for (index, out) in out[..order * order].iter_mut().enumerate() {
            let (row, col) = (index % order, index / order);
            let [entry, mirrored] =
                [self.source(row, col), self.source(col, row)].map(|(at, sign)| sign * values[at]);
            *out = 0.5 * (entry + mirrored);
            (skew, whole) = (skew + (entry - mirrored).abs(), whole + entry.abs());
        }
        skew / whole
    }
}

/// Tests arguments without allocating.
pub(super) struct Tester {
    matrix: Vec<f64>,
    cholesky: Cholesky,
}

impl Tester {
    pub fn new(arguments: &[Argument]) -> Self {
        let matrices = arguments.iter().filter(|argument| argument.restriction.is_definite);
        let order = matrices.map(Argument::order).max().unwrap_or(0);
        Self { matrix: vec![0.0; order * order], cholesky: Cholesky::dense(order) }
    }

    /// Whether a matrix's symmetric part is positive definite, and the size of the rest beside the whole.
    pub fn examine(&mut self, argument: &Argument, values: &[f64]) -> (bool, f64) {
        if !argument.restriction.is_definite {
            // These are the entries of a diagonal matrix.
            let (own, stride) = (&values[argument.entries.clone()], argument.stride());
            let size = |step| own.iter().step_by(step).map(|entry| entry.abs()).sum::<f64>();
            let is_positive = own.iter().step_by(stride).all(|&entry| entry > 0.0);
            return (is_positive, 2.0 * (1.0 - size(stride) / size(1)));
        }
        let (order, skew) = (argument.order(), argument.write_symmetric(values, &mut self.matrix));
        self.cholesky.resize(order);
        (self.cholesky.factorise(&self.matrix[..order * order]), skew)
    }

    pub fn is_positive(&mut self, argument: &Argument, values: &[f64]) -> bool {
        is_finite(&values[argument.entries.clone()]) && self.examine(argument, values).0
    }
}
