//! The walk that optimises one node after another.

use super::{Optimiser, Symmetry};
use crate::ir::{Function, Id, Op};
use crate::shapes::Shape;

impl Optimiser<'_> {
    pub fn lower(&mut self, node: Id) -> Id {
        if let Some(known) = self.known(node) {
            return known;
        }
        let (shape, op) = (self.graph.shape(node), self.graph.op(node).clone());
        let lowered = match op {
            _ if let Some(other) = self.unformed(node) => self.lower(other),
            Op::Pattern(_) => node,
            Op::Sum(_) => self.lower_sum(node),
            Op::Product(factors) => self.lower_product(&factors),
            Op::Transpose(a) => {
                let a = self.lower(a);
                self.view(a, true, false)
            }
            Op::Diagonal(a)
                if matches!(self.graph.op(a), Op::Product(_)) && self.known(a).is_none() =>
            {
                self.lower_diagonal(a)
            }
            Op::Reduce(a) => self.lower_reduction(a, shape),
            // All the negative powers of a value share one division.
            Op::Power(base, exponent)
                if self
                    .graph
                    .literal(exponent)
                    .is_some_and(|power| power < -1.0 && power.fract() == 0.0) =>
            {
                let (reciprocal, positive) =
                    (self.graph.power_of(base, -1.0), self.graph.times(-1.0, exponent));
                let reciprocal = self.lower(reciprocal);
                self.graph.intern(Op::Power(reciprocal, positive), shape)
            }
            // One factorisation serves a matrix and its transpose.
            Op::Inverse { matrix, is_regularised } => {
                let matrix = self.lower(matrix);
                let (factor, matrix) = self.graph.split(matrix);
                let (stored, transposed, conjugated) = self.graph.unview(matrix);
                let inverse =
                    self.graph.intern(Op::Inverse { matrix: stored, is_regularised }, shape);
                if let Some(label) = self.graph.labels.get(&node).cloned() {
                    self.graph.labels.insert(inverse, label);
                }
                let inverse = self.view(inverse, transposed, conjugated);
                self.graph.times(factor.recip(), inverse)
            }
            mut op => {
                op.operands_mut().into_iter().for_each(|operand| *operand = self.lower(*operand));
                self.graph.intern(op, shape)
            }
        };
        self.record(node, lowered);
        lowered
    }

    pub fn record(&mut self, node: Id, lowered: Id) {
        self.done.insert(node, lowered);
        if let Some(&origin) = self.graph.origins.get(&node) {
            self.graph.origins.entry(self.graph.split(lowered).1).or_insert(origin);
        }
        if self.graph.is_real(node) {
            self.graph.mark_real(lowered);
        }
        let shape = self.graph.shape(node);
        if shape.is_square() && !shape.is_scalar() && !self.graph.is_constant(node) {
            let lowered = self.graph.split(lowered).1;
            let transposed = self.graph.transpose(node);
            if transposed == node {
                self.symmetries.insert(lowered, Symmetry::Symmetric);
            } else if self.graph.adjoint(node) == node {
                self.symmetries.insert(lowered, Symmetry::Hermitian);
            } else if transposed == self.graph.times(-1.0, node) {
                self.symmetries.insert(lowered, Symmetry::Skew);
            }
        }
    }

    /// The optimised node, if it or a mirror image of it is computed already.
    pub fn known(&mut self, node: Id) -> Option<Id> {
        if let Some(&lowered) = self.done.get(&node) {
            return Some(lowered);
        }
        let transposed = match self.graph.op(node).clone() {
            Op::Product(factors) => self.graph.reversed(&factors),
            Op::Sum(terms) if terms.len() > 1 => self.graph.transpose(node),
            _ => return None,
        };
        let (conjugate, adjoint) = (self.graph.conj(node), self.graph.conj(transposed));
        [(transposed, true, false), (conjugate, false, true), (adjoint, true, true)]
            .into_iter()
            .find_map(|(image, transposed, conjugated)| {
                let (factor, image) = self.graph.split(image);
                let lowered = *self.done.get(&image)?;
                let viewed = self.view(lowered, transposed, conjugated);
                Some(self.graph.times(factor, viewed))
            })
    }

    pub fn view(&mut self, node: Id, transposes: bool, conjugates: bool) -> Id {
        let (factor, node) = self.graph.split(node);
        let (mut viewed, transposed, conjugated) = self.graph.unview(node);
        let shape = self.graph.shape(viewed);
        if conjugated != conjugates && !self.graph.is_real(viewed) {
            viewed = self.graph.intern(Op::Map(Function::Conj, viewed), shape);
        }
        if transposed != transposes && !shape.is_scalar() {
            viewed = self.graph.intern(Op::Transpose(viewed), shape.transposed());
        }
        self.graph.times(factor, viewed)
    }

    fn lower_reduction(&mut self, a: Id, shape: Shape) -> Id {
        // Σ xᵏ = xᵏ⁻¹ · x needs no array of powers but the one that the gradient needs anyway.
        let summand = match *self.graph.op(a) {
            Op::Power(base, exponent)
                if self
                    .graph
                    .literal(exponent)
                    .is_some_and(|power| power >= 2.0 && power.fract() == 0.0) =>
            {
                let one = self.graph.number(1.0);
                let lowered = self.graph.add_times(exponent, -1.0, one);
                let power = self.graph.power(base, lowered);
                let (power, base) = (self.lower(power), self.lower(base));
                self.graph.intern(Op::Hadamard(power, base), self.graph.shape(a))
            }
            _ => self.lower(a),
        };
        self.reduction(summand, shape)
    }

    pub fn reduction(&mut self, summand: Id, shape: Shape) -> Id {
        let (factor, summand) = self.graph.split(summand);
        let reduced = match *self.graph.op(summand) {
            _ if self.graph.shape(summand) == shape => summand,
            Op::Reduce(inner) => self.reduction(inner, shape),
            Op::Transpose(inner) => {
                let reduced = self.reduction(inner, shape.transposed());
                self.view(reduced, true, false)
            }
            _ => self.graph.intern(Op::Reduce(summand), shape),
        };
        self.graph.times(factor, reduced)
    }

    /// The elementwise product of two optimised nodes, in the layout that most of them have.
    pub fn entrywise(&mut self, a: Id, b: Id) -> Id {
        let ((left, a), (right, b)) = (self.graph.split(a), self.graph.split(b));
        let product = if self.graph.unview(a).1 && self.graph.unview(b).1 {
            let (a, b) = (self.view(a, true, false), self.view(b, true, false));
            let product = self.entrywise(a, b);
            self.view(product, true, false)
        } else {
            self.graph.intern(Op::Hadamard(a, b), self.graph.shape(a))
        };
        self.graph.times(left * right, product)
    }
}
