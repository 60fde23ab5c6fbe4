//! Taking a common factor out of a sum, and multiplying one in.

use super::Optimiser;
use crate::ir::{Id, Number, Op, Scaling};
use crate::shapes::Shape;

impl Optimiser<'_> {
    pub fn lower_sum(&mut self, node: Id) -> Id {
        let (shape, mut terms) = (self.graph.shape(node), self.graph.terms(node));
        // Xᵀ − Wᵀ is better computed as the transpose of X − W.
        let is_transposed = |term: &(f64, Id)| matches!(self.graph.op(term.1), Op::Transpose(_));
        if terms.len() > 1 && terms.iter().all(is_transposed) {
            let stored = self.graph.transpose(node);
            let stored = self.lower(stored);
            return self.view(stored, true, false);
        }
        let mut lowered = Vec::new();
        while let Some(group) = self.take_group(&mut terms, shape) {
            lowered.push((1.0, group));
        }
        for (factor, term) in terms {
            lowered.push((factor, self.lower(term)));
        }
        self.plain_sum(shape, lowered)
    }

    /// Unlike `Graph::sum`, this keeps inner sums, which other nodes may share.
    fn plain_sum(&mut self, shape: Shape, terms: Vec<(f64, Id)>) -> Id {
        let split = |(outer, term): (f64, Id)| {
            let (inner, term) = self.graph.split(term);
            (Number::new(outer * inner), term)
        };
        let terms: Vec<_> = terms.into_iter().map(split).collect();
        match terms[..] {
            [(factor, term)] if factor.get() == 1.0 => term,
            _ => self.graph.intern(Op::Sum(terms), shape),
        }
    }

    /// The factor at one end of a term that is still to be computed, and the rest of the term.
    fn peel(&mut self, term: Id, from_left: bool) -> Option<(Id, Id)> {
        let mut scaling = Scaling::default();
        let core = self.graph.unscale(term, &mut scaling);
        let Op::Product(chain) = self.graph.op(core).clone() else { return None };
        if self.known(core).is_some() {
            return None;
        }
        let cut = |len: usize| {
            let (left, right) = chain.split_at(if from_left { len } else { chain.len() - len });
            if from_left { (left, right) } else { (right, left) }
        };
        // A stretch that is computed already counts as one factor.
        let len = (2..chain.len()).rev().find(|&len| self.is_known(cut(len).0)).unwrap_or(1);
        let (end, rest) = (self.graph.product(cut(len).0), self.graph.product(cut(len).1));
        let is_worthwhile = self.costs.entries(self.graph.shape(rest))
            <= self.costs.entries(self.graph.shape(term))
            && !self.costs.holds_operator(self.graph, rest);
        is_worthwhile.then(|| (end, self.graph.rescale(scaling, rest)))
    }

    /// Removes the most terms that share an end factor, and returns them as one optimised product.
    fn take_group(&mut self, terms: &mut Vec<(f64, Id)>, shape: Shape) -> Option<Id> {
        if shape.is_scalar() {
            return None;
        }
        let mut best: Option<(bool, Id, Vec<_>)> = None;
        for from_left in [true, false] {
            let peeled: Vec<_> =
                terms.iter().map(|&(_, term)| self.peel(term, from_left)).collect();
            for &(end, _) in peeled.iter().flatten() {
                let shares_end = |(index, peeled): (usize, &Option<(Id, Id)>)| {
                    peeled.filter(|(other, _)| *other == end).map(|(_, rest)| (index, rest))
                };
                let members: Vec<_> = peeled.iter().enumerate().filter_map(shares_end).collect();
                if members.len() > best.as_ref().map_or(1, |best| best.2.len()) {
                    best = Some((from_left, end, members));
                }
            }
        }
        let (from_left, end, members) = best?;
        let rests: Vec<_> =
            members.iter().rev().map(|&(index, rest)| (terms.remove(index).0, rest)).collect();
        let rest = self.graph.sum(self.graph.shape(rests[0].1), rests);
        let grouped = self.graph.product(&if from_left { [end, rest] } else { [rest, end] });
        // The bracket is computed first, which stops the product from multiplying it out again.
        self.lower(rest);
        Some(self.lower(grouped))
    }

    /// (L + Diag(v)) X and (I − X Xᵀ) G are cheaper, and L stays sparse, if the large bracket is
    /// never formed.
    pub fn multiply_out(&mut self, factors: &[Id]) -> Option<Id> {
        let shape = Shape::new(
            self.graph.shape(factors[0]).rows,
            self.graph.shape(factors[factors.len() - 1]).cols,
        );
        let smallest = factors
            .iter()
            .map(|&factor| self.costs.entries(self.graph.shape(factor)))
            .fold(f64::INFINITY, f64::min);
        let bracket = (0..factors.len()).find(|&index| {
            let mut around = (0..=index)
                .flat_map(|start| (index + 1..=factors.len()).map(move |end| &factors[start..end]));
            self.is_better_unformed(factors[index], smallest)
                && !around.any(|stretch| self.is_known(stretch))
        });
        let (position, parts) = match bracket {
            Some(position) => (position, self.graph.terms(factors[position])),
            None => (0..factors.len())
                .find_map(|position| Some((position, self.unformed_factor(factors[position])?)))?,
        };
        let mut terms = Vec::new();
        for (factor, term) in parts {
            let mut chain = factors.to_vec();
            chain[position] = term;
            let product = self.graph.product(&chain);
            terms.push((factor, self.lower(product)));
        }
        Some(self.plain_sum(shape, terms))
    }

    fn is_better_unformed(&self, bracket: Id, smallest: f64) -> bool {
        if !matches!(self.graph.op(bracket), Op::Sum(_)) {
            return false;
        }
        let graph = &*self.graph;
        let cores: Vec<_> = graph
            .terms(bracket)
            .iter()
            .map(|&(_, term)| graph.unscale(term, &mut Scaling::default()))
            .collect();
        let is_stored = |&core: &Id| {
            graph.is_field(core)
                || matches!(graph.op(core), Op::Identity | Op::Symplectic | Op::DiagonalMatrix(_))
        };
        let is_low_rank = |&core: &Id| matches!(graph.op(core), Op::Product(_) | Op::Ones);
        let is_hoisted = graph.is_constant(bracket) && cores.iter().all(is_stored);
        let is_large =
            graph.shape(bracket).is_square() && self.costs.entries(graph.shape(bracket)) > smallest;
        self.costs.holds_operator(graph, bracket)
            || (is_large
                && !is_hoisted
                && cores.iter().all(|core| is_stored(core) || is_low_rank(core)))
    }
}
