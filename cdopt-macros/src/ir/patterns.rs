//! Patterns, each of which brings a size of its own: the number of its places.

use super::{Graph, Id, Op};
use crate::shapes::{Dim, ONE, Shape};

impl Graph {
    /// The places of the sparse constants `parts` together.
    pub fn pattern(&mut self, parts: Vec<Id>, shape: Shape) -> Id {
        let pattern = self.intern(Op::Pattern(parts), shape);
        if !self.patterns.contains(&pattern) {
            self.patterns.push(pattern);
        }
        pattern
    }

    /// That of the vector with an entry for each place of `pattern`.
    pub fn shape_of_values(&self, pattern: Id) -> Shape {
        let number = self.patterns.iter().position(|&known| known == pattern);
        Shape::new(Dim::Places(number.expect("`pattern` made the node")), ONE)
    }

    /// The pattern on which `node` is a vector of values, if it is one.
    pub fn pattern_under(&self, node: Id) -> Option<Id> {
        let Dim::Places(number) = self.shape(node).rows else { return None };
        Some(self.patterns[number])
    }
}
