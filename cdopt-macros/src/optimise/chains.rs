//! The order in which a chain of matrices is multiplied.

use super::Optimiser;
use crate::ir::{Id, Op};
use crate::shapes::{ONE, Shape};
use std::collections::HashMap;

/// The least cost of each stretch of a chain, and where to split it.
pub type Plan = HashMap<(usize, usize), (f64, usize)>;

/// The cost of making a dense matrix out of one that is not, which exceeds any arithmetic.
const FILLING: f64 = 1e12;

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
        let mut unfilled = factors.to_vec();
        unfilled.retain(|&factor| self.is_large(factor) && !self.is_full(factor));
        for len in 2..=factors.len() {
            for start in 0..=factors.len() - len {
                let (end, stretch) = (start + len, &factors[start..start + len]);
                let mut best = (f64::INFINITY, start + 1);
                for split in start + 1..end {
                    let (left, right) = (&factors[start..split], &factors[split..end]);
                    let cost = self.cost_of_halves(&plan, factors, start, split, end)
                        + self.cost_of_product(left, right) * self.repeats(stretch);
                    if cost < best.0 {
                        best = (cost, split);
                    }
                }
                best.0 += self.cost_of_filling(stretch, &unfilled);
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

    /// Roughly how often the loops around it compute a stretch.
    fn repeats(&self, stretch: &[Id]) -> f64 {
        let indices =
            stretch.iter().fold(0, |indices, &factor| indices | self.graph.indices(factor));
        100.0_f64.powi(indices.count_ones() as i32)
    }

    fn is_full(&mut self, factor: Id) -> bool {
        !self.is_sparse(factor) && self.costs.is_dense(self.graph, factor)
    }

    /// The price of a stretch with no dense factor, or of one that is as large as an `unfilled`
    /// factor and larger than its dense ones. Sizes that only fields have all count as long, so
    /// arithmetic alone cannot tell.
    fn cost_of_filling(&self, stretch: &[Id], unfilled: &[Id]) -> f64 {
        let (graph, shape) = (&*self.graph, self.stretch_shape(stretch));
        let is_alike = |factor: &Id| [shape, shape.transposed()].contains(&graph.shape(*factor));
        let is_compact = |factor: &&Id| match *graph.op(graph.unview(**factor).0) {
            Op::Inverse { matrix, .. } => !self.costs.is_dense(graph, matrix),
            _ => true,
        };
        let mut full = stretch.iter().filter(|factor| !unfilled.contains(factor)).peekable();
        let fills = full.peek().is_none()
            || (unfilled.iter().filter(is_compact).any(is_alike) && !full.any(is_alike));
        let sides = [shape.rows, shape.cols].into_iter();
        let longest_sides = sides.filter(|&side| self.costs.is_of_variable(side)).count();
        if fills { FILLING * 4.0_f64.powi(longest_sides as i32) } else { 0.0 }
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
    fn is_hoistable(&mut self, stretch: &[Id]) -> bool {
        if !stretch.iter().all(|&factor| self.graph.is_constant(factor))
            || self.may_fill_in(stretch)
        {
            return false;
        }
        let (graph, shape) = (&*self.graph, self.stretch_shape(stretch));
        let is_smaller =
            |&factor: &Id| self.costs.entries(shape) < self.costs.entries(graph.shape(factor));
        let is_plain = |&factor: &Id| !matches!(graph.op(factor), Op::Inverse { .. } | Op::Ones);
        let is_like_a_factor = stretch.iter().any(|&factor| graph.shape(factor) == shape)
            && stretch.iter().all(is_plain);
        let holds_operator = stretch.iter().any(|&factor| self.costs.holds_operator(graph, factor));
        !holds_operator && (is_like_a_factor || stretch.iter().any(is_smaller))
    }

    /// One full row and column make the square of a sparse matrix dense.
    fn may_fill_in(&mut self, stretch: &[Id]) -> bool {
        let mut mixing = stretch.to_vec();
        mixing.retain(|&factor| {
            !self.is_diagonal(factor) && *self.graph.op(factor) != Op::Symplectic
        });
        mixing.len() > 1 && mixing.into_iter().all(|it| self.is_large(it) && self.is_sparse(it))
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
