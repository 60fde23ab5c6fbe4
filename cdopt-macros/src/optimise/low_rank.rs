//! Large matrices that are sums of sparse terms and of products of thin factors.

use super::Optimiser;
use crate::ir::{Function, Id, Number, Op, Scaling};
use crate::shapes::{ONE, Shape};

/// Past this many terms a bracket is formed instead.
const MOST_TERMS: usize = 32;

impl Optimiser<'_> {
    /// Where to cut a chain for the smallest halves.
    pub fn narrowest(&self, factors: &[Id]) -> usize {
        let (first, last) = (factors[0], factors[factors.len() - 1]);
        let outer = [self.graph.shape(first).rows, self.graph.shape(last).cols];
        let key = |&cut: &usize| {
            let inner = self.graph.shape(factors[cut]).rows;
            let off_centre = (2 * cut).abs_diff(factors.len());
            let length = (self.costs.length(inner) as usize, self.costs.is_of_variable(inner));
            (length, outer.contains(&inner), off_centre)
        };
        (1..factors.len()).min_by_key(key).expect("a chain has two factors")
    }

    /// The same, if the halves are thin.
    pub fn waist(&self, factors: &[Id]) -> Option<usize> {
        let cut = self.narrowest(factors);
        (!self.costs.is_long(self.graph.shape(factors[cut]).rows)).then_some(cut)
    }

    /// `node` as a sum whose terms are each sparse, or a scaled chain with a waist.
    pub fn expanded(&mut self, node: Id) -> Option<Id> {
        if let Some(&known) = self.expansions.get(&node) {
            return known;
        }
        let expanded = self.expand(node).filter(|&sum| self.graph.terms(sum).len() <= MOST_TERMS);
        self.expansions.insert(node, expanded);
        expanded
    }

    fn expand(&mut self, node: Id) -> Option<Id> {
        let shape = self.graph.shape(node);
        let (column, row) = (Shape::new(shape.rows, ONE), Shape::new(ONE, shape.cols));
        Some(match self.graph.op(node).clone() {
            _ if self.is_sparse(node) => node,
            Op::Product(factors) if self.waist(&factors).is_some() => node,
            Op::Product(factors) => self.expanded_chain(&factors)?,
            ref op @ (Op::Ones | Op::Spread(_)) => {
                let mut pair = [column, row].map(|side| self.graph.fill(1.0, side));
                for vector in op.operands() {
                    pair[usize::from(self.graph.shape(vector) == row)] = vector;
                }
                self.graph.product(&pair)
            }
            Op::Sum(terms) => {
                let term =
                    |(factor, term): (Number, Id)| Some((factor.get(), self.expanded(term)?));
                let terms: Option<Vec<_>> = terms.into_iter().map(term).collect();
                self.graph.sum(shape, terms?)
            }
            Op::Scale(scalar, a) => {
                let a = self.expanded(a)?;
                self.graph.distribute(a, shape, |graph, term| graph.scale(scalar, term))
            }
            Op::Transpose(a) => {
                let a = self.expanded(a)?;
                self.graph.transpose(a)
            }
            Op::Map(function @ (Function::Conj | Function::Re), a) => {
                let a = self.expanded(a)?;
                let (conjugate, own) =
                    (self.graph.conj(a), f64::from(function == Function::Re) / 2.0);
                self.graph.sum(shape, [(own, a), (1.0 - own, conjugate)])
            }
            Op::Hadamard(a, b) => self.scaled_lines(a, b).or_else(|| self.scaled_lines(b, a))?,
            _ => return None,
        })
    }

    /// A repeated column scales the rows of `matrix`, and a repeated row its columns.
    fn scaled_lines(&mut self, spread: Id, matrix: Id) -> Option<Id> {
        let Op::Spread(vector) = *self.graph.op(spread) else { return None };
        let is_column = self.graph.shape(vector).cols == ONE;
        let column = if is_column { vector } else { self.graph.transpose(vector) };
        let (scales, matrix) = (self.graph.diagonal_matrix(column), self.expanded(matrix)?);
        Some(self.graph.distribute(matrix, self.graph.shape(spread), |graph, term| {
            graph.product(&if is_column { [scales, term] } else { [term, scales] })
        }))
    }

    /// A chain with no waist, multiplied out at its first bracket that has terms of low rank.
    pub fn expanded_chain(&mut self, factors: &[Id]) -> Option<Id> {
        let (place, bracket) = factors.iter().enumerate().find_map(|(place, &factor)| {
            let is_open = self.is_large(factor) && !self.is_sparse(factor);
            let bracket = if is_open { self.expanded(factor)? } else { factor };
            let is_sum = is_open && matches!(self.graph.op(bracket), Op::Sum(_));
            (bracket != factor || is_sum).then_some((place, bracket))
        })?;
        let mut terms = Vec::new();
        for (factor, term) in self.graph.terms(bracket) {
            let mut chain = factors.to_vec();
            chain[place] = term;
            let product = self.graph.product(&chain);
            terms.push((factor, self.expanded(product)?));
        }
        let shape = self.graph.shape(terms.first()?.1);
        Some(self.graph.sum(shape, terms))
    }

    /// The terms of `sum`, with the sparse ones added up: those, and the others.
    pub fn sparse_and_other_terms(&mut self, sum: Id) -> (Option<Id>, Vec<(f64, Id)>) {
        let (sparse, others): (Vec<_>, _) =
            self.graph.terms(sum).into_iter().partition(|&(_, term)| self.is_sparse(term));
        ((!sparse.is_empty()).then(|| self.graph.sum(self.graph.shape(sum), sparse)), others)
    }

    /// ‖`matrix`‖² by the kernel that guards against cancellation.
    pub fn squared_norm(&mut self, matrix: Id) -> Option<Id> {
        let sum = self.expanded(matrix)?;
        let (sparse, products) = self.sparse_and_other_terms(sum);
        if self.graph.is_constant(sum) || products.is_empty() {
            return None;
        }
        let mut halves = Vec::new();
        for (factor, term) in products {
            let (scaled, mut scaling) = (self.graph.times(factor, term), Scaling::default());
            let factors = self.graph.factors(self.graph.unscale(scaled, &mut scaling));
            let cut = (factors.len() > 1).then(|| self.waist(&factors))??;
            let [left, right] = [&factors[..cut], &factors[cut..]].map(|it| self.graph.product(it));
            halves.extend([self.graph.rescale(scaling, left), right]);
        }
        let sparse = sparse.map(|sparse| self.scattered(sparse));
        Some(self.graph.intern(Op::SquaredNorm(sparse, halves), Shape::SCALAR))
    }

    /// The sums of `a` ∘ `b` that fill `shape`, term by term.
    pub fn summed_products(&mut self, a: Id, b: Id, shape: Shape) -> Option<Id> {
        let [a, b] = [self.expanded(a)?, self.expanded(b)?].map(|sum| {
            let (sparse, mut terms) = self.sparse_and_other_terms(sum);
            terms.extend(sparse.map(|sparse| (1.0, sparse)));
            terms
        });
        let mut terms = Vec::new();
        for (&(left, a), &(right, b)) in a.iter().flat_map(|a| b.iter().map(move |b| (a, b))) {
            let sums = if self.is_sparse(a) || self.is_sparse(b) {
                let products = self.graph.hadamard(a, b);
                self.graph.reduce(products, shape)
            } else {
                self.summed_chains(a, b, shape)
            };
            terms.push((left * right, sums));
        }
        Some(self.graph.sum(shape, terms))
    }

    /// The row sums of A ∘ B are the diagonal of A Bᵀ.
    fn summed_chains(&mut self, a: Id, b: Id, shape: Shape) -> Id {
        if shape.cols != ONE {
            let [a, b] = [a, b].map(|chain| self.graph.transpose(chain));
            let sums = self.summed_chains(a, b, shape.transposed());
            return self.graph.transpose(sums);
        }
        let transposed = self.graph.transpose(b);
        let product = self.graph.product(&[a, transposed]);
        let diagonal = self.graph.diagonal(product);
        self.graph.reduce(diagonal, shape)
    }
}
