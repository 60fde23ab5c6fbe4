//! Code with one call for each operation. It computes what depends on fields alone, and runs
//! dissolving maps on another library's tensors.

use super::values::{Operand, Scalar, Slot};
use crate::ir::{Function, Routine};
use crate::shapes::{Dim, Position, Shape};

/// A constant, by its position among those computed together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ConstantId(pub usize);

/// A method of the runtime's `Algebra` trait, on values named by `V`.
#[derive(Clone, Debug, PartialEq)]
pub enum Operation<V> {
    Sum(Vec<(f64, V)>),
    Scale(V, V),
    Hadamard(V, V),
    Product(V, V),
    Power(V, ConstantId),
    Apply(Function, V),
    Transpose(V),
    Spread(V, Shape),
    Reduce(V, Shape),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Constant {
    Filled(Shape, Scalar),
    Field(usize),
    Identity(Dim),
    Symplectic(Dim),
    Diagonal(ConstantId),
    DiagonalMatrix(ConstantId),
    Entry(ConstantId, usize, usize),
    Place(ConstantId, Shape, usize, usize),
    /// The part of this shape from this place on, with this step between its columns.
    Take(ConstantId, Position, Dim, Shape),
    /// Zeros of this shape, but for a matrix that is placed likewise.
    Put(ConstantId, Position, Dim, Shape),
    /// A function that `Algebra` lacks, of each entry or of its real part.
    Mapped {
        function: Function,
        matrix: ConstantId,
        is_real: bool,
    },
    Routine(Routine, Vec<ConstantId>, Shape),
    Determinant {
        matrix: ConstantId,
        is_logarithm: bool,
    },
    /// A singular matrix is an error that has this name or, with none, gives NaN.
    Inverse(ConstantId, Option<String>),
    /// A product with a factorisation or an operator, which a copy would make dense.
    Applied([Operand<Factor>; 2]),
    /// A product of sparse matrices. If it cannot be stored, the error has this name.
    SparseProduct([ConstantId; 2], String),
    /// The places of `parts` together. It gives `count` its value.
    Pattern {
        shape: Shape,
        parts: Vec<ConstantId>,
        count: Dim,
    },
    /// One factor, or the product of two, at the places of a pattern.
    Sample(ConstantId, Vec<Operand<Factor>>),
    /// Values at the places of a pattern.
    Scatter(ConstantId, ConstantId),
    /// NaN wherever there is an imaginary part.
    RealOrNan(ConstantId),
    Operation(Operation<ConstantId>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Factor {
    Constant(ConstantId),
    /// A field that is an operator.
    Operator(usize),
}

/// What a factor of a product and an elementwise read each need of a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Usage {
    /// It may stay sparse or factorised.
    Factor,
    Entries,
}

/// Dense matrices that set-up must find memory for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Need {
    /// The subexpression that they serve.
    pub name: String,
    pub shape: Shape,
    /// How many are held at once.
    pub count: usize,
}

/// How set-up fills the table that functions read their constants from.
#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    pub needs: Vec<Need>,
    pub constants: Vec<Constant>,
    /// Each slot, and the constant that fills it unless it stands for a field.
    pub slots: Vec<(Slot, Usage, Option<ConstantId>)>,
    /// The lists whose members may need copies.
    pub lists: Vec<(usize, Usage)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TensorId {
    Point,
    Computed(usize),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Tensor {
    Constant(ConstantId),
    Operation(Operation<TensorId>),
}

/// A function of the point. Its result is the last tensor.
#[derive(Clone, Debug, PartialEq)]
pub struct TensorBody {
    pub constants: Vec<Constant>,
    pub tensors: Vec<Tensor>,
}
