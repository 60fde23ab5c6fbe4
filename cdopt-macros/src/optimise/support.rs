//! Where a matrix can differ from zero, whatever the point.

use super::{Optimiser, Support};
use crate::ir::{Function, Id, Op};
use crate::shapes::Shape;

impl Optimiser<'_> {
    /// `None` for a matrix that may be full.
    pub fn support(&mut self, node: Id) -> Option<Support> {
        if let Some(known) = self.supports.get(&node) {
            return known.clone();
        }
        let support = self.find_support(node);
        self.supports.insert(node, support.clone());
        support
    }

    pub fn is_sparse(&mut self, node: Id) -> bool {
        self.support(node).is_some()
    }

    pub fn is_diagonal(&mut self, node: Id) -> bool {
        self.support(node).is_some_and(|support| self.is_on_diagonal(&support))
    }

    fn is_on_diagonal(&self, support: &Support) -> bool {
        support.len() == 1 && support.iter().all(|&part| *self.graph.op(part) == Op::Identity)
    }

    /// The node that has set-up list the places of `support`.
    pub fn pattern(&mut self, support: Support, shape: Shape) -> Id {
        self.graph.pattern(support.into_iter().collect(), shape)
    }

    fn find_support(&mut self, node: Id) -> Option<Support> {
        let shape = self.graph.shape(node);
        let only = |part| Some(Support::from([part]));
        match self.graph.op(node).clone() {
            _ if shape.is_vector() => None,
            Op::Field(field) if self.costs.is_sparse_field(field) => only(node),
            Op::Take(a, _) if self.graph.is_constant(node) && self.is_sparse(a) => only(node),
            Op::Identity | Op::Symplectic => only(node),
            Op::DiagonalMatrix(_) => only(self.graph.identity(shape.rows)),
            Op::Place(_, row, col) => {
                let one = self.graph.number(1.0);
                only(self.graph.place(one, shape, row, col))
            }
            Op::Scatter(pattern, _) => {
                Some(self.graph.op(pattern).operands().into_iter().collect())
            }
            Op::Scale(_, a) | Op::Map(Function::Conj | Function::Re, a) => self.support(a),
            Op::Map(function, a) if function.keeps_zero() => self.support(a),
            Op::Power(a, exponent) if self.graph.literal(exponent)? > 0.0 => self.support(a),
            // A constant is factorised instead, which reports a singular matrix.
            Op::Inverse { matrix, is_regularised: false }
                if !self.graph.is_constant(matrix) && self.is_diagonal(matrix) =>
            {
                self.support(matrix)
            }
            Op::Transpose(a) => {
                Some(self.support(a)?.into_iter().map(|part| self.mirrored(part)).collect())
            }
            Op::Sum(terms) => terms.iter().try_fold(Support::new(), |mut all, &(_, term)| {
                all.extend(self.support(term)?);
                Some(all)
            }),
            Op::Hadamard(a, b) => match (self.support(a), self.support(b)) {
                // Either will do, and the wider one's values are computed already.
                (Some(a), Some(b)) if a.is_superset(&b) => Some(a),
                (Some(a), Some(b)) if b.is_superset(&a) || b.len() < a.len() => Some(b),
                (a, b) => a.or(b),
            },
            Op::Product(factors) => self.support_of_chain(&factors),
            _ => None,
        }
    }

    fn mirrored(&mut self, part: Id) -> Id {
        if let Op::Product(_) | Op::Symplectic = self.graph.op(part) {
            return self.graph.intern(Op::Transpose(part), self.graph.shape(part).transposed());
        }
        let transposed = self.graph.transpose(part);
        let (stored, is_transposed, _) = self.graph.unview(transposed);
        self.view(stored, is_transposed, false)
    }

    fn support_of_chain(&mut self, factors: &[Id]) -> Option<Support> {
        let supports: Option<Vec<_>> = factors.iter().map(|&factor| self.support(factor)).collect();
        let rows = self.graph.shape(factors[0]).rows;
        let mut steps = supports?.into_iter().zip(factors);
        let mut left = steps.next()?.0;
        for (right, &factor) in steps {
            let shape = self.graph.shape(factor);
            if self.is_on_diagonal(&left) {
                left = right;
            } else if !self.is_on_diagonal(&right) {
                let pair = [(left, Shape::new(rows, shape.rows)), (right, shape)]
                    .map(|(support, shape)| self.pattern(support, shape));
                let product = Op::Product(pair.to_vec());
                left = Support::from([self.graph.intern(product, Shape::new(rows, shape.cols))]);
            }
        }
        Some(left)
    }
}
