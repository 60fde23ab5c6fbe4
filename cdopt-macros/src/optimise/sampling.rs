//! A sparse matrix as the vector of its entries on a pattern, so that elementwise work on it is
//! an ordinary loop.

use super::Optimiser;
use crate::ir::{Id, Op};

impl Optimiser<'_> {
    /// The pattern of a sparse `node`, and its entries there.
    pub fn entries(&mut self, node: Id) -> (Id, Id) {
        let support = self.support(node).expect("the node is sparse");
        let pattern = self.pattern(support, self.graph.shape(node));
        (pattern, self.sample(pattern, node, false))
    }

    /// A sparse `node`, stored by the rows of its pattern.
    pub fn scattered(&mut self, node: Id) -> Id {
        let (pattern, values) = self.entries(node);
        self.graph.intern(Op::Scatter(pattern, values), self.graph.shape(node))
    }

    /// A sparse `node` in a form that products take as it is.
    pub fn sparse_factor(&mut self, node: Id) -> Id {
        let (stored, is_transposed, is_conjugated) = self.graph.unview(node);
        let is_ready = matches!(self.graph.op(stored), Op::Scatter(..) | Op::Symplectic);
        if is_ready || self.is_sparse_at_set_up(node) {
            return node;
        }
        if self.is_diagonal(node) {
            let diagonal = self.graph.diagonal(node);
            return self.graph.diagonal_matrix(diagonal);
        }
        // Mirror images share their entries. The oldest is the one that the value needs.
        let transposed = self.graph.transpose(stored);
        let conjugate = self.graph.conj(stored);
        let images = [
            (stored, false, false),
            (transposed, true, false),
            (conjugate, false, true),
            (self.graph.conj(transposed), true, true),
        ];
        let (oldest, transposes, conjugates) =
            images.into_iter().min_by_key(|image| image.0).expect("there are four");
        let scattered = self.scattered(oldest);
        self.view(scattered, transposes != is_transposed, conjugates != is_conjugated)
    }

    /// Whether `node` is a constant that set-up computes with no large dense step.
    pub fn is_sparse_at_set_up(&mut self, node: Id) -> bool {
        if !self.graph.is_constant(node) {
            return false;
        }
        let mut parts = self.graph.reachable(&[node]);
        parts.retain(|&part| !self.graph.shape(part).is_scalar());
        parts.iter().any(|&part| matches!(self.graph.op(part), Op::Field(_)))
            && parts.into_iter().all(|part| {
                !self.is_large(part) || self.graph.is_field(part) || self.is_sparse(part)
            })
    }

    /// The entries of `node`, or of its transpose if `is_turned`, at the places of `pattern`.
    fn sample(&mut self, pattern: Id, node: Id, is_turned: bool) -> Id {
        let is_turned = is_turned && self.graph.transpose(node) != node;
        if let Some(&known) = self.samples.get(&(pattern, node, is_turned)) {
            return known;
        }
        let shape = self.graph.shape_of_values(pattern);
        let at = |this: &mut Self, operand| this.sample(pattern, operand, is_turned);
        let values = match self.graph.op(node).clone() {
            Op::Ones => self.graph.fill(1.0, shape),
            Op::Sum(terms) => {
                let terms: Vec<_> =
                    terms.iter().map(|&(factor, term)| (factor.get(), at(self, term))).collect();
                self.graph.sum(shape, terms)
            }
            Op::Scale(scalar, a) => {
                let a = at(self, a);
                self.graph.scale(scalar, a)
            }
            Op::Hadamard(a, b) => {
                let (a, b) = (at(self, a), at(self, b));
                self.graph.hadamard(a, b)
            }
            Op::Power(a, exponent) => {
                let a = at(self, a);
                self.graph.power(a, exponent)
            }
            Op::Map(function, a) => {
                let a = at(self, a);
                self.graph.apply(function, a)
            }
            Op::Transpose(a) => self.sample(pattern, a, !is_turned),
            Op::Spread(vector) => at(self, vector),
            Op::Scatter(own, values) if own == pattern && !is_turned => values,
            Op::Place(scalar, ..) if self.graph.literal(scalar).is_none() => {
                let unit = self.support(node).and_then(|support| support.first().copied());
                let unit = at(self, unit.expect("a place is sparse"));
                self.graph.scale(scalar, unit)
            }
            ref op if *op != Op::Identity && self.is_diagonal(node) => {
                let identity = self.graph.identity(self.graph.shape(node).rows);
                let diagonal = self.graph.diagonal(node);
                let (identity, diagonal) = (at(self, identity), at(self, diagonal));
                self.graph.hadamard(identity, diagonal)
            }
            Op::Product(factors) if !self.graph.shape(node).is_vector() => {
                if is_turned {
                    let transposed = self.graph.reversed(&factors);
                    self.sample(pattern, transposed, false)
                } else {
                    self.sample_chain(pattern, &factors)
                }
            }
            _ => {
                let stored = if is_turned { self.graph.transpose(node) } else { node };
                self.graph.intern(Op::Sample(pattern, vec![stored]), shape)
            }
        };
        self.samples.insert((pattern, node, is_turned), values);
        if self.graph.is_real(node) {
            self.graph.mark_real(values);
        }
        values
    }

    fn sample_chain(&mut self, pattern: Id, factors: &[Id]) -> Id {
        // A diagonal at either end scales the rows or the columns of the rest.
        let last = factors.len() - 1;
        for (end, rest, is_turned) in [(0, &factors[1..], false), (last, &factors[..last], true)] {
            if self.is_diagonal(factors[end]) {
                let (scales, rest) = (self.graph.diagonal(factors[end]), self.graph.product(rest));
                let scales = self.sample(pattern, scales, is_turned);
                let rest = self.sample(pattern, rest, false);
                return self.graph.hadamard(scales, rest);
            }
        }
        if self.waist(factors).is_none()
            && let Some(expanded) = self.expanded_chain(factors)
        {
            return self.sample(pattern, expanded, false);
        }
        let (left, right) = factors.split_at(self.narrowest(factors));
        let halves = [left, right].map(|half| {
            let half = self.graph.product(half);
            if self.is_sparse(half) { self.sparse_factor(half) } else { half }
        });
        self.graph.intern(Op::Sample(pattern, halves.to_vec()), self.graph.shape_of_values(pattern))
    }
}
