//! Constructors for parts of matrices, and for sums over an index.

use super::{Fold, Graph, Id, Op};
use crate::integer::Atom;
use crate::shapes::{Position, Shape, Window};

impl Graph {
    pub fn integer(&mut self, value: &Position) -> Id {
        match (value.constant(), value.as_atom()) {
            (Some(literal), _) => self.number(literal as f64),
            (_, Some(&Atom::Size(dim))) => self.size(dim),
            _ => self.intern(Op::Integer(value.clone()), Shape::SCALAR),
        }
    }

    fn is_whole(&self, a: Id, shape: Shape, window: &Window) -> bool {
        self.shape(a) == shape && window.positions().iter().all(|it| it.constant() == Some(0))
    }

    /// The part of `a` in a window.
    pub fn take(&mut self, a: Id, shape: Shape, window: &Window) -> Id {
        if self.is_whole(a, shape, window) {
            return a;
        }
        self.through_scaling(a, shape, |graph, core| match *graph.op(core) {
            Op::Ones => graph.fill(1.0, shape),
            Op::Take(inner, Window::Reshaped) if *window == Window::Reshaped => {
                graph.take(inner, shape, window)
            }
            _ => graph.intern(Op::Take(core, window.clone()), shape),
        })
    }

    /// Zeros, but for `a` in a window.
    pub fn put(&mut self, a: Id, shape: Shape, window: &Window) -> Id {
        match window {
            _ if self.is_zero(a) => self.zero(shape),
            _ if self.is_whole(a, shape, window) => a,
            Window::Reshaped => self.take(a, shape, window),
            _ => self.intern(Op::Put(a, window.clone()), shape),
        }
    }

    /// `body` may hold no later index.
    pub fn over(&mut self, fold: Fold, index: usize, body: Id) -> Id {
        let shape = self.shape(body);
        if fold == Fold::Sum && self.is_zero(body) {
            return body;
        }
        let one = self.number(1.0);
        if fold == Fold::Sum && self.innermost(body) != Some(index) && body != one {
            let count = self.over(fold, index, one);
            return self.scale(count, body);
        }
        let node = self.intern(Op::Over(fold, index, body), shape);
        if shape.is_square() && !shape.is_scalar() && self.adjoint(body) == body {
            self.mark_hermitian(node);
        }
        node
    }

    /// The same for loops within loops, the outermost first.
    pub fn over_all(&mut self, fold: Fold, indices: &[usize], body: Id) -> Id {
        indices.iter().rev().fold(body, |body, &index| self.over(fold, index, body))
    }
}
