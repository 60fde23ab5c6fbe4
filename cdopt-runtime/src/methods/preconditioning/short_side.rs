//! A small matrix M that evens out the curvature between the columns of a tall variable, or the
//! rows of a wide one. L-BFGS then starts from G M in place of the gradient G.
//!
//! For a random step S and the change Y of the gradient along it, M minimises
//! tr(S M⁻¹ Sᵀ) tr(Y M Yᵀ), and so solves M YᵀY M = SᵀS. A Hessian that maps S to K S C gives
//! M ≈ C⁻¹ whatever K is. The solver's own steps will not do for S: they favour the flat
//! directions, and an M fitted to them can double the iterations.

use super::secant::Secant;
use super::tolerances::*;
use crate::methods::run::Run;
use cdopt_kernels::vector::{dot, set_scaled};
use cdopt_kernels::{Operand, Output, Scalar, Scratch, Symmetry, small};
use std::ops::Range;

/// Past this order, multiplying by M would cost more than the rest of a cheap iteration.
const MAX_ORDER: usize = 256;
/// A curvature below the root of this, relative to the mean, is not told from that.
const FLOOR: f64 = 1e-4;
/// A new M must divide the product of the traces by this much.
const LEAST_GAIN: f64 = 1.05;

/// One matrix of the point. Those too near square to estimate a factor for count as one column.
struct Part {
    entries: Range<usize>,
    order: usize,
    is_wide: bool,
    current: Factor,
    proposed: Factor,
    /// SᵀS and YᵀY.
    grams: [Vec<f64>; 2],
    product: Vec<f64>,
    root: Vec<f64>,
}

#[derive(Clone)]
struct Factor {
    matrix: Vec<f64>,
    inverse: Vec<f64>,
}

pub(crate) struct ShortSide {
    parts: Vec<Part>,
    scratch: Scratch,
    is_identity: bool,
}

impl ShortSide {
    /// `shapes` are the real matrices of the flat form. `None` if none is tall or wide enough.
    pub fn new(shapes: &[(usize, usize)]) -> Option<Self> {
        let (mut parts, mut end) = (Vec::<Part>::new(), 0);
        for &(rows, cols) in shapes {
            let (short, long, start) = (rows.min(cols), rows.max(cols), end);
            end += rows * cols;
            let has_factor = (2..=MAX_ORDER).contains(&short)
                && long >= (TALL_RATIO * short).max(LEAST_LONG_SIDE);
            match parts.last_mut() {
                _ if has_factor => parts.push(Part::new(start..end, short, rows < cols)),
                _ if start == end => {}
                Some(last) if last.order == 1 => last.entries.end = end,
                _ => parts.push(Part::new(start..end, 1, false)),
            }
        }
        let mut scratch = Scratch::default();
        // Grows the scratch now, so that iterating allocates nothing.
        let largest =
            parts.iter_mut().filter(|part| part.order > 1).max_by_key(|part| part.order)?;
        f64::kernels().inverse_sqrt(
            &mut largest.root,
            &largest.product,
            largest.order,
            &mut scratch,
        );
        Some(Self { parts, scratch, is_identity: true })
    }

    /// Whether no proposal has been adopted yet.
    pub fn is_identity(&self) -> bool {
        self.is_identity
    }

    pub fn apply(&mut self, gradient: &[f64], out: &mut [f64]) {
        for part in &self.parts {
            let (matrix, out) = (part.matrix_of(gradient), &mut out[part.entries.clone()]);
            let factor = Operand::dense(&part.current.matrix, part.order, part.order);
            if part.order == 1 {
                set_scaled(out, part.current.matrix[0], &gradient[part.entries.clone()]);
                continue;
            }
            let (lhs, rhs) = if part.is_wide { (factor, matrix) } else { (matrix, factor) };
            f64::kernels().multiply(Output::set(out), 1.0, lhs, rhs, &mut self.scratch);
        }
    }

    /// Fits M afresh at the run's best point. False if the old one stays.
    pub fn refit(&mut self, run: &mut Run<'_, '_>, secant: &mut Secant<'_>) -> bool {
        let is_adopted = [Self::propose, Self::confirm]
            .into_iter()
            .all(|stage| secant.take(run).is_some() && stage(self, secant.step, secant.change));
        if is_adopted {
            run.account.preconditioner =
                Some("a small matrix along a variable's short side, fitted to random steps".into());
        }
        is_adopted
    }

    /// Fits M to a step and a change of unit length, and tells whether it seems worth having.
    fn propose(&mut self, step: &[f64], change: &[f64]) -> bool {
        for part in &mut self.parts {
            part.measure([step, change], &mut self.scratch);
            part.fit(&mut self.scratch);
        }
        self.has_gain()
    }

    /// Adopts the proposal if it also suits another step. Where a few stiff directions make up
    /// most of Y, a fit to one step is mostly chance, and this rejects it.
    fn confirm(&mut self, step: &[f64], change: &[f64]) -> bool {
        self.parts.iter_mut().for_each(|part| part.measure([step, change], &mut self.scratch));
        let has_gain = self.has_gain();
        if has_gain {
            for Part { current, proposed, .. } in &mut self.parts {
                std::mem::swap(current, proposed);
            }
            self.is_identity = false;
        }
        has_gain
    }

