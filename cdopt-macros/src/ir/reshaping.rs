//! Constructors for linear operations that change a matrix's shape. They come in pairs, each the
//! transpose of the other.

use super::{Function, Graph, Id, Op};
use crate::shapes::{ONE, Shape};

impl Graph {
    /// Repeats a scalar, a row or a column to fill `shape`.
    pub fn spread(&mut self, a: Id, shape: Shape) -> Id {
        if self.shape(a) == shape {
            return a;
        }
        let ones = self.intern(Op::Ones, shape);
        if self.shape(a).is_scalar() {
            return self.scale(a, ones);
        }
        self.through_scaling(a, shape, |graph, core| match graph.op(core) {
            Op::Ones => ones,
            _ => graph.intern(Op::Spread(core), shape),
        })
    }

    /// Sums along each dimension that is one in `shape`.
    pub fn reduce(&mut self, a: Id, shape: Shape) -> Id {
        let whole = self.shape(a);
        if whole == shape {
            return a;
        }
        self.through_scaling(a, shape, |graph, core| match *graph.op(core) {
            Op::Reduce(inner) => graph.reduce(inner, shape),
            Op::Transpose(inner) => {
                let reduced = graph.reduce(inner, shape.transposed());
                graph.transpose(reduced)
            }
            // Multiplying by ones lets the chain be ordered so that it is never formed.
            Op::Product(_) => {
                let left = (whole.rows != shape.rows)
                    .then(|| graph.fill(1.0, Shape::new(ONE, whole.rows)));
                let right = (whole.cols != shape.cols)
                    .then(|| graph.fill(1.0, Shape::new(whole.cols, ONE)));
                graph.product(&left.into_iter().chain([core]).chain(right).collect::<Vec<_>>())
            }
            // Likewise `dot(L, X X^T)` is a trace, which also keeps a sparse L sparse.
            Op::Hadamard(first, second) if shape.is_scalar() && !whole.is_vector() => {
                let is_field_and_product = |&(field, other): &(Id, Id)| {
                    graph.is_field(field) && matches!(graph.op(other), Op::Product(_))
                };
                let Some((field, other)) =
                    [(first, second), (second, first)].into_iter().find(is_field_and_product)
                else {
                    return graph.intern(Op::Reduce(core), shape);
                };
                let transposed = graph.transpose(field);
                let chain = graph.product(&[transposed, other]);
                graph.trace(chain)
            }
            _ => graph.intern(Op::Reduce(core), shape),
        })
    }

    /// Whether `a` is a field, perhaps transposed or conjugated.
    pub fn is_field(&self, a: Id) -> bool {
        matches!(self.op(self.unview(a).0), Op::Field(_))
    }

    pub fn total(&mut self, a: Id) -> Id {
        self.reduce(a, Shape::SCALAR)
    }

    pub fn squared_norm(&mut self, a: Id) -> Id {
        let squares = self.abs2(a);
        let total = self.total(squares);
        self.mark_squares(total)
    }

    fn mark_squares(&mut self, squares: Id) -> Id {
        if let (factor, core) = self.split(squares)
            && factor > 0.0
        {
            self.squared_norms.insert(core);
        }
        squares
    }

    /// Its even powers have no root left in them.
    pub(super) fn root_of_squares(&mut self, squares: Id) -> Id {
        let squares = self.mark_squares(squares);
        self.power_of(squares, 0.5)
    }

    pub fn norm(&mut self, a: Id) -> Id {
        let squared = self.squared_norm(a);
        self.power_of(squared, 0.5)
    }

    pub fn trace(&mut self, a: Id) -> Id {
        let diagonal = self.diagonal(a);
        self.total(diagonal)
    }

    pub fn diagonal(&mut self, a: Id) -> Id {
        let shape = Shape::new(self.shape(a).rows, ONE);
        match *self.op(a) {
            _ if shape.is_scalar() => a,
            Op::Identity | Op::Ones => self.fill(1.0, shape),
            Op::DiagonalMatrix(vector) => vector,
            Op::Transpose(inner) => self.diagonal(inner),
            Op::Sum(_) => {
                let diagonal = self.distribute(a, shape, Self::diagonal);
                let is_hermitian = !self.is_real(diagonal) && self.adjoint(a) == a;
                if is_hermitian { self.apply(Function::Re, diagonal) } else { diagonal }
            }
            Op::Scale(..) => self.through_scaling(a, shape, Self::diagonal),
            _ => self.real_if_hermitian(Op::Diagonal(a), shape, a),
        }
    }

    pub fn diagonal_matrix(&mut self, vector: Id) -> Id {
        let size = self.shape(vector).rows;
        if size == ONE {
            return vector;
        }
        self.through_scaling(vector, Shape::new(size, size), |graph, core| match graph.op(core) {
            Op::Ones => graph.identity(size),
            _ => graph.intern(Op::DiagonalMatrix(core), Shape::new(size, size)),
        })
    }

    pub fn entry(&mut self, a: Id, row: usize, col: usize) -> Id {
        if self.shape(a).is_scalar() {
            return a;
        }
        self.through_scaling(a, Shape::SCALAR, |graph, core| match *graph.op(core) {
            Op::Ones => graph.number(1.0),
            Op::Identity => graph.number(f64::from(row == col)),
            Op::Transpose(inner) => graph.entry(inner, col, row),
            Op::Place(scalar, at_row, at_col) => {
                graph.times(f64::from((at_row, at_col) == (row, col)), scalar)
            }
            Op::Sum(_) => {
                graph.distribute(core, Shape::SCALAR, |graph, term| graph.entry(term, row, col))
            }
            _ => graph.intern(Op::Entry(core, row, col), Shape::SCALAR),
        })
    }

    pub fn place(&mut self, scalar: Id, shape: Shape, row: usize, col: usize) -> Id {
        if shape.is_scalar() {
            return scalar;
        }
        self.through_scaling(scalar, shape, |graph, core| {
            graph.intern(Op::Place(core, row, col), shape)
        })
    }
}
