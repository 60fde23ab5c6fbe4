//! What a node can be.

use crate::shapes::{Dim, Position, Window};
use crate::syntax::{Function, MatrixFunction};

/// A node. Its operands have smaller ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(pub usize);

/// A literal that can be hashed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Number(u64);

impl Number {
    pub fn new(value: f64) -> Self {
        Self(value.to_bits())
    }

    pub fn get(self) -> f64 {
        f64::from_bits(self.0)
    }
}

/// Which argument of a generated function an input is part of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    Point,
    Direction,
    SecondDirection,
    /// Weights for the entries of c.
    Weights,
    /// Weights for the entries of A.
    Gradient,
    Beta,
    /// The direction of a linear program that will be transposed. It never reaches the emitter.
    Tangent,
}

/// How a loop joins its values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fold {
    Sum,
    /// Of scalars. Derivatives take it for a constant.
    Largest,
}

/// What a kernel of its own computes. The kernels' `routines` say more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Routine {
    /// Along each dimension that is one in the result. Derivatives take it for a constant.
    Largest,
    /// One where an entry is that largest, and else zero.
    Reaches,
    /// atan2.
    Angle,
    /// See [`Graph::kron`](super::Graph::kron).
    Kron(u8),
    Upright,
    Eigenvectors {
        is_gram: bool,
    },
    /// From the matrix and its eigenvectors.
    Eigenvalues {
        is_gram: bool,
    },
    /// 1 / (λⱼ − λᵢ), or zero where they are the same.
    InverseGaps,
    /// Eigenvectors, turned among those of one eigenvalue to suit a change of the matrix.
    Adapted,
    /// A function of a matrix, or its derivative along further operands.
    Function(MatrixFunction),
    /// Down each column, or up it.
    RunningSum {
        is_upward: bool,
    },
    /// The product of a matrix's columns, entry by entry or as square matrices, or its derivative
    /// along further operands.
    Chain {
        is_matrix: bool,
    },
    /// The gradient of that, whose weight is the first operand.
    ChainAdjoint {
        is_matrix: bool,
    },
    /// log |det|.
    LogModulus,
}

impl Routine {
    pub fn needs_scratch(self) -> bool {
        matches!(
            self,
            Self::Eigenvectors { .. }
                | Self::Eigenvalues { .. }
                | Self::Adapted
                | Self::Function(_)
                | Self::Chain { .. }
                | Self::ChainAdjoint { .. }
                | Self::LogModulus
        )
    }

    /// How many operands come first and only say where it is evaluated.
    pub fn fixed_operands(self) -> usize {
        match self {
            Self::Function(MatrixFunction::Exp) => 1,
            Self::Eigenvalues { .. } => 2,
            Self::Function(_) => 3,
            _ => 0,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Input(Role, usize),
    Field(usize),
    /// A member of a field that lists matrices.
    Item(usize, Position),
    Size(Dim),
    /// Any other whole number.
    Integer(Position),
    Ones,
    Identity,
    Symplectic,
    ImaginaryUnit,
    Sum(Vec<(Number, Id)>),
    /// A scalar times a matrix.
    Scale(Id, Id),
    Hadamard(Id, Id),
    /// Each entry to a constant scalar power.
    Power(Id, Id),
    Map(Function, Id),
    Product(Vec<Id>),
    Transpose(Id),
    /// A row or a column, repeated.
    Spread(Id),
    /// Sums along each dimension that is one in the node's shape.
    Reduce(Id),
    Diagonal(Id),
    DiagonalMatrix(Id),
    Entry(Id, usize, usize),
    /// Zeros, but for a scalar at one place.
    Place(Id, usize, usize),
    Take(Id, Window),
    /// Zeros, but for a matrix in a window.
    Put(Id, Window),
    /// The values for each choice of an index, joined.
    Over(Fold, usize, Id),
    Call(Routine, Vec<Id>),
    /// A regularised inverse stays finite at a singular matrix, for the derivative of det.
    Inverse {
        matrix: Id,
        is_regularised: bool,
    },
    Det(Id),
    LogDet(Id),
    /// (I + E)^(-1/2). It is never differentiated.
    InverseSqrt(Id),
    /// The places of some sparse constants together. Only the optimiser makes this and what follows.
    Pattern(Vec<Id>),
    /// The vector of the entries, at the places of a pattern, of one factor or a product of two.
    /// A lone row or column is repeated to fill the pattern's shape.
    Sample(Id, Vec<Id>),
    /// The sparse matrix with a vector's entries at the places of a pattern.
    Scatter(Id, Id),
    /// ‖S + L₁ R₁ + L₂ R₂ + …‖², for a scattered S and thin factors.
    SquaredNorm(Option<Id>, Vec<Id>),
}

impl Op {
    pub fn operands_mut(&mut self) -> Vec<&mut Id> {
        match self {
            Self::Input(..)
            | Self::Field(_)
            | Self::Item(..)
            | Self::Size(_)
            | Self::Integer(_)
            | Self::Ones
            | Self::Identity
            | Self::Symplectic
            | Self::ImaginaryUnit => Vec::new(),
            Self::Sum(terms) => terms.iter_mut().map(|(_, term)| term).collect(),
            Self::Product(factors) | Self::Pattern(factors) | Self::Call(_, factors) => {
                factors.iter_mut().collect()
            }
            Self::Sample(pattern, factors) => [pattern].into_iter().chain(factors).collect(),
            Self::SquaredNorm(sparse, factors) => sparse.iter_mut().chain(factors).collect(),
            Self::Scale(a, b) | Self::Hadamard(a, b) | Self::Power(a, b) | Self::Scatter(a, b) => {
                vec![a, b]
            }
            Self::Map(_, a)
            | Self::Transpose(a)
            | Self::Spread(a)
            | Self::Reduce(a)
            | Self::Diagonal(a)
            | Self::DiagonalMatrix(a)
            | Self::Entry(a, ..)
            | Self::Place(a, ..)
            | Self::Take(a, _)
            | Self::Put(a, _)
            | Self::Over(.., a)
            | Self::Inverse { matrix: a, .. }
            | Self::Det(a)
            | Self::LogDet(a)
            | Self::InverseSqrt(a) => vec![a],
        }
    }

    pub fn positions(&self) -> &[Position] {
        match self {
            Self::Item(_, position) | Self::Integer(position) => std::slice::from_ref(position),
            Self::Take(_, window) | Self::Put(_, window) => window.positions(),
            _ => &[],
        }
    }

    pub fn operands(&self) -> Vec<Id> {
        self.clone().operands_mut().into_iter().map(|operand| *operand).collect()
    }
}
