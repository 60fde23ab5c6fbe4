//! Where matrices are kept.

use crate::ir::Role;
use crate::shapes::{Dim, Shape};

/// Memory that a function needs for a while, by its number in that function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Temporary(pub usize);

/// A run of entries, which may hold several matrices one after another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Block {
    Argument(Role),
    Output,
    Temporary(Temporary),
}

/// The entries of one matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Buffer {
    pub block: Block,
    /// Which matrix, in a block that has been split.
    pub part: Option<usize>,
}

impl Block {
    pub fn part(self, index: usize) -> Buffer {
        Buffer { block: self, part: Some(index) }
    }
}

impl From<Temporary> for Buffer {
    fn from(temporary: Temporary) -> Self {
        Self { block: Block::Temporary(temporary), part: None }
    }
}

/// A number of entries. Temporaries of equal length can share memory.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Len {
    /// Those of these matrices together.
    Entries(Vec<Shape>),
    /// Those of an LU factorisation of this order.
    Lu(Dim),
    /// Those of the largest tile of a tiling.
    Tile(usize),
}

/// The memory behind a temporary. A number is that of one of the function's workspace buffers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Stack(Shape),
    Workspace(usize),
    StackIfSmall(Bound, usize),
}

/// A test that rustc makes, once it knows the const generics: `shape` has at most `entries`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bound {
    pub shape: Shape,
    pub entries: usize,
}

/// When a function takes memory from its workspace, which is on the heap.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Heap {
    Never,
    /// Only if one of these is exceeded.
    IfLarge(Vec<Bound>),
    Always,
}
