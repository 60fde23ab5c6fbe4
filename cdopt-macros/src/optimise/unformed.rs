//! Rewrites the users of a large matrix that is sparse or of low rank, so that it is never formed.

use super::Optimiser;
use crate::ir::{Function, Id, Op};
use crate::shapes::{ONE, Shape};

impl Optimiser<'_> {
    /// Whether forming `node` may take far more memory than the point does.
    pub fn is_large(&self, node: Id) -> bool {
        self.uses_structure && self.costs.is_large(self.graph.shape(node))
    }

    /// Whether `node` is large, and neither at hand nor harmless to compute at set-up.
    fn is_avoided(&mut self, node: Id) -> bool {
        self.is_large(node)
            && !self.is_sparse_at_set_up(node)
            && (self.is_sparse(node) || self.known(node).is_none())
    }

    fn is_large_product(&self, node: Id) -> bool {
        matches!(self.graph.op(node), Op::Product(_)) && self.is_large(node)
    }

    /// Another node in normal form with the same value, if that avoids a large matrix.
    pub fn unformed(&mut self, node: Id) -> Option<Id> {
        let shape = self.graph.shape(node);
        let other = match self.graph.op(node).clone() {
            Op::Reduce(a) if self.is_avoided(a) => self.sums_of(a, shape)?,
            Op::Diagonal(a) if self.is_avoided(a) => self.diagonal_of(a)?,
            Op::Entry(a, row, col)
                if self.is_avoided(a) && !self.graph.op(a).operands().is_empty() =>
            {
                let one = self.graph.number(1.0);
                let unit = self.graph.place(one, self.graph.shape(a), row, col);
                let picked = self.graph.hadamard(unit, a);
                self.graph.total(picked)
            }
            Op::LogDet(a) if self.is_avoided(a) && self.is_diagonal(a) => {
                let entries = Op::DiagonalMatrix(self.graph.diagonal(a));
                let matrix = self.graph.intern(entries, self.graph.shape(a));
                self.graph.intern(Op::LogDet(matrix), shape)
            }
            Op::Product(_) if self.is_avoided(node) && self.is_sparse(node) => {
                self.sparse_factor(node)
            }
            Op::Product(factors) if factors.iter().any(|&it| self.is_large_product(it)) => {
                self.graph.product(&factors)
            }
            _ => return None,
        };
        (other != node).then_some(other)
    }

    /// The sums of the entries of `a` that fill `shape`.
    fn sums_of(&mut self, a: Id, shape: Shape) -> Option<Id> {
        if self.is_sparse(a) {
            return Some(self.sparse_sums(a, shape));
        }
        let squared = match self.graph.op(a).clone() {
            Op::Power(base, exponent) if self.graph.literal(exponent) == Some(2.0) => {
                Some(base).filter(|&base| self.graph.is_real(base))
            }
            Op::Hadamard(first, second) if self.graph.conj(first) == second => Some(first),
            _ => None,
        };
        // Expanded, a sum of squares could cancel to less than zero. Only the kernel prevents that.
        if let Some(matrix) = squared {
            return shape.is_scalar().then(|| self.squared_norm(matrix))?;
        }
        match *self.graph.op(a) {
            Op::Product(_) | Op::Ones | Op::Spread(_) => {
                let chain = self.expanded(a)?;
                Some(self.graph.reduce(chain, shape))
            }
            Op::Sum(_) => {
                let terms = self.graph.terms(a).into_iter();
                let terms = terms.map(|(factor, term)| Some((factor, self.sums_of(term, shape)?)));
                let terms: Option<Vec<_>> = terms.collect();
                Some(self.graph.sum(shape, terms?))
            }
            Op::Scale(scalar, inner) => {
                let sums = self.sums_of(inner, shape)?;
                Some(self.graph.scale(scalar, sums))
            }
            Op::Transpose(inner) => {
                let sums = self.sums_of(inner, shape.transposed())?;
                Some(self.graph.transpose(sums))
            }
            Op::Map(function @ (Function::Conj | Function::Re), inner) => {
                let sums = self.sums_of(inner, shape)?;
                Some(self.graph.apply(function, sums))
            }
            Op::Hadamard(first, second) => self.summed_products(first, second, shape),
            _ => None,
        }
    }

    fn sparse_sums(&mut self, a: Id, shape: Shape) -> Id {
        if shape.is_scalar() {
            let values = self.entries(a).1;
            return self.graph.total(values);
        }
        let (whole, matrix) = (self.graph.shape(a), self.sparse_factor(a));
        let chain = if shape.cols == ONE {
            [matrix, self.graph.fill(1.0, Shape::new(whole.cols, ONE))]
        } else {
            [self.graph.fill(1.0, Shape::new(ONE, whole.rows)), matrix]
        };
        self.graph.product(&chain)
    }

    fn diagonal_of(&mut self, a: Id) -> Option<Id> {
        let column = Shape::new(self.graph.shape(a).rows, ONE);
        Some(match self.graph.op(a).clone() {
            Op::Hadamard(first, second) => {
                let [first, second] = [first, second].map(|it| self.graph.diagonal(it));
                self.graph.hadamard(first, second)
            }
            Op::Power(base, exponent) => {
                let base = self.graph.diagonal(base);
                self.graph.power(base, exponent)
            }
            Op::Map(function, inner) => {
                let inner = self.graph.diagonal(inner);
                self.graph.apply(function, inner)
            }
            Op::Spread(vector) if self.graph.shape(vector) == column => vector,
            Op::Spread(row) => self.graph.transpose(row),
            Op::Inverse { matrix, .. } if self.is_diagonal(a) => {
                let entries = self.graph.diagonal(matrix);
                self.graph.power_of(entries, -1.0)
            }
            Op::Product(factors) if self.waist(&factors).is_none() => {
                self.diagonal_of_chain(&factors, column)?
            }
            Op::Place(scalar, row, col) => {
                let placed = self.graph.place(scalar, column, row, 0);
                self.graph.times(f64::from(row == col), placed)
            }
            _ => return None,
        })
    }

    /// A sparse factor at one end says which entries of the rest are needed.
    fn diagonal_of_chain(&mut self, factors: &[Id], column: Shape) -> Option<Id> {
        let last = factors.len() - 1;
        let ends = [(factors[0], &factors[1..]), (factors[last], &factors[..last])];
        if let Some(&(end, rest)) = ends.iter().find(|(end, _)| self.is_diagonal(*end)) {
            let rest = self.graph.product(rest);
            let [end, rest] = [end, rest].map(|it| self.graph.diagonal(it));
            return Some(self.graph.hadamard(end, rest));
        }
        let is_mask = |&(end, _): &(Id, _)| self.is_large(end) && self.is_sparse(end);
        let Some(side) = ends.iter().position(is_mask) else {
            let expanded = self.expanded_chain(factors)?;
            return Some(self.graph.diagonal(expanded));
        };
        let (left, right) = factors.split_at(if side == 0 { 1 } else { last });
        let (left, right) = (self.graph.product(left), self.graph.reversed(right));
        let terms = self.graph.hadamard(left, right);
        Some(self.graph.reduce(terms, column))
    }

    /// A large factor of a chain as terms to multiply one by one, if they are better than it is.
    pub fn unformed_factor(&mut self, factor: Id) -> Option<Vec<(f64, Id)>> {
        let is_plain = matches!(self.graph.op(factor), Op::Identity | Op::Product(_));
        if is_plain || !self.is_avoided(factor) {
            return None;
        }
        let expanded = self.expanded(factor);
        let (sparse, mut terms) = self.sparse_and_other_terms(expanded.unwrap_or(factor));
        if expanded.is_none() {
            // Beside dense terms, only a diagonal costs nothing to add.
            sparse.filter(|&sparse| !self.is_diagonal(sparse))?;
            terms = vec![(1.0, self.graph.sum(self.graph.shape(factor), terms))];
        }
        terms.extend(sparse.map(|sparse| (1.0, self.sparse_factor(sparse))));
        (terms != [(1.0, factor)]).then_some(terms)
    }
}
