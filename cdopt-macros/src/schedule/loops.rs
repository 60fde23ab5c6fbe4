//! One pass over the entries of a matrix or of a tile.

use super::memory::Buffer;
use super::values::{Local, Scalar, Slice};
use crate::shapes::{Dim, Position, Shape};

#[derive(Clone, Debug, PartialEq)]
pub struct Loop {
    pub shape: Shape,
    pub walk: Walk,
    /// Whether it is compiled for each instruction set, to be chosen at run time.
    pub is_dispatched: bool,
    /// The operations for each entry, if threads may share it.
    pub weight_if_shared: Option<usize>,
    /// What it reads.
    pub sources: Vec<Slice>,
    /// The sources that it reads down each column.
    pub columns: Vec<(usize, Cut)>,
    /// The buffers of its own shape that it writes, and may read.
    pub targets: Vec<Buffer>,
    /// What it does at each position.
    pub steps: Vec<Step>,
    /// Where its sums go.
    pub sums: Vec<Local>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Walk {
    /// With one index, since no entry depends on its position.
    Flat,
    ByColumns,
    /// Over the current tile. Sources are whole matrices, and targets are tiles.
    Tile,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Cut {
    /// A matrix of the loop's shape.
    Matrix,
    /// A column vector, the same for each column.
    Column,
    /// Part of a larger matrix, from this place on and with this step between its columns.
    Block(Position, Dim),
}

/// The numbers are those of a defined value, a target and a sum.
#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    Define(usize, Scalar),
    Store(usize, Scalar),
    AddUp(usize, Scalar),
}
