//! The order in which a chain of matrices is multiplied.

use super::Optimiser;
use crate::ir::{Id, Op};
use crate::shapes::{ONE, Shape};
use std::collections::HashMap;

/// The least cost of each stretch of a chain, and where to split it.
type Plan = HashMap<(usize, usize), (f64, usize)>;

impl Optimiser<'_> {
    pub fn lower_product(&mut self, factors: &[Id]) -> Id {
        if let Some(expanded) = self.multiply_out(factors) {
            return expanded;
        }
        let plan = self.plan(factors);
        self.follow(&plan, factors, 0, factors.len())
    }

    pub fn is_known(&mut self, stretch: &[Id]) -> bool {
        let whole = self.graph.product(stretch);
        self.known(self.graph.split(whole).1).is_some()
    }

    fn stretch_shape(&self, stretch: &[Id]) -> Shape {
        Shape::new(
            self.graph.shape(stretch[0]).rows,
            self.graph.shape(stretch[stretch.len() - 1]).cols,
        )
    }

    fn plan(&mut self, factors: &[Id]) -> Plan {
        let mut plan: Plan =
            (0..factors.len()).map(|start| ((start, start + 1), (0.0, start))).collect();
        for len in 2..=factors.len() {
            for start in 0..=factors.len() - len {
                let (end, stretch) = (start + len, &factors[start..start + len]);
                let mut best = (f64::INFINITY, start + 1);
                for split in start + 1..end {
                    let (left, right) = (&factors[start..split], &factors[split..end]);
                    let cost = self.cost_of_halves(&plan, factors, start, split, end)
                        + self.cost_of_product(left, right);
                    if cost < best.0 {
                        best = (cost, split);
                    }
                }
                let whole = self.graph.product(stretch);
                if self.is_known(stretch) || self.is_hoistable(stretch) {
                    best.0 = 0.0;
                } else if self.graph.is_constant(whole) {
                    // It would be hoisted all the same, at a price in memory.
                    best.0 *= 1e6;
                }
                plan.insert((start, end), best);
            }
        }
        plan
    }

    /// In (K X)ᵀ (K X) one half is free.
    fn cost_of_halves(
        &mut self,
        plan: &Plan,
        factors: &[Id],
        start: usize,
        split: usize,
        end: usize,
    ) -> f64 {
        let (mirrored, right) =
            (self.graph.reversed(&factors[start..split]), self.graph.product(&factors[split..end]));
        let are_mirrors = mirrored == right || self.graph.conj(mirrored) == right;
        plan[&(split, end)].0 + if are_mirrors { 0.0 } else { plan[&(start, split)].0 }
    }

    fn cost_of_product(&self, left: &[Id], right: &[Id]) -> f64 {
        let (left_shape, right_shape) = (self.stretch_shape(left), self.stretch_shape(right));
        let is_cheap = |side: &[Id]| matches!(side, [only] if matches!(self.graph.op(*only), Op::DiagonalMatrix(_) | Op::Symplectic | Op::Ones));
        let result = self.costs.entries(Shape::new(left_shape.rows, right_shape.cols));
        if is_cheap(left) || is_cheap(right) {
            result
        } else {
            result * self.costs.length(left_shape.cols)
        }
    }

    /// A constant stretch is computed once, if that stores no more than a factor does.
    fn is_hoistable(&self, stretch: &[Id]) -> bool {
        let (graph, shape) = (&*self.graph, self.stretch_shape(stretch));
        if !stretch.iter().all(|&factor| graph.is_constant(factor)) {
            return false;
        }
        let is_smaller =
            |&factor: &Id| self.costs.entries(shape) < self.costs.entries(graph.shape(factor));
        let is_plain = |&factor: &Id| !matches!(graph.op(factor), Op::Inverse { .. } | Op::Ones);
        let is_like_a_factor = stretch.iter().any(|&factor| graph.shape(factor) == shape)
            && stretch.iter().all(is_plain);
        let holds_operator = stretch.iter().any(|&factor| self.costs.holds_operator(graph, factor));
        !holds_operator && (is_like_a_factor || stretch.iter().any(is_smaller))
    }

    fn follow(&mut self, plan: &Plan, factors: &[Id], start: usize, end: usize) -> Id {
        if end == start + 1 {
            return self.lower(factors[start]);
        }
        let whole = self.graph.product(&factors[start..end]);
        let (factor, core) = self.graph.split(whole);
        if let Some(known) = self.known(core) {
            return self.graph.times(factor, known);
        }
        let split = plan[&(start, end)].1;
        let right = self.follow(plan, factors, split, end);
        let left = self.follow(plan, factors, start, split);
        let product = self.pair(left, right);
        self.record(whole, product);
        product
    }

    /// The product of two optimised nodes. Diagonal factors and ones need no multiplication.
    fn pair(&mut self, left: Id, right: Id) -> Id {
        let ((left_factor, left), (right_factor, right)) =
            (self.graph.split(left), self.graph.split(right));
        let shape = Shape::new(self.graph.shape(left).rows, self.graph.shape(right).cols);
        let is_dense = |side: Id| {
            !self.graph.is_constant(side)
                && !matches!(self.graph.op(self.graph.unview(side).0), Op::Inverse { .. })
        };
        let product = match (self.graph.op(left), self.graph.op(right)) {
            (&Op::DiagonalMatrix(vector), _) if is_dense(right) => {
                let spread = self.spread(vector, shape);
                self.entrywise(spread, right)
            }
            (_, &Op::DiagonalMatrix(vector)) if is_dense(left) => {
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

    /// diag(L R) is the row sums of L ∘ Rᵀ, so the product is never formed.
    pub fn lower_diagonal(&mut self, product: Id) -> Id {
        let factors = self.graph.factors(product);
        let (plan, end) = (self.plan(&factors), factors.len());
        let mut best = (f64::INFINITY, 1);
        for split in 1..end {
            let cost = self.cost_of_halves(&plan, &factors, 0, split, end)
                + self.costs.entries(self.stretch_shape(&factors[..split]));
            if cost < best.0 {
                best = (cost, split);
            }
        }
        let (left, right) = factors.split_at(best.1);
        let by_columns = matches!(self.graph.op(factors[0]), Op::Transpose(_));
        let (a, b) = if by_columns {
            (self.graph.product(right), self.graph.reversed(left))
        } else {
            (self.graph.product(left), self.graph.reversed(right))
        };
        let (a, b) = (self.lower(a), self.lower(b));
        let (terms, size) = (self.entrywise(a, b), self.graph.shape(product).rows);
        let sums = self.reduction(
            terms,
            if by_columns { Shape::new(ONE, size) } else { Shape::new(size, ONE) },
        );
        self.view(sums, by_columns, false)
    }
}
