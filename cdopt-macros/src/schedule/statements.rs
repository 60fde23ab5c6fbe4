//! The body of a function.

use super::loops::Loop;
use super::memory::{Block, Buffer, Heap, Len, Place, Temporary};
use super::values::{Local, Lu, Operand, Scalar, Slice, Slot};
use crate::ir::Routine;
use crate::optimise::Symmetry;
use crate::shapes::{Dim, Position, Shape};

#[derive(Clone, Debug, PartialEq)]
pub struct Body {
    pub reads_table: bool,
    /// The sizes that it reads off patterns.
    pub place_counts: Vec<(Dim, Slot)>,
    pub tilings: Vec<Tiling>,
    /// The lengths of its buffers in the workspace.
    pub buffers: Vec<Len>,
    pub heap: Heap,
    pub statements: Vec<Statement>,
    /// A real value.
    pub returned: Option<Scalar>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Statement {
    /// Gives a temporary its memory, whose contents are arbitrary.
    Bind(Temporary, Place),
    /// Cuts a block into parts of these shapes.
    Split {
        block: Block,
        shapes: Vec<Shape>,
        is_written: bool,
    },
    /// Has the caller write ∇f at `image`.
    CallBack {
        image: Block,
        gradient: Block,
    },
    Let(Local, Scalar),
    /// Writes the target.
    Write(Buffer, Kernel),
    Factorise(Lu, Slice),
    Loop(Loop),
    Tiled(TileLoop),
    /// Runs the statements for each choice of an index.
    For(usize, Vec<Self>),
    Shared(Box<SharedSum>),
    /// Copies real numbers to complex ones, or their real parts back.
    Convert {
        from: Block,
        to: Block,
    },
}

/// A loop over an index or over tiles that only adds to its results, so that threads may share it.
#[derive(Clone, Debug, PartialEq)]
pub struct SharedSum {
    pub statement: Statement,
    pub sums: Vec<Buffer>,
    /// The temporaries that it alone uses. Each thread has its own.
    pub private: Vec<(Temporary, Place)>,
    pub work: Work,
}

/// A rough count of operations.
#[derive(Clone, Debug, PartialEq)]
pub enum Work {
    /// So many for each entry of an array with these sizes.
    Entries(usize, Vec<Dim>),
    /// All of these, once or for each choice of an index.
    Each(Option<usize>, Vec<Self>),
}

/// A call that writes one buffer.
#[derive(Clone, Debug, PartialEq)]
pub enum Kernel {
    Zeros,
    Scalar(Scalar),
    Copy(Slice),
    Diagonal(Slice, Dim),
    Densify(Operand),
    /// Adds a multiple of a matrix from this place on, with this step between its columns.
    AddPart {
        start: Position,
        stride: Dim,
        factor: f64,
        /// A further factor.
        scalar: Option<Scalar>,
        part: Slice,
        shape: Shape,
    },
    /// From dense operands, into a matrix of this shape.
    Routine(Routine, Vec<(Slice, Shape)>, Shape),
    /// (I + E)^(-1/2), from E and its order.
    InverseSqrt(Slice, Dim),
    Multiply {
        mode: Mode,
        alpha: Scalar,
        factors: [Operand; 2],
        is_inlined: bool,
    },
    /// One factor, or the product of two, at the places of a pattern.
    Sample(Slot, Vec<Operand>),
    /// ‖S + L₁ R₁ + L₂ R₂ + …‖².
    SquaredNorm(Option<Operand>, Vec<Operand>),
    /// Sums the entries of `first`, times those of `second`.
    Reduce {
        axis: Axis,
        rows: Dim,
        first: Slice,
        second: Option<Slice>,
        is_inlined: bool,
    },
}

/// How a product meets its target.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Set,
    SetHalf(Symmetry),
    Add,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Axis {
    All,
    Rows,
    Columns,
}

/// How a matrix that is never stored is cut up.
#[derive(Clone, Debug, PartialEq)]
pub struct Tiling {
    pub shape: Shape,
    pub is_symmetric: bool,
    /// The constants that must be dense for it to be cut at all. `None` if it never is.
    pub if_dense: Option<Vec<Slot>>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct TileLoop {
    /// Which of the body's tilings it follows.
    pub tiling: usize,
    /// The temporaries that hold one tile each.
    pub tiles: Vec<Temporary>,
    /// First, for each tile: the products that it starts from.
    pub products: Vec<(Temporary, [Operand; 2])>,
    /// Then the elementwise work, whose sums run over all the tiles.
    pub sweep: Loop,
    /// Then its share of each product that it is a factor of.
    pub shares: Vec<Share>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Share {
    pub target: Temporary,
    pub tile: Temporary,
    pub is_transposed: bool,
    pub is_tile_on_left: bool,
    pub other: Operand,
}