    /// False if the fit failed, which leaves NaN.
    fn has_gain(&self) -> bool {
        let spread = |factor: fn(&Part) -> &Factor| {
            let parts = || self.parts.iter();
            parts().map(|part| dot(&factor(part).inverse, &part.grams[0])).sum::<f64>()
                * parts().map(|part| dot(&factor(part).matrix, &part.grams[1])).sum::<f64>()
        };
        spread(|part| &part.current) >= LEAST_GAIN * spread(|part| &part.proposed)
    }
}

impl Part {
    fn new(entries: Range<usize>, order: usize, is_wide: bool) -> Self {
        let zeros = || vec![0.0; order * order];
        let mut matrix = zeros();
        small::identity(&mut matrix, order);
        let current = Factor { inverse: matrix.clone(), matrix };
        let (proposed, grams) = (current.clone(), [zeros(), zeros()]);
        Self { entries, order, is_wide, current, proposed, grams, product: zeros(), root: zeros() }
    }

    fn matrix_of<'a>(&self, flat: &'a [f64]) -> Operand<'a, f64> {
        let (entries, long) = (&flat[self.entries.clone()], self.entries.len() / self.order);
        let (rows, cols) = if self.is_wide { (self.order, long) } else { (long, self.order) };
        Operand::dense(entries, rows, cols)
    }

    fn measure(&mut self, pair: [&[f64]; 2], scratch: &mut Scratch) {
        for (index, flat) in pair.into_iter().enumerate() {
            let matrix = self.matrix_of(flat);
            let (tall, gram) =
                (if self.is_wide { matrix.transpose() } else { matrix }, &mut self.grams[index]);
            let out = Output::with_symmetry(gram, Symmetry::Symmetric);
            f64::kernels().multiply(out, 1.0, tall.transpose(), tall, scratch);
            let mean = (self.entries.len() / self.order) as f64 / flat.len() as f64;
            gram.iter_mut().step_by(self.order + 1).for_each(|entry| *entry += FLOOR * mean);
        }
    }

    /// With A = SᵀS, B = YᵀY and R = (B A)^(-1/2): M = A R and M⁻¹ = R B.
    fn fit(&mut self, scratch: &mut Scratch) {
        let (order, kernels, [a, b]) = (self.order, f64::kernels(), &self.grams);
        let square = |entries| Operand::dense(entries, order, order);
        kernels.multiply(Output::set(&mut self.product), 1.0, square(b), square(a), scratch);
        // The kernel takes the difference from I, which must not swamp the product.
        let size = self.product.iter().step_by(order + 1).sum::<f64>() / order as f64;
        self.product.iter_mut().for_each(|entry| *entry /= size);
        self.product.iter_mut().step_by(order + 1).for_each(|entry| *entry -= 1.0);
        kernels.inverse_sqrt(&mut self.root, &self.product, order, scratch);
        let (root, Factor { matrix, inverse }) = (square(&self.root), &mut self.proposed);
        for (out, lhs, rhs) in [(matrix, square(a), root), (inverse, root, square(b))] {
            let out = Output::with_symmetry(out, Symmetry::Symmetric);
            kernels.multiply(out, size.sqrt().recip(), lhs, rhs, scratch);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::ShortSide;
    use crate::random::Random;
    use cdopt_kernels::vector::normalise;
    use nalgebra::DMatrix;

    type Matrix = DMatrix<f64>;

    /// The preconditioner that two random steps leave, if they leave one.
    fn fitted(shape: (usize, usize), hessian: impl Fn(&Matrix) -> Matrix) -> Option<ShortSide> {
        let (mut preconditioner, random) = (ShortSide::new(&[shape])?, &mut Random::new(1));
        let mut stages = [ShortSide::propose, ShortSide::confirm].into_iter();
        let is_adopted = stages.all(|stage| {
            let step = Matrix::from_vec(shape.0, shape.1, random.direction(shape.0 * shape.1));
            let mut change = hessian(&step);
            normalise(change.as_mut_slice());
            stage(&mut preconditioner, step.as_slice(), change.as_slice())
        });
        is_adopted.then_some(preconditioner)
    }

    #[test]
    fn it_inverts_a_curvature_that_acts_on_the_short_side() {
        let root = Matrix::from_vec(5, 5, Random::new(2).normal(25));
        let curvature = &root * root.transpose() + Matrix::identity(5, 5);
        for (rows, cols) in [(60, 5), (5, 60)] {
            let hessian = |s: &Matrix| if rows > cols { s * &curvature } else { &curvature * s };
            let step = Matrix::from_vec(rows, cols, Random::new(3).direction(300));
            let mut recovered = step.clone();
            let mut preconditioner = fitted((rows, cols), hessian).unwrap();
            preconditioner.apply(hessian(&step).as_slice(), recovered.as_mut_slice());
            assert!((recovered.normalize() - step).norm() < 1e-2);
        }
    }

    #[test]
    fn it_stays_off_where_the_columns_are_alike() {
        let graded = |s: &Matrix| s.map_with_location(|row, _, entry| (1 + row) as f64 * entry);
        assert!(fitted((400, 8), graded).is_none());
        let one_stiff_row = |s: &Matrix| {
            s.map_with_location(|row, _, entry| if row == 0 { 1e3 } else { 1.0 } * entry)
        };
        assert!(fitted((400, 8), one_stiff_row).is_none());
        assert!(fitted((400, 8), |s| s * f64::NAN).is_none());
    }
}
