//! What statements read: numbers, the entries of matrices, and factors of products.

use super::memory::{Buffer, Temporary};
use crate::ir::Function;
use crate::shapes::{Dim, Position, Shape};

/// A scalar variable, by its number in the function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Local(pub usize);

/// A place in the table of constants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot {
    pub index: usize,
    /// The field that it stands for. The slot is empty if the field can be read in place.
    pub field: Option<usize>,
}

/// The entries of a matrix, column by column.
#[derive(Clone, Debug, PartialEq)]
pub enum Slice {
    Buffer(Buffer),
    /// A dense field of the problem's own scalar type.
    Field(usize),
    Constant(Slot),
    Scalar(Box<Scalar>),
    /// Entries in a row from this place on, as many as the shape has.
    Part(Box<Self>, Position, Shape),
    Item(Member),
}

/// A member of a field that lists matrices.
#[derive(Clone, Debug, PartialEq)]
pub struct Member {
    pub field: usize,
    pub position: Position,
    /// The table's list of copies, unless the field can be read in place.
    pub copies: Option<usize>,
}

/// An LU factorisation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lu {
    pub factors: Temporary,
    pub order: Dim,
}

/// An expression for one number. Arithmetic happens in exactly this order.
#[derive(Clone, Debug, PartialEq)]
pub enum Scalar {
    Number(f64),
    Local(Local),
    Beta,
    Field(usize),
    Size(Dim),
    Integer(Position),
    ImaginaryUnit,
    First(Slice),
    At {
        matrix: Slice,
        rows: Dim,
        row: usize,
        col: usize,
    },
    Determinant(Lu),
    LogDeterminant(Lu),
    /// The same for the diagonal matrix with these entries.
    DiagonalLogDeterminant(Slice),
    Negated(Box<Self>),
    /// A real literal times a value.
    Times(f64, Box<Self>),
    Binary(Arithmetic, Box<[Self; 2]>),
    WholePower(Box<Self>, i32),
    Call(Callee, Vec<Self>),
    /// The same on real parts, so that the root or logarithm of a negative value is NaN.
    RealCall(Callee, Vec<Self>),
    /// Only inside a loop.
    Entry(Entry),
    /// Only inside a loop: the first value at these positions, and the second elsewhere.
    Where(Positions, Box<[Self; 2]>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    Add,
    Multiply,
    Divide,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Callee {
    Function(Function),
    Sqrt,
    /// NaN if either is.
    Larger,
    Power,
}

/// What a loop has at its current position. The numbers index the loop's lists.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Entry {
    /// A value that an earlier step defined.
    Defined(usize),
    Column(usize),
    Target(usize),
    /// The entry of a source vector that the current column picks.
    ByColumn(usize),
    /// The entry at the mirror image, in a source with this many rows.
    Mirrored(usize, Dim),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Positions {
    Diagonal,
    /// The diagonal of the whole matrix, in a loop over one tile.
    DiagonalAcrossTiles,
    One {
        row: usize,
        col: usize,
    },
}

/// A factor of a product, or what it is made from.
#[derive(Clone, Debug, PartialEq)]
pub struct Operand<S = Source> {
    pub source: S,
    pub is_transposed: bool,
    pub is_conjugated: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Source {
    Dense(Slice, Shape),
    /// The same from this place on, with this step between its columns.
    Strided(Slice, Position, Dim, Shape),
    Item(Member),
    Symplectic(Dim),
    /// Values at the places of a pattern.
    Scattered(Slot, Slice),
    /// In whatever storage set-up gave it: dense, sparse, factorised or an operator.
    Constant(Slot),
    Inverse {
        lu: Lu,
        is_regularised: bool,
    },
}
