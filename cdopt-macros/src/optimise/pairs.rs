//! Multiplies a chain two factors at a time, in the planned order.

use super::Optimiser;
use super::chains::Plan;
use crate::ir::{Id, Op};
use crate::shapes::{ONE, Shape};

/// A longer chain is formed, since repeated squaring could make its code exponentially long.
const MOST_APPLIED: usize = 64;

impl Optimiser<'_> {
    pub fn follow(&mut self, plan: &Plan, factors: &[Id], start: usize, end: usize) -> Id {
        if end == start + 1 {
            return self.lower(factors[start]);
        }
        let whole = self.graph.product(&factors[start..end]);
        let (factor, core) = self.graph.split(whole);
        if let Some(known) = self.known(core) {
            return self.graph.times(factor, known);
        }
        let split = plan[&(start, end)].1;
        let is_small = !self.is_large(whole);
        let product = match (&factors[start..split], &factors[split..end]) {
            _ if let Some(sparse) = self.unformed(core) => {
                let sparse = self.lower(sparse);
                self.graph.times(factor, sparse)
            }
            (&[nested], _) if is_small && self.is_large_chain(nested) => {
                let right = self.follow(plan, factors, split, end);
                self.one_by_one(nested, right, true)
            }
            (_, &[nested]) if is_small && self.is_large_chain(nested) => {
                let left = self.follow(plan, factors, start, split);
                self.one_by_one(nested, left, false)
            }
            _ => {
                let right = self.follow(plan, factors, split, end);
                let left = self.follow(plan, factors, start, split);
                self.pair(left, right)
            }
        };
        self.record(whole, product);
        product
    }

    /// Whether `node` is a chain too long to be flat, as a high power is, and best left unformed.
    fn is_large_chain(&mut self, node: Id) -> bool {
        matches!(self.graph.op(node), Op::Product(_))
            && self.is_large(node)
            && self.known(node).is_none()
            && self.expanded(node) == Some(node)
            && self.take_factors(node, MOST_APPLIED).is_some()
    }

    /// What is left of `budget` after one for each factor of a nested chain.
    fn take_factors(&self, chain: Id, budget: usize) -> Option<usize> {
        let Op::Product(factors) = self.graph.op(chain) else { return budget.checked_sub(1) };
        factors.iter().try_fold(budget, |budget, &factor| self.take_factors(factor, budget))
    }

    /// Multiplies the optimised `other` by each factor of `chain` in turn.
    fn one_by_one(&mut self, chain: Id, other: Id, is_on_left: bool) -> Id {
        let Op::Product(mut factors) = self.graph.op(chain).clone() else {
            let is_sparse = self.is_large(chain) && self.is_sparse(chain);
            let factor = if is_sparse { self.sparse_factor(chain) } else { chain };
            let factor = self.lower(factor);
            return if is_on_left { self.pair(factor, other) } else { self.pair(other, factor) };
        };
        if is_on_left {
            factors.reverse();
        }
        factors.into_iter().fold(other, |other, factor| self.one_by_one(factor, other, is_on_left))
    }

    /// The product of two optimised nodes. Diagonal factors and ones need no multiplication.
    fn pair(&mut self, left: Id, right: Id) -> Id {
        let ((left_factor, left), (right_factor, right)) =
            (self.graph.split(left), self.graph.split(right));
        let shape = Shape::new(self.graph.shape(left).rows, self.graph.shape(right).cols);
        let is_dense =
            |side: Id| !self.graph.is_constant(side) && self.costs.is_dense(self.graph, side);
        let varies = !self.graph.is_constant(left) || !self.graph.is_constant(right);
        let is_scaled = |side: Id| varies && self.costs.is_dense(self.graph, side);
        let product = match (self.graph.op(left), self.graph.op(right)) {
            (&Op::DiagonalMatrix(vector), _) if is_scaled(right) => {
                let spread = self.spread(vector, shape);
                self.entrywise(spread, right)
            }
            (_, &Op::DiagonalMatrix(vector)) if is_scaled(left) => {
                let row = self.view(vector, true, false);
                let spread = self.spread(row, shape);
                self.entrywise(left, spread)
            }
            (Op::Ones, _) if is_dense(right) => {
                let sums = self.reduction(right, Shape::new(ONE, shape.cols));
                self.spread(sums, shape)
            }
            (_, Op::Ones) if is_dense(left) => {
                let sums = self.reduction(left, Shape::new(shape.rows, ONE));
                self.spread(sums, shape)
            }
            _ => self.graph.intern(Op::Product(vec![left, right]), shape),
        };
        self.graph.times(left_factor * right_factor, product)
    }

    fn spread(&mut self, vector: Id, shape: Shape) -> Id {
        if self.graph.shape(vector) == shape {
            return vector;
        }
        if self.graph.shape(vector).is_scalar() {
            let ones = self.graph.intern(Op::Ones, shape);
            return self.graph.intern(Op::Scale(vector, ones), shape);
        }
        self.graph.intern(Op::Spread(vector), shape)
    }
}
